"""The picture of a schedule: who is online, how cold each start is, and who meets the demand."""

import math
from collections.abc import Hashable, Iterable, Mapping
from itertools import product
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
from ..errors import InputError, about
from ..groups.sharing import Sharing
from ..hosting.handle import StartupCosts, sharing_of
from ..units.fleet import Fleet, Units, describe, labelled, require_known, require_standby
from ._canvas import LITERAL, group_digits, label_axes, name_rows, new_figure, shown
from ._lanes import Lanes, lanes_of
from ._wedges import wedges

Table = Mapping[Any, ArrayLike]
"""One value per period for each unit: a dict, or a DataFrame with one column per unit."""

_ONLINE, _STANDBY, _RUN_UP, _RUN_DOWN = "#c3cad4", "#f6dfa4", "#8b6bb7", "#6b8f71"
_BAND_COLOURS = {"run-ups": _RUN_UP, "run-downs": _RUN_DOWN}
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
    cyclic: bool = False,
    startup: StartupCosts | None = None,
    standby: Table | None = None,
    cycles: Iterable[Hashable] | None = None,
) -> Figure:
    """Draw when units are online, with each start coloured by its hours offline.

    Each member of a group has a row. A run-up is a wedge before its start, and a run-down one after
    its stop. A fractional status is drawn paler, in one row. Each rise in it is a smaller start,
    whose hours count from when the status was last as high.

    Args:
        units: The units by name.
        commitment: The status of each unit to draw, as a dict or as the columns of a DataFrame.
        period_hours: The hours of all periods, or of each.
        output: The output in MW by name, to stack below. Over ten names are drawn in groups.
            Leave run-ups and run-downs out of it: they get bands of their own.
        demand: The demand in each period, in MW.
        cyclic: Whether the first period follows the last.
        startup: The solved start-up costs, to draw the members of groups as its ``starts()`` lists
            them. Without it, a group members its status in the cheapest way.
        standby: The members in stand-by, for the units that may be, unless ``startup`` has them.
        cycles: A label for each period. Neighbours with one label wrap round by themselves.

    Returns:
        The figure.

    Raises:
        InputError: If a status does not fit its unit, or is not the one that ``startup`` holds.

    Examples:
        >>> from startcost import Steps, Unit
        >>> figure = schedule({"coal": Unit(Steps([0], [9]), count=2)}, {"coal": [2, 1, 2]})
        >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
        ['coal 0', 'coal 1']
    """
    named = labelled(units)
    columns = _columns(commitment, "commitment")
    require_known(columns, named, "commitment", "units")
    status = np.array(list(columns.values()))
    drawn = {name: named[name] for name in columns}
    fleet = Fleet.of(drawn, status.shape[1], period_hours, cyclic=cyclic)
    fleet = fleet if cycles is None else fleet.in_cycles(cycles)
    for row, members in enumerate(fleet.count):
        outside = np.abs(status[row] - members / 2) > members / 2 + checks.STATUS_TOLERANCE
        with about(fleet.describe(row)):
            checks.refuse(outside, status[row], "commitment", f"within [0, {members}]")
    status = status.round(4)  # A solver's noise must not look like a start.
    solved = None if startup is None else _solved(startup, fleet, status)
    lanes = lanes_of(fleet, status, _standby(fleet, status, standby, solved), solved)
    dispatch = {} if output is None else _columns(output, "output", fleet.periods)
    load = None if demand is None else _column(demand, "demand", fleet.periods)

    heights = [float(np.clip(_ROW_INCHES * len(lanes.labels), 1.4, _MOST_ROWS_INCHES))]
    if dispatch or load is not None:
        heights.append(_DISPATCH_INCHES)
    figure = new_figure(sum(heights) + 1.2, width=9)
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    _draw_status(panels[0], fleet, lanes)
    _draw_starts(panels[0], fleet, lanes, heights[0])
    if len(panels) > 1:
        bands = _bands(dispatch, dict(zip(columns, status / fleet.count[:, None], strict=True)))
        ramps = {"run-ups": lanes.run_up, "run-downs": lanes.run_down}
        bands += [(label, mw) for label, mw in ramps.items() if bands and mw.any()]
        _draw_dispatch(panels[1], fleet.begins, bands, load)
    for axes, (cycle, _) in product(panels, fleet.cycles[1:]):
        axes.axvline(fleet.begins[cycle.start], color="black", linewidth=0.8, linestyle="--")
    panels[-1].set(xlabel="Time (h)", xlim=(0, fleet.begins[-1]))
    return figure


