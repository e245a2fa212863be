import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from startcost import Custom, Exponential, InputError, Steps, Unit
from startcost.polyhedron import (
    binary_trees,
    cartesian_tree,
    decompose,
    facet_vertices,
    tree_inequality,
)
from tests import truth
from tests.strategies import concave_horizons, points, quick


@quick
@given(concave_horizons(7, scales=(1e-3, 1.0, 1e7)), st.data())
def test_the_vertices_of_a_facet_are_the_tight_schedules(horizon, data):
    unit, periods, grid = horizon
    tree = cartesian_tree(data.draw(points(periods)))
    schedules, costs = truth.vertices(unit, periods, *grid)
    tight = costs - schedules @ tree_inequality(unit, tree, *grid) <= 1e-11 * costs.max()
    assert sorted(facet_vertices(unit, tree, *grid).tolist()) == schedules[tight].tolist()


def test_a_strictly_concave_curve_is_tight_just_on_rooted_subtrees():
    unit = Unit(Exponential(8, 25, 0.3), 2)
    for tree in binary_trees(5):
        rooted = [
            status
            for status in truth.vertices(unit, 5)[0].tolist()
            if all(
                up is None or status[up] >= on for on, up in zip(status, tree.parent, strict=True)
            )
        ]
        assert sorted(facet_vertices(unit, tree).tolist()) == rooted


def test_a_deep_tree_has_few_vertices():
    schedules = facet_vertices(Unit(Custom(np.sqrt)), cartesian_tree(np.zeros(1200)))
    assert sorted(schedules.sum(axis=1)) == list(range(1201))


def test_too_many_vertices_are_refused():
    with pytest.raises(InputError, match="too many to list"):
        facet_vertices(Unit(Steps([0], [1])), cartesian_tree(np.arange(200) % 2))


@quick
@given(concave_horizons(), st.data())
def test_a_point_decomposes_into_the_cheapest_mix(horizon, data):
    unit, periods, grid = horizon
    point = data.draw(points(periods))
    shares, schedules = map(np.array, zip(*decompose(point), strict=True))
    assert shares.min() > 0
    assert shares.sum() == pytest.approx(1)
    assert shares.size <= periods + 1
    assert set(schedules.flat) <= {0, 1}
    assert shares @ schedules == pytest.approx(point)
    costs = [truth.total_cost(unit, status, *grid) for status in schedules]
    assert shares @ costs == pytest.approx(truth.hull_cost(unit, point, *grid), abs=1e-7)


def test_a_point_outside_the_cube_is_refused_at_once():
    with pytest.raises(InputError, match=r"within \[0, 1\]"):
        decompose([0.5, 1.5])
