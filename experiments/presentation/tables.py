"""Tables for people, as CSV, Markdown and LaTeX."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from adcop.errors import require_integer
from experiments.analysis.metrics import BOUND_OF, COST_METRICS, REACHED, is_of_cost
from experiments.analysis.numbers import BOUND_SIGNS, Rounding, keeping_apart
from experiments.analysis.support import Bound, Reason, omitted_figures, omitted_ratios
from experiments.files import csv_text
from experiments.presentation import captions, emphasis
from experiments.presentation.emphasis import Emphasis
from experiments.presentation.latex import latex_tabular, split_figure
from experiments.presentation.naming import label_of_file
from experiments.presentation.omissions import explained
from experiments.presentation.panels import SOLVED, Panel, View
from experiments.presentation.points import point_text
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
_ENDS = ("low", "high")
MOST_DIGITS_ASKED = 12  # Later digits hold the noise of arithmetic.


@dataclass(frozen=True)
class TableChoices:
    """What a table of means shows beside them. A table of ratios always has intervals and stars."""

    interval: bool = False
    bold: bool = False
    stars: bool = False
    digits: int | None = None  # By default, as many as keep different numbers apart.
    better: Mapping[str, str] = field(default_factory=dict)  # "lower" or "higher", by metric.
    is_short: bool = False  # For one column of a paper.

    def __post_init__(self) -> None:
        if self.digits is not None:
            require_integer("digits", self.digits, 1, MOST_DIGITS_ASKED)

    def without_effect(self, panels: Collection[Panel]) -> str:
        notes = []
        if self.bold and any(panel.ratio for panel in panels):
            notes.append("A table of ratios has no bold, since the baseline is not among its rows.")
        is_of_means = self.interval or self.stars or self.digits
        if is_of_means and any(panel.metric == SOLVED for panel in panels):
            notes.append("A table of instances solved has exact counts, and no intervals or stars.")
        return " ".join(notes)


USUAL_TABLE = TableChoices()


@dataclass(frozen=True)
class TextTable:
    sweep: str
    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    columns: str | None = None  # For LaTeX. By default, a label and then numbers.
    bold: frozenset[tuple[int, int]] = frozenset()  # Places in `rows`.
    spread: list[list[str]] | None = None  # For CSV: a header and rows with one fact in each cell.
    label: str = ""  # For LaTeX, if the name will not do.

    def csv(self) -> str:
        header, *rows = self.spread or [self.header, *self.rows]
        # Without separators of thousands, so that numbers read as numbers.
        rows = [[row[0], *(re.sub(r"(?<=\d),(?=\d{3})", "", c) for c in row[1:])] for row in rows]
        return csv_text(header, rows)

    def plain(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return f"{self.caption}\n" + "".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) + "\n"
            for line in lines
        )

    def markdown(self) -> str:
        rule = [":--", *[":--" if self.columns else "--:"] * (len(self.header) - 1)]
        rows = [list(map(_markdown, row)) for row in self.rows]
        for row, column in self.bold:
            figure, rest = split_figure(self.rows[row][column])
            rows[row][column] = f"**{figure}**{' ' if rest[:1] == ' ' else ''}{_markdown(rest)}"
        lines = [map(_markdown, self.header), rule, *rows]
        return f"{_markdown(self.caption)}\n\n" + "".join(
            f"| {' | '.join(line)} |\n" for line in lines
        )

    def latex(self, one_column: bool = False) -> str:
        lines = [self.header, *self.rows]
        label = self.label or label_of_file(self.name)
        return latex_tabular(label, self.caption, lines, self.columns, one_column, self.bold)

    def files(self, stem: str) -> dict[str, str]:
        texts = {"csv": self.csv(), "md": self.markdown(), "tex": self.latex()}
        return {f"{stem}.{ending}": text for ending, text in texts.items()}


def _markdown(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _roundings(
    cells: pd.DataFrame, by: str, least: Mapping[str, int], choices: TableChoices
) -> dict[str, Rounding]:
    """Keep all the figures apart, and each from its interval's ends. `by` names the columns."""
    if choices.digits is not None:
        return dict.fromkeys(least, Rounding(choices.digits, choices.is_short, is_strict=True))
    columns = cells[by].tolist()
    intervals = zip(columns, cells.low, cells.figure, cells.high, strict=True)
    return keeping_apart(
        {column: Rounding(digits, choices.is_short) for column, digits in least.items()},
        [
            zip(columns, cells.figure, strict=True),
            *([(column, value) for value in values] for column, *values in intervals),
        ],
    )


