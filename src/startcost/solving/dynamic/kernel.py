"""The dynamic programme of one unit, in the subset of Python that Numba compiles.

It finds when the unit starts, stops and stands by. Each start that may still be the best has one of
the ``value_functions``, which carry the output.

Nothing here allocates. Where the slots or their pieces run out, the caller is told to bring more.
"""

from math import inf

from ...arrays import FloatArray, IntArray
from ...units.curves import HOUR_TOLERANCE
from .problem import OUTPUT, RESERVE, STANDBY, START, STATUS, STOP
from .value_functions import (
    AT_START,
    AT_STOP,
    AT_STOP_WITH_RESERVE,
    BEGAN,
    BEST,
    COUNT,
    DOWN,
    FIRST_SLOT,
    LEAST,
    LOW,
    MAY_STOP,
    P_MAX,
    P_MIN,
    SPARE,
    STOP_FLOOR,
    UP,
    VALUE,
    advance,
    prune,
)

# The last axis of `facts`, for each unit. If the horizon finds it in stand-by, STANDING_FOR tells
# the hours since its stop. `StartTables` explains the last three.
WAS_ONLINE, BEFORE, MIN_UP, HELD_FOR, MIN_DOWN, SQUARE, MAX_STARTS = range(7)
MAY_STAND, STANDING_FOR, RESTART, FLAT_AFTER, RISING, SPREAD = range(7, 13)
# The values of `mask`.
FREE, ON, OFF = range(3)
# The rows of `links`. Before a start, the unit is off since one period, and in stand-by at least
# since another. Before it begins to cool, it is online since some period.
OFF_SINCE, STANDBY_SINCE, ON_SINCE = range(3)

FORBIDDEN = 1e30
"""The cost of a start that cannot be. Unlike infinity, it may be multiplied by zero."""

# In place of the period in which a run or an off-time began: it was before the horizon, the unit
# stood by in the period before, it is not online, or the workspace is too small to tell.
PAST, STOOD_BY, OFFLINE, NO_ROOM = -1, -2, -3, -4

_TINY = 1e-9


def _row_of(hours: FloatArray, lag: int, off: float) -> int:
    """Find an off-time of ``lag`` periods and ``off`` hours among the tabulated ``hours``."""
    low, high = 0, hours.size - 1
    if lag <= high and abs(hours[lag] - off) < _TINY:
        return lag
    while low < high:
        middle = (low + high) // 2
        if hours[middle] < off - 10 * _TINY:
            low = middle + 1
        else:
            high = middle
    return low


def _start_cost(terms: FloatArray, row: int, factors: FloatArray, t: int) -> float:
    cost = 0.0
    for k in range(terms.shape[1]):
        cost += terms[row, k] * factors[t, k]
    return cost if cost < FORBIDDEN / 2 else inf


def _begin_in_past(head: FloatArray, f: int, facts: FloatArray) -> None:
    head[f, LOW], head[f, VALUE], head[f, COUNT], head[f, LEAST] = facts[BEFORE], 0.0, 0.0, 0.0
    head[f, BEGAN], head[f, MAY_STOP] = PAST, facts[HELD_FOR] - HOUR_TOLERANCE


def _start_within_min_down(
    t: int, first: int, earliest: int, facts: FloatArray, begins: FloatArray, hours: FloatArray,
    terms: FloatArray, min_downs: FloatArray, factors: FloatArray, standby: FloatArray,
    stopped: FloatArray, links: IntArray, least: float,
) -> float:  # fmt: skip
    """Try the starts in ``t`` whose stand-by ended in ``first`` or later, against the ``least``.

    The minimum down time counts from the stop, so these stood by since a period that is early
    enough for it, though not before ``earliest``.
    """
    links[STANDBY_SINCE, t] = links[OFF_SINCE, t]
    needed, since, value = -1.0, 0, inf
    for end in range(first, t + 1):
        row = _row_of(hours, t - end, begins[t] - begins[end])
        if min_downs[row] != needed:
            needed, since, value = min_downs[row], end, 0.0
            while since >= earliest and not _has_served(facts, begins, since, t, needed):
                since -= 1
                value += standby[since]
            value = value + stopped[since] if since >= earliest else inf
        elif _has_served(facts, begins, end, t, needed):
            since, value = end, stopped[end]
        else:
            value += standby[end - 1]
        start = _start_cost(terms, row, factors, t) if end < t else facts[RESTART] * factors[t, 0]
        if value + start < least:
            least, links[OFF_SINCE, t], links[STANDBY_SINCE, t] = value + start, end, since
    return least


def _has_served(facts: FloatArray, begins: FloatArray, stop: int, t: int, needed: float) -> bool:
    offline: float = begins[t] - begins[stop] + (facts[STANDING_FOR] if stop == 0 else 0.0)
    return offline > 0 and offline >= needed - HOUR_TOLERANCE


