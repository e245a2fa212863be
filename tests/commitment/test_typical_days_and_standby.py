"""Cycles, weights, fuel prices, run-downs, stand-by and limits on starts, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import startcost as sc
from startcost.commitment.case import Case, Plant, Schedule, linear_production
from startcost.commitment.checker import check
from startcost.commitment.declaration import beyond_programme, price_takers
from startcost.commitment.price_taker import schedule_at_prices
from startcost.commitment.run import solve_case
from startcost.commitment.system import Prices
from tests.solving.dynamic.truth import minimum, new_lp

OFF, STANDBY, ONLINE = range(3)
PERIODS, DEMAND = 6, 200.0


def random_case(seed, cyclic=None, count=1):
    """A plant, beside a market that fills the demand at a price for each period."""
    rng = np.random.default_rng(seed)

    def sometimes(value, chance=0.5):
        return value if rng.random() < chance else None

    cycles = sometimes(tuple(str(rng.choice(["aaaaaa", "aaabbb", "aaaabb", "abbbbb"]))))
    cycles = cycles if cyclic is None else (cycles or tuple("aaabbb")) if cyclic else None
    standby = sometimes(sc.Standby(float(rng.integers(1, 40)), float(rng.choice([0, 15]))))
    offline = 0.0 if cycles else float(rng.choice([0, 0, 1, 4]))
    curve, fuel = sc.Steps([0, 2, 3], [150, 300, 500]), sc.Steps([0, 2], [5, 12])
    if rng.random() < 0.4:
        curve, fuel = sc.Steps([0], [200]), sc.Steps([0], [8])
    unit = sc.Unit(
        curve,
        offline,
        float(rng.choice([0, 0, 2])),
        uses={"fuel": fuel},
        run_up=sometimes(sc.RunUp([0, 3], [[12], [-4, 15]]), 0.4),
        standby=standby,
        run_down=sometimes([[18], [25, 6], [-3]][rng.integers(3)]),
        standby_before=float(rng.choice([0, 1])) if standby and offline else 0.0,
    )
    plant = Plant(
        "plant",
        unit,
        20,
        50,
        linear_production(20, 50, 30, 40),
        min_up=float(rng.choice([0, 0, 2, 3])),
        ramp_up=float(rng.choice([10, np.inf])),
        ramp_down=float(rng.choice([10, np.inf])),
        ramp_start_up=float(rng.choice([25, np.inf])),
        ramp_shut_down=float(rng.choice([30, np.inf])),
        shut_down_cost=float(rng.choice([0, 30])),
        standby_power=float(rng.choice([0, 2])) if standby else 0.0,
        max_starts=float(rng.choice([1, 2, np.inf, np.inf, np.inf])),
        count=count,
    )
    free = sc.Unit(sc.Steps([0], [0]))
    market = Plant("market", free, 0, 400, linear_production(0, 400, 0), must_run=True)
    shares = np.ones((2, PERIODS))
    shares[0] = rng.choice([0, 0.4, 1], PERIODS, p=[0.05, 0.1, 0.85])
    hours = rng.choice([0.5, 1, 2], PERIODS) if rng.random() < 0.5 else 1.0
    case = Case.basic("random", (plant, market), np.full(PERIODS, DEMAND), hours)
    return replace(
        case,
        availability=shares,
        cycles=cycles,
        weights=sometimes(rng.choice([0.5, 1, 2], PERIODS)),
        output_surcharge=np.array(
            [rng.uniform(-5, 5, PERIODS), rng.choice([-20, 5, 70, 90], PERIODS)]
        ),
        fuel_surcharge=sometimes(np.outer([1, 0], rng.uniform(-15, 30, PERIODS))),
    )


def horizons(case):
    labels = case.cycles or "a" * PERIODS
    return [list(part) for _, part in itertools.groupby(range(PERIODS), labels.__getitem__)]


def switching(case, states):
    """The cost of starts, stops and stand-by and the MW while offline, or None if a rule breaks.

    Time goes in half hours. A cycle is laid out three times, and the middle one is judged.
    """
    plant, unit, cost, starts = case.plants[0], case.plants[0].unit, 0.0, 0.0
    power = np.zeros(PERIODS)
    for periods in horizons(case):
        owner = [t for t in periods for _ in range(int(2 * case.period_hours[t]))]
        own, stood = [states[t] for t in owner], int(2 * unit.standby_before)
        past = [ONLINE] + [STANDBY] * stood + [OFF] * (int(2 * unit.offline_before) - stood)
        past = own * 2 if case.cycles else past
        line, first = past + own + own * bool(case.cycles), len(past)
        mw = np.zeros(len(line) + 8)
        for at in range(1, len(line)):
            now, before, judged = line[at], line[at - 1], first <= at < first + len(own)
            t = owner[(at - first) % len(owner)]
            weight = case.period_weights[t] * judged

            def since(wanted, at=at, line=line):
                back = (n for n in range(at) if line[at - 1 - n] in wanted)
                return next(back, np.inf) / 2

            if now == STANDBY:
                if before == OFF or case.unavailable[0, t] & judged:
                    return None
                cost += weight * unit.standby.cost / 2
            if before == ONLINE != now:
                if judged and since({OFF, STANDBY}) < plant.min_up:
                    return None
                cost += weight * plant.shut_down_cost
                mw[at : at + 2 * len(unit.run_down)] += np.repeat(unit.run_down, 2)
            if now == ONLINE != before and at >= first:
                off, run_up = since({ONLINE, STANDBY}), ()
                if unit.run_up and off:
                    run_up = unit.run_up.output[off >= 3]
                needed = max(unit.min_down, len(run_up) + len(unit.run_down))
                early = not case.cycles and at - first < 2 * len(run_up)
                if since({ONLINE}) < needed or off < len(run_up) or early:
                    return None
                mw[at - 2 * len(run_up) : at] += np.repeat(run_up, 2)
                dearer = 0 if case.fuel_surcharge is None else case.fuel_surcharge[0, t]
                if off:
                    cost += weight * (unit.curve(off) + dearer * unit.uses["fuel"](off))
                else:
                    cost += weight * unit.standby.restart
                starts += weight
        np.add.at(power, owner, mw[first : first + len(own)] / 2 / case.period_hours[owner])
    out, most = case.unavailable[0], case.capacity[0]
    if starts > plant.max_starts or (power > most + 1e-9).any() or (power[out] < -1e-9).any():
        return None
    return cost, power - plant.standby_power * (np.array(states) == STANDBY)


def output_limits(case, on):
    """The ramps of a pattern as rows with their upper sides, and the most MW in each period."""
    plant, rows, unit = case.plants[0], [], np.eye(PERIODS)
    most = case.capacity[0] * on
    for periods in horizons(case):
        pairs = list(itertools.pairwise(periods)) + [(periods[-1], periods[0])] * bool(case.cycles)
        for last, t in pairs:
            if on[last] and on[t]:
                rows.append(
                    (unit[t] - unit[last], min(plant.ramp_up * case.period_hours[last], 99))
                )
                rows.append(
                    (unit[last] - unit[t], min(plant.ramp_down * case.period_hours[last], 99))
                )
            elif on[t]:
                most[t] = min(most[t], plant.ramp_start_up)
            elif on[last]:
                most[last] = min(most[last], plant.ramp_shut_down)
    return rows, most


def dispatch(case, on):
    """The plant's cheapest output against the market: its cost and its MW, or None."""
    rows, most = output_limits(case, on)
    if (most < 20 * on).any():
        return None
    margin = case.counted_hours * (30 + case.output_surcharge[0] - case.output_surcharge[1])
    rows = map(np.array, zip(*rows, strict=True)) if rows else ()
    solved = linprog(margin, *rows, bounds=list(zip(20 * on, most, strict=True)))
    return (solved.fun + 40 * case.counted_hours @ on, solved.x) if solved.success else None


