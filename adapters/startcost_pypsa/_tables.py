"""Tables of the true start-up costs in a solved network."""

import logging
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from startcost.errors import InputError

from ._assets import Asset
from ._clock import Clock
from ._columns import FUEL
from ._cost_terms import Curves, Request, RunUps, Uses, read_cost_terms
from ._pricing import Bill, bills_of
from ._solved_with import require_keywords, warn_of_keywords

logger = logging.getLogger(__package__)

NOT_KEPT = "the network does not keep curves= and its like, so pass those that it was solved with"


def costs(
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
) -> pd.DataFrame:
    """Return the true costs of a solved network's starts and stand-by, snapshots × components.

    The network may have been solved with or without curves. After a linearised solve, a
    component's costs add up to what the model charged it.

    Args:
        n: The network.
        curves: As in ``optimize``, except that a curve replaces its component's own costs.
        snapshots: The snapshots to price, by default all. Earlier ones count as history if they
            were solved too.
        period_hours: As in ``optimize``.
        weights: As in ``optimize``.
        fuels: As in ``optimize``.
        run_ups: As in ``optimize``.
        uses: As in ``optimize``.
        cycles: As in ``optimize``.

    Returns:
        The costs, in the network's currency. The columns have the levels ``component``,
        ``scenario`` (if there are any) and ``name``, and cover every committable component with a
        curve or a ``start_up_cost``.

    Raises:
        InputError: No component has a start-up cost, the snapshots were not solved, or they were
            solved with cycles or uses that bear on the costs and are not given.

    Examples:
        >>> n = pypsa.Network(snapshots=range(4))
        >>> _ = n.add("Generator", "coal", committable=True, start_up_cost=10)
        >>> n.generators[["start_up_cost_cold", "cold_after"]] = 90, 2
        >>> n.generators_t.status["coal"] = [1.0, 0.0, 0.0, 1.0]
        >>> costs(n)["Generator", "coal"].tolist()
        [0.0, 0.0, 0.0, 90.0]
    """
    request = Request(curves, "auto", period_hours, weights, fuels, run_ups, uses, cycles)
    clock, bills = _priced(n, snapshots, request)
    table = np.transpose([bill.costs for bill in bills])
    return pd.DataFrame(
        table, clock.snapshots, column_labels(n, [bill.terms.asset for bill in bills])
    )


def starts(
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
) -> pd.DataFrame:
    """List the starts of a solved network, with the arguments of ``costs``.

    Returns:
        The columns ``component``, ``scenario`` (if there are any), ``name``, ``snapshot``,
        ``hours_offline`` and ``cost``; then ``module``, counted from zero, if a modular component
        has a curve; then ``start_up_fuel`` in MWh, if any component burns some; then one for
        each of the ``uses``. A start from stand-by has no hours offline.

    Raises:
        InputError: As from ``costs``, or a status is fractional.

    Examples:
        >>> n = pypsa.Network(snapshots=range(4))
        >>> _ = n.add("Generator", "coal", committable=True, start_up_cost=10)
        >>> n.generators_t.status["coal"] = [1.0, 0.0, 0.0, 1.0]
        >>> starts(n)[["name", "snapshot", "hours_offline", "cost"]].values.tolist()
        [['coal', 3, 2.0, 10.0]]
    """
    request = Request(curves, "auto", period_hours, weights, fuels, run_ups, uses, cycles)
    clock, bills = _priced(n, snapshots, request)
    names = list(dict.fromkeys(name for bill in bills for name in bill.terms.uses))
    assets, parts = [], [np.empty((5 + len(names), 0))]
    for terms, _, off_times, modules in bills:
        if off_times is not None:
            period, hours = off_times.period, off_times.hours
            taken = [terms.fuel.curve if terms.fuel else None, *map(terms.uses.get, names)]
            amounts = [0.0 if curve is None else curve(hours) for curve in taken]
            columns = [period, hours, terms.cost(period, hours), modules, *amounts]
            parts.append(np.array(np.broadcast_arrays(*columns)))
            assets += [terms.asset] * period.size
        elif terms.asset.modular and not terms.added:
            logger.warning(
                "%s is modular and has no curve, so its starts are left out.", terms.asset
            )
        else:
            raise InputError(
                f"{terms.asset}: its status is fractional, so it has no single starts; read "
                "startcost_pypsa.costs, or solve without linearized_unit_commitment"
            )
    period, hours, cost, module, fuel, *used = np.hstack(parts)
    table = column_labels(n, assets).to_frame(index=False)
    times = clock.snapshots.to_flat_index()[period.astype(int)]
    table = table.assign(snapshot=times, hours_offline=hours, cost=cost)
    if any(bill.terms.asset.modular and bill.terms.added for bill in bills):
        table["module"] = module.astype(int)
    if any(bill.terms.fuel for bill in bills):
        table[FUEL] = fuel
    return table.assign(**dict(zip(names, used, strict=True)))


def _priced(n: pypsa.Network, snapshots: Any, request: Request) -> tuple[Clock, list[Bill]]:
    clock = request.clock(n, snapshots)
    if not (all_terms := read_cost_terms(request, clock, solved=True)):
        raise InputError(f"no committable component has a start-up cost; {NOT_KEPT}")
    require_keywords(n, request, ["cycles", "uses"])
    warn_of_keywords(n, request)
    return clock, bills_of(all_terms, clock, snapshots is None)


def column_labels(n: pypsa.Network, assets: list[Asset]) -> pd.Index:
    """Return the labels of the assets' columns in a table."""
    labels = pd.MultiIndex.from_tuples(
        [(asset.key.component, asset.scenario, asset.key.name) for asset in assets],
        names=["component", "scenario", "name"],
    )
    return labels if n.has_scenarios else labels.droplevel(1)
