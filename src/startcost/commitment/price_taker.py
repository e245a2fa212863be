"""Plants that sell at given prices, each on its own."""

import logging
import math
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..formulations.choice import MAX_ENTRIES, choose
from ..solving.result import Result, Round
from .case import Case
from .checker import check
from .costing import fleet_of
from .declaration import beyond_programme, price_takers, schedule_of
from .report import Report
from .system import Prices

logger = logging.getLogger(__name__)

_TOLERANCE = 1e-7
"""The share of revenue and cost by which the checker's profit may differ from the programme's."""

_SLOW_ENTRIES = 2_000_000


def schedule_at_prices(case: Case, energy: FloatArray, threads: int | None = None) -> Report:
    """Return the most profitable schedule of each plant, checked. The objective is the profit.

    The case's own demand is not looked at. In the report, what the plants sell stands for it.
    """
    _size_up_mips(case)
    began, nothing = time.perf_counter(), np.zeros(energy.size)
    prices, members = Prices(energy, nothing), case.members().plants
    best, by_mip = price_takers(case, prices, threads), beyond_programme(case)[case.owners]
    formulations = Counter("MIP" if own else "dynamic programme" for own in by_mip)
    seconds = time.perf_counter() - began
    if (stuck := np.flatnonzero(np.isinf(best.value))).size:
        faults = tuple(
            f"unit {members[row].name!r} has no schedule that keeps to its own limits; look at its "
            "initial state, availability, ramps, minimum times, max_starts and must_run"
            for row in stuck
        )
        result = Result("infeasible", None, np.inf, (), seconds, 0.0)
        return Report(case, result, None, None, None, None, formulations, 0, 0, 0, 0, faults=faults)

    schedule, profit = schedule_of(case, best.quantities, nothing), 0.0 - float(best.value.sum())
    schedule = replace(schedule, reserve=np.zeros(schedule.reserve.shape))
    case = replace(case, demand=schedule.output.sum(axis=0))
    verdict, revenue = check(case, schedule), case.demand * energy * case.counted_hours
    checked = revenue.sum() - verdict.cost
    if abs(checked - profit) > _TOLERANCE * (np.abs(revenue).sum() + abs(verdict.cost) + 1):
        fault = f"the schedule earns {checked:.10g}, but the objective is {profit:.10g}"
        verdict = replace(verdict, violations=(*verdict.violations, fault))
    history = (Round("mip", profit, profit, 0, seconds, " and ".join(formulations)),)
    return Report(
        case,
        Result("optimal", profit, profit, history, seconds, 0.0),
        schedule,
        verdict,
        verdict.startup_cost,
        float(verdict.starts),
        formulations,
        columns=0,
        rows=0,
        nonzeros=0,
        build_seconds=0.0,
        shutdown_cost=verdict.shutdown_cost,
        prices=prices,
        best_profits=-best.value,
    )


def _size_up_mips(case: Case) -> None:
    """Announce the plants' own MIPs if they are large, and refuse those that no memory holds."""
    if not (rows := np.flatnonzero(beyond_programme(case)).tolist()):
        return
    groups = choose(fleet_of(case.take(rows)), "auto", math.inf)
    entries = sum(group.entries.sum() for group in groups)
    cause, mend = (
        ("a cycle", "shorten the cycles, or ignore the column cycle")
        if case.cycles
        else ("max_starts with weights, or an availability with run-ups", "shorten the horizon")
    )
    fact = f"with {cause}, plants take MIPs, here of about {entries:,.0f} matrix entries"
    if entries > MAX_ENTRIES:
        raise InputError(f"{fact}, past the limit of {MAX_ENTRIES:,}; {mend}")
    if entries > _SLOW_ENTRIES:
        logger.warning("This may take long: %s. To be quicker, %s.", fact, mend)
