"""The price table: a row for each period, with the price of energy."""

from typing import NamedTuple

from ...arrays import FloatArray
from ..tables import advice, limits
from ..tables.bundles import Bundle
from ..tables.headers import Column, Vocabulary
from ..tables.measures import COST_PER_ENERGY
from ..tables.periods import TIMES, Periods, settle_numbers
from ..tables.sources import Kind
from ..tables.typical_days import STATED, read_stated_periods, stated_numbers

_ALIASES = ("prices", "energy_price", "electricity_price", "day_ahead_price", "spot_price", "lmp")
PRICE = Column("price", COST_PER_ENERGY, (*_ALIASES, "energy"), signed=True)
_COLUMNS = Vocabulary((*TIMES, PRICE, *STATED))

PRICES = Kind(("prices", "price"), _COLUMNS.meaning, ("time", "price"), limits.PERIODS)


class PriceSeries(NamedTuple):
    """Periods, and the price per MWh in each."""

    periods: Periods
    energy: FloatArray


def read_price_table(bundle: Bundle) -> PriceSeries | None:
    """Return what the price table holds, or None after adding its faults."""
    table = bundle.table(PRICES)
    meant = advice.check_headers(table, _COLUMNS, table.match(_COLUMNS))
    advice.require(table, PRICES.needed, {"time", *meant, *table.found})
    at = table.found.get(PRICE.name)
    settle_numbers(table, stated_numbers(table) + ([] if at is None else [at]))
    periods = read_stated_periods(table)
    if at is None:
        return None
    energy = table.numbers(at, filled=True)
    bundle.unused.add_columns(table)
    return periods and PriceSeries(periods, energy)
