"""Typical days and starts from stand-by in the picture of a schedule."""

import startcost as sc
from startcost import plot

UNITS = {"a": sc.Unit(sc.Steps([0], [9]), standby=sc.Standby(1))}


def test_a_line_parts_the_days_and_starts_from_standby_are_hottest():
    figure = plot.schedule(
        UNITS, {"a": [1, 0, 1, 0]}, period_hours=2, standby={"a": [0, 1, 0, 1]}, cycles=[1, 1, 2, 2]
    )
    (axes,) = figure.axes
    assert [line.get_xdata()[0] for line in axes.lines] == [4]
    assert axes.collections[-1].get_clim() == (0, 1)
