"""The plain description of a model whose units meet only in some coupling rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...algebra.block import Program, Rows
from ...arrays import BoolArray, FloatArray, IntArray
from ...units.fleet import Fleet

STATUS, START, STOP, OUTPUT, RESERVE, FIRST_USE = range(6)
"""A unit's quantities in each period. The fleet's ``use_names`` follow from ``FIRST_USE`` on.

A stop counts in the first period offline, and a use in the period of its start. The output includes
that of run-ups and run-downs, less what stand-by draws.
"""

STANDBY = -1
"""The last quantity, which only a fleet with stand-by has."""

OwnSolver = Callable[[FloatArray], tuple[float, FloatArray]]
"""Gives a unit's least cost with prices on its quantities × periods, and those quantities."""


@dataclass(frozen=True, eq=False)
class UnitData:
    """The limits and costs of single units.

    Arrays are units × periods unless noted, and may be broadcast views. Power is in MW, and limits
    other than ``p_min`` and ``p_max`` may be infinite.

    Attributes:
        fleet: Start-up curves and their weights, minimum down times, uses, run-ups, run-downs,
            stand-by and the past.
        p_min: The least output when online.
        p_max: The most output plus reserve when online.
        ramp_up: The most by which output plus reserve exceed the output of the period before, if
            the unit is online in both.
        ramp_down: The most by which the output falls, likewise.
        start_limit: The most output plus reserve in the period of a start.
        stop_limit: The most output in the last period before a stop.
        stop_limit_with_reserve: The most output plus reserve there.
        start_floor: The least output in the period of a start, where that is above ``p_min``.
        stop_floor: The same in the last period before a stop.
        run_up_limit: The most output of a run-up, and of a run-down. It limits each by itself.
        run_up_floor: Their least output, which is negative where they may draw power.
        must_be_on: Where the unit is online. This also bars a stop in the first period, if the
            output before is outside the limits of one.
        must_be_off: Where it is offline.
        min_up: Each unit's minimum up time, in hours.
        hours_online: Each unit's hours online before the horizon, if it was online.
        output_before: Each unit's output before the horizon. NaN lifts the first period's ramps.
        online_cost: The cost of a period online.
        output_cost: The cost of a MW for the period, while online.
        stop_cost: The cost of a stop.
        kinks: The outputs at which the marginal cost rises, units × kinks, in rising order and
            padded with infinity.
        kink_costs: By how much it rises at each, which is not negative.
        square_cost: Each unit's cost of the squared output, which is not negative.
        cost_weight: The factor on ``kink_costs`` and ``square_cost``, such as the period's hours.
        start_cost: What a start costs on top of the fleet's curve.
        min_down: Each unit's hours offline after a stop in the horizon, if more than the fleet's.
        use_cost: What an amount of each use costs, units × periods × uses.
        standby_power: Each unit's MW drawn in stand-by.
        cannot_stand_by: Where it is online or off.
        max_starts: Each unit's most starts, as a whole number.
        own_solvers: By position, the units that have more rules than these, each with what
            schedules it in place of the programme. In a cyclic horizon, that must be all.
    """

    fleet: Fleet
    p_min: FloatArray
    p_max: FloatArray
    ramp_up: FloatArray
    ramp_down: FloatArray
    start_limit: FloatArray
    stop_limit: FloatArray
    stop_limit_with_reserve: FloatArray
    start_floor: FloatArray
    stop_floor: FloatArray
    run_up_limit: FloatArray
    run_up_floor: FloatArray
    must_be_on: BoolArray
    must_be_off: BoolArray
    min_up: FloatArray
    hours_online: FloatArray
    output_before: FloatArray
    online_cost: FloatArray
    output_cost: FloatArray
    stop_cost: FloatArray
    kinks: FloatArray
    kink_costs: FloatArray
    square_cost: FloatArray
    cost_weight: FloatArray
    start_cost: FloatArray | float = 0.0
    min_down: FloatArray | float = 0.0
    use_cost: FloatArray | float = 0.0
    standby_power: FloatArray | float = 0.0
    cannot_stand_by: BoolArray | bool = False
    max_starts: FloatArray | float = np.inf
    own_solvers: Mapping[int, OwnSolver] = field(default_factory=dict)

    def __post_init__(self) -> None:
        wraps = self.fleet.cyclic and len(self.own_solvers) < len(self.fleet.units)
        if wraps or (self.fleet.count > 1).any():
            raise ValueError("the dynamic programme takes neither groups nor a cyclic horizon")

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of units, quantities and periods."""
        fleet = self.fleet
        quantities = FIRST_USE + len(fleet.use_names) + bool(fleet.has_standby.any())
        return len(fleet.units), quantities, fleet.periods

    @property
    def was_online(self) -> BoolArray:
        """Mark the units that are online before the horizon."""
        return self.fleet.offline_before == 0

    def production_cost(self, unit: IntArray, output: FloatArray) -> FloatArray:
        """Return what each period online costs, for rows of ``output`` that belong to ``unit``."""
        above = (output[:, :, None] - self.kinks[unit, None]).clip(min=0)
        bent = (above * self.kink_costs[unit, None]).sum(axis=2)
        curved = self.cost_weight[unit] * (bent + self.square_cost[unit, None] * output**2)
        return self.online_cost[unit] + self.output_cost[unit] * output + curved


@dataclass(frozen=True, eq=False)
class CoupledProblem:
    """Minimise the cost of the units and of the rest, subject to the coupling rows.

    Attributes:
        units: The units.
        rest: The other columns, with the rows that hold no unit's quantity.
        coupling: Rows over the units' quantities, a flattened array of ``units.shape``, and then
            the rest's columns. Each may be an equation, or have one side or two.
    """

    units: UnitData
    rest: Program
    coupling: Rows

    @property
    def unit_columns(self) -> int:
        """The number of the units' quantities, which is the position of the rest's first column."""
        return int(np.prod(self.units.shape))

    def with_rows(self, rows: Rows) -> "CoupledProblem":
        """Return this problem with further coupling rows."""
        columns = self.unit_columns + self.rest.columns
        return replace(self, coupling=Rows.stack([self.coupling, rows], columns))
