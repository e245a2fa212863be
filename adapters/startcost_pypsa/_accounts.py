"""PyPSA's statistics, with all that starts, run-downs and stand-by cost and draw."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from startcost.errors import InputError, about

from ._assets import components_of
from ._charged import Charged
from ._clock import Clock
from ._columns import COST, DRAW, FUEL_USE
from ._cost_terms import CostTerms, Curves, Request, RunUps, Uses, read_cost_terms
from ._drawn import draws_in_dispatch, under_own_names
from ._emissions import emissions_of
from ._pricing import Bill, bills_of
from ._solved_with import COSTING, require_keywords
from ._tables import NOT_KEPT


def system_cost(
    n: pypsa.Network,
    curves: Curves | None = None,
    *,
    snapshots: Any = None,
    period_hours: Any = None,
    weights: Any = None,
    fuels: Curves | None = None,
    run_ups: RunUps | None = None,
    uses: Uses | None = None,
    cycles: Any = None,
    **keywords: Any,
) -> pd.Series | pd.DataFrame:
    """Return ``n.statistics.system_cost()`` with the true start-up costs in the place of PyPSA's.

    Starts count as the objective counts them: with ``weights``, and with no other weighting.
    Stand-by counts among their costs.

    Args:
        n: The solved network. It is left as it is.
        curves: As in ``costs``, like the next seven.
        snapshots: The snapshots whose starts are priced, by default all.
        period_hours: The hours that snapshots last.
        weights: A factor on the cost of every start.
        fuels: The start fuels that are not in columns.
        run_ups: The run-ups that are not in columns.
        uses: The uses that it was solved with.
        cycles: The typical days that it was solved with.
        **keywords: Any keywords of ``n.statistics.system_cost``, such as ``groupby``.

    Returns:
        What PyPSA returns, in the network's currency.

    Raises:
        InputError: The network was solved with one of these that is not given, or not at all.

    Examples:
        >>> n = pypsa.Network(snapshots=range(3))
        >>> _ = n.add("Bus", "bus")
        >>> _ = n.add("Generator", "coal", bus="bus", committable=True, start_up_cost=10)
        >>> n.generators[["start_up_cost_cold", "cold_after"]] = 90, 2
        >>> for table in ("status", "start_up", "shut_down", "p"):
        ...     n.generators_t[table]["coal"] = [0.0, 0.0, 1.0]
        >>> float(n.statistics.system_cost().sum()), float(system_cost(n).sum())
        (10.0, 90.0)
    """
    request = Request(curves, "auto", period_hours, weights, fuels, run_ups, uses, cycles)
    with _true_costs(n, request, snapshots):
        return n.statistics.system_cost(**keywords)


def opex(n: pypsa.Network, curves: Curves | None = None, **keywords: Any) -> Any:
    """Return ``n.statistics.opex()`` with the true costs of starts and stand-by.

    Both are of the cost type ``start_up_cost``. The arguments and the errors are those of
    ``system_cost``, and further keywords are PyPSA's.
    """
    snapshots = keywords.pop("snapshots", None)
    with _true_costs(n, _take_request(curves, keywords), snapshots):
        return n.statistics.opex(**keywords)


def energy_balance(n: pypsa.Network, curves: Curves | None = None, **keywords: Any) -> Any:
    """Return ``n.statistics.energy_balance()`` with start fuel, its emissions and drawn power.

    Each counts for the component that takes it, so the balance of every bus closes. The arguments
    are those of ``optimize`` that describe starts, and further keywords are PyPSA's.

    Raises:
        InputError: The network was solved with ``fuels``, ``run_ups`` or ``period_hours`` that
            bear on the balance and are not given.
    """
    request = _take_request(curves, keywords)
    with draws_in_dispatch(n, _drawing(n, request), request.period_hours) as names:
        return under_own_names(n.statistics.energy_balance(**keywords), names)


def revenue(n: pypsa.Network, curves: Curves | None = None, **keywords: Any) -> Any:
    """Return ``n.statistics.revenue()``, less what ``energy_balance`` adds, at its buses' prices.

    The arguments and the errors are those of ``energy_balance``. A model with a binary status has
    prices only if it was solved with ``prices=``.
    """
    request = _take_request(curves, keywords)
    with draws_in_dispatch(n, _drawing(n, request), request.period_hours) as names:
        return under_own_names(n.statistics.revenue(**keywords), names)


def _take_request(curves: Curves | None, keywords: dict[str, Any]) -> Request:
    return Request(curves, **{k: keywords.pop(k) for k in Request._fields if k in keywords})


def _drawing(n: pypsa.Network, request: Request) -> list[CostTerms]:
    """Return the cost terms with their emissions, provided that they explain all that was drawn."""
    all_terms = read_cost_terms(request, request.clock(n, None), solved=True)
    if any(terms.fuel for terms in all_terms):
        require_keywords(n, request, ["period_hours"])
    for table, field in ((FUEL_USE, "fuel"), (DRAW, "run_up")):
        known = {(t.asset.key.component, t.asset.column) for t in all_terms if getattr(t, field)}
        for component in components_of(n):
            amounts = n.components[component].dynamic.get(table, pd.DataFrame())
            for column in amounts.columns[(amounts > 0).any().to_numpy(dtype=bool)]:
                if (component, column) not in known:
                    raise InputError(
                        f"{component} {column!r} has a {table}, but the network does not keep "
                        f"{field}s=; pass those that it was solved with"
                    )
    for place, terms in enumerate(all_terms):
        if terms.fuel:
            with about(str(terms.asset)):
                emissions = emissions_of(n, terms.asset, terms.fuel)
            all_terms[place] = replace(terms, emissions=emissions)
    return all_terms


@contextmanager
def _true_costs(n: pypsa.Network, request: Request, snapshots: Any) -> Iterator[None]:
    """For a while, let the network's tables hold what its starts and stops truly cost."""
    clock = request.clock(n, snapshots)
    all_terms, charged = read_cost_terms(request, clock, solved=True), Charged(n)
    curved = {str(terms.asset) for terms in all_terms if terms.added}
    require_keywords(n, request, ["cycles"])
    if lacking := [asset for asset in charged.assets if asset not in curved]:
        raise InputError(f"{lacking[0]} was solved with a curve; {NOT_KEPT}")
    require_keywords(n, request, COSTING)
    bills = bills_of(all_terms, clock, snapshots is None) if all_terms else []
    with ExitStack() as stack:
        for component in {bill.terms.asset.key.component for bill in bills}:
            own = [bill for bill in bills if bill.terms.asset.key.component == component]
            stack.enter_context(_starts_in_money(clock, component, own))
        yield


