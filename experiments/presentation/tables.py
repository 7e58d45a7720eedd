"""Tables for people, as CSV, Markdown and LaTeX."""

import math
import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from experiments.analysis.numbers import number
from experiments.files import csv_text
from experiments.presentation.style import (
    METRIC_NAMES,
    METRIC_UNITS,
    UNSEEN_TABLES,
    file_stem,
    label_of,
    metrics_in,
)

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After \\ these would be read as its options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "∞": r"$\infty$",
    "×": r"$\times$",
    "²": r"$^2$",
    "†": r"\dag{}",
}
_BOUND_SIGNS = {"exact": "", "at least": "≥ ", "at most": "≤ ", "unknown": "? "}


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

    def latex(self) -> str:
        header, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in [self.header, *self.rows])
        is_wide = max(map(len, rows)) > 90
        columns = self.columns or "l" + "r" * (len(self.header) - 1)
        lines = [
            r"% Needs \usepackage{booktabs" + (",adjustbox}" if is_wide else "}"),
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{_latex(self.caption)}}}",
            *([r"\begin{adjustbox}{max size={\linewidth}{0.9\textheight}}"] if is_wide else []),
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            *([r"\end{adjustbox}"] if is_wide else []),
            r"\end{table*}",
        ]
        return "\n".join(lines) + "\n"

    def files(self, stem: str) -> dict[str, str]:
        return {
            f"{stem}.csv": self.csv(),
            f"{stem}.md": self.markdown(),
            f"{stem}.tex": self.latex(),
        }


def _markdown(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()) if sign.isprintable())


def _pivot(cells: pd.DataFrame, text: Callable[[Any], str]) -> tuple[list[str], list[list[str]]]:
    points, solvers = list(dict.fromkeys(cells.point)), dict.fromkeys(cells.solver)
    texts = {(cell.solver, cell.point): text(cell) for cell in cells.itertuples()}
    rows = [[label_of(s), *(texts.get((s, point), "") for point in points)] for s in solvers]
    return ["Solver", *points], rows


def _figure(cell: Any, metric: str) -> str:
    if math.isnan(getattr(cell, metric)):
        return "not audited"
    text = number(getattr(cell, metric) / METRIC_UNITS.get(metric, 1))
    return f"≥ {text} ({cell.solved}/{cell.runs} solved)" if cell.lower_bound else text


def _ratio(cell: Any) -> str:
    text = _BOUND_SIGNS[cell.bound] + number(cell.ratio)
    if cell.pairs > 1:
        text += f" [{number(cell.ratio_low)} to {number(cell.ratio_high)}]"
    return (
        text
        + ("*" if cell.p_value < 0.05 and cell.bound != "unknown" else "")
        + "†" * bool(cell.zero_pairs)
    )


def summary_tables(
    summary: pd.DataFrame, parameters: dict[str, str], unseen: Container[str] = ()
) -> Iterator[TextTable]:
    """`unseen` names the sweeps whose tables the privacy loss cannot see."""
    for key, cells in summary.groupby("sweep", sort=False):
        sweep = str(key)
        for metric, metric_name in metrics_in(summary.columns).items():
            caption = (
                f"{cells.statistic.iloc[0].capitalize()} {metric_name}{_by(parameters[sweep])}."
            )
            if cells.lower_bound.any():
                caption += " ≥ marks a lower bound: not all runs finished."
            if metric == "privacy_loss" and sweep in unseen:
                caption += f" {UNSEEN_TABLES}"
            name = file_stem(sweep, metric)
            yield TextTable(sweep, name, caption, *_pivot(cells, partial(_figure, metric=metric)))


def ratio_tables(
    comparison: pd.DataFrame, parameters: dict[str, str], unseen: Container[str] = ()
) -> Iterator[TextTable]:
    for (sweep, metric), cells in comparison.groupby(["sweep", "metric"], sort=False):
        caption = (
            f"Ratio of {METRIC_NAMES[str(metric)].removesuffix(' (KB)')} to "
            f"{label_of(cells.baseline.iloc[0])}{_by(parameters[str(sweep)])}: geometric mean over "
            "paired instances, with its 95% interval. * marks a Wilcoxon p below 0.05."
        )
        if (cells.bound != "exact").any():
            caption += " Unfinished runs: ≥ of the solver, ≤ of the baseline, ? of both."
        if cells.zero_pairs.any():
            caption += (
                " † marks a ratio that rests on adding one to both counts where either is zero."
            )
        if metric == "privacy_loss" and sweep in unseen:
            caption += f" {UNSEEN_TABLES}"
        name = file_stem(str(sweep), str(metric)) + "_ratio"
        yield TextTable(str(sweep), name, caption, *_pivot(cells, _ratio))


def _by(parameter: str) -> str:
    return f" by {parameter}" if parameter else ""
