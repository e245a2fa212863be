"""Find a schedule near the hull's point, by MIPs over a few patterns at a time."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import FloatArray, run_starts
from .. import engine
from .bundle import BundleMethod, Hull
from .candidates import draw_patterns, output_range
from .master import MISSED, elastic
from .neighbourhoods import WIDE_BAND, Neighbourhood, Neighbourhoods
from .patterns import PatternModel
from .pricing import UnitSchedules

_FEWEST_UNITS = 150
"""The hulls of fewer units leave a gap that only fleet cuts close."""

_MOST_PERIODS, _MOST_CELLS = 200, 500_000
"""The bundle's QP is dense in the periods, and it keeps several schedules of each unit."""

_FIRST_MIPS = ((30, 0.1), (80, 0.3))
"""Until one has a schedule: how many patterns join those of the point, and the band for output."""

_FIRST_OPTIONS = {"mip_max_nodes": 200}

_LOCAL_SECONDS = 1.0
"""A MIP of the local search ends after this time, or after as long as the first MIPs took."""

_PENALTY, _MOST_PENALTY = 30.0, 30_000.0
"""What a missed MW costs at first and at most, in usual prices. Each miss triples it."""

_PATIENCE, _WORTHWHILE = 12, 0.05
"""The search ends when so many steps, and half of all, have gained less than this share."""


class Found(NamedTuple):
    """What a MIP over patterns has found.

    Attributes:
        cost: Its cost.
        quantities: The schedule, units × quantities × periods.
        rest: The values of the rest's columns.
        size: The columns, rows and matrix entries of the MIP.
    """

    cost: float
    quantities: FloatArray
    rest: FloatArray
    size: tuple[int, int, int]


def fits_decomposition(units: int, periods: int) -> bool:
    """Tell whether a model is small enough for the bundle method."""
    return periods <= _MOST_PERIODS and units * periods <= _MOST_CELLS


def suits_decomposition(units: int, periods: int) -> bool:
    """Tell whether the bundle method and this search are likely to close the gap alone."""
    return units >= _FEWEST_UNITS and fits_decomposition(units, periods)


def find_schedules(
    bundle: BundleMethod,
    hull: Hull,
    target: float,
    deadline: float = math.inf,
    options: Mapping[str, Any] | None = None,
) -> Iterator[Found]:
    """Yield ever cheaper schedules, until one costs at most ``target`` or the search stalls.

    The first MIPs hold patterns for the whole horizon, and a local search goes on from their
    schedule. If they have none, it begins at the hull's heaviest patterns, and may at first miss
    the coupling rows at a penalty. On Ctrl-C, the schedule of the running MIP is yielded before the
    ``KeyboardInterrupt`` is raised.

    Args:
        bundle: The bundle, after a run.
        hull: Its point.
        target: The cost that is good enough.
        deadline: The time of ``time.perf_counter`` at which to stop.
        options: Options for HiGHS. Its ``random_seed`` also seeds the draw of patterns.
    """
    search, cost = _Search(bundle, hull, target, deadline, dict(options or {})), math.inf
    for status in search.steps():
        if search.best and search.best.cost < cost:
            cost = search.best.cost
            yield search.best
        if status == "interrupted":
            raise KeyboardInterrupt
        if cost <= target or time.perf_counter() > deadline:
            return


