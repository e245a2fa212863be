"""Solve a network with the cut loop: at once, or window by window."""

import inspect
import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import linopy
import pypsa

import startcost_linopy
from startcost import checks
from startcost.adapter import SolveOptions
from startcost.errors import InputError
from startcost_linopy.plans import solve_from

from . import _compat
from ._assigning import assign_results
from ._building import create_model
from ._carrying import LastWindow, carry_levels
from ._clock import Clock
from ._cost_terms import Curves, Request, RunUps, Uses, read_cost_terms
from ._model import add_costs
from ._objective import chances_of, cost_from
from ._plain import tie_plain_units
from ._planning import Planned, Planner
from ._result import NetworkResult, joined, remember
from ._rows import is_linearised, model_snapshots
from ._solved_with import note_in_model, note_in_network

logger = logging.getLogger(__package__)


def optimize(
    n: pypsa.Network,
    curves: Curves | None = None,
    *,
    formulation: str | Mapping[Any, str] = "auto",
    period_hours: Any = None,
    weights: Any = None,
    prices: Any = None,
    strengthen: bool = True,
    fuels: Curves | None = None,
    run_ups: RunUps | None = None,
    uses: Uses | None = None,
    cycles: Any = None,
    **keywords: Any,
) -> tuple[str, str]:
    """Solve a network as ``n.optimize`` does, with exact start-up costs and the cut loop.

    Args:
        n: The network. Components with a ``start_up_cost_cold`` get the curve in their columns.
        curves: The whole cost of a start for further components, by name, or by class and name
            as in ``("Link", "boiler")``. Their ``start_up_cost`` must be 0.
        formulation: The name of a formulation, or a dict of them keyed like ``curves``.
        period_hours: The hours that snapshots last: a column of ``n.snapshot_weightings``, a
            number, or one for each snapshot. The default is the column ``stores``.
        weights: A factor on the cost of every start: a number, one for each snapshot, or a
            ``Series`` by snapshot or by investment period. A dict keyed like ``curves``, or a
            ``DataFrame``, gives components their own.
        prices: Fill ``n.buses_t.marginal_price`` and the other duals of a model with integers:
            ``"fixed"`` from the LP with those fixed, ``"relaxed"`` from its relaxation,
            ``"convex-hull"`` from the convex hulls of the committable components.
        strengthen: Whether the loop may derive limits and cuts from the whole model.
        fuels: The MWh of fuel that a start burns, as curves keyed like ``curves``, for components
            without the column ``start_up_fuel``.
        run_ups: A ``RunUp`` in MW, keyed likewise, for components without the column ``run_up``.
        uses: What else starts take, such as ``{"ccgt": {"wear": curve}}``, for ``used``.
        cycles: A label for each of the network's snapshots. Neighbours with one label are a
            typical day, which wraps round by itself. Its starts then count as often as its hours
            do in the objective, unless ``weights`` says otherwise.
        **keywords: Any keywords of ``n.optimize``. A gap or a time limit among the solver's
            options covers all rounds of the loop.

    Returns:
        The status and the termination condition, as from ``n.optimize``. ``result`` has the bound.

    Raises:
        InputError: The start-up costs cannot be priced. The network's tables are then as they were.

    Examples:
        >>> n = pypsa.Network(snapshots=range(3))
        >>> _ = n.add("Bus", "bus")
        >>> _ = n.add("Load", "load", bus="bus", p_set=[0, 0, 50])
        >>> _ = n.add("Generator", "coal", bus="bus", committable=True, p_nom=100, p_min_pu=0.4)
        >>> n.generators[["marginal_cost", "start_up_cost_cold", "cold_after"]] = 1.0, 90, 2
        >>> optimize(n, prices="fixed"), round(n.objective)
        (('ok', 'optimal'), 140)
    """
    request = Request(curves, formulation, period_hours, weights, fuels, run_ups, uses, cycles)
    _solve(n, request, None, None, prices=prices, strengthen=strengthen, **keywords)
    return n.model.status, n.model.termination_condition


class _Optimized(NamedTuple):
    """A solve's result, what was planned for it, and the handle of each batch."""

    result: NetworkResult
    planned: Planned
    handles: list[startcost_linopy.StartupCosts]


def _solve(
    n: pypsa.Network,
    request: Request,
    last: LastWindow | None,
    earlier: Clock | None,
    /,
    prices: Any = None,
    strengthen: bool = True,
    **keywords: Any,
) -> _Optimized:
    clock = request.clock(n, keywords.get("snapshots"))
    checked = SolveOptions(prices=prices, strengthen=strengthen)  # Before the model is built.
    linearised = bool(keywords.get("linearized_unit_commitment"))
    if (hull := prices == "convex-hull") and linearised:
        raise InputError(
            "prices='convex-hull' needs a binary status; leave out linearized_unit_commitment"
        )
    planned = Planner(request, clock, linearised, looped=True).plan()

    building = inspect.signature(n.optimize.create_model).parameters
    for_model = {name: keywords.pop(name) for name in building if name in keywords}
    for_model |= _setting(keywords, "model_kwargs") | {"consistency_check": False}
    extra = keywords.pop("extra_functionality", None)
    all_duals = keywords.pop("assign_all_duals", False)
    explain = keywords.pop("compute_infeasibilities", False)
    solver, options = _solver_and_options(keywords)

    _compat.check_consistency(n)
    model = create_model(n, int(clock.window[0]), for_model)
    handles = add_costs(n, planned, earlier=earlier)
    note_in_model(n, request, planned)
    ours = set(model.constraints)
    if extra:
        extra(n, model_snapshots(model))
    if (strengthen or hull) and model.is_linear and not is_linearised(model):
        tied = {(a.key, a.scenario) for batch in planned.batches for a in batch.assets}
        handles += tie_plain_units(n, tied, set(model.constraints) - ours)
    guesses = last.guesses(clock) if last else []
    result = solve_from(
        model, handles, replace(checked, solver=solver, solver_options=options), guesses
    )
    logger.info("%s", result)

    if model.status == "ok":
        assign_results(n, planned, solver, all_duals)
        note_in_network(n, float(n.objective))
        for_linopy = options.keys() & inspect.signature(model.solve).parameters.keys()
        if solver == "highs" and model.is_linear and not for_linopy:
            _compat.drop_solver_model(model)
    remember(n, found := NetworkResult(**vars(result), snapshots=clock.snapshots))
    diagnosable = result.status == "infeasible" and "gurobi" in linopy.available_solvers
    if explain and diagnosable and (conflict := _compat.format_infeasibilities(model)):
        logger.info(conflict)
    return _Optimized(found, planned, handles[: len(planned.batches)])


