"""What comes of solving a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..solving.result import Result
from .case import Case, Schedule
from .checker import Verdict
from .declaration import price_takers
from .system import HullProof, Prices

_NOISE = 1e-9


class Window(NamedTuple):
    """One solve of a rolling run. Its objective and gap include its look-ahead.

    Attributes:
        time: The first period.
        periods: The number of periods that were kept.
        status: How the solve ended.
        objective: The cost of its schedule.
        gap: The gap that was left, if it is finite.
        cuts: The number of cuts.
        build_seconds: The time to build its model.
        solve_seconds: The time to solve it.
        hull_bound: With convex hull prices, the bound that they give.
        hull_gap: By what share other prices could raise that.
    """

    time: str
    periods: int
    status: str
    objective: float
    gap: float | None
    cuts: int
    build_seconds: float
    solve_seconds: float
    hull_bound: float | None = None
    hull_gap: float | None = None


class Accounts(NamedTuple):
    """What each plant earns and spends over the whole horizon.

    Attributes:
        revenue: Its output and reserve at their prices.
        cost: Its production, starts and stops.
        profit: The revenue less the cost.
        make_whole: What covers the loss of each member that makes one.
        lost_opportunity: What each member could gain by scheduling itself at these prices.
    """

    revenue: FloatArray
    cost: FloatArray
    profit: FloatArray
    make_whole: FloatArray
    lost_opportunity: FloatArray


@dataclass(frozen=True, eq=False)
class Report:
    """A solved case.

    Attributes:
        case: The case.
        result: The status, objective, bound and history.
        schedule: The best schedule, if one was found.
        verdict: What the checker says of it. A relaxation has none.
        startup_cost: The part of the objective that start-ups and stand-by cost.
        starts: The number of starts, which is fractional in a relaxation.
        formulations: How many units have each formulation.
        columns: The number of columns. In a rolling run, sizes are those of the largest window.
        rows: The number of rows, before any cut.
        nonzeros: The number of matrix entries, before any cut.
        build_seconds: The time from the case to the back end's model.
        shutdown_cost: The part of the objective that stops cost.
        prices: The prices, if they were asked for.
        windows: The windows that a rolling run has solved.
        unsolved: The periods of the window at which a rolling run ended early.
        faults: Why no schedule exists.
        hull: The proof of convex hull prices. In a rolling run, each window has its own.
        best_profits: Each member's profit as a price taker, if that is known already.
    """

    case: Case
    result: Result
    schedule: Schedule | None
    verdict: Verdict | None
    startup_cost: float | None
    starts: float | None
    formulations: Mapping[str, int]
    columns: int
    rows: int
    nonzeros: int
    build_seconds: float
    shutdown_cost: float | None = None
    prices: Prices | None = None
    windows: tuple[Window, ...] = ()
    unsolved: range | None = None
    faults: tuple[str, ...] = ()
    hull: HullProof | None = None
    best_profits: FloatArray | None = None

    @cached_property
    def accounts(self) -> Accounts | None:
        """The accounts of the plants, if there are prices.

        Only the reserve that is needed is paid for. Plants share it by how much they hold.
        """
        case, schedule, prices = self.case, self.schedule, self.prices
        if prices is None or schedule is None or self.verdict is None:
            return None
        needed = (case.reserves / schedule.reserve.sum(axis=0).clip(min=1e-9)).clip(max=1)
        hourly = prices.energy * schedule.output + prices.reserve * needed * schedule.reserve
        revenue, cost = hourly @ case.counted_hours, np.array(self.verdict.member_costs)
        best = self.best_profits
        if best is None:
            best = -price_takers(case, prices).value
        # A schedule may use a solver's tolerances, and so earn a hair more than the best.
        lost = best - (revenue - cost)
        lost = np.where(lost > _NOISE * (np.abs(revenue) + np.abs(cost)), lost, 0.0)
        each = revenue, cost, revenue - cost, (cost - revenue).clip(min=0), lost
        return Accounts(*map(case.by_plant, each))
