"""The true start-up costs of a given schedule."""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import FloatArray
from .fleet import Fleet
from .unit import Unit


def schedule_cost(
    unit: Unit, status: ArrayLike, period_hours: ArrayLike = 1.0, weights: ArrayLike | None = None
) -> FloatArray:
    """Return the true start-up cost of a schedule in each period.

    Args:
        unit: The unit.
        status: 1 for each period online and 0 for each period offline.
        period_hours: The length of all periods, or of each.
        weights: A factor on the cost of a start in each period.
    """
    online = checks.schedule(status)
    return Fleet.single(unit, online.size, period_hours, weights).schedule_costs(online[None])[0]


def next_offline_before(unit: Unit, status: ArrayLike, period_hours: ArrayLike = 1.0) -> float:
    """Return the ``offline_before`` of the window that follows a schedule.

    An outage that began before this schedule counts in full. Where windows overlap, pass only the
    periods that are kept.

    Args:
        unit: The unit as it entered this window.
        status: 1 for each period online and 0 for each period offline.
        period_hours: The length of all periods, or of each.
    """
    online = checks.schedule(status)
    first = np.flatnonzero(online).max(initial=-1) + 1
    return float(Fleet.single(unit, online.size, period_hours).hours(0, first, online.size))
