"""Draw two solvers against each other, with a mark for each instance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import Locator, NullFormatter

from experiments.analysis.intervals import Array
from experiments.analysis.support import Duel
from experiments.presentation.curves import THOUSANDS, marks, tick_short_logarithmic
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
        tick_short_logarithmic(axis)
        axis.set_major_locator(_TicksUpTo(axis.get_major_locator(), end))
        axis.set_minor_locator(_TicksUpTo(axis.get_minor_locator(), end))
    diagonal = LineCollection([[(low, low), (end, end)]], colors=GREY, linewidths=0.8, zorder=1.5)
    axes.add_collection(diagonal, autolim=False)
    if has_edges:
        shade: Any = {"color": "#ECECEC", "linewidth": 0, "zorder": 1}
        axes.axhspan(end, high, **shade)
        axes.axvspan(end, high, **shade)
        text: Any = {"color": GREY, "fontsize": "small", "clip_on": True, "zorder": 1.6}
        axes.text(0.02, middle, edge, va="center", transform=axes.get_yaxis_transform(), **text)
        upright: Any = {"ha": "center", "va": "bottom", "rotation": 90}
        axes.text(middle, 0.02, edge, transform=axes.get_xaxis_transform(), **upright, **text)
    places = np.where(duel.on_edge, middle, values)
    for point, style in styles.items():
        for is_exact in (True, False):
            if (chosen := (duel.points == point) & (duel.is_exact == is_exact)).any():
                look = marks(style) | {"linestyle": "", "alpha": 0.8, "label": style.label}
                look["markersize"] *= 0.8
                axes.plot(*places[:, chosen], **look, mfc=style.colour if is_exact else "none")


def _set_scales(axes: Axes, known: Array, is_linear: bool) -> Array:
    """Return where both axes start, where their values end, and an edge's middle and end."""
    known = known if len(known) else np.ones(1)
    positive = known[known > 0]
    is_wide = len(positive) > 0 and positive.max() > 20 * positive.min()
    if is_linear or not is_wide or known.min() < 0:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(THOUSANDS)
        axes.locator_params(nbins=4 if np.abs(known).max() < 1e5 else 3)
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