def _interval(cell: Any, rounding: Rounding) -> str:
    if math.isnan(cell.low):
        return ""
    return f" [{rounding.text(cell.low)} to {rounding.text(cell.high)}]"


def _figure(cell: Any, metric: str, rounding: Rounding, star: str = "", interval: str = "") -> str:
    if not cell.runs:
        return "not run"
    if math.isnan(cell.figure):
        return "not audited" if metric == "privacy_exposure" else "unknown"
    text = f"{BOUND_SIGNS[cell.bound]}{rounding.text(cell.figure)}{star}{interval}"
    return text if cell.bound == Bound.EXACT else f"{text} ({cell.solved}/{cell.runs} {cell.verb})"


def with_ratio_texts(
    cells: pd.DataFrame, by: str, choices: TableChoices = USUAL_TABLE
) -> pd.DataFrame:
    """Add `text` to the rows of a comparison that make one table, with a column for each `by`."""
    cells = cells.assign(figure=cells.ratio, low=cells.ratio_low, high=cells.ratio_high)
    columns = zip(cells[by], cells.metric, strict=True)
    least = {at: 4 if metric in COST_METRICS else 3 for at, metric in columns}  # Costs lie close.
    roundings = _roundings(cells, by, least, choices)
    return cells.assign(text=[_ratio(c, roundings[getattr(c, by)]) for c in cells.itertuples()])


def _ratio(cell: Any, rounding: Rounding) -> str:
    if math.isnan(cell.ratio):
        return "none"
    text = BOUND_SIGNS[cell.bound] + rounding.text(cell.ratio) + _interval(cell, rounding)
    marks = {
        "*": getattr(cell, "significant", False),
        "†": cell.zero_pairs,
        MARK: cell.missing_pairs,
    }
    return text + "".join(mark for mark, applies in marks.items() if applies)


def _on_bounds(bounds: "pd.Series[str]", done: str) -> str:
    meanings = [text for bound, text in _BOUND_MEANINGS.items() if bound in set(bounds)]
    return f"Not all runs {done}: {'; '.join(meanings)}." if meanings else ""


def ratio_notes(cells: pd.DataFrame, done: str = "finished") -> list[str]:
    cells = cells.dropna(subset="ratio")
    notes = [_on_bounds(cells.bound, done)]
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
        places = [place for place in places if view.ratio_applies(place[1]) or not only_apt]
    return [table_of(view, Panel(*place, ratio)) for place in places if is_wanted(*place)]


def table_of(view: View, panel: Panel, choices: TableChoices = USUAL_TABLE) -> TextTable:
    metric, objective = panel.metric, view.objective(panel)
    labels = {solver: label_of(solver) for solver in view.styles} | view.labels
    wording, parameter = wording_of(metric, labels, objective), view.parameters[panel.sweep]
    by = f" by {labels.get(parameter, parameter.replace('_', ' '))}" if parameter else ""
    repetitions = captions.on_repetitions(view.runs_of(panel))
    if view.is_one_public_point(panel.sweep) and (part := view.part_title(panel)):
        by += f", on {part}"
    cells = view.ratios(panel) if panel.ratio else view.figures(panel)
    points = {p: point_text(p, view.point_labels(panel.sweep)) for p in cells.point}
    bold, done = Emphasis(), "reached the target" if view.is_to_target(panel) else "finished"
    if panel.ratio:
        caption = [
            f"Ratio of {wording.unitless} to {labels[view.baseline]}{by}: geometric mean over "
            "paired instances, with its 95% interval. * marks a Wilcoxon p below 0.05.",
            *ratio_notes(cells, done),
        ]
        lead, omissions = "No ratio is given", omitted_ratios(cells)
        cells = with_ratio_texts(cells, "point", choices)
    else:
        infinite = omitted_figures(cells, metric, view.runs)
        lead = "No number is given"
        omissions = [each for each in infinite if each.reason != Reason.FORBIDDEN]
        if metric not in METRIC_NAMES and not is_of_cost(metric, view.runs):
            # A solver may have no such measure.
            cells = cells[cells[metric].notna().groupby(cells.solver).transform("any")]
        if choices.bold:
            bold = emphasis.bold(view, panel, cells, choices.better.get(metric))
        stars = emphasis.stars(view, panel, cells, labels) if choices.stars else Emphasis()
        cells = _with_texts(_with_successes(view, panel, cells), metric, choices, bold, stars)
        counted = "instances whose runs all" if repetitions else "runs that"
        interval = ", with its 95% interval" if choices.interval else ""
        caption = [
            f"{wording.of(view.statistic)}{by}{interval}.",
            *bold.notes,
            *stars.notes,
            "∞ marks a forbidden assignment." if infinite != omissions else "",
            bounds := _on_bounds(cells.bound[cells.figure.notna()], done),
            f"A fraction in brackets counts the {counted} {done}." if bounds else "",
        ]
    title = view.title(panel.sweep)
    compared = view.runs_of(replace(panel, ratio=panel.ratio or choices.stars))
    caption += [
        captions.on_target(view, panel).text,
        captions.on_answers(view, panel).text,
        captions.on_guarantees(view, panel).text,
        *(note.text for note in captions.on_endings(view, panel, compared)),
        repetitions,
        on_objective(metric, objective) if metric in COST_METRICS else "",
        UNSEEN_TABLES if captions.misses_tables(view, panel) else "",
        explained(lead, view.with_point_labels(panel.sweep, omissions), points, labels),
        explained("Not shown", view.absent(panel), (), view.labels),
        f"With {title}." if title else "",
        captions.on_network(view.runs_of(panel)) if view.is_a_time(metric) else "",
        captions.warning(view, panel),
        captions.LACKING.text if view.lacking else "",
    ]
    solvers = {solver: label for solver, label in labels.items() if solver in set(cells.solver)}
    header, *rows = _pivot(cells, {"text": ""}, solvers, points)
    in_bold = [(list(solvers).index(s), 1 + list(points).index(p)) for s, p in bold.places]
    facts = {} if panel.ratio else _facts(choices)
    spread = _pivot(cells, {"alone": ""} | facts, solvers, points) if facts else None
    text = " ".join(filter(None, caption))
    name, label = view.name_of(panel), view.latex_label_of(panel)
    return TextTable(panel.sweep, name, text, header, rows, None, frozenset(in_bold), spread, label)


