"""What a start costs after each off-time, as the tables that the kernel reads.

A start in period ``t`` after the off-time in ``row`` costs ``terms[row] @ factors[t]``. The first
term is the curve, and its factor the weight. Each use is a term, with its price for a factor. So is
each trajectory of a run-up: 1 where it applies, times the price of its output. The last term marks
off-times that cannot be. An off-time is the hours in which a unit cools, so stand-by is no part of
it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray, expand_ranges, unit_slices
from ...formulations.run_down import run_down_parts, run_downs_under_way
from ...units.curves import HOUR_TOLERANCE
from ...units.fleet import Fleet
from ...units.run_up import duration_after, energy_within, trajectory_after
from .kernel import FORBIDDEN
from .problem import FIRST_USE, OUTPUT, STANDBY, STOP, UnitData

_MW_TOLERANCE = 1e-6


class _Trajectory(NamedTuple):
    """A run-up's MW, by the period of its start and the period, and where it may end."""

    power: sparse.csr_array
    possible: BoolArray


class StartTables:
    """The tables of a fleet.

    Attributes:
        hours: The length of each tabulated off-time. Longer ones cost what the last does.
        terms: Units × off-times × terms.
        first_terms: The same for the off-time that began before the horizon, by its end.
        min_downs: Units × off-times: the least hours since the stop, for a unit with stand-by.
        flat_after: The hours from which on each unit's terms stay the same.
        rising: Marks the units of which a later stop never makes a start dearer.
    """

    def __init__(self, units: UnitData) -> None:
        self._fleet = fleet = units.fleet
        self._use_cost = units.use_cost
        self._trajectories = {
            row: [_trajectory(units, row, levels) for levels in unit.run_up.output]
            for row, unit in enumerate(fleet.units)
            if unit.run_up
        }
        self._first_trajectory = 1 + len(fleet.use_names)
        self.hours = _distinct_hours(fleet)
        hours, stands = np.tile(self.hours, (len(fleet.units), 1)), fleet.has_standby[:, None]
        self.terms = self._terms(hours, np.where(stands, np.inf, hours))
        self.terms[:, 0] = self.terms[:, 1]  # No off-time is empty.
        self.min_downs = np.maximum(fleet.min_down, units.min_down)[:, None] + 0 * hours
        for row in np.flatnonzero(fleet.has_standby).tolist():
            unit = fleet.units[row]
            both = duration_after(unit.run_up, self.hours) + len(unit.run_down)
            self.min_downs[row, 1:] = np.maximum(self.min_downs[row], both)[1:]

        cooled = fleet.warm.offline_before[:, None]
        offline = fleet.offline_before[:, None] + fleet.begins[:-1]
        self.first_terms = self._terms((cooled + fleet.begins[:-1]) * (cooled > 0), offline)
        self.first_terms[:, :, -1] += offline < fleet.min_down[:, None] - HOUR_TOLERANCE
        for row, unit in enumerate(fleet.units):
            if unit.online_in is not None:
                due = np.abs(fleet.begins[:-1] - np.asarray(unit.online_in)) <= HOUR_TOLERANCE
                self.first_terms[row, ~due, -1] = 1.0

        steps = np.diff(self.terms, axis=1)
        changed = steps.any(axis=2) * np.arange(1, self.hours.size)
        self.flat_after = self.hours[changed.max(axis=1)] - HOUR_TOLERANCE / 100
        self.rising = (steps[:, :, 0] >= 0).all(axis=1) & ~steps[:, :, 1:].any(axis=(1, 2))
        self._range = np.ptp(self.terms, axis=1)

    def factors(self, prices: FloatArray) -> FloatArray:
        """Return units × periods × terms, where each unit's quantities cost ``prices``."""
        factors = np.zeros(self.first_terms.shape)
        factors[:, :, 0], factors[:, :, -1] = self._fleet.weights, FORBIDDEN
        uses = prices[:, FIRST_USE : FIRST_USE + self._first_trajectory - 1]
        factors[:, :, 1 : self._first_trajectory] = uses.transpose(0, 2, 1)
        factors[:, :, 1 : self._first_trajectory] += self._use_cost
        for row, trajectories in self._trajectories.items():
            for term, (power, possible) in enumerate(trajectories, self._first_trajectory):
                factors[row, :, term] = np.where(possible, power @ prices[row, OUTPUT], FORBIDDEN)
        return factors

    def spread(self, factors: FloatArray) -> FloatArray:
        """Return the most by which two off-times can differ in the cost of one start."""
        spread = (np.abs(factors).max(axis=1) * self._range).sum(axis=1)
        return np.where(spread < FORBIDDEN / 2, spread, np.inf)

    def add_effects(self, unit: IntArray, online: BoolArray, quantities: FloatArray) -> None:
        """Add uses and run-ups to the ``quantities`` of schedules, which belong to ``unit``."""
        rows = np.flatnonzero(self._fleet.has_effects[unit])
        if not rows.size:
            return
        fleet = self._fleet.take(unit[rows])
        standby = quantities[rows, STANDBY] > 0 if fleet.has_standby.any() else None
        owner, period, hours, _ = fleet.starts(online[rows], standby)
        for use, name in enumerate(self._fleet.use_names, FIRST_USE):
            quantities[rows[owner], use, period] = fleet.curve_cost(owner, hours, name)
        for at, row in enumerate(rows):
            if run_up := fleet.units[at].run_up:
                own = (owner == at) & (hours > 0)
                kinds = trajectory_after(run_up, hours[own])
                for kind, (power, _) in enumerate(self._trajectories[unit[row]]):
                    starts = np.bincount(period[own][kinds == kind], minlength=fleet.periods)
                    quantities[row, OUTPUT] += starts @ power

    def _terms(self, hours: FloatArray, since_stop: FloatArray) -> FloatArray:
        fleet, first = self._fleet, self._first_trajectory
        unit = np.broadcast_to(np.arange(len(hours))[:, None], hours.shape)
        most = max(map(len, self._trajectories.values()), default=0)
        terms = np.zeros((*hours.shape, first + most + 1))
        for term, use in enumerate([None, *fleet.use_names]):
            terms[:, :, term] = fleet.curve_cost(unit, hours, use)
        for row in self._trajectories:
            run_up = fleet.units[row].run_up
            assert run_up is not None
            terms[row, np.arange(hours.shape[1]), first + trajectory_after(run_up, hours[row])] = 1
            room = np.minimum(hours[row], since_stop[row] - len(fleet.units[row].run_down))
            terms[row, :, -1] = room < duration_after(run_up, hours[row]) - HOUR_TOLERANCE
        return terms


