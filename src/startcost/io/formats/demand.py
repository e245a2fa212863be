"""The demand table: a row for each period, with the demand and what else the system has."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import warn
from ..tables import advice, limits
from ..tables.bundles import Bundle
from ..tables.headers import Column, Match, Vocabulary, fold
from ..tables.measures import POWER
from ..tables.periods import TIMES, Periods, settle_numbers
from ..tables.sources import Kind
from ..tables.table import Table
from ..tables.typical_days import STATED, read_stated_periods, stated_numbers

LOAD = Column("demand", POWER, ("load", "demand_eom"))
_RESERVE = Column("reserve", POWER, ("reserves", "spinning_reserve"), lenient=True)
_FREE = (
    Column("renewable", POWER, ("renewables",), lenient=True),
    Column("wind", POWER, lenient=True),
    Column("solar", POWER, lenient=True),
)
_SERIES = Vocabulary((LOAD, _RESERVE, *_FREE))
_COLUMNS = Vocabulary((*TIMES, *_SERIES.columns, *STATED))
_ZONE = re.compile(r"(demand|load)mwz\d+")  # As GenX names the demand of each zone.
_SURELY_MW = 20

DEMAND = Kind(
    ("demand", "load", "demand_df", "demand_data", "load_data"),
    lambda header: LOAD.name if _ZONE.fullmatch(fold(header)) else _COLUMNS.meaning(header),
    ("time", "demand"),
    limits.PERIODS,
)


class Demand(NamedTuple):
    """The periods of a case, and in each of them its demand, reserve and renewables in MW."""

    periods: Periods
    load: FloatArray
    reserve: FloatArray | float = 0.0
    renewable: FloatArray | float = 0.0


def read_demand(bundle: Bundle) -> Demand | None:
    """Return what the demand table holds, or None after adding its faults."""
    table = bundle.table(DEMAND)
    parts = _parts(table)
    others = [at for at in range(len(table.names)) if at not in parts]
    unknown = table.match(_COLUMNS, others)
    for name in (column.name for column in _SERIES.columns if column.name in table.found):
        at = table.found[name]
        if name in parts.values():
            table.used.discard(at)  # It gives way to the columns that are mapped to it.
        elif name == LOAD.name or table.holds_data(at):
            parts[at] = name
        elif None in map(table.number, table.columns[at]):
            table.hints[at] = "it holds text, where plain numbers in MW belong"
    for at, name in parts.items():
        table.found.setdefault(name, at)
    meant = advice.check_headers(table, _COLUMNS, unknown)
    advice.require(table, DEMAND.needed, {"time", *meant, *parts.values()})
    settle_numbers(table, [*parts, *stated_numbers(table)])
    periods = read_stated_periods(table)
    series = {column.name: np.zeros(len(table.rows)) for column in _SERIES.columns}
    for at, name in parts.items():
        series[name] += table.numbers(at, filled=True)
    _warn_of_shares(table, series)
    bundle.unused.add_columns(table)
    free = np.sum([series[column.name] for column in _FREE], axis=0)
    return periods and Demand(periods, series[LOAD.name], series[_RESERVE.name], free)


def _parts(table: Table) -> dict[int, str]:
    """Return the columns that add up to a series: those mapped to it, and zones."""
    parts = {}
    for at, header in enumerate(table.names):
        match = table.meaning(at, _SERIES) if at in table.mapped else None
        if _ZONE.fullmatch(fold(header)) and LOAD.name not in map(_SERIES.meaning, table.names):
            match = Match(LOAD, 0, POWER.factor("MW"))
        if match and match.factor:
            table.claim(at, match)
            parts[at] = match.column.name
    return parts


def _warn_of_shares(table: Table, series: dict[str, FloatArray]) -> None:
    for name, values in series.items():
        if 0 < values.max() <= 1 and series[LOAD.name].max() > _SURELY_MW:
            warn(
                f"{table.where(None, table.found[name])} is read as MW, but never exceeds 1; "
                "if it holds shares, multiply them by what they are shares of"
            )
