"""How long each asset has been offline when a window begins.

The rule is PyPSA's own. Once a class has a table of status, its rows before the window are history,
whatever wrote them. ``up_time_before`` and ``down_time_before`` describe the time before those
rows, or before the window if there is no table.
"""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import pypsa

from startcost import checks
from startcost.arrays import BoolArray, FloatArray, IntArray
from startcost.errors import InputError, about
from startcost.units.curves import HOUR_TOLERANCE
from startcost.units.run_up import duration_after, energy_within, trajectory_after
from startcost.units.unit import UNKNOWN_OFF_TIME

from ._assets import Asset, listed
from ._availability import solved_outages
from ._clock import Clock
from ._columns import DRAW, OUTPUT, STANDBY
from ._cost_terms import CostTerms
from ._off_times import DECIMALS, InitialState, follow

logger = logging.getLogger(__package__)

_MW = 1e-3
"""Powers this close are the same."""


def pasts_of(
    all_terms: list[CostTerms], clock: Clock, *, from_status: bool = True
) -> list[InitialState]:
    """Return the initial state of each asset, and log the assumptions made.

    Args:
        all_terms: The cost terms of the assets.
        clock: The window.
        from_status: Read the rows of status before the window.
    """
    n, first = clock.n, clock.window[0] if from_status else 0
    unsolved = np.flatnonzero(unsolved_snapshots(n)[:first]).max(initial=-1) if first else -1
    pasts, unknown, doubtful = [], [], []
    for terms in all_terms:
        asset = terms.asset
        if terms.cyclic:
            pasts.append(InitialState.of(0.0, max(asset.count, 1)))
            continue
        with about(str(asset)):
            tabled = first and has_history(clock, asset)
            status = solved_status(n, terms, np.arange(first)) if tabled else np.empty(0)
            before = _offline_before(asset, (clock.hours_before if tabled else clock.hours)[0])
            past = InitialState.of(UNKNOWN_OFF_TIME if before is None else before, asset.count)
            pasts.append(_after(past, terms, clock, status) if tabled else past)
        if before is None and status.max(initial=0) < asset.count:
            unknown.append(asset.key)
        if tabled and unsolved >= 0 and status[unsolved:].max() < 1:
            doubtful.append(asset.key)
    if unknown:
        logger.warning(
            "Taking %g h offline, a cold start, for %s: up_time_before and down_time_before are "
            "both 0. Set down_time_before if the last stop is known.",
            UNKNOWN_OFF_TIME,
            listed(unknown),
        )
    if doubtful:
        logger.warning(
            "Snapshot %s was never solved. As in PyPSA, its status of 0 counts as time offline "
            "for %s.",
            n.snapshots[unsolved],
            listed(doubtful),
        )
    return pasts


def has_history(clock: Clock, asset: Asset) -> bool:
    """Tell whether there are rows of status before the window."""
    table = clock.n.components[asset.key.component].dynamic["status"]
    return bool(clock.window[0]) and not table.empty


def solved_status(n: pypsa.Network, terms: CostTerms, places: IntArray) -> FloatArray:
    """Return an asset's status at ``places`` among the snapshots, without a solver's noise.

    One with a curve is offline in an outage, although PyPSA's own solve may have left it a 1.
    """
    series = terms.asset.series(n, "status")
    if series is not None and n.has_scenarios and series.isna().all():
        # A file leaves out what is at its default throughout, and one scenario's comes back empty.
        series = series.fillna(n.components[terms.asset.key.component].defaults.default["status"])
    if series is None or np.isnan(status := series.to_numpy(dtype=float)[places]).any():
        raise InputError(
            f"it has no status for the snapshots from {n.snapshots[places[0]]} to "
            f"{n.snapshots[places[-1]]}; solve those first"
        )
    if terms.added:
        status = status * ~solved_outages(n, terms.asset)[places]
    return np.where(checks.fractional(status), status, status.round())


def solved(n: pypsa.Network, asset: Asset, attribute: str, places: IntArray) -> FloatArray:
    """Return one of an asset's results at ``places`` among the snapshots, or else zeros."""
    series = asset.series(n, attribute)
    values = np.zeros(places.size) if series is None else series.to_numpy(dtype=float)[places]
    return np.nan_to_num(values)


def solved_starts(
    n: pypsa.Network, asset: Asset, places: IntArray, status: FloatArray, before: Any
) -> FloatArray:
    """Return the starts that go with a ``status``, which was ``before`` just before ``places``.

    They are those of the tables where those fit, as one module may start while another stops. In
    cycles, ``before`` is the status before each of the places.
    """
    previous = before if np.ndim(before) else np.append(before, status[:-1])
    starts, stops = (solved(n, asset, name, places) for name in ("start_up", "shut_down"))
    room = np.minimum(status, asset.count - previous) + checks.STATUS_TOLERANCE
    fits = (np.abs(starts - stops - status + previous) <= checks.STATUS_TOLERANCE) & (starts < room)
    starts = np.where(checks.fractional(starts), starts, starts.round())
    return np.maximum(np.where(fits, starts, 0.0), (status - previous).clip(min=0))


def solved_standby(n: pypsa.Network, terms: CostTerms, places: IntArray) -> FloatArray:
    """Return an asset's share in stand-by at ``places``, without a solver's noise."""
    standby = solved(n, terms.asset, STANDBY, places) * (terms.standby is not None)
    return np.where(checks.fractional(standby), standby, standby.round())


