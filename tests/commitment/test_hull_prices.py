"""Convex hull prices and lost opportunities, against published examples and their own theory."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import startcost as sc
from startcost.commitment.case import Case, Plant, linear_production
from startcost.commitment.synthetic import german_case


def _plant(name, p_min, p_max, marginal, no_load=0.0, start=0.0, **more):
    unit, production = sc.Unit(sc.Steps([0], [start]), 9), (p_min, p_max, marginal, no_load)
    return Plant(name, unit, p_min, p_max, linear_production(*production), output_before=0, **more)


def _solved(plants, demand, rule):
    return sc.solve_case(Case.basic("case", plants, np.array(demand)), gap=0, prices=rule)


@pytest.mark.parametrize(
    ("rule", "price", "lost"), [("fixed", 50, [100, 1900]), ("convex-hull", 12, [1430, 0])]
)
def test_a_block_loaded_unit_that_is_offline_sets_the_price(rule, price, lost):
    """Example 1 of Hua and Baldick (2017): that of Schiro et al. (2016), with start-up costs."""
    plants = _plant("1", 10, 50, 50, start=100), _plant("2", 50, 50, 10, start=100)
    result = _solved(plants, [35], rule)
    assert result.prices["energy"].tolist() == pytest.approx([price])
    assert result.accounts["lost_opportunity"].tolist() == pytest.approx(lost)


def test_the_hull_holds_the_ramps():
    """Example 2 of Hua and Baldick (2017)."""
    slow = _plant("2", 0, 100, 56, 600, ramp_up=60, ramp_down=60, ramp_start_up=60)
    result = _solved((_plant("1", 0, 100, 60), slow), [70, 100, 170], "convex-hull")
    assert result.prices["energy"].tolist() == pytest.approx([60, 60, 65.6])
    assert result.hull_gap < 1e-12


def test_a_quadratic_cost_is_priced_without_tangents():
    result = _solved((_plant("1", 0, 100, 10, quadratic_cost=0.5),), [30, 70], "convex-hull")
    assert result.prices["energy"].tolist() == pytest.approx([40, 80], rel=1e-3)
    assert result.hull_bound == pytest.approx(3900, rel=1e-7)


def test_lost_opportunities_add_up_to_the_gap_and_are_least_at_the_hulls_prices():
    case = german_case(hours=12, scale=0.03)
    case = replace(case, reserves=0.03 * case.demand, period_hours=np.tile([1.0, 2.0], 6))
    rules = ("fixed", "relaxed", "convex-hull")
    results = [sc.solve_case(case, gap=0, prices=rule) for rule in rules]
    fixed, relaxed, least = (result.accounts["lost_opportunity"].sum() for result in results)
    assert least == pytest.approx(results[-1].objective - results[-1].hull_bound, abs=0.01)
    assert 0 < least <= relaxed + 0.01 and least < fixed
    assert [result.hull_bound is None for result in results] == [True, True, False]


def test_each_window_has_its_proof_and_it_is_saved(tmp_path):
    case = german_case(hours=8, scale=0.02)
    sc.solve_case(case, window=4, look_ahead=2, prices="convex-hull", out=tmp_path)
    result = sc.read_result(tmp_path)
    assert result.hull_bound is None and len(result.prices) == 8
    assert (result.windows["hull_gap"] <= 1e-7).all()
    assert (result.windows["hull_bound"] <= result.windows["objective"] + 1e-3).all()


def _typical_day():
    columns = {"p_min": 10, "p_max": 100, "marginal_cost": [20, 30], "start_up_cost": 500}
    demand = pd.DataFrame({"time": range(3), "demand": [50, 150, 50], "cycle": "day"})
    return {"units": pd.DataFrame(columns, ["a", "b"]), "demand": demand}


def test_the_progress_shows_the_bound_of_the_prices_rising():
    rounds = []
    result = sc.solve_case(_typical_day(), prices="convex-hull", progress=rounds.append)
    bounds = [entry.bound for entry in rounds if entry.step == "hull prices"]
    assert bounds[0] < bounds[-1] <= result.hull_bound + 1e-6


def test_the_time_limit_ends_prices_that_take_mips_and_keeps_the_schedule(monkeypatch):
    clock = time.perf_counter

    def pass_an_hour(entry):
        if entry.step == "hull prices":
            monkeypatch.setattr(time, "perf_counter", lambda: clock() + 3600)

    with pytest.warns(UserWarning, match="not proven in a further 600 s"):
        result = sc.solve_case(
            _typical_day(), prices="convex-hull", time_limit=600, progress=pass_an_hour
        )
    assert (result.status, result.prices) == ("optimal", None)
    assert result.objective == pytest.approx(250 * 20 + 70 * 10)
