"""The LP that mixes the known schedules of each unit. Its cost is at least the hull's bound."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...algebra.block import Program, Rows
from ...arrays import FloatArray, run_starts
from .. import engine
from .pricing import UnitSchedules

MISSED = 1e-6
"""Coupling rows that are missed by no more than this count as met."""


class Mix(NamedTuple):
    """A vertex of the LP.

    Attributes:
        cost: Its cost, which is infinite if it misses the coupling rows.
        weights: The weight of each schedule.
        rest: The values of the rest's columns.
        prices: The duals of the coupling rows.
    """

    cost: float
    weights: FloatArray
    rest: FloatArray
    prices: FloatArray


def elastic(program: Program, penalty: FloatArray) -> Program:
    """Return ``program`` with last columns by which its first rows may be missed, at a cost."""
    rows = penalty.size
    wider = program.with_columns(np.zeros(2 * rows), np.full(2 * rows, np.inf), np.tile(penalty, 2))
    unit = sparse.eye_array(len(program.rows), rows)
    matrix = sparse.hstack([program.rows.matrix, unit, -unit], format="csr")
    every = Rows(matrix, program.rows.lower, program.rows.upper)
    return Program(wider.lower, wider.upper, wider.integer, wider.cost, every, wider.offset)


def best_mix(
    known: UnitSchedules,
    activity: FloatArray,
    weights: FloatArray,
    rest: Program,
    coupling: Rows,
    penalty: float,
    seconds: float,
) -> Mix | None:
    """Solve the LP, or return ``None`` if it does not end.

    Each schedule enters as its difference from the one of its unit that has the most ``weights``.
    That makes the columns sparse, and leaves out the units with one schedule.

    Args:
        known: The schedules.
        activity: What each adds to the coupling rows.
        weights: A guess at the solution.
        rest: The other columns.
        coupling: Their part of the coupling rows, with the sides.
        penalty: The cost of missing a coupling row by 1.
        seconds: The time limit.
    """
    order = np.lexsort((-weights, known.unit))
    heaviest = run_starts(known.unit[order])
    base, others = order[heaviest], order[~heaviest]
    owner = known.unit[others]
    differences = activity[others] - activity[base[owner]]
    differences[np.abs(differences) < 1e-9] = 0.0
    mixed, row = np.unique(owner, return_inverse=True)
    convexity = sparse.csr_array(
        (np.ones(row.size), (row, np.arange(row.size))), (mixed.size, row.size)
    )
    blocks = [
        [sparse.csr_array(differences.T), coupling.matrix],
        [None, rest.rows.matrix],
        [convexity, None],
    ]
    given = activity[base].sum(axis=0)
    rows = Rows(
        sparse.block_array(blocks, format="csr"),
        np.concatenate([coupling.lower - given, rest.rows.lower, np.full(mixed.size, -np.inf)]),
        np.concatenate([coupling.upper - given, rest.rows.upper, np.ones(mixed.size)]),
    )
    program = Program(
        np.append(np.zeros(others.size), rest.lower),
        np.append(np.ones(others.size), rest.upper),
        np.zeros(others.size + rest.columns, dtype=bool),
        np.append(known.cost[others] - known.cost[base[owner]], rest.cost),
        rows,
        rest.offset + known.cost[base].sum(),
    )
    highs = engine.new_highs(elastic(program, np.full(len(coupling), penalty)), {"presolve": "off"})
    outcome = engine.solve_lp(highs, seconds)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    if outcome.values is None:
        return None
    shares, own, missed = np.split(outcome.values, [others.size, program.columns])
    weights = np.zeros(weights.size)
    weights[others], weights[base] = shares, 1 - np.bincount(owner, shares, base.size)
    cost = outcome.objective if missed.max(initial=0) <= MISSED else np.inf
    return Mix(cost, weights, own, np.array(highs.getSolution().row_dual[: len(coupling)]))