def _forwards(
    mask: IntArray, facts: FloatArray, limits: FloatArray, costs: FloatArray, kinks: FloatArray,
    begins: FloatArray, hours: FloatArray, terms: FloatArray, first_terms: FloatArray,
    min_downs: FloatArray, factors: FloatArray, standby: FloatArray,
    head: FloatArray, pieces: FloatArray, slots: IntArray, stops: IntArray, links: IntArray,
    earlier: FloatArray, stopped: FloatArray, may_start: bool,
) -> tuple[float, int, int]:  # fmt: skip
    """Pass through the horizon once, with starts that follow the stops in ``earlier``.

    ``stopped[t]`` becomes the least cost of the periods before ``t``, if the unit begins to cool
    in ``t``. Unless starts are counted, ``earlier`` is that same array. ``slots`` lists the value
    functions that are alive, and ``stops`` the stops that a start may yet follow.

    Returns:
        The least cost, the period from which on the unit is then off, and, if it ends online, the
        period of its last start. That is ``NO_ROOM`` if the slots or their pieces ran out.
    """
    periods, square = begins.size - 1, facts[SQUARE]
    most_pieces = pieces.shape[1] - kinks.shape[0] - 4
    if most_pieces < 0:
        return inf, 0, NO_ROOM
    for i in range(head.shape[0] - FIRST_SLOT):
        slots[i] = FIRST_SLOT + i
    stopped[0], links[ON_SINCE, 0] = (0.0 if facts[STANDING_FOR] else inf), PAST
    never_on, alive = facts[WAS_ONLINE] == 0 and facts[STANDING_FOR] == 0, 0
    if facts[WAS_ONLINE]:
        _begin_in_past(head, slots[0], facts)
        alive = 1
        if facts[HELD_FOR] <= HOUR_TOLERANCE:
            stopped[0] = costs[STOP, 0]
    oldest = newest = waiting = last_forced = 0
    may_stand = facts[MAY_STAND] > 0

    for t in range(periods):
        # List the stops that have served the minimum down time, and may yet be the best.
        while waiting < t and begins[t] - begins[waiting] >= facts[MIN_DOWN] - HOUR_TOLERANCE:
            value = earlier[waiting]
            while facts[RISING] and newest > oldest:
                if earlier[stops[newest - 1]] < value:
                    break
                newest -= 1
            rival = earlier[stops[oldest]] if newest > oldest else inf
            if value < rival + facts[SPREAD]:
                stops[newest] = waiting
                newest += 1
            waiting += 1
        while newest > oldest + 1:
            first, second = stops[oldest], stops[oldest + 1]
            if begins[t] - begins[second] < facts[FLAT_AFTER]:
                break
            oldest += 1
            stops[oldest] = first if earlier[first] < earlier[second] else second

        started = _start_cost(first_terms, t, factors, t) if never_on else inf
        links[OFF_SINCE, t] = PAST
        for i in range(oldest, newest):
            stop = stops[i]
            row = _row_of(hours, t - stop, begins[t] - begins[stop])
            value = earlier[stop] + _start_cost(terms, row, factors, t)
            if value < started:
                started, links[OFF_SINCE, t] = value, stop
        stopped[t + 1] = inf
        if may_stand:
            started = _start_within_min_down(
                t, waiting, last_forced, facts, begins, hours, terms, min_downs, factors, standby,
                earlier, links, started,
            )  # fmt: skip
            if mask[t] != ON:
                stopped[t + 1], links[ON_SINCE, t + 1] = stopped[t] + standby[t], STOOD_BY
        if mask[t] == OFF:
            alive = 0
            continue
        if mask[t] == ON:
            never_on, oldest, waiting, last_forced = False, newest, t + 1, t + 1

        # Carry each function on into the slot of the one before it, and add that of a start.
        if alive + 2 > head.shape[0] - FIRST_SLOT:
            return inf, 0, NO_ROOM
        may_stop = t + 1 < periods and mask[t + 1] != ON
        stop_binds = min(limits[t, AT_STOP], limits[t, AT_STOP_WITH_RESERVE]) < limits[t, P_MAX]
        stop_binds |= limits[t, STOP_FLOOR] > limits[t, P_MIN]
        g, count = slots[alive + 1], alive + (may_start and started < inf)
        for i in range(count):
            slot = slots[i]
            f, before = (slot, 0.0) if i < alive else (-1, started + costs[START, t])
            if i == alive:
                head[slot, BEGAN] = t
                head[slot, MAY_STOP] = begins[t] + facts[MIN_UP] - HOUR_TOLERANCE
            elif head[f, COUNT] > most_pieces:
                return inf, 0, NO_ROOM
            advance(head, pieces, f, g, t, False, limits, costs, kinks, square)
            head[g, BEGAN], head[g, MAY_STOP] = head[slot, BEGAN], head[slot, MAY_STOP]
            head[g, VALUE] += before
            head[g, LEAST] += before
            if may_stop and head[g, MAY_STOP] <= begins[t + 1]:
                value = head[g, LEAST] + costs[STOP, t + 1]
                if stop_binds and value < stopped[t + 1]:
                    advance(head, pieces, f, SPARE, t, True, limits, costs, kinks, square)
                    value = head[SPARE, LEAST] + before + costs[STOP, t + 1]
                if value < stopped[t + 1]:
                    stopped[t + 1], links[ON_SINCE, t + 1] = value, int(head[g, BEGAN])
            slots[i], g = g, slot
        slots[alive + 1] = g
        alive = prune(head, pieces, slots, count, begins[t + 1])

    least, end, began = (0.0 if never_on else inf), 0, OFFLINE
    for t in range(last_forced, periods + 1):
        if stopped[t] < least:
            least, end = stopped[t], t
    for i in range(alive):
        f = slots[i]
        if head[f, LEAST] < least:
            least, end, began = head[f, LEAST], periods, int(head[f, BEGAN])
    return least, end, began


