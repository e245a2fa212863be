"""Solve price takers and large fleets unit by unit, before any LP of the whole model."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...algebra.block import Program, Rows
from ...arrays import BoolArray, FloatArray, run_starts
from .. import engine
from ..dynamic.bundle import BundleMethod, least_in_box
from ..dynamic.compiling import compiled
from ..dynamic.pricing import UnitSolver
from ..dynamic.search import find_schedules, suits_decomposition
from ..result import Outcome
from ..session import Session
from ..structure.network import DenseNetworkError
from ..structure.units import NOBODY, as_upper_limits, entry_rows, holding, without_bound_rows
from .coordination import Coordination
from .description import ExactUnits, exact_units
from .ownership import Ownership, without_constants

_TIME_SHARE = 0.5
_INHERITED: set[str] = {"threads", "random_seed"}

_ROWS_PER_PERIOD = 5
"""With more coupling rows, few units share each, and their hulls leave a gap for fleet cuts."""

_MOST_OTHER_ROWS = 5000
"""Each step of the bundle method factorises the rows of stores and of units that are not exact."""

_MOST_SEARCHES = 4
"""The search begins anew so often after a schedule that has overloaded a line."""


def solve_by_unit(session: Session, program: Program) -> bool:
    """Leave a bound and a schedule with the session where this pays. Tell if they close the gap."""
    startup, state = session.startup, session.state
    hosted = all(plan.block.inputs for plan, _ in startup.placed)  # A case has had this stage.
    if not startup.placed or not hosted or startup.needs_many_rounds:
        return False
    state.require_time()
    ownership = Ownership.of(program, startup)
    prices = _market_prices(ownership)
    large = suits_decomposition(*startup.indicators.status.shape)
    if (prices is None and not large) or (exact := exact_units(ownership, startup)) is None:
        return False
    state.require_time()
    if prices is not None and (exact.owned == (ownership.unit >= 0)).all():
        _take_prices(session, exact, *prices)
    if not state.nearly_closed and suits_decomposition(*exact.data.fleet.shape):
        with suppress(DenseNetworkError):
            _decompose(session, exact)
    return state.nearly_closed


def _market_prices(ownership: Ownership) -> tuple[Program, FloatArray] | None:
    """Return the system and a price for each of its rows, if each is a market.

    A row's market is its widest column. With the row's other columns it must be able to take the
    place of all units. One whose price never changes must do so alone, and also buy, or it is only
    a penalty on a shortfall or a surplus.
    """
    others = ownership.unit == NOBODY
    rows = ownership.system
    if (holding(rows, ~others) & ~holding(rows, others)).any():
        return None
    system = without_constants(without_bound_rows(replace(ownership.program, rows=rows)), others)
    system = replace(system, rows=(rows := system.rows[np.diff(system.rows.matrix.indptr) > 0]))
    matrix = rows.matrix.multiply(others).tocsr()
    matrix.eliminate_zeros()
    row, column, value = entry_rows(matrix), matrix.indices, matrix.data
    if np.bincount(column).max(initial=0) > 1 or not np.diff(matrix.indptr).all():
        return None
    ends = np.sort([value * system.lower[column], value * system.upper[column]], axis=0)
    least, most = (np.bincount(row, end, len(rows)) for end in ends)
    order = np.lexsort((ends[0] - ends[1], row))
    widest = order[run_starts(row[order])] if row.size else order
    prices = system.cost[column[widest]] / value[widest]
    sells = rows.matrix @ ~others > 0
    buys = np.where(sells, ends[0, widest] < 0, ends[1, widest] > 0)
    replaces = (least <= rows.upper) & (most >= rows.lower)
    alone = (ends[0, widest] <= rows.upper) & (ends[1, widest] >= rows.lower)
    is_market = replaces.all() and ((buys & alone).all() or np.ptp(prices) > 0)
    return (system, prices) if is_market else None


def _take_prices(session: Session, exact: ExactUnits, system: Program, prices: FloatArray) -> None:
    """Schedule each unit at the market's prices. That is optimal if it keeps their limits."""
    state, rows, others = session.state, system.rows, ~exact.owned
    state.step, paid = "dynamic programme", prices @ rows.matrix
    best = UnitSolver(exact.data, threads=_threads(session)).solve(exact.at(-paid))
    rest = least_in_box((system.cost - paid)[others], system.lower[others], system.upper[others])
    bound = best.value.sum() + rest + least_in_box(prices, rows.lower, rows.upper) + system.offset
    if math.isfinite(bound):
        state.raise_bound(float(bound))
        _offer(session, exact, exact.spread @ best.quantities.ravel(), others)
        state.end_round("mip")


