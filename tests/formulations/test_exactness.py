"""Broad searches on HiGHS, and the reference values, against truth that shares no code."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from startcost import Custom, Exponential, InputError, PiecewiseLinear, Steps, Unit
from tests import truth
from tests.adapters.fleets import BELOW_HULL, CURVES
from tests.adapters.hosts import HighsHost
from tests.strategies import Horizon, concave_curves, curves, horizons, points, quick

search = settings(quick, max_examples=25)

_SCALES = (1e-3, 1.0, 1e7 / 80)
_MIN_DOWN = (0.0, 0.0, 0.5, 2.0, 4.0)

_costs = st.integers(0, 40).map(float)
_hours = st.lists(st.integers(0, 12).map(lambda n: n / 2), min_size=1, max_size=4, unique=True)


@st.composite
def _rising(draw, scales):
    hours, scale = sorted(draw(_hours)), draw(st.sampled_from(scales))
    table = draw(st.sampled_from([Steps, PiecewiseLinear]))
    curve = table(hours, sorted(scale * draw(_costs) for _ in hours))
    return Custom(curve) if draw(st.booleans()) else curve


@st.composite
def _exponential(draw, scales):
    scale, rate = draw(st.sampled_from(scales)), draw(st.sampled_from([0, 0.01, 0.3, 1.0, 30.0]))
    return Exponential(scale * draw(_costs), scale * draw(_costs), rate)


def fitting(formulation, scales=_SCALES, min_down=_MIN_DOWN):
    """Return horizons that a formulation fits."""
    if formulation.startswith("temp"):
        kind = _exponential(scales)
    elif formulation == "constant":
        kind = _costs.map(lambda cost: Steps([0], [cost]))
    elif "bti" in formulation:
        kind = concave_curves(scales)
    else:
        kind = _rising(scales) | _exponential(scales)
        kind = kind | curves if formulation in ("auto", "flow") else kind
    return horizons(kind, falling_weights="bti" in formulation, min_down=min_down)


def cost_at(formulation, unit, point, period_hours=1.0, weights=None):
    """Return the least that a formulation charges at a fixed status."""
    host = HighsHost([unit], len(point), integer=False, lower=point, upper=point)
    host.aim(host.add(formulation, period_hours=period_hours, weights=weights).total)
    result = host.solve()
    assert result.status in ("optimal", "infeasible")
    return math.inf if result.objective is None else result.objective


def dearest(horizon):
    return truth.vertices(horizon.unit, horizon.periods, *horizon.grid)[1].max() or 1.0


@pytest.mark.parametrize("formulation", CURVES)
@search
@given(data=st.data())
def test_the_optimum_is_that_of_enumeration(formulation, data):
    unit, periods, grid = horizon = data.draw(fitting(formulation))
    shares = data.draw(st.lists(st.integers(-9, 9), min_size=periods, max_size=periods))
    online_costs = np.array(shares) * dearest(horizon) / 6
    host = HighsHost([unit], periods)
    startup = host.add(formulation, period_hours=grid[0], weights=grid[1])
    host.aim(host.dot(online_costs) + startup.total)
    best = approx(
        truth.best_schedule(unit, online_costs, *grid)[0], abs=1e-5 * dearest(horizon) + 2e-6
    )
    if formulation not in ("bti", "bti-split"):
        host.solve_natively()
        assert host.objective() == best
    result = host.solve()
    assert result.status == "optimal"
    assert [result.objective, result.bound, host.objective()] == [best] * 3


@pytest.mark.parametrize("formulation", CURVES)
@search
@given(data=st.data())
def test_a_schedule_costs_its_true_price_or_is_ruled_out(formulation, data):
    unit, periods, grid = horizon = data.draw(fitting(formulation))
    schedule = data.draw(st.lists(st.integers(0, 1), min_size=periods, max_size=periods))
    host = HighsHost([unit], periods, integer=False, lower=schedule, upper=schedule)
    host.aim(host.add(formulation, period_hours=grid[0], weights=grid[1]).total)
    result = host.solve()
    if truth.keeps_min_down(unit, schedule, grid[0]):
        # The bound is what the rows charge. The objective is priced afresh, and proves nothing.
        true = truth.total_cost(unit, schedule, *grid)
        assert result.bound == approx(true, abs=2e-6 * dearest(horizon))
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize("formulation", [name for name in CURVES if name not in BELOW_HULL])
@search
@given(data=st.data())
def test_a_point_costs_what_the_hull_does(formulation, data):
    unit, periods, grid = horizon = data.draw(fitting(formulation, min_down=(0.0,)))
    point = data.draw(points(periods))
    hull, noise = truth.hull_cost(unit, point, *grid), 2e-6 * dearest(horizon)
    cost = cost_at(formulation, unit, point, *grid)
    heats = formulation.startswith("temp") or isinstance(unit.curve, Exponential)
    if (
        heats
        and formulation.startswith(("temp", "auto"))
        and np.any(np.diff(np.ravel(grid[1])) > 0)
    ):
        assert cost <= hull + noise
    else:
        assert cost == approx(hull, abs=noise)


@settings(quick, max_examples=40)
@given(fitting("3bin", scales=(1.0,)), points(6))
@example(Horizon(Unit(Steps([0, 2], [1, 9])), 1, (1.0, 1.0)), np.ones(6))
def test_the_bounds_come_in_order(horizon, point):
    unit, periods, grid = horizon
    names = ("1bin", "1bin-star", "3bin", "matching")
    costs = [cost_at(name, unit, point[:periods], *grid) for name in names]
    costs.append(truth.hull_cost(unit, point[:periods], *grid))
    assert all(np.array(costs[:-1]) <= np.array(costs[1:]) + 1e-5), costs


POINT = [0.9, 0.3, 0.1, 0.6, 0.2, 0.2, 0.5, 1.0]
GRIDS = [(2.0, 1.0), (0.0, [1, 0.5, 2, 1, 1, 3, 0.25, 1])]
REFERENCE = {"1bin": (36.1751, 23.5616), "1bin-star": (39.4108, 26.4130), "3bin": (43.692, 31.2759)}


@pytest.mark.parametrize("formulation", [name for name in CURVES if name != "constant"])
def test_reference_values(formulation):
    curve = Exponential(8, 25, 0.3)
    costs = [cost_at(formulation, Unit(curve, before), POINT, hours) for before, hours in GRIDS]
    assert costs == approx(REFERENCE.get(formulation, (45.8913, 32.7412)), abs=1e-4)


@pytest.mark.parametrize(("grid", "least"), [(GRIDS[0], 41.4553), (GRIDS[1], 29.1837)])
def test_temperatures_without_their_cuts_are_weaker_than_the_hull(grid, least):
    host = HighsHost([Unit(Exponential(8, 25, 0.3), grid[0])], 8, False, POINT, POINT)
    host.aim(host.add("temp-cuts", period_hours=grid[1]).total)
    host.solve_natively()
    assert least - 1e-4 <= host.objective() <= cost_at("temp", host.units[0], POINT, grid[1]) + 1e-6


@pytest.mark.parametrize(
    ("curve", "schedule", "true", "misfits"),
    [
        (Steps([0, 3], [10, 100]), [1, 0, 0, 0, 1], 100, ("bti", "temp")),
        (Steps([0, 3], [10, 100]), [1, 0, 0, 1, 1], 10, ("bti", "temp")),
        (Exponential(1, 100, 0.05), [1, *[0] * 12, 1], 46.1188, ()),
        (Steps([0, 2, 4], [45.1, 73.9, 73.2]), [1, 0, 1, 0, 0, 1, 1], 119, ("b", "temp", "match")),
    ],
)
def test_known_traps_are_priced_right_or_refused(curve, schedule, true, misfits):
    for formulation in CURVES:
        host = HighsHost([Unit(curve)], len(schedule), lower=schedule, upper=schedule)
        if any(part in formulation for part in ("constant", *misfits)):
            with pytest.raises(InputError, match="is exact only for"):
                host.add(formulation)
        else:
            host.aim(host.add(formulation).total)
            assert host.solve().bound == approx(true, abs=1e-4), formulation


@pytest.mark.parametrize("formulation", ["1bin", "3bin", "matching", "flow"])
def test_twelve_five_minute_periods_reach_a_step_at_one_hour(formulation):
    unit = Unit(Steps([0, 1], [10, 100]))
    costs = [cost_at(formulation, unit, [1, *[0] * off, 1], 5 / 60) for off in (11, 12)]
    assert costs == approx([10, 100])


@pytest.mark.parametrize("formulation", ["temp", "temp-cuts"])
def test_heat_cannot_be_bought_early_where_it_is_cheap(formulation):
    unit, schedule, weights = Unit(Exponential(1, 100, 0.3)), [1, 0, 0, 0, 1], [0, 0, 0, 0, 2]
    host = HighsHost([unit], 5, lower=schedule, upper=schedule)
    host.aim(host.add(formulation, weights=weights).total)
    host.solve_natively()
    assert host.objective() == approx(truth.total_cost(unit, schedule, 1.0, weights))
