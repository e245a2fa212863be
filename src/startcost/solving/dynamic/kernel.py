"""The dynamic programme of one unit, in the subset of Python that Numba compiles.

After Frangioni and Gentile (2006), and Wuijts, van den Akker and van den Broek (2021). Each start
that may still be the best has a *value function*: the least cost so far, by the present output. It
is convex and piecewise quadratic, and lies in a slot of the arrays ``head`` and ``pieces``. A piece
reaches to ``END``, and its derivative at ``x`` is ``SLOPE + BEND * x``.

Nothing here allocates. Where the slots or their pieces run out, the caller is told to bring more.
All compiled code stays in this one file, since Numba's cache watches no other.
"""

from math import inf

from ...arrays import FloatArray, IntArray
from ...units.curves import HOUR_TOLERANCE

# The last axis of `limits`, for each unit and period.
P_MIN, P_MAX, UP, DOWN, AT_START, AT_STOP, AT_STOP_WITH_RESERVE = range(7)
START_FLOOR, STOP_FLOOR, WEIGHT = range(7, 10)
# The middle axis of `costs` and `result`, as in `problem`.
STATUS, START, STOP, OUTPUT, RESERVE, STANDBY = 0, 1, 2, 3, 4, -1
# The last axis of `facts`, for each unit. If the horizon finds it in stand-by, STANDING_FOR tells
# the hours since its stop. `StartTables` explains the last three.
WAS_ONLINE, BEFORE, MIN_UP, HELD_FOR, MIN_DOWN, SQUARE, MAX_STARTS = range(7)
MAY_STAND, STANDING_FOR, RESTART, FLAT_AFTER, RISING, SPREAD = range(7, 13)
# The values of `mask`.
FREE, ON, OFF = range(3)

# A function's domain begins at LOW with VALUE, and it is LEAST at BEST. Its run BEGAN in some
# period, and may end from the hour MAY_STOP on.
LOW, VALUE, COUNT, BEST, LEAST, BEGAN, MAY_STOP = range(7)
END, SLOPE, BEND = range(3)
# The rows of `links`. Before a start, the unit is off since one period, and in stand-by at least
# since another. Before it begins to cool, it is online since some period.
OFF_SINCE, STANDBY_SINCE, ON_SINCE = range(3)
# The rows of `lists`.
STOPS, ALIVE = range(2)
RAMPED, SPARE, FIRST_SLOT = range(3)

FORBIDDEN = 1e30
"""The cost of a start that cannot be. Unlike infinity, it may be multiplied by zero."""

# In place of the period in which a run or an off-time began: it was before the horizon, the unit
# stood by in the period before, it is not online, or the workspace is too small to tell.
PAST, STOOD_BY, OFFLINE, NO_ROOM = -1, -2, -3, -4

_TINY, _MW_TOLERANCE = 1e-9, 1e-6


def _put(pieces: FloatArray, slot: int, at: int, end: float, slope: float, bend: float) -> int:
    pieces[slot, at, END], pieces[slot, at, SLOPE], pieces[slot, at, BEND] = end, slope, bend
    return at + 1


def _ramp(
    head: FloatArray, pieces: FloatArray, f: int, up: float, down: float, pay: float, cap: float
) -> float:
    """Turn ``f`` into a function of the next output, in ``RAMPED``. Return the best last output.

    Reserve earns ``pay * min(cap, last + up)``, less what the next output takes of that. This is
    concave in the last output, so reserve needs no state.
    """
    left = head[f, LOW]
    head[RAMPED, LOW] = left - down
    head[RAMPED, VALUE] = head[f, VALUE] - pay * min(cap, left + up)
    best, shift, rising, i, count = left, -down, False, 0, 0
    while i < head[f, COUNT]:
        end, slope, bend = pieces[f, i, END], pieces[f, i, SLOPE], pieces[f, i, BEND]
        right = end
        if pay > 0 and left < cap - up - _TINY:
            slope, right = slope - pay, min(end, cap - up)
        if not rising and slope + bend * right >= 0:
            best = max(-slope / bend, left) if bend > 0 else left
            if best > left:
                count = _put(pieces, RAMPED, count, best - down, slope + bend * down, bend)
            count = _put(pieces, RAMPED, count, best + up, 0.0, 0.0)
            shift, rising = up, True
        count = _put(pieces, RAMPED, count, right + shift, slope - bend * shift, bend)
        left, i = right, i + (right == end)
    if not rising:
        best, count = left, _put(pieces, RAMPED, count, left + up, 0.0, 0.0)
    head[RAMPED, COUNT] = count
    return best


