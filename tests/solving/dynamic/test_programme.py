"""One unit's dynamic programme, against enumeration and against the MIP of a case."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import startcost as sc
from startcost.commitment.case import Case, Plant, Schedule, linear_production
from startcost.commitment.checker import check
from startcost.commitment.declaration import price_takers, unit_data
from startcost.commitment.model import build_model
from startcost.commitment.system import Prices
from startcost.solving import engine
from startcost.solving.dynamic import compiling, pricing
from startcost.solving.dynamic.pricing import UnitSolver
from startcost.solving.dynamic.problem import OUTPUT, RESERVE, STATUS
from tests.solving.dynamic import truth

generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)
quick = settings(max_examples=60, derandomize=True, deadline=None)


@quick
@given(generators)
def test_the_best_schedule_is_that_of_enumeration(random):
    units = truth.random_units(random, 1, 5)
    prices = random.normal(
        [[0], [0], [0], [-22], [-2], [0]], [[150], [80], [80], [15], [6], [1]], (6, 5)
    )
    highs = truth.new_lp()
    cost, sums = truth.add_hull(highs, units, 0)
    for (quantity, period), price in np.ndenumerate(prices):
        cost += price * sums[quantity][period]
    found = UnitSolver(units).solve(prices)
    assert found.value[0] == pytest.approx(truth.minimum(highs, cost), abs=1e-5)
    if np.isfinite(found.value[0]):  # The schedule itself is the unit's, and has that value.
        for (quantity, period), amount in np.ndenumerate(found.quantities[0]):
            highs.addConstr(sums[quantity][period] + highs.addVariable(-1e-8, 1e-8) == amount)
        assert truth.minimum(highs, cost) == pytest.approx(found.value[0], abs=1e-4)


def _as_mip(case, prices, tangents=()):
    """Return the least cost less earnings in the case's own model, freed of demand and reserve."""
    model = build_model(case, "flow", tangents=tangents)
    block, system = model.plan.block, model.system
    for rows in (system.balance_rows, system.reserve_rows):
        block.rows.lower[rows], block.rows.upper[rows] = -np.inf, np.inf
    energy, reserve = (case.period_hours * each for each in prices)
    cost = block.cost - (energy - reserve) @ block.rows.matrix[system.balance_rows]
    cost -= reserve @ block.rows.matrix[system.reserve_rows]
    highs = engine.new_highs(replace(block, cost=cost), {"presolve": "off"})
    return engine.solve_mip(highs, 0.0, 60, None).objective


@quick
@given(generators, st.booleans())
def test_the_best_schedule_is_that_of_the_mip_and_passes_the_checker(random, quadratic):
    case = truth.random_case(random, 1, 14, quadratic)
    swell = 25 * np.sin(np.arange(14) / random.uniform(0.5, 3) + random.uniform(0, 6))
    prices = Prices(25 + swell + random.normal(0, 8, 14), random.choice([0.0, 0, 3, 12], 14))
    found = price_takers(case, prices)
    _, _, _, output, reserve = found.quantities[0]
    # Tangents never overcharge, and miss a known amount at most.
    levels = [np.full((1, 14), level) for level in range(0, 101, 4)]
    least = _as_mip(case, prices, levels if quadratic else ())
    slack = 0.1 * 2**2 * case.period_hours.sum() * quadratic
    assert least - 1e-3 <= found.value[0] <= least + 1e-3 + slack
    if np.isfinite(least):
        schedule = Schedule(found.online * 1.0, output[None], reserve[None], np.zeros(14))
        verdict = check(replace(case, demand=output, reserves=np.zeros(14)), schedule)
        assert (verdict.violations, verdict.cost) == ((), pytest.approx(found.cost[0], abs=1e-4))


def _slow_plant(periods):
    """Return a plant with more live starts than the first workspace holds."""
    unit, production = sc.Unit(sc.Steps([0], [5]), 3), linear_production(1, 200, 20, 30)
    plant = Plant("slow", unit, 1, 200, production, 60, 1.01, 0.73, 2, 2, quadratic_cost=0.01)
    return Case.basic("slow", (plant,), np.zeros(periods))


def test_a_plant_that_outgrows_the_workspace_gets_a_larger_one():
    case, hour = _slow_plant(70), np.arange(70)
    linear = replace(
        case, plants=(replace(case.plants[0], quadratic_cost=0),), reserves=0 * hour + 1
    )
    prices = Prices(np.where(hour < 36, 15 + np.sin(hour), 30 + 3 * np.cos(hour)), 0.0 * hour)
    assert price_takers(linear, prices).value[0] == pytest.approx(_as_mip(linear, prices))


def test_a_given_pattern_is_kept_or_refused():
    solver, prices = UnitSolver(unit_data(_slow_plant(70))), np.zeros((5, 70))
    online = np.arange(70) < np.array([[60], [59]])  # The second breaks the minimum up time.
    found = solver.solve(prices, np.array([0, 0]), online)
    assert found.value.tolist() == [pytest.approx(5 + 60 * 50.01), np.inf]
    assert (found.quantities[0, STATUS] == online[0]).all()


def test_the_compiled_kernel_on_threads_agrees_with_python():
    pytest.importorskip("numba")
    random = np.random.default_rng(0)
    units, prices = unit_data(truth.random_case(random, 40, 48, True)), np.zeros((5, 48))
    prices[OUTPUT], prices[RESERVE] = -random.normal(30, 15, 48), -random.choice([0, 5], 48)
    plain = UnitSolver(units).solve(prices)
    fast = UnitSolver(units, passes=1000, threads=3).solve(prices, np.tile(np.arange(40), 15))
    assert compiling.kernel_for(1000 * 40 * 48) is not compiling.kernel_for(40 * 48)
    assert fast.value == pytest.approx(np.tile(plain.value, 15))
    assert fast.quantities[-40:] == pytest.approx(plain.quantities)


@pytest.mark.parametrize(("block", "periods"), [("", 24), ("sys.modules['numba'] = None", 9_000)])
def test_small_work_does_not_load_numba_and_large_work_does_without(block, periods):
    code = f"""import sys; {block}
import pandas as pd, startcost as sc
units = pd.DataFrame({{"p_min": 1, "p_max": 9, "marginal_cost": 5, "start_up_cost": 900}}, ["gas"])
assert sc.self_schedule(units, [6] * {periods}).objective == 9 * {periods}
assert sys.modules.get("numba") is None"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_starts_do_not_pile_up_while_running_does_not_pay(monkeypatch):
    rooms, workspace = [], pricing._workspace
    monkeypatch.setattr(pricing, "_workspace", lambda *size: rooms.append(size) or workspace(*size))
    production = linear_production(40, 100, 30)
    plant = Plant("idle", sc.Unit(sc.Steps([0], [5]), 3), 40, 100, production, 0, 20, 20, 40, 40)
    case = Case.basic("idle", (plant,), np.zeros(300))
    assert price_takers(case, Prices(np.full(300, 10.0), np.zeros(300))).value[0] == 0
    assert len(rooms) == 1
