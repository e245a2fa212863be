"""From the numbers in one row to a unit or a plant."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...commitment.case import Plant, linear_production
from ...errors import InputError, warn
from ...units.curves import HOUR_TOLERANCE, Curve
from ...units.run_up import RunUp
from ...units.standby import Standby
from ...units.unit import Unit
from ..tables import limits
from .unit_columns import COSTS, FUELS, PER_MW, STANDBY, TIMING
from .vocabulary import curve_from_columns

Values = dict[str, float]
"""The numbers in one row, by column. Empty cells are left out."""

Trajectories = Mapping[str, tuple[float, ...]]
"""The run-ups and the run-down in one row, likewise."""

Points = tuple[tuple[float, float], ...]

_COSTS, _FUELS, _TIMING = ([column.name for column in part] for part in (COSTS, FUELS, TIMING))
_FIELDS = {
    "marginal_cost_quadratic": "quadratic_cost",
    "hot_standby_power": "standby_power",
    **{name: name for name in ("min_up", "shut_down_cost", "output_before", "max_starts")},
    **{name: name for name in ("p_min_start_up", "p_min_shut_down", "online_at_zero")},
    **{name: name for name in ("ramp_up", "ramp_down", "ramp_start_up", "ramp_shut_down")},
}


def need(values: Values, name: str) -> float:
    """Return a number that the row must have."""
    if name not in values:
        raise InputError(f"{name} is empty or missing; it needs a number")
    return values[name]


def scale_by_size(values: Values) -> None:
    """Turn the amounts per MW into whole ones."""
    for name in [name for name in values if name.endswith(PER_MW)]:
        whole, amount = name.removesuffix(PER_MW), values.pop(name)
        if "p_max" not in values:
            raise InputError(f"{whole} is per MW; add p_max, or multiply it by the capacity")
        if amount and values.get(whole):
            raise InputError(f"{whole} is given both whole and per MW; keep one, or add them up")
        values[whole] = values.get(whole) or amount * values["p_max"]


def to_unit(values: Values, count: int = 1, trajectories: Trajectories | None = None) -> Unit:
    """Return ``count`` of the row's members."""
    trajectories = trajectories or {}
    curve, fuel = _curves(cost_values(values, trajectories))
    cost, restart, _ = (values.get(column.name, 0.0) for column in STANDBY)
    may_stand = any(column.name in values for column in STANDBY)
    return Unit(
        curve,
        _offline_before(values),
        values.get("min_down", 0.0),
        count,
        uses={"fuel": fuel} if fuel else {},
        run_up=_run_up(values, trajectories),
        standby=Standby(cost, restart) if may_stand else None,
        run_down=trajectories.get("run_down", ()),
    )


def _run_up(values: Values, trajectories: Trajectories) -> RunUp | None:
    hours, output = [0.0], [trajectories.get("run_up", ())]
    for state in ("warm", "cold"):
        if (name := f"run_up_{state}") in trajectories:
            if (after := f"{state}_after") not in values:
                raise InputError(f"{name} is given but {after} is empty; fill in both or neither")
            if values[after] <= hours[-1]:
                raise InputError(f"{after} must be above {hours[-1]:g}, not {values[after]:g}")
            hours.append(values[after])
            output.append(trajectories[name])
    return RunUp(hours, output) if any(output) else None


def cost_values(values: Values, trajectories: Trajectories) -> Values:
    """Return a row without a ``warm_after`` or ``cold_after`` that only a run-up needs."""
    spare = set()
    for at, state in ((1, "warm"), (2, "cold")):
        steps = (_COSTS[at] in values or _FUELS[at] in values) and "cooling_rate" not in values
        if f"run_up_{state}" in trajectories and not steps:
            spare.add(f"{state}_after")
    return {name: value for name, value in values.items() if name not in spare}


def members(values: Values) -> int:
    """Return how many identical units the row stands for."""
    count = values.get("count", 1.0)
    if count < 1 or count % 1:
        raise InputError(f"count must be a whole number of at least 1, not {count:g}")
    limits.UNITS.require(count)
    return int(count)


def to_plant(
    name: str, values: Values, production: Points = (), trajectories: Trajectories | None = None
) -> Plant:
    """Return the row's plant. Its cost is linear, unless points of ``production`` are given."""
    unit = to_unit(values, trajectories=trajectories)
    p_min, p_max = need(values, "p_min"), need(values, "p_max")
    for column, levels in (trajectories or {}).items():
        if max(levels, default=0.0) > p_max:
            warn(
                f"unit {name!r}: its {column} reaches {max(levels):g} MW, above its p_max of "
                f"{p_max:g}; list the MW of one member in each hour"
            )
    no_load = values.get("no_load_cost", 0.0)
    if production:
        production = tuple((level, cost + no_load) for level, cost in production)
    else:
        production = linear_production(p_min, p_max, need(values, "marginal_cost"), no_load)
    given: dict[str, Any] = {field: values[key] for key, field in _FIELDS.items() if key in values}
    if values.get("initial_status", 0.0) > 0:
        given["online_before"] = values["initial_status"]
    given |= {"must_run": bool(values.get("must_run")), "count": members(values)}
    return Plant(name, unit, p_min, p_max, production, **given)


def _curves(values: Values) -> tuple[Curve, Curve | None]:
    """Return the whole cost of a start, and the fuel that it burns."""
    if values.keys().isdisjoint(_FUELS):
        return curve_from_columns(values), None
    states = [at for at in range(3) if not at or _COSTS[at] in values or _FUELS[at] in values]
    costs, fuels = _by_state(values, _COSTS), _by_state(values, _FUELS)
    if any(fuels) and "fuel_price" not in values:
        raise InputError("start_up_fuel needs a fuel_price; give 0 if its cost is counted already")
    price = values.get("fuel_price", 0.0)
    timing = {name: values[name] for name in _TIMING if name in values}
    whole = {_COSTS[at]: costs[at] + price * fuels[at] for at in states}
    burnt = {_COSTS[at]: fuels[at] for at in states}
    try:
        curve = curve_from_columns(timing | whole)
        return curve, curve_from_columns(timing | burnt) if any(fuels) else None
    except InputError as error:
        message = str(error)
        for cost, fuel in zip(_COSTS[1:], _FUELS[1:], strict=True):
            message = message if cost in values else message.replace(cost, fuel)
        raise InputError(message) from None


def _by_state(values: Values, names: Sequence[str]) -> list[float]:
    """Return the hot, warm and cold amount. One that is empty is as the one before it."""
    if names[0] not in values and (colder := [name for name in names if name in values]):
        raise InputError(f"{colder[0]} is given but {names[0]} is empty; fill in both or neither")
    hot = values.get(names[0], 0.0)
    warm = values.get(names[1], hot)
    return [hot, warm, values.get(names[2], warm)]


def _offline_before(values: Values) -> float:
    if "initial_status" not in values:
        return values.get("offline_before", 0.0)
    status = values["initial_status"]
    if not status:
        raise InputError("initial_status must not be 0; give hours online, or minus hours offline")
    offline = max(0.0, -status)
    if not math.isclose(values.get("offline_before", offline), offline, abs_tol=HOUR_TOLERANCE):
        raise InputError(
            f"initial_status ({status:g}) and offline_before ({values['offline_before']:g}) "
            "disagree; keep only one"
        )
    return offline