def _advance(
    head: FloatArray, pieces: FloatArray, f: int, g: int, t: int, stopping: bool,
    limits: FloatArray, costs: FloatArray, kinks: FloatArray, square: float,
) -> float:  # fmt: skip
    """Put into ``g`` what ``f`` becomes in period ``t``, or a start if ``f`` is negative.

    Returns the best output of the period before, as far as ramps allow it.
    """
    low, high, cap = limits[t, P_MIN], limits[t, P_MAX], limits[t, P_MAX]
    if stopping:
        low = max(low, limits[t, STOP_FLOOR])
        cap, high = min(cap, limits[t, AT_STOP_WITH_RESERVE]), min(high, limits[t, AT_STOP])
    pay, last = max(-costs[RESERVE, t], 0.0), 0.0
    if f < 0:
        low, cap = max(low, limits[t, START_FLOOR]), min(cap, limits[t, AT_START])
        head[RAMPED, LOW], head[RAMPED, VALUE] = low, -pay * cap
        head[RAMPED, COUNT] = _put(pieces, RAMPED, 0, cap, 0.0, 0.0)
    else:
        last = _ramp(head, pieces, f, limits[t, UP], limits[t, DOWN], pay, cap)
    x, value, count = head[RAMPED, LOW], head[RAMPED, VALUE], int(head[RAMPED, COUNT])
    low, high = max(low, x), min(min(high, cap), pieces[RAMPED, count - 1, END])
    if low > high + _MW_TOLERANCE:
        head[g, LEAST] = inf
        return last

    i = j = made = 0
    while i < count and x < low:
        right = min(pieces[RAMPED, i, END], low)
        slope, bend = pieces[RAMPED, i, SLOPE], pieces[RAMPED, i, BEND]
        value += (slope + bend * (x + right) / 2) * (right - x)
        x, i = right, i + (right < low)
    weight, marginal = limits[t, WEIGHT], costs[OUTPUT, t] + pay
    value += costs[STATUS, t] + (marginal + weight * square * low) * low
    while kinks[j, 0] <= low:
        value += weight * kinks[j, 1] * (low - kinks[j, 0])
        marginal, j = marginal + weight * kinks[j, 1], j + 1
    head[g, LOW], head[g, VALUE], best, x = low, value, low, low
    while i < count and x < high - _TINY:
        right = min(min(pieces[RAMPED, i, END], kinks[j, 0]), high)
        if right > x + _TINY:
            slope = pieces[RAMPED, i, SLOPE] + marginal
            bend = pieces[RAMPED, i, BEND] + 2 * weight * square
            made = _put(pieces, g, made, right, slope, bend)
            if slope + bend * x < 0:
                best = right if slope + bend * right <= 0 else -slope / bend
                value += (slope + bend * (x + best) / 2) * (best - x)
            x = right
        i += pieces[RAMPED, i, END] <= right
        if kinks[j, 0] <= right:
            marginal, j = marginal + weight * kinks[j, 1], j + 1
    head[g, COUNT], head[g, BEST], head[g, LEAST] = made, best, value
    return last


def _dominates(head: FloatArray, pieces: FloatArray, f: int, g: int) -> bool:
    """Tell whether ``f`` is defined wherever ``g`` is, and nowhere above it."""
    if head[f, LEAST] > head[g, LEAST] + _TINY or head[f, LOW] > head[g, LOW] + _TINY:
        return False
    x, excess, i, j = head[f, LOW], head[f, VALUE] - head[g, VALUE], 0, 0
    while x < head[g, LOW] - _TINY:
        if i == head[f, COUNT]:
            return False
        right = min(pieces[f, i, END], head[g, LOW])
        excess += (pieces[f, i, SLOPE] + pieces[f, i, BEND] * (x + right) / 2) * (right - x)
        x, i = right, i + (right == pieces[f, i, END])
    while j < head[g, COUNT] and excess <= _TINY:
        if i == head[f, COUNT]:
            return pieces[g, int(head[g, COUNT]) - 1, END] <= x + _TINY
        right = min(pieces[f, i, END], pieces[g, j, END])
        slope = pieces[f, i, SLOPE] - pieces[g, j, SLOPE]
        bend = pieces[f, i, BEND] - pieces[g, j, BEND]
        here = slope + bend * x
        if here > 0 > slope + bend * right and excess - here * here / (2 * bend) > _TINY:
            return False
        excess += (slope + bend * (x + right) / 2) * (right - x)
        x, i, j = right, i + (right == pieces[f, i, END]), j + (right == pieces[g, j, END])
    return excess <= _TINY


