"""The units of a host's model that the dynamic programme describes exactly."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...algebra.block import Program, Rows
from ...algebra.linear import ABSENT
from ...arrays import BoolArray, FloatArray, IntArray
from ...units import shapes
from ...units.fleet import Fleet
from ..cuts.startup import StartupCuts
from ..dynamic.problem import UnitData
from ..structure.units import Role, UnitColumns, common_label, entry_rows, holding, usable
from .outputs import read_outputs
from .ownership import Ownership
from .switching import SwitchingRows


@dataclass(frozen=True, eq=False)
class ExactUnits:
    """Units whose every row is accounted for.

    Attributes:
        ownership: The whole program.
        numbers: Each unit's number there.
        data: Their limits and costs.
        columns: The program's column for each of their quantities, or ``ABSENT``.
    """

    ownership: Ownership
    numbers: IntArray
    data: UnitData
    columns: IntArray

    @cached_property
    def spread(self) -> sparse.csr_array:
        """The matrix that turns the flattened quantities into values of the program's columns."""
        at = np.flatnonzero(self.columns != ABSENT)
        shape = self.ownership.program.columns, self.columns.size
        return sparse.csr_array((np.ones(at.size), (self.columns.ravel()[at], at)), shape)

    @cached_property
    def owned(self) -> BoolArray:
        """Mark all columns of these units."""
        return np.isin(self.ownership.unit, self.numbers)

    @cached_property
    def remainder(self) -> Program:
        """The program without these units' costs and own rows. The system's rows come first."""
        program, row_unit = self.ownership.program, self.ownership.row_unit
        others = program.rows[(row_unit >= 0) & ~np.isin(row_unit, self.numbers)]
        rows = Rows.stack([self.ownership.system, others], program.columns)
        return replace(program, cost=program.cost * ~self.owned, rows=rows)

    def at(self, values: FloatArray) -> FloatArray:
        """Return the value for each quantity, from one for each of the program's columns."""
        return np.append(values, 0.0)[self.columns]


def exact_units(ownership: Ownership, startup: StartupCuts) -> ExactUnits | None:
    """Describe each unit by what its rows prove. Return those of which that is all, if any."""
    if not startup.placed:
        return None
    program = ownership.program
    fleet, fits = _joined_fleet(program, startup)
    units, output, fits = _unit_columns(ownership, startup, fits)
    if not fits.any():
        return None
    rows = SwitchingRows(units)
    switching = rows.read(fleet.offline_before == 0, fleet.begins)
    limits, exact = read_outputs(units, output, switching)
    if not (kept := np.flatnonzero(fits & exact & rows.implied(switching))).size:
        return None

    grids = units.status, units.start, units.stop, output, np.full(output.shape, ABSENT)
    columns = np.stack(grids, axis=1)[kept]
    costs = np.append(program.cost, 0.0)[columns].transpose(1, 0, 2)
    unlimited = np.broadcast_to(np.inf, costs[0].shape)
    proven: dict[str, Any] = {name: values[kept] for name, values in limits.items()}
    data = UnitData(
        fleet.take(kept),
        **proven,
        stop_limit_with_reserve=unlimited,
        run_up_limit=unlimited,
        run_up_floor=-unlimited,
        must_be_on=switching.on[kept],
        must_be_off=switching.off[kept],
        min_up=switching.min_up[kept],
        min_down=switching.min_down[kept],
        hours_online=unlimited[:, 0],
        output_before=np.full(kept.size, np.nan),
        online_cost=costs[0],
        start_cost=costs[1],
        stop_cost=costs[2],
        output_cost=costs[3],
        kinks=np.empty((kept.size, 0)),
        kink_costs=np.empty((kept.size, 0)),
        square_cost=np.zeros(kept.size),
        cost_weight=np.ones(unlimited.shape),
    )
    return ExactUnits(ownership, kept, data, columns)


