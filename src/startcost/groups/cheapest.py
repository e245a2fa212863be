"""The cheapest way to share a group's status among its members."""

from collections.abc import Mapping

import numpy as np

from ..algebra.block import BlockBuilder
from ..algebra.linear import ABSENT, Columns, Linear
from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..formulations.base import Draft
from ..formulations.effects import add_effects
from ..formulations.flow import add_flows
from ..formulations.indicators import link_indicators
from ..formulations.standby import Switches, add_standby
from ..units.fleet import Fleet
from .members import Counts, Roster, roster

_DEAREST, _NEEDLESS = 1e4, 1e-5
"""The solver sees the dearest start at the first cost, and each start dearer by the second.

So of two sharings that cost the same, it takes the one with fewer starts.
"""


def cheapest_roster(
    group: Fleet,
    status: IntArray,
    starts: IntArray | None = None,
    unbuilt: int = 0,
    standby: IntArray | None = None,
    use_prices: Mapping[str, FloatArray] | None = None,
) -> Roster:
    """Return the cheapest schedules of the members of a fleet's only unit.

    Args:
        group: The fleet.
        status: The members online in each period.
        starts: The members that start in each period, if that is given too.
        unbuilt: How many of the last members do not exist.
        standby: The members in stand-by in each period, if any are.
        use_prices: The weighted price of some uses in each period, on top of the curve.

    Raises:
        InputError: If no schedules add up to the status.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # It takes long to load.

    standby = 0 * status if standby is None else standby
    use_prices = use_prices or {}
    if group.breaks:
        rosters = []
        for span, cycle in group.cycles:
            known = None if starts is None else starts[span]
            own = {name: prices[span] for name, prices in use_prices.items()}
            rosters.append(cheapest_roster(cycle, status[span], known, unbuilt, standby[span], own))
        return Roster.joined(rosters)
    builder, one = BlockBuilder(), np.ones(1, dtype=bool)
    axes = dict(zip(("unit", "period"), group.grid, strict=True))
    online = builder.columns("status", axes, lower=status, upper=status)
    least, most = (0, np.inf) if starts is None else (starts, starts)
    start = builder.columns("start", axes, lower=least, upper=most)
    stop = builder.columns("stop", axes)
    nothing = Columns(np.full(1, ABSENT))
    link_indicators(builder, group, online, start, stop, unbuilt=nothing + unbuilt)
    warm, effects = Switches(online, start, stop), add_effects(builder, group)
    beside: Linear = nothing
    if stands_by := bool(group.has_standby[0]):
        standing = effects.standby.columns
        builder.require(standing == standby)
        warm, beside = add_standby(builder, group, warm, standing, nothing + unbuilt, one, ~one)
    flows = add_flows(
        Draft(
            fleet=group.warm,
            status=warm.status,
            start=warm.start,
            stop=warm.stop,
            scale=np.ones(1),
            scaled_cost=nothing,
            effects=effects,
            unbuilt=nothing + unbuilt,
            integer=one & group.cyclic,
            shares_starts=~one,
            _builder=builder,
            _rows=np.zeros(1, dtype=int),
            _separators=[],
            _flows=[],
        )
    )
    arcs = flows.arcs
    costs: FloatArray = arcs.costs(group)
    for name, prices in use_prices.items():
        costs += group.curve_cost(arcs.unit, arcs.hours, name) * prices[arcs.end % group.periods]
    dearest = np.abs(costs).max(initial=group.restart_cost[0] * group.weights.max()) or 1.0
    builder.minimise(_DEAREST / dearest * costs * flows.taken)
    builder.minimise(_DEAREST / dearest * beside)
    builder.minimise(_NEEDLESS * (start if stands_by else flows.taken))
    block = builder.build()
    solution = milp(
        block.cost,
        constraints=LinearConstraint(block.rows.matrix, block.rows.lower, block.rows.upper),
        integrality=block.integer | stands_by,
        bounds=Bounds(block.lower, block.upper),
        options={"mip_rel_gap": 0.0},
    )
    if solution.x is None:
        raise InputError(
            f"{group.describe(0)}: its {group.count[0] - unbuilt} members cannot share this "
            "status; some start comes before min_down has passed, or leaves no room for its run-up "
            "or run-down"
        )
    counts = Counts(status, standby, start.at(solution.x)[0].round().astype(int))
    return roster(group, counts, flows, 0, solution.x, unbuilt)
