"""Hosts' models unit by unit: what is read from their rows, their prices, and their schedules."""

import subprocess
import sys
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pypsa
import pytest
from pytest import approx

import startcost as sc
import startcost_cvxpy
import startcost_highs as sch
import startcost_pyomo
import startcost_pypsa as scp
from startcost.solving import engine
from startcost.solving.dynamic import search
from startcost.solving.separable import hull
from tests.solving.meshes import Mesh
from tests.solving.plants import OPTIMUM, PLANTS, PRICES
from tests.solving.separable.hulls import AWKWARD, USUAL, Market, Plain, hull_bound


@pytest.fixture
def by_mips(monkeypatch):
    """The numbers of the units that are priced by their own MIPs."""
    numbers, begin = [], hull._UnitMip.__init__

    def noted(self, *arguments):
        begin(self, *arguments)
        numbers.append(self.number)

    monkeypatch.setattr(hull._UnitMip, "__init__", noted)
    return numbers


def usual_traits(seed):
    return set(np.compress(np.random.default_rng(seed).random(len(USUAL)) < 0.5, USUAL))


def assert_priced_by_the_hull(host):
    result = sch.solve(host.model, host.startup, prices="convex-hull")
    prices = np.array(host.model.getSolution().row_dual)[host.balances]
    assert [result.hull_bound, host.hull_bound(prices)] == approx([host.hull_bound()] * 2, rel=1e-6)
    assert result.hull_gap <= 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_the_usual_rows_are_read_exactly(seed, by_mips):
    assert_priced_by_the_hull(Market(seed, usual_traits(seed), units=1 + seed % 2))
    assert not by_mips


@pytest.mark.parametrize("trait", AWKWARD)
def test_a_unit_with_other_rows_is_priced_by_its_own_mip(trait, by_mips):
    assert_priced_by_the_hull(Market(1, {trait, "ramps"}))
    assert by_mips


def test_a_units_own_mip_gets_the_cuts_that_its_formulation_needs():
    assert_priced_by_the_hull(Market(2, {"energy"}, formulation="bti"))


@pytest.mark.parametrize("plants_type", PLANTS.values(), ids=PLANTS)
@pytest.mark.parametrize(("formulation", "sign"), [("auto", 1), ("bti", -1)])
def test_every_host_keeps_the_prices_with_its_duals(plants_type, formulation, sign):
    plants = plants_type(formulation, sign)  # Without ramps, the relaxation is the hull.
    result = plants.solve(prices="convex-hull")
    assert [result.objective, result.hull_bound] == approx([sign * OPTIMUM, sign * (OPTIMUM - 300)])
    assert plants.schedule() == approx([0, 1, 0])
    assert sign * plants.prices() == approx(PRICES["relaxed"], abs=1e-3)


def test_pyomo_and_cvxpy_are_read_exactly_too(by_mips):
    """Gas gives 20 MW for a start, or 50 after an hour at 30 MW, which costs 25 more than coal."""
    unit, demand = sc.Unit(sc.Steps([0], [500]), offline_before=5), [80, 140]

    def parts(on, gas, coal):
        limits = [gas[t] <= 50 * on[t] for t in (0, 1)] + [gas[0] <= 30, gas[1] - gas[0] <= 20]
        balances = [gas[t] + coal[t] == demand[t] for t in (0, 1)]
        return limits, balances, sum(45 * gas[t] + 20 * coal[t] for t in (0, 1))

    m = pyo.ConcreteModel()
    m.on, m.dual = pyo.Var([0, 1], domain=pyo.Binary), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.gas, m.coal = pyo.Var([0, 1], bounds=(0, None)), pyo.Var([0, 1], bounds=(0, 100))
    limits, balances, cost = parts(m.on, m.gas, m.coal)
    m.limits = pyo.Constraint(range(4), rule=lambda _, row: limits[row])
    m.balances = pyo.Constraint([0, 1], rule=lambda _, t: balances[t])
    startup = startcost_pyomo.add_startup_costs(m, m.on, [unit])
    m.cost = pyo.Objective(expr=cost + startup.total)
    first = startcost_pyomo.solve(m, startup, prices="convex-hull")

    on, gas, coal = cp.Variable(2, boolean=True), cp.Variable(2), cp.Variable(2)
    limits, balances, cost = parts(on, gas, coal)
    startup = startcost_cvxpy.startup_costs(on, [unit])
    rows = [*limits, *balances, *startup.constraints, gas >= 0, coal >= 0, coal <= 100]
    problem = cp.Problem(cp.Minimize(cost + startup.total), rows)
    second = startcost_cvxpy.solve(problem, startup, prices="convex-hull")

    prices = [20, 45 + (500 + 25 * 30) / 50]  # The late start comes to the same: 500 / 20.
    assert [m.dual[row] for row in m.balances.values()] == approx(prices)
    assert [-row.dual_value for row in balances] == approx(prices)
    assert [first.hull_bound, second.hull_bound] == approx([180 * 20 + 40 * prices[1]] * 2)
    assert not by_mips


