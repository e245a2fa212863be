"""Each unit's best schedule at given prices: the Lagrangian subproblems."""

import copy
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...units.curves import HOUR_TOLERANCE
from . import kernel
from .compiling import kernel_for
from .off_times import RunDowns, StartTables
from .problem import FIRST_USE, OUTPUT, STANDBY, START, STATUS, STOP, UnitData
from .start_price import Priced, meeting_limit

_CELLS_PER_TASK = 10_000
"""Fewer units × periods than this are not worth a thread."""

_COUNTED_UP_TO = 12
"""Counting takes a pass for each start. For a higher limit, a price on starts is tried first."""


class _KernelData(NamedTuple):
    """The kernel's arguments that describe the units, in its order."""

    facts: FloatArray
    limits: FloatArray
    costs: FloatArray
    kinks: FloatArray
    standby: FloatArray
    begins: FloatArray
    hours: FloatArray
    terms: FloatArray
    first_terms: FloatArray
    min_downs: FloatArray
    factors: FloatArray


class UnitSchedules(NamedTuple):
    """Schedules of units.

    Attributes:
        unit: The unit of each.
        value: Its cost with the prices, which is infinite if the unit has no schedule.
        cost: Its cost without them.
        quantities: Schedules × quantities × periods.
    """

    unit: IntArray
    value: FloatArray
    cost: FloatArray
    quantities: FloatArray

    @property
    def online(self) -> BoolArray:
        """The on/off pattern of each."""
        return self.quantities[:, STATUS] > 0.5

    def take(self, rows: IntArray | BoolArray) -> "UnitSchedules":
        """Return some of these schedules."""
        return UnitSchedules._make(part[rows] for part in self)

    def joined(self, *others: "UnitSchedules") -> "UnitSchedules":
        """Return these schedules followed by ``others``."""
        return UnitSchedules(*map(np.concatenate, zip(self, *others, strict=True)))


