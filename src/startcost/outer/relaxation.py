"""A private, warm copy of the LP relaxation, which takes in cuts and ages them out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..arrays import BoolArray, FloatArray
from ..block import Program, Rows
from . import engine
from .backend import Outcome
from .cuts import VIOLATION, CutSource

_MAX_AGE = 5
"""A cut leaves the LP after this many rounds of slack."""

_LOG_OPTIONS = ("output_flag", "log_to_console", "log_file")


class Relaxation:
    """The LP relaxation of a program, with the cuts that it holds now."""

    def __init__(self, program: Program, source: CutSource, options: Mapping[str, Any]) -> None:
        silent = {name: value for name, value in options.items() if name not in _LOG_OPTIONS}
        self.highs = engine.new_highs(program, silent, relax=True)
        self.cuts = source.stack([])
        self._program, self._source = program, source
        self._ages = np.empty(0, dtype=int)

    def solve(self, seconds: float) -> Outcome:
        """Solve, from the basis of the solve before."""
        outcome = engine.solve_lp(self.highs, seconds)
        if outcome.status == "error":  # A basis that has gone bad is the usual cause.
            self.highs.clearSolver()
            outcome = engine.solve_lp(self.highs, seconds)
        return outcome

    def add(self, cuts: Rows) -> None:
        """Take in cuts."""
        engine.add_rows(self.highs, self._source.placed(cuts, self._program.columns))
        self.cuts = self._source.stack([self.cuts, cuts])
        self._ages = np.append(self._ages, np.zeros(len(cuts), dtype=int))

    def age(self, values: FloatArray) -> None:
        """Count a round against the cuts that are slack at ``values``, and drop the old ones."""
        slack = self._source.placed(self.cuts, values.size).violation(values) < -VIOLATION
        self._ages = (self._ages + 1) * slack
        self._keep(self._ages < _MAX_AGE)

    def finish(self, outcome: Outcome) -> Outcome:
        """Drop the cuts that do not bind, and return ``outcome`` with its duals and its basis."""
        rows = len(self._program.rows)
        duals = np.array(self.highs.getSolution().row_dual)[:rows]
        basis = self.highs.getBasis()
        if len(self.cuts) and basis.valid:
            basic = highspy.HighsBasisStatus.kBasic
            self._keep(np.array([status != basic for status in basis.row_status[rows:]]))
        return replace(outcome, duals=duals, basis=self.highs.getBasis())

    def _keep(self, kept: BoolArray) -> None:
        if not kept.all():
            dropped = len(self._program.rows) + np.flatnonzero(~kept).astype(np.int32)
            self.highs.deleteRows(dropped.size, dropped)
            self.cuts, self._ages = self.cuts[kept], self._ages[kept]
