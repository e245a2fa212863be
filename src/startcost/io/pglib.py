"""Cases in the JSON format of pglib-uc, the IEEE PES benchmark library for unit commitment."""

from typing import Any

import numpy as np

from .. import checks
from ..arrays import FloatArray
from ..commitment.case import Case, Plant
from ..curves import Steps
from ..errors import InputError, about
from ..unit import JUST_STOPPED, Unit

_MW_TOLERANCE = 1e-6


def pglib_case(document: Any, name: str) -> Case:
    """Return the case in a parsed pglib-uc file."""
    thermal = _group(document, "thermal_generators")
    periods = _number(document, "time_periods")
    demand = _series(document, "demand", periods)
    reserves = _series(document, "reserves", periods) if "reserves" in document else 0 * demand
    least, most = np.zeros(demand.size), np.zeros(demand.size)
    for key, record in _group(document, "renewable_generators", required=False).items():
        with about(f"renewable unit {key!r}"):
            low = _series(record, "power_output_minimum", periods)
            high = _series(record, "power_output_maximum", periods)
            checks.refuse(low > high, low, "power_output_minimum", "at most the maximum")
        least, most = least + low, most + high
    plants = tuple(_plant(key, record) for key, record in thermal.items())
    times = tuple(str(period) for period in range(demand.size))
    return Case(name, "pglib", plants, demand, np.ones(demand.size), times, reserves, least, most)


def pglib_unit(record: Any) -> Unit:
    """Return the start-up data of one of the ``thermal_generators``."""
    lags, costs = zip(*_points(record, "startup", "lag"), strict=True)
    with about("startup"):
        curve = Steps(lags, costs)
    offline = max(_number(record, "time_down_t0"), JUST_STOPPED)
    online = _flag(record, "unit_on_t0")
    return Unit(curve, 0.0 if online else offline, _number(record, "time_down_minimum"))


def _plant(name: str, record: Any) -> Plant:
    with about(f"unit {name!r}"):
        unit = pglib_unit(record)
        p_min = _number(record, "power_output_minimum")
        p_max = _number(record, "power_output_maximum")
        before = _number(record, "power_output_t0")
        if p_min > p_max:
            raise InputError(f"power_output_minimum must be at most {p_max:g}, not {p_min:g}")
        if not unit.offline_before and not p_min - _MW_TOLERANCE <= before <= p_max + _MW_TOLERANCE:
            raise InputError(
                f"power_output_t0 must lie within [{p_min:g}, {p_max:g}] "
                f"when unit_on_t0 is 1, not {before:g}"
            )
        rest = {
            "min_up": _number(record, "time_up_minimum"),
            "ramp_up": _number(record, "ramp_up_limit"),
            "ramp_down": _number(record, "ramp_down_limit"),
            "ramp_start_up": _number(record, "ramp_startup_limit"),
            "ramp_shut_down": _number(record, "ramp_shutdown_limit"),
            "online_before": _number(record, "time_up_t0"),
        }
        production = _points(record, "piecewise_production", "mw")
        must_run = _flag(record, "must_run")
    return Plant(
        name, unit, p_min, p_max, production, must_run=must_run, output_before=before, **rest
    )


def _field(record: Any, key: str) -> Any:
    if not isinstance(record, dict):
        raise InputError(f"expected a pglib-uc object with {key!r}, not {record!r:.60}")
    if key not in record:
        raise InputError(f"{key!r} is missing; the pglib-uc format requires it")
    return record[key]


def _group(document: Any, key: str, required: bool = True) -> dict[str, Any]:
    group = _field(document, key) if required else document.get(key, {})
    if not isinstance(group, dict):
        raise InputError(f"{key} must be an object of units by name, not {group!r:.60}")
    return group


def _number(record: Any, key: str, signed: bool = False) -> float:
    return checks.number(_field(record, key), key, signed=signed)


def _flag(record: Any, key: str) -> bool:
    value = _field(record, key)
    if value not in (0, 1):
        raise InputError(f"{key} must be 0 or 1, not {value!r:.60}")
    return bool(value)


def _series(record: Any, key: str, periods: float) -> FloatArray:
    values = checks.series(_field(record, key), key)
    if values.size != periods:
        raise InputError(f"{key} has {values.size} values, but time_periods is {periods:g}")
    return values


def _points(record: Any, key: str, axis: str) -> tuple[tuple[float, float], ...]:
    points = _field(record, key)
    if not isinstance(points, list) or not points:
        raise InputError(f"{key} must list at least one object with {axis!r} and 'cost'")
    with about(key):
        return tuple((_number(at, axis), _number(at, "cost", signed=True)) for at in points)
