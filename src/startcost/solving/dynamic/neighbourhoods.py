"""The neighbourhoods of a local search: a few patterns around the period that loses most.

At the hull's prices, what a schedule costs above the bound falls into a sum over units and periods.
Most of it lies in a few periods, where a large unit stands in for a fraction of one.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray
from .bundle import BundleMethod, Hull
from .candidates import distinct, output_range, shaken
from .patterns import has_dispatch
from .pricing import UnitSchedules
from .problem import OUTPUT, RESERVE

_PATTERNS = 40
"""The new patterns on the first visit to a period."""

_REACH = 5
"""On that visit, the status may change so many periods before and after it."""

_RAMPING = 2
"""The output may change for so many periods more."""

_BAND, WIDE_BAND = 0.2, 10.0
"""The shares for ``output_range``, on the first visit and while coupling rows are missed."""


class Neighbourhood(NamedTuple):
    """The arguments of a ``PatternModel``."""

    patterns: UnitSchedules
    low: FloatArray
    high: FloatArray


class Neighbourhoods:
    """Chooses neighbourhoods, which grow with each visit to their period.

    Args:
        bundle: The bundle, after a run.
        hull: Its point.
        random: The source of noise on prices.

    Attributes:
        visits: How often each period has been the centre. Those next to it count in part.
    """

    def __init__(self, bundle: BundleMethod, hull: Hull, random: np.random.Generator) -> None:
        self._bundle, self._hull, self._random = bundle, hull, random
        self._prices, self._point = bundle.unit_prices(hull.prices), hull.quantities
        self._best = bundle.solver.solve(self._prices)
        self._periods = np.arange(self._prices.shape[2])
        self.visits = np.zeros(self._periods.size)

    def around(self, current: UnitSchedules, most: float, missed: FloatArray) -> Neighbourhood:
        """Return the next neighbourhood.

        Args:
            current: A pattern for each unit, with its quantities in the schedule.
            most: The most that a new pattern may lose at the hull's prices.
            missed: By how much the schedule misses the coupling rows in each period.
        """
        solver, mending = self._bundle.solver, bool(missed.any())
        own = solver.solve(self._prices, current.unit, current.online)
        loss = missed if mending else self._loss(current, own)
        centre = int(np.argmax(loss / (1 + self.visits) ** 2))
        visit, distance = int(self.visits[centre]), np.abs(self._periods - centre)
        self.visits += (distance == 0) + 0.3 * (distance == 1)

        reach = _REACH + visit if mending or visit % 3 != 1 else distance.size
        window = distance <= reach
        flipped = self._flipped(current.online, distance <= 1 + visit // 2, window, visit > 1)
        used = self._hull.used
        spliced = np.where(window, used.online, current.online[used.unit])
        differs = (spliced != current.online[used.unit]).any(axis=1)
        patterns = own.joined(
            solver.solve(self._prices, used.unit[differs], spliced[differs]),
            self._promising(flipped, own, most, centre, _PATTERNS * (4 + visit) // 4, mending),
        )
        patterns = distinct(patterns.take(patterns.value < np.inf))

        band = WIDE_BAND if mending else _BAND * (1 + visit)
        points = [self._point, current.quantities]
        low, high = output_range(self._bundle, self._prices, patterns, points, band)
        frozen = distance > reach + _RAMPING
        low[:, frozen] = high[:, frozen] = current.quantities[:, OUTPUT, frozen]
        is_current = (patterns.online == current.online[patterns.unit]).all(axis=1)
        possible = has_dispatch(self._bundle.problem.units, patterns, low, high)
        return Neighbourhood(patterns.take(is_current | possible), low, high)

    def _loss(self, current: UnitSchedules, own: UnitSchedules) -> FloatArray:
        """Return about what each period adds to the gap, by its slack, dispatch and patterns."""
        units, prices = self._bundle.problem.units, self._prices
        slack = np.abs(np.einsum("uqt,uqt->t", prices, current.quantities - self._point))
        actual, ideal = (
            units.production_cost(own.unit, each[:, OUTPUT]) * own.online + (prices * each).sum(1)
            for each in (current.quantities, own.quantities)
        )
        differs = own.online != self._best.online
        patterns = (own.value - self._best.value) / differs.sum(axis=1).clip(min=1) @ differs
        return np.asarray(slack + (actual - ideal).sum(axis=0).clip(min=0) + patterns)

    def _flipped(
        self, online: BoolArray, periods: BoolArray, window: BoolArray, noisy: bool
    ) -> UnitSchedules:
        """Return each unit's best patterns with the other status in one of some ``periods``.

        Outside the ``window`` they are as ``online``.
        """
        bundle, found = self._bundle, []
        for period in np.flatnonzero(periods):
            flip = self._periods == period
            status, fixed, prices = online ^ flip, flip | ~window, self._prices
            if noisy:
                prices = shaken(prices, bundle.price_scale, int(period), self._random)
            best = bundle.solver.restricted(status & fixed, ~status & fixed).solve(prices)
            found.append(best.take(best.value < np.inf))
        flipped = distinct(found[0].joined(*found[1:]))
        return bundle.solver.solve(self._prices, flipped.unit, flipped.online) if noisy else flipped

    def _promising(
        self,
        flipped: UnitSchedules,
        own: UnitSchedules,
        most: float,
        centre: int,
        count: int,
        mending: bool,
    ) -> UnitSchedules:
        """Return the patterns that lose least, in all and for each MW that they move.

        To meet the coupling rows exactly, it also takes those that move least.
        """
        lost = flipped.value - own.value[flipped.unit]
        moved = (flipped.quantities - own.quantities[flipped.unit])[:, [OUTPUT, RESERVE], centre]
        size = np.abs(moved.sum(axis=1))
        usable = np.flatnonzero(lost < most)
        per_mw = (lost.clip(min=0) + 1e-6 * abs(self._hull.bound)) / size.clip(min=1e-6)
        orders = [lost, per_mw] + [np.where(size > 0, size, np.inf)] * mending
        first = [usable[np.argsort(key[usable], kind="stable")[: count // 2]] for key in orders]
        return flipped.take(np.unique(np.concatenate(first)))