@pytest.mark.parametrize("form", ["cycles", "transport"])
@pytest.mark.parametrize("traits", [("store",), ("store", "losses", "extendable")])
def test_each_bus_of_a_meshed_grid_gets_its_price(form, traits, monkeypatch):
    mesh, given = Mesh(3, form, traits), []
    result = sch.solve(mesh.model, mesh.startup, prices="convex-hull")
    free = SimpleNamespace(total=0.0)
    monkeypatch.setattr(sch, "add_startup_costs", lambda _, *rest: given.extend(rest) or free)
    bare = Mesh(3, form, traits)
    rows, bare_rows = ([row.index for bus in m.balances for row in bus] for m in (mesh, bare))
    prices = np.array(mesh.model.getSolution().row_dual)[rows]
    truth = (
        Plain.of(bare.model),
        [[on.index for on in row] for row in given[0]],
        given[1],
        bare_rows,
    )
    assert [result.hull_bound, hull_bound(*truth, prices)] == approx([hull_bound(*truth)] * 2)
    assert form == "transport" or np.ptp(prices.reshape(4, -1), axis=0).max() > 1


def ring():
    n = pypsa.Network(snapshots=range(4))
    n.add("Bus", buses := ["a", "b", "c", "d"])
    n.add("Line", list("wxyz"), bus0=list("abcc"), bus1=list("bcad"), x=0.1, s_nom=[25, 60, 60, 90])
    n.add("Load", "load", bus="b", p_set=[60, 130, 20, 110])
    n.add("Generator", "shed", bus="b", p_nom=200, marginal_cost=300)
    n.add("StorageUnit", "store", bus="b", p_nom=10, max_hours=2, efficiency_store=0.9)
    plants = {
        "bus": [buses[0], buses[3], buses[1]],
        "marginal_cost": [10, 25, 60],
        "start_up_cost": [0, 0, 150],
        "up_time_before": [1, 0, 0],
        "down_time_before": [0, 1, 5],
        "min_up_time": [2, 2, 0],
        "min_down_time": [2, 2, 0],
        "p_init": [30, np.nan, np.nan],
    }
    ramps = {"ramp_limit_up": 0.3, "ramp_limit_down": 0.4, "ramp_limit_start_up": 0.5}
    common = {"p_nom": 80, "p_min_pu": 0.2, "stand_by_cost": 90, "shut_down_cost": 20}
    n.add("Generator", ["coal", "gas", "oil"], committable=True, **plants, **ramps, **common)
    return n


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pypsa_gets_nodal_prices_and_all_its_units_are_exact(by_mips):
    curves = {"coal": sc.Steps([0, 3], [100, 500]), "gas": sc.Steps([0, 2], [50, 400])}
    scp.optimize(n := ring(), curves, prices="convex-hull", assign_all_duals=True)
    model = ring().optimize.create_model()
    columns, rows = (labels.tolist() for labels in (model.matrices.vlabels, model.matrices.clabels))
    status = model.variables["Generator-status"].labels.transpose("name", ...).to_numpy()
    balance = model.constraints["Bus-nodal_balance"].labels.transpose("snapshot", ...)
    units = [sc.Unit(curves["coal"]), sc.Unit(curves["gas"], 1), sc.Unit(sc.Steps([0], [0]), 5)]
    truth = (
        Plain.of(model.to_highspy()),
        [list(map(columns.index, own)) for own in status],
        units,
        list(map(rows.index, balance.to_numpy().ravel())),
    )
    prices = n.buses_t.marginal_price[balance.get_index("name")].to_numpy().ravel()
    found = [scp.result(n).hull_bound, hull_bound(*truth, prices)]
    assert found == approx([hull_bound(*truth)] * 2) and not by_mips
    assert found[0] < n.objective - 1 and n.lines_t.mu_upper["w"].abs().max() > 1