def schedules(case):
    """Each sequence of states, and what it saves against the market with its MW, or None."""
    dispatches, kinds = {}, (OFF, STANDBY, ONLINE) if case.has_standby else (OFF, ONLINE)
    for states in itertools.product(kinds, repeat=PERIODS):
        on, found = np.array(states) == ONLINE, switching(case, states)
        if found and on.tobytes() not in dispatches:
            dispatches[on.tobytes()] = dispatch(case, on)
        if found and (running := dispatches[on.tobytes()]):
            sold = case.counted_hours * case.output_surcharge[1] @ found[1]
            yield states, (sold - found[0] - running[0], found[1] + running[1])
        else:
            yield states, None


def best_profit(case):
    return max((found[0] for _, found in schedules(case) if found), default=-np.inf)


def market_cost(case):
    return DEMAND * case.counted_hours @ case.output_surcharge[1]


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_and_the_price_taker_are_those_of_enumeration(seed):
    count = 1 + (seed % 5 == 0)
    case = random_case(seed, count=count)
    profit, report = count * best_profit(case), solve_case(case, gap=0)
    alone = schedule_at_prices(case.take([0]), case.output_surcharge[1])
    if profit == -np.inf:
        assert report.result.status == alone.result.status == "infeasible"
    else:
        assert report.result.objective == pytest.approx(market_cost(case) - profit, abs=1e-3)
        assert alone.result.objective == pytest.approx(profit, abs=1e-3)
        assert report.verdict.violations == alone.verdict.violations == ()
        assert report.startup_cost == pytest.approx(report.verdict.startup_cost, abs=1e-3)
        assert report.shutdown_cost == pytest.approx(report.verdict.shutdown_cost, abs=1e-3)


