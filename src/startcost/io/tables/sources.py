"""Find a table: its sheet or delimiter in a file, and its header."""

import gc
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, about
from . import limits
from .advice import joined, mend_headers
from .dates import clock_hours, to_stamp
from .files import File
from .headers import fold
from .options import Options
from .problems import Problems, listed
from .sheets import NOTES, Cell, Row, Sheet, as_text, text_sheets
from .table import Table, is_data
from .workbooks import workbook_sheets

_log = logging.getLogger(__name__)

_MARKDOWN_RULE = re.compile(r":?---[-:]*")


class Kind(NamedTuple):
    """A kind of table.

    Attributes:
        titles: What its file or sheet may be called, the usual name first.
        meaning: Returns the column that a header names, or None.
        needed: The headers that it must have, for messages.
        rows: The limit on its rows.
    """

    titles: tuple[str, ...]
    meaning: Callable[[str], object]
    needed: tuple[str, ...]
    rows: limits.Limit

    @property
    def example(self) -> str:
        """The headers that it must have, as a sentence lists them."""
        return joined(self.needed)


def sheets_of(file: File) -> list[Sheet]:
    """Return the candidates for a table in a workbook or a text file."""
    return workbook_sheets(file) if file.is_workbook else text_sheets(file)


def titled(sheets: Sequence[Sheet], titles: Sequence[str]) -> list[Sheet]:
    """Return the visible sheets of a workbook that have the first of ``titles`` to be found."""
    for title in map(fold, titles):
        if found := [
            each for each in sheets if not each.hidden and fold(each.title or "") == title
        ]:
            return found
    return []


def require_room(sheets: Sequence[Sheet], kind: Kind) -> None:
    """Refuse a workbook whose table is too long, since even its header is slow to reach."""
    visible = [sheet for sheet in sheets if sheet.title and not sheet.hidden]
    candidates = titled(visible, kind.titles) or visible
    for sheet in candidates:
        with about(sheet.place):
            _require_rows(sheet, kind.rows if len(candidates) == 1 else limits.PERIODS, 1)


def find_table(sheets: Sequence[Sheet], kind: Kind, options: Options, problems: Problems) -> Table:
    """Return the table under the row that names the most columns of its ``kind``."""
    require_room(sheets, kind)
    visible = [sheet for sheet in sheets if not sheet.hidden]
    with _collector_paused():
        sheet, header = _best_header(titled(sheets, kind.titles) or visible, kind, options)
    with about(sheet.place), _collector_paused():
        _require_rows(sheet, kind.rows, max(header[0], 1))
        below = (row for row in _filled(sheet) if row[0] > header[0])
        body = list(islice(below, kind.rows.most + 1))
        kind.rows.require(len(body))
        limits.CELLS.require(len(header[1]) * len(body))
        if not body:
            raise InputError("there are no rows below the header")
    _log.info("%s: %d rows below the header", sheet.place, len(body))
    with _collector_paused():
        return Table(sheet, header, body, options, problems)


def _require_rows(sheet: Sheet, limit: limits.Limit, above: int) -> None:
    if sheet.longer_than(limit.most + above):
        limit.require(limit.most + 1)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Spare a growing table the garbage collector, which would keep scanning all its rows."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _filled(sheet: Sheet) -> Iterator[Row]:
    """List the rows that are not empty, a ``#`` comment, or a fence or rule of Markdown."""
    for number, cells in sheet.rows():
        limits.COLUMNS.require(len(cells))
        if sheet.delimiter == "|" and _MARKDOWN_RULE.fullmatch("".join(map(str, cells))):
            continue
        filled = len(cells) - cells.count("")
        if filled > 1 or (filled and not str(cells[0]).startswith(NOTES)):
            yield number, cells


def _best_header(sheets: Sequence[Sheet], kind: Kind, options: Options) -> tuple[Sheet, Row]:
    @cache
    def meaning(cell: Cell) -> object:
        pairs = options.mappings(as_text(cell))
        return kind.meaning(pairs[0][1] if pairs else as_text(cell))

    candidates, failures = [], []
    for sheet in sheets:
        try:
            with about(sheet.place):
                for row in islice(_filled(sheet), limits.HEADER_ROWS):
                    meanings = set(map(meaning, row[1])) - {None}
                    # Of a title and a header that name as many columns, the header reaches further.
                    reach = max(at for at, cell in enumerate(row[1]) if cell != "")
                    candidates.append(((len(meanings), reach), sheet, row))
        except InputError as error:  # Perhaps this is only the wrong delimiter.
            failures.append(error)
    if not any(known for (known, _), _, _ in candidates):
        raise failures[0] if failures else InputError(_no_header(candidates, kind))
    (known, _), sheet, header = max(candidates, key=lambda candidate: candidate[0])
    for (rival_known, _), rival, _ in candidates:
        if rival_known == known and rival.title != sheet.title:
            raise InputError(
                f"{sheet.place}: sheet {rival.title!r} has such columns too; "
                f"name the one to be read {kind.titles[0]!r}"
            )
    return sheet, header


def _no_header(candidates: Sequence[tuple[tuple[int, int], Sheet, Row]], kind: Kind) -> str:
    """Say what stands in the first of the widest rows, and what should."""
    lack = f"no row is a header with {kind.example}"
    if not candidates:
        return lack
    _, sheet, (number, cells) = max(candidates, key=lambda candidate: candidate[0])
    texts = [as_text(cell) for cell in cells if cell != ""]
    if any(is_data(text) or clock_hours(text) or to_stamp(text, "dmy") for text in texts):
        line = (sheet.delimiter or ",").join(kind.needed)
        return (
            f"{sheet.place}: {lack}; row {number} holds data ({listed(texts)}), so add the line "
            f"{line} above it, in the order of your columns"
        )
    missing = kind.needed[-1]
    mend = f"found {listed(texts)}" if " " in missing else mend_headers(texts, missing)
    return f"{sheet.place}: {lack}; {mend}"
