"""A linear cvxpy problem as matrices."""

import math
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solution import Solution

from startcost.arrays import BoolArray, FloatArray
from startcost.block import Program, Rows
from startcost.outer import engine


@dataclass(frozen=True, eq=False)
class Canonical:
    """The program that cvxpy would give to HiGHS.

    Attributes:
        program: The program. It minimises, whatever the problem does.
        first: The first column of each of the problem's variables, by id.
        auxiliary: The columns that cvxpy added, for atoms such as ``abs`` and ``max``.
    """

    program: Program
    first: dict[int, int]
    auxiliary: BoolArray
    _stuffed: Any
    _steps: list[tuple[Any, Any]]

    @classmethod
    def of(cls, problem: cp.Problem) -> "Canonical | None":
        """Return the canonical form of a linear problem whose variables keep their shape."""
        if not problem.is_qp() or not problem.objective.expr.is_pwl():
            return None
        data, chain, inverse = problem.get_problem_data(
            cp.HIGHS, ignore_dpp=True, solver_opts={"use_quad_obj": False}
        )
        stuffed, renamed = data[cp.settings.PARAM_PROB], chain.compose_var_id_map()
        program = _program(data, offset=inverse[-1][cp.settings.OFFSET])
        first, auxiliary = {}, np.ones(program.columns, dtype=bool)
        for variable in problem.variables():
            [final, *others] = renamed.get(variable.id, [variable.id])
            if (
                others
                or final not in stuffed.var_id_to_col
                or stuffed.id_to_var[final].size != variable.size
            ):
                return None
            first[variable.id] = column = stuffed.var_id_to_col[final]
            auxiliary[column : column + variable.size] = False
        if (auxiliary & program.integer).any():
            return None
        steps = list(zip(chain.reductions, inverse, strict=True))[:-1]
        return cls(program, first, auxiliary, stuffed, steps)

    def completed(self, values: FloatArray) -> FloatArray:
        """Return a solution of the problem with the best values in the auxiliary columns."""
        if not self.auxiliary.any():
            return values
        tolerant = {"primal_feasibility_tolerance": 1e-4}
        highs = engine.new_highs(self.program.fixed(~self.auxiliary, values), tolerant, relax=True)
        completion = engine.solve_lp(highs, math.inf).values
        if completion is None:
            raise cp.SolverError("the solver returned a point that breaks the constraints")
        return completion

    def duals(self, row_duals: FloatArray) -> dict[int, Any]:
        """Return the dual value of each of the problem's constraints, by id."""
        constraints = self._stuffed.constraints
        parts = np.split(-row_duals, np.cumsum([constraint.size for constraint in constraints]))
        by_id = {constraint.id: part for constraint, part in zip(constraints, parts, strict=False)}
        solution = Solution(
            cp.OPTIMAL, 0.0, {self._stuffed.x.id: np.zeros(self.program.columns)}, by_id, {}
        )
        for reduction, inverse in reversed(self._steps):
            solution = reduction.invert(solution, inverse)
        return dict(solution.dual_vars)


def _program(data: dict[str, Any], offset: float) -> Program:
    keys = cp.settings
    cost, rhs = data[keys.C], data[keys.B]
    lower, upper = (
        np.full(cost.size, missing) if data[key] is None else np.array(data[key], dtype=float)
        for key, missing in ((keys.LOWER_BOUNDS, -math.inf), (keys.UPPER_BOUNDS, math.inf))
    )
    boolean = np.array(data[keys.BOOL_IDX], dtype=int)
    lower[boolean], upper[boolean] = lower[boolean].clip(min=0), upper[boolean].clip(max=1)
    integer = np.zeros(cost.size, dtype=bool)
    integer[boolean] = integer[data[keys.INT_IDX]] = True
    equations = np.arange(rhs.size) < data[keys.DIMS].zero
    rows = Rows(data[keys.A].tocsr(), np.where(equations, rhs, -math.inf), rhs)
    return Program(lower, upper, integer, cost, rows, float(offset))