def _with_successes(view: View, panel: Panel, cells: pd.DataFrame) -> pd.DataFrame:
    """Beside a bound stands the number of instances that have an exact value."""
    if not view.is_to_target(panel):
        return cells.assign(verb="solved")
    runs = view.runs_of(panel)
    runs = runs[runs[REACHED] == 1]
    counts = Counter(zip(runs.solver, runs.point, strict=True))
    places = zip(cells.solver, cells.point, strict=True)
    return cells.assign(solved=[counts[place] for place in places], verb="reached")


def _with_texts(
    cells: pd.DataFrame, metric: str, choices: TableChoices, bold: Emphasis, stars: Emphasis
) -> pd.DataFrame:
    """Give rows of a summary their `text`, and each of its facts as a text of its own."""
    unit = METRIC_UNITS.get(metric, 1)
    ends = {e: cells[f"{metric}_{e}"] / unit if choices.interval else math.nan for e in _ENDS}
    cells = cells[["solver", "point", "runs", "solved", "verb"]].assign(
        figure=cells[metric] / unit, bound=cells[BOUND_OF + metric], **ends
    )
    roundings = _roundings(cells, "point", dict.fromkeys(cells.point, 3), choices)

    def texts_of(cell: Any) -> list[str]:
        place, rounding = (cell.solver, cell.point), roundings[cell.point]
        star = "*" if place in stars.places else ""
        return [
            _figure(cell, metric, rounding, star, _interval(cell, rounding)),
            _figure(cell, metric, rounding),
            *("" if math.isnan(end) else rounding.text(end) for end in (cell.low, cell.high)),
            *(str(place in marked.places) for marked in (bold, stars)),
        ]

    names = ["text", "alone", "low_text", "high_text", "best", "significant"]
    return cells.join(pd.DataFrame(map(texts_of, cells.itertuples()), cells.index, names))


def _facts(choices: TableChoices) -> dict[str, str]:
    """CSV has no bold, and programs read it. Return its further columns, with their headings."""
    facts = {f"{end}_text": f" {end}" for end in _ENDS if choices.interval}
    marks = {"best": choices.bold, "significant": choices.stars}
    return facts | {name: f" {name}" for name, is_wanted in marks.items() if is_wanted}


def _pivot(
    cells: pd.DataFrame,
    columns: Mapping[str, str],
    solvers: Mapping[str, str],
    points: Mapping[str, str],
) -> list[list[str]]:
    """Return a header and a row for each solver. Each argument maps names to their headings."""
    found = {(cell.solver, cell.point): cell for cell in cells.itertuples()}
    places = list(product(points, columns))
    return [
        ["Solver", *(points[point] + columns[column] for point, column in places)],
        *(
            [label, *(getattr(found.get((solver, at)), column, "") for at, column in places)]
            for solver, label in solvers.items()
        ),
    ]
