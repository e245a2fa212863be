"""Rows of cells from text, a workbook or a DataFrame, before any cell has a meaning."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from ...errors import InputError, about
from . import limits
from .files import File
from .formulas import unshield

Cell = str | float
"""A number that was stored as one, or else text with no space around it. Empty is ``""``."""

Row = tuple[int, list[Cell]]
"""What messages call a row, and its cells."""

NOTES = ("#", "```", "~~~")
"""A line of one cell that begins so is a comment, or the fence of a block pasted from Markdown."""

_DELIMITERS = ",;\t|"
_CHUNK = 2**18
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


class Percentage(float):
    """A share that a spreadsheet shows in per cent, such as 0.5 for 50 %."""


class Sheet(NamedTuple):
    """One candidate for a table: a sheet of a workbook, or text split at one delimiter.

    Attributes:
        place: What messages call it.
        rows: Starts reading from the top.
        title: The name of a workbook's sheet.
        delimiter: What separates the cells of text.
        longer_than: Tells quickly whether more rows than this are filled. In doubt it says no.
        hidden: Whether a workbook hides it, so that it is not read.
    """

    place: str
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    delimiter: str | None = None
    longer_than: Callable[[int], bool] = lambda _: False
    hidden: bool = False


def text_sheets(file: File) -> list[Sheet]:
    """Return the text split at each usual delimiter, or at the one that a ``sep=`` line names."""
    text, delimiters = file.text, _DELIMITERS
    if declared := _SEP_LINE.match(text):
        text, delimiters = text[declared.end() :], declared[1]
    lines = max(text.count("\n"), text.count("\r"))
    counts = {delimiter: text.count(delimiter) for delimiter in delimiters}
    with about(str(file.path)):
        limits.LINES.require(lines)
        limits.CELLS.require(max(counts.values()) + lines)

    def longer_than(rows: int) -> bool:
        return lines >= rows and _filled_lines(text) > rows

    return [
        Sheet(str(file.path), partial(_text_rows, text, delimiter), None, delimiter, longer_than)
        for delimiter, count in counts.items()
        if count or delimiter == delimiters[0]
    ]


def frame_sheet(frame: Any, place: str = "the DataFrame") -> Sheet:
    """Return a pandas DataFrame with its index as the first column. Rows count from 0."""
    with about(place):
        limits.COLUMNS.require(frame.shape[1])
        limits.CELLS.require(frame.size)
    label = None if frame.index.name in list(frame.columns) else frame.index.name

    def rows() -> Iterator[Row]:
        yield -1, [as_cell(header) for header in (label, *frame.columns)]
        values = frame.astype(object).where(frame.notna(), None)
        for number, row in enumerate(values.itertuples(name=None)):
            yield number, [as_cell(value) for value in row]

    return Sheet(place, rows, longer_than=lambda most: len(frame) + 1 > most)


def as_cell(value: object) -> Cell:
    """Return a stored value as a cell. Dates become ISO text, and durations clock times."""
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime):
        # Spreadsheets store fractions of days, which can fall just short of the second.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value).strip()


def as_text(cell: Cell) -> str:
    """Return a cell as the name that was typed into it."""
    return unshield(cell) if isinstance(cell, str) else f"{cell:.15g}"


def _chunks(text: str) -> Iterator[io.StringIO]:
    """Part text at the ends of lines. A stream of all of it would take four bytes a letter."""
    begin = 0
    while begin < len(text):
        end = text.find("\n", begin + _CHUNK) + 1 or len(text)
        yield io.StringIO(text[begin:end], newline="")
        begin = end


def _filled_lines(text: str) -> int:
    """Count the lines that surely begin a row which is neither empty nor a comment."""
    count, quoted = 0, 0
    for line in chain.from_iterable(_chunks(text)):
        bare = line.lstrip(f'{_DELIMITERS}" \u00a0\r\n')
        count += not quoted and bool(bare) and not bare.startswith(NOTES)
        quoted ^= line.count('"') & 1
    return count


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from chain.from_iterable(_chunks(text))
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != " ")
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if ended:  # The reader ran off the end in search of a closing quote.
                raise InputError(f"a quote opens in row {number} and never closes")
            limits.COLUMNS.require(len(cells))
            yield number, list(map(str.strip, cells))
    except csv.Error as error:
        raise InputError(f"row {number + 1} cannot be split into cells ({error})") from None
