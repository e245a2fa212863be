"""A case as units that meet in coupling rows, which is how the dynamic programme takes it."""

import numpy as np
from scipy import sparse

from .. import checks
from ..algebra.block import Program, Rows
from ..arrays import BoolArray, FloatArray
from ..solving.dynamic.pricing import UnitSchedules, UnitSolver
from ..solving.dynamic.problem import OUTPUT, RESERVE, STANDBY, STATUS, CoupledProblem, UnitData
from .case import FUEL, MW_TOLERANCE, Case, Schedule
from .costing import fleet_of, fuel_costs
from .dispatch import step_hours
from .model import forced_online
from .plant_mip import PlantMip
from .production import pieces
from .system import Prices


def beyond_programme(case: Case) -> BoolArray:
    """Mark the plants that the dynamic programme cannot carry, which take their own MIP.

    It has no cycles, and counts starts without weights. It limits a run-down and a run-up each by
    itself, which is not enough where both can fall into one period.
    """
    per_hour = 1 / case.period_hours
    divides_hours = np.ptp(per_hour) == 0 and not checks.fractional(per_hour).any()
    both = np.array([bool(plant.unit.run_up and plant.unit.run_down) for plant in case.plants])
    shares_period = both & case.derated.any(axis=1) & (not divides_hours)
    weighted = np.isfinite(case.column("max_starts")[:, 0]) & (np.ptp(case.period_weights) > 0)
    return np.asarray(shares_period | weighted | bool(case.cycles))


def unit_data(case: Case) -> UnitData:
    """Return the members of a case, with every rule that the checker holds them to."""
    mips = {row: PlantMip(case, row) for row in np.flatnonzero(beyond_programme(case)).tolist()}
    own = {member: mips[row] for member, row in enumerate(case.owners.tolist()) if row in mips}
    case = case.members()
    fleet, hours = fleet_of(case), case.counted_hours
    surcharge = 0.0 if case.output_surcharge is None else case.output_surcharge

    def cells(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, fleet.shape)

    p_min, before = case.column("p_min"), case.column("output_before")
    up, down = (case.column(ramp) * step_hours(case) for ramp in ("ramp_up", "ramp_down"))
    start_limit = cells(case.column("ramp_start_up")).copy()
    stop_limit = with_reserve = case.column("ramp_shut_down")
    if case.model == "pglib":  # Its ramp rates also bind at starts and stops.
        start_limit = np.minimum(start_limit, p_min + up)
        stop_limit = np.minimum(stop_limit, p_min + case.column("ramp_down"))
        before = np.fmax(before, p_min).clip(max=case.column("p_max"))
    start_floor, stop_floor = (
        case.column(name) * (case.model == "paper")
        for name in ("p_min_start_up", "p_min_shut_down")
    )
    start_floor, unknown = cells(start_floor).copy(), np.isnan(before[:, 0])
    start_limit[unknown, 0], start_floor[unknown, 0] = np.inf, 0.0
    room = np.minimum(stop_limit, with_reserve - case.column("reserve_before"))
    cannot_stop = (before > room + MW_TOLERANCE) | (before < stop_floor - MW_TOLERANCE)
    must_be_on = forced_online(case)
    must_be_on[:, 0] |= cannot_stop[:, 0] & (fleet.offline_before == 0)

    floors, widths, slopes, at_min = pieces(case)
    marginal, bends = slopes[0] if len(slopes) else 0 * p_min, widths[1:, :, 0].T > 0
    return UnitData(
        fleet,
        p_min=cells(p_min),
        p_max=np.maximum(case.capacity, p_min),
        ramp_up=up,
        ramp_down=down,
        start_limit=start_limit,
        stop_limit=cells(stop_limit),
        stop_limit_with_reserve=cells(with_reserve),
        start_floor=start_floor,
        stop_floor=cells(stop_floor),
        run_up_limit=np.where(case.derated, case.capacity, np.inf),
        run_up_floor=np.where(case.unavailable, 0.0, -np.inf),
        must_be_on=must_be_on,
        must_be_off=case.unavailable,
        min_up=case.column("min_up")[:, 0],
        hours_online=case.column("online_before")[:, 0],
        output_before=before[:, 0],
        online_cost=(at_min - marginal * p_min) * hours,
        output_cost=(marginal + surcharge) * hours,
        stop_cost=case.column("shut_down_cost") * case.period_weights,
        kinks=np.where(bends, p_min + floors[1:, :, 0].T, np.inf),
        kink_costs=np.where(bends, np.diff(slopes[:, :, 0].T, axis=1), 0.0),
        square_cost=case.column("quadratic_cost")[:, 0],
        cost_weight=cells(hours),
        use_cost=fuel_costs(case)[:, :, None] * [name == FUEL for name in fleet.use_names],
        standby_power=case.column("standby_power")[:, 0],
        cannot_stand_by=case.unavailable,
        max_starts=np.floor((case.column("max_starts")[:, 0] + 1e-6) / case.period_weights[0]),
        own_solvers=own,
    )


