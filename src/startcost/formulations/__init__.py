"""Write and register a formulation of your own. Every adapter can then use it by name."""

from ..fleet import Fleet
from ..linear import Columns, Linear
from .base import ANY, CONCAVE, CONSTANT, EXPONENTIAL, RISING, Curves, Draft, Formulation
from .registry import register

__all__ = [
    "ANY",
    "CONCAVE",
    "CONSTANT",
    "EXPONENTIAL",
    "RISING",
    "Columns",
    "Curves",
    "Draft",
    "Fleet",
    "Formulation",
    "Linear",
    "register",
]
