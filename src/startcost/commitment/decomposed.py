"""Solve a large case unit by unit first, and build its whole model only if a gap is left."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from .. import checks
from ..arrays import BoolArray, FloatArray
from ..errors import warn
from ..solving.dynamic.bundle import BundleMethod
from ..solving.dynamic.compiling import compiled
from ..solving.dynamic.problem import STATUS
from ..solving.dynamic.search import Found, find_schedules, fits_decomposition, suits_decomposition
from ..solving.options import CONVEX_HULL
from ..solving.result import Result, Round, Status
from ..solving.session import WarmStart
from .case import MW_TOLERANCE, Case
from .checker import check
from .declaration import beyond_programme, schedule_of
from .hull_prices import new_bundle, with_hull_prices
from .options import CaseOptions
from .report import Report

SolveWhole = Callable[[CaseOptions, WarmStart | None], Report]

_TIME_SHARE = 0.5
_COST_TOLERANCE = 1e-6
_NEUTRAL_OPTIONS = {"threads", "random_seed"}


def solve(case: Case, options: CaseOptions, start: WarmStart | None, whole: SolveWhole) -> Report:
    """Solve a case by decomposition where that suits it, and by ``whole`` as far as is needed."""
    wants_hull, bundle = options.prices == CONVEX_HULL, None
    if wants_hull:
        options = replace(options, prices=None)
    units, periods = case.owners.size, case.demand.size
    if not applies(case, options):
        report = whole(options, start)
    elif suits_decomposition(units, periods) and compiled() is not None:
        stage = _FirstStage(case, options)
        status = stage.run(_TIME_SHARE * options.seconds)
        report, bundle = stage.finished(status, start, whole), stage.bundle
    else:
        search = partial(_search_patterns, case, options)
        report = whole(options, replace(start or WarmStart(), search=search))
    return with_hull_prices(report, bundle, options) if wants_hull else report


def applies(case: Case, options: CaseOptions) -> bool:
    """Tell whether the case can be decomposed, and the user has left the method to us.

    Whoever names a formulation, a back end, a solver or its options gets the whole model from them.
    """
    units, periods = case.owners.size, case.demand.size
    return (
        (options.backend, options.solver, options.formulation) == ("highs", "highs", "auto")
        and options.strengthen
        and not options.relax
        and set(options.solver_options or {}) <= _NEUTRAL_OPTIONS
        and fits_decomposition(units, periods)
        and units * periods <= options.max_entries
        and not case.column("quadratic_cost").any()
        and not beyond_programme(case).any()
    )


def _search_patterns(case: Case, options: CaseOptions, seconds: float) -> FloatArray | None:
    """Return the status of the best schedule that decomposition finds in so many seconds."""
    if compiled() is None:
        return None
    stage = _FirstStage(case, replace(options, progress=None))
    if stage.run(seconds) == "interrupted":
        raise KeyboardInterrupt
    return stage.status if stage.best else None


def _too_large(case: Case) -> BoolArray:
    """Mark where a member's least output exceeds all that the system can take."""
    members = case.members()
    may_draw = any(p.unit.run_up or p.unit.run_down or p.standby_power for p in members.plants)
    room = np.inf if may_draw else case.demand - case.renewable_min
    return members.column("p_min") > room + np.full(case.demand.size, MW_TOLERANCE)


