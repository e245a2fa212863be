"""Checks of numbers from users. Each returns clean values, or names the field and the mend."""

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, FloatArray, IntArray
from .errors import InputError

STATUS_TOLERANCE = 1e-5
"""How far a solver's status may stray from 0 or 1, or outside [0, 1]."""


def number(value: object, field: str, *, signed: bool = False, infinite: bool = False) -> float:
    """Return ``value`` as a float that is finite and not negative, unless allowed to be."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise InputError(f"{field} must be a number, not {value!r:.60}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise InputError(f"{field} must be a finite number, not {result}")
    if result < 0 and not signed:
        raise InputError(f"{field} must be zero or more, not {result:g}")
    return result


def numbers(values: ArrayLike, field: str, *, signed: bool = False) -> FloatArray:
    """Return a new array of ``values``, all finite and, unless ``signed``, not negative."""
    try:
        if np.asarray(values).dtype.kind in "mMc":
            raise TypeError  # NumPy would read a duration as its count of nanoseconds, say.
        array = np.array(values, dtype=float)
        if isinstance(values, np.ma.MaskedArray):
            array[np.ma.getmaskarray(values)] = np.nan
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{field} must hold numbers only, not {values!r:.60}") from None
    refuse(~np.isfinite(array), array, field, "a finite number")
    if not signed:
        refuse(array < 0, array, field, "zero or more")
    return array


def series(values: ArrayLike, field: str, *, signed: bool = False) -> FloatArray:
    """Return ``values`` as a flat array of at least one number."""
    array = numbers(values, field, signed=signed)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{field} must be a flat list of at least one number, not {values!r:.60}")
    return array


def table(hours: ArrayLike, costs: ArrayLike, subject: str) -> tuple[FloatArray, FloatArray]:
    """Return hours offline and as many costs."""
    offline, paid = series(hours, f"{subject}: hours"), series(costs, f"{subject}: costs")
    if offline.size != paid.size:
        raise InputError(
            f"{subject}: {offline.size} hours but {paid.size} costs; give one cost for each"
        )
    return offline, paid


def refuse(wrong: BoolArray, values: FloatArray, field: str, wanted: str) -> None:
    """Raise for the first of ``values`` that is ``wrong``, saying what it must be."""
    if wrong.any():
        place = tuple(int(i) for i in np.argwhere(wrong)[0])
        index = str(list(place)) if place else ""
        raise InputError(f"{field}{index} must be {wanted}, not {values[place]:g}")


def period_lengths(period_hours: ArrayLike, periods: int) -> FloatArray:
    """Return one positive length for each of ``periods`` periods."""
    lengths = numbers(period_hours, "period_hours", signed=True)
    refuse(lengths <= 0, lengths, "period_hours", "more than zero")
    if lengths.ndim and lengths.shape != (periods,):
        raise InputError(
            f"period_hours has {lengths.size} values for {periods} periods; "
            "give one number, or a flat list with one length per period"
        )
    return np.full(periods, lengths)


def cycle_breaks(labels: Iterable[Hashable], periods: int) -> tuple[int, ...]:
    """Return the periods whose label of a cycle differs from that of the period before."""
    listed = isinstance(labels, Iterable) and not isinstance(labels, str | Mapping)
    each = list(labels) if listed else []
    if len(each) != periods:
        raise InputError(
            f"cycles must list one label for each of the {periods} periods, not {labels!r:.60}"
        )
    for period, label in enumerate(each):
        # NaN and pandas's missing values are not plainly equal to themselves.
        if label is None or not isinstance(same := label == label, bool | np.bool_) or not same:
            raise InputError(f"cycles[{period}] must be a label, not {label!r:.60}")
    return tuple(period for period in range(1, periods) if each[period] != each[period - 1])


def point(status: ArrayLike, members: int = 1, field: str = "status") -> FloatArray:
    """Return one unit's status, which may be fractional, as a flat array within its bounds."""
    values = series(status, field, signed=True)
    outside = np.abs(values - members / 2) > members / 2 + STATUS_TOLERANCE
    refuse(outside, values, field, f"within [0, {members}]")
    return values.clip(0, members)


def schedule(status: ArrayLike, members: int = 1, field: str = "status") -> IntArray:
    """Return one unit's status as a flat array that counts the members online."""
    values = point(status, members, field)
    whole = "0 or 1" if members == 1 else "a whole number"
    refuse(fractional(values), values, field, f"{whole} in a schedule")
    return values.round().astype(int)


def fractional(values: FloatArray) -> BoolArray:
    """Mark the values that are not whole numbers, beyond a solver's tolerance."""
    return np.abs(values - values.round()) > STATUS_TOLERANCE


def count(value: object, field: str, least: int = 1) -> int:
    """Return ``value`` as a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{field} must be a whole number of at least {least}, not {value!r:.60}")
    return int(value)


def flag(value: object, field: str) -> bool:
    """Return ``value`` as a bool, provided that it is one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{field} must be True or False, not {value!r:.60}")
    return bool(value)
