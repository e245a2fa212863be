"""Hypothesis strategies for curves, units and time grids."""

from typing import NamedTuple

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from startcost import Custom, Exponential, PiecewiseLinear, Steps, Unit

quick = settings(derandomize=True, deadline=None, max_examples=60)

_costs = st.integers(0, 40).map(float)
_hours = st.lists(st.integers(0, 16).map(lambda n: n / 2), min_size=1, max_size=4, unique=True)


class Horizon(NamedTuple):
    """A unit on a time grid. `grid` is the pair of arguments that most functions end with."""

    unit: Unit
    periods: int
    grid: tuple


@st.composite
def _tables(draw):
    hours = sorted(draw(_hours))
    costs = [draw(_costs) for _ in hours]
    table = draw(st.sampled_from([Steps, PiecewiseLinear]))
    return table(hours, sorted(costs) if draw(st.booleans()) else costs)


@st.composite
def concave_curves(draw, scales=(1.0,)):
    scale = draw(st.sampled_from(scales))
    fixed, variable = scale * draw(_costs), scale * draw(_costs)
    return draw(
        st.sampled_from(
            [
                Exponential(fixed, variable, draw(st.sampled_from([0.05, 0.3, 1.0]))),
                PiecewiseLinear([0, 2, 5], [fixed, fixed + variable, fixed + 1.5 * variable]),
                Custom(lambda hours: fixed + variable * np.sqrt(hours)),
                Custom(lambda hours: variable * hours),
                Steps([0], [fixed]),
            ]
        )
    )


curves = st.one_of(_tables(), _tables().map(Custom), concave_curves())
"""Curves of every kind and shape. Tables also come disguised as `Custom`."""


@st.composite
def horizons(draw, curves=curves, most_periods=6, falling_weights=False, min_down=(0.0,)):
    periods = draw(st.integers(1, most_periods))

    def one_or_each(*values):
        each = st.lists(st.sampled_from(values), min_size=periods, max_size=periods)
        return draw(st.one_of(st.sampled_from(values), each))

    period_hours, weights = one_or_each(1.0, 0.25, 0.5, 3.0), one_or_each(1.0, 0.0, 0.5, 2.0)
    if falling_weights and isinstance(weights, list):
        weights.sort(reverse=True)
    offline_before = draw(st.sampled_from([0.0, 0.125, 2.0, 30.0]))
    unit = Unit(draw(curves), offline_before, draw(st.sampled_from(min_down)))
    return Horizon(unit, periods, (period_hours, weights))


def concave_horizons(most_periods=6, scales=(1.0,)):
    return horizons(concave_curves(scales), most_periods, falling_weights=True)


def points(periods):
    """Fractional statuses, with many ties and many whole values."""
    values = st.one_of(st.sampled_from([0.0, 0.5, 1.0]), st.integers(0, 100).map(lambda n: n / 100))
    return st.lists(values, min_size=periods, max_size=periods).map(np.array)