class _FirstStage:
    """The bundle method and the MIPs over patterns, with the best that they have found."""

    def __init__(self, case: Case, options: CaseOptions) -> None:
        self.case, self.options, self.began = case, options, time.perf_counter()
        self.highs_options = dict(options.solver_options or {})
        self.bundle: BundleMethod = new_bundle(case, self.highs_options.get("threads"))
        self.tight = self.bundle  # It may know more than the units' hulls, unlike their prices.
        self.status: FloatArray | None = None
        self.build_seconds = time.perf_counter() - self.began
        self.history: list[Round] = []
        self.best: Report | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began - self.build_seconds

    @property
    def cost(self) -> float:
        return self.best.verdict.cost if self.best and self.best.verdict else math.inf

    @property
    def bound(self) -> float:
        """The bound. That a case is infeasible is left for its whole model to prove and explain."""
        return min(float(self.tight.bound), self.cost) if self.tight.bound < math.inf else -math.inf

    def run(self, seconds: float) -> Status | None:
        """Return how the solve ends, or ``None`` if it is to go on."""
        gap, deadline = self.options.gap, self.began + seconds
        try:
            if (too_large := _too_large(self.case)).any():
                self.tight = self.bundle.restricted(np.zeros_like(too_large), too_large)
            self.tight.run(min(max(gap / 300, 1e-8), 1e-5), 100, deadline)
            self._end_round("lp", "bundle")
            hull = self.tight.hull(deadline=deadline)
            if hull is None or hull.cost == math.inf:
                return None
            status = hull.quantities[:, STATUS]
            self.status = np.where(checks.fractional(status), np.nan, status.round())
            target = hull.bound + max(gap * abs(hull.bound), 1e-6) / (1 + gap * (hull.bound < 0))
            for found in find_schedules(self.tight, hull, target, deadline, self.highs_options):
                self._offer(found)
                self._end_round("mip", "patterns")
        except KeyboardInterrupt:
            return "interrupted"
        return "optimal" if self.cost <= target else None

    def finished(self, status: Status | None, start: WarmStart | None, whole: SolveWhole) -> Report:
        """Return the report, after a solve of the whole model if the gap or the prices need one."""
        options, spent = self.options, self.seconds
        if status == "interrupted" or (status and not options.prices):
            return self._report(status)
        left = max(options.seconds - spent - self.build_seconds, 0.0)
        start = start or WarmStart()
        known = self.status if self.best or start.status is None else start.status
        start = WarmStart(known, max(start.bound, self.bound))

        def later(entry: Round) -> Round:
            objective = min(self.cost, math.inf if entry.objective is None else entry.objective)
            best = objective if objective < math.inf else None
            return replace(entry, objective=best, seconds=entry.seconds + spent)

        told = options.progress
        progress = told and (lambda entry: told(later(entry)))
        try:
            report = whole(replace(options, time_limit=left, progress=progress), start)
        except KeyboardInterrupt:
            return self._report("interrupted")
        result = report.result
        self.history += map(later, result.history)
        result = replace(result, history=tuple(self.history), seconds=result.seconds + spent)
        cost = math.inf if result.objective is None else result.objective
        if self.best and self.cost < cost - _COST_TOLERANCE * abs(self.cost) and not report.prices:
            if options.prices:
                warn("there are no prices, because the solve ended before their linear program")
            bound = min(max(result.bound, self.bound), self.cost)
            report, result = self.best, replace(result, objective=self.cost, bound=bound)
            if result.status == "infeasible":  # The checker has passed a schedule, so it is not.
                result = replace(result, status="error", bound=self.bound)
        return replace(
            report, result=result, build_seconds=report.build_seconds + self.build_seconds
        )

    def _offer(self, found: Found) -> None:
        """Keep a schedule if the checker confirms it and its cost."""
        schedule = schedule_of(self.case, found.quantities, found.rest)
        verdict = check(self.case, schedule)
        wrong = abs(verdict.cost - found.cost) > _COST_TOLERANCE * max(abs(found.cost), 1.0)
        if verdict.violations or wrong:
            return
        self.status = schedule.commitment
        self.best = replace(
            self._report("feasible"),
            schedule=schedule,
            verdict=verdict,
            startup_cost=verdict.startup_cost,
            starts=float(verdict.starts),
            shutdown_cost=verdict.shutdown_cost,
            formulations={"patterns": len(found.quantities)},
            build_seconds=0.0,
            columns=found.size[0],
            rows=found.size[1],
            nonzeros=found.size[2],
        )

    def _end_round(self, kind: Literal["lp", "mip"], step: str) -> None:
        objective = self.cost if self.best else None
        self.history.append(Round(kind, self.bound, objective, 0, self.seconds, step))
        if self.options.progress:
            self.options.progress(self.history[-1])

    def _report(self, status: Status) -> Report:
        objective = self.cost if self.best else None
        result = Result(status, objective, self.bound, tuple(self.history), self.seconds, 0.0)
        empty = Report(self.case, result, None, None, None, None, {}, 0, 0, 0, 0.0)
        return replace(self.best or empty, result=result, build_seconds=self.build_seconds)
