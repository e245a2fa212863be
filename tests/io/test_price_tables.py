"""Prices as exchanges, spreadsheets and pandas write them."""

import numpy as np
import pandas as pd
import pytest

import startcost as sc

GAS = pd.DataFrame({"p_min": 40, "p_max": 100, "marginal_cost": 30, "start_up_cost": 500}, ["gas"])
DAY = "13/01/2031"


@pytest.mark.parametrize(
    "text",
    [
        "MTU (CET/CEST),Day-ahead Price (EUR/MWh),Area\n"
        f"{DAY} 00:00:00 - {DAY} 00:15:00,50,DE\n{DAY} 00:15:00 (CET) - {DAY} 00:30:00,-10.5,DE",
        "time,price\n00:00 - 00:15,50\n00:15–00:30,-10.5",
        "time,price\n2031-01-13T00:00+01:00 - 00:15,50\n2031-01-13T00:15+01:00 - 00:30,-10.5",
        "time,price\n2031-01-13 00:00 -05:00,50\n2031-01-13 01:15 -04:00,-10.5",
        "time;price (ct/kWh)\n0:00;5\n0:15;-1,05",
        "time,price\n0:00,$50.00\n0:15,($10.50)",
        "time,price\n0:00,€50.00\n0:15,-€10.50",
        "```\n| time | price |\n|:---|---:|\n| 0:00 | 50 |\n| 0:15 | -10.5 |\n```",
    ],
)
def test_each_spelling_gives_two_quarter_hours(write, text):
    result = sc.self_schedule(GAS, write(text))
    assert result.prices["energy"].tolist() == pytest.approx([50, -10.5])
    assert result.periods["hours"].tolist() == [0.25, 0.25]
    assert result.objective == pytest.approx(100 * 20 / 4)


@pytest.mark.parametrize(
    "text",
    [
        "time,period_hours,price\n0,1,5\n1,1,50\nAverage,1,27.5",
        "cycle,period_hours,price\nday,1,5\nday,1,50\nTotal,2,55",
    ],
)
def test_a_row_of_means_or_totals_is_no_period(write, text):
    with pytest.raises(sc.InputError, match="not a period"):
        sc.self_schedule(GAS, write(text))


def test_a_day_is_one_cycle_however_its_number_is_written(write):
    prices = write("cycle,period_hours,price\n1,1,50\n1.0,1,0\n2,1,50\n2,1,50")
    assert sc.self_schedule(GAS, prices).objective == pytest.approx(3 * 2000 - 500)


def test_a_cycle_of_one_period_gets_a_warning(write):
    with pytest.warns(UserWarning, match="a cycle of one period, as 'wintr'"):
        sc.self_schedule(GAS, write("cycle,period_hours,price\nwintr,1,50\nwinter,1,0\nwinter,1,9"))


def test_a_series_of_availability_is_named_after_its_unit():
    shares = pd.Series([1, 0.5], name="gas")
    assert sc.self_schedule(GAS, [50, 50], availability=shares).objective == pytest.approx(3000)


def test_an_index_of_several_levels_is_refused():
    prices = pd.Series([5, 6], pd.MultiIndex.from_product([["winter"], [0, 1]]))
    with pytest.raises(sc.InputError, match="several levels"):
        sc.self_schedule(GAS, prices)


def test_several_lengths_belong_in_a_column():
    with pytest.raises(sc.InputError, match="a column period_hours"):
        sc.self_schedule(GAS, [5, 6], period_hours=[1, 2])


QUARTERS = pd.date_range("2031-01-13", periods=2, freq="15min")


@pytest.mark.parametrize(
    "prices",
    [
        pd.Series([5, -1], QUARTERS, name="price (ct/kWh)"),
        pd.Series([0.05, -0.01], QUARTERS.rename("date"), name="Germany [EUR/kWh]"),
        pd.Series([50, -10], QUARTERS.rename("delivery"), name="Germany (DE-LU)"),
        pd.Series([50, -10], pd.Index([0, 15], name="time (min)"), name=7),
    ],
)
def test_a_series_keeps_the_units_in_its_names(prices):
    assert sc.self_schedule(GAS, prices).objective == pytest.approx(100 * 20 / 4)


@pytest.mark.parametrize("name", ["load_gw", "Germany (GW)"])
def test_so_does_a_series_of_demand(name):
    demand = pd.Series([0.05, 0.06], name=name)
    assert sc.solve_case({"units": GAS, "demand": demand}).objective == pytest.approx(110 * 30)


def test_an_xarray_keeps_its_times():
    prices = pytest.importorskip("xarray").DataArray([50, -10], {"time": QUARTERS})
    assert sc.self_schedule(GAS, prices).objective == pytest.approx(100 * 20 / 4)


def test_a_masked_price_is_missing():
    with pytest.raises(sc.InputError, match=r"prices\[1\] must be a finite number"):
        sc.self_schedule(GAS, np.ma.array([50, 9999], mask=[False, True]))


def test_a_price_taker_pays_for_fuel_in_its_own_period(write):
    units = write(
        "Resource,Model,Existing_Cap_MW,Cap_Size,Fuel,Heat_Rate_MMBTU_per_MWh,Start_Cost_per_MW,"
        "Start_Fuel_MMBTU_per_MW,Min_Power\ngas,1,100,100,NG,10,5,2,0.4\n"
    )
    result = sc.self_schedule(units, [50, 50, 50], fuel_prices=pd.Series([3, 9, 2], name="NG"))
    assert result.objective == pytest.approx(100 * 20 + 100 * 30 - (500 + 200 * 2))


def test_a_run_down_above_the_size_gets_a_warning():
    with pytest.warns(UserWarning, match="run_down reaches 3000 MW, above its p_max of 100"):
        sc.self_schedule(GAS.assign(run_down="3000 1000"), [50, 0])


def test_fuel_prices_that_no_unit_pays_get_a_warning():
    with pytest.warns(UserWarning, match="table 'fuel_prices'"):
        sc.self_schedule(GAS, [50, 50], fuel_prices=pd.Series([3, 9], name="gas"))


def test_a_cycle_too_long_for_a_mip_is_refused():
    units = GAS.assign(start_up_cost_cold=900, cooling_rate=0.001)
    prices = pd.DataFrame({"price": np.arange(6000.0), "cycle": "year", "period_hours": 1})
    with pytest.raises(sc.InputError, match="past the limit of 50,000,000; shorten the cycles"):
        sc.self_schedule(units, prices)