def _decompose(session: Session, exact: ExactUnits) -> None:
    """Find the bound by the bundle method, and schedules by MIPs over patterns."""
    state, periods = session.state, exact.data.fleet.periods
    coordination = Coordination(exact, session.parameters.network, _ROWS_PER_PERIOD * periods)
    if not coordination.fits or len(coordination.problem.rest.rows) > _MOST_OTHER_ROWS:
        return
    deadline = time.perf_counter() + _TIME_SHARE * state.remaining
    given = session.highs_options
    options = {name: value for name, value in given.items() if name in _INHERITED}
    prices = coordination.merit_order_prices(deadline)
    if compiled() is None:
        return
    bundle = BundleMethod(coordination.problem, prices, _threads(session))
    for _ in range(_MOST_SEARCHES):
        state.step = "bundle"
        hull = coordination.hull(bundle, min(max(state.gap / 300, 1e-8), 1e-5), 0, deadline)
        if hull is None or hull.cost == math.inf:
            return  # That there is no solution is left for the whole model to prove.
        state.raise_bound(float(hull.bound))
        state.end_round("lp")
        allowed = max(state.gap * abs(hull.bound), state.absolute_gap, 1e-6)
        state.step, target = "patterns", hull.bound + allowed / (1 + state.gap * (hull.bound < 0))
        for found in find_schedules(bundle, hull, target, deadline, options):
            if coordination.monitor(found.quantities, found.rest, bundle):
                break
            point = coordination.point(found.quantities, found.rest)
            _offer(session, exact, point, np.zeros(point.size, dtype=bool))
            state.end_round("mip")
        else:
            return


def _offer(session: Session, exact: ExactUnits, point: FloatArray, unknown: BoolArray) -> None:
    """Complete a point by the ``unknown`` columns and the units' inner ones, and offer it."""
    program = exact.ownership.program
    unknown = unknown | (exact.owned & (np.diff(exact.spread.indptr) == 0))
    rows = program.rows[holding(program.rows, unknown)]
    given = rows.matrix @ np.where(unknown, 0.0, point)
    rows = Rows(rows.matrix[:, unknown], rows.lower - given, rows.upper - given)
    # Most off-times have no start or no stop. HiGHS takes far longer to find that they are zero.
    free = ~_forced_to_zero(rows, program.lower[unknown] == 0)
    unknown[unknown], rows = free, replace(rows, matrix=rows.matrix[:, free])
    rows = rows[np.diff(rows.matrix.indptr) > 0]
    part = Program(
        program.lower[unknown],
        program.upper[unknown],
        program.integer[unknown],
        program.cost[unknown],
        rows,
        0.0,
    )
    highs = engine.new_highs(part, session.plain_options, relax=True)
    if (values := engine.solve_lp(highs, math.inf).values) is not None:
        point[unknown] = values
        session.offer(Outcome("optimal", point), not len(session.startup.violated(point)))


def _forced_to_zero(rows: Rows, from_zero: BoolArray) -> BoolArray:
    """Mark the columns of each row that limits a sum of terms, none of them negative, to zero."""
    at_zero = ((rows.lower == 0) | (rows.upper == 0)) & ~holding(rows, ~from_zero)
    matrix, limit, _ = as_upper_limits(rows, at_zero)
    forcing = limit == 0
    forcing[entry_rows(matrix)[matrix.data <= 0]] = False
    forced = np.zeros(from_zero.size, dtype=bool)
    forced[matrix[forcing].indices] = True
    return forced


def _threads(session: Session) -> int | None:
    return session.plain_options.get("threads")
