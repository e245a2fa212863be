"""On/off patterns near the hull's point, from which a schedule can be put together."""

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from .bundle import BundleMethod, Hull
from .pricing import UnitSchedules
from .problem import OUTPUT, RESERVE

_NOISY_PASSES = 9
_NOISE = 0.04
"""The least noise on prices, as a share of their mean."""


def draw_patterns(
    bundle: BundleMethod, hull: Hull, random: np.random.Generator
) -> tuple[UnitSchedules, FloatArray]:
    """Return distinct patterns with their best dispatch, and the reduced cost of each.

    They are those that the bundle knows, those that are best at noisy prices, and those of the
    hull's point with one end of a run moved by a period. They come by rising reduced cost, which is
    minus infinity for those of the point.
    """
    solver, prices, known = bundle.solver, bundle.unit_prices(hull.prices), hull.schedules
    best, used = solver.solve(prices), hull.used
    drawn = [(used.unit, used.online), (known.unit, known.online), *_moved(used)]
    for number in range(_NOISY_PASSES):
        noisy = solver.solve(shaken(prices, bundle.price_scale, number, random))
        changed = noisy.take((noisy.online != best.online).any(axis=1))
        drawn.append((changed.unit, changed.online))
    unit, online = map(np.concatenate, zip(*drawn, strict=True))
    first = _first_of_each(unit, online)
    found = solver.solve(prices, unit[first], online[first])
    reduced = np.where(first < used.unit.size, -np.inf, found.value - best.value[found.unit])
    order = np.argsort(reduced, kind="stable")[: np.count_nonzero(reduced < np.inf)]
    return found.take(order), reduced[order]


def output_range(
    bundle: BundleMethod,
    prices: FloatArray,
    patterns: UnitSchedules,
    points: list[FloatArray],
    share: float,
) -> tuple[FloatArray, FloatArray]:
    """Return the range in which the output of each unit with only one of the ``patterns`` moves.

    It holds the ``points``, and the unit's best output at ``prices`` that are higher and lower by a
    ``share`` of their mean.
    """
    settled = patterns.take(np.bincount(patterns.unit)[patterns.unit] == 1)
    outputs = [point[settled.unit, OUTPUT] for point in points]
    for sign in (-1, 1):
        moved = prices.copy()
        moved[:, OUTPUT] += sign * share * bundle.price_scale
        best = bundle.solver.solve(moved, settled.unit, settled.online)
        outputs.append(best.quantities[:, OUTPUT])
    low, high = (np.full(bundle.problem.units.fleet.shape, side) for side in (-np.inf, np.inf))
    low[settled.unit], high[settled.unit] = np.min(outputs, axis=0), np.max(outputs, axis=0)
    return low, high


def distinct(patterns: UnitSchedules) -> UnitSchedules:
    """Return the first schedule with each pattern."""
    return patterns.take(_first_of_each(patterns.unit, patterns.online))


def _first_of_each(unit: IntArray, online: BoolArray) -> IntArray:
    """Return where each distinct pattern of each unit first appears."""
    keys = np.column_stack([unit.astype(np.int32)[:, None].view(np.uint8), np.packbits(online, 1)])
    rows = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
    return np.unique(rows, return_index=True)[1]


def _moved(schedules: UnitSchedules) -> list[tuple[IntArray, BoolArray]]:
    """Return each pattern with each start or stop a period earlier, and a period later."""
    row, period = np.nonzero(np.diff(schedules.online, axis=1))
    moved = []
    for side in (0, 1):
        online = schedules.online[row]
        online[np.arange(row.size), period + side] ^= True
        moved.append((schedules.unit[row], online))
    return moved


def shaken(
    prices: FloatArray, scale: float, number: int, random: np.random.Generator
) -> FloatArray:
    """Return prices with noise that is in turn rough and smooth in time, and of three sizes."""
    periods, width = prices.shape[2], 5 if number % 2 else 1
    noise = np.convolve(random.normal(size=periods + width - 1), np.ones(width), "valid")
    noisy = prices.copy()
    noisy[:, OUTPUT] += scale * _NOISE * (1 + number % 3) * (noise / width**0.5 + random.normal())
    noisy[:, RESERVE] *= np.exp(5 * _NOISE * random.normal(size=periods))
    return noisy
