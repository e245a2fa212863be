"""The columns and tables that real cases have, and headers that are mapped to them."""

import math

import pandas as pd
import pytest

import startcost as sc
from tests.io.spellings import write_workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLANT = {"name": "a", "p_min": 10, "p_max": 200, "marginal_cost": 20, "start_up_cost": 500}
DEMAND = {"time": [0, 1, 2], "demand": [50, 60, 70]}


def unit(columns=None, **cells):
    return sc.read_units(pd.DataFrame([{"name": "a"} | cells]), columns=columns)["a"]


def case(plant=(), demand=(), availability=None, **options):
    tables = {"units": [PLANT | dict(plant)], "demand": DEMAND | dict(demand)}
    tables |= {"availability": availability} if availability else {}
    return sc.read_case({key: pd.DataFrame(each) for key, each in tables.items()}, **options)


def test_every_further_column_of_a_plant():
    cells = {"count": 3, "Must run": "yes", "shut_down_cost (k€)": 2, "output_before": 40}
    cells |= {"initial_status": 5, "marginal_cost_quadratic (€/MW²h)": 0.01}
    (plant,) = case(cells).plants
    assert (plant.count, plant.unit.count, plant.must_run) == (3, 1, True)
    assert (plant.shut_down_cost, plant.quadratic_cost) == (2000, 0.01)
    assert (plant.output_before, plant.online_before, plant.unit.offline_before) == (40, 5, 0)


def test_initial_status_is_signed():
    assert unit(start_up_cost=1, initial_status=-4).offline_before == 4
    assert unit(start_up_cost=1, initial_status=6).offline_before == 0
    assert case({"initial_status": -4}).plants[0].online_before == math.inf


@pytest.mark.parametrize(
    ("header", "amount"),
    [
        ("start_up_cost_per_mw", 45),
        ("StartCostPerMW", 45),
        ("start_up_cost (EUR/MW)", 45),
        ("Start-up cost $/MW", 45),
        ("hot_start_cost [€/kW]", 0.045),
        ("start_up_cost_per_mw (k€)", 0.045),
        ("start_up_cost ($/MW/start)", 45),
        ("start_up_cost_eur_per_mw", 45),
    ],
)
def test_a_cost_per_mw_is_multiplied_by_the_capacity(header, amount):
    assert unit(p_max=300, **{header: amount}).curve(1) == pytest.approx(13_500)


def test_start_fuel_adds_to_each_state_and_is_a_use():
    cells = {"start_up_fuel": 10, "start_up_fuel_warm": 20, "start_up_fuel_cold": 40}
    cells |= {"start_up_cost": 5, "start_up_cost_cold": 7, "warm_after": 2, "cold_after": 9}
    read = unit(fuel_price=3, **cells)
    assert read.curve == sc.Steps([0, 2, 9], [35, 65, 127])
    assert read.uses == {"fuel": sc.Steps([0, 2, 9], [10, 20, 40])}
    smooth = unit(start_up_fuel=10, start_up_fuel_cold=40, cooling_rate=0.1, fuel_price=2)
    assert smooth.curve == sc.Exponential(20, 60, 0.1)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"start_up_fuel": 9, "fuel_price": None}, "needs a fuel_price"),
        ({"start_up_fuel (GJ)": 9, "fuel_price (€/MWh)": 2}, "counted in gj and mwh"),
        ({"start_up_fuel": 9, "start_up_fuel_cold": 12, "fuel_price": 2}, "cold_after .* missing"),
        ({"start_up_cost_per_mw": 9}, "both whole and per MW"),
        ({"initial_status": "off"}, "must hold hours"),
        ({"initial_status": 0}, "must hold hours"),
        ({"initial_status": 3, "offline_before": 3}, "disagree"),
        ({"count": 2.5}, "whole number"),
        ({"must_run": 2}, "must be 0 or 1"),
        ({"output_before": 900}, "output_before"),
    ],
)
def test_cells_that_leave_doubt_are_refused(cells, message):
    with pytest.raises(sc.InputError, match=message):
        case(cells)


def test_renewables_add_up_beside_the_reserve():
    read = case(demand={"wind": 2, "Solar (kW)": [0, 2000, 0], "renewable": 3, "reserve": 6})
    assert (read.renewable_max.tolist(), read.reserves.tolist()) == ([5, 7, 5], [6, 6, 6])
    assert not case(demand={"reserve": 6}, ignore="reserve").reserves.any()
    with pytest.warns(UserWarning, match="'wind' is read as MW, but never exceeds 1"):
        case(demand={"wind": 0.4})


