"""The convex hull prices of a case, with their proof."""

import logging
import math
import time
from dataclasses import replace

from ..errors import warn
from ..solving.dynamic.bundle import EXACT, BundleMethod
from .case import Case
from .declaration import coupled_problem, hourly_prices, merit_order_prices
from .report import Report
from .system import HullProof

logger = logging.getLogger(__name__)

_ATTEMPTS, _LP_ROUNDS = 4, 8


def new_bundle(case: Case, threads: int | None = None) -> BundleMethod:
    """Return the bundle method for a case, at the prices of the merit order."""
    problem = coupled_problem(case)
    if own := [problem.units.fleet.labels[member] for member in problem.units.own_solvers]:
        names = ", ".join(map(str, own[:8]))
        logger.info("%d units are priced by their own MIPs: %s", len(own), names)
    return BundleMethod(problem, merit_order_prices(case, problem.units), threads)


def with_hull_prices(report: Report, bundle: BundleMethod | None, threads: int | None) -> Report:
    """Return a report with convex hull prices, if it has a schedule and they can be proven."""
    if report.schedule is None:
        return report
    began, hull, status = time.perf_counter(), None, report.result.status
    try:
        if status != "interrupted":
            bundle = bundle or new_bundle(report.case, threads)
            for _ in range(_ATTEMPTS):
                bundle.run(EXACT / 100)
                if (hull := bundle.hull(_LP_ROUNDS)) is None or hull.gap <= EXACT:
                    break
    except KeyboardInterrupt:
        status = "interrupted"
    seconds = report.result.seconds + time.perf_counter() - began
    report = replace(report, result=replace(report.result, status=status, seconds=seconds))
    if hull is None or not hull.gap <= EXACT:
        cause = "the solve was interrupted" if status == "interrupted" else "none could be proven"
        near = f"; the best were within {hull.gap:.1e}" if hull and hull.gap < math.inf else ""
        warn(f"there are no convex hull prices, because {cause}{near}")
        return report
    proof = HullProof(float(hull.bound), float(hull.gap))
    return replace(report, prices=hourly_prices(report.case, hull.prices), hull=proof)
