"""Exact start-up costs for a ``highspy.Highs`` model."""

from ._backend import solve
from ._costs import StartupCosts, add_startup_costs

__all__ = ["StartupCosts", "add_startup_costs", "solve"]
