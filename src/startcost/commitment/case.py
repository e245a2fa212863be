"""A unit commitment case, and a schedule for one."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from .. import checks
from ..arrays import FloatArray
from ..errors import InputError, about
from ..unit import Unit

_RAMPS = ("ramp_up", "ramp_down", "ramp_start_up", "ramp_shut_down")
MW_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Plant:
    """A thermal plant.

    Attributes:
        name: Its name, unique in the case.
        unit: Its start-up costs, hours offline before the horizon and minimum down time.
        p_min: The least output when online, in MW.
        p_max: The most output, in MW.
        production: Points ``(MW, cost per hour)`` from ``p_min`` to ``p_max``.
        min_up: The least hours between a start and the next stop.
        ramp_up: The fastest rise in output while online, in MW per hour.
        ramp_down: The fastest fall in output while online, in MW per hour.
        ramp_start_up: The most output in the period of a start, in MW.
        ramp_shut_down: The most output in the period before a stop, in MW.
        must_run: Whether it is online in every period.
        online_before: The hours online before the horizon, if it was online.
        output_before: The output just before the horizon. Only the pglib-uc model uses it.
    """

    name: str
    unit: Unit
    p_min: float
    p_max: float
    production: tuple[tuple[float, float], ...]
    min_up: float = 0.0
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    ramp_start_up: float = math.inf
    ramp_shut_down: float = math.inf
    must_run: bool = False
    online_before: float = math.inf
    output_before: float = 0.0

    def __post_init__(self) -> None:
        with about(f"unit {self.name!r}"):
            for field in ("p_min", "p_max", "min_up", "output_before"):
                checks.number(getattr(self, field), field)
            for field in (*_RAMPS, "online_before"):
                checks.number(getattr(self, field), field, infinite=True)
            if self.p_min > self.p_max:
                raise InputError(f"p_min ({self.p_min:g}) must not exceed p_max ({self.p_max:g})")
            levels = [level for level, _ in self.production]
            if (
                not levels
                or abs(levels[0] - self.p_min) > MW_TOLERANCE
                or abs(levels[-1] - self.p_max) > MW_TOLERANCE
                or any(low > high for low, high in pairwise(levels))
            ):
                raise InputError(
                    f"the points of the production cost must rise from {self.p_min:g} MW "
                    f"to {self.p_max:g} MW, but lie at {levels}"
                )


def linear_production(
    p_min: float, p_max: float, marginal_cost: float, no_load_cost: float = 0.0
) -> tuple[tuple[float, float], ...]:
    """Return the production points of a cost per MWh and a cost per hour online."""
    return tuple((level, no_load_cost + marginal_cost * level) for level in (p_min, p_max))


@dataclass(frozen=True, eq=False)
class Case:
    """Plants, and the demand that they must meet.

    Attributes:
        name: What summaries call the case.
        model: Whose rules hold: the paper's base model, or the pglib-uc model.
        plants: The thermal plants.
        demand: The demand in each period, in MW.
        period_hours: The length of each period. The pglib-uc model is hourly.
        times: What tables call each period.
        reserves: The spinning reserve needed in each period. Only the pglib-uc model has it.
        renewable_min: The least total renewable output in each period. Likewise.
        renewable_max: The most total renewable output in each period. Likewise.
    """

    name: str
    model: Literal["paper", "pglib"]
    plants: tuple[Plant, ...]
    demand: FloatArray
    period_hours: FloatArray
    times: tuple[str, ...]
    reserves: FloatArray
    renewable_min: FloatArray
    renewable_max: FloatArray

    def __post_init__(self) -> None:
        if not self.plants:
            raise InputError("the case has no thermal units; it needs at least one")
        name, count = Counter(plant.name for plant in self.plants).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} units are named {name!r}; give each its own name")

    @classmethod
    def basic(
        cls,
        name: str,
        plants: tuple[Plant, ...],
        demand: FloatArray,
        period_hours: float | FloatArray = 1.0,
        times: tuple[str, ...] | None = None,
    ) -> "Case":
        """Return a case of the paper's base model, which has no reserves or renewables."""
        load = checks.series(demand, "demand")
        lengths = checks.period_lengths(period_hours, load.size)
        labels = times or tuple(str(period) for period in range(load.size))
        nothing = np.zeros(load.size)
        return cls(name, "paper", plants, load, lengths, labels, nothing, nothing, nothing)

    @property
    def units(self) -> dict[str, Unit]:
        """The start-up data of each plant, by name."""
        return {plant.name: plant.unit for plant in self.plants}

    def column(self, field: str) -> FloatArray:
        """Return one field of every plant as a column, to broadcast over periods."""
        return np.array([[getattr(plant, field)] for plant in self.plants], dtype=float)


@dataclass(frozen=True, eq=False)
class Schedule:
    """What each plant does.

    Attributes:
        commitment: The status, plants × periods. It is fractional in a relaxation.
        output: The total output in MW, plants × periods.
        reserve: The spinning reserve held in MW, plants × periods.
        renewable: The total renewable output in each period.
    """

    commitment: FloatArray
    output: FloatArray
    reserve: FloatArray
    renewable: FloatArray
