"""Published curves, against other copies of their figures and against hand values."""

import numpy as np
import pytest

import startcost as sc

# The copy of TYNDP 2020: whole euros per MW, GJ per MW to one decimal, hours, kg per GJ.
TYNDP = {
    "lignite_old": ((49, 70, 94), (10.5, 18, 21), (12, 72), 101),
    "lignite": ((42, 50, 81), (10.5, 18, 21), (12, 72), 101),
    "lignite_new": ((31, 42, 57), (10.5, 18, 21), (12, 72), 101),
    "lignite_ccs": ((42, 50, 81), (10.5, 18, 21), (12, 72), 10.1),
    "coal_old": ((49, 70, 94), (10.5, 18, 21), (12, 72), 94),
    "coal": ((42, 50, 81), (10.5, 18, 21), (12, 72), 94),
    "coal_new": ((31, 42, 57), (10.5, 18, 21), (12, 72), 94),
    "coal_ccs": ((42, 50, 81), (10.5, 18, 21), (12, 72), 9.4),
    "ccgt_old": ((44, 73, 79), (4.1, 7.6, 9.7), (8, 48), 57),
    "ccgt": ((27, 43, 62), (4.1, 7.6, 9.7), (8, 48), 57),
    "ccgt_new": ((22, 25, 36), (4.1, 7.6, 9.7), (8, 48), 57),
    "ccgt_ccs": ((27, 43, 62), (4.1, 7.6, 9.7), (8, 48), 5.7),
    "ocgt": ((31, 52, 52), (0.2, 0.2, 0.3), (2, 3), 57),
    "ocgt_new": ((17, 20, 24), (0.2, 0.2, 0.3), (2, 3), 57),
    "gas_steam_old": ((33, 68, 70), (4.1, 7.6, 9.7), (8, 48), 57),
    "gas_steam": ((28, 45, 59), (4.1, 7.6, 9.7), (8, 48), 57),
    "oil_steam_old": ((49, 70, 94), (4.1, 7.6, 9.7), (8, 48), 78),
    "oil_steam": ((42, 50, 81), (4.1, 7.6, 9.7), (8, 48), 78),
    "light_oil": ((24, 36, 38), (0.2, 0.2, 0.3), (2, 3), 78),
    "nuclear": ((21, 21, 21), (14, 14, 14), (np.nan, np.nan), 0),
}
# Kumar et al. (2012), table 1-1, in dollars of 2011 per MW.
KUMAR = {
    "ccgt_new": (28, 32, 46),  # Combined cycle, 25th centile
    "ccgt": (35, 55, 79),  # Its median
    "ccgt_old": (56, 93, 101),  # Its 75th centile
    "ocgt_new": (22, 26, 31),  # Large-frame turbine, 25th centile
}
WEAR, FUEL = ([f"{stem}_{state}" for state in ("hot", "warm", "cold")] for stem in ("wear", "fuel"))


def test_the_table_rounds_to_the_copy_of_another_edition():
    table = sc.typical_units()
    wear, fuel, hours, co2 = map(np.array, zip(*TYNDP.values(), strict=True))
    assert list(table.index) == list(TYNDP)
    np.testing.assert_array_equal(table[WEAR].round(), wear)
    np.testing.assert_allclose(table[FUEL] * 3.6, fuel, rtol=0, atol=0.0501)
    np.testing.assert_array_equal(table[["warm_after", "cold_after"]], hours)
    np.testing.assert_allclose(table["co2"], co2 * 0.0036)
    assert table[["source", "table", "row", "currency", "price_year"]].notna().all(axis=None)


@pytest.mark.parametrize("kind", KUMAR)
def test_one_exchange_rate_gives_back_the_dollars_of_kumar_et_al(kind):
    unit = sc.typical_unit(kind, 1, exchange_rate=1.277)
    assert unit.curve.costs == pytest.approx(KUMAR[kind], abs=0.01)


def test_that_rate_gives_whole_dollars_for_all_coal_and_gas():
    table = sc.typical_units()
    dollars = 1.277 * table.loc[~table.index.str.contains("oil|nuclear"), WEAR]
    np.testing.assert_allclose(dollars, dollars.round(), rtol=0, atol=0.01)
    assert round(dollars.loc["coal", "wear_hot"]) == 54  # Their median for supercritical coal.


def test_only_the_wear_is_exchanged():
    unit = sc.typical_unit("CCGT", 360, fuel_price=30, co2_price=100, exchange_rate=2, uses=True)
    assert unit.uses["fuel"].costs == pytest.approx([410, 760, 970])
    assert unit.uses["co2"](8) == pytest.approx(155.952)
    assert unit.curve(8) == pytest.approx(2 * 15505.2 + 22800 + 15595.2)


def test_a_schedule_pays_each_step_from_its_first_hour():
    unit = sc.typical_unit("ocgt_new", 100, offline_before=1)
    assert not unit.uses
    costs = sc.schedule_cost(unit, [1, 0, 0, 1, 0, 0, 0, 1])
    assert costs == pytest.approx([1723, 0, 0, 2036, 0, 0, 0, 2428])


def test_a_group_is_priced_by_member():
    unit = sc.typical_unit("nuclear", 1000, count=2, offline_before=[5, 500], min_down=3)
    assert unit.min_down == 3
    assert sc.schedule_cost(unit, [2]) == pytest.approx([42000])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "lignit"}, "did you mean 'lignite'"),
        ({"kind": None}, "the kinds are lignite_old"),
        ({"p_max": 0}, "p_max must be more than zero"),
        ({"p_max": np.inf}, "p_max must be a finite"),
        ({"fuel_price": -1}, "fuel_price must be zero or more"),
        ({"co2_price": "80"}, "co2_price must be a number"),
        ({"exchange_rate": np.nan}, "exchange_rate must be a finite"),
        ({"uses": {"fuel": 1}}, "uses must be True or False"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(sc.InputError, match=message):
        sc.typical_unit(**{"kind": "coal", "p_max": 600} | change)
