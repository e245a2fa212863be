"""After the bound of the LP: the search and the MIPs take turns, by the gap that they close.

Nobody can tell beforehand whether the schedule or the bound is the further from the optimum. So
each step is credited with what it has lately gained, and the one with the most per second is next.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import engine
from .decomposition.bounding import Decomposition
from .decomposition.reduced_cost_fixing import solve_with_fixing
from .decomposition.segments import raise_bound_by_segments
from .heuristics.search import ScheduleSearch, complete_start
from .pausable_mip import PausableMip
from .state import SolveState
from .tightened.bounding import Bounding
from .tightened.model import TightModel
from .tightened.restricted_lp import within_limits

_NO_HEURISTICS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
}
"""HiGHS spends most of its root on these, which a good incumbent makes needless."""

_NO_RESTART = {"mip_allow_restart": False, "mip_detect_symmetry": False}
"""A wide gap is closed at the root or near it, where a restart only repeats the work."""


@dataclass
class _Activity:
    """Something that can close the gap.

    Attributes:
        run: Works until so many seconds into the solve, and tells whether it wants another turn.
        credit: The gain, in gaps, that it is credited with in any case.
        seconds: The time that it has had, or is charged with before its first turn.
        gain: The gaps that it has closed, the earlier ones counting less and less.
    """

    run: Callable[[float], bool]
    credit: float
    seconds: float
    gain: float = 0.0

    @property
    def rate(self) -> float:
        return (self.credit + self.gain) / self.seconds


def close_gap(bounding: Bounding, search: ScheduleSearch) -> None:
    """Go on until the gap is closed, the time is up, or the rest is best left to the whole MIP."""
    model, state = bounding.model, bounding.model.state
    parameters, root = model.parameters.turns, state.elapsed
    unrefined = state.distance
    search.refine(min(parameters.refining * root, state.limit))
    quick = state.elapsed < parameters.quick_root
    if model.structure.network is None and (quick or not model.session.internal):
        search.persist(parameters.search_share * state.limit)
        return

    if not model.many_units and not state.closed:
        search.settle_large_units(min(parameters.large_units * root, state.remaining / 2))
    mip, wait = _InternalMip(model, root), parameters.large_wait if model.many_units else 1.0
    turn = parameters.turn * root
    windows = _Activity(search.resume, parameters.search_credit, turn, _gain(state, unrefined) / 2)
    steps = [windows, _Activity(mip.run, parameters.mip_credit, wait * turn)]
    if isinstance(bounding, Decomposition) and not quick:
        steps += _proofs(bounding, root)
    steps += _patterns(model, windows, root)
    deadline = state.limit * (1.0 if model.session.internal else parameters.own_share)
    try:
        while state.elapsed < deadline and not state.nearly_closed and not mip.failed:
            step, began, before = max(steps, key=lambda s: s.rate), state.elapsed, state.distance
            if not step.run(min(began + parameters.turn * max(root, began / 3), deadline)):
                steps.remove(step)
            step.gain = step.gain / 2 + _gain(state, before)
            step.seconds += state.elapsed - began
    finally:
        mip.close()


def _gain(state: SolveState, before: float) -> float:
    """Return by how many gaps the distance has shrunk from ``before``, but no more than one."""
    return min((before - state.distance) / state.allowed, 1.0) if state.distance < before else 0.0


def _patterns(model: TightModel, windows: _Activity, root: float) -> list[_Activity]:
    """Return the search of the warm start, if it has one, as a step with one turn."""
    state, search = model.state, model.session.start.search
    if search is None:
        return []

    def run(until: float) -> bool:
        state.step = "patterns"
        if (status := search(min(state.elapsed, state.remaining / 2))) is not None:
            complete_start(model, status)
            # After two searches, what is left of the gap lies mostly in the bound.
            windows.credit, windows.gain = windows.credit / 4, 0.0
        return False

    return [_Activity(run, model.parameters.turns.patterns_credit, root)]


def _proofs(decomposition: Decomposition, root: float) -> list[_Activity]:
    """Return the steps that have one turn: reduced-cost fixing once it applies, and segments."""
    model, state = decomposition.model, decomposition.model.state
    parameters = model.parameters.turns

    def fix(until: float) -> bool:
        fixing.seconds += root  # While the gap is too wide, it asks ever more seldom.
        return not solve_with_fixing(model, decomposition)

    def segments(until: float) -> bool:
        raise_bound_by_segments(
            model, decomposition, state.elapsed + min(state.elapsed, state.remaining / 2)
        )
        return False

    fixing = _Activity(fix, parameters.fixing_credit[model.many_units], root)
    return [fixing, _Activity(segments, parameters.segments_credit, root)]


class _InternalMip:
    """The MIP of the tight model. It begins again if it ends at a schedule that overloads a line.

    Attributes:
        failed: Whether it has ended in any other way, with the gap still open.
    """

    def __init__(self, model: TightModel, root: float) -> None:
        self._model, self._root, self.failed = model, root, False
        self._mip: PausableMip | None = None
        self._limits, self._known = 0, np.inf

    def run(self, until: float) -> bool:
        """Take a turn, unless it could not get past its root. Tell whether it wants another."""
        model, state = self._model, self._model.state
        if self._mip is None and state.found and state.remaining < self._root:
            return False
        state.step = "MIP"
        mip = self._mip = self._mip or self._begin()
        while not mip.ended and not state.closed and state.elapsed < until:
            if model.incumbent is not None and state.incumbent.objective < self._known:
                self._known = state.incumbent.objective
                mip.offer(model.incumbent)
            enough = state.incumbent.objective - state.allowed if state.found else np.inf
            mip.run(until - state.elapsed, enough, lambda: state.show(mip.bound))
            for values in mip.solutions[-1:]:
                model.offer(within_limits(model, values))
            mip.solutions.clear()
            state.take_solver_bound(mip.bound)
        state.end_round("mip")
        if mip.ended:
            self._mip, self.failed = None, len(model.coupling) == self._limits
        return True

    def close(self) -> None:
        """Stop HiGHS."""
        if self._mip is not None:
            self._mip.close()

    def _begin(self) -> PausableMip:
        model, session, state = self._model, self._model.session, self._model.state
        parameters = model.parameters.turns
        near = state.found and state.distance <= parameters.near * state.allowed
        lean = (_NO_HEURISTICS if near else {}) | (
            _NO_RESTART if state.gap >= parameters.wide_gap else {}
        )
        options = engine.known(lean) | session.highs_options
        options |= session.log_options | engine.mip_limits(state.gap, state.remaining)
        program = model.local.with_rows(model.coupling).with_rows(model.cuts)
        highs = engine.new_highs(program, options, sign=session.backend.sign)
        if model.incumbent is not None:
            engine.set_start(highs, model.incumbent)
        self._limits, self._known = len(model.coupling), state.incumbent.objective
        session.logged = True
        return PausableMip(highs, session.backend.sign)