def _solved(startup: StartupCosts, fleet: Fleet, status: FloatArray) -> Sharing:
    """Return the sharing of a solution, provided that it is the one to be drawn."""
    if not isinstance(startup, StartupCosts):
        raise InputError(f"startup must be what an adapter returned, not {startup!r:.60}")
    sharing = sharing_of(startup)
    solved = dict(zip(sharing.fleet.labels, sharing.status, strict=True))
    require_known(fleet.labels, solved, "commitment", "startup")
    if sharing.fleet.breaks != fleet.breaks:
        raise InputError("startup has other cycles; pass the same here")
    if sharing.fleet.cyclic != fleet.cyclic:
        raise InputError(f"startup has cyclic={sharing.fleet.cyclic}; pass the same here")
    for label, drawn in zip(fleet.labels, status, strict=True):
        if not np.array_equal(drawn, solved[label]):
            raise InputError(f"{describe(label)}: commitment is not the status that startup holds")
    return sharing


def _standby(
    fleet: Fleet, status: FloatArray, given: Table | None, solved: Sharing | None
) -> FloatArray:
    """Return the members in stand-by: as given, or else as solved."""
    columns: dict[Hashable, Any] = {}
    if solved is not None:
        columns |= dict(zip(solved.fleet.labels, solved.standby, strict=True))
    if given is not None:
        named = _columns(given, "standby", fleet.periods)
        require_known(named, fleet.labels, "standby", "commitment")
        columns |= named
    members = np.zeros(fleet.shape)
    for row, label in enumerate(fleet.labels):
        if label in columns:
            with about(fleet.describe(row)):
                members[row] = checks.point(columns[label], fleet.count[row], "standby").round(4)
        else:
            require_standby(fleet.take(np.array([row])), status[[row]], None)
    return members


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


def _draw_status(axes: Axes, fleet: Fleet, lanes: Lanes) -> None:
    status, rows = lanes.online, len(lanes.labels)
    shades = LinearSegmentedColormap.from_list("status", ["white", _ONLINE])
    axes.pcolorfast(fleet.begins, np.arange(rows + 1) - 0.5, status, cmap=shades, vmin=0, vmax=1)
    stride = math.ceil(rows * _ROW_INCHES / _MOST_ROWS_INCHES / 1.3)
    name_rows(axes, range(0, rows, stride), lanes.labels)
    if stride == 1:
        axes.hlines(np.arange(1, rows) - 0.5, 0, fleet.begins[-1], color="white", linewidth=1.5)
    else:
        axes.set_ylabel(f"{rows:,} units, one in {stride} named")
    axes.tick_params(axis="y", labelsize=8)
    keys = [Patch(color=_ONLINE, label="online")]
    if lanes.standby.any():
        warm = LinearSegmentedColormap.from_list("standby", [(_STANDBY, 0.0), (_STANDBY, 1.0)])
        edges = np.arange(rows + 1) - 0.5
        axes.pcolorfast(fleet.begins, edges, lanes.standby, cmap=warm, vmin=0, vmax=1)
        keys.append(Patch(color=_STANDBY, label="stand-by"))
    axes.set_ylim(rows - 0.5, -0.5)
    starts = zip(lanes.starts.lane, lanes.starts.period, lanes.starts.run_up_hours, strict=True)
    run_ups = [(lane, period, -hours) for lane, period, hours in starts if hours]
    ramps = (("run-up", _RUN_UP, run_ups), ("run-down", _RUN_DOWN, lanes.run_downs))
    for label, colour, spans in ramps:
        if spans:
            axes.add_collection(wedges(fleet, spans, colour), autolim=False)
            keys.append(Patch(color=colour, label=label))
    axes.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0, ncols=4
    )


def _draw_starts(axes: Axes, fleet: Fleet, lanes: Lanes, inches: float) -> None:
    lane, period, size, hours, _ = lanes.starts
    if not lane.size:
        return
    row_points, room_points = 60 * inches / len(lanes.labels), 200 / np.bincount(lane).max()
    diameter = np.clip(min(row_points, room_points), 2.5, 9)
    starts = axes.scatter(
        fleet.begins[period],
        lane,
        s=diameter**2 * size,
        c=hours,
        cmap=LinearSegmentedColormap.from_list(
            "heat", ["#d7301f", "#f0a030", "#2a9d8f", "#1d3f9e"]
        ),
        vmin=0,
        linewidths=0,
        clip_on=False,
        zorder=3,
    )
    # A few long off-times must not leave all others the same colour.
    starts.set_clim(0, np.quantile(hours, 0.9, method="higher") or hours.max() or 1.0)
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
        colour = _BAND_COLOURS.get(label, colormaps["tab10"](place)), 0.75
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
