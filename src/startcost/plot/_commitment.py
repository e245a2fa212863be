"""The picture of a schedule: who is online, how cold each start is, and who meets the demand."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import FloatArray
from ..errors import InputError
from ..fleet import Fleet, Units, describe, labelled, require_known
from ..polyhedron.separation import subtree_spans
from ._canvas import LITERAL, group_digits, label_axes, name_rows, new_figure, shown

Table = Mapping[Any, ArrayLike]
"""One value per period for each unit: a dict, or a DataFrame with one column per unit."""

_ONLINE = "#c3cad4"
_ROW_INCHES, _MOST_ROWS_INCHES = 0.22, 7.0
_DISPATCH_INCHES = 2.2
_MOST_BANDS = 10


def schedule(
    units: Units,
    commitment: Table,
    *,
    period_hours: ArrayLike = 1.0,
    output: Table | None = None,
    demand: ArrayLike | None = None,
) -> Figure:
    """Draw when units are online, with each start coloured by its hours offline.

    A fractional status is drawn paler. Each rise in it is a smaller start, whose hours count from
    when the status was last as high.

    Args:
        units: The units by name.
        commitment: The status of each unit to draw, as a dict or as the columns of a DataFrame.
        period_hours: The length of all periods, or of each.
        output: The output in MW by name, to stack below. Over ten names are drawn in groups.
        demand: The demand in each period, in MW.
    """
    named = labelled(units)
    columns = _columns(commitment, "commitment")
    require_known(columns, named, "commitment", "units")
    status = np.array(list(columns.values()))
    checks.refuse(
        np.abs(status - 0.5) > 0.5 + checks.STATUS_TOLERANCE, status, "commitment", "within [0, 1]"
    )
    status = status.round(4)  # A solver's noise must not look like a start.
    fleet = Fleet.of({name: named[name] for name in columns}, status.shape[1], period_hours)
    dispatch = {} if output is None else _columns(output, "output", fleet.periods)
    load = None if demand is None else _column(demand, "demand", fleet.periods)

    heights = [float(np.clip(_ROW_INCHES * len(status), 1.4, _MOST_ROWS_INCHES))]
    if dispatch or load is not None:
        heights.append(_DISPATCH_INCHES)
    figure = new_figure(sum(heights) + 1.2, width=9)
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    _draw_status(panels[0], fleet, status)
    _draw_starts(panels[0], fleet, status, heights[0])
    if len(panels) > 1:
        _draw_dispatch(panels[1], fleet.begins, _bands(dispatch, columns), load)
    panels[-1].set(xlabel="Time (h)", xlim=(0, fleet.begins[-1]))
    return figure


def _columns(table: Table, field: str, periods: int | None = None) -> dict[Hashable, FloatArray]:
    columns = {}
    for name, values in table.items() if hasattr(table, "items") else ():
        columns[name] = _column(values, f"{field} of {describe(name)}", periods)
        periods = columns[name].size
    if not columns:
        raise InputError(f"{field} must be a dict or a DataFrame with a column for each unit")
    return columns


def _column(values: ArrayLike, field: str, periods: int | None) -> FloatArray:
    column = checks.series(values, field, signed=True)
    if periods not in (None, column.size):
        raise InputError(f"{field} has {column.size} values for {periods} periods; give one each")
    return column


def _draw_status(axes: Axes, fleet: Fleet, status: FloatArray) -> None:
    rows = len(status)
    shades = LinearSegmentedColormap.from_list("status", ["white", _ONLINE])
    axes.pcolorfast(fleet.begins, np.arange(rows + 1) - 0.5, status, cmap=shades, vmin=0, vmax=1)
    stride = math.ceil(rows * _ROW_INCHES / _MOST_ROWS_INCHES / 1.3)
    name_rows(axes, range(0, rows, stride), fleet.labels)
    if stride == 1:
        axes.hlines(np.arange(1, rows) - 0.5, 0, fleet.begins[-1], color="white", linewidth=1.5)
    else:
        axes.set_ylabel(f"{rows:,} units, one in {stride} named")
    axes.set_ylim(rows - 0.5, -0.5)
    axes.tick_params(axis="y", labelsize=8)
    online = Patch(color=_ONLINE, label="online")
    axes.legend(
        handles=[online], loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0
    )


def _draw_starts(axes: Axes, fleet: Fleet, status: FloatArray, inches: float) -> None:
    rise = np.diff(status, prepend=(fleet.offline_before == 0)[:, None])
    unit, period = np.nonzero(rise > 0)
    if not unit.size:
        return
    hours = fleet.hours(unit, subtree_spans(status)[0][unit, period], period)
    row_points, room_points = 60 * inches / len(status), 200 / np.bincount(unit).max()
    diameter = np.clip(min(row_points, room_points), 2.5, 9)
    starts = axes.scatter(
        fleet.begins[period],
        unit,
        s=diameter**2 * rise[unit, period],
        c=hours,
        cmap=LinearSegmentedColormap.from_list(
            "heat", ["#d7301f", "#f0a030", "#2a9d8f", "#1d3f9e"]
        ),
        vmin=0,
        linewidths=0,
        clip_on=False,
        zorder=3,
    )
    # A few long outages must not leave all others the same colour.
    starts.set_clim(0, np.quantile(hours, 0.9, method="higher"))
    axes.figure.colorbar(
        starts,
        cax=axes.inset_axes((1.02, 0, 0.025, 1)),
        label="Start after\ntime offline (h)",
        extend="max" if hours.max() > starts.get_clim()[1] else "neither",
    )


def _bands(
    output: dict[Hashable, FloatArray], commitment: dict[Hashable, FloatArray]
) -> list[tuple[str, FloatArray]]:
    """Return the labelled layers of the dispatch: one for each name, or one for each group."""
    if len(output) <= _MOST_BANDS:
        return [(shown(name), values) for name, values in output.items()]
    always, cycling, other = "always online", "not always online", "other"
    groups: dict[str, list[FloatArray]] = {always: [], cycling: [], other: []}
    for name, values in output.items():
        if name not in commitment:
            groups[other].append(values)
        elif commitment[name].min() > 1 - checks.STATUS_TOLERANCE:
            groups[always].append(values)
        else:
            groups[cycling].append(values)
    return [(label, np.sum(group, axis=0)) for label, group in groups.items() if group]


def _draw_dispatch(
    axes: Axes, edges: FloatArray, bands: list[tuple[str, FloatArray]], demand: FloatArray | None
) -> None:
    """Stack what is produced upwards from zero, and what is consumed downwards."""
    top = bottom = np.zeros(edges.size - 1)
    entries = []
    for place, (label, values) in enumerate(bands):
        base = np.where(values < 0, bottom, top)
        colour = colormaps["tab10"](place), 0.75
        band = axes.stairs(base + values, edges, baseline=base, fill=True, facecolor=colour)
        entries.append((band, label))
        top, bottom = top + values.clip(min=0), bottom + values.clip(max=0)
    if demand is not None:
        width = np.clip(400 / demand.size, 0.2, 1.2)
        line = axes.stairs(demand, edges, baseline=None, color="black", linewidth=width)
        entries.append((line, "demand"))
    handles, labels = zip(*reversed(entries), strict=True)
    legend = axes.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
    )
    for text in legend.get_texts():
        text.set(**LITERAL)
    axes.set_ylim(bottom=min(0, axes.dataLim.ymin))
    label_axes(axes, "", "Power (MW)")
    group_digits(axes)
