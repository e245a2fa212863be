"""Meet a limit on a unit's starts by a price on them, which takes few passes whatever the limit."""

from collections.abc import Callable
from typing import NamedTuple

from ...arrays import FloatArray


class Priced(NamedTuple):
    """A unit's best schedule at some price of a start, with its cost without that price."""

    starts: int
    cost: float
    quantities: FloatArray


def meeting_limit(limit: int, free: Priced, best_at: Callable[[float], Priced]) -> Priced | None:
    """Return the best schedule with at most ``limit`` starts, or ``None`` if no price proves one.

    A schedule that is the best at a price of zero or more, and has just ``limit`` starts, is the
    best within the limit. Each price is that at which the nearest schedules on either side tie.

    Args:
        limit: The most starts.
        free: The best schedule at a price of zero, which has more.
        best_at: Gives the best schedule at a price.
    """
    many, few = free, best_at(abs(free.cost) + 1)
    while few.starts < limit:
        found = best_at(max(few.cost - many.cost, 0.0) / (many.starts - few.starts))
        if not few.starts < found.starts < many.starts:
            return None
        many, few = (found, few) if found.starts > limit else (many, found)
    return few if few.starts == limit else None
