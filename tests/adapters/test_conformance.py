"""Every formulation on every adapter, against enumeration and an LP over all vertices."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from startcost import Exponential, MissingCutsWarning, Steps, Unit
from tests import truth
from tests.adapters.fleets import BELOW_HULL, CURVES, CUTS_ONLY, Problem, problem
from tests.adapters.hosts import HOSTS

pytestmark = [
    pytest.mark.parametrize("host_type", HOSTS.values(), ids=HOSTS),
    pytest.mark.filterwarnings("error"),
]


def assert_solved(case, host, startup, sign=1):
    """The model holds an optimal schedule, and charges what it really costs."""
    schedule = host.schedule()
    assert sign * host.objective() == approx(case.optimum())
    assert case.cost(schedule) == approx(case.optimum())
    assert host.value(startup.total) == approx(case.startup_cost(schedule), abs=1e-5)
    for unit, row in zip(case.units.values(), schedule, strict=True):
        assert truth.keeps_min_down(unit, row, case.period_hours)


@pytest.mark.parametrize("formulation", CURVES)
def test_the_loop_finds_the_optimum_of_enumeration(host_type, formulation):
    case = problem(formulation, seed=len(formulation))
    host, startup = case.on(host_type, formulation)
    result = host.solve()
    assert result.status == "optimal"
    assert (result.objective, result.bound) == approx((case.optimum(),) * 2)
    assert_solved(case, host, startup)


@pytest.mark.parametrize("formulation", [name for name in CURVES if name not in CUTS_ONLY][:10])
def test_the_frameworks_own_solve_is_exact(host_type, formulation):
    case = problem(formulation, seed=1)
    host, startup = case.on(host_type, formulation)
    host.solve_natively()
    assert_solved(case, host, startup)


@pytest.mark.parametrize("formulation", [name for name in CURVES if name not in BELOW_HULL])
def test_a_fractional_point_costs_what_the_hull_does(host_type, formulation):
    case = problem(formulation, seed=2, periods=6).without_min_down()
    case = replace(case, weights=-np.sort(-case.weights), online_costs=0 * case.online_costs)
    point = np.random.default_rng(3).random(case.online_costs.shape).round(1)
    host, startup = case.on(host_type, formulation, integer=False, lower=point, upper=point)
    result = host.solve()
    hull = sum(case.each(truth.hull_cost, point))
    assert result.status == "optimal"
    assert [result.objective, result.bound] == approx([hull] * 2)
    assert [host.objective(), host.value(startup.total)] == approx([hull] * 2)


@pytest.mark.parametrize("formulation", CUTS_ONLY)
def test_cuts_that_are_missing_give_a_warning(host_type, formulation):
    case = Problem({"a": Unit(Exponential(1, 100, 0.05))}, np.zeros((1, 7)))
    schedule = [1, 0, 0, 0, 0, 0, 1]
    host, startup = case.on(host_type, formulation, lower=schedule, upper=schedule)
    host.solve_natively()
    for read in (lambda: startup.total, lambda: startup.per_unit, startup.costs, startup.starts):
        with pytest.warns(MissingCutsWarning, match="undercharges") as caught:
            read()
        assert caught[0].filename == __file__
    host.solve()
    assert host.value(startup.total) == approx(case.startup_cost([schedule]))


def test_the_warning_returns_when_the_cuts_no_longer_suffice(host_type):
    case = Problem({"a": Unit(Exponential(1, 100, 0.05))}, np.full((1, 5), -100.0))
    host, startup = case.on(host_type, "bti")
    host.solve()
    host.aim(host.dot([-100, 100, 100, 100, -100]) + startup.total)
    host.solve_natively()
    with pytest.warns(MissingCutsWarning):
        startup.costs()


@pytest.mark.parametrize("formulation", ["auto", "bti", "bti-split"])
def test_maximising_a_profit(host_type, formulation):
    case = problem(formulation)
    host, startup = case.on(host_type, formulation, maximise=True)
    result = host.solve()
    assert (result.objective, result.bound) == approx((-case.optimum(),) * 2)
    assert all(entry.bound >= result.objective - 1e-6 for entry in result.history)
    assert_solved(case, host, startup, sign=-1)


@pytest.mark.parametrize("formulation", ["auto", "1bin", "3bin", "flow", "temp", "bti-split"])
def test_one_unit_in_one_period(host_type, formulation):
    case = Problem({"a": Unit(Exponential(8, 25, 0.3), offline_before=2)}, np.array([[-50.0]]))
    host, startup = case.on(host_type, formulation)
    assert host.solve().objective == approx(-50 + 8 + 25 * (1 - np.exp(-0.6)))
    assert_solved(case, host, startup)


@pytest.mark.parametrize("roles", [["start"], ["stop"], ["start", "stop"]], ids="+".join)
@pytest.mark.parametrize(("formulation", "lowest"), [("matching", 0.0), ("flow", -np.inf)])
def test_the_hosts_loose_indicators_cannot_invent_a_start(host_type, roles, formulation, lowest):
    schedule = [1, 0, 0, 0, 1]
    host = host_type([Unit(Steps([0, 3], [10, 100]))], 5, lower=schedule, upper=schedule)
    own = {role: host.variable(lowest, np.inf) for role in roles}
    host.aim(host.add(formulation, **own).total)
    assert host.solve().objective == approx(100)
    expected = {"start": [0, 0, 0, 0, 1], "stop": [0, 1, 0, 0, 0]}
    for role, variable in own.items():
        assert host.values(variable)[0] == approx(expected[role])


def test_indicators_with_no_lower_bound_earn_no_rebate(host_type):
    host = host_type([Unit(Steps([0], [10]))], 3, lower=1)
    host.aim(host.add(start=host.variable(-np.inf), stop=host.variable(-np.inf)).total)
    assert host.solve().objective == approx(0)


def test_two_handles_on_one_model(host_type):
    wear, fuel = Unit(Exponential(8, 25, 0.3), 2), Unit(Exponential(1, 30, 0.1), 2)
    online_costs = np.array([-50, 30, 10, -60, 40, 30, -45.0])
    host = host_type([wear], 7)
    first, second = host.add("bti", name="wear"), host.add("bti-split", [fuel], name="fuel")
    host.aim(host.dot(online_costs) + first.total + 2 * second.total)
    schedules, costs = truth.vertices(wear, 7)
    totals = schedules @ online_costs + costs + 2 * truth.vertices(fuel, 7)[1]
    with pytest.warns(MissingCutsWarning, match="'fuel'.*gets no cuts") as caught:
        host.adapter.solve(host.model, first)
    assert caught[0].filename == __file__
    assert host.solve().objective == approx(totals.min())
    assert host.value(second.total) == approx(truth.total_cost(fuel, host.schedule()[0]))


@pytest.mark.parametrize("formulation", ["temp-cuts", "bti"])
def test_solving_again_after_a_change(host_type, formulation):
    case = problem(formulation)
    host, startup = case.on(host_type, formulation)
    assert [host.solve().objective, host.solve().objective] == approx([case.optimum()] * 2)
    changed = replace(case, online_costs=case.online_costs[:, ::-1])
    host.aim(host.dot(changed.online_costs) + startup.total)
    host.solve()
    assert_solved(changed, host, startup)


def test_formulations_mix_by_label(host_type):
    case = replace(problem("auto"), weights=None)
    host, startup = case.on(host_type, {"u3": "1bin", "u0": "bti-split", "u1": "3bin"})
    chosen = ["bti-split", "3bin", "matching", "1bin", "flow", "flow", "constant"]
    assert startup.formulations == dict(zip(case.units, chosen, strict=True))
    host.solve()
    assert_solved(case, host, startup)


@pytest.mark.parametrize("formulation", ["matching", "temp-cuts", "bti", "bti-split"])
def test_the_cost_may_stand_in_a_budget(host_type, formulation):
    unit, online_costs = Unit(Exponential(8, 25, 0.3), 2), np.array([-50, 30, 9, -60, 40, 9, -45.0])
    host = host_type([unit], 7)
    startup = host.add(formulation)
    host.require(startup.total <= 40)
    host.aim(host.dot(online_costs))
    schedules, costs = truth.vertices(unit, 7)
    best = (schedules @ online_costs)[costs <= 40].min()
    assert best > (schedules @ online_costs).min()
    assert host.solve().objective == approx(best)
    assert host.value(startup.total) == approx(truth.total_cost(unit, host.schedule()[0]))
    assert host.value(startup.total) <= 40


def test_tables_of_costs_and_starts(host_type):
    units = {"coal": Unit(Exponential(8, 25, 0.3), 2), "gas": Unit(Steps([0, 2], [5, 9]))}
    schedule = [[0, 1, 1, 1, 1, 0, 0, 0, 1, 0], [1, 0, 1, 1, 1, 1, 1, 1, 1, 1]]
    host, startup = Problem(units, np.zeros((2, 10))).on(
        host_type, {"coal": "temp"}, lower=schedule, upper=schedule
    )
    result = host.solve()
    costs = startup.costs()
    costs = costs.to_pandas().T if hasattr(costs, "to_pandas") else costs
    assert costs["coal"].tolist() == approx([0, 22.835759, *[0] * 6, 22.835759, 0])
    assert startup.starts().to_dict("list") == {
        "unit": ["coal", "coal", "gas"],
        "period": [1, 8, 2],
        "hours_offline": [3, 3, 1],
        "cost": approx([22.835759, 22.835759, 5]),
    }
    assert repr(startup).startswith("<StartupCosts 'startup': 2 units × 10 periods (temp: 1, match")
    assert repr(result).startswith("<Result optimal: objective 50.671517, bound 50.671517, gap 0.0")


def test_a_schedule_without_starts_has_an_empty_list(host_type):
    host, startup = Problem({"a": Unit(Exponential(8, 25, 0.3))}, -np.ones((1, 3))).on(host_type)
    host.solve()
    assert startup.starts().shape == (0, 4)
