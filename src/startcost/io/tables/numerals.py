"""Numbers as people write them: with either decimal mark, and with grouped thousands."""

import math
import re
from collections.abc import Iterable

from .sheets import Cell

_EMPTY = {"", "nan", "na", "n/a", "<na>", "null", "none", "-", "–", "—"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_AROUND = "€$£¥ \u00a0\u202f"
_PLAIN_SIGNS = str.maketrans("−\uff0d\uff0e\uff0c", "--.,")
_MARKS = frozenset(".,\uff0e\uff0c")
_GROUPERS = " \u00a0\u2009\u202f'\u2019"


def _numeral(mark: str, other: str) -> re.Pattern[str]:
    grouper = f"[{other}{_GROUPERS}]"
    thousands = rf"[1-9]\d{{0,2}}(?:{grouper}\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:{grouper}\d\d)+{grouper}\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:\d++|{thousands}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_NEGATIVE = re.compile(r"\((.*\d.*)\)|-[€$£¥](.*\d)")
"""How spreadsheets show negative money: ``($5.00)`` and ``-$5.00``."""

_PLAIN_DECIMAL = re.compile(r"\d+([.,])(?:\d\d?|\d{4,})")
_TO_PYTHON = {
    ".": str.maketrans("", "", f",{_GROUPERS}"),
    ",": str.maketrans(",", ".", f".{_GROUPERS}"),
}


def to_number(cell: Cell, mark: str) -> float | None:
    """Return a cell's number under the decimal ``mark``: NaN if it is empty, None if it is text."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.replace(mark, "", 1).isdigit():  # The commonest form, read faster.
        return float(cell.replace(mark, "."))
    text = cell.strip(_AROUND).translate(_PLAIN_SIGNS)
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + negative[negative.lastindex or 0].strip(_AROUND)
    if _NUMERALS[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark]))
    if text.lower() in _EMPTY:
        return math.nan
    return math.inf if text.lower() in _INFINITE else None


def decimal_mark(cells: Iterable[Cell], delimiter: str | None) -> tuple[str, set[str]]:
    """Find the decimal mark of a table from those cells that can be read in one way only.

    Returns:
        The mark, and the cells whose value is in doubt because nothing settles it.
    """
    votes, doubtful = {".": 0, ",": 0}, set()
    for cell in {cell.removesuffix("%") for cell in set(cells) if isinstance(cell, str)}:
        if not _MARKS.isdisjoint(cell):
            plain = _PLAIN_DECIMAL.fullmatch(cell)
            marks = [plain[1]] if plain else [m for m in votes if to_number(cell, m) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                doubtful.add(cell)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), set()
    # Programs that write decimal commas put something else between the cells.
    if delimiter in (",", None) and not any("," in cell for cell in doubtful):
        return ".", set()
    return ".", doubtful
