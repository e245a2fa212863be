"""Read plants, and the prices that they are to be scheduled against."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..arrays import FloatArray
from ..commitment.case import Case
from ..errors import InputError
from .formats.availability import read_availability
from .formats.prices import PRICE, read_price_table
from .formats.unit_headers import PLANTS
from .formats.unit_tables import UnitTable
from .tables.bundles import Bundle
from .tables.options import Options
from .tables.periods import TIME_NAMES


def read_price_takers(
    units: Any, prices: Any, availability: Any, fuel_prices: Any, options: Options
) -> tuple[Case, FloatArray]:
    """Return the plants as a case with no demand, and the price in each of its periods."""
    tables = {"units": units, "prices": _as_table(prices), "availability": availability}
    bundle = Bundle.of_tables(options, tables | {"fuel_prices": fuel_prices}, PRICE)
    problems, table, series, shares = bundle.problems, None, None, {}
    with problems.caught():
        table = UnitTable(bundle.table(PLANTS), bundle, for_case=True)
    with problems.caught():
        series = read_price_table(bundle)
    with problems.caught():
        if table and table.names and series:
            shares = read_availability(bundle, table.names, series.periods)
    plants = table.plants(series and series.periods, shares) if table else ()
    problems.settle()
    assert table is not None and series is not None

    bundle.note_unread("the input", lambda file, title: False)
    always, periods = np.ones(series.energy.size), series.periods
    available = np.array([shares.get(plant.name, always) for plant in plants]) if shares else None
    name = Path(units).name if isinstance(units, str | os.PathLike) else "units"
    case = Case.basic(
        name, plants, 0 * always, periods.hours, periods.times, availability=available
    )
    return table.completed(case), series.energy


def _as_table(prices: Any) -> Any:
    """Give a Series an index of times, and number the periods of a plain array."""
    import pandas as pd

    if isinstance(prices, str | os.PathLike | pd.DataFrame):
        return prices
    if hasattr(prices, "to_series") and not isinstance(prices, pd.Index):  # That of xarray.
        prices = prices.to_series()
    if isinstance(prices, pd.Series) and prices.index.nlevels > 1:
        raise InputError(
            "prices has an index of several levels; keep the one of times, or give a DataFrame "
            "with the columns time and price, and cycle for typical days"
        )
    if isinstance(prices, pd.Series):
        return prices if TIME_NAMES.match(str(prices.index.name)) else prices.rename_axis("time")
    values = checks.series(prices, "prices", signed=True)
    return pd.DataFrame({"time": np.arange(values.size), "price": values})