def _replay(
    began: int, end: int, facts: FloatArray, limits: FloatArray, costs: FloatArray,
    kinks: FloatArray, head: FloatArray, pieces: FloatArray, lasts: FloatArray, result: FloatArray,
) -> None:  # fmt: skip
    """Put a run into ``result``: pass through it again, and clamp its best outputs backwards."""
    f, g, stops, square = FIRST_SLOT, FIRST_SLOT + 1, end < limits.shape[0], facts[SQUARE]
    _begin_in_past(head, f, facts)
    for t in range(max(began, 0), end):
        source, stopping = (-1 if t == began else f), stops and t + 1 == end
        lasts[t] = advance(head, pieces, source, g, t, stopping, limits, costs, kinks, square)
        f, g = g, f
    x = head[f, BEST]
    for t in range(end - 1, max(began, 0) - 1, -1):
        last = max(x - limits[t, UP], min(lasts[t], x + limits[t, DOWN]))
        cap = limits[t, AT_START] if t == began else last + limits[t, UP]
        if stops and t + 1 == end:
            cap = min(cap, limits[t, AT_STOP_WITH_RESERVE])
        result[STATUS, t], result[OUTPUT, t] = 1.0, x
        if costs[RESERVE, t] <= 0:
            result[RESERVE, t] = max(min(cap, limits[t, P_MAX]) - x, 0.0)
        x = last


def solve_units(
    units: IntArray, masks: IntArray, all_facts: FloatArray, all_limits: FloatArray,
    all_costs: FloatArray, all_kinks: FloatArray, all_standby: FloatArray, begins: FloatArray,
    hours: FloatArray, all_terms: FloatArray, all_first_terms: FloatArray,
    all_min_downs: FloatArray, all_factors: FloatArray,
    head: FloatArray, pieces: FloatArray, slots: IntArray, stops: IntArray, links: IntArray,
    stopped: FloatArray, values: FloatArray, results: FloatArray,
) -> int:  # fmt: skip
    """Schedule ``units``, each under its row of ``masks``, into ``values`` and zeroed ``results``.

    If ``links`` and ``stopped`` have several layers, layer ``k`` holds the schedules with at most
    ``k`` starts, and the last gives the result.

    Returns how many were done before the slots or their pieces ran out.
    """
    layers = stopped.shape[0]
    for job in range(units.size):
        unit, result = units[job], results[job]
        facts, limits = all_facts[unit], all_limits[unit]
        costs, kinks = all_costs[unit], all_kinks[unit]
        end = began = 0
        for layer in range(layers):
            values[job], end, began = _forwards(
                masks[job], facts, limits, costs, kinks, begins, hours, all_terms[unit],
                all_first_terms[unit], all_min_downs[unit], all_factors[unit], all_standby[unit],
                head, pieces, slots, stops, links[layer], stopped[max(layer - 1, 0)],
                stopped[layer], layer > 0 or (layers == 1 and facts[MAX_STARTS] > 0),
            )  # fmt: skip
            if began == NO_ROOM:
                return job

        layer = layers - 1
        while end > 0:
            if began == OFFLINE:
                while links[layer, ON_SINCE, end] == STOOD_BY:
                    end -= 1
                    result[STANDBY, end] = 1.0
                began = links[layer, ON_SINCE, end]
            _replay(began, end, facts, limits, costs, kinks, head, pieces, stopped[0], result)
            if began == PAST:
                break
            end = links[layer, OFF_SINCE, began]
            while facts[MAY_STAND] and end > links[layer, STANDBY_SINCE, began]:
                end -= 1
                result[STANDBY, end] = 1.0
            layer, began = max(layer - 1, 0), OFFLINE
    return units.size
