"""A MIP with one binary for each of some on/off patterns, and the true dispatch.

A pattern fixes all that a unit's starts cost and do, and the range of its output in each period.
So the MIP needs no rows for minimum times or start-up costs, and one for a ramp only where those
ranges leave room to break it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...algebra.block import BlockBuilder, Program, Rows
from ...algebra.linear import Linear
from ...arrays import BoolArray, FloatArray, IntArray, run_starts
from .pricing import UnitSchedules
from .problem import OUTPUT, RESERVE, STATUS, CoupledProblem, UnitData

_MW = 1e-7
"""Ranges that are narrower than this are points."""


class _Ranges(NamedTuple):
    """For each pattern and period: the least and most output, and the most with reserve.

    A pattern is ``possible`` unless its limits contradict each other.
    """

    low: FloatArray
    high: FloatArray
    available: FloatArray
    possible: BoolArray


class PatternModel:
    """The MIP.

    Args:
        problem: The problem, whose units must have no squared costs.
        patterns: Schedules that give the patterns. Each unit needs at least one.
        low: A floor for the output, units × periods, to keep the MIP small. It may be infinite.
        high: Likewise a ceiling. Each pattern must have a dispatch between the two.

    Attributes:
        program: The MIP.
        patterns: The patterns, unit by unit.
    """

    def __init__(
        self,
        problem: CoupledProblem,
        patterns: UnitSchedules,
        low: FloatArray,
        high: FloatArray,
    ) -> None:
        units, self._problem = problem.units, problem
        if units.square_cost.any():
            raise ValueError("the MIP over patterns is linear, and takes no squared costs")
        self.patterns = patterns = patterns.take(np.argsort(patterns.unit, kind="stable"))
        unit, online = patterns.unit, patterns.online
        self._firsts, self._open = np.flatnonzero(run_starts(unit)), np.bincount(unit)[unit] > 1
        self._axes = dict(zip(("unit", "period"), units.fleet.grid, strict=True))
        self._builder = builder = BlockBuilder()
        self._chosen = chosen = builder.columns(
            "pattern", {"pattern": np.arange(unit.size)}, upper=1, where=self._open, integer=True
        )
        builder.require(chosen.sum_into(self._firsts.shape, unit) == 1, self._open[self._firsts])

        ranges = _ranges(units, patterns, low[unit], high[unit])
        own = patterns.quantities[:, OUTPUT]
        saved = units.production_cost(unit, own) - units.production_cost(unit, ranges.low)
        cost = patterns.cost - (saved * online).sum(axis=1)
        builder.minimise(cost * chosen)
        output = self._add_output(ranges)
        reserve = self._add_ramps_and_reserve(ranges, output)
        self._quantities = [self._mixed(each) for each in patterns.quantities.transpose(1, 0, 2)]
        self._quantities[OUTPUT] = output + self._mixed(own * ~online)
        self._quantities[RESERVE] = reserve
        own_part = replace(builder.build(), offset=cost[~self._open].sum())
        self._own_columns = own_part.columns
        self.program = self._coupled(own_part)

    def solution(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the units' quantities and the rest's values at a point of the MIP."""
        point = np.where(self.program.integer, point.round(), point)
        quantities = np.stack([each.at(point) for each in self._quantities], axis=1)
        return quantities, point[self._own_columns :]

    def choice_of(self, quantities: FloatArray) -> FloatArray:
        """Return the values of the first columns that choose the patterns of ``quantities``."""
        return self._agree_with(quantities)[self._open].astype(float)

    def chosen(self, quantities: FloatArray) -> UnitSchedules:
        """Return the pattern that each unit has in ``quantities``."""
        return self.patterns.take(self._agree_with(quantities))

    def _agree_with(self, quantities: FloatArray) -> BoolArray:
        online = quantities[self.patterns.unit, STATUS] > 0.5
        return np.asarray((self.patterns.online == online).all(axis=1))

    def _mixed(self, values: FloatArray) -> Linear:
        """Return, for each unit and period, the value of the pattern that is chosen."""
        least = np.minimum.reduceat(values, self._firsts)
        more = values - least[self.patterns.unit]
        row, period = np.nonzero(more)
        cells = self.patterns.unit[row] * values.shape[1] + period
        return Linear([(cells, self._chosen.index[row], more[row, period])], least)

    def _most(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self._firsts)

    def _add_output(self, ranges: _Ranges) -> Linear:
        """Add a column for each straight piece of the cost that the output can move in."""
        units, unit = self._problem.units, self.patterns.unit
        edges = np.pad(units.kinks, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        steeper = np.pad(units.kink_costs.cumsum(axis=1), ((0, 0), (1, 0)))
        output = self._mixed(ranges.low)
        for piece in range(steeper.shape[1]):
            left, right = edges[unit, piece, None], edges[unit, piece + 1, None]
            width = np.minimum(ranges.high, right) - np.maximum(ranges.low, left)
            width[width < _MW] = 0.0
            widest, room = self._most(width), self._mixed(width)
            part = self._builder.columns(
                f"piece_{piece}", self._axes, upper=widest, where=widest > 0
            )
            self._builder.require(part <= room, where=room.has_terms())
            marginal = units.output_cost + units.cost_weight * steeper[:, piece, None]
            self._builder.minimise(marginal * part)
            output += part
        return output

    def _add_ramps_and_reserve(self, ranges: _Ranges, output: Linear) -> Linear:
        units, unit, online = self._problem.units, self.patterns.unit, self.patterns.online
        steady = online & np.roll(online, 1, axis=1) & (np.arange(online.shape[1]) > 0)
        last_low, last_high = (np.pad(each[:, :-1], ((0, 0), (1, 0))) for each in ranges[:2])
        wanted, unwanted = _reserve_roles(self._problem)
        top = np.where(wanted[unit], ranges.available, ranges.high)
        rise, fall = top - last_low, last_high - ranges.low
        up, down = (
            np.where(steady, ramp[unit], np.inf) for ramp in (units.ramp_up, units.ramp_down)
        )
        limited_up, limited_down = self._most(rise > up + _MW), self._most(fall > down + _MW)

        # Where no ramp can bind and reserve does no harm, all that is available is held.
        held, most = wanted & (limited_up | unwanted), self._mixed(top)
        spare = self._builder.columns(
            "available",
            self._axes,
            lower=-self._most(-ranges.low),
            upper=self._most(top),
            where=held,
        )
        self._builder.require(spare <= most, where=held & most.has_terms())
        self._builder.require(spare >= output, where=held)
        available, last = spare + (wanted & ~held) * most + ~wanted * output, output.shift(1)
        self._builder.require(available - last <= self._mixed(np.minimum(rise, up)), limited_up)
        self._builder.require(last - output <= self._mixed(np.minimum(fall, down)), limited_down)
        return available - output

    def _coupled(self, own: Program) -> Program:
        """Return the units' part with the rest and the coupling rows."""
        rest, coupling, split = (
            self._problem.rest,
            self._problem.coupling,
            self._problem.unit_columns,
        )
        shape = self._problem.units.shape
        places = np.arange(split).reshape(shape)
        entries: list[tuple[IntArray, IntArray, FloatArray]] = [
            (places[:, quantity].ravel()[cell], column, value)
            for quantity, each in enumerate(self._quantities)
            for cell, column, value in each.entries
        ]
        every = Linear(entries, np.stack([each.constant for each in self._quantities], axis=1))
        terms, by_unit = every.matrix(), coupling.matrix[:, :split]
        terms.resize((split, own.columns))
        given = by_unit @ every.constant.ravel()
        blocks = [
            [by_unit @ terms, coupling.matrix[:, split:]],
            [own.rows.matrix, None],
            [None, rest.rows.matrix],
        ]
        rows = Rows(
            sparse.block_array(blocks, format="csr"),
            np.concatenate([coupling.lower - given, own.rows.lower, rest.rows.lower]),
            np.concatenate([coupling.upper - given, own.rows.upper, rest.rows.upper]),
        )
        columns = {
            name: np.append(getattr(own, name), getattr(rest, name))
            for name in ("lower", "upper", "integer", "cost")
        }
        return Program(**columns, rows=rows, offset=own.offset + rest.offset)


def has_dispatch(
    units: UnitData, patterns: UnitSchedules, low: FloatArray, high: FloatArray
) -> BoolArray:
    """Mark the patterns that have a dispatch between ``low`` and ``high``, units × periods."""
    return _ranges(units, patterns, low[patterns.unit], high[patterns.unit]).possible


def _reserve_roles(problem: CoupledProblem) -> tuple[BoolArray, BoolArray]:
    """Mark where a coupling row counts a unit's reserve, and where more of it may break one."""
    rows = problem.coupling
    entries = rows.matrix.tocoo()
    side = np.where(entries.data > 0, rows.upper[entries.row], rows.lower[entries.row])
    marks = np.zeros((2, rows.matrix.shape[1]), dtype=bool)
    marks[0, entries.col] = marks[1, entries.col[np.isfinite(side)]] = True
    wanted, unwanted = marks[:, : problem.unit_columns].reshape(2, *problem.units.shape)
    return wanted[:, RESERVE], unwanted[:, RESERVE]


def _ranges(units: UnitData, patterns: UnitSchedules, low: FloatArray, high: FloatArray) -> _Ranges:
    """Carry each pattern's limits along its runs by the ramps, forwards and then backwards."""
    unit, online = patterns.unit, patterns.online
    before = np.column_stack([units.was_online[unit], online[:, :-1]])
    stops = online & ~np.column_stack([online[:, 1:], np.ones(unit.size, dtype=bool)])
    cap = np.minimum(units.p_max[unit], np.where(before, np.inf, units.start_limit[unit]))
    cap = np.minimum(cap, np.where(stops, units.stop_limit_with_reserve[unit], np.inf))
    high = np.minimum(np.minimum(high, cap), np.where(stops, units.stop_limit[unit], np.inf))
    low = np.maximum(
        np.maximum(low, units.p_min[unit]), np.where(stops, units.stop_floor[unit], low)
    )
    low = np.maximum(low, np.where(before, low, units.start_floor[unit]))
    up, down = (
        np.where(online & before, r[unit], np.inf) for r in (units.ramp_up, units.ramp_down)
    )
    last_low = last_high = units.output_before[unit]
    for t in range(online.shape[1]):
        last_low = low[:, t] = np.fmax(low[:, t], last_low - down[:, t])
        last_high = high[:, t] = np.fmin(high[:, t], last_high + up[:, t])
    for t in range(online.shape[1] - 1, 0, -1):
        low[:, t - 1] = np.maximum(low[:, t - 1], low[:, t] - up[:, t])
        high[:, t - 1] = np.minimum(high[:, t - 1], high[:, t] + down[:, t])
    possible = np.count_nonzero(online & (low > high + _MW), axis=1) == 0
    high = np.maximum(high, low)
    cap = np.fmin(cap, np.column_stack([units.output_before[unit], high[:, :-1]]) + up)
    low, high, cap = (np.where(online, each, 0.0) for each in (low, high, np.maximum(cap, high)))
    return _Ranges(low, high, cap, possible)
