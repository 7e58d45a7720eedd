"""Tables for people, as CSV, Markdown and LaTeX."""

import math
import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from experiments.analysis.metrics import BOUND_OF, COST_METRICS
from experiments.analysis.numbers import BOUND_SIGNS, number
from experiments.analysis.support import Bound, Reason, omitted_figures, omitted_ratios
from experiments.files import csv_text
from experiments.presentation.latex import latex_tabular
from experiments.presentation.omissions import explained
from experiments.presentation.style import (
    MARK,
    METRIC_NAMES,
    METRIC_UNITS,
    UNSEEN_TABLES,
    file_stem,
    label_of,
    metrics_in,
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
    """`labels`, if there are any, order the rows too."""
    points, solvers = list(dict.fromkeys(cells.point)), dict.fromkeys(cells.solver)
    texts = {(cell.solver, cell.point): text(cell) for cell in cells.itertuples()}
    rows = [
        [labels.get(solver, label_of(solver)), *(texts.get((solver, at), "") for at in points)]
        for solver in dict.fromkeys([*labels, *solvers])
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


def _on_measure(metric: str, objective: str, misses_tables: bool) -> str:
    if metric in COST_METRICS:
        return on_objective(metric, objective)
    return UNSEEN_TABLES if metric == "privacy_loss" and misses_tables else ""


def summary_tables(
    summary: pd.DataFrame,
    parameters: dict[str, str],
    unseen: Container[str] = (),
    labels: Mapping[str, str] = {},
) -> Iterator[TextTable]:
    """`unseen` names the sweeps whose tables the privacy loss cannot see."""
    for key, cells in summary.groupby("sweep", sort=False):
        sweep, objective = str(key), cells.objective.iloc[0]
        for metric in metrics_in(summary.columns):
            title = wording_of(metric, labels, objective).of(cells.statistic.iloc[0])
            own = cells.assign(figure=cells[metric], bound=cells[BOUND_OF + metric])
            omissions = omitted_figures(cells, metric)
            unknown = [each for each in omissions if each.reason != Reason.FORBIDDEN]
            caption = [
                f"{title}{_by(parameters[sweep], labels)}.",
                "∞ marks a forbidden assignment." if unknown != omissions else "",
                bounds := _on_bounds(own.bound[own.figure.notna()]),
                "A fraction in brackets counts the runs that finished." if bounds else "",
                _on_measure(metric, objective, sweep in unseen),
                explained("No figure is given", unknown, set(cells.point), labels),
            ]
            if metric not in METRIC_NAMES:  # A solver may have no such measure.
                own = own[own.figure.notna().groupby(own.solver).transform("any")]
            grid = _pivot(own, partial(_figure, metric=metric), labels)
            yield TextTable(sweep, file_stem(sweep, metric), " ".join(filter(None, caption)), *grid)


def ratio_tables(
    comparison: pd.DataFrame,
    parameters: dict[str, str],
    unseen: Container[str] = (),
    labels: Mapping[str, str] = {},
) -> Iterator[TextTable]:
    for (sweep, metric), cells in comparison.groupby(["sweep", "metric"], sort=False):
        baseline = labels.get(cells.baseline.iloc[0], label_of(cells.baseline.iloc[0]))
        objective = cells.objective.iloc[0]
        caption = [
            f"Ratio of {wording_of(str(metric), labels, objective).unitless} to "
            f"{baseline}{_by(parameters[str(sweep)], labels)}: geometric mean over "
            "paired instances, with its 95% interval. * marks a Wilcoxon p below 0.05.",
            *ratio_notes(cells),
            _on_measure(str(metric), objective, sweep in unseen),
            explained("No ratio is given", omitted_ratios(cells), set(cells.point), labels),
        ]
        name = file_stem(str(sweep), str(metric)) + "_ratio"
        grid = _pivot(cells, ratio_text, labels)
        yield TextTable(str(sweep), name, " ".join(filter(None, caption)), *grid)


def _by(parameter: str, labels: Mapping[str, str]) -> str:
    return f" by {labels.get(parameter, parameter.replace('_', ' '))}" if parameter else ""
