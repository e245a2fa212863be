"""A proximal bundle method for the prices of the coupling rows, with columns for each unit.

Any prices give a bound. The best give that of the units' convex hulls, and are the convex hull
prices (Gribik, Hogan and Pope 2007).
"""

import copy
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...algebra.block import Rows
from ...arrays import BoolArray, FloatArray
from .. import engine
from .master import Mix, best_mix
from .pricing import UnitSchedules, UnitSolver
from .problem import OUTPUT, STATUS, CoupledProblem
from .proximal import StandardForm, proximal_step

EXACT = 1e-7
"""Prices whose bound is proven to be within this share of the best count as the hull's."""

_USUAL_PASSES = 30
_IDLE_ROUNDS = 3
"""A schedule that has had no weight for more rounds than this is forgotten."""

_RUNAWAY = 1e7
"""Prices this many times the units' costs are taken for a sign that there is no solution."""

_MISSED = 0.1
"""A run goes on while its mix of schedules misses the coupling rows by more MW than this."""

_MENDING_ROUNDS = 4
"""The most further rounds of the LP that may go into meeting the coupling rows."""

_DUAL_TOLERANCE = 1e-7


class Hull(NamedTuple):
    """Prices, and a point of the units' convex hulls that proves how near they are to the best.

    Attributes:
        prices: What raising the sides of each coupling row by 1 would cost.
        bound: The bound that these prices give.
        cost: The cost of the point. The hull's own bound lies between the two. It is infinite if
            the point misses the coupling rows.
        schedules: The schedules that are known.
        weights: The weight of each in the point.
        rest: The point's values of the rest's columns.
    """

    prices: FloatArray
    bound: float
    cost: float
    schedules: UnitSchedules
    weights: FloatArray
    rest: FloatArray

    @property
    def gap(self) -> float:
        """The most by which other prices could raise the bound, as a share of it."""
        return max(self.cost - self.bound, 0.0) / max(abs(self.bound), 1.0)

    @property
    def used(self) -> UnitSchedules:
        """The schedules that have weight in the point."""
        return self.schedules.take(self.weights > 1e-7)

    @property
    def quantities(self) -> FloatArray:
        """The point's quantities, units × quantities × periods."""
        unit, each = self.schedules.unit, self.schedules.quantities
        mixing = sparse.csr_array((self.weights, (unit, np.arange(unit.size))))
        return np.reshape(mixing @ each.reshape(unit.size, -1), (-1, *each.shape[1:]))


