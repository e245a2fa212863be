"""The flow formulation, which is exact for any curve, even one that falls.

Each stop flows to the start that ends its outage, as in the shortest path view of Pochet and
Wolsey, "Production planning by mixed integer programming" (2006). Outages that turn cold share
one chain, which keeps the size linear in the horizon; what stays in it never restarts.

    sum(outage[a,t] over t) + cools[a] = stop[a]        (+ 1 for a = 0 if it begins offline)
    sum(outage[a,t] over a) + cold_start[t] = start[t]
    cold[t] = cold[t-1] + sum(cools[a] for a that turn cold in t) - cold_start[t]
    cost = sum(G[a,t] * outage[a,t]) + sum(G[cold,t] * cold_start[t])
"""

import numpy as np

from .. import shapes
from ..arrays import IntArray
from ..fleet import Fleet
from .base import ANY, Draft, Formulation
from .indicators import still_down
from .outages import warm_band


def build(draft: Draft) -> None:
    """Add a column for each warm outage, for the first outage, and for the cold chain."""
    fleet = draft.fleet
    units, periods = fleet.grid
    begins_offline = (fleet.offline_before > 0)[:, None]

    unit, first, end = warm_band(fleet).outages()
    outage = draft.columns("outage", unit, end, lag=end - first)
    # The outage from period 0 includes the time before it, so it keeps out of the chain.
    served = fleet.first_within(fleet.min_down) > 0
    may_end = np.where(begins_offline, ~still_down(fleet), served)
    first_start = draft.columns("first_start", units, periods, where=may_end)

    turns_cold = _turns_cold(fleet)
    chained = (periods > 0) & (turns_cold < fleet.periods)
    in_chain = periods >= np.where(chained, turns_cold, fleet.periods).min(axis=1, keepdims=True)
    cools = draft.columns("cools", units, periods)
    cold = draft.columns("cold", units, periods, where=in_chain)
    cold_start = draft.columns("cold_start", units, periods, where=in_chain)

    leaving = draft.per_period(outage, unit, first) + draft.per_period(
        first_start, units, 0 * units
    )
    arriving = draft.per_period(cools[chained], units[chained], turns_cold[chained])
    draft.require(leaving + cools == draft.stop + (begins_offline & (periods == 0)))
    draft.require(draft.per_period(outage, unit, end) + first_start + cold_start == draft.start)
    draft.require(cold == cold.shift(1) + arriving - cold_start)

    cold_cost = fleet.curve_cost(units[:, 0], fleet.longest_outage)[:, None] * fleet.weights
    other = fleet.cost(units, 0, periods) * first_start + cold_cost * cold_start
    draft.charge(draft.per_unit(fleet.cost(unit, first, end) * outage, unit) + other.sum(axis=1))


def entries(fleet: Fleet) -> IntArray:
    """Count three entries for each warm outage, and twelve for each period."""
    return (3 * warm_band(fleet).widths + 12).sum(axis=1)


def _turns_cold(fleet: Fleet) -> IntArray:
    """Return, for each stop, the first period in which a start is both cold and allowed."""
    recent = fleet.first_within(np.maximum(shapes.cold_after(fleet), fleet.min_down))
    stops = np.arange(fleet.periods)
    return np.array([np.searchsorted(row, stops, side="right") for row in recent])


FLOW = Formulation("flow", build, ANY, entries)
