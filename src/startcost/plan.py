"""From a fleet to a block: everything that an adapter adds, worked out before it adds anything."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import checks, shapes
from .arrays import BoolArray, FloatArray, IntArray
from .block import Block, BlockBuilder
from .errors import InputError
from .fleet import Fleet, Units, Weights, labelled
from .formulations.base import Draft, Separator
from .formulations.choice import Choice, Group, choose
from .formulations.indicators import link_indicators
from .linear import ABSENT, Columns
from .polyhedron.separation import envelopes

_ENTRIES_AT_ONCE = 2_000_000
"""Units are built in batches of about this size, which bounds the memory of temporaries."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A block, and what the cut loop needs to know about it.

    Each unit's summed cost is one column. Whatever the host does with it (weight it by a
    probability, subtract it, bound it), the loop can compare it with the true cost.

    Attributes:
        fleet: The units and their time grid.
        block: The columns and rows.
        status: The status columns, units × periods.
        scaled_cost: Each unit's cost column, in multiples of ``scale``.
        scale: A power of two near each unit's dearest start, so that rows are scaled to 1.
        groups: The units of each formulation.
        separators: The sources of cuts.
        has_cuts: Which units they serve.
    """

    fleet: Fleet
    block: Block
    status: Columns
    scaled_cost: Columns
    scale: FloatArray
    groups: tuple[Group, ...]
    separators: tuple[Separator, ...]
    has_cuts: BoolArray

    @property
    def formulations(self) -> list[str]:
        """The name of each unit's formulation."""
        names = np.empty(self.scale.size, dtype=object)
        for group in self.groups:
            names[group.rows] = group.formulation.name
        return list(names)

    @property
    def needs_loop(self) -> bool:
        """Whether schedules are undercharged until cuts are added."""
        return any(group.formulation.needs_loop for group in self.groups)

    def true_costs(self, point: FloatArray, settled: bool = True) -> FloatArray:
        """Return what each unit owes at a point that has a value for every column.

        A schedule owes its true cost. A fractional status owes what its formulation charges, or,
        while cuts are still violated and the point is not ``settled``, at least the envelope.
        """
        status = self.status.at(point)
        fractional = checks.fractional(status).any(axis=1)
        true = self.fleet.schedule_costs(status > 0.5).sum(axis=1)
        owed = np.where(fractional, self.charged(point), true)
        if not settled and (rows := np.flatnonzero(fractional & self.has_cuts)).size:
            rows = rows[shapes.concave(self.fleet.take(rows))]
            least = envelopes(self.fleet.take(rows), status[rows].clip(0, 1)) if rows.size else 0
            owed[rows] = np.maximum(owed[rows], least)
        return owed

    def charged(self, point: FloatArray) -> FloatArray:
        """Return what the model charges each unit at ``point``."""
        return self.scale * self.scaled_cost.at(point)


def plan_startup_costs(
    fleet: Fleet, present: Mapping[str, BoolArray], choice: Choice, max_entries: float
) -> Plan:
    """Plan the start-up costs of a host's model.

    Args:
        fleet: The units and their time grid.
        present: Where the host has a ``status``, and if it has them a ``start`` and a ``stop``
            column, units × periods. They are the block's inputs, in this order. A unit is
            offline where it has no status.
        choice: The formulation of all units, or of each.
        max_entries: The most matrix entries to add.
    """
    groups = choose(fleet, choice, max_entries)
    builder = BlockBuilder()
    hosted = {role: builder.inputs(mask) for role, mask in present.items()}
    linked = (fleet.min_down > 0) | (len(hosted) > 1)
    for group in groups:
        linked[group.rows] |= group.formulation.uses_indicators

    def indicator(role: str) -> Columns:
        given = hosted.get(role, Columns(np.full(fleet.shape, ABSENT)))
        missing = linked[:, None] & (given.index == ABSENT)
        return given.otherwise(builder.columns(role, grid_axes(fleet), upper=1.0, where=missing))

    status, start, stop = hosted["status"], indicator("start"), indicator("stop")
    if (rows := np.flatnonzero(linked)).size:
        link_indicators(builder, fleet.take(rows), status[rows], start[rows], stop[rows])
    return finish_plan(builder, fleet, status, start, stop, groups)


def grid_axes(fleet: Fleet) -> dict[str, IntArray]:
    """Return the axes of a family with a column for each unit and period."""
    return dict(zip(("unit", "period"), fleet.grid, strict=True))


def fleet_for_rows(
    shapes: Mapping[str, tuple[int, ...]], units: Units, period_hours: ArrayLike, weights: Weights
) -> Fleet:
    """Return the fleet of a host whose variables, of the given ``shapes``, carry no labels."""
    named, shape = labelled(units), shapes["status"]
    if shape[:-1] != (len(named),) and (len(shape), len(named)) != (1, 1):
        raise InputError(
            f"status has the shape {shape}, but there are {len(named)} units; "
            "it needs a row for each unit and a column for each period"
        )
    for role, other in shapes.items():
        if other != shape:
            raise InputError(f"{role} has the shape {other}; it needs that of status, {shape}")
    return Fleet.of(named, shape[-1], period_hours, weights)


def require_unit_interval(fleet: Fleet, lower: FloatArray, upper: FloatArray) -> None:
    """Refuse a host's status, units × periods, whose bounds let it leave [0, 1]."""
    inside = (lower >= -checks.STATUS_TOLERANCE) & (upper <= 1 + checks.STATUS_TOLERANCE)
    if not inside.all():
        unit, period = np.argwhere(~inside)[0]
        raise InputError(
            f"{fleet.describe(unit)}: status must lie within [0, 1], but in period {period} it "
            f"may be [{lower[unit, period]:g}, {upper[unit, period]:g}]; make it binary or bound "
            "it, and give each of several identical units a status of its own"
        )


def finish_plan(
    builder: BlockBuilder,
    fleet: Fleet,
    status: Columns,
    start: Columns,
    stop: Columns,
    groups: list[Group],
) -> Plan:
    """Add each group's formulation to a model whose indicators are linked, and build it."""
    scale = _cost_scale(fleet)
    cost = builder.columns("scaled_cost", {"unit": np.arange(scale.size)}, lower=-np.inf)
    builder.minimise(scale * cost)
    separators: list[Separator] = []
    has_cuts = np.zeros(scale.size, dtype=bool)
    for formulation, members, entries in groups:
        known = len(separators)
        batch = np.cumsum(entries) // _ENTRIES_AT_ONCE
        for rows in np.split(members, np.flatnonzero(np.diff(batch)) + 1):
            parts = (fleet.take(rows), status[rows], start[rows], stop[rows], scale[rows])
            formulation.build(Draft(*parts, cost[rows], builder, rows, separators))
        has_cuts[members] = len(separators) > known
    block = builder.build()
    return Plan(fleet, block, status, cost, scale, tuple(groups), tuple(separators), has_cuts)


def _cost_scale(fleet: Fleet) -> FloatArray:
    unit, period = fleet.grid
    dearest = fleet.cost(unit, 0, period).max(axis=1)
    return np.exp2(np.log2(np.where(dearest > 0, dearest, 1.0)).round())
