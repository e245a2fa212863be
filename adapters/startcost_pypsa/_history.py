"""How long each asset has been offline when a window begins.

The rule is PyPSA's own. Once a class has a table of status, its rows before the window are history,
whatever wrote them. ``up_time_before`` and ``down_time_before`` describe the time before those
rows, or before the window if there is no table.
"""

import logging
from typing import NamedTuple

import numpy as np
import pypsa

from startcost import checks
from startcost.arrays import BoolArray, FloatArray, IntArray
from startcost.errors import InputError, about
from startcost.unit import UNKNOWN_OUTAGE

from ._assets import Asset
from ._clock import Clock

logger = logging.getLogger(__package__)

_DECIMALS = 9
"""Hours and shares that agree to this many places are the same."""


class Past(NamedTuple):
    """The shares of an asset by their hours offline, in rising order. Zero means online.

    A linearised model can leave an asset partly on. The share that stopped last restarts first,
    as in the convex envelope of the costs.
    """

    hours: FloatArray
    shares: FloatArray

    @property
    def whole(self) -> bool:
        """Whether all of the asset has been in one state."""
        return self.hours.size == 1


def pasts_of(assets: list[Asset], clock: Clock, *, from_status: bool = True) -> list[Past]:
    """Return each asset's past, and log the assumptions made.

    Args:
        assets: The assets.
        clock: The window.
        from_status: Read the rows of status before the window.
    """
    n, first = clock.n, clock.window[0] if from_status else 0
    unsolved = np.flatnonzero(unsolved_snapshots(n)[:first]).max(initial=-1) if first else -1
    pasts, unknown, doubtful = [], [], []
    for asset in assets:
        with about(str(asset)):
            tabled = first and not n.components[asset.key.component].dynamic["status"].empty
            status = solved_status(n, asset, np.arange(first)) if tabled else np.empty(0)
            hours = clock.hours_before if tabled else np.empty(0)
            before = _offline_before(asset, (hours if tabled else clock.hours)[0])
        if before is None and status.max(initial=0) < 1:
            unknown.append(asset)
        if tabled and unsolved >= 0 and status[unsolved:].max() < 1:
            doubtful.append(asset)
        pasts.append(_past(status, hours, UNKNOWN_OUTAGE if before is None else before))
    if unknown:
        logger.warning(
            "Taking %g h offline, a cold start, for %s: up_time_before and down_time_before are "
            "both 0. Set down_time_before if the last stop is known.",
            *(UNKNOWN_OUTAGE, _listed(unknown)),
        )
    if doubtful:
        logger.warning(
            "Snapshot %s was never solved. As in PyPSA, its status of 0 counts as time offline "
            "for %s.",
            *(n.snapshots[unsolved], _listed(doubtful)),
        )
    return pasts


def solved_status(n: pypsa.Network, asset: Asset, places: IntArray) -> FloatArray:
    """Return an asset's status at ``places`` among the snapshots, without a solver's noise."""
    series = asset.series(n, "status")
    if series is None or np.isnan(status := series.to_numpy(dtype=float)[places]).any():
        raise InputError(
            f"it has no status for the snapshots from {n.snapshots[places[0]]} to "
            f"{n.snapshots[places[-1]]}; solve those first"
        )
    return np.where(checks.fractional(status), status, status.round())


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


def _past(status: FloatArray, hours: FloatArray, offline_before: float) -> Past:
    # Looking back, each new high of the status is a share that has been offline since then.
    highest = np.maximum.accumulate(np.append(status[::-1].clip(0, 1), 1.0)).round(_DECIMALS)
    since = np.append(0.0, np.cumsum(hours[::-1]))
    since[-1] += offline_before
    shares = np.diff(highest, prepend=0.0)
    return Past(since[shares > 0].round(_DECIMALS), shares[shares > 0])


def _listed(assets: list[Asset]) -> str:
    keys = list(dict.fromkeys(asset.key for asset in assets))
    return ", ".join(map(repr, keys[:8])) + (f" and {len(keys) - 8} more" if keys[8:] else "")
