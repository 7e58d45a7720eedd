"""Sweeps, tables and figures from Python. docs/how-to/use-python.md shows them in use."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import experiments.presentation  # noqa: F401 (it sees to it that Matplotlib can be imported)

# isort: split
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adcop import InputError
from experiments import cli
from experiments.analysis import runs as table
from experiments.analysis.curves import with_public_names
from experiments.analysis.metrics import is_gap, metric_named, wider_metrics
from experiments.analysis.stored import table_of
from experiments.plurals import counted
from experiments.presentation import captions, figures
from experiments.presentation.curves import add_legend
from experiments.presentation.emphasis import directions_from
from experiments.presentation.fitting import PanelText
from experiments.presentation.for_print import (
    FigureChoices,
    is_one_column,
    printed_figure,
    printed_tables,
)
from experiments.presentation.limits import GivenLimits, Pair
from experiments.presentation.look import LOOK, StyledFigure, using_look, without_glyph_warnings
from experiments.presentation.missing_signs import note_missing_signs
from experiments.presentation.panels import Panel, View
from experiments.presentation.plotting import add_notes, apply_limits, draw, on_hidden_points
from experiments.presentation.tables import TableChoices

Names = Sequence[str] | None
Labels = Mapping[Any, str] | None  # A point may be named by a number.
Target = float | str | None  # A cost, or a percentage such as "5%".


def run_sweep(
    sweep: str, /, *, config_dir: str | Path | None = None, report: bool | None = None, **keys: Any
) -> pd.DataFrame:
    """Run a sweep as the command does, with its keys as keywords, and return its runs.

    `solvers` and `add` take names, files, classes and Solver objects, in a list or in a dict from
    their names. `points` and `parameter` replace the sweep's. With `report=False`, nothing is
    drawn. By default a report is drawn, unless the sweep's file says `report: false`.
    """
    started = time.monotonic()
    # These build the simulator, which stored runs do not need.
    from experiments.execution.driver import execute, prepare
    from experiments.planning.keywords import settings_from

    folder = None if config_dir is None else Path(config_dir).expanduser()
    if report is not None:
        keys["report"] = bool(report)
    plan = prepare(settings_from(sweep, folder, keys))
    done = execute(plan, started)
    cli.say(done.tally)
    if plan.skipped:
        files = counted(len(plan.skipped), "file was", "files were")
        warnings.warn(f"{files} skipped: {plan.skipped[0]}", stacklevel=2)
    return _stored(done.folders.results / "runs.csv")


def read_runs(name: str | Path, out: str | Path = ".") -> pd.DataFrame:
    """Return stored runs, by a sweep's name under `out`, its folder, or its runs.csv."""
    return _stored(table_of(name, Path(out)))


def _stored(path: Path) -> pd.DataFrame:
    return with_public_names(table.with_numbers(_warned(table.read_runs(path), 4)))


def summarise(
    runs: pd.DataFrame, statistic: str = "mean", *, metrics: Names = None, target: Target = None
) -> pd.DataFrame:
    """Return each metric, with its 95% interval, for each solver at each point.

    `metrics` names any numeric columns, in place of the usual ones and your own. A column such as
    `bound_of_nclo` says whether that figure is exact, or what unfinished runs make of it.

    `target` adds the metrics `time_to_target` and `nclo_to_target`, here and in the functions that
    compare, draw and tabulate. It is a cost, or text such as "5%" for that close to the best cost
    that any run found on each instance.
    """
    view = _view(runs, statistic=statistic, target=target)
    return table.with_numbers(_measuring(view, metrics).summary)


def compare(
    runs: pd.DataFrame, baseline: str | None = None, *, metrics: Names = None, target: Target = None
) -> pd.DataFrame:
    """Return each solver's paired ratio to the baseline, for each point and metric.

    Where there is no ratio, it is NaN and the row's `note` says why.
    """
    view = _measuring(_view(runs, baseline=baseline, target=target), metrics)
    if metrics and any(is_gap(metric, view.runs) for metric in view.metrics):
        warnings.warn("A gap has no ratio, since it is often zero.", RuntimeWarning, stacklevel=2)
    return table.with_numbers(view.comparison)


def plot(
    runs: pd.DataFrame,
    metric: str,
    ax: Axes | None = None,
    labels: Labels = None,
    *,
    solvers: Names = None,
    baseline: str | None = None,
    statistic: str = "mean",
    legend: bool = True,
    xlim: Pair | None = None,
    ylim: Pair | None = None,
    bands: bool = True,
    title: str | None = None,
    target: Target = None,
) -> Axes:
    """Draw `[SWEEP:]METRIC[_ratio]`, on new axes in the standard look or on yours in your own.

    `METRIC_scatter` sets two `solvers` against each other, or one against the baseline.

    `xlim` and `ylim` are pairs, in which None leaves an end open. `bands=False` leaves out the
    95% intervals.
    """
    view = _view(runs, solvers, labels, baseline, statistic, target)
    panel, *others = _panels(view, [metric])
    if any(other.pair != panel.pair for other in others):
        raise InputError(f"{metric} sets two solvers against each other; give solvers=[A, B]")
    if others:
        choices = ", ".join(repr(f"{sweep}:{metric}") for sweep in view.parameters)
        raise InputError(f"these runs are of several sweeps; plot one of {choices}")
    [chosen] = FigureChoices(xlim, ylim, bands).by_panel(1)
    if ax is not None:
        bounds = draw(view, panel, ax, chosen)
        hides_points = apply_limits(view, panel, ax, chosen)
        add_notes(view, panel, ax, hides_points)
        heading = ax.set_title(title, parse_math=False) if title else None
        with without_glyph_warnings():  # They come when the user draws the figure.
            PanelText(ax, heading).fit_as_laid_out()
            if legend and ((styles := view.legend_keys([panel])) or not panel.pair):
                add_legend(ax, styles, bounds, max(ax.bbox.width / ax.figure.dpi - 0.8, 1.5))
        _warn_of_hidden_points(["a"] if hides_points else [], 1)
        return ax
    new_figure = _maker_of_figures()
    with using_look(LOOK):
        figure = new_figure(figsize=figures.SIZE)
        figures.fill(figure, view, panel, legend, chosen, title)
    _warn_of_hidden_points(figure.cropped, 1)
    note_missing_signs(figure.boxed)
    return figure.axes[0]


