"""The variables that a user's model lends to start-up costs, as every adapter describes them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import BoolArray, FloatArray
from .errors import InputError
from .fleet import Fleet, Units, Weights, labelled


class Hosted(NamedTuple):
    """The bounds of a host's variable, units × periods. They are NaN where it has no column."""

    lower: FloatArray
    upper: FloatArray

    @property
    def present(self) -> BoolArray:
        """Where the variable has a column."""
        return ~np.isnan(self.lower)


def by_role(status: Any, start: Any, stop: Any) -> dict[str, Any]:
    """Return the status, and then those of its indicators that the user gave."""
    indicators = {"start": start, "stop": stop}
    return {"status": status} | {role: v for role, v in indicators.items() if v is not None}


def fleet_for_rows(
    shapes: Mapping[str, tuple[int, ...]], units: Units, period_hours: ArrayLike, weights: Weights
) -> Fleet:
    """Return the fleet of a host whose variables, of the given ``shapes``, carry no labels."""
    named, shape = labelled(units), shapes["status"]
    if shape[:-1] != (len(named),) and (len(shape), len(named)) != (1, 1):
        raise InputError(
            f"status has the shape {shape}, but there are {len(named)} units; "
            "it needs a row for each unit and a column for each period"
        )
    for role, other in shapes.items():
        if other != shape:
            raise InputError(f"{role} has the shape {other}; it needs that of status, {shape}")
    return Fleet.of(named, shape[-1], period_hours, weights)


def require_unit_interval(fleet: Fleet, status: Hosted) -> None:
    """Refuse a status whose bounds let it leave [0, 1]."""
    lower, upper = status
    outside = (lower < -checks.STATUS_TOLERANCE) | (upper > 1 + checks.STATUS_TOLERANCE)
    if outside.any():
        unit, period = np.argwhere(outside)[0]
        raise InputError(
            f"{fleet.describe(unit)}: status must lie within [0, 1], but in period {period} it "
            f"may be [{lower[unit, period]:g}, {upper[unit, period]:g}]; make it binary or bound "
            "it, and give each of several identical units a status of its own"
        )
