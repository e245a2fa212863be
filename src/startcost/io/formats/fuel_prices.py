"""The prices of fuels, where they stand in a table of their own."""

import copy
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, warn
from ..tables import limits
from ..tables.bundles import Bundle
from ..tables.headers import fold, split_unit
from ..tables.periods import TIME_NAMES, Periods, read_periods, time_column
from ..tables.problems import Problems
from ..tables.sheets import as_text
from ..tables.sources import Kind
from ..tables.table import Table, is_total
from ..tables.typical_days import match_stated

PRICE_TITLES = ("fuel_prices", "fuel_prices_df", "fuels_data")
_HOUR_SLACK = 1e-6


class FuelPrices(NamedTuple):
    """A table of prices, with the column and the prices of each fuel by its folded name."""

    table: Table
    columns: dict[str, int]
    listed: dict[str, FloatArray]

    def mean(self, fuel: str) -> float | None:
        """Return the mean price of a fuel, if it has a column."""
        return float(self.listed[fold(fuel)].mean()) if fold(fuel) in self.listed else None

    def surcharges(self, fuels: Iterable[str], periods: Periods | None) -> dict[str, FloatArray]:
        """Return by how much each fuel is dearer than its mean in each period, if its price varies.

        Where there are no periods, or the table does not cover them, warn that the mean counts.
        """
        known = {fuel: self.listed[fold(fuel)] for fuel in fuels if fold(fuel) in self.listed}
        varying = {fuel: series for fuel, series in known.items() if np.ptp(series) > 0}
        if not varying:
            return {}
        if periods and (span := _rows_spanned(self.table, periods)):
            return {fuel: span.mean_of(series - series.mean()) for fuel, series in varying.items()}
        cause = "a unit has one curve for all times"
        remedy = "a case and startcost price take the price in the period of each start"
        if periods:
            cause = f"its times do not cover those from {periods.times[0]} to {periods.times[-1]}"
            remedy = "give it those times, or a single row of prices"
        means = {
            self.table.headers[self.columns[fold(fuel)]]: series.mean()
            for fuel, series in varying.items()
        }
        names = ", ".join(f"{header} ({mean:g})" for header, mean in means.items())
        warn(f"{self.table.place}: {cause}, so the mean price of {names} counts; {remedy}")
        return {}


def read_prices(bundle: Bundle, fuels: Iterable[str]) -> FuelPrices | None:
    """Return the prices of those ``fuels`` that have a column, if there is a table of them."""
    if not bundle.has(PRICE_TITLES):
        return None
    wanted = set(map(fold, fuels)) - {""}

    def meaning(header: str) -> str | None:
        return next(
            (key for key in map(fold, (header, split_unit(header)[0])) if key in wanted), None
        )

    table = bundle.table(Kind(PRICE_TITLES, meaning, ("a column for each fuel",), limits.PERIODS))
    columns = {fuel: at for at, name in enumerate(table.names) if (fuel := meaning(name))}
    if fold(table.names[0]) == "timeindex" and as_text(table.columns[0][0]) == "0":
        table.keep(row > 0 for row in range(len(table.rows)))  # GenX has emissions there.
    if not table.rows:
        table.fault(None, None, "it has emissions, but no prices below them")
        return None
    if is_total(table.columns[0][-1]):
        table.fault(len(table.rows) - 1, None, "this row holds totals, not prices; delete it")
    table.settle_decimal(columns.values())
    match_stated(table, table.match(TIME_NAMES))
    listed = {fuel: np.nan_to_num(table.numbers(at, filled=True)) for fuel, at in columns.items()}
    bundle.unused.add_columns(table)
    return FuelPrices(table, columns, listed)


class _Span(NamedTuple):
    """The hours at which the rows of prices change, and at which periods begin and end."""

    edges: FloatArray
    begins: FloatArray
    ends: FloatArray

    @classmethod
    def of_rows(cls, count: int, rows: FloatArray) -> "_Span":
        return cls(np.arange(count + 1.0), rows, rows + 1)

    def mean_of(self, series: FloatArray) -> FloatArray:
        integral = np.append(0.0, np.cumsum(series * np.diff(self.edges)))
        before, after = (np.interp(at, self.edges, integral) for at in (self.begins, self.ends))
        return (after - before) / (self.ends - self.begins)


def _rows_spanned(table: Table, periods: Periods) -> _Span | None:
    """Find the periods among the rows of prices: by their labels, their times, or in order."""
    count, in_order = len(table.rows), np.arange(len(periods.times), dtype=float)
    at, alike = time_column(table), count == len(periods.times)
    if at is None or (alike and _same_labels(tuple(map(as_text, table.columns[at])), periods)):
        return _Span.of_rows(count, in_order) if alike else None
    quiet, own = copy.copy(table), None
    quiet.problems = Problems()  # Times that cannot be read leave the mean price.
    with suppress(InputError):
        own = read_periods(quiet)
    if own is None:
        return None
    if alike and own.times == periods.times:
        return _Span.of_rows(count, in_order)
    (dated, edges), (wants_dates, begins) = _hours(own.times), _hours(periods.times)
    if edges is None or begins is None or dated != wants_dates:
        return _Span.of_rows(count, in_order) if alike else None
    stated = not dated and (periods.hours_stated or table.options.period_hours)
    last = np.diff(edges)[-1] if table.options.period_hours else own.hours[-1]
    ends = begins + (_label_steps(begins, edges, periods) if stated else periods.hours)
    edges = np.append(edges, edges[-1] + last)
    covers = edges[0] <= begins.min() + _HOUR_SLACK and ends.max() <= edges[-1] + _HOUR_SLACK
    if not covers or (np.diff(edges) <= 0).any():
        return None
    return _Span(edges - edges[0], begins - edges[0], ends - edges[0])


def _same_labels(labels: tuple[str, ...], periods: Periods) -> bool:
    """Return whether these are the times as written, or as results prefix them with the cycle."""
    cycles = periods.cycles or ()
    return labels == periods.written or periods.times == tuple(map("{} {}".format, cycles, labels))


def _label_steps(begins: FloatArray, edges: FloatArray, periods: Periods) -> FloatArray | float:
    """Return how far periods of stated lengths reach: their hours, unless the times only count."""
    within = np.array(
        [one == other for one, other in pairwise(periods.cycles or [0] * begins.size)]
    )
    steps, hours = (each[np.flatnonzero(within)] for each in (np.diff(begins), periods.hours))
    if steps.size and np.allclose(steps, hours):
        return periods.hours
    return float(steps[steps > 0].min(initial=np.diff(edges).min()))


def _hours(times: Sequence[str]) -> tuple[bool, FloatArray | None]:
    """Return whether labels are dates, and the hour of each, if they are dates or numbers."""
    with suppress(ValueError):
        return False, np.array(list(map(float, times)))
    with suppress(ValueError):
        stamps = list(map(datetime.fromisoformat, times))
        seconds = [(s if s.tzinfo else s.replace(tzinfo=UTC)).timestamp() for s in stamps]
        return True, np.array(seconds) / 3600
    return False, None
