"""Exact start-up costs that depend on the time offline, for the model that you already have."""

from .curves import Curve, Custom, Exponential, PiecewiseLinear, Steps
from .errors import InputError, MissingCutsWarning
from .formulations.registry import list_formulations
from .io.results import read_result
from .io.units import read_units
from .outer.result import Result, Round
from .polyhedron.separation import Cut, envelope, separate
from .pricing import next_offline_before, schedule_cost
from .unit import Unit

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
    "envelope",
    "list_formulations",
    "next_offline_before",
    "read_result",
    "read_units",
    "schedule_cost",
    "separate",
]
