"""The availability table: the share of ``p_max`` that units can give in each period."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from difflib import get_close_matches
from fractions import Fraction

import numpy as np

from ...arrays import FloatArray
from ..tables.bundles import Bundle
from ..tables.headers import Column, Match, split_unit
from ..tables.measures import SHARE
from ..tables.options import option
from ..tables.periods import Periods, read_periods, settle_numbers, time_column
from ..tables.sheets import as_text
from ..tables.table import Table
from ..tables.typical_days import match_stated
from .unit_series import Names

_TITLES = ("availability", "availability_df", "generators_variability", "generators-p_max_pu")
_NEAR = 0.8
_ROUNDING = 1e-6


def read_availability(
    bundle: Bundle, names: Collection[str], periods: Periods
) -> dict[str, FloatArray]:
    """Return the shares of the units that have a column, in each of the ``periods``."""
    if not bundle.has(_TITLES):
        return {}
    units = Names(names)
    table = bundle.table(units.kind(_TITLES))
    columns, others = units.columns(table, lambda at: not table.counts_rows(at))
    absent = [name for name in names if name not in columns]
    for at in match_stated(table, others):
        header = table.names[at]
        near = header and get_close_matches(header, absent, n=1, cutoff=_NEAR)
        if near and table.holds_data(at) and not table.options.silences(header):
            advice = f"did you mean {near[0]!r}? Rename it, or pass {option('ignore', header)}"
            table.fault(None, at, f"no unit has this name; {advice}")
    settle_numbers(table, columns.values())
    rows = _rows(table, periods)
    shares = {name: _shares(table, at, name) for name, at in columns.items()}
    bundle.unused.add_columns(table)
    return {} if rows is None else {name: series[rows] for name, series in shares.items()}


def _shares(table: Table, at: int, name: str) -> FloatArray:
    unit = "" if table.names[at] == name else split_unit(table.names[at])[1]
    table.claim(at, Match(Column(name, SHARE), 0, SHARE.factor(unit) or Fraction(1)))
    shares = table.numbers(at, filled=True)
    for row in np.flatnonzero(shares > 1 + _ROUNDING).tolist():
        advice = "divide per cent by 100, or MW by p_max"
        table.fault(row, at, f"it must be a share from 0 to 1, not {shares[row]:g}; {advice}")
    return shares.clip(max=1)


def _rows(table: Table, periods: Periods) -> list[int] | None:
    """Return the row of each time of the demand, or None after adding a fault."""
    times = periods.times
    at, in_order = time_column(table), list(range(len(times)))
    if periods.cycles or periods.hours_stated:
        return _same_rows(table, periods)
    if (
        len(table.rows) == len(times)
        and at is not None
        and not table.names[at]
        and table.counts_rows(at)
    ):
        return in_order
    if (own := read_periods(table)) is None:
        return None
    keys, wanted = list(map(_moment, own.times)), list(map(_moment, times))
    numbered_and_dated = isinstance(keys[0], str) != isinstance(wanted[0], str)
    if len(keys) == len(wanted) and numbered_and_dated:
        return in_order
    begin = keys.index(wanted[0]) if wanted[0] in keys else 0
    if keys[begin : begin + len(wanted)] == wanted:
        return [begin + row for row in in_order]
    row = next(row for row in in_order if keys[begin + row : begin + row + 1] != [wanted[row]])
    wrong = f"{times[row]} is not there or not next"
    table.fault(None, at, f"its times must be those of the demand or prices, but {wrong}")
    return None


def _same_rows(table: Table, periods: Periods) -> list[int] | None:
    """Match row by row, since times that may repeat or be mere labels cannot be looked up."""
    at, count = time_column(table), len(periods.times)
    table.used.update(() if at is None else [at])
    labelled = at is not None and bool(table.names[at] or not table.counts_rows(at))
    written = tuple(map(as_text, table.columns[at])) if at is not None and labelled else ()
    if len(table.rows) == count and (not written or periods.written in ((), written)):
        return list(range(count))
    wanted = f"it needs the {count} rows of the demand or prices, with their times written alike"
    table.fault(None, at, f"beside a column period_hours or cycle, {wanted}")
    return None


def _moment(time: str) -> datetime | str:
    with suppress(ValueError):
        return datetime.fromisoformat(time) if ":" in time else time
    return time
