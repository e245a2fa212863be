"""First schedules, from small MIPs around a tight LP solution.

Once start-up costs are tight, the LP leaves few statuses fractional. A MIP over those and their
neighbours takes a moment, whereas HiGHS spends most of a full solve on root cuts before it looks
for any schedule. With a good schedule in hand, the LP bound or the first few cuts close the gap.

The three neighbourhoods widen in turn:

1. The fractional statuses, and those beside a start or stop (RENS, Berthold 2014).
2. Also the statuses that move when the LP must do without its fractional units.
3. All periods of the units in which the best schedule and the LP differ (RINS, Danna et al. 2005).
"""

from collections.abc import Iterator, Mapping
from typing import Any

import highspy
import numpy as np

from ... import checks
from ...algebra.block import Program
from ...algebra.linear import ABSENT
from ...arrays import BoolArray, FloatArray, IntArray
from .. import engine
from ..state import SolveState
from ..tightened.cells import differ, switches, widened

_EFFORT, _LEAST_SECONDS = 3, 4.0
"""One small MIP may take this many times as long as the root did, and at least these seconds."""

_FINEST_GAP = 5e-4
"""Finer gaps are left to the whole MIP."""

_TIME_SHARE = 0.25
"""The share of the time left that one small MIP may take, and thrice that for a first schedule."""

_MOST_FREE = 0.4
"""A neighbourhood with more than this share of all statuses is no easier than the whole MIP."""

_PROBES = 3
"""How often in a row the LP is made to do without its fractional units."""


class NearbySearch:
    """Searches around the solution of a relaxation, which it uses up."""

    def __init__(
        self,
        program: Program,
        lp: highspy.Highs,
        values: FloatArray,
        status: IntArray,
        state: SolveState,
    ) -> None:
        """``status`` holds the program's columns of all units × periods."""
        self._program, self._lp, self._values, self._state = program, lp, values, state
        self._grid = status
        self._binary = (self._grid != ABSENT) & program.integer[self._grid]
        self._relaxed = self._status(values)

    def search(self, options: Mapping[str, Any]) -> Iterator[FloatArray]:
        """Yield solutions. The caller offers them, and stops when it has enough."""
        state, gap = self._state, self._state.gap
        allowance = max(_EFFORT * state.elapsed, _LEAST_SECONDS)
        for free in self._widening():
            if not state.remaining or free[self._binary].sum() > _MOST_FREE * self._binary.sum():
                return
            known = state.incumbent.values
            fixed = np.zeros(self._program.columns, dtype=bool)
            fixed[self._grid[self._binary & ~free]] = True
            part = self._program.fixed(fixed, (self._values if known is None else known).round())
            enough = state.bound + gap * abs(state.bound) * (1 - gap)
            lean = {**options, **engine.known(engine.LEAN), "objective_target": enough}
            seconds = min(allowance, _TIME_SHARE * (3 if known is None else 1) * state.remaining)
            finer = max(gap / 4, _FINEST_GAP)
            outcome = engine.solve_sub_mip(part, lean, finer, seconds, known, state.show)
            if outcome.values is not None:
                yield outcome.values

    def _widening(self) -> Iterator[BoolArray]:
        if not self._binary.any():
            return
        near = checks.fractional(self._relaxed) | switches(self._relaxed)
        yield near
        yield near | widened(self._probed(), 2)
        if self._state.incumbent.values is not None:
            best = self._status(self._state.incumbent.values).round()
            yield differ(best, self._relaxed).any(axis=1, keepdims=True) | switches(best)

    def _probed(self) -> BoolArray:
        """Switch fractional statuses off, the small ones first, and mark all that move."""
        moved, status = checks.fractional(self._relaxed), self._relaxed
        for below in np.repeat([0.5, 1.0], _PROBES):
            off = np.unique(self._grid[checks.fractional(status) & (status < below)])
            if not off.size:
                continue
            self._lp.changeColsBounds(off.size, off.astype(np.int32), 0.0 * off, 0.0 * off)
            outcome = engine.solve_lp(self._lp, _TIME_SHARE * self._state.remaining)
            if outcome.values is None:
                break
            status = self._status(outcome.values)
            moved |= differ(status, self._relaxed)
        return moved

    def _status(self, values: FloatArray) -> FloatArray:
        return np.where(self._binary, values[self._grid], 0.0)
