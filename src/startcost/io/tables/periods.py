"""The periods of a table, from its time column."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import warn
from . import clocks, dates
from .advice import mend_headers
from .clock_numbers import rewrite_clock_numbers
from .headers import Column, Vocabulary, fold, split_unit
from .lengths import length_advice, warn_of_leap, warn_of_one_day, warn_unless_hours
from .measures import HOURS
from .numbering import LONGEST_DAY, USUAL_COUNTS, likely_hours, longest_run, periods_a_day
from .options import option
from .sheets import Cell, as_text
from .table import Table

_log = logging.getLogger(__name__)

_STAMPS = ("timestamp", "date_time", "time_utc", "utc_timestamp", "snapshot", "timestep", "mtu")
_COUNTS = ("hour", "hours", "period", "t", "time_index", "settlement_period", "trading_period")
TIME = Column("time", aliases=(*_STAMPS, *_COUNTS))
DATE = Column("date", aliases=("day", "settlement_date", "trading_date"))
TIMES = (TIME, DATE, Column("year"), Column("month"))
"""All the columns that may say when a period begins."""

TIME_NAMES = Vocabulary(TIMES)

_YEAR_LAST = re.compile(r"\d\d?\W+\d")
_MOST_HOURS = 1e6
_UNDER_A_MONTH = 27 * 24
_SET_ZONE = f"pass the zone, such as {option('timezone', 'Europe/Berlin')}"

_Steps = tuple[list[str], FloatArray]
"""A label for each row, and the hours from each row to the next."""


class Periods(NamedTuple):
    """The periods of a table.

    Attributes:
        times: What results call each.
        hours: Its length.
        weights: How often it counts, if the table says.
        cycles: Its typical day, if the table says.
        hours_stated: Whether a column gave the lengths, so that the times are only labels.
        written: The times as they stand in a table that may have such columns.
    """

    times: tuple[str, ...]
    hours: FloatArray
    weights: FloatArray | None = None
    cycles: tuple[str, ...] | None = None
    hours_stated: bool = False
    written: tuple[str, ...] = ()


def time_column(table: Table) -> int | None:
    """Return the position of the times: a column so named, or else an index with no header."""
    unnamed = (at for at, name in enumerate(table.headers) if not name and any(table.columns[at]))
    return table.found.get(TIME.name, table.found.get(DATE.name, next(unnamed, None)))


def settle_numbers(table: Table, columns: Iterable[int] = ()) -> None:
    """Find the decimal mark of the times and some ``columns``. The dot of ``00.30`` is none."""
    at = time_column(table)
    if at is not None and table.options.period_hours is None and not _named_unit(table, at):
        rewrite_clock_numbers(table, at)
    table.settle_decimal([at, *columns])


def _named_unit(table: Table, at: int) -> str:
    """Return the unit other than hours after which a column of times is named, such as ``day``."""
    word = fold(table.headers[at])
    if len(word) > 2 and HOURS.factor(word) not in (None, 1):
        return word
    return "day" if at == table.found.get(DATE.name) else ""


def read_periods(table: Table) -> Periods | None:
    """Return the periods that begin at the table's times, or None after adding its faults.

    The last period is as long as the one before it, and a single one is an hour long.
    """
    at, count, length = time_column(table), len(table.rows), table.options.period_hours
    table.used.update(() if at is None else [at])
    if length is not None:
        cells = range(count) if at is None else table.columns[at]
        return Periods(tuple(map(as_text, cells)), np.full(count, length))
    if at is None:
        found = mend_headers([header for header in table.headers if header], TIME.name)
        mend = f"add it, or {length_advice(1)}"
        table.fault(None, None, f"the column time is missing; {mend}; {found}")
        return None
    _join_date(table)
    if not table.headers[at] and (longer := {"year", "month"} & table.found.keys()):
        place = table.where(None, table.found[min(longer)])
        warn(f"{place} does not tell how long the periods last, so the index counts as the time")
    column = _TimeColumn(table, at)
    try:
        times, steps = column.read()
        advice = column.disorder_advice(steps)
        column.refuse(
            {
                row + 1: f"{times[row + 1]} is not later than {times[row]} above it; {advice}"
                for row in np.flatnonzero(steps <= 0).tolist()
            }
        )
    except _Refused:
        return None
    hours = np.append(steps, steps[-1] if steps.size else 1.0)
    _log.info("%s: periods last from %g to %g h", table.place, hours.min(), hours.max())
    warn_of_leap(table, at, times, hours)
    return Periods(tuple(times), hours)


def _join_date(table: Table) -> None:
    """Make dates of a column of days that stands beside those of the year and the month."""
    if {"year", "month", DATE.name} <= table.found.keys():
        parts = [table.columns[table.found[name]] for name in ("year", "month", DATE.name)]
        if as_text(parts[-1][0]).isdigit():
            days = ["-".join(map(as_text, day)) for day in zip(*parts, strict=True)]
            table.columns[table.found[DATE.name]] = days


class _Refused(Exception):
    """The faults of a time column are noted, and it cannot be read any further."""


@dataclass
class _TimeColumn:
    """A column of dates, times of day or numbers. Its first cell tells which."""

    table: Table
    at: int
    length: float = 1.0
    """The hours that a period seems to last, for advice."""

    @property
    def set_length(self) -> str:
        return length_advice(self.length)

    def disorder_advice(self, steps: FloatArray) -> str:
        """Return how to mend times that do not rise by such ``steps``."""
        if 2 * (steps == 0).sum() > steps.size > 1:  # Dropping so many repeats would lose data.
            rises = steps[steps > 0]
            share = (float(rises.min()) if rises.size else 24.0) / longest_run(steps)
            return f"if rows that share a time are shorter periods, {length_advice(share)}"
        if self.length != 1:
            return (
                f"if the periods are numbered anew each day, {self.set_length}; "
                "if they are typical days, name each in a column cycle"
            )
        return f"sort the rows and drop repeats, or for a clock change {_SET_ZONE}"

    @property
    def header(self) -> tuple[str, str]:
        """What the column is read as, and its unit."""
        name, unit = split_unit(self.table.names[self.at])
        return name, unit or split_unit(self.table.headers[self.at])[1]

    @cached_property
    def texts(self) -> list[str]:
        return [dates.beginning(as_text(cell)) for cell in self.table.columns[self.at]]

    def refuse(self, faults: dict[int, str]) -> None:
        for row, message in faults.items():
            self.table.fault(row, self.at, message)
        if faults:
            raise _Refused

    def read(self) -> _Steps:
        first = next(filter(None, self.texts), "")
        if self.table.number(first) is not None:
            return self._numbers()
        if dates.clock_hours(first) is not None:
            return self._times_of_day()
        return self._between(self._stamps())

    def _numbers(self) -> _Steps:
        """Read numbers as hours, or as a spreadsheet's count of days."""
        numbers = self.table.numbers(self.at, filled=True)
        if np.isnan(numbers).any():
            raise _Refused
        name, unit = self.header
        factor = HOURS.factor(unit) if unit else None
        named = _named_unit(self.table, self.at)
        if named and factor is None and (named != "day" or numbers[0] < dates.SERIAL_DAYS.start):
            factor = HOURS.factor(named)
        hours = numbers * float(factor or 1)
        if np.abs(hours).max() > _MOST_HOURS:
            self.refuse({0: f"these are too large to be hours; write dates, or {self.set_length}"})
        if factor is None and int(numbers[0]) in dates.SERIAL_DAYS:
            if not (numbers % 1).any() or numbers.min() < dates.SERIAL_DAYS.start:
                self.refuse(
                    {0: f"these may count hours or a spreadsheet's days; {self.set_length}"}
                )
            return self._between([dates.serial_stamp(days) for days in numbers.tolist()])
        count = periods_a_day(numbers, self._days, called_hours="hour" in fold(name))
        if count and factor is None:
            return self._numbered(numbers, count)
        if not self._counts_within_days(hours):
            if factor is None:
                place = self.table.where(None, self.at)
                warn_unless_hours(place, name, unit, np.diff(hours))
                warn_of_one_day(place, name, numbers, self._days)
            return [f"{hour:.12g}" for hour in hours], _differences(hours)
        # Hours that are numbered from 1 are named after their ends.
        times, steps = self._on_dates(hours - (hours.min() == 1))
        if hours.max() > LONGEST_DAY or (steps != steps[:1]).any():
            self.refuse({0: f"these do not number each day's hours evenly; {self.set_length}"})
        return times, steps

    def _numbered(self, numbers: FloatArray, count: int) -> _Steps:
        """Read periods of which ``count`` make a day, where that is a usual number."""
        self.length = likely_hours(count)
        if not self._days:
            return [f"{number:g}" for number in numbers], np.diff(numbers)
        if count in USUAL_COUNTS and self._has_dates:
            first = 0 if numbers.min() == 0 else 1
            times, steps = self._on_dates((numbers - first) % count * self.length)
            if np.allclose(steps, self.length):
                _log.info("%s: %d periods make a day", self.table.place, count)
                return times, steps
        self.refuse({0: f"a day has {count} of these, so they are not hours; {self.set_length}"})
        raise _Refused

    def _times_of_day(self) -> _Steps:
        hours = np.array([dates.clock_hours(text) for text in self.texts], dtype=float)
        wrong = np.flatnonzero(np.isnan(hours)).tolist()
        self.refuse({row: f"{self.texts[row]!r:.60} is not a time of day" for row in wrong})
        if self._counts_within_days(hours):
            return self._on_dates(hours)
        steps = _differences(hours)
        overnight = (steps < 0) & np.isin((steps + 24).round(6), steps[steps > 0].round(6))
        return self.texts, steps + 24 * overnight

    @property
    def _has_dates(self) -> bool:
        return self.table.found.get(DATE.name, self.at) != self.at

    @cached_property
    def _days(self) -> Sequence[Cell]:
        """The date of each row, also from a column that is known only by its cells."""
        table = self.table
        if self._has_dates:
            return table.columns[table.found[DATE.name]]
        others = (cells for at, cells in enumerate(table.columns) if at not in table.used)
        return next((cells for cells in others if _is_day(as_text(cells[0]))), ())

    def _counts_within_days(self, hours: FloatArray) -> bool:
        return self._has_dates and bool(hours.max() <= LONGEST_DAY or (np.diff(hours) <= 0).any())

    def _on_dates(self, hours: FloatArray) -> _Steps:
        days = _TimeColumn(self.table, self.table.found[DATE.name], self.length)
        return self._between(days._stamps(hours))

    def _stamps(self, later: FloatArray | float = 0.0) -> list[datetime]:
        """Read dates, each ``later`` hours on, in the order of day and month that makes sense."""
        readings = [
            [dates.to_stamp(text, order) for text in self.texts] for order in self._orders()
        ]
        fullest = min(readings, key=lambda stamps: stamps.count(None))
        self.refuse(
            {
                row: f"{self.texts[row]!r:.60} is not a time; write it like 2031-04-03 13:00, "
                f"or {self.set_length}"
                for row, stamp in enumerate(fullest)
                if stamp is None
            }
        )
        shifts = [timedelta(hours=hours) for hours in np.full(len(fullest), later).tolist()]
        first, *others = [
            [stamp + shift for stamp, shift in zip(stamps, shifts, strict=True) if stamp]
            for stamps in readings
            if all(stamps)
        ]
        return self._choose(first, others[0]) if others and others[0] != first else first

    def _orders(self) -> list[str]:
        if self.table.options.date_order:
            return [self.table.options.date_order]
        in_doubt = any(map(_YEAR_LAST.match, self.texts)) and not dates.DOTTED.match(self.texts[0])
        return ["dmy", "mdy"] if in_doubt else ["dmy"]

    def _choose(self, one: list[datetime], other: list[datetime]) -> list[datetime]:
        if _unbroken(one) == _unbroken(other):
            row = next(row for row, stamp in enumerate(one) if stamp != other[row])
            either = f"{option('date_order', 'dmy')} or {option('date_order', 'mdy')}"
            self.refuse({row: f"{self.texts[row]!r} may begin with day or month; pass {either}"})
        return one if _unbroken(one) else other

    def _between(self, stamps: list[datetime]) -> _Steps:
        if zone := self.table.options.timezone:
            stamps = clocks.in_zone(stamps, zone)
            skipped = (row for row, stamp in enumerate(stamps) if clocks.skipped(stamp))
            self.refuse(dict.fromkeys(skipped, f"the clocks of {zone} skip this time"))
        local = [row for row, stamp in enumerate(stamps) if stamp.tzinfo is None]
        if 0 < len(local) < len(stamps):
            self.refuse({local[0]: f"other times have a UTC offset; give this one, or {_SET_ZONE}"})
        steps = clocks.local_steps(stamps, self.table.place) if local else clocks.steps(stamps)
        return [dates.label(stamp) for stamp in stamps], steps


def _is_day(text: str) -> bool:
    return ":" not in text and any(dates.to_stamp(text, order) for order in ("dmy", "mdy"))


def _differences(hours: FloatArray) -> FloatArray:
    """Return the steps, as whole minutes if they are that but for the digits that were cut."""
    steps = np.diff(hours)
    minutes = (steps * 60).round() / 60
    return minutes if (np.abs(steps - minutes) <= 2e-3 * minutes).all() else steps.round(9)


def _unbroken(stamps: Sequence[datetime]) -> bool:
    """Return whether hours run on past midnight. With day and month swapped, a month passes."""
    steps = np.abs(clocks.steps(stamps))
    return bool(steps.size and steps.min() < 24 and steps.max() < _UNDER_A_MONTH)
