"""Panels of prices and of each unit's profit, to go below the picture of a schedule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import FloatArray
from ._canvas import BLUE, GREY, LITERAL, ORANGE, group_digits, label_axes, shown

_PRICE_INCHES, _ACCOUNT_INCHES = 1.6, 2.2
_MOST_NAMES = 40


def add_prices(
    figure: Figure,
    period_hours: FloatArray,
    prices: Mapping[str, list[float]],
    accounts: Mapping[str, Mapping[str, float]],
) -> None:
    """Lengthen the figure of a schedule by its prices over time and its units' accounts."""
    panels = figure.axes
    heights = [*panels[0].get_gridspec().get_height_ratios(), _PRICE_INCHES, _ACCOUNT_INCHES]  # type: ignore[union-attr, misc]
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    for row, panel in enumerate(panels):
        panel.set_subplotspec(grid[row])
    figure.set_figheight(figure.get_figheight() + _PRICE_INCHES + _ACCOUNT_INCHES + 1.2)
    panels[-1].set_xlabel("")
    panels[-1].tick_params(labelbottom=False)
    edges = np.append(0.0, np.cumsum(period_hours))
    _draw_prices(figure.add_subplot(grid[-2], sharex=panels[0]), edges, prices)
    _draw_accounts(figure.add_subplot(grid[-1]), accounts)


def _draw_prices(axes: Axes, edges: FloatArray, prices: Mapping[str, list[float]]) -> None:
    line: dict[str, Any] = {"baseline": None, "linewidth": np.clip(400 / edges.size, 0.3, 1.4)}
    axes.stairs(prices["energy"], edges, color=BLUE, label="energy, per MWh", **line)
    if any(prices["reserve"]):
        axes.stairs(prices["reserve"], edges, color=ORANGE, label="reserve, per MW and h", **line)
    _finish(axes, "Time (h)", "Price")


def _draw_accounts(axes: Axes, accounts: Mapping[str, Mapping[str, float]]) -> None:
    """Draw revenue with the make-whole payment on top, beside cost. The difference is profit."""
    names = sorted(accounts, key=lambda name: -accounts[name]["profit"])
    revenue, cost, profit, make_whole = (
        np.array([accounts[name][key] for name in names])
        for key in ("revenue", "cost", "profit", "make_whole")
    )
    place, axes.use_sticky_edges = np.arange(len(names)), False
    axes.bar(place - 0.2, revenue, 0.4, color=BLUE, label="revenue")
    if make_whole.any():
        above = revenue.clip(min=0)
        axes.bar(place - 0.2, make_whole, 0.4, above, color=ORANGE, label="make-whole")
    axes.bar(place + 0.2, cost, 0.4, color=GREY, alpha=0.5, label="cost")
    size = np.clip(200 / len(names), 1, 4)
    axes.plot(place, profit, "D", color="black", markersize=size, label="profit")
    named = len(names) <= _MOST_NAMES
    labels = [shown(name) for name in names] if named else []
    axes.set_xticks(place[: len(labels)], labels, rotation=45, ha="right", fontsize=8, **LITERAL)
    _finish(axes, "" if named else f"{len(names):,} units, by profit", "Whole horizon")
    axes.grid(False, axis="x")


def _finish(axes: Axes, across: str, up: str) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    label_axes(axes, across, up)
    group_digits(axes)
