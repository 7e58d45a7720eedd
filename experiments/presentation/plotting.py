"""Draw any panel of a view on given axes."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from adcop import InputError
from experiments.analysis.metrics import SHARES, is_of_cost, is_reached
from experiments.presentation import anytime
from experiments.presentation.captions import brief_notes
from experiments.presentation.curves import (
    BoundKeys,
    draw_metric,
    draw_ratios,
    draw_solved,
    tick_ratios,
    tick_short_logarithmic,
)
from experiments.presentation.limits import NO_LIMITS, Limits, set_limits
from experiments.presentation.panels import SOLVED, Panel, View
from experiments.presentation.points import PointAxis
from experiments.presentation.scatter import draw_scatter
from experiments.presentation.style import METRIC_UNITS, wording_of
from experiments.presentation.too_large import LARGEST_DRAWN, is_too_large, without_too_large

HIDDEN_POINTS = "Some points lie outside the axis limits"


class PanelChoices(NamedTuple):
    xlim: Limits = NO_LIMITS
    ylim: Limits = NO_LIMITS
    bands: bool = True


USUAL = PanelChoices()


def draw(view: View, panel: Panel, axes: Axes, choices: PanelChoices = USUAL) -> BoundKeys:
    """Return the kinds of bound that the panel shows. `apply_limits` sets the limits afterwards."""
    styles = {solver: view.styles[solver] for solver in view.drawn([panel])}
    objective = view.objective(panel)
    if panel.pair:
        _draw_pair(view, panel, axes)
        return set()
    if panel.metric == SOLVED:
        draw_solved(axes, view.runs_of(panel), panel.budget, styles)
        return set()
    if panel.metric in anytime.PROGRESS:
        shown = view.runs_of(panel), panel.metric, view.statistic, objective, styles
        anytime.draw_progress(axes, *shown, choices.bands, choices.xlim, choices.ylim)
        return set()
    cells = view.ratios(panel) if panel.ratio else view.figures(panel)
    if panel.metric != anytime.BY_PRIVACY:
        cells = without_too_large(cells, "ratio" if panel.ratio else panel.metric)
    if not choices.bands:
        measures = ["ratio"] if panel.ratio else view.metrics
        ends = [f"{measure}_{end}" for measure in measures for end in ("low", "high")]
        cells = cells.assign(**dict.fromkeys(ends, float("nan")))
    if panel.metric == anytime.BY_PRIVACY:
        anytime.draw_by_privacy(axes, cells, objective, styles)
        return set()
    parameter = view.parameters[panel.sweep]
    wording = wording_of(panel.metric, view.labels, objective)
    if panel.ratio:
        baseline = view.styles[view.baseline]
        bounds = draw_ratios(axes, cells, parameter, baseline, styles)
        name = wording.unitless
        name = name if wording.is_label else name[:1].upper() + name[1:]
        up = f"{name},\nratio to {baseline.label}"
    else:
        is_linear = is_of_cost(panel.metric, view.runs)
        bounds = draw_metric(axes, cells, panel.metric, parameter, styles, is_linear)
        up = wording.on_axis(view.statistic)
        if is_reached(panel.metric, view.runs):
            axes.set(yscale="linear", ylim=(-0.03, 1.03))
    axes.set_ylabel(up, parse_math=False)
    if ticks := _point_axis(view, panel).ticks(view.point_labels(panel.sweep)):
        axes.set_xticks(list(ticks), list(ticks.values()), parse_math=False)
    if parameter in view.labels:
        axes.set_xlabel(view.labels[parameter], parse_math=False)
    cause = "target not reached" if view.is_to_target(panel) else "runs unfinished"
    return {(bound, cause) for bound in bounds}


def _draw_pair(view: View, panel: Panel, axes: Axes) -> None:
    metric, styles = panel.metric, view.point_styles(panel.sweep)
    is_linear = is_of_cost(metric, view.runs) or metric in SHARES
    edge = "not reached" if view.is_to_target(panel) else "cut off"
    duel = view.duel(panel)
    if is_too_large(duel.values).any():
        raise InputError(f"a scatter plot cannot show {metric}, which passes {LARGEST_DRAWN:g}")
    draw_scatter(axes, duel, METRIC_UNITS.get(metric, 1), is_linear, edge, styles)
    wording = wording_of(metric, view.labels, view.objective(panel))
    name = wording.name if wording.is_label else wording.name[:1].upper() + wording.name[1:]
    for axis, solver in zip((axes.xaxis, axes.yaxis), panel.pair, strict=True):
        axis.set_label_text(f"{name} of {view.styles[solver].label}", parse_math=False)


def _point_axis(view: View, panel: Panel) -> PointAxis:
    cells = view.ratios(panel) if panel.ratio else view.figures(panel)
    return PointAxis(list(dict.fromkeys(cells.point)))


def apply_limits(
    view: View, panel: Panel, axes: Axes, choices: PanelChoices, letter: str = ""
) -> bool:
    """Return whether the limits hide a point."""
    x, y, where = choices.xlim, choices.ylim, f" of panel ({letter})" if letter else ""
    if x == y == NO_LIMITS:
        return False
    if panel.metric in view.metrics and not panel.pair:
        x = _point_axis(view, panel).placed(x, f"xlim{where}")
    hides_points = set_limits(axes, x, y, where)
    if panel.pair:  # Its ticks keep off its edges, whatever the limits.
        return hides_points
    if panel.ratio:
        tick_ratios(axes)
    elif y != NO_LIMITS:
        tick_short_logarithmic(axes.yaxis)
    if x != NO_LIMITS:
        tick_short_logarithmic(axes.xaxis)
    return hides_points


def on_hidden_points(letters: Sequence[str], panels: int) -> str:
    """Tell the user which panels' limits hide a point."""
    where = " of " + ", ".join(f"({letter})" for letter in letters) if panels > 1 else ""
    return f"{HIDDEN_POINTS}{where}. The figure says so too."


def add_notes(view: View, panel: Panel, axes: Axes, hides_points: bool = False) -> None:
    """For a panel with no caption at hand: put its notes under its axis."""
    notes = brief_notes(view, panel) + ([f"({HIDDEN_POINTS})"] if hides_points else [])
    axes.set_xlabel("\n".join([axes.get_xlabel(), *notes]), parse_math=False)