class RunDowns:
    """The output that follows each stop, which makes a price of output a cost of stops."""

    def __init__(self, units: UnitData) -> None:
        fleet = units.fleet
        unit, first, period, mw = run_down_parts(fleet)
        self._left = run_downs_under_way(fleet)[0]
        beyond = _beyond_limits(units, unit, period, mw)
        self._barred = unit[beyond], STOP, first[beyond]
        self._stuck = _beyond_limits(units, *fleet.grid, self._left).any(axis=1)
        self._stuck &= fleet.has_run_down
        self._power = {
            row: sparse.csr_array((mw[part], (first[part], period[part])), (fleet.periods,) * 2)
            for row, part in unit_slices(unit)
        }

    def charge(self, prices: FloatArray, costs: FloatArray) -> FloatArray:
        """Add to the ``costs`` of stops, and return what each unit's run-down under way costs.

        A run-down that breaks a limit costs infinitely much.
        """
        under_way, costs[self._barred] = np.where(self._stuck, np.inf, 0.0), np.inf
        for row, power in self._power.items():
            costs[row, STOP] += power @ prices[row, OUTPUT]
            under_way[row] += self._left[row] @ prices[row, OUTPUT]
        return under_way

    def add_output(self, unit: IntArray, quantities: FloatArray) -> None:
        """Add the run-downs to the ``quantities`` of schedules, which belong to ``unit``."""
        for at in np.flatnonzero(np.isin(unit, list(self._power))):
            own = unit[at]
            quantities[at, OUTPUT] += quantities[at, STOP] @ self._power[own] + self._left[own]


def _distinct_hours(fleet: Fleet) -> FloatArray:
    """List zero and the lengths of off-times, up to one from which on no start changes."""
    changes = [0.0]
    for unit in fleet.units:
        cold = (curve._shape().cold_after for curve in (unit.curve, *unit.uses.values()))
        changes += [np.inf if hours is None else hours for hours in cold]
        if unit.run_up:
            changes += [
                unit.run_up.hours[-1],
                len(unit.run_down) + max(map(len, unit.run_up.output)),
            ]
    begins, lengths = fleet.begins, fleet.period_hours
    reach = max(changes) + lengths.max() + HOUR_TOLERANCE
    if np.ptp(lengths) == 0:
        return begins[: np.searchsorted(begins, reach) + 1]
    found = [np.zeros(1)]
    for lag in range(1, begins.size):
        hours = begins[lag:] - begins[:-lag]
        if hours.min() > reach:
            break
        found.append(np.unique(hours[hours <= reach].round(9)))
    return np.unique(np.concatenate(found))


def _beyond_limits(
    units: UnitData, unit: IntArray | int, period: IntArray, mw: FloatArray
) -> BoolArray:
    """Mark the MW of run-ups or run-downs that the units cannot give in those periods."""
    floor, limit = units.run_up_floor[unit, period], units.run_up_limit[unit, period]
    return np.asarray((mw < floor - _MW_TOLERANCE) | (mw > limit + _MW_TOLERANCE))


def _trajectory(units: UnitData, row: int, levels: Sequence[float]) -> _Trajectory:
    fleet, ends = units.fleet, np.arange(units.fleet.periods)
    begins = fleet.begins[:-1] - len(levels)
    first = np.searchsorted(fleet.begins, begins + HOUR_TOLERANCE, side="right") - 1
    start, period = expand_ranges(first.clip(min=0), ends)
    energy = [
        energy_within(levels, fleet.begins[start] - fleet.begins[edge])
        for edge in (period, period + 1)
    ]
    power = (energy[0] - energy[1]) / fleet.period_hours[period]
    possible = begins >= -HOUR_TOLERANCE
    if (due := fleet.units[row].online_in) is not None:
        possible |= np.abs(fleet.begins[:-1] - np.asarray(due)) <= HOUR_TOLERANCE
    possible[start[_beyond_limits(units, row, period, power)]] = False
    return _Trajectory(sparse.csr_array((power, (start, period)), (ends.size,) * 2), possible)
