"""The model of pglib-uc, with the same schedules as its ``MODEL.tex`` and a tighter relaxation.

Output is counted above ``p_min``, in one column for each straight piece of the production cost.
``available`` is output plus reserve. The tight rows follow Knueven, Ostrowski and Watson, "On
mixed-integer programming formulations for the unit commitment problem" (2020): the ramps of
Damci-Kurt et al., and limits that know how far a plant can have risen since a start and how far it
must have fallen before a stop. Here those limits hold for each piece, not only for their sum.

Renewables cost nothing and differ only in their limits, so one column carries their sum.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from ..block import BlockBuilder
from .case import Case, Plant, Schedule
from .dispatch import Commitment
from .output_limits import Ramps, headroom, limit_band


def add_dispatch(
    builder: BlockBuilder, case: Case, commitment: Commitment
) -> Callable[[FloatArray], Schedule]:
    """Add output, reserve, demand and ramps, and return the reader of schedules."""
    axes, status, start, stop = commitment
    ramps, p_min = Ramps.of(case), case.column("p_min")
    floors, widths, slopes, at_min = _pieces(case)
    builder.minimise(at_min * status)

    above = 0 * status
    for number, (floor, width, slope) in enumerate(zip(floors, widths, slopes, strict=True)):
        piece = builder.columns(f"output_{number}", axes, upper=width, where=width > 0)
        builder.minimise(slope * piece)
        limit_band(builder, commitment, ramps, piece, floor, width, where=width > 0)
        above += piece
    # A start-up or shut-down limit below p_min cannot be met.
    builder.require(start[ramps.start_up[:, 0] < 0] <= 0)
    builder.require(stop[ramps.shut_down[:, 0] < 0] <= 0)
    builder.require(stop[ramps.before[:, 0] > ramps.shut_down[:, 0] + 1e-9, 0] <= 0)

    available = above
    if case.reserves.any():
        # Where no ramp can bind, all that is available follows from the commitment.
        full, exact = headroom(commitment, ramps)
        held = ~exact | ramps.limited_up
        spare = builder.columns("available", axes, upper=ramps.span, where=held)
        limit_band(builder, commitment, ramps.for_reserve(), spare, 0.0, ramps.span, where=held)
        builder.require(spare >= above, where=held)
        available = spare + ~held * full

    first = np.arange(case.demand.size) == 0
    last_above, last_status = above.shift(1) + first * ramps.before, status + stop - start
    builder.require(
        available - last_above <= ramps.up * status + (ramps.start_up - ramps.up) * start,
        where=ramps.limited_up,
    )
    builder.require(
        last_above - above <= ramps.down * last_status + (ramps.shut_down - ramps.down) * stop,
        where=ramps.limited_down,
    )

    periods = {"period": np.arange(case.demand.size)}
    renewable = builder.columns(
        "renewable", periods, lower=case.renewable_min, upper=case.renewable_max
    )
    builder.require((p_min * status + above).sum(axis=0) + renewable == case.demand)
    builder.require(
        (p_min * status + available).sum(axis=0) + renewable >= case.demand + case.reserves,
        where=case.reserves > 0,
    )

    def schedule(point: FloatArray) -> Schedule:
        online, output = status.at(point), above.at(point)
        reserve = np.maximum(available.at(point) - output, 0.0)
        return Schedule(online, p_min * online + output, reserve, renewable.at(point))

    return schedule


def _pieces(case: Case) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return the floor, width and slope of each piece (pieces × plants × 1), and the base cost."""
    hulls = [_lower_hull(plant) for plant in case.plants]
    most = max(len(hull) for hull in hulls)
    levels, costs = np.array([hull + hull[-1:] * (most - len(hull)) for hull in hulls]).T[..., None]
    widths = np.diff(levels, axis=0)
    slopes = np.diff(costs, axis=0) / np.where(widths > 0, widths, 1.0)
    return (levels - levels[0])[:-1], widths, slopes, costs[0]


def _lower_hull(plant: Plant) -> list[tuple[float, float]]:
    """Return the production points that matter, as pglib-uc may mix any of them."""
    hull: list[tuple[float, float]] = []
    for level, cost in sorted(plant.production):
        while len(hull) > 1:
            (left, left_cost), (middle, middle_cost) = hull[-2:]
            if (middle_cost - left_cost) * (level - left) < (cost - left_cost) * (middle - left):
                break
            hull.pop()
        if not hull or level > hull[-1][0]:
            hull.append((level, cost))
    return hull
