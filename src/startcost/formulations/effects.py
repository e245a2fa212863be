"""What units do beside costing: the columns of uses, run-ups, run-downs and stand-by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..algebra.block import BlockBuilder
from ..algebra.linear import Columns, Linear
from ..arrays import FloatArray, IntArray, expand_ranges, unit_slices
from ..errors import InputError
from ..units.curves import HOUR_TOLERANCE
from ..units.fleet import Fleet
from ..units.run_up import energy_within

STANDBY = "standby"
"""The name of the columns that count the members in stand-by."""

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Effect:
    """An amount for each unit and period.

    Attributes:
        columns: The amount in multiples of ``scale``. They are absent for units that have none.
        scale: A power of two near the most that one start of each unit gives.
    """

    columns: Columns
    scale: FloatArray

    @property
    def amount(self) -> Linear:
        """The amount in its own measure, units × periods."""
        return self.scale[:, None] * self.columns

    def take(self, rows: IntArray, periods: slice = _ALL) -> "Effect":
        """Return the effect of the units at ``rows``, in some ``periods``."""
        return Effect(self.columns[rows, periods], self.scale[rows])


@dataclass(frozen=True, eq=False)
class Effects:
    """The effects of a fleet's starts. The formulation ``flow`` defines the first two.

    Attributes:
        uses: What the starts in each period take, by name.
        run_up: The mean MW of the run-ups in each period.
        run_down: The mean MW of the run-downs in each period.
        standby: The members in stand-by in each period.
    """

    uses: Mapping[str, Effect]
    run_up: Effect
    run_down: Effect
    standby: Effect

    def used(self, name: str) -> Effect:
        """Return the use called ``name``, provided that some unit has it."""
        if not isinstance(name, str) or name not in self.uses:
            known = ", ".join(map(repr, self.uses))
            mend = f"the uses are {known}" if known else "give one as Unit(uses={name: curve})"
            raise InputError(f"no unit has a use called {name!r:.60}; {mend}")
        return self.uses[name]

    def take(self, rows: IntArray, periods: slice = _ALL) -> "Effects":
        """Return the effects of the units at ``rows``, in some ``periods``."""
        uses = {name: use.take(rows, periods) for name, use in self.uses.items()}
        others = (self.run_up, self.run_down, self.standby)
        return Effects(uses, *(effect.take(rows, periods) for effect in others))


def add_effects(builder: BlockBuilder, fleet: Fleet) -> Effects:
    """Add the columns of a fleet's uses, run-ups, run-downs and stand-by."""
    unit, period = fleet.grid
    axes = {"unit": unit, "period": period}
    hours = np.where(period > 0, fleet.begins[period], fleet.longest_off_time[unit])
    uses = {}
    for number, name in enumerate(fleet.use_names):
        has = np.array([[name in member.uses] for member in fleet.units])
        most = fleet.curve_cost(unit, hours, name).max(axis=1)
        columns = builder.columns("scaled_use", axes | {"use": np.array(number)}, where=has)
        uses[name] = Effect(columns, power_of_two(most))

    run_ups = [[*chain(*u.run_up.output)] if u.run_up else [] for u in fleet.units]
    run_up = _add_output(builder, fleet, "scaled_run_up", run_ups)
    run_down = _add_output(builder, fleet, "scaled_run_down", [u.run_down for u in fleet.units])
    standby = builder.columns(
        STANDBY, axes, upper=fleet.count[:, None], where=fleet.has_standby[:, None]
    )
    return Effects(uses, run_up, run_down, Effect(standby, np.ones(fleet.shape[0])))


def _add_output(
    builder: BlockBuilder, fleet: Fleet, name: str, levels: Sequence[Sequence[float]]
) -> Effect:
    """Add the columns of an output of which each member gives one of some ``levels``, or none."""
    axes = dict(zip(("unit", "period"), fleet.grid, strict=True))
    least, most = np.array([(min([0.0, *mw]), max([0.0, *mw])) for mw in levels]).T
    scale = power_of_two(np.maximum(most, -least))
    lower, upper = ((fleet.count * mw / scale)[:, None] for mw in (least, most))
    columns = builder.columns(name, axes, lower=lower, upper=upper, where=lower < upper)
    return Effect(columns, scale)


def power_of_two(sizes: FloatArray) -> FloatArray:
    """Return a scale near each size that divides without rounding, and 1 for a size of zero."""
    return np.exp2(np.log2(np.where(sizes > 0, sizes, 1.0)).round())


def run_up_parts(
    fleet: Fleet, unit: IntArray, trajectory: IntArray, start: IntArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """Spread the run-ups of some starts, each with its unit and trajectory, over their periods.

    Returns:
        The position in ``start``, the period and the mean MW of each part.
    """
    parts: list[tuple[IntArray, IntArray, FloatArray]] = [(unit[:0], unit[:0], np.empty(0))]
    for _, alike in unit_slices(unit * (trajectory.max(initial=0) + 1) + trajectory):
        shape = fleet.units[unit[alike.start]].run_up
        assert shape is not None
        output = shape.output[trajectory[alike.start]]
        which, period, mw = run_up_output(fleet, output, start[alike])
        parts.append((alike.start + which, period, mw))
    which, period, mw = (np.concatenate(part) for part in zip(*parts, strict=True))
    return which, period, mw


def run_up_output(
    fleet: Fleet, trajectory: Sequence[float], start: IntArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """Spread a trajectory over the periods before each of some starts.

    Returns:
        The position in ``start``, the period and the mean MW of each part.
    """
    if fleet.breaks:
        parts, order = [], np.argsort(start, kind="stable")
        by_cycle = np.split(order, np.searchsorted(start[order], fleet.breaks))
        for (span, cycle), within in zip(fleet.cycles, by_cycle, strict=True):
            which, period, mw = run_up_output(cycle, trajectory, start[within] - span.start)
            parts.append((within[which], span.start + period, mw))
        which, period, mw = (np.concatenate(part) for part in zip(*parts, strict=True))
        return which, period, mw
    ends = fleet.begins[start]
    first = fleet.period_from(ends - len(trajectory) + 2 * HOUR_TOLERANCE) - 1
    which, period = expand_ranges(first if fleet.cyclic else first.clip(min=0), start)
    before, after = (ends[which] - fleet.begin_of(edge) for edge in (period, period + 1))
    energy = energy_within(trajectory, before) - energy_within(trajectory, after)
    period = period % fleet.periods
    return which, period, energy / fleet.period_hours[period]