@pytest.mark.parametrize("seed", range(400, 425))
def test_the_programme_carries_weights_fuel_prices_and_run_downs(seed):
    case = random_case(seed, cyclic=False)
    unit = replace(case.plants[0].unit, standby=None, standby_before=0.0, run_down=[25, 6])
    plant = replace(case.plants[0], unit=unit, standby_power=0.0, max_starts=np.inf)
    case = replace(case, plants=(plant, case.plants[1]), availability=None)
    alone = schedule_at_prices(case.take([0]), case.output_surcharge[1])
    assert (alone.formulations, alone.verdict.violations) == ({"dynamic programme": 1}, ())
    assert alone.result.objective == pytest.approx(best_profit(case))
    if seed % 5 == 0:  # Beside a market, the hull has no gap.
        hull = solve_case(case, prices="convex-hull").hull
        assert hull.bound == pytest.approx(market_cost(case) - alone.result.objective)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_checker_passes_just_the_schedules_that_keep_the_rules(seed):
    case = random_case(seed)
    case = replace(case, plants=(replace(case.plants[0], standby_power=0.0), case.plants[1]))
    for states, found in schedules(case):
        status = np.array([np.equal(states, ONLINE), np.ones(PERIODS)])
        stands = np.array([np.equal(states, STANDBY), np.zeros(PERIODS)])
        mw = found[1] if found else 20 * status[0]
        output = np.array([mw, DEMAND - mw])
        verdict = check(case, Schedule(status, output, 0 * output, np.zeros(PERIODS), stands))
        if found:
            assert verdict.violations == ()
            assert verdict.cost == pytest.approx(market_cost(case) - found[0])
        else:  # The fault must be more than the output that was only guessed.
            assert any(" leave [" not in fault for fault in verdict.violations), states


@pytest.mark.parametrize("seed", range(200, 210))
def test_windows_that_see_to_the_end_find_the_optimum(seed):
    case = random_case(seed, cyclic=False, count=1 + seed % 2)
    profit = case.plants[0].count * best_profit(case)
    result = sc.solve_case(case, window=2, look_ahead=12, gap=0)
    if profit == -np.inf:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(market_cost(case) - profit, abs=1e-3)
        standing = 0.0
        if unit := case.plants[0].unit.standby:
            standing = unit.cost * result.standby["plant"].to_numpy() @ case.counted_hours
        assert result.per_start["cost"].sum() + standing == pytest.approx(result.startup_cost)


@pytest.mark.parametrize("seed", range(300, 303))
def test_prices_and_accounts_count_by_the_weights(seed):
    case = replace(random_case(seed), weights=np.array([3, 3, 3, 0.5, 0.5, 0.5]), availability=None)
    result = sc.solve_case(case, gap=0, prices="fixed")
    assert result.prices["energy"].tolist() == pytest.approx(case.output_surcharge[1])
    assert result.accounts["profit"].tolist() == pytest.approx([best_profit(case), 0], abs=1e-3)
    assert result.accounts["lost_opportunity"].tolist() == pytest.approx([0, 0], abs=1e-3)


