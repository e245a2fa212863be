"""A large case is solved unit by unit first, and as a whole only if need be."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import startcost as sc
from startcost.commitment import decomposed, run
from startcost.commitment.options import CaseOptions
from startcost.commitment.synthetic import german_case
from startcost.solving import closing
from startcost.solving.parameters import Parameters, TurnParameters
from startcost.solving.tightened.model import TightModel

pytest.importorskip("numba")

CASE = german_case(first_hour=1057, hours=12, scale=0.8)


def _steps(result):
    return [entry.step for entry in result.history]


@pytest.fixture(scope="module")
def whole():
    return sc.solve_case(CASE, formulation="matching", gap=1e-4)


def test_it_closes_the_gap_without_the_whole_model(whole, monkeypatch):
    monkeypatch.delattr(run, "build_model")
    result = sc.solve_case(CASE, gap=1e-3, prices="convex-hull")
    assert (result.status, result.violations) == ("optimal", ())
    assert _steps(result)[0] == "bundle" and _steps(result)[-1] == "patterns"
    assert result.formulations == {"patterns": len(CASE.plants)}
    assert result.bound <= result.hull_bound <= whole.objective and result.gap <= 1e-3
    assert whole.bound <= result.objective and "bundle" not in _steps(whole)


def test_the_whole_model_goes_on_where_prices_need_it(whole):
    result = sc.solve_case(CASE, gap=1e-3, prices="fixed")
    assert (result.status, result.violations, len(result.prices)) == ("optimal", (), 12)
    assert "patterns" in _steps(result) and "patterns" not in result.formulations
    assert result.bound <= whole.objective and whole.bound <= result.objective


def test_some_units_may_stand_by_or_have_few_starts():
    plants = list(CASE.plants)
    for at in range(0, len(plants), 6):
        plant = plants[at]
        unit = replace(plant.unit, standby=sc.Standby(0.1 * plant.p_max, plant.p_max))
        plants[at] = replace(plant, unit=unit, standby_power=0.01 * plant.p_max)
        plants[at + 1] = replace(plants[at + 1], max_starts=0)
    case = replace(CASE, plants=tuple(plants))
    result, whole = sc.solve_case(case), sc.solve_case(case, formulation="temp-cuts")
    assert (result.formulations, result.violations) == ({"patterns": len(plants)}, ())
    assert result.standby.to_numpy().any()
    assert result.bound <= whole.objective and whole.bound <= result.objective
    weighted = replace(case, weights=1.0 + np.arange(12))
    assert not decomposed.applies(weighted, CaseOptions())


def test_a_small_fleet_gets_a_schedule_from_patterns_when_its_gap_stays_open(monkeypatch):
    case, costs = german_case(433, hours=16, scale=0.06), []
    search, offer = decomposed._search_patterns, closing.complete_start

    def watched(model, status):
        offer(model, status)
        costs.append(model.state.incumbent.objective)

    monkeypatch.setattr(TightModel, "separate", lambda self, point, fleet: self.cuts[:0])
    monkeypatch.setattr(decomposed, "_search_patterns", lambda *given: search(*given[:2], 1e3))
    monkeypatch.setattr(closing, "complete_start", watched)
    turns = TurnParameters(0, 0, large_units=0, patterns_credit=1e3)
    options = CaseOptions(gap=1e-6, parameters=Parameters(turns=turns))
    report = decomposed.solve(case, options, None, partial(run._solve_whole, case))
    least = sc.solve_case(case, gap=1e-6, strengthen=False).objective
    assert costs == [pytest.approx(least, rel=1e-3)] and not report.verdict.violations
    assert (report.result.status, report.result.objective) == ("optimal", pytest.approx(least))


def test_ctrl_c_keeps_the_schedule():
    def interrupt(entry):
        if entry.step == "patterns":
            raise KeyboardInterrupt

    result = sc.solve_case(CASE, gap=0, progress=interrupt)
    assert (result.status, result.violations) == ("interrupted", ())
    assert result.bound <= result.objective and result.commitment.shape == (12, len(CASE.plants))


def test_an_infeasible_case_is_still_explained():
    result = sc.solve_case(replace(CASE, demand=100 * CASE.demand))
    assert result.status == "infeasible" and result.faults


@pytest.mark.parametrize(
    "named",
    [
        {"backend": "linopy"},
        {"solver": "scip"},
        {"formulation": "3bin"},
        {"strengthen": False},
        {"relax": True},
        {"solver_options": {"log_file": "highs.log"}},
    ],
)
def test_whoever_names_a_method_gets_it(named):
    assert decomposed.applies(CASE, CaseOptions(solver_options={"threads": 1, "random_seed": 3}))
    assert not decomposed.applies(CASE, CaseOptions(**named))
