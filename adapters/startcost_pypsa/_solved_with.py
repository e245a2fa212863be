"""Which keywords a network was solved with, so that its tables are not read without them.

Their names are noted in the model, and in ``n.meta``, which goes into copies and files.
"""

import math
from collections.abc import Collection

import numpy as np
import pypsa

from startcost.errors import InputError, warn

from ._charged import model_of
from ._clock import ELAPSED
from ._cost_terms import Request
from ._planning import Planned
from ._rows import is_linearised

_NOTE = "startcost_solved_with"

COSTING = ("curves", "cycles", "period_hours", "weights", "fuels", "run_ups", "uses")
"""The keywords that the cost of a schedule can depend on."""


def note_in_model(n: pypsa.Network, request: Request, planned: Planned) -> None:
    """Note those keywords of a request without which the schedule would be priced otherwise."""
    clock, all_terms, batches = planned
    usual_hours = n.snapshot_weightings[ELAPSED].to_numpy()[clock.window]
    # What the starts of modules or fractions take and give tells which off-times they had.
    shared = [t for t in all_terms if t.added and (t.asset.modular or is_linearised(n.model))]
    matters = {
        "curves": request.curves is not None and len(request.curves) > 0,
        "cycles": bool(batches),
        "period_hours": bool(batches) and not np.allclose(clock.hours, usual_hours),
        "weights": any(not np.allclose(t.weight, clock.repeats) for t in all_terms),
        "fuels": any(terms.fuel for terms in shared),
        "run_ups": any(terms.run_up for terms in shared),
        "uses": any(terms.uses for terms in shared),
    }
    if clock.window[0] and _NOTE in n.meta:  # The tables still hold the windows before this one.
        matters |= dict.fromkeys(n.meta[_NOTE]["keywords"], True)
    if names := [name for name in COSTING if matters[name] and getattr(request, name) is not None]:
        n.model.parameters = n.model.parameters.assign({_NOTE: " ".join(names)})


def note_in_network(n: pypsa.Network, objective: float | None) -> None:
    """Copy the model's note into ``n.meta``. The ``objective``, if known, tells its solve."""
    others = {key: value for key, value in n.meta.items() if key != _NOTE}
    if names := _in_model(n):
        n.meta = others | {_NOTE: {"keywords": names, "objective": objective}}
    elif _NOTE in n.meta:
        n.meta = others


def require_keywords(n: pypsa.Network, request: Request, among: Collection[str]) -> None:
    """Refuse a request that lacks one of those keywords ``among`` some that the solve had."""
    listed, advice = _lacking(n, request, among)
    if listed:
        raise InputError(f"the network does not keep {listed}, so pass those of its solve{advice}")


def warn_of_keywords(n: pypsa.Network, request: Request) -> None:
    """Warn if a request lacks a keyword that the solve had."""
    listed, advice = _lacking(n, request, COSTING)
    if listed:
        warn(
            f"The network was solved with {listed}, which it does not keep, so these figures "
            f"may differ from those of its solve. Pass the same here{advice}."
        )


def _lacking(n: pypsa.Network, request: Request, among: Collection[str]) -> tuple[str, str]:
    """Return the keywords that a request lacks, as text, and advice if the note may be outdated."""
    model = model_of(n)
    if model is not None and model.status == "ok":
        names, advice = _in_model(n), ""
    else:
        names = _in_network(n)
        advice = f", or delete n.meta[{_NOTE!r}] if it has been solved without since"
    lacking = [name for name in names if name in among and getattr(request, name) is None]
    return " and ".join(f"{name}=" for name in lacking), advice


def _in_model(n: pypsa.Network) -> list[str]:
    return n.model.parameters[_NOTE].item().split() if _NOTE in n.model.parameters else []


def _in_network(n: pypsa.Network) -> list[str]:
    if not (note := n.meta.get(_NOTE)):
        return []
    known = note["objective"] is not None and n.objective is not None
    solved_since = known and not math.isclose(note["objective"], n.objective)
    return [] if solved_since else note["keywords"]