def optimize_with_rolling_horizon(
    n: pypsa.Network,
    curves: Curves | None = None,
    *,
    snapshots: Any = None,
    horizon: int = 100,
    overlap: int = 0,
    **keywords: Any,
) -> pypsa.Network:
    """Solve window by window as PyPSA's method of this name does, with ``optimize`` in each.

    Off-times, stand-by, run-ups, run-downs, minimum times and what is left of ``max_starts`` carry
    over. So do stores and storage units, whose initial levels are overwritten, as in PyPSA. A
    window that fails is logged, and the next is solved; ``result`` tells afterwards which did.

    Args:
        n: The network.
        curves: As in ``optimize``.
        snapshots: The snapshots to solve, by default all.
        horizon: The number of snapshots in a window.
        overlap: How many of them the next window solves again.
        **keywords: Any keywords of ``optimize``. A time limit holds for each window.

    Returns:
        The network. Its ``objective`` is that of the last window; ``result`` has the whole.

    Raises:
        InputError: As from ``optimize``, or ``overlap`` is not below ``horizon``.

    Examples:
        >>> n = pypsa.Network(snapshots=range(4))
        >>> _ = n.add("Bus", "bus")
        >>> _ = n.add("Load", "load", bus="bus", p_set=[50, 0, 0, 50])
        >>> _ = n.add("Generator", "coal", bus="bus", committable=True, p_nom=100, p_min_pu=0.4)
        >>> n.generators[["marginal_cost", "start_up_cost_cold", "cold_after"]] = 1.0, 90, 2
        >>> round(optimize_with_rolling_horizon(n, horizon=2).objective)
        140
    """
    request = Request(curves, **{k: keywords.pop(k) for k in Request._fields if k in keywords})
    clock = request.clock(n, snapshots)
    step = checks.count(horizon, "horizon") - checks.count(overlap, "overlap", least=0)
    if step < 1:
        raise InputError(f"overlap must be smaller than horizon, not {overlap} of {horizon}")
    if any(terms.added for terms in read_cost_terms(request, clock)):
        _ = clock.hours  # What is wrong in a late window is refused before the first.
    begins = range(0, clock.window.size, step)
    for begin in begins if request.cycles is not None else ():
        _ = request.clock(n, clock.snapshots[begin : begin + horizon]).breaks
    windows, costs, last = [], [], None
    for number, begin in enumerate(begins, 1):
        window = clock.snapshots[begin : begin + horizon]
        logger.info("Solving %s to %s (%d of %d).", window[0], window[-1], number, len(begins))
        if begin:
            carry_levels(clock, begin)
        earlier = replace(clock, window=clock.window[:begin]) if begin else None
        solved = _solve(n, request, last, earlier, snapshots=window, **keywords)
        last = LastWindow(n.model, step) if n.model.status == "ok" else None
        windows.append(found := solved.result)
        costs.append(_cost_of_first(solved, step))
        if found.status == "interrupted":
            costs.append(None)
            break
        if n.model.status != "ok":
            ending = f"{n.model.status}, {n.model.termination_condition}"
            logger.warning("The window from %s failed: %s.", window[0], ending)
    remember(n, joined(windows, costs))
    return n


def _cost_of_first(solved: _Optimized, kept: int) -> float | None:
    """Return a window's objective without the snapshots after the first ``kept``, if known."""
    objective, (clock, _, batches) = solved.result.objective, solved.planned
    if objective is None or kept >= clock.window.size:
        return objective
    n, chances = clock.n, chances_of(clock.n)
    if n.has_risk_preference or (batches and is_linearised(n.model)):
        return None
    objective -= cost_from(n, kept)
    for batch, handle in zip(batches, solved.handles, strict=True):
        late = handle.costs().to_numpy()[:, kept:].sum(axis=1)
        objective -= float(late @ [chances[asset.scenario] for asset in batch.assets])
    return objective


def _setting(keywords: dict[str, Any], name: str) -> Any:
    """Take a keyword out of ``keywords``, or its default out of PyPSA's options."""
    value = keywords.pop(name, None)
    return getattr(pypsa.options.params.optimize, name, None) if value is None else value


def _solver_and_options(keywords: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the solver's name, and all that PyPSA would pass on to ``Model.solve``."""
    solver, options = _setting(keywords, "solver_name"), _setting(keywords, "solver_options")
    if solver not in linopy.available_solvers:
        installed = ", ".join(linopy.available_solvers)
        raise InputError(f"linopy has no solver {solver!r}; set solver_name to one of {installed}")
    if (verbose := _setting(keywords, "log_to_console")) is not None:
        keywords["log_to_console"] = verbose
    # The loop keeps HiGHS silent unless it is asked for a log.
    logged = {"output_flag": True} if solver == "highs" and verbose else {}
    return solver, logged | options | keywords
