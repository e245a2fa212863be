"""The bundle method and the MIP over patterns, against an LP over all patterns of small fleets."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from startcost.algebra.block import Program, Rows
from startcost.solving.dynamic.bundle import BundleMethod
from startcost.solving.dynamic.problem import OUTPUT, RESERVE, START, STATUS, CoupledProblem
from startcost.solving.dynamic.search import find_schedules
from tests.solving.dynamic import truth

UNITS, PERIODS = 4, 4


def _problem(seed):
    """Return a fleet with shedding, spilling, a store, a reserve, a line and limits on starts."""
    random = np.random.default_rng(seed)
    units = truth.random_units(random, UNITS, PERIODS, forced=0)
    each, none = np.eye(PERIODS), np.zeros((PERIODS, PERIODS))
    # The rest: shedding, spilling, what the store gives (which is free), and its level.
    level = np.hstack([none, none, each, each - np.eye(PERIODS, k=-1)])
    rest = Program(
        np.repeat([0, 0, -np.inf, 0], PERIODS),
        np.repeat([np.inf, np.inf, np.inf, 25], PERIODS),
        np.zeros(4 * PERIODS, dtype=bool),
        np.repeat([300.0, 40, 0, 0], PERIODS),
        Rows(sparse.csr_array(level), np.zeros(PERIODS), np.zeros(PERIODS)),
        7.0,
    )
    body, period = np.zeros((3 * PERIODS + 2, *units.shape)), np.arange(PERIODS)
    body[period, :, OUTPUT, period] = body[PERIODS + period, :, RESERVE, period] = 1
    body[2 * PERIODS + period, :, OUTPUT, period] = [0.5, -0.4, 0.2, -0.1]
    body[-2, :, START], body[-1, :, 5] = 1, 1
    others = np.zeros((len(body), rest.columns))
    others[:PERIODS] = np.hstack([each, -each, each, none])
    demand = random.uniform(60, 220, PERIODS)
    coupling = Rows(
        sparse.csr_array(np.hstack([body.reshape(len(body), -1), others])),
        np.concatenate([demand, [8] * PERIODS, [-20] * PERIODS, [-np.inf] * 2]),
        np.concatenate([demand, [np.inf] * PERIODS, [20] * PERIODS, [2, 400]]),
    )
    return CoupledProblem(units, rest, coupling)


def _over_all_patterns(problem, fixed=None):
    """Return the least cost over the hulls, perhaps with the units' quantities ``fixed``."""
    highs, rest = truth.new_lp(), problem.rest
    costs, sums = zip(*(truth.add_hull(highs, problem.units, g) for g in range(UNITS)), strict=True)
    columns = [cell for unit in sums for quantity in unit for cell in quantity]
    for cell, amount in zip(columns, () if fixed is None else fixed.ravel(), strict=False):
        highs.addConstr(cell + highs.addVariable(-1e-7, 1e-7) == amount)
    own = [highs.addVariable(*bounds) for bounds in zip(rest.lower, rest.upper, strict=True)]
    for rows, cells in ((problem.coupling, columns + own), (rest.rows, own)):
        for row, lower, upper in zip(rows.matrix.toarray(), rows.lower, rows.upper, strict=True):
            body = highs.qsum(row[at] * cells[at] for at in np.flatnonzero(row))
            highs.addConstr(body == highs.addVariable(lower, upper))
    cost = highs.qsum([*costs, *(price * x for price, x in zip(rest.cost, own, strict=True))])
    return truth.minimum(highs, cost) + rest.offset


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_hulls_and_the_schedules_are_feasible(seed):
    problem = _problem(seed)
    bundle, least = BundleMethod(problem), _over_all_patterns(problem)
    converged = bundle.run(1e-8)
    hull = bundle.hull(rounds=10)
    if least == np.inf:
        assert not converged and (hull is None or hull.cost == np.inf)
        return
    assert converged and (hull.bound, hull.cost) == pytest.approx((least, least), rel=1e-7)
    assert BundleMethod(problem, hull.prices).bound == pytest.approx(least, rel=1e-7)
    assert _over_all_patterns(problem, hull.quantities) <= least * (1 + 1e-6)

    found = list(find_schedules(bundle, hull, least))[-1]
    assert set(found.quantities[:, STATUS].ravel()) <= {0, 1}
    assert _over_all_patterns(problem, found.quantities) == pytest.approx(found.cost, rel=1e-5)
    assert bundle.bound == hull.bound


def test_rows_can_be_added_between_runs():
    problem = _problem(1)
    bundle = BundleMethod(replace(problem, coupling=problem.coupling[np.arange(PERIODS)]))
    assert bundle.run(1e-8)
    loose = bundle.bound
    bundle.add_rows(problem.coupling[np.arange(PERIODS, len(problem.coupling))])
    assert bundle.run(1e-8)
    assert loose + 1 < bundle.bound == pytest.approx(_over_all_patterns(problem), rel=1e-6)
