"""Draw any panel of a view on given axes."""

import textwrap

from matplotlib.axes import Axes

from experiments.presentation import anytime
from experiments.presentation.captions import brief_notes
from experiments.presentation.curves import draw_metric, draw_ratios, draw_solved
from experiments.presentation.panels import SOLVED, Panel, View
from experiments.presentation.style import wording_of

LETTERS_AN_INCH = 15


def draw(view: View, panel: Panel, axes: Axes) -> set[str]:
    """Return the kinds of bound that the panel shows."""
    styles = {solver: view.styles[solver] for solver in view.drawn([panel])}
    objective = view.objective(panel)
    if panel.metric == SOLVED:
        draw_solved(axes, view.runs_of(panel), styles)
        return set()
    if panel.metric in anytime.PROGRESS:
        runs = view.runs_of(panel)
        anytime.draw_progress(axes, runs, panel.metric, view.statistic, objective, styles)
        return set()
    if panel.metric == anytime.BY_PRIVACY:
        anytime.draw_by_privacy(axes, view.figures(panel), objective, styles)
        return set()
    parameter = view.parameters[panel.sweep]
    wording = wording_of(panel.metric, view.labels, objective)
    if panel.ratio:
        baseline = view.styles[view.baseline]
        bounds = draw_ratios(axes, view.ratios(panel), parameter, baseline, styles)
        name = wording.unitless
        name = name if wording.is_label else name[:1].upper() + name[1:]
        up = f"{name},\nratio to {baseline.label}"
    else:
        bounds = draw_metric(axes, view.figures(panel), panel.metric, parameter, styles)
        up = wording.on_axis(view.statistic)
    axes.set_ylabel(up, parse_math=False)
    if parameter in view.labels:
        axes.set_xlabel(view.labels[parameter], parse_math=False)
    return bounds


def draw_with_notes(view: View, panel: Panel, axes: Axes, width: float) -> set[str]:
    """For a panel of that many inches, with no caption at hand: put its notes under its axis."""
    bounds = draw(view, panel, axes)
    letters = max(int(LETTERS_AN_INCH * (width - 0.45)), 20)
    notes = [
        textwrap.fill(note, letters, break_on_hyphens=False) for note in brief_notes(view, panel)
    ]
    axes.set_xlabel("\n".join([axes.get_xlabel(), *notes]), parse_math=False)
    return bounds
