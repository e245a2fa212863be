"""The outer-approximation loop.

1. Cut the LP relaxation, in a private HiGHS that stays warm, and keep the cuts that bind.
2. Look for a schedule near the LP's solution. Often it is already within the gap.
3. Solve the MIP. If its schedule was undercharged, cut it off and solve again.

A model that cannot be copied goes through step 3 alone, with or without integer variables.
"""

import math
from dataclasses import replace

import numpy as np

from .. import checks
from ..arrays import FloatArray
from ..block import Program
from ..errors import InputError
from . import engine
from .backend import Backend, Outcome
from .cuts import CutSource
from .neighbourhoods import Neighbourhoods
from .record import Progress, Record
from .relaxation import Relaxation, stalled
from .result import Result, Status
from .solvers import take_limits

_ROOT_ACCURACY = 0.01
"""A MIP's root has stalled when a few rounds of cuts gain less than this share of the gap."""

_ROOT_SHARE = 1 / 3
"""The share of the time limit after which a MIP gets no more cuts at its root."""

_GRACE = 0.05
"""The share of the time limit that pricing the last schedule may take on top of it."""

_SAME_COST = 1e-6
"""Scaled costs this close are equal."""

_NOISE = 1e-5
"""The share of the objective by which a solver's tolerances usually miss the true cost, at most."""


