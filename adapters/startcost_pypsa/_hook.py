"""Start-up costs for PyPSA's own solves, through ``extra_functionality=``."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pypsa

from ._clock import Clock
from ._compat import BUDGET, search_slack
from ._cost_terms import Curves, Request, RunUps, Uses, read_cost_terms
from ._cycles import repeated_stops
from ._history import solved
from ._model import add_costs
from ._objective import chances_of
from ._planning import Planner
from ._pricing import bills_of
from ._rows import ConstraintTable, is_linearised, model_snapshots
from ._solved_with import note_in_model, note_in_network


def extra_functionality(
    curves: Curves | None = None,
    *,
    formulation: str | Mapping[Any, str] = "auto",
    period_hours: Any = None,
    weights: Any = None,
    fuels: Curves | None = None,
    run_ups: RunUps | None = None,
    uses: Uses | None = None,
    cycles: Any = None,
) -> Callable[[pypsa.Network, Any], None]:
    """Return a function that adds exact start-up costs, for PyPSA's ``extra_functionality=``.

    The arguments are those of ``optimize``, except that formulations which need the cut loop are
    refused. In ``optimize_mga`` and its relatives, start-ups count in the cost budget and in the
    optimum that it is measured from, and not in the objective.

    Returns:
        A function of the network and its snapshots, which raises an ``InputError`` for what
        ``optimize`` refuses. To chain it with your own, call it from there. It can be pickled.

    Examples:
        >>> from startcost import Steps
        >>> n = pypsa.Network(snapshots=range(3))
        >>> _ = n.add("Bus", "bus")
        >>> _ = n.add("Load", "load", bus="bus", p_set=[0, 0, 50])
        >>> _ = n.add("Generator", "coal", bus="bus", committable=True, p_nom=100, p_min_pu=0.4)
        >>> n.generators["marginal_cost"] = 1.0
        >>> hook = extra_functionality({"coal": Steps([0, 2], [10, 90])})
        >>> _ = n.optimize(extra_functionality=hook, solver_options={"output_flag": False})
        >>> round(n.objective)
        140
    """
    return partial(
        _add, Request(curves, formulation, period_hours, weights, fuels, run_ups, uses, cycles)
    )


def _add(request: Request, n: pypsa.Network, snapshots: Any = None) -> None:
    clock = request.clock(n, model_snapshots(n.model))
    planned = Planner(request, clock, is_linearised(n.model), looped=False).plan()
    if (slack := search_slack(n)) is None:
        add_costs(n, planned)
    else:
        unseen = _unseen_by_statistics(request, clock)
        add_costs(n, planned, to_budget=True)
        budget = ConstraintTable(n.model, BUDGET)
        budget.set_rhs(0, budget.rhs[0] + (1 + slack) * unseen)
        budget.save()
    note_in_model(n, request, planned)
    note_in_network(n, objective=None)


def _unseen_by_statistics(request: Request, clock: Clock) -> float:
    """Return what the starts of the solved network cost beyond PyPSA's ``start_up_cost``."""
    n, all_terms = clock.n, read_cost_terms(request, clock, solved=True)
    all_terms = [terms for terms in all_terms if terms.added or (terms.weight != 1).any()]
    unseen, chances = 0.0, chances_of(n)
    for terms, costs, *_ in bills_of(all_terms, clock) if all_terms else []:
        seen = terms.hot @ solved(n, terms.asset, "start_up", clock.window)
        seen -= repeated_stops(clock, terms.asset) @ solved(
            n, terms.asset, "shut_down", clock.window
        )
        unseen += chances[terms.asset.scenario] * (costs.sum() - seen)
    return unseen
