"""Start fuel whose price varies in time, in ``price`` and ``read_units``."""

import json
import warnings

import pandas as pd
import pytest

import startcost as sc
from tests.cli.tiny import run

GENX = (
    "Resource,Model,Existing_Cap_MW,Cap_Size,Fuel,Heat_Rate_MMBTU_per_MWh,Start_Cost_per_MW,"
    "Start_Fuel_MMBTU_per_MW,Min_Power\ngas,1,100,100,NG,7,50,2,0.4\n"
)
FUELS = "Time_Index,NG\n0,0.05\n1,2\n2,3\n3,5\n4,10\n5,30\n"
ON_AND_OFF = "time,demand\n1,0\n2,90\n3,0\n4,90\n5,90\n"


def folder(path, **tables):
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text)
    return path


def priced(case, schedule, *options):
    done = run("price", case / "Thermal.csv", schedule, "--json", *options)
    assert done.exit_code == 0, done.output
    return [start["cost"] for start in json.loads(done.stdout)["per_start"]], done.stderr


@pytest.mark.parametrize(
    ("fuels", "demand", "options", "prices", "weight"),
    [
        (FUELS, ON_AND_OFF, [], [3, 10], 1),
        (FUELS, ON_AND_OFF, ["--from", 3], [10], 1),
        (FUELS, ON_AND_OFF, ["--window", 2], [3, 10], 1),
        (
            "time,NG\n0,1\n1,2\n2,3\n3,5\n4,10\n5,30\n",
            ON_AND_OFF,
            ["--period-hours", 0.5],
            [3, 10],
            1,
        ),
        (
            "time,NG\n0,1\n1,2\n0,3\n1,5\n",
            "time,cycle,weight,demand\n0,a,7,0\n1,a,7,90\n0,b,7,90\n1,b,7,0\n",
            [],
            [2, 3],
            7,
        ),
        (
            "time,NG\n0,1\n2,4\n4,9\n",
            "time,period_hours,demand\n0,1,0\n1,1,90\n2,1,0\n3,1,90\n",
            [],
            [1, 4],
            1,
        ),
        (
            "time,NG\n0,1\n1,1\n2,4\n3,8\n",
            "time,period_hours,demand\n0,2,0\n2,2,90\n",
            [],
            [6],
            1,
        ),
    ],
)
def test_a_solved_schedule_costs_what_solve_said(tmp_path, fuels, demand, options, prices, weight):
    case = folder(tmp_path, Thermal=GENX, Fuels_data=fuels, demand=demand)
    assert run("solve", case, "--gap", 0, "--out", tmp_path / "out", *options).exit_code == 0
    result = sc.read_result(tmp_path / "out")
    expected = pytest.approx([weight * (100 * 50 + 100 * 2 * price) for price in prices])
    assert result.per_start["cost"].tolist() == expected
    costs, warned = priced(case, tmp_path / "out/commitment.csv")
    assert costs == expected and "mean" not in warned


OWN = (
    "name,p_min,p_max,marginal_cost,start_up_cost,start_up_fuel,fuel_per_mwh,{}\n"
    "gas,40,100,4,500,200,7,{}\n"
)


@pytest.mark.parametrize(
    ("columns", "cells", "prices"),
    [
        ("fuel", "NG", [3, 10, 30]),
        ("fuel_price", "6", [6, 6, 6]),
        ("fuel,fuel_price", "NG,6", [6, 6, 6]),
    ],
)
def test_our_own_table_pays_for_fuel_in_its_period(tmp_path, columns, cells, prices):
    units, fuels = OWN.format(columns, cells), "time,NG\n1,2\n2,3\n3,5\n4,10\n5,30\n"
    tables = {"fuel_prices": fuels} if columns == "fuel" else {}
    case = folder(tmp_path, units=units, demand=ON_AND_OFF, **tables)
    with warnings.catch_warnings(action="ignore" if "," in columns else "error"):
        result = sc.solve_case(case, gap=0)
    starts = [500 + 200 * price for price in prices[:2]]
    assert result.per_start["cost"].tolist() == pytest.approx(starts)
    assert result.objective == pytest.approx(sum(starts) + sum(90 * (4 + 7 * p) for p in prices))


def test_fuel_for_output_needs_a_price(tmp_path):
    case = folder(tmp_path, units=OWN.format("fuel", "NG"), demand=ON_AND_OFF)
    with pytest.raises(sc.InputError, match="fuel_per_mwh needs a fuel_price, or a fuel and a"):
        sc.read_case(case)


def test_fuel_for_output_and_its_price_must_share_a_unit():
    def plant(price):
        units = {"name": ["gas"], "p_min": 0, "p_max": 9, "marginal_cost": 4, "start_up_cost": 500}
        units |= {"fuel_per_mwh (GJ/MWh)": 7, price: 6}
        demand = pd.DataFrame({"time": [0], "demand": [9]})
        return sc.read_case({"units": pd.DataFrame(units), "demand": demand}).plants[0]

    assert plant("fuel_price (€/GJ)").production[-1] == (9, 9 * 46)
    with pytest.raises(sc.InputError, match="fuel is counted in gj and mwh"):
        plant("fuel_price (€/MWh)")


def test_a_group_shares_its_status_by_the_price_of_the_moment(tmp_path):
    """One of the two starts must be cold, which is cheapest while fuel is."""
    units = (
        "Resource,Existing_Cap_MW,Cap_Size,Fuel,Start_Cost_per_MW,Start_Fuel_MMBTU_per_MW,"
        "start_up_fuel_cold,cold_after\ngas,2,1,NG,0,1,10,3\n"
    )
    schedule = "time,gas\n1,1\n2,1\n3,0\n4,1\n5,2\n"
    for first, second, expected in ((1, 9, [10, 9]), (9, 1, [9, 10])):
        fuels = f"time,NG\n1,50\n2,50\n3,50\n4,{first}\n5,{second}\n"
        case = folder(tmp_path, Thermal=units, Fuels_data=fuels, schedule=schedule)
        assert priced(case, case / "schedule.csv")[0] == pytest.approx(expected)


def test_a_schedule_beyond_the_prices_gets_their_mean_and_a_warning(tmp_path):
    case = folder(tmp_path, Thermal=GENX, Fuels_data=FUELS, schedule="time,gas\n5,0\n6,1\n")
    costs, warned = priced(case, case / "schedule.csv")
    assert costs == pytest.approx([5000 + 200 * 10])
    assert "from 5 to 6, so the mean price of NG (10) counts" in " ".join(warned.split())


def test_units_alone_get_the_mean_and_a_warning_only_if_their_own_fuel_varies(tmp_path):
    with pytest.warns(UserWarning, match=r"mean price of NG \(10\) counts"):
        units = sc.read_units(folder(tmp_path, Thermal=GENX, Fuels_data=FUELS))
    assert units["gas"].curve.costs == (7000,)
    with warnings.catch_warnings(action="error"):
        units = sc.read_units(folder(tmp_path, Fuels_data="time,NG,co2\n1,4,80\n2,4,90\n"))
    assert units["gas"].curve.costs == (5800,)
