import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist, pdist

from startcost import Exponential, InputError, PiecewiseLinear, Steps, Unit
from startcost.polyhedron import binary_trees, cartesian_tree, facets, lift, tree_inequality
from tests import truth
from tests.strategies import concave_horizons, quick

CURVE = Exponential(8, 25, 0.3)
LENGTHS = [1, 0.5, 2, 1, 1, 3, 0.25]


@pytest.mark.parametrize("offline_before", [0, 2])
@pytest.mark.parametrize("periods", range(1, 8))
def test_each_tree_gives_its_own_facet(periods, offline_before):
    unit, lengths = Unit(CURVE, offline_before), LENGTHS[:periods]
    rows = facets(unit, periods, lengths)
    assert len(rows) == math.comb(2 * periods, periods) // (periods + 1)
    assert (pdist(rows) > 1e-3).all()

    schedules, costs = truth.vertices(unit, periods, lengths)
    affine = np.column_stack([schedules, costs, np.ones(costs.size)])
    for row in rows:
        slack = costs - schedules @ row
        assert slack.min() > -1e-10
        assert np.linalg.matrix_rank(affine[slack < 1e-10], tol=1e-8) == periods + 1


def test_facets_come_in_the_order_of_the_trees():
    unit = Unit(CURVE, 2)
    by_tree = [tree_inequality(unit, tree) for tree in binary_trees(5)]
    assert facets(unit, 5) == pytest.approx(np.array(by_tree))


@pytest.mark.parametrize(
    "curve",
    [CURVE, PiecewiseLinear([0, 2.2], [3, 10]), PiecewiseLinear([0, 99], [0, 7]), Steps([0], [5])],
)
@pytest.mark.parametrize("offline_before", [0, 0.7])
@pytest.mark.parametrize("periods", range(1, 6))
def test_qhull_finds_the_same_facets(curve, offline_before, periods):
    unit, lengths = Unit(curve, offline_before), LENGTHS[:periods]
    schedules, costs = truth.vertices(unit, periods, lengths)
    lid = np.full(costs.size, costs.max() + 1)
    corners = np.column_stack([np.vstack([schedules, schedules]), np.append(costs, lid)])
    planes = ConvexHull(corners).equations
    lower = planes[planes[:, periods] < -1e-9]
    lower /= -lower[:, [periods]]
    assert lower[:, -1] == pytest.approx(0, abs=1e-8)

    same = cdist(lower[:, :periods], facets(unit, periods, lengths)) < 1e-8
    assert (same.sum(axis=1) == 1).all()
    assert same.any(axis=0).all()


@quick
@given(concave_horizons(), st.data())
def test_lifting_by_enumeration_gives_the_closed_form(horizon, data):
    unit, periods, grid = horizon
    order = data.draw(st.permutations(range(periods)))
    schedules, costs = truth.vertices(unit, periods, *grid)
    lifted = np.zeros(periods)
    for step, period in enumerate(order):
        allowed = (schedules[:, period] == 1) & ~schedules[:, order[step + 1 :]].any(axis=1)
        lifted[period] = (costs - schedules @ lifted)[allowed].min()
    assert lift(unit, order, *grid) == pytest.approx(lifted, abs=1e-9)


def test_curves_that_are_not_concave_have_no_tree_inequalities():
    unit = Unit(Steps([0, 3], [10, 100]))
    for call, argument in [
        (facets, 5),
        (lift, range(5)),
        (tree_inequality, cartesian_tree([0] * 5)),
    ]:
        with pytest.raises(InputError, match="not concave"):
            call(unit, argument)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="too many binary trees"):
        facets(Unit(CURVE), 8760)
    with pytest.raises(InputError, match="must be a Tree"):
        tree_inequality(Unit(CURVE), [None, 0])
