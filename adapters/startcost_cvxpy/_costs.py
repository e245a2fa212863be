"""Start-up costs as a few sparse cvxpy constraints."""

import operator
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from startcost import checks, handle
from startcost.arrays import FloatArray, IntArray
from startcost.block import Rows
from startcost.errors import InputError
from startcost.fleet import Units, Weights
from startcost.formulations.choice import MAX_ENTRIES, Choice
from startcost.plan import Plan, fleet_for_rows, plan_startup_costs, require_unit_interval


class StartupCosts(handle.StartupCosts):
    """Start-up costs for a cvxpy problem. ``per_unit`` is a vector, in row order.

    Attributes:
        constraints: What the problem must include. ``solve`` appends the cuts that it keeps.
    """

    def __init__(self, plan: Plan, hosted: Sequence[cp.Expression], name: str) -> None:
        super().__init__(None, plan, name)
        block = plan.block
        self.constraints: list[cp.Constraint] = []
        self._parts: list[tuple[cp.Variable, IntArray]] = []
        """Variables, and the block's column for each of their entries, in cvxpy's order."""
        for number, given in enumerate(hosted):
            columns = number * given.size + np.arange(given.size).reshape(given.shape)
            self._parts.append((self._plain(given, f"{name}_input{number}"), columns.ravel("F")))
        own = np.arange(block.inputs, block.columns)
        for integer in (True, False):
            if (columns := own[block.integer[own] == integer]).size:
                bounds = [block.lower[columns], block.upper[columns]]
                label = f"{name}_integer" if integer else name
                variable = cp.Variable(columns.size, label, integer=integer, bounds=bounds)
                self._parts.append((variable, columns))
        self._add_cuts(block.rows)
        self._definition = list(self.constraints)

    def _plain(self, given: cp.Expression, name: str) -> cp.Variable:
        """Return a variable equal to ``given`` and within [0, 1], with one column for each entry."""
        special = ("symmetric", "diag", "PSD", "NSD", "sparsity", "hermitian")
        if isinstance(given, cp.Variable) and not any(given.attributes[key] for key in special):
            lower, upper = declared_bounds(given)
            if (lower >= 0).all() and (upper <= 1).all():
                return given
        variable = cp.Variable(given.shape, name, bounds=[0, 1])
        self.constraints.append(variable == given)
        return variable

    def _belongs_to(self, model: Any) -> bool:
        included = {constraint.id for constraint in getattr(model, "constraints", ())}
        if any(constraint.id not in included for constraint in self._definition):
            raise InputError(
                f"the problem lacks the constraints of {self._name!r}; "
                "build it as cp.Problem(objective, constraints + startup.constraints)"
            )
        return True

    def _times_columns(self, matrix: Any) -> cp.Expression:
        """Return ``matrix @ x`` for the block's columns ``x``."""
        terms = (matrix[:, at] @ cp.vec(variable, order="F") for variable, at in self._parts)
        return sum(terms, start=cp.Constant(0.0))

    def _add_cuts(self, rows: Rows) -> None:
        equal, below = rows.lower == rows.upper, np.isfinite(rows.lower)
        kinds = {operator.eq: equal, operator.ge: below & ~equal, operator.le: ~below}
        for compare, members in kinds.items():
            if members.any():
                part = rows[members]
                self.constraints.append(compare(self._times_columns(part.matrix.tocsc()), part.rhs))

    def _values(self, columns: IntArray) -> FloatArray:
        values = np.full(self._plan.block.columns, np.nan)
        for variable, at in self._parts:
            if variable.value is not None:
                values[at] = np.ravel(variable.value, order="F")
        return values[columns]

    def _total(self) -> cp.Expression:
        return cp.sum(self._per_unit())

    def _per_unit(self) -> cp.Expression:
        variable, columns = self._parts[-1]
        entries = np.searchsorted(columns, self._plan.scaled_cost.index)
        return cp.multiply(self._plan.scale, variable[entries])


def startup_costs(
    status: cp.Expression,
    units: Units,
    formulation: Choice = "auto",
    period_hours: ArrayLike = 1.0,
    start: cp.Expression | None = None,
    stop: cp.Expression | None = None,
    name: str = "startup",
    *,
    weights: Weights = None,
    max_entries: float = MAX_ENTRIES,
) -> StartupCosts:
    """Return exact start-up costs. Put ``.total`` and ``.constraints`` in the problem yourself.

    Args:
        status: An affine expression, units × periods. The constraints hold it within [0, 1].
        units: The units in row order, as a list or by label.
        formulation: The name of a formulation, or one for each label.
        period_hours: The length of all periods, or of each.
        start: The problem's own start indicators, shaped like ``status``.
        stop: The problem's own stop indicators, shaped like ``status``.
        name: The name of the new variable.
        weights: A factor on the cost of a start: per period, per unit and period, or by label.
        max_entries: Refuse to add more matrix entries than this.
    """
    given = {"status": status, "start": start, "stop": stop}
    hosted = {
        role: _affine(v, role) for role, v in given.items() if v is not None or role == "status"
    }
    shapes = {role: expression.shape for role, expression in hosted.items()}
    fleet = fleet_for_rows(shapes, units, period_hours, weights)
    lower, upper = (bound.reshape(fleet.shape) for bound in declared_bounds(hosted["status"]))
    if not (isinstance(status, cp.Variable) and status.attributes["integer"]):
        # Bounds may be among the problem's constraints, which do not exist yet.
        lower, upper = np.nan_to_num(lower, neginf=0.0), np.nan_to_num(upper, posinf=1.0)
    require_unit_interval(fleet, lower, upper)
    present = {role: np.ones(fleet.shape, dtype=bool) for role in hosted}
    plan = plan_startup_costs(fleet, present, formulation, max_entries)
    return StartupCosts(plan, list(hosted.values()), name)


def declared_bounds(expression: cp.Expression) -> tuple[FloatArray, FloatArray]:
    """Return the bounds of a constant, or those in a variable's attributes."""
    lower, upper = np.full(expression.shape, -np.inf), np.full(expression.shape, np.inf)
    if expression.is_constant() and expression.value is not None:
        return np.asarray(expression.value, dtype=float), np.asarray(expression.value, dtype=float)
    if not isinstance(expression, cp.Variable):
        return lower, upper
    if expression.attributes["boolean"] is True:
        return np.zeros(expression.shape), np.ones(expression.shape)
    if expression.bounds is not None and not any(
        isinstance(b, cp.Expression) for b in expression.bounds
    ):
        lower[...], upper[...] = expression.bounds
    return lower.clip(min=0 if expression.is_nonneg() else None), upper


def _affine(value: Any, role: str) -> cp.Expression:
    if not isinstance(value, cp.Expression):
        value = cp.Constant(checks.numbers(value, role, signed=True))
    if not value.is_affine():
        raise InputError(f"{role} must be a variable or an affine expression, not {value}")
    return value
