"""Draw one panel on given axes, and make the legend's keys."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from experiments.analysis.anytime import solved_within
from experiments.analysis.costs import INSTANCE
from experiments.analysis.metrics import BOUND_OF, SHARES
from experiments.analysis.support import least_budget, spent
from experiments.presentation.points import PointAxis
from experiments.presentation.style import BUDGETS, METRIC_NAMES, METRIC_UNITS, Style
from experiments.presentation.wrapping import wrapped

WIDEST_BAND = 6
THOUSANDS = "{x:,.10g}"
BoundKeys = set[tuple[str, str]]  # For a legend: each kind of bound that is shown, with its cause.
_UP = [(0, 0.25), (0, 1), (-0.2, 0.68), (0, 1), (0.2, 0.68)]
_DOWN = [(x, -y) for x, y in _UP]
_STROKES = [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO]
# An arrow from the point to where the true value lies.
_ARROWS = {
    "at least": Path(_UP, _STROKES),
    "at most": Path(_DOWN, _STROKES),
    "unknown": Path(_UP + _DOWN, _STROKES * 2),
}
_LEGEND_SIGNS = {"at least": r"$\uparrow$", "at most": r"$\downarrow$", "unknown": "$\u2195$"}


def draw_metric(
    axes: Axes,
    cells: pd.DataFrame,
    metric: str,
    parameter: str,
    styles: dict[str, Style],
    is_of_cost: bool,
) -> set[str]:
    """Draw a sweep's summary, and return the kinds of bound that it shows."""
    unit = METRIC_UNITS.get(metric, 1)
    ends = {
        f"y{end}": cells[metric + end].replace([np.inf, -np.inf], np.nan) / unit
        for end in ("", "_low", "_high")
    }
    bounds = _draw_curves(
        axes, cells.assign(**ends, bound=cells[BOUND_OF + metric]), parameter, styles
    )
    shown = ends["y"].dropna()
    is_narrow = not shown.max() > 20 * shown[shown > 0].min()
    if metric in SHARES:
        axes.set_ylim(0, 1.05 * max(axes.get_ylim()[1], 0.01))
    elif is_of_cost or (shown < 0).any() or (is_narrow and metric not in METRIC_NAMES):
        axes.yaxis.set_major_formatter(THOUSANDS)
        _keep_in_view(axes, shown)
    elif (shown > 0).all():
        axes.set_yscale("log")
        _keep_in_view(axes, shown)
    else:
        axes.set_yscale("symlog", linthresh=min(1 / unit, shown[shown > 0].min()))
        axes.set_ylim(bottom=0)
    return bounds


def _keep_in_view(axes: Axes, shown: "pd.Series[float]") -> None:
    """With few instances, one band can be so wide that it would flatten the curves."""
    if shown.empty:
        return
    (low, high), least, most = axes.get_ylim(), shown.min(), shown.max()
    if axes.get_yscale() == "log":
        axes.set_ylim(max(low, least / WIDEST_BAND), min(high, most * WIDEST_BAND))
    elif room := max(abs(least), abs(most)) * WIDEST_BAND / 4:
        axes.set_ylim(max(low, least - room), min(high, most + room))


def draw_ratios(
    axes: Axes, cells: pd.DataFrame, parameter: str, baseline: Style, styles: dict[str, Style]
) -> set[str]:
    """Draw one metric of a sweep's comparison. The baseline is the level line at 1."""
    axes.axhline(1, color=baseline.colour, linestyle=baseline.line, zorder=1.5)
    ends = {f"y{end}": cells[f"ratio{end}"] for end in ("", "_low", "_high")}
    bounds = _draw_curves(axes, cells.assign(**ends), parameter, styles)
    axes.set_yscale("log")
    _keep_in_view(axes, pd.Series([1, *cells.ratio.dropna()]))
    tick_ratios(axes)
    return bounds


