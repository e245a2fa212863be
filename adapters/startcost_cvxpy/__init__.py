"""Exact start-up costs for a cvxpy problem."""

from startcost.errors import needs_extra

with needs_extra("cvxpy"):
    from ._backend import solve
    from ._costs import StartupCosts, startup_costs

__all__ = ["StartupCosts", "solve", "startup_costs"]
