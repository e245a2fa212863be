"""Stand-by and limits on starts in the dynamic programme, against enumeration and the MIP."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import startcost as sc
from startcost.commitment.case import Case, Plant, linear_production
from startcost.commitment.checker import check
from startcost.commitment.declaration import beyond_programme, price_takers, schedule_of, unit_data
from startcost.commitment.plant_mip import PlantMip
from startcost.commitment.system import Prices
from startcost.solving.dynamic import pricing
from startcost.solving.dynamic.pricing import UnitSolver
from startcost.solving.dynamic.problem import OUTPUT, RESERVE, START
from tests import truth_of_states
from tests.solving.dynamic import truth

generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def _unit(random, curve):
    """Return a unit with any past, which mostly may stand by."""
    run_up = sc.RunUp([0, 1.5, 3], [[8], [], [-2, 5]]) if random.random() < 0.5 else None
    standby = sc.Standby(random.choice([0, 5, 30]), random.choice([0, 20, 200]))
    standby = standby if random.random() < 0.8 else None
    offline, stood = [(0, 0), (0, 0), (1, 1), (0.5, 0.5), (2, 1.5), (1, 0), (6, 6)][
        random.integers(7)
    ]
    return sc.Unit(
        curve(random),
        offline,
        random.choice([0, 0, 1.5, 3, 4]),
        uses={"fuel": curve(random)},
        run_up=run_up,
        standby=standby,
        run_down=[(), (), [9], [12, -3]][random.integers(4)],
        standby_before=stood if standby else 0,
    )


def _steps(random):
    return sc.Steps([0, 1.5, 3], random.integers(0, 200, 3))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(generators)
def test_the_best_schedule_is_that_of_all_sequences_of_states(random):
    periods, unit = 6, _unit(random, _steps)
    hours, weights = truth.random_hours(random, periods), random.choice([0.5, 1, 2], periods)
    if unit.run_up and unit.offline_before > unit.standby_before and hours[0] == 1:
        unit = replace(unit, offline_before=unit.offline_before + 3, online_in=1)
    plant = Plant("a", unit, 20, 20, linear_production(20, 20, 0))
    case = replace(Case.basic("a", (plant,), np.zeros(periods), hours), weights=weights)
    on, off, cold = random.random((3, 1, periods)) < 0.08
    most = random.choice([0, 1, 2, np.inf, np.inf])
    units = replace(
        unit_data(case),
        must_be_on=on,
        must_be_off=off,
        cannot_stand_by=cold,
        standby_power=2.0,
        max_starts=most,
    )
    prices = random.normal(0, [[150], [40], [40], [6], [0], [0.5], [30]], (7, periods))
    prices = prices[: units.shape[1]]

    ways = truth_of_states.outcomes(unit, hours, weights)
    status, starts, standby = ways["status"], ways["starts"], ways["standby"]
    stops = np.diff(status, prepend=unit.offline_before == 0) < 0
    output = 20 * status + ways["run_up"] + ways["run_down"] - 2 * standby
    each = np.stack([status, starts, stops, output, 0 * output, ways["fuel"], standby], axis=1)
    each = each[:, : len(prices)]
    broken = np.where(status, off, on) | (standby > 0) & cold
    values = ways["cost"].sum(axis=1) + (each * prices).sum(axis=(1, 2))
    values[broken.any(axis=1) | (starts.sum(axis=1) > most)] = np.inf

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pricing, "_COUNTED_UP_TO", random.choice([0, 9]))
        found = UnitSolver(units).solve(prices)
    assert found.value[0] == pytest.approx(values.min())
    if np.isfinite(values.min()):
        assert found.quantities[0] == pytest.approx(each[values.argmin()])


def _case(random, count, periods):
    """Return plants with ramps, stand-by and limits on starts that the programme carries."""
    case, plants = truth.random_case(random, count, periods), []
    for plant in case.plants:
        unit = _unit(random, truth.random_curve)
        unit = replace(unit, run_down=()) if unit.run_up and np.ptp(case.period_hours) else unit
        changes = {
            "output_before": 0.0 if unit.offline_before else 50.0,
            "standby_power": 3.0 * bool(unit.standby),
            "max_starts": random.choice([1, 2, 3.5, np.inf, np.inf]),
            "min_up": random.choice([0, 0, 2]),
        }
        plants.append(replace(plant, unit=unit, **changes))
    return replace(case, plants=tuple(plants))


def _prices(random, periods):
    swell = 45 * np.sin(np.arange(periods) / random.uniform(0.4, 1.5) + random.uniform(0, 6))
    return Prices(20 + swell + random.normal(0, 8, periods), random.choice([0.0, 0, 3], periods))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(generators)
def test_the_best_schedule_is_that_of_the_mip_and_passes_the_checker(random):
    case, prices = _case(random, 1, 20), _prices(random, 20)
    assert not beyond_programme(case).any()
    found, paid = price_takers(case, prices), np.zeros((6, 20))
    paid[[OUTPUT, RESERVE]] = -np.multiply(prices, case.counted_hours)
    assert found.value[0] == pytest.approx(PlantMip(case, 0)(paid)[0], abs=1e-3)
    if np.isfinite(found.value[0]):
        schedule = schedule_of(case, found.quantities, np.zeros(20))
        verdict = check(replace(case, demand=schedule.output[0], reserves=np.zeros(20)), schedule)
        assert (verdict.violations, verdict.cost) == ((), pytest.approx(found.cost[0], abs=1e-4))


def test_a_fleet_that_is_compiled_agrees_with_its_units_in_python():
    pytest.importorskip("numba")
    random = np.random.default_rng(1)
    case, prices = _case(random, 30, 48), _prices(random, 48)
    units = unit_data(case)
    paid = np.zeros(units.shape[1:])
    paid[[OUTPUT, RESERVE]] = -np.multiply(prices, case.counted_hours)
    alone = [price_takers(case.take([row]), prices).value[0] for row in range(30)]
    assert UnitSolver(units, passes=1000, threads=2).solve(paid).value == pytest.approx(alone)


def test_a_unit_stands_by_to_the_end_while_it_is_paid_for_what_it_draws():
    unit = sc.Unit(sc.Steps([0], [500]), standby=sc.Standby(cost=10))
    plant = Plant("a", unit, 20, 50, linear_production(20, 50, 30), standby_power=2)
    case = Case.basic("a", (plant,), np.zeros(4))
    found = price_takers(case, Prices(np.array([40.0, 3, -20, -6]), np.zeros(4)))
    assert found.quantities[0, OUTPUT].tolist() == [50, -2, -2, -2]
    assert -found.value[0] == 500 - 16 + 30 + 2


def _peaker(max_starts, energy):
    unit = sc.Unit(sc.Steps([0], [100]), offline_before=9)
    plant = Plant("a", unit, 10, 10, linear_production(10, 10, 0), max_starts=max_starts)
    case = Case.basic("a", (plant,), np.zeros(energy.size))
    return price_takers(case, Prices(energy, 0 * energy))


@pytest.mark.parametrize(("peaks", "layers"), [(20 + np.arange(40), 1), (np.full(40, 20), 26)])
def test_a_high_limit_is_met_by_a_price_on_starts_unless_they_tie(peaks, layers, monkeypatch):
    sizes, workspace = [], pricing._workspace
    monkeypatch.setattr(pricing, "_workspace", lambda *size: sizes.append(size) or workspace(*size))
    found = _peaker(25, np.column_stack([peaks, np.full(40, -999.0)]).ravel())
    assert -found.value[0] == pytest.approx((10 * peaks[-25:] - 100).sum())
    assert found.quantities[0, START].sum() == 25
    assert max(size[-1] for size in sizes) == layers