def tick_ratios(axes: Axes) -> None:
    low, high = axes.get_ylim()
    if high / low < 5:
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    else:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 500 else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:,.10g}×"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def tick_short_logarithmic(axis: Axis) -> None:
    """A short logarithmic axis may hold no power of ten, and so needs other ticks."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high / low < 20:
        axis.set_major_locator(MaxNLocator(3) if high / low < 5 else LogLocator(subs=(1, 3)))
        axis.set_major_formatter(THOUSANDS)
        axis.set_minor_formatter(NullFormatter())


def _draw_curves(
    axes: Axes, cells: pd.DataFrame, parameter: str, styles: dict[str, Style]
) -> set[str]:
    """A line breaks where `y` is unknown. On a bound's open side, an arrow replaces the band."""
    axis = PointAxis(list(dict.fromkeys(cells.point)))
    place = axis.places
    cells = cells.assign(
        bound=cells.bound.where(cells.y.notna(), "exact"),
        y_low=cells.y_low.mask(cells.bound == "at most", cells.y),
        y_high=cells.y_high.mask(cells.bound == "at least", cells.y),
    )
    for at, (solver, style) in enumerate(styles.items()):
        line = cells[cells.solver == solver].sort_values("point", key=lambda p: p.map(place))
        x, y = line.point.map(place).to_numpy(float), line.y.to_numpy(float)
        band = line.y_low.to_numpy(float), line.y_high.to_numpy(float)
        joined = axis.is_numeric and len(place) > 1
        if joined:
            axes.fill_between(x, *band, color=style.colour, alpha=0.13, linewidth=0)
            known = np.pad(np.isfinite(band[0]), 1)
            if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # A band needs two points.
                axes.vlines(x[alone], band[0][alone], band[1][alone], color=style.colour, alpha=0.4)
        else:  # There is no curve, so the solvers stand side by side.
            x = x + 0.7 * ((at + 0.5) / len(styles) - 0.5)
            axes.vlines(x, *band, color=style.colour)
        exact = (line.bound == "exact").to_numpy()
        drawn: Any = {"linestyle": style.line if joined else "", "markevery": exact.tolist()}
        axes.plot(x, y, label=style.label, **drawn, **marks(style))
        if not exact.all():
            axes.plot(x[~exact], y[~exact], **marks(style), mfc="white", linestyle="", zorder=3)
        for bound in _ARROWS.keys() & set(line.bound):
            chosen = (line.bound == bound).to_numpy()
            axes.plot(x[chosen], y[chosen], **_arrow(bound, style.colour), clip_on=False, zorder=4)
    if (cells.bound != "exact").any():
        axes.set_ymargin(0.12)
    name = parameter.replace("_", " ")
    name = name if len(name) == 1 else name.capitalize() or "Files"
    is_latency = parameter == "latency" and "simulated_time" in cells
    axes.set_xlabel(f"{name} (NCLOs)" if is_latency else name, parse_math=False)
    return set(cells.bound) - {"exact"}


def draw_solved(axes: Axes, runs: pd.DataFrame, budget: str, styles: dict[str, Style]) -> None:
    """A bar marks the end of a curve whose runs did not all finish."""
    used = spent(runs[runs.solver.isin(styles)], budget)
    most = float(used.max(initial=least_budget(budget))) * 1.5
    for solver, style in styles.items():
        x, y = solved_within(runs[runs.solver == solver], most, budget)
        if x[-1] < most:
            size = (2.5 * rcParams["lines.markersize"]) ** 2
            axes.scatter(x[-1], y[-1], size, style.colour, marker="|", clip_on=False)
        marked = sorted({int(at) for at in np.linspace(0, len(x) - 1, 8)[1:]})
        drawn: Any = {"linestyle": style.line, "markevery": marked, "label": style.label}
        axes.step(x, y, where="post", **drawn, **marks(style))
    total = len(runs.drop_duplicates(INSTANCE))
    if not styles:
        axes.set_xlim(1, 10)
    axes.set(xscale="log", xlabel=BUDGETS[budget][1], ylabel=f"Instances solved, of {total:,}")
    # A short range labels its minor ticks too, and more of them would overlap.
    axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
    axes.set_ylim(0, total * 1.04)
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def marks(style: Style) -> dict[str, Any]:
    size = rcParams["lines.markersize"] * {"*": 1.45, "D": 0.76, "s": 0.84}.get(style.marker, 1)
    return {"marker": style.marker, "color": style.colour, "markersize": size, "mew": 0.9}


def _arrow(bound: str, colour: str) -> dict[str, Any]:
    size = 4.4 * rcParams["lines.markersize"]
    shape = {"marker": _ARROWS[bound], "markersize": size, "mew": 1.1, "mfc": "none"}
    return shape | {"color": colour, "linestyle": ""}


def add_legend(
    owner: Any, styles: Iterable[Style], bounds: BoundKeys, room: float, **options: Any
) -> Any:
    """Give axes or a figure a legend, in which a name is at most `room` inches wide."""
    keys = [(Line2D([], [], linestyle=s.line, **marks(s)), s.label) for s in styles]
    for bound, sign in _LEGEND_SIGNS.items():
        for cause in sorted(cause for kind, cause in bounds if kind == bound):
            size = 1.6 * rcParams["lines.markersize"]
            arrow = Line2D([], [], color="black", linestyle="", marker=sign, ms=size)
            keys.append((arrow, f"{bound.capitalize()}: {cause}"))
    handles = [handle for handle, _ in keys]
    legend = owner.legend(handles, ["-"] * len(keys), **{"frameon": False} | options)
    # Set afterwards, or Matplotlib would read $ as mathematics and hide a name that starts with _.
    for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
        fitted = wrapped(label, text.get_fontproperties(), room)
        text.set(text=fitted, parse_math=False, usetex=False)
    return legend
