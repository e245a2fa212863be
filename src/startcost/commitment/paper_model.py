"""The base model of the paper, in which demand is met exactly and costs are linear.

Brandenberg, Huber and Silbernagl, "The Summed Start-up Costs in a Unit Commitment Problem" (2015),
Section 8.2, with limits and ramps after Carrión and Arroyo (2006). As printed, the last term of
the ramp-down row has the wrong sign, which would forbid every start.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from ..block import BlockBuilder
from .case import Case, Schedule
from .dispatch import Commitment


def add_dispatch(
    builder: BlockBuilder, case: Case, commitment: Commitment
) -> Callable[[FloatArray], Schedule]:
    """Add output, demand and ramps, and return the reader of schedules."""
    status = commitment.status
    p_min, p_max = case.column("p_min"), case.column("p_max")
    output = builder.columns("output", commitment.axes, upper=p_max)
    builder.require(output.sum(axis=0) == case.demand)
    builder.require(output >= p_min * status, where=p_min > 0)
    builder.require(output <= p_max * status)

    at_min, at_max = (
        np.array([[plant.production[k][1]] for plant in case.plants]) for k in (0, -1)
    )
    marginal = (at_max - at_min) / np.where(p_max > p_min, p_max - p_min, 1.0)
    builder.minimise(case.period_hours * (marginal * output + (at_min - marginal * p_min) * status))

    up, down = (
        np.minimum(case.column(r) * case.period_hours[:-1], p_max) for r in ("ramp_up", "ramp_down")
    )
    start_up, shut_down = (
        np.minimum(case.column(r), p_max) for r in ("ramp_start_up", "ramp_shut_down")
    )
    before, now, was_on, is_on = output[:, :-1], output[:, 1:], status[:, :-1], status[:, 1:]
    builder.require(
        now <= before + up * was_on + start_up * (is_on - was_on) + p_max * (1 - is_on),
        where=(up < p_max - p_min) | (start_up < p_max),
    )
    builder.require(
        now >= before - down * is_on - shut_down * (was_on - is_on) - p_max * (1 - was_on),
        where=(down < p_max - p_min) | (shut_down < p_max),
    )
    builder.require(before <= p_max * is_on + shut_down * (was_on - is_on), where=shut_down < p_max)

    def schedule(point: FloatArray) -> Schedule:
        return Schedule(status.at(point), output.at(point), np.zeros(status.shape), 0 * case.demand)

    return schedule
