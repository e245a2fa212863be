"""The truth that tests compare with: plain Python, enumeration and an LP over all vertices.

Nothing here calls startcost. Units and curves are only read as data.
"""

import math
from itertools import product

import numpy as np
from scipy.optimize import linprog

_HOURS = 1e-6


def curve_cost(curve, hours):
    """Return the cost of a start after `hours` offline, from the curve's parameters."""
    if hours <= 0:
        return 0.0
    kind = type(curve).__name__
    if kind == "Exponential":
        return curve.fixed + curve.variable * (1 - math.exp(-curve.rate * hours))
    if kind == "Custom":
        return float(np.ravel(curve.fn(np.array([round(hours, 12)], dtype=float)))[0])
    points = list(zip(curve.hours, curve.costs, strict=True))
    passed = [point for point in points if point[0] <= hours + _HOURS * (kind == "Steps")]
    if not passed:
        return points[0][1]
    if kind == "Steps" or len(passed) == len(points):
        return passed[-1][1]
    (left, low), (right, high) = passed[-1], points[len(passed)]
    return low + (high - low) * (hours - left) / (right - left)


def _per_period(values, periods):
    return np.broadcast_to(1.0 if values is None else values, periods).tolist()


def starts(unit, status, period_hours=1.0):
    """Yield the period and the hours offline of each start."""
    offline = unit.offline_before
    for period, length in enumerate(_per_period(period_hours, len(status))):
        online = status[period] > 0.5
        if online and offline > 0:
            yield period, offline
        offline = 0.0 if online else offline + length


def period_costs(unit, status, period_hours=1.0, weights=None):
    """Return the start-up cost of a schedule in each period."""
    factors = _per_period(weights, len(status))
    costs = [0.0] * len(status)
    for period, hours in starts(unit, status, period_hours):
        costs[period] = factors[period] * curve_cost(unit.curve, hours)
    return costs


def total_cost(unit, status, period_hours=1.0, weights=None):
    """Return the summed start-up cost of a schedule."""
    return math.fsum(period_costs(unit, status, period_hours, weights))


def keeps_min_down(unit, status, period_hours=1.0):
    """Tell whether every start comes at least `unit.min_down` hours after its stop."""
    return all(hours >= unit.min_down - _HOURS for _, hours in starts(unit, status, period_hours))


def vertices(unit, periods, period_hours=1.0, weights=None):
    """Return all schedules that keep the minimum down time, as rows, and their costs."""
    schedules = [
        status
        for status in product((0, 1), repeat=periods)
        if keeps_min_down(unit, status, period_hours)
    ]
    costs = [total_cost(unit, status, period_hours, weights) for status in schedules]
    return np.array(schedules, dtype=float), np.array(costs)


def best_schedule(unit, online_costs, period_hours=1.0, weights=None):
    """Return the least `online_costs @ status` plus start-up cost, and a schedule that has it."""
    schedules, costs = vertices(unit, len(online_costs), period_hours, weights)
    totals = costs + schedules @ online_costs
    return float(totals.min()), schedules[totals.argmin()]


def hull_cost(unit, point, period_hours=1.0, weights=None):
    """Return the least mean cost of schedules whose mean is `point`; infinite if none mix to it."""
    schedules, costs = vertices(unit, len(point), period_hours, weights)
    scale = costs.max() or 1.0
    mix = linprog(
        costs / scale, A_eq=np.vstack([schedules.T, np.ones(costs.size)]), b_eq=[*point, 1]
    )
    assert mix.status in (0, 2), mix.message
    return mix.fun * scale if mix.success else math.inf