@pytest.mark.parametrize(
    "table",
    [
        {"time": [0, 1, 2], "a": [1, 0.5, 0]},
        {"time": [0, 1, 2, 3], "A": [1, 0.5, 0, 1]},
        {"time": [0, 1, 2], "a (%)": [100, 50, 0]},
        {"time": [0, 1, 2], "a": ["100%", "50 %", "0%"]},
        {"a": [1, 0.5, 0]},
    ],
)
def test_availability_follows_the_times_of_the_demand(table):
    assert case(availability=table).availability.tolist() == [[1, 0.5, 0]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"time": [1, 2, 3], "a": 1}, "must be those of the demand or prices, but 0 is not"),
        ({"time": [0, 1], "a": 1}, "but 2 is not"),
        ({"time": [0, 1, 2], "a": 80}, r"share from 0 to 1, not 80.*\(3 times"),
        ({"time": [0, 1, 2], "a": [1, None, 1]}, "the cell is empty"),
    ],
)
def test_bad_availability_is_refused(table, message):
    with pytest.raises(sc.InputError, match=message):
        case(availability=table)


def test_frames_files_and_sheets_give_one_case(tmp_path):
    times = pd.date_range("2031-01-01", periods=2, freq="30min", tz="Europe/Berlin")
    units, demand = pd.DataFrame([PLANT]).set_index("name"), pd.Series([5.0, 6.0], times)
    shares = pd.DataFrame({"a": [1, 0.5]}, times.tz_convert("UTC"))
    tables = {"units": units, "demand": demand.to_frame("demand"), "availability": shares}
    for title, frame in tables.items():
        frame.to_csv(tmp_path / f"{title}.csv")
    sheets = {
        title: [line.split(",") for line in frame.to_csv().splitlines()]
        for title, frame in tables.items()
    }
    (tmp_path / ".book").mkdir()
    book = write_workbook(tmp_path / ".book" / "case.xlsx", **sheets)
    for source in (
        tables | {"demand": demand},
        tables | {"units": tmp_path / "units.csv"},
        tmp_path,
        book,
    ):
        read = sc.read_case(source)
        assert read.plants == case().plants
        assert (read.demand.tolist(), read.period_hours.tolist()) == ([5, 6], [0.5, 0.5])
        assert read.availability.tolist() == [[1, 0.5]]
    with pytest.raises(sc.InputError, match="there is no table 'demand'"):
        sc.read_case({"units": units})


@pytest.mark.parametrize(
    ("header", "mapping", "cost"),
    [
        ("Kosten", {"kosten": "start_up_cost"}, 2),
        ("Kosten", "Kosten=start_up_cost (k€)", 2000),
        ("Kosten (k€)", ["Kosten=start_up_cost"], 2000),
        ("Kosten (k€)", ["Kosten (k€)=start_up_cost (€)"], 2),
        ("Kosten (netto)", ["Kosten=start_up_cost"], 2),
        ("Cost_per_MW", ["Cost_per_MW=start_up_cost"], 600),
        ("a=b", ["a=b=start_up_cost_per_mw"], 600),
    ],
)
def test_a_mapped_header_keeps_its_unit(header, mapping, cost):
    assert unit(mapping, p_max=300, **{header: 2000}).curve(1) == 1000 * cost


def test_one_header_may_give_two_columns_and_several_one_series():
    columns = ["Ramp=ramp_up", "Ramp=ramp_down", "north=wind", "south=wind"]
    read = case({"Ramp": 30}, {"north": 2, "south": 3}, columns=columns)
    assert (read.plants[0].ramp_up, read.plants[0].ramp_down) == (30, 30)
    assert read.renewable_max.tolist() == [5, 5, 5]


def test_a_mapping_that_does_nothing_is_not_passed_over():
    with pytest.raises(sc.InputError, match="'Ramp' is to be read as 'speed'"):
        case({"Ramp": 30}, columns={"Ramp": "speed"})
    with pytest.warns(UserWarning, match="no table has a column 'Ramp'"):
        case(columns={"Ramp": "ramp_up"})
    with pytest.raises(sc.InputError, match="THEIRS=OURS"):
        case(columns="Ramp")
