"""Run-downs (Morales-España, Latorre and Ramos 2013), for any formulation.

    run_down[t] = sum(MW[a,t] * stop[a] for a <= t) + (what is left of those before the horizon)

A run-down counts as a minimum down time, and ``flow`` leaves room for a run-up after it.
"""

from dataclasses import replace

import numpy as np

from ..algebra.block import BlockBuilder
from ..algebra.linear import Columns, Linear
from ..arrays import FloatArray, IntArray, expand_ranges
from ..units.curves import HOUR_TOLERANCE
from ..units.fleet import Fleet
from ..units.run_up import RunUp, energy_within
from ..units.unit import pasts
from .effects import Effect, run_up_parts
from .flow import RUN_UP_END, run_up_ends


def define_run_downs(
    builder: BlockBuilder, fleet: Fleet, stop: Columns, unbuilt: Linear, run_down: Effect
) -> None:
    """Define the output of the run-downs by the stops."""
    unit, first, period, mw = run_down_parts(fleet)
    output = (mw * stop[unit, first]).sum_into(fleet.shape, unit, period)
    left, of_last = run_downs_under_way(fleet)
    output += left - of_last * unbuilt[fleet.grid[0]]
    builder.require(run_down.columns == output * (1 / run_down.scale[:, None]))


def run_down_parts(fleet: Fleet) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """List the unit, the period of the stop, a period that its run-down reaches, and the MW."""
    none = np.empty(0, dtype=int)
    parts = [(none, none, none, np.empty(0))]
    for row in np.flatnonzero(fleet.has_run_down):
        backwards = fleet.units[row].run_down[::-1]
        for span, cycle in fleet.cycles:
            end = cycle.period_from(cycle.begins[:-1] + len(backwards))
            end = end if cycle.cyclic else end.clip(max=cycle.periods)
            first, period = expand_ranges(np.arange(cycle.periods), end)
            edges = cycle.begin_of(np.array([period, period + 1])) - cycle.begins[first]
            period = period % cycle.periods
            mw = np.diff(energy_within(backwards, edges), axis=0)[0] / cycle.period_hours[period]
            parts.append((np.full(mw.size, row), span.start + first, span.start + period, mw))
    unit, first, period, mw = (np.concatenate(part) for part in zip(*parts, strict=True))
    return unit, first, period, mw


def run_downs_under_way(fleet: Fleet) -> tuple[FloatArray, FloatArray]:
    """Return the MW that stops before the horizon leave: of all members, and of the last one."""
    left, of_one = np.zeros((2, *fleet.shape))
    for row in np.flatnonzero(fleet.has_run_down):
        unit = fleet.units[row]
        for (offline, _), members in pasts(unit).items():
            energy = energy_within(unit.run_down[::-1], offline + fleet.begins)
            of_one[row] = (offline > 0) * np.diff(energy) / fleet.period_hours
            left[row] += members * of_one[row]
    return left, of_one


def separate_from_run_ups(builder: BlockBuilder, fleet: Fleet, status: Columns) -> None:
    """Keep the run-up of a unit with stand-by from beginning before its run-down has ended.

    Its flow begins where stand-by ends, and so does not see the stop. Instead, no period within the
    hours of both before a start may be online.
    """
    column, unit, trajectory, start = run_up_ends(builder.families(RUN_UP_END))
    both = (fleet.has_standby & fleet.has_run_down)[unit]
    ending, unit, trajectory, start = (
        Columns(column[both]),
        unit[both],
        trajectory[both],
        start[both],
    )
    units, hours = list(fleet.units), np.zeros(unit.size)
    for row in np.unique(unit):
        own = units[row]
        assert own.run_up is not None
        lengths = np.array([len(mw) + len(own.run_down) for mw in own.run_up.output])
        hours[unit == row] = lengths[trajectory[unit == row]]
        longer = RunUp(own.run_up.hours, [[1.0] * length for length in lengths])
        units[row] = replace(own, run_up=longer, online_in=None)
    which, period, _ = run_up_parts(replace(fleet, units=tuple(units)), unit, trajectory, start)
    starts = ending[which].sum_into(fleet.shape, unit[which], period)
    builder.require(status + starts <= 1, starts.has_terms())
    too_soon = fleet.offline_before[unit] + fleet.begins[start] < hours - HOUR_TOLERANCE
    builder.require(ending <= 0, too_soon & (not fleet.cyclic))
