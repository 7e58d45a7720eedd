"""Draw cost at one point of a sweep: as the runs go on, or against their privacy loss."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from experiments.analysis.anytime import last_reading, progress
from experiments.analysis.costs import final_cost
from experiments.analysis.courses import Clock
from experiments.analysis.support import Objective
from experiments.presentation.curves import THOUSANDS, marks
from experiments.presentation.limits import NO_LIMITS, Limits
from experiments.presentation.style import Style
from experiments.presentation.zoom import Curve, start_where_curves_enter

# Whether each is of the best cost so far, and what it is drawn against.
PROGRESS = {
    "cost_by_round": (False, Clock.ROUNDS),
    "best_cost_by_round": (True, Clock.ROUNDS),
    "cost_by_nclo": (False, Clock.NCLOS),
    "best_cost_by_nclo": (True, Clock.NCLOS),
    "cost_by_time": (False, Clock.TIME),
    "best_cost_by_time": (True, Clock.TIME),
}
BY_TIME = [name for name, (_, clock) in PROGRESS.items() if clock == Clock.TIME]
BY_PRIVACY = "cost_by_privacy"
MARKS_A_CURVE = 5
LOG_SPAN = 50  # Costs that fall further than this, as penalties make them, get a log axis.
EARLY = 0.25  # The share of a run in which its best cost may lie outside the panel.


def names_of(figure: str, objective: Objective) -> tuple[str, str]:
    """Return what is on the vertical axis, and what on the horizontal."""
    value = "utility" if objective == Objective.MAX else "cost"
    if figure == BY_PRIVACY:
        return f"final {value}", "privacy loss"
    best, clock = PROGRESS[figure]
    return f"best {value} so far" if best else value, clock.value


def draw_progress(
    axes: Axes,
    runs: pd.DataFrame,
    figure: str,
    statistic: str,
    objective: Objective,
    styles: dict[str, Style],
    bands: bool = True,
    xlim: Limits = NO_LIMITS,
    ylim: Limits = NO_LIMITS,
) -> None:
    """The caller sets the limits. Here `xlim` places the marks, and `ylim` prevents a zoom."""
    best, clock = PROGRESS[figure]
    early, curves = [], []
    own = {solver: runs[runs.solver == solver] for solver in styles}
    ends = [last_reading(each, best, clock) for each in own.values() if clock == Clock.TIME]
    horizon = max(ends, default=0)
    for at, (solver, style) in enumerate(styles.items()):
        x, ys = progress(
            own[solver], best, clock, statistic, objective, horizon, (xlim.low, xlim.high)
        )
        centre, low, high = np.where(np.isfinite(ys), ys, np.nan).T
        early.append(centre[np.searchsorted(x, EARLY * x[-1])])
        # The horizontal axis needs its range even if every cost is forbidden.
        axes.update_datalim([(x[0], 0), (max(x[-1], 1), 0)], updatey=False)
        # Each solver's marks have places of their own, so that none hides another.
        shares = (np.arange(MARKS_A_CURVE) + (at + 0.5) / len(styles)) / MARKS_A_CURVE
        first = 0 if xlim.low is None else np.searchsorted(x, xlim.low)
        end = len(x) if xlim.high is None else np.searchsorted(x, xlim.high, "right")
        marked = np.minimum(first + shares * (end - first), len(x) - 1).astype(int)
        drawn: Any = {"linestyle": style.line, "markevery": marked.tolist()}
        [line] = axes.plot(x, centre, label=style.label, **drawn, **marks(style))
        curves.append(Curve(line, x, centre, low, high))
    optima = (final_cost(runs) - runs.gap).groupby(runs.instance).min()
    if np.isfinite(optima).all():
        level = getattr(np, statistic)(-optima if objective == Objective.MAX else optima)
        axes.axhline(level, color="black", linewidth=0.7, zorder=1.5)
        place: Any = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        axes.annotate(
            "Optimum", (0, level), (3, 2), fontsize="small", annotation_clip=True, **place
        )
    is_zoomed = best and ylim == NO_LIMITS and _show_the_ends(axes, early, objective)
    for curve in curves if bands else []:
        curve.draw_interval(axes, as_bar=is_zoomed)
    if not is_zoomed:
        _keep_curves_in_view(axes)
    if clock == Clock.NCLOS:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
        if is_zoomed:
            start_where_curves_enter(axes, curves)
    elif clock == Clock.TIME:
        axes.locator_params("x", integer=True, nbins=4)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    else:
        axes.locator_params("x", integer=True)
    _label(axes, figure, statistic, objective)


def _show_the_ends(axes: Axes, early: list[float], objective: Objective) -> bool:
    """Fit the axis to where best costs end, if the fall of the first rounds would flatten that.

    The axis also holds half of the curves from early on. Return whether it was fitted.
    """
    sign = -1 if objective == Objective.MAX else 1
    curves = [sign * np.ravel(line.get_ydata()).astype(float) for line in axes.lines]
    ends = np.array([curve[-1] for curve in curves])
    if not early or not np.isfinite([*ends, *early]).all():
        return False
    least, start = ends.min(), np.nanmax(np.concatenate(curves))
    span = max(1.5 * np.ptp(ends), 1.1 * (np.median(sign * np.array(early)) - least))
    if not 0 < 2 * span < start - least or 0 < LOG_SPAN * least < least + span:
        return False
    axes.set_ylim(sorted([sign * (least - 0.15 * span), sign * (least + span)]))  # type: ignore[arg-type]
    return True


def _keep_curves_in_view(axes: Axes) -> None:
    """A wide band, or a very high start, would flatten them."""
    costs = np.array([cost for line in axes.lines for cost in np.ravel(line.get_ydata())], float)
    costs = costs[np.isfinite(costs)]
    if costs.size and 0 < LOG_SPAN * costs.min() < costs.max():
        axes.set_yscale("log")
        axes.set_ylim(costs.min() / 2, costs.max() * 2)
    elif costs.size and (room := np.ptp(costs) / 4):
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, costs.min() - room), min(high, costs.max() + room))


def draw_by_privacy(
    axes: Axes, cells: pd.DataFrame, objective: Objective, styles: dict[str, Style]
) -> None:
    """Draw one point of a sweep's summary, with the interval of each measure."""
    for _, cell in cells[cells.solver.isin(styles)].iterrows():
        style = styles[cell.solver]
        thin: Any = {"color": style.colour, "linewidth": 0.8}
        axes.hlines(cell.cost, cell.privacy_loss_low, cell.privacy_loss_high, **thin)
        axes.vlines(cell.privacy_loss, cell.cost_low, cell.cost_high, **thin)
        axes.plot(cell.privacy_loss, cell.cost, label=style.label, linestyle="", **marks(style))
    _label(axes, BY_PRIVACY, cells.statistic.iloc[0], objective)


def _label(axes: Axes, figure: str, statistic: str, objective: Objective) -> None:
    up, along = names_of(figure, objective)
    along = f"{statistic} {along}" if figure == BY_PRIVACY else along
    along = f"{along} (NCLOs)" if figure in BY_TIME else along
    axes.set(ylabel=f"{statistic.capitalize()} {up}", xlabel=along[0].upper() + along[1:])
    axes.yaxis.set_major_formatter(THOUSANDS)