class BundleMethod:
    """The state of the method, which later runs go on from.

    Args:
        problem: The problem.
        prices: The prices of the coupling rows to begin at. The default is zero.
        threads: The most threads for the units.

    Attributes:
        bound: The best bound so far. It is infinite if a unit or the rest has no solution.
        price_scale: About what a MW costs for a period.
        row_scale: About what a MW adds to each coupling row.
        watcher: If set, is told the bound before each pass over the units.
    """

    watcher: Callable[[float], None] | None = None

    def __init__(
        self, problem: CoupledProblem, prices: FloatArray | None = None, threads: int | None = None
    ) -> None:
        units, self.bound = problem.units, -math.inf
        self.solver = UnitSolver(units, _USUAL_PASSES, threads)
        self._set_problem(problem)
        self._rest_lp = None
        if len(problem.rest.rows):
            self._rest_lp = engine.new_highs(problem.rest, {}, relax=True)
        self._centre = self.row_scale * (0.0 if prices is None else prices)
        self._known = self.solver.solve(self.unit_prices(self.prices))
        self._activity = self._activity_of(self._known)
        self._idle, self._weights = np.zeros(len(units.min_up)), np.ones(len(units.min_up))
        self.bound = self._known.value.sum() + self._rest_value(self._centre)

        capacity = max(np.abs(units.p_max).sum(axis=0).mean(), 1e-9)
        full = np.abs(units.production_cost(self._known.unit, units.p_max)).sum(axis=0).mean()
        given = np.abs(self._centre[self._centre != 0])
        self.price_scale = float(given.mean() if given.size else full / capacity) or 1.0
        self._step = self._first_step = 6 * self.price_scale / max(capacity, 1.0)

    @property
    def prices(self) -> FloatArray:
        """The prices that give the bound."""
        return self._centre / self.row_scale

    def unit_prices(self, prices: FloatArray) -> FloatArray:
        """Return what each of the units' quantities costs at ``prices`` of the coupling rows."""
        return np.reshape(self._by_quantity @ (-prices * self.row_scale), self.problem.units.shape)

    def add_rows(self, rows: Rows) -> None:
        """Add coupling rows. Their prices begin at zero, so the bound stays."""
        self._set_problem(self.problem.with_rows(rows))
        self._centre = np.pad(self._centre, (0, len(rows)))
        self._activity = self._activity_of(self._known)

    def restricted(self, on: BoolArray, off: BoolArray) -> "BundleMethod":
        """Return a copy whose units must also be ``on`` and ``off`` where those mark it."""
        other, unit = copy.copy(self), self._known.unit
        other.solver, other.bound = self.solver.restricted(on, off), -math.inf
        other._keep(np.flatnonzero(~np.where(self._known.online, off[unit], on[unit]).any(axis=1)))
        other._try(self._centre, self._rest_value(self._centre))
        other._step = self._first_step
        return other

    def run(self, tolerance: float, most_passes: int = 300, deadline: float = math.inf) -> bool:
        """Raise the bound until about a share of ``tolerance`` is left. Tell whether it got there.

        The ``deadline`` is a time of ``time.perf_counter``.
        """
        predicted = math.inf
        for _ in range(most_passes):
            runaway = np.abs(self._centre).max(initial=0) > _RUNAWAY * self.price_scale
            if self.bound == math.inf or runaway or time.perf_counter() > deadline:
                break
            size = max(abs(self.bound if math.isfinite(self.bound) else self._known.cost.sum()), 1)
            enough = tolerance * size
            accuracy = max(0.02 * min(predicted, 0.01 * size), 0.1 * enough)
            known = self._known.unit, self._known.cost, self._activity
            trial, self._weights = proximal_step(
                *known, self._standard, self._centre, self._step, accuracy
            )
            rest = self._rest_value(trial)
            predicted = self._model(trial).sum() + rest - self.bound if rest > -math.inf else size
            missed = np.abs(trial - self._centre).sum() / self._step
            if abs(predicted) + 0.05 * self.price_scale * missed < enough and missed < _MISSED:
                return True
            self._idle = np.where(self._weights > 1e-3 * min(1e7 * tolerance, 1), 0, self._idle + 1)
            self._keep(np.flatnonzero(self._idle <= _IDLE_ROUNDS))
            before = self.bound
            value = self._try(trial, rest)
            gain = value - before if math.isfinite(before) else 0.0
            if gain > predicted / 2 or predicted < enough:
                self._step *= 2
            elif gain < -predicted:
                self._step /= 1.5
            predicted = max(predicted, enough)
        return False

    def hull(self, rounds: int = 0, deadline: float = math.inf) -> Hull | None:
        """Return the best prices with the LP's point, or ``None`` if there is no such point.

        For up to so many ``rounds``, try the LP's own prices and add the schedules that they bring.
        Once they bring none, they are optimal to the last digits.
        """
        if self.bound == math.inf:
            return None
        mix = self._mix(deadline)
        for number in range(rounds + _MENDING_ROUNDS):
            if mix is None or (number >= rounds and mix.cost < math.inf):
                break
            count, value = self._weights.size, self._try(mix.prices, self._rest_value(mix.prices))
            if value >= self.bound - 1e-12 * abs(self.bound):
                self._centre, self.bound = mix.prices, value
            if self._weights.size == count:
                break
            mix = self._mix(deadline)
        return mix and Hull(self.prices, self.bound, mix.cost, self._known, mix.weights, mix.rest)

    def _mix(self, deadline: float) -> Mix | None:
        penalty = 100 * max(np.abs(self._centre).max(initial=0), self.price_scale)
        seconds = max(deadline - time.perf_counter(), 0.0)
        rest = self.problem.rest
        mix = best_mix(
            self._known, self._activity, self._weights, rest, self._rest_rows, penalty, seconds
        )
        if mix:
            self._weights = mix.weights
        return mix

    def _set_problem(self, problem: CoupledProblem) -> None:
        """Scale each row to about 1 for a MW, so that one length of step suits all prices."""
        self.problem, rows, columns = problem, problem.coupling, problem.unit_columns
        per_mw = np.ones(problem.units.shape)
        per_mw[:, STATUS:OUTPUT] = 1 / np.abs(problem.units.p_max[:, None]).clip(min=1)
        weighted = rows.matrix @ sparse.diags_array(
            np.append(per_mw, np.ones(problem.rest.columns))
        )
        largest = abs(weighted).max(axis=1).toarray().ravel()
        self.row_scale = np.where(largest > 0, largest, 1.0)
        matrix = (sparse.diags_array(1 / self.row_scale) @ rows.matrix).tocsc()
        self._by_quantity = sparse.csr_array(matrix[:, :columns].T)
        sides = rows.lower / self.row_scale, rows.upper / self.row_scale
        self._rest_rows = Rows(sparse.csr_array(matrix[:, columns:]), *sides)
        self._standard = StandardForm.of(problem.rest, self._rest_rows)

    def _try(self, prices: FloatArray, rest: float) -> float:
        """Solve the units at scaled prices, keep what is new, and return the bound there."""
        if self.watcher:
            self.watcher(float(self.bound))
        found = self.solver.solve(self.unit_prices(prices / self.row_scale))
        value = float(found.value.sum() + rest)
        if value > self.bound:
            self._centre, self.bound = prices, value
        new = found.take(found.value + 1e-11 * (1 + np.abs(found.value)) < self._model(prices))
        self._known = self._known.joined(new)
        self._activity = np.vstack([self._activity, self._activity_of(new)])
        self._idle, self._weights = (
            np.pad(each, (0, new.unit.size)) for each in (self._idle, self._weights)
        )
        self._keep(np.argsort(self._known.unit, kind="stable"))
        return value

    def _keep(self, rows: np.ndarray) -> None:
        self._known, self._activity = self._known.take(rows), self._activity[rows]
        self._idle, self._weights = self._idle[rows], self._weights[rows]

    def _activity_of(self, schedules: UnitSchedules) -> FloatArray:
        units, quantities, periods = self.problem.units.shape
        count, width = schedules.unit.size, quantities * periods
        flat = schedules.quantities.reshape(count, width)
        row, at = np.nonzero(flat)
        parts = (
            flat[row, at],
            schedules.unit[row] * width + at,
            np.searchsorted(row, range(count + 1)),
        )
        return np.asarray(
            (sparse.csr_array(parts, (count, units * width)) @ self._by_quantity).toarray()
        )

    def _model(self, prices: FloatArray) -> FloatArray:
        """Return the least value of each unit's known schedules."""
        least = np.full(len(self.problem.units.min_up), np.inf)
        np.minimum.at(least, self._known.unit, self._known.cost - self._activity @ prices)
        return least

    def _rest_value(self, prices: FloatArray) -> float:
        """Return what the rest and the sides of the coupling rows add to the bound."""
        rest, rows = self.problem.rest, self._rest_rows
        sides, reduced = (
            least_in_box(prices, rows.lower, rows.upper),
            rest.cost - prices @ rows.matrix,
        )
        if self._rest_lp is None:
            return sides + rest.offset + least_in_box(reduced, rest.lower, rest.upper)
        self._rest_lp.changeColsCost(rest.columns, np.arange(rest.columns, dtype=np.int32), reduced)
        outcome = engine.solve_lp(self._rest_lp, math.inf)
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        if outcome.values is None:
            return math.inf if outcome.status == "infeasible" else -math.inf
        return sides + outcome.objective


def least_in_box(cost: FloatArray, lower: FloatArray, upper: FloatArray) -> float:
    """Minimise over a box. Towards an infinite side, costs within an LP's tolerance are zero."""
    side, other = np.where(cost > 0, lower, upper), np.where(cost > 0, upper, lower)
    negligible = np.isinf(side) & (np.abs(cost) <= _DUAL_TOLERANCE)
    return float(cost @ np.where(negligible, np.where(np.isinf(other), 0.0, other), side))
