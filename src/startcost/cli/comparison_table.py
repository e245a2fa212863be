"""A comparison as text: for each case, the bounds and then the effort, each within 80 columns."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from ..comparison.table import Row
from . import common

_Columns = Mapping[str, tuple[str, Callable[[Any], str]]]
"""For each heading, the figure below it and how to write it."""

_COUNT, _AMOUNT = "{:,.0f}".format, "{:,.2f}".format


def _percent(share: float) -> str:
    return f"{100 * share:.3f} %"


_BOUNDS: _Columns = {
    "Status": ("status", str),
    "LP bound": ("lp_bound", _AMOUNT),
    "Gap": ("absolute_gap", _AMOUNT),
    "Share": ("integrality_gap", _percent),
    "× hull": ("gap_to_hull", _AMOUNT),
    "Rounds": ("lp_rounds", _COUNT),
}
_EFFORT: _Columns = {
    "Columns": ("columns", _COUNT),
    "Rows": ("rows", _COUNT),
    "Entries": ("entries", _COUNT),
    "Build s": ("build_seconds", _AMOUNT),
    "LP s": ("lp_seconds", _AMOUNT),
    "MIP s": ("mip_seconds", _AMOUNT),
    "Peak MiB": ("peak_mib", _COUNT),
}


def print_comparison(table: Sequence[Row]) -> None:
    """Print each case's best schedule, its figures, and what went wrong in its runs."""
    several_backends = len({row["backend"] for row in table}) > 1
    for number, (case, group) in enumerate(groupby(table, itemgetter("case"))):
        rows = list(group)
        names = [row["formulation"] + f" ({row['backend']})" * several_backends for row in rows]
        if number:
            _say("")
        _say(case, "bold")
        _say(_best(rows[0]))
        for columns in (_BOUNDS, _EFFORT):
            _say("")
            _print_columns(names, rows, columns)
        notes = [(name, row["message"]) for name, row in zip(names, rows, strict=True)]
        if any(message for _, message in notes):
            _say("")
        for name, message in notes:
            if message:
                _say(f"{name}: {message}")


def _best(row: Row) -> str:
    if row["best_objective"] is None:
        return "No run found a schedule, so there are no gaps."
    remaining = "unknown" if row["remaining_gap"] is None else _percent(row["remaining_gap"])
    best = _AMOUNT(row["best_objective"])
    return f"Gaps are against the best schedule, {best} (remaining MIP gap {remaining})."


def _print_columns(names: Sequence[str], rows: Sequence[Row], columns: _Columns) -> None:
    cells = [["Formulation", *columns]] + [
        [name, *("-" if row[key] is None else write(row[key]) for key, write in columns.values())]
        for name, row in zip(names, rows, strict=True)
    ]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    for number, (name, *figures) in enumerate(cells):
        line = "  ".join([name.ljust(first), *map(str.rjust, figures, widths)])
        _say(line, "" if number else "bold")


def _say(text: str, style: str = "") -> None:
    common.stdout.print(common.plain(text, style), soft_wrap=True)
