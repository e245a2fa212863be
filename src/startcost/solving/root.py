"""What is done in the internal model before the user's solver sees anything."""

from dataclasses import replace

from ..algebra.block import Program, Rows
from . import check
from .heuristics.neighbourhoods import NearbySearch
from .linear import LinearProgram
from .relaxation import Relaxation
from .result import Outcome, Status
from .separable.first_stage import solve_by_unit
from .session import Session
from .strengthening import solve_strengthened


def solve_linear(session: Session, program: Program) -> Status | None:
    """Solve a program without its integrality. Return a status if that is the end."""
    state = session.state

    def note(outcome: Outcome, cuts: int) -> None:
        state.raise_bound(outcome.bound)
        state.incumbent = session.checked(outcome, settled=not cuts) or state.incumbent
        state.end_round("lp", cuts)

    # The user's choice of method or tolerances may leave a point that is too far off.
    for options in (session.highs_options, session.plain_options):
        lp = LinearProgram(program, session.startup, options, session.parameters.cuts, note)
        outcome, cuts = lp.solve(Rows.stack([], program.columns), state.remaining)
        if outcome.values is None or check.holds(program, outcome.values, relax=True):
            break
    session.keep_cuts(cuts)
    if state.found:
        state.incumbent = replace(state.incumbent, duals=outcome.duals, basis=outcome.basis)

    if outcome.status not in ("optimal", "stalled"):
        failed = outcome.status == "error" and not session.internal
        undecided = outcome.status == "unbounded" or failed
        return None if undecided and not session.relaxed else outcome.status
    if state.nearly_closed:
        return "optimal"
    return "stalled" if state.found else "error"


def solve_root(session: Session, program: Program) -> Status | None:
    """Find a bound, rows and a schedule for a MIP. Return a status if that is the end.

    Some formulations need many rounds of their own cuts before anything else makes sense.
    """
    strengthen = session.options.strengthen
    if strengthen and solve_by_unit(session, program):
        return "optimal"
    plain_first = session.startup.needs_many_rounds or not strengthen
    if plain_first and (status := _solve_plain(session, program)):
        return status
    if strengthen and solve_strengthened(session, program.with_rows(session.cuts)):
        return "optimal" if session.state.nearly_closed else None
    return None if plain_first else _solve_plain(session, program)


def _solve_plain(session: Session, program: Program) -> Status | None:
    """Cut the relaxation with start-up cuts alone, and search near its solution."""
    state, parameters = session.state, session.parameters.cuts
    state.step = "start-up cuts"

    def note(outcome: Outcome, cuts: int) -> None:
        state.raise_bound(outcome.bound)
        state.end_round("lp", cuts)

    state.require_time()
    relaxation = Relaxation(program, session.startup, session.highs_options)
    accuracy, patience = state.gap * parameters.root_accuracy, state.limit * parameters.root_time
    outcome = relaxation.converge(state.remaining, accuracy, patience, note)
    if outcome.values is None:
        return None if outcome.status in ("unbounded", "error") else outcome.status
    relaxation.pool.keep_binding()
    session.keep_cuts(relaxation.pool.rows)
    if not session.backend.capabilities.internal:
        return None
    state.step = "search"
    program, grid = program.with_rows(session.cuts), session.startup.indicators.status
    nearby = NearbySearch(program, relaxation.highs, outcome.values, grid, state)
    for values in nearby.search(session.highs_options):
        session.offer(Outcome("optimal", values), not len(session.startup.violated(values)))
        state.show()
        if session.internal and state.closed:
            return "optimal"
    return None
