"""A unit: a start-up cost curve, and the state that the horizon finds it in."""

from dataclasses import dataclass

from . import checks
from .curves import Curve
from .errors import InputError

JUST_STOPPED = 1e-9
"""The ``offline_before`` of a unit that is off before the first period, but only just."""

UNKNOWN_OUTAGE = 8760.0
"""The ``offline_before`` of a unit that is off with no stop on record, as if for a cold start."""


@dataclass(frozen=True)
class Unit:
    """All that start-up costs need to know about one plant.

    Attributes:
        curve: The cost of a start, by hours offline.
        offline_before: The hours offline before the first period. Zero means online.
        min_down: The least hours between a stop and the next start. Models enforce it;
            ``schedule_cost``, ``envelope`` and ``separate`` ignore it.
    """

    curve: Curve
    offline_before: float = 0.0
    min_down: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.curve, Curve):
            raise InputError(
                "Unit: curve must be an Exponential, Steps, PiecewiseLinear or Custom, not "
                f"{self.curve!r:.60}; a constant cost is Steps([0], [cost])"
            )
        for field in ("offline_before", "min_down"):
            object.__setattr__(self, field, checks.number(getattr(self, field), f"Unit: {field}"))
