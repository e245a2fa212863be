"""Start-up costs that depend on the time offline, for a PyPSA network."""

from startcost.errors import needs_extra

with needs_extra("pypsa"):
    from ._optimize import extra_functionality, optimize
    from ._tables import costs, starts

__all__ = ["costs", "extra_functionality", "optimize", "starts"]
