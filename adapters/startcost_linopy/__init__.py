"""Exact start-up costs for a linopy model."""

from startcost.errors import needs_extra

with needs_extra("linopy"):
    from ._backend import solve
    from ._costs import StartupCosts, add_startup_costs

__all__ = ["StartupCosts", "add_startup_costs", "solve"]