def test_an_integer_variable_of_no_unit_leaves_the_schedule_without_prices():
    host = Market(0, set())
    host.model.changeColIntegrality(
        host.plain.cost.size - 1, type(host.model.getLp().integrality_[0])(1)
    )
    with pytest.warns(UserWarning, match="no convex hull prices, because 1 integer variables"):
        result = sch.solve(host.model, host.startup, prices="convex-hull")
    assert (result.status, result.hull_bound) == ("optimal", None)
    assert not host.model.getSolution().dual_valid


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_relaxation_has_no_hull():
    host = Market(0, set())
    with pytest.raises(sc.InputError, match="needs an integer status"):
        sch.solve(host.model, host.startup, prices="convex-hull", relax=True)
    with pytest.raises(sc.InputError, match="needs a binary status"):
        scp.optimize(ring(), prices="convex-hull", linearized_unit_commitment=True)


@pytest.mark.parametrize("seed", range(12))
def test_price_takers_need_no_mip(seed):
    host = Market(seed, usual_traits(seed), units=1 + seed % 2, periods=5, market=1000)
    result = sch.solve(host.model, host.startup)
    if (truth := host.hull_bound()) == np.inf:
        assert result.status == "infeasible"
        return
    assert [result.objective, result.bound] == approx([truth] * 2, abs=1e-5)
    first = result.history[0]
    assert (first.step, first.objective) == ("dynamic programme", approx(first.bound, abs=1e-5))


@pytest.mark.parametrize(("traits", "limit"), [({"ramps"}, 70), *(({t}, 1000) for t in AWKWARD)])
def test_a_market_that_fills_up_or_an_awkward_unit_is_still_solved(traits, limit):
    host, peer = (Market(5, traits, periods=5, market=limit) for _ in range(2))
    result, whole = (
        sch.solve(h.model, h.startup, gap=0, strengthen=h is host) for h in (host, peer)
    )
    assert [result.objective, result.bound] == approx([whole.objective] * 2)


def test_a_small_price_taker_does_not_import_numba():
    code = (
        "import sys; from tests.solving.separable.hulls import Market, sch; "
        "h = Market(0, (), market=1000); sch.solve(h.model, h.startup, prices='convex-hull'); "
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("form", ["cycles", "angles", "one-way"])
def test_a_large_fleet_gets_its_bound_and_schedule_unit_by_unit(form, monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr(search, "_FEWEST_UNITS", 1)
    mesh, peer = (Mesh(1, form, ("store",), units=8, periods=4) for _ in range(2))
    result, whole = (
        sch.solve(m.model, m.startup, gap=0, strengthen=m is mesh) for m in (mesh, peer)
    )
    assert [result.objective, result.bound] == approx([whole.objective] * 2)
    last = {entry.step: entry for entry in result.history}
    bundle, patterns = last["bundle"], last["patterns"]
    assert (
        0.9 * whole.objective < bundle.bound <= whole.objective + 1e-6 < patterns.objective + 1e-5
    )


def test_the_lp_that_completes_a_schedule_leaves_out_off_times_that_it_lacks(monkeypatch):
    columns, solve_lp = [], engine.solve_lp

    def noted(highs, seconds):
        columns.append(highs.getNumCol())
        return solve_lp(highs, seconds)

    monkeypatch.setattr(engine, "solve_lp", noted)
    prices = np.tile([50.0] * 20 + [-50.0] * 5, 4)
    n = pypsa.Network(snapshots=range(prices.size))
    n.add("Bus", "bus")
    n.add("Generator", "market", bus="bus", p_nom=20, p_min_pu=-1, marginal_cost=prices)
    n.add("Generator", "plant", bus="bus", committable=True, p_nom=10, p_min_pu=0.5)
    scp.optimize(n, {"plant": sc.Steps([0, 24], [100, 300])})
    assert n.objective == approx(3 * 100 - 80 * 10 * 50)
    assert [entry.step for entry in scp.result(n).history] == ["dynamic programme"]
    assert columns == [prices.size + 3 + 1]  # The market, three hot starts, and their cost.
