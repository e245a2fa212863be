"""The true start-up costs of the schedule in a solved network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pypsa

from startcost import checks
from startcost.arrays import BoolArray, FloatArray
from startcost.errors import InputError, about
from startcost.units.fleet import Fleet
from startcost.units.standby import Standby
from startcost.units.unit import Unit

from ._charged import Charged
from ._clock import Clock
from ._compat import weights_periods
from ._cost_terms import FREE, CostTerms
from ._exactness import require_one_term
from ._history import (
    pasts_of,
    require_fitting_standby,
    solved,
    solved_standby,
    solved_starts,
    solved_status,
    unsolved_snapshots,
)
from ._off_times import InitialState, OffTimes, follow
from ._planning import Entry
from ._replay import SolvedStatus, cost_of_fractions, starts_of_modules


class Bill(NamedTuple):
    """What an asset's starts cost.

    Attributes:
        terms: Its cost terms.
        costs: The cost in each snapshot, with that of stand-by.
        off_times: The off-time before each start, if its starts are integer and its past known.
        modules: The module of each start, counted from zero.
    """

    terms: CostTerms
    costs: FloatArray
    off_times: OffTimes | None = None
    modules: np.ndarray | int = 0


def bills_of(all_terms: list[CostTerms], clock: Clock, everything: bool = False) -> list[Bill]:
    """Price the tables of a network.

    Args:
        all_terms: The cost terms, of the network as it was solved.
        clock: The snapshots to price.
        everything: Whether the user left it to us to choose them.
    """
    n, charged = clock.n, Charged(clock.n)
    statuses = np.array([_status(terms, clock) for terms in all_terms])
    if everything:
        _require_solved_from_the_first(n, statuses > 0)
    clock.warn_of_odd_weightings()
    known = [terms for terms in all_terms if terms.added or not terms.asset.modular]
    found = pasts_of(known, clock, from_status=not _first_to_be_solved(clock))
    pasts, bills = dict(zip(known, found, strict=True)), []
    for terms, status in zip(all_terms, statuses, strict=True):
        past = pasts.get(terms)
        standby = _standby(terms, past, status, clock)
        whole = not checks.fractional(np.append(status, standby)).any()
        integer = past is not None and past.integer and whole
        if past is not None and integer and terms.asset.count <= 1:
            bills.append(_single(terms, past, status, standby, clock))
        elif past is None or not terms.added:
            rises = np.diff(status, prepend=status[0] if past is None else past.online)
            starts = np.maximum(solved(n, terms.asset, "start_up", clock.window), rises)
            bills.append(Bill(terms, terms.weight * terms.hot * starts.clip(min=0)))
        else:
            before = status[clock.previous] if terms.cyclic else past.online
            starts = solved_starts(n, terms.asset, clock.window, status, before)
            schedule = SolvedStatus(terms, past, status, starts, standby)
            bills.append(
                _modules(schedule, clock) if integer else _shares(schedule, clock, charged)
            )
        if terms.standby:
            hourly = terms.standby.cost * clock.running_weights(weights_periods(n))
            bills[-1] = bills[-1]._replace(costs=bills[-1].costs + hourly * standby)
    return bills


def _status(terms: CostTerms, clock: Clock) -> FloatArray:
    with about(str(terms.asset)):
        status = solved_status(clock.n, terms, clock.window)
        return status * terms.asset.active[clock.window]


def _standby(
    terms: CostTerms, past: InitialState | None, status: FloatArray, clock: Clock
) -> FloatArray:
    if terms.standby is None or past is None:
        return np.zeros(status.size)
    standby = solved_standby(clock.n, terms, clock.window)
    was_warm = (status + standby)[clock.previous]
    if not terms.cyclic:
        was_warm[0] = past.online + past.standing
    with about(str(terms.asset)):
        require_fitting_standby(status, standby, was_warm, terms.asset.count)
    return standby


def _bill(terms: CostTerms, off_times: OffTimes, modules: np.ndarray | int = 0) -> Bill:
    paid = off_times.share * terms.cost(off_times.period, off_times.hours)
    costs = np.bincount(off_times.period, paid, terms.hot.size).astype(float)
    return Bill(terms, costs, off_times, modules)


def _single(
    terms: CostTerms, past: InitialState, status: FloatArray, standby: FloatArray, clock: Clock
) -> Bill:
    fields = {} if terms.cyclic else past.by_member()
    fields.pop("online_in", None)
    unit = Unit(FREE, standby=Standby() if terms.standby else None, **fields)
    fleet = Fleet.single(unit, status.size, clock.hours, None, terms.cyclic)
    found = replace(fleet, breaks=clock.breaks).starts(status[None] > 0, standby[None] > 0)
    return _bill(terms, OffTimes(found.period, np.ones(found.period.size), found.hours_offline))


def _modules(schedule: SolvedStatus, clock: Clock) -> Bill:
    with about(str(schedule.terms.asset)):
        require_one_term(schedule.terms)
    found = starts_of_modules(schedule, clock)
    period, hours = found["period"].to_numpy(dtype=int), found["hours_offline"].to_numpy(float)
    off_times = OffTimes(period, np.ones(period.size), hours)
    return _bill(schedule.terms, off_times, found["member"].to_numpy(dtype=int))


def _shares(schedule: SolvedStatus, clock: Clock, charged: Charged) -> Bill:
    """Spread what a linearised asset was charged over its starts, as the envelope would."""
    terms, past, status, starts, _ = schedule
    above_hot = charged.amount([Entry(terms, term, past) for term in terms.added], clock, status)
    if above_hot is None:
        above_hot = cost_of_fractions(schedule, clock)
    if terms.cyclic:
        past = past.after_alone(status, clock.hours)
    hot = terms.per_start * starts
    shape = (_bill(terms, follow(past, status, starts, clock.hours)[0]).costs - hot).clip(min=0)
    shape = shape if shape.sum() > checks.STATUS_TOLERANCE else starts
    return Bill(terms, hot + above_hot * shape / (shape.sum() or 1.0))


def _first_to_be_solved(clock: Clock) -> bool:
    """Tell whether the snapshots before the window have demand, and none of it was served."""
    first, served = clock.window[0], clock.n.components["Load"].dynamic["p"]
    return bool(unsolved_snapshots(clock.n)[:first].any() and not served.to_numpy()[:first].any())


def _require_solved_from_the_first(n: pypsa.Network, online: BoolArray) -> None:
    """Refuse a schedule whose first off-times would take in snapshots that were never solved."""
    leading = ~np.logical_or.accumulate(online.any(axis=0))
    if online.any() and (skipped := np.flatnonzero(unsolved_snapshots(n) & leading)).size:
        raise InputError(
            f"snapshot {n.snapshots[skipped[-1]]} was never solved, and its status of 0 would "
            "count as time offline; pass the solved ones as snapshots="
        )