def solve(
    backend: Backend,
    gap: float = 1e-4,
    time_limit: float | None = None,
    relax: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Solve a back end's model, and leave the best solution in it."""
    backend.options, gap, time_limit = take_limits(backend.solver, backend.options, gap, time_limit)
    gap = checks.number(gap, "gap")
    limit = checks.number(
        math.inf if time_limit is None else time_limit, "time_limit", infinite=True
    )
    if relax and backend.program is None:
        raise InputError("relax=True needs a linear model; make the variables continuous instead")
    record = Record(backend.sign, limit, progress, backend.began)
    loop = _Loop(backend, record, gap, discrete=backend.discrete and not relax)
    try:
        status = loop.run()
    except KeyboardInterrupt:
        status = "interrupted"
    loop.finish(status)
    return record.result(status, loop.source.seconds)


class _Loop:
    def __init__(self, backend: Backend, record: Record, gap: float, discrete: bool) -> None:
        self.backend, self.record, self.gap, self.discrete = backend, record, gap, discrete
        self.source = CutSource(backend)
        backend.watcher = record.watch
        self.program = backend.program
        self.options = backend.options if backend.solver == "highs" else {}
        self.in_copy = backend.in_copy and self.program is not None
        self.cuts = self.source.stack([])
        self.handed_over = 0
        if self.program is not None:
            self.source.require_charged(self.program)

    def run(self) -> Status:
        """Solve as far as the time allows, and return how it ended."""
        relaxed = self.backend.discrete != self.discrete
        wants_root = self.source.any or relaxed or self.backend.solver == "highs"
        if self.program is not None and wants_root:
            status = self._root(self.program) if self.discrete else self._linear(self.program)
            if status is not None:
                return status
        status = self._search()
        if status == "unbounded" and self.program is not None:
            # Solvers say "infeasible or unbounded". Only an unbounded relaxation allows the latter.
            lp = Relaxation(self.program, self.source, {}).solve(self.record.remaining)
            return "infeasible" if lp.status in ("optimal", "infeasible") else status
        return status

    def finish(self, status: Status) -> None:
        """Give the model its cuts and the best solution."""
        self._hand_over()
        if status in ("infeasible", "unbounded"):
            self.record.best = Outcome(status)
        self.backend.load(replace(self.record.best, status=status, bound=self.record.bound))

    def _linear(self, program: Program) -> Status:
        """Cut a linear program until it converges."""
        record = self.record

        def note(outcome: Outcome, cuts: int) -> None:
            record.raise_bound(outcome.bound)
            record.best = self._priced(outcome, settled=not cuts)
            record.end_round("lp", cuts)

        relaxation = Relaxation(program, self.source, self.options)
        outcome = relaxation.converge(record.remaining, note=note)
        if outcome.values is not None:
            duals, basis = relaxation.keep_binding()
            record.best = replace(record.best, duals=duals, basis=basis)
        self.cuts = relaxation.cuts
        close_enough = outcome.status == "stalled" and record.closed(self.gap)
        return "optimal" if close_enough else self._ending(outcome)

    def _root(self, program: Program) -> Status | None:
        """Cut a MIP's relaxation and search near it. Return a status if that is the end."""
        record = self.record

        def note(outcome: Outcome, cuts: int) -> None:
            record.raise_bound(outcome.bound)
            record.end_round("lp", cuts)

        relaxation = Relaxation(program, self.source, self.options)
        outcome = relaxation.converge(
            record.remaining, self.gap * _ROOT_ACCURACY, record.limit * _ROOT_SHARE, note
        )
        if outcome.values is None:
            return None if outcome.status in ("unbounded", "error") else outcome.status
        relaxation.keep_binding()
        self.cuts = relaxation.cuts
        if self.backend.solver != "highs":
            return None
        grids = self.source.status_columns
        nearby = Neighbourhoods(self._cut(program), relaxation.highs, outcome.values, grids, record)
        for found in nearby.search(self.gap, self.options):
            assert found.values is not None
            self._offer(found, settled=not len(self.source.violated(found.values)))
            record.watch()
            if self.in_copy and record.closed(self.gap):
                return "optimal"
        return None

    def _search(self) -> Status:
        """Solve the model itself, and again with cuts while its solution is undercharged."""
        record, bounds = self.record, []
        while record.remaining > 0:
            outcome = self._solve_once()
            record.raise_bound(outcome.bound)
            bounds.append(record.bound)
            cuts, settled = self.source.stack([]), True
            if outcome.values is not None:
                cuts = self.source.fresh(self.source.violated(outcome.values), self.cuts)
                settled = not len(cuts)
                self._offer(outcome, settled)
            if not settled:
                more = [self.source.violated(values) for values in outcome.earlier]
                cuts = self.source.fresh(self.source.stack([cuts, *more]), self.cuts)
            record.end_round("mip" if self.discrete else "lp", len(cuts))
            if self.program is not None and record.closed(self.gap):
                return "optimal"
            if outcome.status != "optimal" or settled:
                return self._ending(outcome)
            if not self.discrete and stalled(bounds):
                return "optimal" if record.closed(self.gap) else "stalled"
            self.cuts = self.source.stack([self.cuts, cuts])
        return "time_limit"

    def _ending(self, outcome: Outcome) -> Status:
        """Return the last solve's status, unless its optimum rests on costs lost in tolerances."""
        true = self.record.best.objective
        undercharged = true - outcome.objective > max(self.gap, _NOISE) * max(abs(true), 1.0)
        if outcome.status == "optimal" and undercharged and not self.record.closed(self.gap):
            return "stalled"
        return outcome.status

    def _solve_once(self) -> Outcome:
        record, program = self.record, self.program
        if program is None or not self.in_copy:
            self._hand_over()
            return self.backend.solve(self.gap, record.remaining, record.best.values)
        highs = engine.new_highs(self._cut(program), self.options)
        return engine.solve_mip(highs, self.gap, record.remaining, record.best.values, record.watch)

    def _cut(self, program: Program) -> Program:
        return program.with_rows(self.source.placed(self.cuts, program.columns))

    def _hand_over(self) -> None:
        self.source.hand_over(self.cuts[np.arange(self.handed_over, len(self.cuts))])
        self.handed_over = len(self.cuts)

    def _offer(self, outcome: Outcome, settled: bool) -> None:
        """Keep a solution if, at its true cost, it is the best so far."""
        priced = self._priced(outcome, settled)
        assert outcome.values is not None and priced.values is not None
        mispriced = np.abs(priced.values - outcome.values)[self.source.cost_columns] > _SAME_COST
        if self.program is not None and self.discrete and mispriced.any():
            # The cost may also stand in constraints, so the rest of the solution must follow it.
            polished = self._polished(self.program, outcome.values)
            if polished.values is not None:
                priced = self._priced(polished, settled=polished.status == "optimal")
            elif not settled and self.source.in_constraints(self.program):
                return
        replaces_undercharged = self.program is None and settled and self.source.any
        if priced.objective < self.record.best.objective or replaces_undercharged:
            self.record.best = priced

    def _polished(self, program: Program, values: FloatArray) -> Outcome:
        """Return the best point with the integer values of ``values``, with no cut violated."""
        fixed = program.fixed(program.integer, values.round())
        relaxation = Relaxation(fixed, self.source, self.options)
        relaxation.add(self.source.violated(values))
        return relaxation.converge(max(self.record.remaining, self.record.limit * _GRACE))

    def _priced(self, outcome: Outcome, settled: bool) -> Outcome:
        assert outcome.values is not None
        values = self.source.repriced(outcome.values, settled)
        if self.program is None:
            return Outcome(outcome.status, values, self.backend.objective_at(values))
        objective = float((self.program.cost * values).sum()) + self.program.offset
        return Outcome(outcome.status, values, objective)
