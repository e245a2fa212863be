"""Prices as exchanges, spreadsheets and pandas write them."""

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


def test_a_row_of_means_is_no_period(write):
    with pytest.raises(sc.InputError, match="not a period"):
        sc.self_schedule(GAS, write("time,period_hours,price\n0,1,5\n1,1,50\nAverage,1,27.5"))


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
