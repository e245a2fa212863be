"""The LP bound of a large case of the paper's model, by Dantzig-Wolfe decomposition.

Only demand ties the units together, so at given prices each unit is a small LP. For the weak
formulations at 223 units this is far quicker than one LP, and ends with the same bound.
"""

from dataclasses import replace

import highspy
import numpy as np

from startcost.commitment.case import Case
from startcost.commitment.model import build_model
from startcost.outer import engine

_ACCURACY = 2e-7

_BOX = 2.0
"""How far the next prices may lie from the best so far (Marsten, Hogan and Blankenship 1975)."""


class _Unit:
    """One plant's LP, without the rows of demand."""

    def __init__(self, case: Case, formulation: str) -> None:
        block = build_model(case, formulation).plan.block
        self.output = next(f.columns for f in block.families if f.name == "output")
        in_output = np.diff(block.rows.matrix[:, self.output].indptr) > 0
        own = block.rows[~(in_output & (block.rows.lower == block.rows.upper))]
        self.cost = block.cost
        self.highs = engine.new_highs(replace(block, rows=own), {}, relax=True)

    def answer(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the cost and the output that earn most at ``prices``."""
        self.highs.changeColsCost(prices.size, self.output, self.cost[self.output] - prices)
        self.highs.run()
        status = self.highs.getModelStatus()
        assert status == highspy.HighsModelStatus.kOptimal, status
        output = np.array(self.highs.getSolution().col_value)[self.output]
        return self.highs.getObjectiveValue() + prices @ output, output


def decomposed_bound(case: Case, formulation: str) -> float:
    """Return the LP bound of a formulation that has no cuts."""
    units = [_Unit(replace(case, plants=(plant,)), formulation) for plant in case.plants]
    periods = np.arange(case.demand.size)
    master = highspy.Highs()
    master.silent()
    engine.set_options(master, {"simplex_strategy": 4})
    for rhs in (*case.demand, *np.ones(len(units))):
        master.addRow(rhs, rhs, 0, [], [])
    for sign in (1.0, -1.0):  # Trade with the outside, whose prices make the box.
        for period in periods:
            master.addCol(0, 0, highspy.kHighsInf, 1, [period], [sign])

    best, centre, duals = -np.inf, _merit_order_prices(case), None
    trials = [centre * factor for factor in (0.97, 1.03, 1.0)]
    while duals is None or master.getObjectiveValue() - best > _ACCURACY * abs(best):
        for prices in trials:
            answers = [unit.answer(prices) for unit in units]
            bound = prices @ case.demand + sum(cost - prices @ output for cost, output in answers)
            if bound > best:
                best, centre = bound, prices
            for row, (cost, output) in enumerate(answers, start=periods.size):
                if duals is None or cost - duals[periods] @ output - duals[row] < -1e-4:
                    entries = np.append(periods, row), np.append(output, 1.0)
                    master.addCol(cost, 0, highspy.kHighsInf, periods.size + 1, *entries)
        box = np.append(centre, -centre) + _BOX
        master.changeColsCost(box.size, np.arange(box.size, dtype=np.int32), box)
        master.run()
        duals = np.array(master.getSolution().row_dual)
        trials = [duals[periods]]
    return float(best)


def _merit_order_prices(case: Case) -> np.ndarray:
    """Return the full-load cost of the dearest plant that each period needs."""
    costs = np.array([plant.production[-1][1] / plant.p_max for plant in case.plants])
    order = np.argsort(costs)
    needed = np.searchsorted(np.cumsum(case.column("p_max")[order]), case.demand)
    return costs[order][needed.clip(max=order.size - 1)]