@contextmanager
def _starts_in_money(clock: Clock, component: str, bills: list[Bill]) -> Iterator[None]:
    """For a while, let a class's table of starts hold their costs, at a price of one."""
    n = clock.n
    static, dynamic = n.components[component].static, n.components[component].dynamic
    prices = static[COST].copy()
    tables = {name: dynamic.get(name) for name in ("start_up", "shut_down", COST)}
    repeats = np.ones(n.snapshots.size)
    repeats[clock.window] = clock.repeats
    money = pd.DataFrame(0.0, n.snapshots, static.index)
    for bill in bills:
        money.iloc[clock.window, static.index.get_loc(bill.terms.asset.column)] = bill.costs
    try:
        static[COST] = 1.0
        if tables[COST] is not None:
            dynamic[COST] = money.iloc[:, :0]
        dynamic["start_up"] = money.div(_period_weights(n, component, money), axis=0)
        dynamic["shut_down"] = dynamic["shut_down"].mul(repeats, axis=0)
        yield
    finally:
        static[COST] = prices
        dynamic.update({name: table for name, table in tables.items() if table is not None})


def _period_weights(n: pypsa.Network, component: str, like: pd.DataFrame) -> np.ndarray:
    """Measure how PyPSA's statistics weight a start in each snapshot, which releases differ in."""
    if not n.has_investment_periods:
        return np.ones(n.snapshots.size)
    table = n.components[component]
    table.dynamic["start_up"] = like * 0 + 1
    counted = n.statistics.opex(component, cost_types=COST, groupby=False, round=12).sum()
    active = table.get_activity_mask().loc[:, table.static["committable"]].sum(axis=1)
    weights = (counted / active.groupby(level="period").sum()).replace(0, 1).fillna(1)
    return weights.reindex(n.snapshots.get_level_values("period"), fill_value=1).to_numpy()
