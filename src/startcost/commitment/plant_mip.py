"""The MIP of a single plant at given prices, for those that the dynamic programme cannot carry."""

import math
from dataclasses import replace

import numpy as np

from .. import checks
from ..algebra.block import Rows
from ..arrays import FloatArray
from ..errors import InputError
from ..solving import engine
from ..solving.dynamic.problem import OUTPUT, RESERVE, STANDBY, STATUS
from ..solving.result import Outcome
from .case import Case
from .model import Model, build_model
from .production import first_tangents
from .redispatch import redispatch
from .system import Prices

_GAP = 1e-9
_FIRST_ACCURACY, _MOST_SOLVES = 1e-4, 30


class PlantMip:
    """Schedules a member of the plant at ``row`` of a case, as an ``OwnSolver`` of the programme.

    It reads prices on status, output, reserve and stand-by, and gives those quantities. Its
    relaxation is kept warm from call to call, and spares the MIP whenever it comes out integer.
    """

    def __init__(self, case: Case, row: int) -> None:
        alone = replace(case.take([row]), plants=(replace(case.plants[row], count=1),))
        nothing = np.zeros(case.demand.size)
        self._name = case.plants[row].name
        self._model = model = build_model(
            alone,
            max_entries=math.inf,
            tangents=first_tangents(alone, _FIRST_ACCURACY),
            sold=Prices(nothing, nothing),
        )
        self._block = model.plan.block
        self._relaxation = engine.new_highs(self._block, {}, relax=True)
        self._last: tuple[FloatArray, tuple[float, FloatArray]] | None = None
        output, available = model.dispatch
        self._quantities = {
            STATUS: model.plan.status,
            OUTPUT: output + model.offline,
            RESERVE: available - output,
        }
        if alone.has_standby:
            self._quantities[STANDBY] = model.plan.effects.standby.columns

    def __call__(self, prices: FloatArray) -> tuple[float, FloatArray]:
        """Return the least cost with ``prices``, which is infinite if there is no schedule."""
        if self._last is None or not np.array_equal(prices, self._last[0]):  # Members are alike.
            self._last = prices.copy(), self._solve(prices)
        return self._last[1]

    def _solve(self, prices: FloatArray) -> tuple[float, FloatArray]:
        quantities, cost = np.zeros(prices.shape), self._block.cost.copy()
        for quantity, amount in self._quantities.items():
            paid = prices[quantity] @ amount.matrix()
            cost[: paid.size] += paid
        for _ in range(_MOST_SOLVES):
            model = replace(
                self._model, plan=replace(self._model.plan, block=replace(self._block, cost=cost))
            )
            outcome = self._optimum(model)
            if outcome.status in ("infeasible", "unbounded"):
                return math.inf, quantities
            if outcome.status != "optimal" or outcome.values is None:
                break
            point, value = outcome.values, outcome.objective
            if model.squares and (unpaid := model.squares.tangents_at(point)) is not None:
                point, _, more = redispatch(model, point, "fixed")
                value = model.startup_cost(point) + model.running_cost(point)
                if value - outcome.bound > _GAP * max(abs(value), 1.0):
                    for levels in (*more, unpaid):
                        self._add_rows(Rows.of(*model.squares.touching(levels)))
                    continue
            found = model.schedule(point, whole=True)
            quantities[[STATUS, OUTPUT, RESERVE]] = [table[0] for table in found.tables[:3]]
            if found.standby is not None:
                quantities[STANDBY] = found.standby[0]
            return value, quantities
        raise InputError(
            f"unit {self._name!r}: the solver could not prove its most profitable schedule; "
            "look for costs or prices of very different sizes"
        )

    def _optimum(self, model: Model) -> Outcome:
        block = model.plan.block
        columns = np.arange(block.columns, dtype=np.int32)
        self._relaxation.changeColsCost(block.columns, columns, block.cost)
        outcome = engine.resolve_lp(self._relaxation, math.inf)
        if outcome.values is None or checks.fractional(outcome.values[block.integer]).any():
            outcome = engine.solve_mip(engine.new_highs(block, {}), _GAP, math.inf, None)
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        return outcome

    def _add_rows(self, rows: Rows) -> None:
        every = Rows.stack([self._block.rows, rows], self._block.columns)
        self._block = replace(self._block, rows=every)
        engine.add_rows(self._relaxation, rows)