def coupled_problem(case: Case) -> CoupledProblem:
    """Return a case with a row for each period's demand, and then one for each reserve.

    Demand stands in both kinds of row. Most outputs then cancel from the second, which a MIP
    solver can round.
    """
    units, periods = unit_data(case), case.demand.size
    members, quantities, _ = units.shape
    each, needed = sparse.eye_array(periods, format="csr"), np.flatnonzero(case.reserves > 0)

    def total(quantity: int) -> sparse.csr_array:
        chosen = np.tile(np.arange(quantities) == quantity, (1, members)).astype(float)
        return sparse.kron(sparse.csr_array(chosen), each, format="csr")

    available = (total(OUTPUT) + total(RESERVE))[needed]
    coupling = Rows(
        sparse.block_array([[total(OUTPUT), each], [available, each[needed]]], format="csr"),
        np.append(case.demand, (case.demand + case.reserves)[needed]),
        np.append(case.demand, np.full(needed.size, np.inf)),
    )
    free, no_rows = np.zeros(periods), Rows.stack([], periods)
    renewable = Program(case.renewable_min, case.renewable_max, free > 0, free, no_rows, 0.0)
    return CoupledProblem(units, renewable, coupling)


def merit_order_prices(case: Case, units: UnitData) -> FloatArray:
    """Guess the prices of the coupling rows, from each unit's average cost at full output."""
    full = units.production_cost(np.arange(len(units.p_max)), units.p_max)
    average = full / units.p_max.clip(min=MW_TOLERANCE)
    order = np.argsort(average, axis=0)
    supply = np.take_along_axis(units.p_max * ~units.must_be_off, order, axis=0).cumsum(axis=0)
    short = (supply[:-1] < case.demand + case.reserves - case.renewable_max).sum(axis=0)
    periods = np.arange(case.demand.size)
    return np.pad(
        average[order[short, periods], periods], (0, int(np.count_nonzero(case.reserves)))
    )


def hourly_prices(case: Case, row_prices: FloatArray) -> Prices:
    """Return the prices per hour that the prices of the coupling rows stand for."""
    periods, reserve = case.demand.size, np.zeros(case.demand.size)
    reserve[case.reserves > 0] = row_prices[periods:].clip(min=0)
    return Prices(
        (row_prices[:periods] + reserve) / case.counted_hours, reserve / case.counted_hours
    )


def schedule_of(case: Case, quantities: FloatArray, renewable: FloatArray) -> Schedule:
    """Return the schedule that the members' quantities stand for."""
    status, output, reserve = (quantities[:, each] for each in (STATUS, OUTPUT, RESERVE))
    standby = quantities[:, STANDBY].round() + 0.0 if case.has_standby else None
    return Schedule(status.round() + 0.0, output, reserve.clip(min=0), renewable, standby)


def price_takers(case: Case, prices: Prices, threads: int | None = None) -> UnitSchedules:
    """Return each member's most profitable schedule. Its value is the profit, negated."""
    units = unit_data(case)
    earned = np.zeros(units.shape[1:])
    earned[OUTPUT], earned[RESERVE] = np.multiply(prices, case.counted_hours)
    return UnitSolver(units, threads=threads).solve(-earned)
