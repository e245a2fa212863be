"""The local search over patterns, against the checker and the optimum of the whole MIP."""

import numpy as np
import pytest

import startcost as sc
from startcost.commitment.case import Case, Plant
from startcost.commitment.checker import check
from startcost.commitment.declaration import schedule_of
from startcost.commitment.hull_prices import new_bundle
from startcost.commitment.synthetic import german_case
from startcost.solving.dynamic import search

pytest.importorskip("numba")


def _checked_costs(case, target):
    bundle = new_bundle(case)
    bundle.run(1e-6)
    costs = []
    for found in search.find_schedules(bundle, bundle.hull(), target):
        verdict = check(case, schedule_of(case, found.quantities, found.rest))
        assert not verdict.violations and verdict.cost == pytest.approx(found.cost, rel=1e-7)
        costs.append(found.cost)
    return costs


def test_it_gets_from_the_heaviest_patterns_to_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_MIPS", ())
    case = german_case(433, hours=30, scale=0.08)
    least = sc.solve_case(case, formulation="matching", gap=1e-6).objective
    costs = _checked_costs(case, least * (1 + 1e-4))
    assert len(costs) > 1 and (np.diff(costs) < 0).all()
    assert least * (1 - 1e-6) <= costs[-1] <= least * (1 + 1e-4)


@pytest.mark.parametrize(("demand", "costs"), [(100, [3000]), (150, [])])
def test_a_point_of_the_hull_is_never_passed_for_a_schedule(demand, costs):
    unit, none = sc.Unit(sc.Steps([0], [0])), np.zeros(3)
    plants = tuple(Plant(name, unit, 100, 100, ((100, 1000),)) for name in "ab")
    case = Case("blocks", "paper", plants, none + demand, none + 1, tuple("123"), none, none, none)
    assert _checked_costs(case, 0) == pytest.approx(costs)