def _joined_fleet(program: Program, startup: StartupCuts) -> tuple[Fleet, BoolArray]:
    """Return all units on one time grid, weighted as the objective has them, and which fit that.

    A unit fits if it is plain, and if nothing but its plan limits its start-up costs.
    """
    hours = max((plan.fleet.period_hours for plan, _ in startup.placed), key=len)
    entries = np.bincount(program.rows.matrix.indices, minlength=program.columns)
    weights, fits = [], []
    for plan, at in startup.placed:
        fleet, block, cost = plan.fleet, plan.block, plan.scaled_cost.index
        fit = fleet.plain & ~fleet.has_standby & ~fleet.has_run_down & (fleet.periods == hours.size)
        fit &= (
            entries[at[cost]] == np.bincount(block.rows.matrix.indices, None, block.columns)[cost]
        )
        charged = fleet.weights * (program.cost[at[cost]] / plan.scale)[:, None]
        free = np.zeros(fit.size, dtype=bool)
        if fit.any() and (program.lower[at[cost]] == program.upper[at[cost]]).any():
            free = shapes.constant(fleet) & ~fleet.cost(fleet.grid[0], 0, fleet.grid[1]).any(axis=1)
        fit &= free | (np.isinf(program.lower[at[cost]]) & np.isinf(program.upper[at[cost]]))
        if not np.array_equal(fleet.period_hours, hours):
            fit &= free & (fleet.min_down == 0)
        weights.append(charged * ~free[:, None] if fit.any() else np.zeros((fit.size, hours.size)))
        fits.append(fit)
    labels = tuple(label for plan, _ in startup.placed for label in plan.fleet.labels)
    units = tuple(unit for plan, _ in startup.placed for unit in plan.fleet.units)
    return Fleet(labels, units, hours, np.vstack(weights)), np.concatenate(fits)


def _unit_columns(
    ownership: Ownership, startup: StartupCuts, fits: BoolArray
) -> tuple[UnitColumns, IntArray, BoolArray]:
    """Return the units with only those rows that are still to be read, their outputs, and who fits.

    The rows with a plan's inner columns need no reading: they charge each schedule its true cost.
    """
    program, unit, indicators = ownership.program, ownership.unit, startup.indicators
    status, start, stop, single, tied = usable(program, indicators)
    linked = (indicators.start != ABSENT) | (indicators.stop != ABSENT)
    fits = fits & single & (tied | ~linked.any(axis=1))
    fits[unit[indicators.status[~single][indicators.status[~single] != ABSENT]]] = False
    role, period = np.full(unit.size, Role.OTHER), np.zeros(unit.size, dtype=int)
    for kind, grid in ((Role.STATUS, status), (Role.START, start), (Role.STOP, stop)):
        cells = np.nonzero(grid != ABSENT)
        role[grid[cells]], period[grid[cells]] = kind, cells[1]

    inner = ownership.of_plans & (role == Role.OTHER)
    foreign = inner & (program.cost != 0)
    foreign[startup.cost_columns] = False
    foreign[ownership.system.matrix.indices] |= inner[ownership.system.matrix.indices]
    rows = program.rows[(ownership.row_unit >= 0) & ~holding(program.rows, inner)]

    dispatch = (unit >= 0) & ~ownership.of_plans
    when = _periods(rows, dispatch, np.where(role == Role.STATUS, period, ABSENT))
    timed = np.flatnonzero(dispatch & (when >= 0) & ~program.integer)
    output = np.full(status.shape, ABSENT)
    output[unit[timed], when[timed]] = timed
    timed = output[output != ABSENT]
    role[timed], period[timed] = Role.DISPATCH, when[timed]
    fits[unit[foreign | (dispatch & (role == Role.OTHER))]] = False

    rows = rows[holding(rows, (unit >= 0) & fits[unit])]
    row_unit = unit[rows.matrix.indices[rows.matrix.indptr[:-1]]]
    own = replace(program, rows=rows)
    found = UnitColumns(own, status, start, stop, single, tied, unit, role, period, row_unit)
    return found, output, fits


def _periods(rows: Rows, dispatch: BoolArray, status_period: IntArray) -> IntArray:
    """Guess the period of each ``dispatch`` column, from the rows that tie it to one status."""
    row, column = entry_rows(rows.matrix), rows.matrix.indices
    when = common_label(row, status_period[column], len(rows))
    ties = (when >= 0) & (rows.rhs == 0) & (np.bincount(row, dispatch[column], len(rows)) == 1)
    return common_label(column[ties[row]], when[row[ties[row]]], dispatch.size)