def test_the_mip_of_a_price_taker_agrees_with_the_programme_on_reserve_and_squares():
    unit = sc.Unit(sc.Steps([0, 2], [100, 400]))
    plant = Plant("a", unit, 20, 50, linear_production(20, 50, 20), ramp_up=10, quadratic_cost=0.3)
    case = Case.basic(
        "two", (plant, replace(plant, name="b", max_starts=9)), np.ones(6), reserves=1
    )
    case = replace(case, weights=np.array([1, 1, 1, 1, 1, 2]))
    best = price_takers(case, Prices(np.array([45.0, 0, -9, 38, 41, 60]), np.arange(6.0)))
    assert beyond_programme(case).tolist() == [False, True]
    assert best.value[1] == pytest.approx(best.value[0], rel=1e-8)


def hull_cost(case):
    """The least cost of an LP with a weight and a dispatch for each sequence of states."""
    highs, hours = new_lp(), case.counted_hours
    supply = [highs.expr() + highs.addVariable(0, 400) for _ in range(PERIODS)]
    cost = highs.qsum(
        mw * p for mw, p in zip(supply, hours * case.output_surcharge[1], strict=True)
    )
    weights, dispatches = highs.expr(), {}
    for states, feasible in schedules(case):
        if feasible:
            (price, power), weight = switching(case, states), highs.addVariable()
            cost += price * weight
            weights += weight
            supply = [mw + own * weight for mw, own in zip(supply, power, strict=True)]
            dispatches.setdefault(tuple(np.equal(states, ONLINE)), []).append(weight)
    for pattern, shares in dispatches.items():
        on, weight, output = np.array(pattern), highs.qsum(shares), highs.addVariables(PERIODS)
        rows, most = output_limits(case, on)
        for row, side in [*rows, *zip(np.eye(PERIODS), most, strict=True)]:
            highs.addConstr(highs.qsum(output * row) - side * weight <= 0)
        highs.addConstrs(output[t] - 20 * weight >= 0 for t in np.flatnonzero(on))
        cost += highs.qsum(output * (hours * (30 + case.output_surcharge[0])))
        cost += 40 * hours @ on * weight
        supply = [mw + own for mw, own in zip(supply, output, strict=True)]
    highs.addConstr(weights == case.plants[0].count)
    highs.addConstrs(mw == demand for mw, demand in zip(supply, case.demand, strict=True))
    return minimum(highs, cost)


@pytest.mark.parametrize("seed", [500, 502, 503, 506, 509, 512, 514])
def test_hull_prices_give_the_bound_of_an_lp_over_all_patterns(seed):
    case = random_case(seed, count=1 + seed % 2)
    # The market cannot meet the first of these demands, nor take the plant's output at the second.
    case = replace(case, demand=np.array([200.0, 200, 412, 200, 26, 200]))
    result = sc.solve_case(case, gap=0, prices="convex-hull")
    assert result.hull_bound == pytest.approx(hull_cost(case), rel=1e-6)
    lost = result.accounts["lost_opportunity"].sum()
    assert lost == pytest.approx(result.objective - result.hull_bound, abs=0.01)


def test_hull_prices_count_by_the_weights():
    plant = Plant("a", sc.Unit(sc.Steps([0], [1000]), 5), 0, 100, linear_production(0, 100, 20))
    case = replace(Case.basic("one", (plant,), np.array([50.0]), 2), weights=np.array([7.0]))
    result = sc.solve_case(replace(case, output_surcharge=np.array([[3.0]])), prices="convex-hull")
    assert result.prices["energy"].tolist() == pytest.approx([20 + 3 + 1000 / 200])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 2}, "leaves no state for a next window"),
        ({"from_time": 1}, "cannot be cut"),
        ({"formulation": "3bin"}, "cannot carry"),
    ],
)
def test_what_a_cycle_cannot_have_is_refused(options, message):
    case = replace(random_case(1, cyclic=True), cycles=tuple("aaabbb"))
    with pytest.raises(sc.InputError, match=message):
        sc.solve_case(case, **options)
