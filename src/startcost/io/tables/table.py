"""A table: a header found among the rows of a sheet, and checked values below it."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, zip_longest

import numpy as np

from ...arrays import FloatArray
from ...checks import STATUS_TOLERANCE
from ...errors import InputError, warn
from . import limits
from .headers import Column, Match, Vocabulary
from .measures import RATE, SHARE
from .numerals import decimal_mark, to_number
from .options import Options, option
from .problems import Problems
from .sheets import Cell, Percentage, Row, Sheet, as_text

_log = logging.getLogger(__name__)

_FLAGS: dict[str, float] = {
    **dict.fromkeys(("true", "on", "yes", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "off", "no", "falsch", "faux"), 0.0),
}
_FLAGS |= {"y": 1.0, "ja": 1.0, "oui": 1.0, "n": 0.0, "nein": 0.0, "non": 0.0}
_IN_PER_CENT = (SHARE, RATE)
_LIST_ITEM = re.compile(r"[^\s;|\[\]()]+")
_QUANTITY = re.compile(r"[-+−(€$£¥ ]*[.,]?\d[\d.,'\u2019\s]*+(?:e[-+]?\d+)?\)?\s*[a-z€$£¥%/]{0,8}")


class Table:
    """Cells by column. Methods take columns by position, and add faults to ``problems``.

    Attributes:
        place: What messages call the table.
        headers: The header of each column, empty where there is none.
        names: What each column is read as: its header, unless it is mapped or renamed.
        columns: The cells of each column.
        rows: What messages call each row.
        found: The position of each known column, by its usual name, once ``match`` has run.
        used: The columns that are accounted for.
        hints: What to say about columns that are not used, or not in full.
        mapped: The user's pair of names for each column that has one.
        outranked: Labels that give way to a better column, as ``id`` does to ``name``.
        strays: Columns of data that lie beyond the end of the header.
        alike: Whether the columns are all of one kind, so that faults repeat across them.
    """

    def __init__(
        self, sheet: Sheet, header: Row, body: Sequence[Row], options: Options, problems: Problems
    ) -> None:
        self.place, self.options, self.problems = sheet.place, options, problems
        self._delimiter, self._header_row = sheet.delimiter, header[0]
        self._mark = options.decimal or "."
        self._doubtful: set[str] = set()
        self._matches: dict[int, Match] = {}
        self.found: dict[str, int] = {}
        self._faulty: set[int] = set()
        self.alike = False
        self.rows = [number for number, _ in body]
        width = len(header[1])
        for row, (_, cells) in enumerate(body if sheet.delimiter else ()):
            if len(cells) > width and any(cells[width:]):
                advice = f"put quotes around cells that hold {sheet.delimiter!r}"
                self.fault(row, None, f"it has {len(cells)} cells, the header {width}; {advice}")
        long = (cells for _, cells in body if len(cells) > width)
        beyond = ((at, cell) for cells in long for at, cell in enumerate(cells[width:], width))
        self.strays = [] if sheet.delimiter else sorted({at for at, c in beyond if is_data(c)})
        self.headers: list[str] = []
        self.columns: list[Sequence[Cell]] = []
        for column in zip_longest(header[1], *(cells[:width] for _, cells in body), fillvalue=""):
            name = as_text(column[0])
            if not options.leaves_out(name):
                self.headers.append("" if name.startswith("Unnamed: ") else name)
                self.columns.append(column[1:])
        self.names = list(self.headers)
        self.used: set[int] = set()
        self.outranked: set[int] = set()
        self.hints: dict[int, str] = {}
        self.mapped: dict[int, tuple[str, str]] = {}
        for at in range(len(self.headers) if options.columns else 0):
            for again, pair in enumerate(options.mappings(self.headers[at])):
                self.mapped[self.rename(at, pair[1], copy=bool(again))] = pair

    def rename(self, at: int, name: str, copy: bool = False) -> int:
        """Have a column, or a copy of it, read as ``name``, and return its position."""
        if not copy:
            self.names[at] = name
            return at
        self.headers.append(self.headers[at])
        self.columns.append(self.columns[at])
        self.names.append(name)
        return len(self.names) - 1

    def where(self, row: int | None = None, column: int | None = None) -> str:
        """Return what messages call a row, a column's header or a cell."""
        number = self._header_row if row is None else self.rows[row]
        parts = [self.place, f"row {number}"] if number >= 0 else [self.place]
        if column is not None:
            parts.append(f"column {self.headers[column] or column + 1!r:.60}")
        return ", ".join(parts)

    def fault(self, row: int | None, column: int | None, message: str) -> None:
        """Add a fault in a row, a column's header or a cell."""
        self._faulty.add(self._header_row if row is None else self.rows[row])
        spot = "" if row is None else f"row {self.rows[row]}"
        if self.alike and column is not None:
            spot = f"{spot} of {self.headers[column]!r:.60}".removeprefix(" of ")
        scope = (self.place, None if self.alike else column)
        self.problems.add(message, self.where(row, column), spot, scope)

    def meaning(self, at: int, vocabulary: Vocabulary) -> Match | None:
        """Return what a column means in a vocabulary, if anything."""
        if at in self.mapped:
            return vocabulary.match_as(self.headers[at], self.names[at])
        return vocabulary.match(self.names[at])

    def match(self, vocabulary: Vocabulary, among: Iterable[int] | None = None) -> list[int]:
        """Find the known columns, and return the positions of the others."""
        positions = range(len(self.headers)) if among is None else list(among)
        matches = {at: match for at in positions if (match := self.meaning(at, vocabulary))}
        for at in sorted(matches, key=lambda at: (at not in self.mapped, matches[at].rank)):
            column, rank, factor = matches[at]
            name, measure = column.name, column.measure
            if measure and factor is None:
                advice = f"its unit is not known; convert it, and give {name} in {measure.usual}"
                if column.lenient:
                    self.hints[at] = advice
                    continue
                self.fault(None, at, advice)
            first = self.found.setdefault(name, at)
            if first == at:
                self.claim(at, matches[at])
            elif first in self.mapped and at not in self.mapped:
                self.outranked.add(at)
            elif measure or matches[first].rank == rank:
                self.fault(None, at, f"{self.headers[first]!r} gives {name} too; keep only one")
            else:
                self.outranked.add(at)
        return [at for at in positions if at not in matches]

    def claim(self, at: int, match: Match) -> None:
        """Have a column read with a given meaning."""
        self._matches[at] = match
        self.used.add(at)

    def claimed(self, at: int) -> Match | None:
        """Return the meaning with which a column is read, if it has one."""
        return self._matches.get(at)

    def settle_decimal(self, columns: Iterable[int | None]) -> None:
        """Find the decimal mark from the columns that hold numbers, unless it was given."""
        if self.options.decimal is None:
            cells = chain.from_iterable(self.columns[at] for at in columns if at is not None)
            self._mark, self._doubtful = decimal_mark(cells, self._delimiter)
        _log.info("%s: the decimal mark is %r", self.place, self._mark)

    def number(self, cell: Cell) -> float | None:
        """Return a cell's number: NaN if it is empty, None if it is text."""
        return to_number(cell, self._mark)

    def numbers(self, at: int, filled: bool = False) -> FloatArray:
        """Return a known column in its usual unit, with NaN for cells that are empty or faulty."""
        self.used.add(at)
        column, _, factor = self._matches.get(at) or Match(Column("", signed=True), 0, None)
        values = self._convert(at, lambda cell: self._checked(cell, column, filled))
        if not factor or factor == 1:
            return values
        scaled = values * factor.numerator / factor.denominator
        if column.measure not in _IN_PER_CENT or "%" not in self.names[at] + self.headers[at]:
            return scaled
        # A cell that bears the sign itself is divided by 100 already.
        signed = np.array(list(map(_is_per_cent, self.columns[at])))
        if column.measure is SHARE and 0 < np.nan_to_num(values)[~signed].max(initial=0) <= 1:
            warn(
                f"{self.where(None, at)} is read as per cent, but its plain numbers never exceed "
                "1; if they are shares, take the % out of the header"
            )
        return np.where(signed, values * float(100 * factor), scaled)

    def lists(self, at: int) -> list[tuple[float, ...]]:
        """Return a known column whose cells list numbers, such as ``20 40 60``."""
        column, _, factor = self._matches[at]
        lists = []
        for row, cell in enumerate(self.columns[at]):
            parts: Sequence[Cell] = [cell]
            if isinstance(cell, str):
                parts = [part.removesuffix(",") for part in _LIST_ITEM.findall(cell)]
            try:
                if len(parts) == 1 and math.isnan(self.number(parts[0]) or 0.0):
                    parts = []
                values = [self._checked(self._item(part), column, filled=True) for part in parts]
            except InputError as error:
                wanted = "it must list numbers with spaces between them, such as '20 40 60'"
                self.fault(row, at, f"{wanted}, not {cell!r:.60}: {error}")
                values = []
            lists.append(tuple(value * float(factor or 1) for value in values))
        return lists

    def flags(self, at: int, empty: float | None = None) -> FloatArray:
        """Return a column of 1 and 0, which may also be spelt as true and false, or on and off."""
        self.used.add(at)
        return self._convert(at, lambda cell: self._flag(cell, empty))

    def counts(self, at: int, most: int) -> FloatArray:
        """Return a column of whole numbers from 0 to ``most``."""

        def count(cell: Cell) -> float:
            value = to_number(cell, "," if "," in str(cell) else ".")
            if (
                value is None
                or not -1 < value < most + 1
                or abs(value - round(value)) > STATUS_TOLERANCE
            ):
                raise InputError(f"it must count the members online, 0 to {most}, not {cell!r:.60}")
            return round(value)

        return self._convert(at, count)

    def holds_data(self, at: int) -> bool:
        """Return whether a column holds any number, or any yes or no."""
        cells = self.columns[at]
        return any(map(is_data, cells[:1])) or any(map(is_data, set(cells)))

    def holds_flags(self, at: int) -> bool:
        """Return whether a column holds some 0 or 1, and nothing else."""
        try:
            flags = [self._flag(cell, math.nan) for cell in set(self.columns[at])]
        except InputError:
            return False
        return not all(map(math.isnan, flags))

    def counts_rows(self, at: int) -> bool:
        """Return whether a column is empty, or merely numbers the rows."""
        cells = [as_text(cell) for cell in self.columns[at]]
        counts = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
        return not any(cells) or cells in counts

    def keep(self, wanted: Iterable[bool]) -> None:
        """Drop the rows that are not ``wanted``."""
        rows = [row for row, kept in enumerate(wanted) if kept]
        self.rows = [self.rows[row] for row in rows]
        self.columns = [[column[row] for row in rows] for column in self.columns]

    def sound(self, row: int) -> bool:
        """Return whether no fault was found in a row, nor one that bears on all rows."""
        return self._faulty.isdisjoint((self._header_row, self.rows[row]))

    def _convert(self, at: int, convert: Callable[[Cell], float]) -> FloatArray:
        cells, values, faults = self.columns[at], {}, {}
        for cell in set(cells):
            try:
                values[cell] = convert(cell)
            except InputError as error:
                values[cell], faults[cell] = math.nan, str(error)
        for row, cell in enumerate(cells if faults else ()):
            if cell in faults:
                self.fault(row, at, faults[cell])
                if cell in self._doubtful:
                    self._faulty.add(self._header_row)  # One option mends this in every row.
                    break
        return np.array([values[cell] for cell in cells])

    def _item(self, part: Cell) -> Cell:
        """Return one number of a list, in which no mark groups thousands."""
        if self._mark == "." and "," in str(part):
            raise InputError(f"for decimal commas pass {option('decimal', 'comma')}")
        if self._mark == "," and "." in str(part):
            if isinstance(part, str) and self.number(part) is not None:
                raise InputError("a point may or may not group thousands; leave it out")
            return part if (value := to_number(part, ".")) is None else value
        return part

    def _checked(self, cell: Cell, column: Column, filled: bool) -> float:
        value = self.number(cell)
        if value is None and column.measure in _IN_PER_CENT and _is_per_cent(cell):
            return self._checked(str(cell)[:-1], Column(""), filled) / 100
        if cell in self._doubtful:
            raise InputError(
                f"{cell!r} is {value:g} with a decimal point but {to_number(cell, ','):g} with a "
                f"decimal comma; pass {option('decimal', 'point')} or {option('decimal', 'comma')}"
            )
        if value is None:
            raise InputError(f"{cell!r:.60} is not a number{self._hint(str(cell))}")
        if math.isnan(value) and filled:
            raise InputError("the cell is empty; it needs a number")
        if value < 0 and not column.signed:
            raise InputError(f"it must be zero or more, not {value:g}")
        if abs(value) > limits.LARGEST_NUMBER:
            if column.unlimited:
                return math.inf
            raise InputError(f"{value:g} is past the limit of {limits.LARGEST_NUMBER:g}")
        return value

    def _hint(self, text: str) -> str:
        if text.startswith("="):
            return "; open the file in a spreadsheet and save it, so that formulas have results"
        if _is_number(text):
            return f" with the decimal mark {self._mark!r}; use one mark throughout the table"
        return ""

    def _flag(self, cell: Cell, empty: float | None) -> float:
        value = _FLAGS.get(str(cell).lower(), to_number(cell, "," if "," in str(cell) else "."))
        if value is not None and math.isnan(value) and empty is not None:
            return empty
        if value is None or not min(abs(value), abs(value - 1)) <= STATUS_TOLERANCE:
            raise InputError(f"it must be 0 or 1, not {'empty' if cell == '' else repr(cell):.60}")
        return round(value)


def is_data(cell: Cell) -> bool:
    """Return whether a cell holds a number, perhaps with a unit, or a yes or no."""
    if not isinstance(cell, str):
        return True
    return cell.lower() in _FLAGS or bool(_QUANTITY.fullmatch(cell.lower()))


def is_total(cell: Cell) -> bool:
    """Return whether a cell is the label of a row of sums or of means."""
    return str(cell).lower().rstrip(":") in ("total", "totals", "sum", "average", "mean")


def _is_per_cent(cell: Cell) -> bool:
    return isinstance(cell, Percentage) or str(cell).endswith("%")


def _is_number(cell: Cell) -> bool:
    values = (to_number(cell, mark) for mark in ".,")
    return any(value is not None and not math.isnan(value) for value in values)
