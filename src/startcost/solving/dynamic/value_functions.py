"""The least cost of a run so far, by the present output, in the Python that Numba compiles.

After Frangioni and Gentile (2006), and Wuijts, van den Akker and van den Broek (2021). Such a
*value function* is convex and piecewise quadratic, and lies in a slot of the arrays ``head`` and
``pieces``. A piece reaches to ``END``, and its derivative at ``x`` is ``SLOPE + BEND * x``.
"""

from math import inf

from ...arrays import FloatArray, IntArray
from .problem import OUTPUT, RESERVE, STATUS

# The last axis of `limits`, for each unit and period.
P_MIN, P_MAX, UP, DOWN, AT_START, AT_STOP, AT_STOP_WITH_RESERVE = range(7)
START_FLOOR, STOP_FLOOR, WEIGHT = range(7, 10)
# A function's domain begins at LOW with VALUE, and it is LEAST at BEST. Its run BEGAN in some
# period, and may end from the hour MAY_STOP on.
LOW, VALUE, COUNT, BEST, LEAST, BEGAN, MAY_STOP = range(7)
END, SLOPE, BEND = range(3)
# Two slots for scratch work come before those of runs.
RAMPED, SPARE, FIRST_SLOT = range(3)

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


def advance(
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


def prune(head: FloatArray, pieces: FloatArray, slots: IntArray, alive: int, hour: float) -> int:
    """Move the functions that no rival dominates to the front of ``slots``, and count them.

    The rivals are the best earlier one, the best that may stop at ``hour``, and the next if it may.
    While running does not pay, the best is the latest start, whose domain is too small to dominate.
    """
    free = earlier = -1
    for i in range(alive):
        f = slots[i]
        if head[f, MAY_STOP] <= hour and (free < 0 or head[f, LEAST] < head[free, LEAST]):
            free = f
    kept = 0
    for i in range(alive):
        f = slots[i]
        dropped = head[f, LEAST] == inf
        if not dropped and f != free:
            later = slots[i + 1] if i + 1 < alive else -1
            if later >= 0 and head[later, MAY_STOP] > hour:
                later = -1
            for rival in (earlier, free if free != earlier else -1, later):
                dropped = dropped or (rival >= 0 and _dominates(head, pieces, rival, f))
        if not dropped:
            slots[i], slots[kept] = slots[kept], f
            kept += 1
            if earlier < 0 or head[f, LEAST] < head[earlier, LEAST]:
                earlier = f
    return kept