def require_fitting_standby(
    status: FloatArray, standby: FloatArray, was_warm: Any, count: int
) -> None:
    """Refuse a table of stand-by that another solve has left."""
    if (standby > np.minimum(was_warm, count - status) + 10 * checks.STATUS_TOLERANCE).any():
        raise InputError(
            f"its table {STANDBY} does not fit its status, as after a solve without the plug-in; "
            "set the table to 0, or solve again"
        )


def unsolved_snapshots(n: pypsa.Network) -> BoolArray:
    """Mark the snapshots whose demand was never served. PyPSA fills their results with zeros."""
    loads = n.components["Load"]
    served = loads.dynamic["p"].reindex(n.snapshots)
    if served.empty:
        return np.zeros(n.snapshots.size, dtype=bool)
    demand = n.get_switchable_as_dense("Load", "p_set").fillna(0).loc[:, loads.static["active"]]
    return (demand.any(axis=1) & ~served.any(axis=1)).to_numpy()


def _offline_before(asset: Asset, snapshot_hours: float) -> float | None:
    """Return the hours offline that the static table gives, or ``None`` if it leaves them open."""
    if asset.static["down_time_before"] > 0:
        return asset.static["down_time_before"] * snapshot_hours
    return 0.0 if asset.static["up_time_before"] > 0 else None


def _after(past: InitialState, terms: CostTerms, clock: Clock, status: FloatArray) -> InitialState:
    """Return what becomes of ``past`` in the snapshots before the window."""
    after = _followed(past, terms, clock, status, warm=False)
    if terms.standby:
        standby = solved_standby(clock.n, terms, np.arange(status.size))
        was_warm = np.append(past.online, (status + standby)[:-1])
        require_fitting_standby(status, standby, was_warm, terms.asset.count)
        after = after._replace(warm=_followed(past, terms, clock, status + standby, warm=True))
    due = _under_way(after, terms, clock) if terms.run_up else ()
    if after.warm is None:
        return after._replace(due=due)
    return after._replace(warm=after.warm._replace(due=due))


def _followed(
    past: InitialState, terms: CostTerms, clock: Clock, status: FloatArray, warm: bool
) -> InitialState:
    """Follow the shares through a status, which counts stand-by too if it is ``warm``."""
    asset, hours = terms.asset, clock.hours_before
    if not asset.modular:
        return past.after_alone(status, hours)
    if asset.builds_modules:
        raise InputError(
            "the status table has rows before these snapshots, but its modules are still to be "
            "built; call n.optimize.fix_optimal_capacities(), or solve from the first snapshot"
        )
    if checks.fractional(status).any() or status.max() > asset.count:
        raise InputError(f"its status must count up to {asset.count} modules; mend the table")
    places = np.arange(status.size)
    if warm:
        _, starts = _warm_schedule(clock.n, terms, places, past)
    else:
        starts = solved_starts(clock.n, asset, places, status, past.online)
    return follow(past, status, starts, hours, _shortest(terms, clock))[1]


def _warm_schedule(
    n: pypsa.Network, terms: CostTerms, places: IntArray, past: InitialState
) -> tuple[FloatArray, FloatArray]:
    """Return the share online or in stand-by, and its starts. Those in stand-by start first."""
    status, standby = solved_status(n, terms, places), solved_standby(n, terms, places)
    starts = solved_starts(n, terms.asset, places, status, past.online)
    stops, stood = starts - np.diff(status, prepend=past.online), np.append(past.standing, standby)
    restarts = np.minimum(starts, stood[:-1] + np.minimum(stops - standby, 0)).clip(min=0)
    return status + standby, starts - restarts


def _shortest(terms: CostTerms, clock: Clock) -> Callable[[float], float]:
    """Return the least hours that an off-time must last, given that it lasts so many."""
    least = terms.asset.static["min_down_time"] * clock.hours[0]
    return lambda hours: max(
        least, len(terms.run_down) + float(duration_after(terms.run_up, hours))
    )


def _under_way(
    past: InitialState, terms: CostTerms, clock: Clock
) -> tuple[tuple[float, float], ...]:
    """Find the run-ups that an earlier window has begun, from the starts that it had planned."""
    n, asset, run_up, first = clock.n, terms.asset, terms.run_up, clock.window[0]
    assert run_up is not None
    to_window = np.cumsum(clock.hours_before[::-1])[::-1] - clock.hours_before
    recent = np.flatnonzero(to_window < max(map(len, run_up.output)))
    power = solved(n, asset, OUTPUT, recent) - solved(n, asset, DRAW, recent)
    if np.allclose(power, 0, atol=_MW):
        return ()
    status, starts = _warm_schedule(n, terms, clock.window, past)
    ended, _ = follow(past.warm or past, status, starts, clock.hours, _shortest(terms, clock))
    waits = (np.cumsum(clock.hours) - clock.hours)[ended.period]
    due, begun, planned, last = [], 0.0, 0.0, clock.hours_before[-1]
    for wait, share, hours in zip(waits, ended.share, ended.hours, strict=True):
        trajectory = run_up.output[int(trajectory_after(run_up, hours))]
        if wait < len(trajectory) - HOUR_TOLERANCE:
            later, earlier = energy_within(trajectory, np.array([wait, wait + last]))
            planned += share * (earlier - later) / last
            due += [(round(hours - wait, DECIMALS), wait)] * round(share)
            begun += share
    if len(due) == begun and abs(planned - power[-1]) <= _MW:
        return tuple(due)
    if abs(power[-1]) <= _MW:
        return ()
    raise InputError(
        f"it is running up in snapshot {n.snapshots[first - 1]}, but the status table shows no "
        "full start within these snapshots that ends this run-up; solve the snapshots before "
        "them again, with a binary status"
    )
