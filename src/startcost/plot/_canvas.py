"""What all plots share: the figure, the colours and the handling of users' names."""

from collections.abc import Hashable, Sequence
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from ..errors import InputError

BLUE, ORANGE, GREY = "#2a6fb0", "#d9701a", "#6b7280"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The text properties under which a user's name is drawn as it is."""

_FORMATS = ("png", "svg", "pdf")
_LONGEST_NAME = 28


class _NotebookFigure(Figure):
    """A figure that a notebook can show without pyplot."""

    def _repr_png_(self) -> bytes:
        return image_bytes(self, "png")


def new_figure(height: float, width: float = 7.0) -> Figure:
    """Return an empty figure of a size in inches."""
    return _NotebookFigure(figsize=(width, height), dpi=130, layout="constrained")


def image_bytes(figure: Figure, suffix: str) -> bytes:
    """Return the contents of an image file of ``figure``.

    Args:
        figure: The figure.
        suffix: ``.png``, ``.svg`` or ``.pdf``, with or without the dot.
    """
    kind = str(suffix).lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"a picture cannot be saved as {suffix!r:.60}; use .png, .svg or .pdf")
    file = BytesIO()
    figure.savefig(file, format=kind)
    return file.getvalue()


def label_axes(axes: Axes, across: str, up: str, grid: bool = True) -> None:
    """Name both axes, and give them the common look."""
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    if grid:
        axes.grid(color="#e5e7eb")


def group_digits(axes: Axes) -> None:
    """Write the vertical axis in full, with separators between thousands."""
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))


def name_rows(axes: Axes, rows: Sequence[int], names: Sequence[Hashable]) -> None:
    """Write the names of some ``rows`` down the vertical axis."""
    axes.set_yticks(rows, [shown(names[row]) for row in rows], **LITERAL)


def shown(name: Hashable) -> str:
    """Return a user's name on one line, without its middle if it is long."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    half = _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"