class _Search:
    """The present patterns, and what they miss the coupling rows by until there is a schedule."""

    def __init__(
        self,
        bundle: BundleMethod,
        hull: Hull,
        target: float,
        deadline: float,
        options: dict[str, Any],
    ) -> None:
        self._bundle, self._hull, self._target, self._deadline = bundle, hull, target, deadline
        self._options = options
        self._random = np.random.default_rng(int(options.get("random_seed", 0)))
        self._current: UnitSchedules | None = None
        self._missed = np.zeros(len(bundle.problem.coupling))
        self._penalty = np.full(self._missed.size, _PENALTY)
        self.best: Found | None = None

    def steps(self) -> Iterator[str]:
        """Solve one MIP after the other, and yield how each has ended."""
        began = time.perf_counter()
        yield from self._first_steps()
        seconds = max(_LOCAL_SECONDS, time.perf_counter() - began)
        neighbourhoods = Neighbourhoods(self._bundle, self._hull, self._random)
        step, last_gain, before = 0, 0, self._distance()
        while self._current is not None and step - last_gain < max(_PATIENCE, last_gain):
            most = self.best.cost - self._hull.bound if self.best else math.inf
            around = neighbourhoods.around(self._current, most, self._missed_by_period())
            yield self._solve(around, engine.LEAN, 0.05, seconds, may_miss=not self.best)
            step, now = step + 1, self._distance()
            if now[0] < before[0]:
                neighbourhoods.visits[:] = 0
            if now < (before[0], (1 - _WORTHWHILE) * before[1]):
                last_gain, before = step, now

    def _first_steps(self) -> Iterator[str]:
        bundle, hull = self._bundle, self._hull
        prices, points = bundle.unit_prices(hull.prices), [hull.quantities]
        drawn, reduced = draw_patterns(bundle, hull, self._random)
        in_point = int(np.count_nonzero(reduced == -np.inf))
        for count, band in _FIRST_MIPS:
            patterns = drawn.take(np.arange(min(in_point + count, reduced.size)))
            around = Neighbourhood(patterns, *output_range(bundle, prices, patterns, points, band))
            yield self._solve(around, _FIRST_OPTIONS, 0.2)
            if self.best:
                return
        order = np.lexsort((-hull.weights, hull.schedules.unit))
        heaviest = hull.schedules.take(order[run_starts(hull.schedules.unit[order])])
        low, high = output_range(bundle, prices, heaviest, points, WIDE_BAND)
        yield self._solve(Neighbourhood(heaviest, low, high), engine.LEAN, 0.2, may_miss=True)

    def _solve(
        self,
        around: Neighbourhood,
        options: Mapping[str, Any],
        precision: float,
        seconds: float = math.inf,
        may_miss: bool = False,
    ) -> str:
        """Solve a MIP to a share ``precision`` of the wanted gap, and move to its solution."""
        bundle, hull, target = self._bundle, self._hull, self._target
        model = PatternModel(bundle.problem, *around)
        program, options = model.program, engine.known(options) | self._options
        if may_miss:
            usual = bundle.price_scale / bundle.row_scale
            program = elastic(program, self._penalty * usual + 2 * np.abs(hull.prices))
        else:
            options["objective_target"] = target
        outcome = engine.solve_mip(
            engine.new_highs(program, options),
            max(precision * (target - hull.bound) / max(abs(target), 1.0), 1e-6),
            max(min(seconds, self._deadline - time.perf_counter()), 0.0),
            None if self._current is None else model.choice_of(self._current.quantities),
        )
        if outcome.values is None or (self.best and outcome.objective >= self.best.cost):
            return outcome.status
        values, missed = np.split(outcome.values, [model.program.columns])
        quantities, rest = model.solution(values)
        self._current = model.chosen(quantities)._replace(quantities=quantities)
        if may_miss:
            missed = missed.reshape(2, -1).sum(axis=0)
            self._missed = np.where(missed > MISSED, missed / bundle.row_scale, 0.0)
            self._penalty[missed > MISSED] *= 3
            self._penalty = self._penalty.clip(max=_MOST_PENALTY)
        if not self._missed.any():
            size = model.program.columns, len(program.rows), int(model.program.rows.matrix.nnz)
            self.best = Found(outcome.objective, quantities, rest, size)
        return outcome.status

    def _distance(self) -> tuple[bool, float]:
        """Return whether a schedule is still lacking, and the MW missed or the cost to be saved."""
        if self.best:
            return False, self.best.cost - self._target
        return True, float(self._missed.sum())

    def _missed_by_period(self) -> FloatArray:
        problem = self._bundle.problem
        by_cell = (self._missed @ abs(problem.coupling.matrix).sign())[: problem.unit_columns]
        return np.asarray(by_cell.reshape(problem.units.shape).max(axis=(0, 1)))
