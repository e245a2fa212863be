"""The true start-up costs of the schedule in a solved network."""

import logging
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa

from startcost import checks
from startcost.arrays import BoolArray
from startcost.curves import Steps
from startcost.errors import InputError, about
from startcost.fleet import Fleet, Starts
from startcost.unit import Unit

from ._clock import Clock
from ._history import pasts_of, solved_status, unsolved_snapshots
from ._optimize import Curves
from ._tariffs import Tariff, tariffs_of

logger = logging.getLogger(__package__)

_FRACTIONAL = (
    "its status is fractional, so it has no single starts; "
    "solve without linearized_unit_commitment, or round the status table"
)


class _Priced(NamedTuple):
    snapshots: pd.Index
    assets: pd.MultiIndex
    starts: Starts


def costs(
    n: pypsa.Network,
    curves: Curves | None = None,
    *,
    snapshots: Any = None,
    period_hours: Any = None,
    weights: Any = None,
) -> pd.DataFrame:
    """Return the true start-up costs of a solved network, snapshots × components.

    The network may have been solved with or without curves. The columns have the levels
    ``component``, ``scenario`` (if there are any) and ``name``, and cover every committable
    component with a curve or a ``start_up_cost``.

    Args:
        n: The network.
        curves: As in ``optimize``, except that a curve replaces its component's own costs.
        snapshots: The snapshots to price, by default all. Earlier ones count as history if they
            were solved too.
        period_hours: As in ``optimize``.
        weights: As in ``optimize``.
    """
    priced = _priced(Clock.of(n, snapshots, period_hours), curves, weights, snapshots is None)
    table = np.zeros((len(priced.snapshots), len(priced.assets)))
    table[priced.starts.period, priced.starts.unit] = priced.starts.cost
    return pd.DataFrame(table, priced.snapshots, priced.assets)


def starts(
    n: pypsa.Network,
    curves: Curves | None = None,
    *,
    snapshots: Any = None,
    period_hours: Any = None,
    weights: Any = None,
) -> pd.DataFrame:
    """List the starts of a solved network, with the arguments of ``costs``.

    The columns are ``component``, ``scenario`` (if there are any), ``name``, ``snapshot``,
    ``hours_offline`` and ``cost``.
    """
    priced = _priced(Clock.of(n, snapshots, period_hours), curves, weights, snapshots is None)
    unit, period, hours, cost = priced.starts
    table = priced.assets[unit].to_frame(index=False)
    return table.assign(
        snapshot=priced.snapshots.to_flat_index()[period], hours_offline=hours, cost=cost
    )


def _priced(clock: Clock, curves: Curves | None, weights: Any, everything: bool) -> _Priced:
    n = clock.n
    tariffs = _single_tariffs(clock, curves, weights)
    assets = [tariff.asset for tariff in tariffs]
    online = np.array([_schedule(tariff, clock) for tariff in tariffs])
    if everything:
        _require_solved_from_the_first(n, online)
    clock.warn_of_idle_weightings()
    pasts = pasts_of(assets, clock, from_status=not _first_to_be_solved(clock))
    if split := [asset for asset, past in zip(assets, pasts, strict=True) if not past.whole]:
        raise InputError(f"{split[0]}: {_FRACTIONAL}")
    units = [Unit(Steps([0.0], [0.0]), past.hours[0]) for past in pasts]
    found = Fleet.of(units, clock.window.size, clock.hours).starts(online)
    for row, tariff in enumerate(tariffs):
        own = found.unit == row
        period, hours = found.period[own], found.hours_offline[own]
        above_hot = sum(term.factor[period] * term.curve(hours) for term in tariff.terms)
        found.cost[own] = tariff.weight[period] * (tariff.hot[period] + above_hot)
    labels = pd.MultiIndex.from_tuples(
        [(asset.key.component, asset.scenario, asset.key.name) for asset in assets],
        names=["component", "scenario", "name"],
    )
    return _Priced(clock.snapshots, labels if n.has_scenarios else labels.droplevel(1), found)


def _single_tariffs(clock: Clock, curves: Curves | None, weights: Any) -> list[Tariff]:
    """Return the tariffs of the assets that are one unit each."""
    tariffs = tariffs_of(clock.n, curves, weights, clock, curves_replace=True)
    for key in dict.fromkeys(tariff.asset.key for tariff in tariffs if tariff.asset.modular):
        logger.warning("%s is modular, so its starts are left out.", key)
    if single := [tariff for tariff in tariffs if not tariff.asset.modular]:
        return single
    raise InputError(
        "no committable component has a start-up cost; the network does not keep curves=, "
        "so pass those that it was solved with"
    )


def _schedule(tariff: Tariff, clock: Clock) -> BoolArray:
    with about(str(tariff.asset)):
        status = solved_status(clock.n, tariff.asset, clock.window)
        status = status * tariff.asset.active[clock.window]
        if checks.fractional(status).any():
            raise InputError(_FRACTIONAL)
    return status > 0.5


def _first_to_be_solved(clock: Clock) -> bool:
    """Tell whether the snapshots before the window have demand, and none of it was served."""
    first, served = clock.window[0], clock.n.components["Load"].dynamic["p"]
    return bool(unsolved_snapshots(clock.n)[:first].any() and not served.to_numpy()[:first].any())


def _require_solved_from_the_first(n: pypsa.Network, online: BoolArray) -> None:
    """Refuse a schedule whose first outages would take in snapshots that were never solved."""
    leading = ~np.logical_or.accumulate(online.any(axis=0))
    if online.any() and (skipped := np.flatnonzero(unsolved_snapshots(n) & leading)).size:
        raise InputError(
            f"snapshot {n.snapshots[skipped[-1]]} was never solved, and its status of 0 would "
            "count as time offline; pass the solved ones as snapshots="
        )
