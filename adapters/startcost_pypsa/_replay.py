"""Price the status of modules and fractions, by solving for their off-times."""

from dataclasses import replace
from typing import NamedTuple

import linopy
import numpy as np
import pandas as pd

import startcost_linopy
from startcost.arrays import FloatArray
from startcost.errors import InputError
from startcost_linopy import StartupCosts

from ._charged import silenced
from ._clock import Clock
from ._columns import STANDBY
from ._cost_terms import CostTerms, Request
from ._effects import amounts_of, tie_standby
from ._history import solved
from ._model import add_batch
from ._off_times import InitialState
from ._planning import Planner
from ._rows import add_columns, add_rows

_NOISE = 1e-7
"""The room that a value from the tables gets, as a share of its size or of one."""


class SolvedStatus(NamedTuple):
    """An asset's cost terms and initial state, and its status, starts and stand-by."""

    terms: CostTerms
    past: InitialState
    status: FloatArray
    starts: FloatArray
    standby: FloatArray


def starts_of_modules(schedule: SolvedStatus, clock: Clock) -> pd.DataFrame:
    """Return the starts of an asset's modules, as a handle's ``starts`` lists them."""
    return _replay(schedule, clock, linearised=False).starts()


def cost_of_fractions(schedule: SolvedStatus, clock: Clock) -> float:
    """Return the least that ``optimize`` charges a linearised asset for its terms."""
    return float(_replay(schedule, clock, linearised=True).total.solution)


def _replay(schedule: SolvedStatus, clock: Clock, linearised: bool) -> StartupCosts:
    """Keep as much of the tables as can be kept. They may come from a solve without curves."""
    terms, asset = schedule.terms, schedule.terms.asset
    unbound = replace(
        terms,
        asset=replace(asset, static=asset.static | {"min_down_time": 0}),
        added=[term._replace(run_up=None, run_down=()) for term in terms.added],
    )
    attempts = [(schedule, True)] if terms.fuel or terms.run_up or terms.uses else []
    attempts += [(schedule, False), (schedule._replace(terms=unbound), False)]
    for attempt, with_effects in attempts:
        if (handle := _solve(attempt, clock, linearised, with_effects)) is not None:
            return handle
    raise InputError(f"{asset}: its status does not fit its {asset.count} module(s); mend it")


def _solve(
    schedule: SolvedStatus, clock: Clock, linearised: bool, with_effects: bool
) -> StartupCosts | None:
    terms, past, status, starts, standby = schedule
    (batch,) = Planner(Request(), clock, linearised, looped=True).batches([terms], [past])
    model, room = linopy.Model(), _NOISE * linearised
    lower = np.array([status - room, starts - room, 0 * status]).clip(min=0)
    upper = np.array([status + room, starts + room, 0 * status + terms.asset.count])
    labels = add_columns(model, "schedule", lower, upper.clip(max=terms.asset.count))
    labels = np.where(terms.asset.active[clock.window], labels, -1)
    units = len(batch.entries)
    handle = add_batch(model, batch, labels[:, None].repeat(units, axis=1), np.full(units, -1))
    tie_standby(batch, handle)
    for table, amounts in amounts_of(batch, handle).items():
        if table != STANDBY and (not with_effects or terms.asset.series(clock.n, table) is None):
            continue
        factors, columns = amounts[terms.asset]
        values = standby if table == STANDBY else solved(clock.n, terms.asset, table, clock.window)
        lhs, slack = (factors[:, None], columns[:, None]), 100 * _NOISE * max(values.max(), 1.0)
        add_rows(model, f"{table}_least", lhs, ">=", values - slack)
        add_rows(model, f"{table}_most", lhs, "<=", values + slack)
    model.add_objective(handle.total)
    # Presolve fixes a fraction at one end of its room, and may then find no solution.
    for options in ({}, {"presolve": "off"}) if linearised else ({},):
        with silenced("linopy.constants"):
            result = startcost_linopy.solve(
                model, handle, gap=0.0, strengthen=False, solver_options=options
            )
        if result.objective is not None:
            return handle
    return None
