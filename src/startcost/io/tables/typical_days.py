"""The columns in which a table states its periods' lengths, their weights and their cycles."""

import copy
import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from ...arrays import FloatArray
from ...errors import warn
from .headers import Column, Vocabulary
from .measures import HOURS, NUMBER
from .options import option
from .periods import Periods, read_periods, time_column
from .problems import listed
from .sheets import as_text
from .table import Table, is_total

_HOURS = Column("period_hours", HOURS, lenient=True)
_WEIGHT = Column("weight", NUMBER, lenient=True)
_CYCLE = Column("cycle", lenient=True)
STATED = (_HOURS, _WEIGHT, _CYCLE)
_NAMES = Vocabulary(STATED)
_TOTALS = "this row holds totals, not a period; delete it"


def match_stated(table: Table, among: Iterable[int]) -> list[int]:
    """Find these columns ``among`` some others, and return the rest."""
    return table.match(_NAMES, among)


def stated_numbers(table: Table) -> list[int]:
    """Return the positions of those of these columns that hold numbers."""
    return [table.found[column.name] for column in (_HOURS, _WEIGHT) if column.name in table.found]


def read_stated_periods(table: Table) -> Periods | None:
    """Return the periods of a table that may state their lengths, weights and cycles.

    With stated lengths the times are only labels. Otherwise each cycle's times are read by
    themselves, so that they may begin anew or leap to another season.
    """
    hours, weights, cycles = _positive(table, _HOURS), _positive(table, _WEIGHT), _cycles(table)
    at = time_column(table)
    written = () if at is None else tuple(map(as_text, table.columns[at]))
    if hours is not None and table.options.period_hours is not None:
        given = option("period_hours", table.options.period_hours)
        table.hints[table.found[_HOURS.name]], hours = f"{given} counts instead", None
    if hours is not None:
        if written and is_total(written[-1]):
            table.fault(len(written) - 1, None, _TOTALS)
        table.used.update(() if at is None else [at])
        periods: Periods | None = Periods(written or tuple(map(str, range(hours.size))), hours)
    else:
        periods = _by_cycle(table, cycles) if cycles and written else read_periods(table)
    if periods is None or not all(map(table.sound, range(len(table.rows)))):
        return None
    times = periods.times
    if cycles and len(set(times)) < len(times):
        times = tuple(f"{cycle} {time}" for cycle, time in zip(cycles, times, strict=True))
    return Periods(times, periods.hours, weights, cycles, hours is not None, written)


def _filled(table: Table, column: Column) -> int | None:
    """Return the position of a column, unless it is absent or empty."""
    at = table.found.get(column.name)
    return at if at is not None and any(cell != "" for cell in table.columns[at]) else None


def _positive(table: Table, column: Column) -> FloatArray | None:
    if (at := _filled(table, column)) is None:
        return None
    values = table.numbers(at, filled=True)
    for row in np.flatnonzero(values == 0).tolist():
        table.fault(row, at, "it must be above 0; to leave a period out, delete its row")
    return values


def _cycles(table: Table) -> tuple[str, ...] | None:
    if (at := _filled(table, _CYCLE)) is None:
        return None
    spellings: dict[str, str] = {}
    labels = tuple(
        spellings.setdefault(_loose(text), text) for text in map(as_text, table.columns[at])
    )
    for row in (row for row, label in enumerate(labels) if not label):
        table.fault(row, at, "the cell is empty; name the cycle in each of its rows")
    if is_total(labels[-1]) and labels.count(labels[-1]) == 1:
        table.fault(len(labels) - 1, None, _TOTALS)
        return labels
    lengths = [(label, len(list(rows))) for label, rows in groupby(labels)]
    if all(labels) and len(lengths) > len(spellings):
        warn(
            f"{table.where(None, at)}: a label returns after another, but only neighbours make a "
            "cycle; if they are one day, sort the rows by cycle"
        )
    elif all(labels) and len(lengths) > 1 and (lone := [each for each, n in lengths if n == 1]):
        warn(
            f"{table.where(None, at)}: a cycle of one period, as {listed(lone)}, follows itself, "
            "so nothing starts in it; give all periods of a day the same label"
        )
    return labels


def _loose(label: str) -> str:
    """Return a label without what typing or saving may change: case, spaces and a ``.0``."""
    words = unicodedata.normalize("NFKC", label).casefold().split()
    return re.sub(r"^(\d+)[.,]0$", r"\1", " ".join(words))


def _by_cycle(table: Table, cycles: tuple[str, ...]) -> Periods | None:
    times: list[str] = []
    hours = []
    for _, cycle in groupby(range(len(cycles)), cycles.__getitem__):
        rows, part = list(cycle), copy.copy(table)
        part.rows = table.rows[rows[0] : rows[-1] + 1]
        part.columns = [column[rows[0] : rows[-1] + 1] for column in table.columns]
        if (periods := read_periods(part)) is None:
            return None
        times += periods.times
        hours.append(periods.hours)
    return Periods(tuple(times), np.concatenate(hours))
