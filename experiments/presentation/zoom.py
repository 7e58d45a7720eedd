"""Curves of cost in a panel that shows only the range in which they end."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from experiments.analysis.intervals import Array
from experiments.presentation.curves import tick_short_logarithmic


class Curve(NamedTuple):
    line: Line2D
    x: Array
    centre: Array
    low: Array
    high: Array

    def draw_interval(self, axes: Axes, as_bar: bool) -> None:
        """Bands would fill a zoomed panel, so there the interval is a bar at the last marker."""
        colour = self.line.get_color()
        if not as_bar:
            axes.fill_between(self.x, self.low, self.high, color=colour, alpha=0.13, linewidth=0)
            return
        marked: Any = self.line.get_markevery()
        at = marked[-1]
        axes.vlines(self.x[at], self.low[at], self.high[at], colour, linewidth=0.8, alpha=0.7)


def start_where_curves_enter(axes: Axes, curves: list[Curve]) -> None:
    """On a logarithmic axis, the steps that lie outside the panel would take up half of it."""
    bottom, top = axes.get_ylim()
    starts = []
    for curve in curves:
        first = int(np.argmax((bottom <= curve.centre) & (curve.centre <= top)))
        starts.append(curve.x[max(first - 1, 0)])
    start, end = min(starts), max(curve.x[-1] for curve in curves)
    if start < end:
        margin = (end / start) ** 0.05
        axes.set_xlim(start / margin, end * margin)
        tick_short_logarithmic(axes.xaxis)
