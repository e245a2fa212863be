"""One solve as its steps share it: the internal model, the cuts so far, and the incumbent."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..algebra.block import Program, Rows
from ..arrays import FloatArray
from ..errors import InputError, warn
from . import check, highs_options
from .backend import Backend
from .cuts.startup import StartupCuts
from .options import SolveOptions
from .overcharge import SAME_COST, recharged
from .relaxation import Relaxation
from .result import Outcome
from .solvers import absolute_gap_of, threads_of
from .state import SolveState

_GRACE_SHARE, _GRACE_SECONDS = 0.05, 0.5
"""Dispatching the last schedule may overrun the time limit by this share, or by these seconds."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What is known of a model before its solve.

    Attributes:
        status: A schedule to begin from, units × periods, in the order of the start-up costs. It
            need not be feasible, and is NaN where it is not known.
        bound: A proven bound of the minimisation.
        flows: A value for each of the back end's columns, NaN where it is not known. Only the
            flows of lines are read, to see which lines are nearly full.
        search: Looks for a status by another method, for at most so many seconds. It is called
            once, if the gap is slow to close.
    """

    status: FloatArray | None = None
    bound: float = -math.inf
    flows: FloatArray | None = None
    search: Callable[[float], FloatArray | None] | None = None


class Session:
    """What the steps of a solve read and add to.

    Attributes:
        program: The internal model: a copy of the user's, if that is linear.
        discrete: Whether the solve has integer variables.
        relaxed: Whether the model has integer variables that this solve takes as continuous.
        internal: Whether the internal model gives the answer, and the framework solves nothing.
        cuts: The start-up cuts, which hold for good and go into the user's model.
        tightening: Rows that hold only for today's data and for integer statuses. Only a MIP solve
            gets them.
        highs_options: The options for any solve of the internal model, with no log and no file.
        plain_options: The same without the user's methods, tolerances and limits.
        log_options: What a solve of the whole internal model needs on top, for the user's log.
        logged: Whether such a solve has been made.
    """

    def __init__(self, backend: Backend, options: SolveOptions, start: WarmStart) -> None:
        self.backend, self.options, self.parameters = backend, options, options.parameters
        self.program, self.start = backend.program, start
        self.startup = StartupCuts([link.plan for link in backend.links], backend.positions)
        self.discrete = backend.discrete and not options.relax
        self.relaxed = backend.discrete and options.relax

        self.state = state = SolveState(
            backend.sign, options.gap, options.seconds, options.progress, backend.began
        )
        state.absolute_gap = backend.absolute_gap or absolute_gap_of(
            backend.solver, backend.options
        )
        state.raise_bound(start.bound)
        backend.watcher = state.show

        given = backend.highs_options()
        highs_options.require_valid(given if self.program is not None else {})
        replaceable = backend.replaceable and highs_options.honoured_internally(given)
        self.internal = self.program is not None and (replaceable or self.relaxed)
        threads = threads_of(backend.solver, backend.options)
        self.plain_options = {"threads": threads} if threads else {}
        self.highs_options = self.plain_options | highs_options.tuning(given)
        self.log_options = highs_options.log(given) if self.internal else {}
        self.logged = False

        self.cuts = self._handed_over = Rows.stack([], 0)
        self.tightening: Rows | None = None
        if self.program is not None:
            self._require_charged(self.program)

    def keep_cuts(self, cuts: Rows) -> int:
        """Keep start-up cuts for the user's model, and return how many of them are new."""
        new = cuts.without(self.cuts)
        if len(new):
            self.cuts = Rows.stack([self.cuts, new], new.matrix.shape[1])
        return len(new)

    def hand_over(self) -> None:
        """Add the cuts that the user's model lacks to it."""
        for number, _, rows in self.startup.by_plan(self.cuts.without(self._handed_over)):
            self.backend.add_cuts(number, rows)
        self._handed_over = self.cuts

    def offer(self, outcome: Outcome, settled: bool, head_start: float = 0.0) -> bool:
        """Make a solution the incumbent if it passes the check and, at its true cost, is the best.

        A schedule whose other values are off, or do not follow its true cost, is dispatched anew.

        Args:
            outcome: The solution. Only its values count.
            settled: Whether it violates no start-up cut.
            head_start: By how much it may be worse than the incumbent, and still replace it.

        Returns:
            Whether it gave a feasible solution, be that the best or not.
        """
        program, state = self.program, self.state
        if program is not None and self.discrete:
            found = self._schedule(program, outcome, settled)
        else:
            found = self.checked(outcome, settled)
        if found is None:
            return False
        replaces_undercharged = program is None and settled and self.startup.any
        if found.objective <= state.incumbent.objective + head_start or replaces_undercharged:
            state.incumbent = found
        return True

    def checked(self, outcome: Outcome, settled: bool) -> Outcome | None:
        """Return a solution at its true cost, or ``None`` if it is not feasible at that cost."""
        if outcome.values is None or not self._feasible(outcome.values):
            return None
        program, values = self.program, self.startup.repriced(outcome.values, settled)
        # Only rows beyond the blocks can tell the true cost from the one that was charged.
        if self._differ(outcome.values, values) and self.costs_in_constraints:
            values = recharged(self.startup, outcome.values, values)
            if not self._feasible(values):
                return None
        if program is None:
            return Outcome(outcome.status, values, self.backend.objective_at(values))
        objective = float((program.cost * values).sum()) + program.offset
        return Outcome(outcome.status, values, objective)

    def _feasible(self, values: FloatArray) -> bool:
        if not np.isfinite(values).all():
            return False
        if self.program is None:
            return self.backend.satisfies(values)
        return check.holds(self.program, values, relax=not self.discrete)

    def _schedule(self, program: Program, outcome: Outcome, settled: bool) -> Outcome | None:
        """Return a checked solution of a MIP with the integer values of ``outcome``."""
        if outcome.values is None or not check.is_schedule(program, outcome.values):
            return None
        state, values = self.state, check.rounded(program, outcome.values)
        given = self.checked(replace(outcome, values=values), settled)
        exact = given is not None and not self._differ(values, given.values)
        if exact and check.holds(program, values, check.EXACT):
            return given
        before = state.incumbent
        if given is not None and given.objective < before.objective:
            state.incumbent = given  # It stays if Ctrl-C ends the dispatch below.
        dispatched = self._dispatched(program, values)
        found = self.checked(dispatched, settled=dispatched.status == "optimal") or given
        if found is None and dispatched.status == "optimal" and self.costs_in_constraints:
            # Where nothing presses a cost down to the true one, it must be held there.
            held = np.isin(np.arange(program.columns), self.startup.cost_columns)
            true = self.startup.repriced(values, settled)
            dispatched = self._dispatched(program.fixed(held, true), values)
            found = self.checked(dispatched, settled=dispatched.status == "optimal")
        state.incumbent = before
        return found

    def _dispatched(self, program: Program, values: FloatArray) -> Outcome:
        """Return the best point with the integer values of ``values``, with no cut violated."""
        fixed = program.fixed(program.integer, values.round())
        relaxation = Relaxation(fixed, self.startup, self.plain_options)
        relaxation.pool.add(self.startup.violated(values))
        grace = max(self.state.limit * _GRACE_SHARE, _GRACE_SECONDS)
        return relaxation.converge(max(self.state.remaining, grace))

    def _differ(self, values: FloatArray, others: FloatArray | None) -> bool:
        """Tell whether two points charge some unit differently."""
        assert others is not None
        return bool((np.abs(others - values)[self.startup.cost_columns] > SAME_COST).any())

    @cached_property
    def costs_in_constraints(self) -> bool:
        """Whether rows beyond the blocks may hold start-up costs."""
        return self.program is None or any(self.startup.in_other_rows(self.program))

    def _require_charged(self, program: Program) -> None:
        """Refuse an objective that rewards start-ups, and warn of costs that count nowhere."""
        if (program.cost[self.startup.cost_columns] < 0).any():
            raise InputError(
                "the objective rewards start-up costs; add .total to a cost that you minimise, "
                "or subtract it from a profit that you maximise"
            )
        for number, (plan, at) in enumerate(self.startup.placed):
            charged = program.cost[at[plan.scaled_cost.index]].any()
            if not charged and not self.startup.in_other_rows(program)[number]:
                handle = self.backend.handles[number]
                warn(f"{handle!r} has no effect; put its .total into the objective")
