"""Start and stop indicators (Garver 1962) and minimum times (Rajan and Takriti 2005).

    start[t] - stop[t] = status[t] - status[t-1]
    sum(start[a] for recent a <= t) <= status[t]
    sum(stop[a] for recent a <= t) <= 1 - status[t]

"Recent" is within the minimum up or down time, and always includes ``t``. Without the last two
rows a solver could invent a start and a stop in the middle of an outage, and pay for two hot
starts instead of a cold one.
"""

import numpy as np

from ..arrays import BoolArray, FloatArray, expand_ranges
from ..block import BlockBuilder
from ..curves import HOUR_TOLERANCE
from ..fleet import Fleet
from ..linear import Columns, Linear


def link_indicators(
    builder: BlockBuilder,
    fleet: Fleet,
    status: Columns,
    start: Columns,
    stop: Columns,
    min_up: FloatArray | None = None,
) -> None:
    """Tie the indicators to the status, and enforce the minimum times."""
    was_online = (fleet.offline_before == 0)[:, None] & (np.arange(fleet.periods) == 0)
    min_up = np.zeros(fleet.shape[0]) if min_up is None else min_up
    builder.require(start - stop == status - status.shift(1) - was_online)
    builder.require(_recent(fleet, start, min_up) <= status)
    builder.require(_recent(fleet, stop, fleet.min_down) <= 1 - status)
    builder.require(status[still_down(fleet)] <= 0)


def still_down(fleet: Fleet) -> BoolArray:
    """Mark the periods in which a unit still serves a down time that began before the horizon."""
    before, min_down = fleet.offline_before[:, None], fleet.min_down[:, None]
    return (before > 0) & (before + fleet.begins[:-1] < min_down - HOUR_TOLERANCE)


def _recent(fleet: Fleet, indicator: Columns, hours: FloatArray) -> Linear:
    cell, earlier = expand_ranges(fleet.first_within(hours), fleet.grid[1] + 1)
    unit, period = np.divmod(cell, fleet.periods)
    return indicator[unit, earlier].sum_into(fleet.shape, unit, period)