def _maker_of_figures() -> Callable[..., StyledFigure]:
    """Use pyplot, which can show a figure, unless its back end is missing."""
    from matplotlib import pyplot  # It chooses a back end, which nothing else needs.

    try:
        if not pyplot.get_fignums():
            # This loads the back end now, since a notebook's changes the settings as it starts.
            pyplot.draw_if_interactive()  # type: ignore[no-untyped-call]
    except (ImportError, RuntimeError, AttributeError) as error:
        message = f"The figure can be saved but not shown, since the back end fails: {error}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
        return StyledFigure
    return partial(pyplot.figure, FigureClass=StyledFigure)  # type: ignore[return-value]


def paper_figure(
    runs: pd.DataFrame,
    *metrics: str,
    width: str | float = "column",
    height: float | None = None,
    across: int | None = None,
    solvers: Names = None,
    labels: Labels = None,
    baseline: str | None = None,
    statistic: str = "mean",
    xlim: GivenLimits = None,
    ylim: GivenLimits = None,
    bands: bool = True,
    titles: Sequence[str | None] = (),
    target: Target = None,
) -> Figure:
    """Return a figure at its printed size, with one legend. Its fonts are saved as TrueType.

    `xlim` and `ylim` take a pair for all panels, or a dict of pairs by the panels' letters. None
    leaves an end open. `bands=False` leaves out the 95% intervals. `titles` go to the panels in
    order.
    """
    view = _view(runs, solvers, labels, baseline, statistic, target)
    panels = _panels(view, metrics)
    choices = FigureChoices(
        xlim, ylim, bands, [titles] if isinstance(titles, str) else titles or ()
    )
    figure = printed_figure(view, panels, width, height, across, choices)
    _warn_of_hidden_points(figure.cropped, len(panels))
    note_missing_signs(figure.boxed)
    return figure


def latex_table(
    runs: pd.DataFrame,
    *metrics: str,
    width: str | float = "column",
    solvers: Names = None,
    labels: Labels = None,
    baseline: str | None = None,
    statistic: str = "mean",
    interval: bool = False,
    bold: bool = False,
    stars: bool = False,
    digits: int | None = None,
    better: Mapping[str, str] | None = None,
    target: Target = None,
) -> str:
    """Return a LaTeX table for each metric. `solved` counts the instances that were solved.

    `interval` adds each mean's 95% interval, `bold` marks the best at each point, and `stars` marks
    significant differences from the baseline. `better` says whether "lower" or "higher" is better
    for each of your own measures, and implies `bold`. Without `digits`, different numbers are
    never rounded into one.
    """
    view = _view(runs, solvers, labels, baseline, statistic, target)
    panels, one_column = _panels(view, metrics), is_one_column(width)
    better = directions_from(view, better)
    choices = TableChoices(interval, bold or bool(better), stars, digits, better, one_column)
    if note := choices.without_effect(panels):
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    texts = [each.latex(one_column) for each in printed_tables(view, panels, choices)]
    note_missing_signs(latex=texts)
    return "\n".join(texts)


def _warn_of_hidden_points(letters: Sequence[str], panels: int) -> None:
    if letters:
        warnings.warn(on_hidden_points(letters, panels), RuntimeWarning, stacklevel=3)


def _panels(view: View, metrics: Sequence[str]) -> list[Panel]:
    if not metrics or not all(isinstance(metric, str) for metric in metrics):
        raise InputError(
            "name each metric in an argument of its own, as in runs, 'nclo', 'traffic'"
        )
    panels = [panel for metric in metrics for panel in view.panels(metric)]
    for warning in filter(None, dict.fromkeys(captions.warning(view, panel) for panel in panels)):
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return panels


def _measuring(view: View, metrics: Names) -> View:
    """Times that cannot be compared are left out, unless they are asked for."""
    doubts = [captions.warning(view, Panel(sweep, "seconds")) for sweep in view.parameters]
    usual = [name for name in wider_metrics(view.runs) if name != "seconds" or not any(doubts)]
    names = [metrics] if isinstance(metrics, str) else metrics or usual
    view.narrow(metric_named(name, view.runs) for name in names)
    if "seconds" in names and any(doubts):
        warnings.warn(max(doubts), RuntimeWarning, stacklevel=3)
    return view


def _view(runs: pd.DataFrame, *choices: Any, **named: Any) -> View:
    return View(_warned(table.from_frame(runs), 4), *choices, **named)


def _warned(runs: pd.DataFrame, level: int) -> pd.DataFrame:
    if found := table.faults(runs):
        message = f"{counted(len(found), 'fault')}. Do not publish these results. {found[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=level)
    return runs
