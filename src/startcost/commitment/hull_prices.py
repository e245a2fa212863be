"""The convex hull prices of a case, with their proof."""

import logging
import math
import time
from dataclasses import replace

from ..errors import warn
from ..solving.dynamic.bundle import EXACT, BundleMethod, Hull
from ..solving.result import Round
from ..solving.state import TimeLimitError
from .case import Case
from .declaration import beyond_programme, coupled_problem, hourly_prices, merit_order_prices
from .options import CaseOptions
from .report import Report
from .system import HullProof

logger = logging.getLogger(__name__)

_ATTEMPTS, _LP_ROUNDS = 4, 8

_QUIET_SECONDS = 10.0
"""Prices by the plants' own MIPs that take longer than this are explained to the user."""


def new_bundle(case: Case, threads: int | None = None) -> BundleMethod:
    """Return the bundle method for a case, at the prices of the merit order."""
    problem = coupled_problem(case)
    if own := [problem.units.fleet.labels[member] for member in problem.units.own_solvers]:
        names = ", ".join(map(str, own[:8]))
        logger.info("%d units are priced by their own MIPs: %s", len(own), names)
    return BundleMethod(problem, merit_order_prices(case, problem.units), threads)


def with_hull_prices(report: Report, bundle: BundleMethod | None, options: CaseOptions) -> Report:
    """Return a report with convex hull prices, if it has a schedule and they can be proven."""
    if report.schedule is None:
        return report
    threads = (options.solver_options or {}).get("threads") if options.solver == "highs" else 1
    watcher, hull, status = _PriceRounds(report, options), None, report.result.status
    cause = "none could be proven"
    try:
        if status != "interrupted":
            hull = _best_hull(bundle or new_bundle(report.case, threads), watcher)
    except KeyboardInterrupt:
        status = "interrupted"
    except TimeLimitError:
        cause = (
            "they take a MIP for each plant in each round, and were not proven in a further "
            f"{options.seconds:g} s; raise the time limit, or take the rule 'relaxed'"
        )
    seconds = report.result.seconds + watcher.seconds
    report = replace(report, result=replace(report.result, status=status, seconds=seconds))
    if hull is None or not hull.gap <= EXACT:
        cause = "the solve was interrupted" if status == "interrupted" else cause
        near = f"; the best were within {hull.gap:.1e}" if hull and hull.gap < math.inf else ""
        warn(f"there are no convex hull prices, because {cause}{near}")
        return report
    proof = HullProof(float(hull.bound), float(hull.gap))
    return replace(report, prices=hourly_prices(report.case, hull.prices), hull=proof)


def _best_hull(bundle: BundleMethod, watcher: "_PriceRounds") -> Hull | None:
    bundle.watcher = watcher
    for _ in range(_ATTEMPTS):
        bundle.run(EXACT / 100)
        if (hull := bundle.hull(_LP_ROUNDS)) is None or hull.gap <= EXACT:
            break
    return hull


class _PriceRounds:
    """Shows each round of the prices. Those that take MIPs get the time limit once more."""

    def __init__(self, report: Report, options: CaseOptions) -> None:
        self._by_mip = beyond_programme(report.case).any()
        self._before, self._options = report.result.seconds, options
        self._began, self._explained = time.perf_counter(), False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def __call__(self, bound: float) -> None:
        if progress := self._options.progress:
            progress(Round("lp", bound, None, 0, self._before + self.seconds, "hull prices"))
        if self._by_mip and self.seconds > self._options.seconds:
            raise TimeLimitError
        if self._by_mip and self.seconds > _QUIET_SECONDS and not self._explained:
            self._explained = True
            logger.warning(
                "The schedule is found. Its convex hull prices take a MIP for each plant in each "
                "of dozens of rounds. Ctrl-C or the time limit ends them, and keeps the schedule."
            )