class UnitSolver:
    """Solves the dynamic programmes of some units, again and again.

    Args:
        units: The units.
        passes: About how often they will be solved, which decides whether compiling pays.
        threads: The most threads. By default there is one for each core.
    """

    def __init__(self, units: UnitData, passes: int = 1, threads: int | None = None) -> None:
        self.units, fleet = units, units.fleet
        self._off_times, self._run_downs = StartTables(units), RunDowns(units)
        self._has_own = np.isin(np.arange(len(fleet.units)), list(units.own_solvers))
        work = _passes_each(units, self._off_times)[~self._has_own].sum() * fleet.periods
        self._kernel = kernel_for(passes * work)
        self._threads = 1 if self._kernel is kernel.solve_units else threads or _cores()
        self._limits, self._facts = _limits(units), _facts(units, self._off_times)
        kinks = np.stack([units.kinks, units.kink_costs], axis=2).astype(float, order="C")
        self._kinks = np.pad(kinks, ((0, 0), (0, 1), (0, 0)), constant_values=np.inf)
        self._standby_power = np.full(len(fleet.units), units.standby_power)[:, None]
        self._standby_costs = np.empty((len(fleet.units), 0))
        if fleet.has_standby.any():
            self._standby_costs = np.where(units.cannot_stand_by, np.inf, fleet.standby_costs)
        self._must_be_on = np.array(units.must_be_on, order="C")
        self._must_be_off = units.must_be_off
        for row, unit in enumerate(fleet.units):
            if unit.online_in is not None:
                due = int(
                    np.searchsorted(fleet.begins + HOUR_TOLERANCE, np.asarray(unit.online_in))
                )
                self._must_be_on[row, min(due, fleet.periods - 1)] = True

    def restricted(self, on: BoolArray, off: BoolArray) -> "UnitSolver":
        """Return a solver whose units must also be ``on`` and ``off`` where those mark it."""
        self._require_programme()
        other = copy.copy(self)
        other._must_be_on, other._must_be_off = self._must_be_on | on, self._must_be_off | off
        return other

    def solve(
        self, prices: FloatArray, unit: IntArray | None = None, online: BoolArray | None = None
    ) -> UnitSchedules:
        """Return the cheapest schedules, where the quantities cost ``prices`` on top.

        Args:
            prices: What broadcasts to units × quantities × periods. Earnings are negative. Reserve
                that costs nothing is held in full.
            unit: The units to solve, which may repeat. The default is all.
            online: A pattern for each of them to keep to, so that only its dispatch is free.
        """
        units, prices = self.units, np.broadcast_to(prices, self.units.shape)
        unit = np.arange(len(prices)) if unit is None else unit
        on, off = self._must_be_on[unit], self._must_be_off[unit]
        if online is not None:
            self._require_programme()
            on, off = on | online, off | ~online
        masks = np.ascontiguousarray(np.where(off, kernel.OFF, on * kernel.ON), dtype=np.int8)
        masks[self._has_own[unit]] = kernel.OFF
        values, quantities = self._run(np.ascontiguousarray(unit, dtype=np.int64), masks, prices)
        values[(on & off).any(axis=1)] = np.inf

        status, change = quantities[:, STATUS], self._changes(unit, quantities)
        quantities[:, START], quantities[:, STOP] = change > 0, change < 0
        self._off_times.add_effects(unit, status > 0, quantities)
        self._run_downs.add_output(unit, quantities)
        if self._standby_costs.size:
            quantities[:, OUTPUT] -= self._standby_power[unit] * quantities[:, STANDBY]
        for at in np.flatnonzero(self._has_own[unit]):
            values[at], quantities[at] = units.own_solvers[unit[at]](prices[unit[at]])
        cost = values - np.einsum("uqt,uqt->u", prices[unit], quantities)
        return UnitSchedules(unit, values, cost, quantities)

    def _require_programme(self) -> None:
        if self.units.own_solvers:
            raise ValueError("units with their own solvers cannot be held to a status")

    def _run(
        self, unit: IntArray, masks: IntArray, prices: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        units, tables = self.units, self._off_times
        costs = np.array(prices[:, :FIRST_USE], dtype=float, order="C")
        costs[:, STATUS] += units.online_cost
        costs[:, START] += units.start_cost
        costs[:, STOP] += units.stop_cost
        costs[:, OUTPUT] += units.output_cost
        under_way = self._run_downs.charge(prices, costs)
        standby = self._standby_costs
        if standby.size:
            standby = standby + prices[:, STANDBY] - self._standby_power * prices[:, OUTPUT]
        factors = tables.factors(prices)
        self._facts[:, kernel.SPREAD] = tables.spread(factors)
        data = _KernelData(
            self._facts,
            self._limits,
            costs,
            self._kinks,
            np.ascontiguousarray(standby),
            units.fleet.begins,
            tables.hours,
            tables.terms,
            tables.first_terms,
            tables.min_downs,
            factors,
        )
        values, quantities = self._run_kernel(unit, masks, data, layers=1)
        if np.isfinite(self._facts[:, kernel.MAX_STARTS]).any():
            self._limit_starts(unit, masks, data, values, quantities)
        return values + under_way[unit], quantities

    def _limit_starts(
        self,
        unit: IntArray,
        masks: IntArray,
        data: _KernelData,
        values: FloatArray,
        quantities: FloatArray,
    ) -> None:
        """Replace the schedules that have too many starts, in ``values`` and ``quantities``."""

        def best_at(at: int, price: float) -> Priced:
            own = data.costs[unit[at], START].copy()
            data.costs[unit[at], START] += price
            value, found = self._run_kernel(unit[[at]], masks[[at]], data, layers=1)
            data.costs[unit[at], START] = own
            count = int((self._changes(unit[[at]], found) > 0).sum())
            return Priced(count, value[0] - price * count, found[0])

        most = data.facts[unit, kernel.MAX_STARTS]
        starts = (self._changes(unit, quantities) > 0).sum(axis=1)
        for at in np.flatnonzero((starts > most) & (most > _COUNTED_UP_TO)).tolist():
            free = Priced(starts[at], values[at], quantities[at])
            if met := meeting_limit(int(most[at]), free, partial(best_at, at)):
                starts[at], values[at], quantities[at] = met
        for limit in np.unique(most[starts > most]):
            rows = (starts > most) & (most == limit)
            counted = self._run_kernel(unit[rows], masks[rows], data, layers=int(limit) + 1)
            values[rows], quantities[rows] = counted

    def _changes(self, unit: IntArray, quantities: FloatArray) -> FloatArray:
        return np.diff(quantities[:, STATUS], prepend=self.units.was_online[unit, None])

    def _run_kernel(
        self, unit: IntArray, masks: IntArray, data: _KernelData, layers: int
    ) -> tuple[FloatArray, FloatArray]:
        periods = masks.shape[1]
        values, quantities = np.empty(unit.size), np.zeros((unit.size, *self.units.shape[1:]))
        size = max(_CELLS_PER_TASK // (periods * layers), 1)

        def task(first: int) -> None:
            end, room = min(first + size, unit.size), 32
            while first < end:
                part, workspace = slice(first, end), _workspace(room, periods, layers)
                first += self._kernel(
                    unit[part], masks[part], *data, *workspace, values[part], quantities[part]
                )
                room *= 2

        tasks = range(0, unit.size, size)
        if min(self._threads, len(tasks)) <= 1:
            for first in tasks:
                task(first)
        else:
            pool = ThreadPoolExecutor(self._threads)
            try:
                list(pool.map(task, tasks))
            finally:
                pool.shutdown(cancel_futures=True)
        return values, quantities


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _passes_each(units: UnitData, off_times: StartTables) -> FloatArray:
    """Estimate how many times the work of a plain unit each unit takes.

    A start may follow a stand-by that ended in any period in which the curve still changes.
    """
    fleet, hours = units.fleet, units.fleet.period_hours.mean()
    waiting, cooling = off_times.min_downs.max(axis=1) / hours, off_times.flat_after / hours
    layers = np.where(units.max_starts < fleet.periods / 2, units.max_starts + 1, 1)
    return np.asarray(layers * (1 + fleet.has_standby * (2 + waiting / 8 + cooling / 30)))


def _workspace(room: int, periods: int, layers: int) -> tuple[np.ndarray, ...]:
    """Return the kernel's arrays from ``head`` to ``stopped``."""
    slots = min(room, periods + 6)
    return (
        np.zeros((slots, 7)),
        np.empty((slots, room, 3)),
        np.zeros(slots, dtype=np.int64),
        np.zeros(periods + 1, dtype=np.int64),
        np.zeros((layers, 3, periods + 1), dtype=np.int32),
        np.empty((layers, periods + 1)),
    )


def _limits(units: UnitData) -> FloatArray:
    """Return the kernel's ``limits``, in which all ramps are finite."""
    before = np.nan_to_num(units.output_before)
    reach = np.maximum(units.p_max.max(axis=1), before) - np.minimum(
        units.p_min.min(axis=1), before
    )
    up, down = (np.minimum(ramp, reach[:, None]) for ramp in (units.ramp_up, units.ramp_down))
    unknown = np.isnan(units.output_before)
    up[unknown, 0] = down[unknown, 0] = reach[unknown]
    switching = units.start_limit, units.stop_limit, units.stop_limit_with_reserve
    floors = units.start_floor, units.stop_floor
    parts = units.p_min, units.p_max, up, down, *switching, *floors, units.cost_weight
    return np.ascontiguousarray(np.stack(parts, axis=2), dtype=float)


def _facts(units: UnitData, off_times: StartTables) -> FloatArray:
    fleet, facts = units.fleet, np.zeros((len(units.min_up), kernel.SPREAD + 1))
    facts[:, kernel.WAS_ONLINE] = units.was_online
    facts[:, kernel.BEFORE] = np.nan_to_num(units.output_before)
    facts[:, kernel.MIN_UP] = units.min_up
    facts[:, kernel.HELD_FOR] = (units.min_up - units.hours_online).clip(min=0)
    facts[:, kernel.MIN_DOWN] = off_times.min_downs.max(axis=1)
    facts[:, kernel.SQUARE] = units.square_cost
    facts[:, kernel.MAX_STARTS] = units.max_starts
    facts[:, kernel.MAY_STAND] = fleet.has_standby
    facts[:, kernel.STANDING_FOR] = fleet.offline_before * (fleet.warm.offline_before == 0)
    facts[:, kernel.RESTART] = fleet.restart_cost
    facts[:, kernel.FLAT_AFTER] = off_times.flat_after
    facts[:, kernel.RISING] = off_times.rising
    return facts
