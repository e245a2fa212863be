"""A network does not keep the keywords of its solve, so none may be left out in silence."""

import warnings

import pypsa
import pytest

import startcost as sc
import startcost_pypsa as scp

from .networks import RECENT, STEPS, by_loop, by_pypsa, network

COLUMNS = {"start_up_cost": 100, "start_up_cost_cold": 900, "cold_after": 3}
DAYS = list("aaaabbbb")
WEAR = {"coal": {"wear": sc.Steps([0, 3], [0, 5])}}


@pytest.fixture
def from_file(tmp_path):
    def read_back(n, name="n.nc"):
        (n.export_to_netcdf if name.endswith(".nc") else n.export_to_csv_folder)(tmp_path / name)
        return pypsa.Network(tmp_path / name)

    return read_back


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="The network was solved with")
        return function(*arguments, **keywords)


@pytest.mark.parametrize(("hooked", "name"), [(False, "n.nc"), (True, "csv")])
def test_typical_days_from_a_file_are_priced_as_solved_or_not_at_all(hooked, name, from_file):
    n, keywords = network([80, 0, 0, 0, 0, 80, 80, 80], **COLUMNS), {"cycles": DAYS, "uses": WEAR}
    n.snapshot_weightings["objective"] = [6.0] * 4 + [2.0] * 4
    n.meta = mine = {"study": "winter"}
    if hooked:
        by_pypsa(n, extra_functionality=scp.extra_functionality(**keywords))
    else:
        by_loop(n, **keywords)
    again = from_file(n, name)
    assert mine == {"study": "winter"}
    assert again.meta["study"] == "winter"
    for table in (scp.system_cost, scp.opex, scp.costs, scp.starts):
        with pytest.raises(sc.InputError, match="does not keep cycles="):
            table(again)
    total = 3 * (900 + 160 * 10) + 100 + 3 * 160 * 10
    assert quietly(scp.system_cost, again, cycles=DAYS).sum() == pytest.approx(total)
    starts = scp.starts(again, **keywords)[["snapshot", "hours_offline", "cost", "wear"]]
    first, second = again.snapshots[[0, 5]]  # PyPSA 1.0 reads numbers in a CSV file as times.
    assert starts.to_numpy().tolist() == [[first, 6, 2700, 5], [second, 2, 100, 0]]
    assert scp.used(again, "wear")["Generator", "coal"].tolist() == pytest.approx([5] + [0] * 7)


def test_a_fractional_status_in_a_cycle_is_priced_without_its_model():
    n, day = network([80, 80, 17.7, 17.7], p_min_pu=0.9, **COLUMNS), {"cycles": [0] * 4}
    objective = by_loop(n, linearized_unit_commitment=True, **day)
    assert scp.system_cost(n.copy(), **day).sum() == pytest.approx(objective)


@RECENT
def test_a_plant_that_never_stops_in_one_scenario_is_priced_from_a_file(from_file):
    n = network([80, 20, 20, 80], **COLUMNS)
    n.set_scenarios({"stiff": 0.5, "flexible": 0.5})
    n.generators.loc[("flexible", "coal"), "p_min_pu"] = 0.1
    by_loop(n)
    costs = scp.costs(from_file(n)).sum().groupby("scenario").sum()
    assert costs.to_dict() == {"stiff": 900, "flexible": 0}


def test_curves_are_missed_in_a_copy_and_beside_other_terms():
    n = network(max_starts=5)
    objective = by_loop(n, {"coal": STEPS})
    for solved in (n, n.copy()):
        with pytest.raises(sc.InputError, match="does not keep curves="):
            scp.opex(solved)
        with pytest.warns(UserWarning, match="solved with curves="):
            scp.costs(solved)
        assert quietly(scp.opex, solved, {"coal": STEPS}).sum() == pytest.approx(objective)


@pytest.mark.parametrize(
    ("keywords", "fields"),
    [
        ({"weights": 3}, {}),
        ({"period_hours": 4}, {}),
        pytest.param({"uses": WEAR}, {"p_nom_mod": 50}, marks=RECENT),
    ],
)
def test_other_keywords_that_change_the_costs_are_asked_for(keywords, fields):
    n = network(**COLUMNS, **fields)
    objective, again = by_loop(n, **keywords), n.copy()
    with pytest.raises(sc.InputError, match=f"does not keep {next(iter(keywords))}="):
        scp.system_cost(again)
    assert quietly(scp.system_cost, again, **keywords).sum() == pytest.approx(objective)


def test_a_rolling_run_remembers_what_mattered_in_an_early_window():
    n = network(**COLUMNS)
    scp.optimize_with_rolling_horizon(n, horizon=5, weights=[3] * 5 + [1] * 3)
    with pytest.warns(UserWarning, match="solved with weights="):
        scp.costs(n)


def test_keywords_that_change_no_cost_leave_no_note():
    n = network(**COLUMNS)
    by_loop(n, {}, weights=1, period_hours=2, uses=WEAR)
    assert n.meta == {}


def test_a_later_solve_outdates_the_note(from_file):
    n = network(start_up_cost=100)
    by_loop(n, weights=3)
    objective = by_pypsa(n)
    for solved in (n, from_file(n)):
        assert quietly(scp.opex, solved).sum() == pytest.approx(objective)
    by_loop(n)
    assert n.meta == {}
