"""Draw two solvers against each other, with a mark for each instance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import (
    EngFormatter,
    Locator,
    LogFormatterSciNotation,
    LogLocator,
    NullFormatter,
)

from experiments.analysis.intervals import Array
from experiments.analysis.support import Duel
from experiments.presentation.curves import THOUSANDS, marks
from experiments.presentation.style import Style

# As shares of the range of the values: the room around them, and the width of an edge.
MARGIN, EDGE = 0.06, 0.11
GREY = "#666666"


class _TicksUpTo(Locator):
    """An edge stands for no value, so it has no ticks."""

    def __init__(self, usual: Locator, end: float) -> None:
        self._usual, self._end = usual, end

    def __call__(self) -> Sequence[float]:
        return [tick for tick in self._usual() if tick <= self._end]


def draw_scatter(
    axes: Axes, duel: Duel, unit: float, is_linear: bool, edge: str, styles: Mapping[str, Style]
) -> None:
    """`styles` has one for each point of the sweep. `edge` says what the runs on the edges are."""
    values = duel.values / unit
    low, end, middle, high = _set_scales(axes, values[~duel.on_edge], is_linear)
    has_edges = bool(duel.on_edge.any())
    limits = low, high if has_edges else end
    axes.set(xlim=limits, ylim=limits, box_aspect=1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(NullFormatter())
        if axis.get_scale() == "log" and end / low < 300:  # It may hold just one power of ten.
            axis.set_major_locator(LogLocator(subs=(1, 3)))
            axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
        last = -np.inf if duel.on_edge.all() else end
        axis.set_major_locator(_TicksUpTo(axis.get_major_locator(), last))
        axis.set_minor_locator(_TicksUpTo(axis.get_minor_locator(), last))
    diagonal = LineCollection([[(low, low), (end, end)]], colors=GREY, linewidths=0.8, zorder=1.5)
    axes.add_collection(diagonal, autolim=False)
    if has_edges:
        shade: Any = {"color": "#ECECEC", "linewidth": 0, "zorder": 1}
        axes.axhspan(end, high, **shade)
        axes.axvspan(end, high, **shade)
        _name_edges(axes, edge, middle)
    places = np.where(duel.on_edge, middle, values)
    for point, style in styles.items():
        for is_exact in (True, False):
            if (chosen := (duel.points == point) & (duel.is_exact == is_exact)).any():
                look: Any = marks(style) | {"linestyle": "", "alpha": 0.8, "label": style.label}
                look["markersize"] *= 0.8
                axes.plot(*places[:, chosen], **look, mfc=style.colour if is_exact else "none")


def _name_edges(axes: Axes, name: str, middle: float) -> None:
    """The names stand outside the frame, where they cover no mark."""
    text: Any = {"color": GREY, "fontsize": "small", "va": "center", "annotation_clip": True}
    text["textcoords"] = "offset points"
    axes.annotate(name, (0, middle), (-3, 0), ("axes fraction", "data"), ha="right", **text)
    beside = ("data", "axes fraction")
    axes.annotate(name, (middle, 0.5), (9, 0), beside, ha="left", rotation=-90, **text)


def _set_scales(axes: Axes, known: Array, is_linear: bool) -> Array:
    """Return where both axes start, where their values end, and an edge's middle and end."""
    known = known if len(known) else np.ones(1)
    positive = known[known > 0]
    is_wide = len(positive) > 0 and positive.max() > 20 * positive.min()
    if is_linear or not is_wide or known.min() < 0:
        is_long = np.abs(known).max() >= 1e5 and np.ptp(known) > np.abs(known).max() / 100
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(EngFormatter(sep="") if is_long else THOUSANDS)
        axes.locator_params(nbins=5 if is_long or np.abs(known).max() < 1e4 else 3, min_n_ticks=3)
    else:
        scale: Any = {"value": "log"}
        if len(positive) < len(known):
            scale = {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(positive.min()))}
        axes.set_xscale(**scale)
        axes.set_yscale(**scale)
    transform = axes.xaxis.get_transform()
    least, most = transform.transform([known.min(), known.max()])
    if least == most:
        least, most = least - (abs(least) or 1) / 2, most + (abs(most) or 1) / 2
    shares = np.array([-MARGIN, 1 + MARGIN, 1 + MARGIN + EDGE / 2, 1 + MARGIN + EDGE])
    return np.asarray(transform.inverted().transform(least + shares * (most - least)))
