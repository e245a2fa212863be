"""What both stand-alone models share: the status with its minimum times, and start-up costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..block import BlockBuilder
from ..curves import HOUR_TOLERANCE
from ..fleet import Fleet
from ..formulations.choice import MAX_ENTRIES, Choice, choose
from ..formulations.indicators import link_indicators
from ..plan import Plan, finish_plan, grid_axes, need_indicators
from . import paper_model, pglib_model
from .case import Case, Schedule
from .dispatch import Commitment


@dataclass(frozen=True, eq=False)
class Model:
    """A case as a block.

    Attributes:
        plan: The block, with what the cut loop needs.
        schedule: Reads the schedule from a value for each column.
    """

    plan: Plan
    schedule: Callable[[FloatArray], Schedule]


def build_model(
    case: Case, formulation: Choice = "auto", max_entries: float = MAX_ENTRIES
) -> Model:
    """Return the model of a case, with start-up costs in the given formulation."""
    fleet = Fleet.of(case.units, case.demand.size, case.period_hours)
    groups = choose(fleet, formulation, max_entries)
    builder, axes = BlockBuilder(), grid_axes(fleet)

    min_up = case.column("min_up")
    was_online = (fleet.offline_before == 0)[:, None]
    serving = case.column("online_before") + fleet.begins[:-1] < min_up - HOUR_TOLERANCE
    forced_on = (case.column("must_run") > 0) | (was_online & serving)
    status = builder.columns("status", axes, lower=forced_on, upper=1.0, integer=True)

    linked = need_indicators(fleet, groups) | (min_up[:, 0] > 0) | (case.model == "pglib")
    start = builder.columns("start", axes, upper=1.0, where=linked[:, None])
    stop = builder.columns("stop", axes, upper=1.0, where=linked[:, None])
    if (rows := np.flatnonzero(linked)).size:
        part = fleet.take(rows)
        link_indicators(builder, part, status[rows], start[rows], stop[rows], min_up[rows, 0])

    add_dispatch = pglib_model.add_dispatch if case.model == "pglib" else paper_model.add_dispatch
    schedule = add_dispatch(builder, case, Commitment(axes, status, start, stop))
    return Model(finish_plan(builder, fleet, status, start, stop, groups), schedule)
