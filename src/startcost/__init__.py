"""Exact start-up costs that depend on the time offline, for the model that you already have."""

from typing import TYPE_CHECKING, Any

from .curves import Curve, Custom, Exponential, PiecewiseLinear, Steps
from .errors import InputError, MissingCutsWarning
from .formulations.registry import list_formulations
from .io.results import read_result
from .io.units import read_units
from .outer.result import Result, Round
from .polyhedron.separation import Cut, envelope, separate
from .pricing import next_offline_before, schedule_cost
from .unit import Unit

if TYPE_CHECKING:
    from .comparison import compare

__version__ = "0.1.0"

__all__ = [
    "Curve",
    "Custom",
    "Cut",
    "Exponential",
    "InputError",
    "MissingCutsWarning",
    "PiecewiseLinear",
    "Result",
    "Round",
    "Steps",
    "Unit",
    "compare",
    "envelope",
    "list_formulations",
    "next_offline_before",
    "read_result",
    "read_units",
    "schedule_cost",
    "separate",
]


def __getattr__(name: str) -> Any:
    """Import ``compare`` when it is first used, since it brings the solver and the readers."""
    if name == "compare":
        from .comparison import compare

        return compare
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