def _prune(head: FloatArray, pieces: FloatArray, lists: IntArray, alive: int, hour: float) -> int:
    """Drop each function that one of three rivals dominates, and return how many are left.

    Those are the best earlier one, the best that may stop at ``hour``, and the next if it may.
    While running does not pay, the best is the latest start, whose domain is too small to dominate.
    """
    free = earlier = -1
    for i in range(alive):
        f = lists[ALIVE, i]
        if head[f, MAY_STOP] <= hour and (free < 0 or head[f, LEAST] < head[free, LEAST]):
            free = f
    kept = 0
    for i in range(alive):
        f = lists[ALIVE, i]
        dropped = head[f, LEAST] == inf
        if not dropped and f != free:
            later = lists[ALIVE, i + 1] if i + 1 < alive else -1
            if later >= 0 and head[later, MAY_STOP] > hour:
                later = -1
            for rival in (earlier, free if free != earlier else -1, later):
                dropped = dropped or (rival >= 0 and _dominates(head, pieces, rival, f))
        if not dropped:
            lists[ALIVE, i], lists[ALIVE, kept] = lists[ALIVE, kept], f
            kept += 1
            if earlier < 0 or head[f, LEAST] < head[earlier, LEAST]:
                earlier = f
    return kept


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
    head: FloatArray, pieces: FloatArray, lists: IntArray, links: IntArray,
    earlier: FloatArray, stopped: FloatArray, may_start: bool,
) -> tuple[float, int, int]:  # fmt: skip
    """Pass through the horizon once, with starts that follow the stops in ``earlier``.

    ``stopped[t]`` becomes the least cost of the periods before ``t``, if the unit begins to cool
    in ``t``. Unless starts are counted, ``earlier`` is that same array.

    Returns:
        The least cost, the period from which on the unit is then off, and, if it ends online, the
        period of its last start. That is ``NO_ROOM`` if the slots or their pieces ran out.
    """
    periods, square = begins.size - 1, facts[SQUARE]
    most_pieces = pieces.shape[1] - kinks.shape[0] - 4
    if most_pieces < 0:
        return inf, 0, NO_ROOM
    for i in range(head.shape[0] - FIRST_SLOT):
        lists[ALIVE, i] = FIRST_SLOT + i
    stopped[0], links[ON_SINCE, 0] = (0.0 if facts[STANDING_FOR] else inf), PAST
    never_on, alive = facts[WAS_ONLINE] == 0 and facts[STANDING_FOR] == 0, 0
    if facts[WAS_ONLINE]:
        _begin_in_past(head, lists[ALIVE, 0], facts)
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
                if earlier[lists[STOPS, newest - 1]] < value:
                    break
                newest -= 1
            rival = earlier[lists[STOPS, oldest]] if newest > oldest else inf
            if value < rival + facts[SPREAD]:
                lists[STOPS, newest] = waiting
                newest += 1
            waiting += 1
        while newest > oldest + 1:
            first, second = lists[STOPS, oldest], lists[STOPS, oldest + 1]
            if begins[t] - begins[second] < facts[FLAT_AFTER]:
                break
            oldest += 1
            lists[STOPS, oldest] = first if earlier[first] < earlier[second] else second

        started = _start_cost(first_terms, t, factors, t) if never_on else inf
        links[OFF_SINCE, t] = PAST
        for i in range(oldest, newest):
            stop = lists[STOPS, i]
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
        g, count = lists[ALIVE, alive + 1], alive + (may_start and started < inf)
        for i in range(count):
            slot = lists[ALIVE, i]
            f, before = (slot, 0.0) if i < alive else (-1, started + costs[START, t])
            if i == alive:
                head[slot, BEGAN] = t
                head[slot, MAY_STOP] = begins[t] + facts[MIN_UP] - HOUR_TOLERANCE
            elif head[f, COUNT] > most_pieces:
                return inf, 0, NO_ROOM
            _advance(head, pieces, f, g, t, False, limits, costs, kinks, square)
            head[g, BEGAN], head[g, MAY_STOP] = head[slot, BEGAN], head[slot, MAY_STOP]
            head[g, VALUE] += before
            head[g, LEAST] += before
            if may_stop and head[g, MAY_STOP] <= begins[t + 1]:
                value = head[g, LEAST] + costs[STOP, t + 1]
                if stop_binds and value < stopped[t + 1]:
                    _advance(head, pieces, f, SPARE, t, True, limits, costs, kinks, square)
                    value = head[SPARE, LEAST] + before + costs[STOP, t + 1]
                if value < stopped[t + 1]:
                    stopped[t + 1], links[ON_SINCE, t + 1] = value, int(head[g, BEGAN])
            lists[ALIVE, i], g = g, slot
        lists[ALIVE, alive + 1] = g
        alive = _prune(head, pieces, lists, count, begins[t + 1])

    least, end, began = (0.0 if never_on else inf), 0, OFFLINE
    for t in range(last_forced, periods + 1):
        if stopped[t] < least:
            least, end = stopped[t], t
    for i in range(alive):
        f = lists[ALIVE, i]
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
        lasts[t] = _advance(head, pieces, source, g, t, stopping, limits, costs, kinks, square)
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
    head: FloatArray, pieces: FloatArray, lists: IntArray, links: IntArray, stopped: FloatArray,
    values: FloatArray, results: FloatArray,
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
                head, pieces, lists, links[layer], stopped[max(layer - 1, 0)], stopped[layer],
                layer > 0 or (layers == 1 and facts[MAX_STARTS] > 0),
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


HELPERS = (
    _put, _ramp, _advance, _dominates, _prune, _row_of, _start_cost, _begin_in_past,
    _start_within_min_down, _has_served, _forwards, _replay,
)  # fmt: skip
"""What ``solve_units`` calls, and Numba must therefore know."""
