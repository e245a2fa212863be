"""From a fleet to a block: everything that an adapter adds, worked out before it adds anything."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..algebra.block import Block, BlockBuilder
from ..algebra.linear import ABSENT, Columns, Linear
from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..formulations.base import RELIEF, Draft, Separator
from ..formulations.choice import Choice, Group, choose
from ..formulations.effects import Effects, add_effects, power_of_two, run_up_parts
from ..formulations.flow import run_up_ends
from ..formulations.indicators import link_indicators
from ..formulations.network import Flows
from ..formulations.run_down import define_run_downs, separate_from_run_ups
from ..formulations.standby import Switches, add_standby
from ..groups.cheapest import cheapest_roster
from ..groups.members import Counts, Roster, roster
from ..groups.sharing import Sharing, share
from ..polyhedron.separation import envelopes
from ..units import shapes
from ..units.curves import HOUR_TOLERANCE
from ..units.fleet import Fleet
from ..units.unit import pasts
from .host import Hosted, require_fitting_status

logger = logging.getLogger(__name__)

_ENTRIES_AT_ONCE = 500_000
"""Units are built in batches of about this size, which bounds the memory of temporaries."""

_RESOLUTION = 1e-6
"""The share of a unit's dearest start that a MIP solver's tolerances may lose."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A block, and what the cut loop needs to know about it.

    Each unit's summed cost is one column. Whatever the host does with it (weight it by a
    probability, subtract it, bound it), the loop can compare it with the true cost.

    Attributes:
        fleet: The units and their time grid.
        block: The columns and rows.
        status: The status columns, units × periods.
        start: The start columns, likewise. They are absent for units that need none.
        stop: The stop columns, likewise.
        scaled_cost: Each unit's cost column, in multiples of ``scale``.
        scale: A power of two near each unit's dearest start, so that rows are scaled to 1.
        formulations: The name of each unit's formulation.
        needs_loop: Whether schedules are undercharged until cuts are added.
        separators: The sources of cuts.
        has_cuts: Which units they serve.
        effects: The columns of uses, run-ups, run-downs and stand-by.
        unbuilt: How many members of each unit the host's model leaves unbuilt.
        shares_starts: Whether rows beyond the block may hold each unit's starts or stops.
        flows: The flows of the groups with uses or run-ups, after the units that they serve.
            A unit has one for each cycle, in order of time.
    """

    fleet: Fleet
    block: Block
    status: Columns
    start: Columns
    stop: Columns
    scaled_cost: Columns
    scale: FloatArray
    formulations: list[str]
    needs_loop: bool
    separators: tuple[Separator, ...]
    has_cuts: BoolArray
    effects: Effects
    unbuilt: Linear
    shares_starts: BoolArray
    flows: tuple[tuple[IntArray, Flows], ...]

    @property
    def single(self) -> BoolArray:
        """Mark the units that are one plant, whose starts and stops follow from a 0/1 status."""
        return self.fleet.count == 1

    @property
    def relief(self) -> IntArray:
        """The columns, fixed at zero, that a cut loop may free while it gathers its cuts."""
        found = [family.columns for family in self.block.families if family.name == RELIEF]
        return found[0] if found else np.empty(0, dtype=int)

    @property
    def schedule_columns(self) -> IntArray:
        """The columns that ``true_costs`` and ``sharing`` read."""
        parts = [self.status.index, self.scaled_cost.index, self.start.index[~self.single]]
        parts += [self.effects.standby.columns.index[self.fleet.has_standby]]
        parts += [column for _, column, _ in self.unbuilt.entries]
        parts += [part.index for _, flows in self.flows for part in (flows.taken, flows.cools)]
        columns = np.concatenate(parts, axis=None)
        return columns[columns != ABSENT]

    def true_costs(self, point: FloatArray, settled: bool = True) -> FloatArray:
        """Return what each unit owes at a point that has a value for every column.

        A schedule owes its true cost. A fractional status owes what its formulation charges, or,
        while cuts are still violated and the point is not ``settled``, at least the envelope.
        """
        status, fractional = self.status.at(point), self.fractional(point)
        sharing = self.sharing(point, skip=fractional)
        true = np.bincount(sharing.unit, sharing.cost, self.scale.size)
        true = true + sharing.standby_cost.sum(axis=1)
        owed = np.where(fractional, self.charged(point), true)
        if (
            not settled
            and (rows := np.flatnonzero(fractional & self.has_cuts & ~self.fleet.has_standby)).size
        ):
            rows = rows[shapes.concave(self.fleet.take(rows))]
            least = envelopes(self.fleet.take(rows), status[rows].clip(0, 1)) if rows.size else 0
            owed[rows] = np.maximum(owed[rows], least)
        return owed

    def charged(self, point: FloatArray) -> FloatArray:
        """Return what the model charges each unit at ``point``."""
        return self.scale * self.scaled_cost.at(point)

    def fractional(self, point: FloatArray) -> BoolArray:
        """Mark the units that ``point`` gives no schedule of whole members."""
        split = checks.fractional(self.start.at(point)).any(axis=1) & self.shares_starts
        for rows, flows in self.flows:
            units = rows[flows.arcs.unit[checks.fractional(flows.taken.at(point))]]
            split[units] |= self.fleet.has_effects[units]
        split |= checks.fractional(self.unbuilt.at(point))
        states = (self.status, self.effects.standby.columns)
        partly = np.any([checks.fractional(state.at(point)) for state in states], axis=(0, 2))
        return partly | (split & ~self.single)

    def sharing(self, point: FloatArray, skip: BoolArray | None = None) -> Sharing:
        """Return the starts at a point that is not ``fractional``, but for the units to ``skip``.

        A group shares its status in the cheapest way, as far as no other row can tell: it keeps
        the point's starts if the host sees them, and the point's off-times if they have effects.
        """
        fleet, skip = self.fleet, np.zeros_like(self.single) if skip is None else skip
        status, start, unbuilt = (
            part.at(point).round().astype(int) for part in (self.status, self.start, self.unbuilt)
        )
        standby = self.effects.standby.columns.at(point).round().astype(int)
        status[skip] = standby[skip] = 0
        own: dict[int, list[tuple[Flows, int]]] = defaultdict(list)
        for rows, flows in self.flows:
            for k, row in enumerate(rows.tolist()):
                own[row].append((flows, k))

        def members(row: int) -> Roster:
            group = fleet.take(np.array([row]))
            if skip[row]:
                return Roster.idle(group)
            if fleet.has_effects[row]:
                counts = Counts(status[row], standby[row], start[row])
                return Roster.joined(
                    [
                        roster(cycle, counts.during(span), flows, k, point, unbuilt[row])
                        for (span, cycle), (flows, k) in zip(group.cycles, own[row], strict=True)
                    ]
                )
            starts = start[row] if self.shares_starts[row] else None
            return cheapest_roster(group, status[row], starts, unbuilt[row], standby[row])

        groups = np.flatnonzero(~self.single).tolist()
        return share(fleet, status, {row: members(row) for row in groups}, standby)


def plan_startup_costs(
    fleet: Fleet, hosted: Mapping[str, Hosted], choice: Choice, max_entries: float
) -> Plan:
    """Plan the start-up costs of a host's model.

    Args:
        fleet: The units and their time grid.
        hosted: The host's ``status``, and if it has them its ``start`` and ``stop``. They are the
            block's inputs, in this order. A unit is offline where it has no status. A host that
            decides how many members to build adds ``built``, shaped units × 1. The
            members that it leaves out are among those with the past of the last one.
        choice: The formulation of all units, or of each.
        max_entries: The most matrix entries to add.
    """
    require_fitting_status(fleet, hosted["status"])
    groups = choose(fleet, choice, max_entries)
    builder, count = BlockBuilder(), fleet.count[:, None]
    inputs = {role: builder.inputs(variable.present, count) for role, variable in hosted.items()}
    for role, variable in hosted.items():
        builder.require(inputs[role][variable.lower < -checks.STATUS_TOLERANCE] >= 0)
    shared = "start" in hosted or "stop" in hosted
    linked = need_indicators(fleet, groups) | shared
    built = inputs.get("built", Columns(np.full(count.shape, ABSENT)))[:, 0]
    unbuilt = fleet.count * built.has_terms() - built
    builder.require(unbuilt >= 0)

    def indicator(role: str) -> Columns:
        given = inputs.get(role, Columns(np.full(fleet.shape, ABSENT)))
        missing = linked[:, None] & (given.index == ABSENT)
        return given.otherwise(builder.columns(role, grid_axes(fleet), upper=count, where=missing))

    status, start, stop = inputs["status"], indicator("start"), indicator("stop")
    for rows in _batches(fleet, np.flatnonzero(linked), np.full(linked.sum(), 10 * fleet.periods)):
        columns = (status[rows], start[rows], stop[rows])
        link_indicators(builder, fleet.take(rows), *columns, unbuilt=unbuilt[rows])
    whole = hosted["status"].whole
    return finish_plan(builder, fleet, status, start, stop, groups, None, unbuilt, whole, shared)


def need_indicators(fleet: Fleet, groups: list[Group]) -> BoolArray:
    """Mark the units whose minimum down time, restarts or formulation need starts and stops."""
    needed = (
        (fleet.min_down > 0) | (fleet.restart_cost > 0) | (fleet.has_standby & (fleet.count > 1))
    )
    for group in groups:
        needed[group.rows] |= group.formulation.uses_indicators & ~fleet.has_standby[group.rows]
    return needed


def grid_axes(fleet: Fleet) -> dict[str, IntArray]:
    """Return the axes of a family with a column for each unit and period."""
    return dict(zip(("unit", "period"), fleet.grid, strict=True))


def finish_plan(
    builder: BlockBuilder,
    fleet: Fleet,
    status: Columns,
    start: Columns,
    stop: Columns,
    groups: list[Group],
    effects: Effects | None = None,
    unbuilt: Linear | None = None,
    integer: BoolArray | bool = True,
    shares_starts: BoolArray | bool = True,
) -> Plan:
    """Add each unit's formulation to a model whose indicators are linked, and build it.

    A model that needs any of the ``effects`` in its own rows passes those that it has added.
    The arguments after that are those of a ``Draft``.
    """
    _require_due_in_horizon(fleet)
    scale = _cost_scale(fleet)
    effects = add_effects(builder, fleet) if effects is None else effects
    unbuilt = Columns(np.full(scale.size, ABSENT)) if unbuilt is None else unbuilt
    integers, shared = np.full(scale.size, integer), fleet.has_run_down | shares_starts
    shared |= fleet.has_standby & fleet.has_effects
    cost = builder.columns("scaled_cost", {"unit": np.arange(scale.size)}, lower=-np.inf)
    builder.minimise(scale * cost)
    warm, curve_cost = Switches(status, start, stop), _curve_costs(builder, fleet, cost)
    beside: Linear = Columns(np.full(scale.size, ABSENT))
    if fleet.has_standby.any():
        warm, beside = add_standby(
            builder, fleet, warm, effects.standby.columns, unbuilt, integers, shared
        )
    builder.require(cost == curve_cost.sum(axis=1) + beside * (1 / scale))
    separators: list[Separator] = []
    flows: list[tuple[IntArray, Flows]] = []
    names, has_cuts = np.empty(scale.size, dtype=object), np.zeros(scale.size, dtype=bool)
    for formulation, members, entries in groups:
        known = len(separators)
        for rows in _batches(fleet, members, entries):
            for number, (span, cycle) in enumerate(fleet.take(rows).warm.cycles):
                draft = Draft(
                    fleet=cycle,
                    status=warm.status[rows, span],
                    start=warm.start[rows, span],
                    stop=warm.stop[rows, span],
                    scale=scale[rows],
                    scaled_cost=curve_cost[rows, number],
                    effects=effects.take(rows, span),
                    unbuilt=unbuilt[rows],
                    integer=integers[rows],
                    shares_starts=shared[rows],
                    _builder=builder,
                    _rows=rows,
                    _separators=separators,
                    _flows=flows,
                    _first_period=span.start,
                )
                formulation.build(draft)
        names[members], has_cuts[members] = formulation.name, len(separators) > known
    if fleet.has_run_down.any():
        define_run_downs(builder, fleet, stop, unbuilt, effects.run_down)
    if (fleet.has_run_down & fleet.has_standby).any():
        separate_from_run_ups(builder, fleet, status)
    needs_loop = any(group.formulation.needs_loop for group in groups)
    return Plan(
        fleet=fleet,
        block=builder.build(),
        status=status,
        start=start,
        stop=stop,
        scaled_cost=cost,
        scale=scale,
        formulations=list(names),
        needs_loop=needs_loop,
        separators=tuple(separators),
        has_cuts=has_cuts,
        effects=effects,
        unbuilt=unbuilt,
        shares_starts=shared,
        flows=tuple(flows),
    )


def run_up_columns(plan: Plan) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """List what each start that has a run-up gives in each period before it.

    Returns:
        The block's column that counts such starts, the unit, the period, and the mean MW of one.
    """
    column, unit, trajectory, start = run_up_ends(plan.block.families)
    which, period, mw = run_up_parts(plan.fleet, unit, trajectory, start)
    return column[which], unit[which], period, mw


def _curve_costs(builder: BlockBuilder, fleet: Fleet, cost: Columns) -> Columns:
    """Return the columns that formulations define, units × cycles: ``cost`` if it is no more."""
    axes = {"unit": fleet.grid[0][:, :1], "period": np.array([0, *fleet.breaks])}
    apart = fleet.has_standby[:, None] | bool(fleet.breaks)
    return builder.columns("scaled_curve_cost", axes, lower=-np.inf, where=apart).otherwise(
        cost[:, None]
    )


def _require_due_in_horizon(fleet: Fleet) -> None:
    """Refuse a run-up under way that does not end where a period begins."""
    for row, unit in enumerate(fleet.units):
        for _, due in pasts(unit):
            if due is not None and np.abs(fleet.begins[:-1] - due).min() > HOUR_TOLERANCE:
                raise InputError(
                    f"{fleet.describe(row)}: online_in={due:g}, but no period begins after {due:g} "
                    "hours; a run-up under way must end at the beginning of one"
                )


def _batches(fleet: Fleet, rows: IntArray, entries: FloatArray) -> list[IntArray]:
    """Split units, which need about so many ``entries`` each, into those to build at once.

    Each batch is built cycle by cycle, so more cycles do not make more batches.
    """
    batch = np.cumsum(entries / (len(fleet.breaks) + 1)) // _ENTRIES_AT_ONCE
    return np.split(rows, np.flatnonzero(np.diff(batch)) + 1) if rows.size else []


def _cost_scale(fleet: Fleet) -> FloatArray:
    unit, period = fleet.grid
    coldest, hottest = (fleet.cost(unit, first, period) for first in (0, (period - 1).clip(min=0)))
    dearest = np.maximum(coldest, hottest).max(axis=1)
    cheapest = np.where(hottest > 0, hottest, np.inf)[:, 1:].min(axis=1, initial=np.inf)
    if (lost := np.flatnonzero(cheapest < _RESOLUTION * dearest)).size:
        logger.warning(
            "%s: its starts cost from %g to %g, so a solver may take the cheap ones for free. "
            "Lower the dearest, and forbid starts by a constraint rather than by a huge cost.",
            fleet.describe(lost[0]),
            cheapest[lost[0]],
            dearest[lost[0]],
        )
    if fleet.has_standby.any():
        standing = fleet.standby_costs + fleet.restart_cost[:, None] * fleet.weights
        dearest = np.maximum(dearest, standing.max(axis=1))
    return power_of_two(dearest)
