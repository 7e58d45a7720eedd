"""Tables for people, as CSV, Markdown and LaTeX."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from experiments.analysis.metrics import BOUND_OF, COST_METRICS
from experiments.analysis.numbers import BOUND_SIGNS, number
from experiments.analysis.support import Bound, Reason, omitted_figures, omitted_ratios
from experiments.files import csv_text
from experiments.presentation import captions
from experiments.presentation.latex import latex_tabular
from experiments.presentation.omissions import explained
from experiments.presentation.panels import Panel, View
from experiments.presentation.style import (
    MARK,
    METRIC_NAMES,
    METRIC_UNITS,
    UNSEEN_TABLES,
    label_of,
    on_objective,
    wording_of,
)

_BOUND_MEANINGS = {
    Bound.AT_LEAST: "≥ marks a lower bound",
    Bound.AT_MOST: "≤ marks an upper bound",
    Bound.UNKNOWN: "? marks a figure so far, which could go either way",
}


@dataclass(frozen=True)
class TextTable:
    sweep: str
    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    columns: str | None = None  # For LaTeX. By default, a label and then numbers.

    def csv(self) -> str:
        # Without separators of thousands, so that numbers read as numbers.
        rows = [
            [row[0], *(re.sub(r"(?<=\d),(?=\d{3})", "", c) for c in row[1:])] for row in self.rows
        ]
        return csv_text(self.header, rows)

    def plain(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return f"{self.caption}\n" + "".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) + "\n"
            for line in lines
        )

    def markdown(self) -> str:
        rule = [":--", *[":--" if self.columns else "--:"] * (len(self.header) - 1)]
        lines = [map(_markdown, self.header), rule, *(map(_markdown, row) for row in self.rows)]
        return f"{_markdown(self.caption)}\n\n" + "".join(
            f"| {' | '.join(line)} |\n" for line in lines
        )

    def latex(self, one_column: bool = False) -> str:
        lines = [self.header, *self.rows]
        return latex_tabular(self.name, self.caption, lines, self.columns, one_column)

    def files(self, stem: str) -> dict[str, str]:
        texts = {"csv": self.csv(), "md": self.markdown(), "tex": self.latex()}
        return {f"{stem}.{ending}": text for ending, text in texts.items()}


def _markdown(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _pivot(
    cells: pd.DataFrame, text: Callable[[Any], str], labels: Mapping[str, str]
) -> tuple[list[str], list[list[str]]]:
    """`labels` has every solver, and orders the rows."""
    points, solvers = list(dict.fromkeys(cells.point)), set(cells.solver)
    texts = {(cell.solver, cell.point): text(cell) for cell in cells.itertuples()}
    rows = [
        [label, *(texts.get((solver, at), "") for at in points)]
        for solver, label in labels.items()
        if solver in solvers
    ]
    return ["Solver", *("∞" if point == "inf" else point for point in points)], rows


def _figure(cell: Any, metric: str) -> str:
    if not cell.runs:
        return "not run"
    if math.isnan(cell.figure):
        return "not audited" if metric == "privacy_exposure" else "unknown"
    text = number(cell.figure / METRIC_UNITS.get(metric, 1))
    if cell.bound == Bound.EXACT:
        return text
    return f"{BOUND_SIGNS[cell.bound]}{text} ({cell.solved}/{cell.runs} solved)"


def ratio_text(cell: Any) -> str:
    if math.isnan(cell.ratio):
        return "none"
    shown = partial(number, digits=4 if cell.metric in COST_METRICS else 3)  # Costs lie close.
    text = BOUND_SIGNS[cell.bound] + shown(cell.ratio)
    if not math.isnan(cell.ratio_low):
        text += f" [{shown(cell.ratio_low)} to {shown(cell.ratio_high)}]"
    marks = {
        "*": getattr(cell, "significant", False),
        "†": cell.zero_pairs,
        MARK: cell.missing_pairs,
    }
    return text + "".join(mark for mark, applies in marks.items() if applies)


def _on_bounds(bounds: "pd.Series[str]") -> str:
    meanings = [text for bound, text in _BOUND_MEANINGS.items() if bound in set(bounds)]
    return f"Not all runs finished: {'; '.join(meanings)}." if meanings else ""


def ratio_notes(cells: pd.DataFrame) -> list[str]:
    cells = cells.dropna(subset="ratio")
    notes = [_on_bounds(cells.bound)]
    if cells.zero_pairs.any():
        notes.append(
            "† marks a ratio that rests on adding one to both counts where either is zero."
        )
    if cells.missing_pairs.any():
        notes.append(
            f"{MARK} marks a ratio that lacks instances, which one of the two did not run."
        )
    return notes


def tables_of(view: View, ratio: bool, only_apt: bool = False) -> list[TextTable]:
    """Return a table for each sweep and metric: of its figures, or of its ratios.

    `only_apt` leaves out the metrics that say nothing about a sweep's problems.
    """
    is_wanted = view.applies if only_apt else view.has
    places: Iterable[tuple[str, str]] = product(view.parameters, view.metrics)
    if ratio:
        places = dict.fromkeys(zip(view.comparison.sweep, view.comparison.metric, strict=True))
    return [_table(view, Panel(*place, ratio)) for place in places if is_wanted(*place)]


def _table(view: View, panel: Panel) -> TextTable:
    metric, objective = panel.metric, view.objective(panel)
    labels = {solver: label_of(solver) for solver in view.styles} | view.labels
    wording, parameter = wording_of(metric, labels, objective), view.parameters[panel.sweep]
    by = f" by {labels.get(parameter, parameter.replace('_', ' '))}" if parameter else ""
    repetitions = captions.on_repetitions(view.runs_of(panel))
    if view.is_one_public_point(panel.sweep) and (part := view.part_title(panel)):
        by += f", on {part}"
    if panel.ratio:
        cells = view.ratios(panel)
        caption = [
            f"Ratio of {wording.unitless} to {labels[view.baseline]}{by}: geometric mean over "
            "paired instances, with its 95% interval. * marks a Wilcoxon p below 0.05.",
            *ratio_notes(cells),
        ]
        omitted = explained("No ratio is given", omitted_ratios(cells), set(cells.point), labels)
        grid = _pivot(cells, ratio_text, labels)
    else:
        cells = view.figures(panel)
        own = cells.assign(figure=cells[metric], bound=cells[BOUND_OF + metric])
        omissions = omitted_figures(cells, metric)
        counted = "instances whose runs all" if repetitions else "runs that"
        unknown = [each for each in omissions if each.reason != Reason.FORBIDDEN]
        caption = [
            f"{wording.of(view.statistic)}{by}.",
            "∞ marks a forbidden assignment." if unknown != omissions else "",
            bounds := _on_bounds(own.bound[own.figure.notna()]),
            f"A fraction in brackets counts the {counted} finished." if bounds else "",
        ]
        omitted = explained("No figure is given", unknown, set(cells.point), labels)
        if metric not in METRIC_NAMES:  # A solver may have no such measure.
            own = own[own.figure.notna().groupby(own.solver).transform("any")]
        grid = _pivot(own, partial(_figure, metric=metric), labels)
    title = view.title(panel.sweep)
    caption += [
        repetitions,
        on_objective(metric, objective) if metric in COST_METRICS else "",
        UNSEEN_TABLES if captions.misses_tables(view, panel) else "",
        omitted,
        explained("Not shown", view.absent(panel), (), view.labels),
        f"With {title}." if title else "",
        captions.on_network(view.runs_of(panel)) if metric == "simulated_time" else "",
        captions.warning(view, panel),
        captions.LACKING.text if view.lacking else "",
    ]
    return TextTable(panel.sweep, panel.name, " ".join(filter(None, caption)), *grid)
