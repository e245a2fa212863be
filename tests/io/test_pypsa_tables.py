"""Generators as PyPSA itself exports them."""

import pandas as pd
import pypsa
import pytest

import startcost as sc
from tests.io.schedules import read_schedule

pytestmark = pytest.mark.filterwarnings("error::UserWarning:startcost")

TWO_HOURLY = pd.date_range("2031-01-01", periods=3, freq="2h")


def network(snapshots):
    grid = pypsa.Network()
    grid.set_snapshots(snapshots)
    grid.add("Bus", "bus")
    shared = {"bus": "bus", "committable": True, "start_up_cost": 4, "shut_down_cost": 1}
    cooling = {"start_up_cost_cold": 9, "cooling_rate": 0.1}
    grid.add("Generator", "001", min_down_time=2, down_time_before=3, **shared, **cooling)
    grid.add("Generator", "on", min_up_time=2, **shared)
    grid.add("Generator", "off", up_time_before=0, **shared)
    grid.add("Generator", "wind", bus="bus")
    return grid


def expected(hours):
    return {
        "001": sc.Unit(sc.Exponential(4, 5, 0.1), offline_before=3 * hours, min_down=2 * hours),
        "on": sc.Unit(sc.Steps([0], [4])),
        "off": sc.Unit(sc.Steps([0], [4]), offline_before=8760),
    }


def test_snapshots_beside_the_file_give_the_hours(tmp_path):
    grid = network(TWO_HOURLY)
    grid.snapshot_weightings.loc[:, :] = 2.0
    grid.generators_t.status = pd.DataFrame({"001": [0.0, 1.0, 0.0]}, index=grid.snapshots)
    grid.export_to_csv_folder(tmp_path)
    assert sc.read_units(tmp_path / "generators.csv") == sc.read_units(tmp_path) == expected(2)
    schedule = read_schedule(tmp_path / "generators-status.csv", ["001"])
    assert schedule.periods.hours.tolist() == [2, 2, 2]
    assert schedule.online.tolist() == [[False, True, False]]


def test_the_weighting_counts_and_times_that_contradict_it_are_pointed_out(tmp_path):
    network(TWO_HOURLY).export_to_csv_folder(tmp_path)
    with pytest.warns(UserWarning, match="the times and the weighting 'stores' give different"):
        assert sc.read_units(tmp_path) == expected(1)


def test_numbered_snapshots_last_as_long_as_their_weighting(tmp_path):
    grid = network(range(3))
    grid.snapshot_weightings.loc[:, :] = 3.0
    grid.export_to_csv_folder(tmp_path)
    assert sc.read_units(tmp_path) == expected(3)


def test_unequal_snapshots_need_the_option(tmp_path):
    grid = network(TWO_HOURLY.append(pd.DatetimeIndex(["2031-01-01 05:00"])))
    grid.snapshot_weightings["stores"] = [2.0, 2.0, 1.0, 1.0]
    grid.export_to_csv_folder(tmp_path)
    with pytest.raises(sc.InputError, match=r"last from 1 to 2 h.*--period-hours"):
        sc.read_units(tmp_path)
    assert sc.read_units(tmp_path, period_hours=0.5) == expected(0.5)


def test_none_of_pypsas_own_columns_looks_like_a_misspelling():
    generators = network(TWO_HOURLY).generators
    assert sc.read_units(generators, period_hours=2) == expected(2)
    with pytest.warns(UserWarning, match="each snapshot counts as 1 h"):
        assert sc.read_units(generators) == expected(1)
    with pytest.raises(sc.InputError, match="did you mean cooling_rate"):
        sc.read_units(generators.rename(columns={"cooling_rate": "cooling_rat"}))


def test_a_table_apart_from_any_export_lists_committable_units(write):
    write("name,p_nom,start_up_cost\ngas,100,900", "generators.csv")
    folder = write("time,demand\n0,50", "demand.csv").parent
    with pytest.warns(UserWarning, match="all are committable"):
        assert not sc.read_case(folder).plants[0].must_run
    write("name\nbus", "buses.csv")
    assert sc.read_case(folder).plants[0].must_run


@pytest.mark.parametrize("column", ["run_up", "run_down"])
def test_output_that_only_pypsa_charges_for_is_pointed_out(tmp_path, column):
    grid = pypsa.Network(snapshots=range(2))
    grid.add("Bus", "bus")
    grid.add("Load", "town", bus="bus", p_set=50)
    plant = {"bus": "bus", "committable": True, "p_nom": 80, "marginal_cost": 20}
    grid.add("Generator", ["gives", "draws"], **plant, **{column: ["12 4", "-3"]})
    grid.export_to_csv_folder(tmp_path)
    with pytest.warns(UserWarning, match="run-downs of 'gives' is free, but in PyPSA it pays"):
        sc.read_case(tmp_path)
