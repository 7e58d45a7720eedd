"""A choice of solvers and labels from a table of runs, and the panels that can be drawn of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from matplotlib.axes import Axes

from adcop import InputError
from adcop.errors import unknown
from experiments.analysis.runs import has_unseen_tables
from experiments.analysis.statistics import baseline_of, compare, metrics_of, summarise
from experiments.cli import STATISTICS
from experiments.presentation.curves import draw_metric, draw_ratios, draw_solved
from experiments.presentation.style import (
    METRIC_NAMES,
    UNSEEN_TABLES,
    file_stem,
    label_of,
    styles_for,
)
from experiments.presentation.tables import TextTable, ratio_tables, summary_tables

SOLVED = "solved"
RATIO = "_ratio"
JOIN_CHARGES = {
    "nclo_paper": "nclo_paper: adding tables up is free, and minimising costs one an entry.",
    "nclo": "nclo: a join costs one for each entry of each of its tables.",
}


@dataclass(frozen=True)
class Panel:
    sweep: str
    metric: str
    ratio: bool = False

    @property
    def name(self) -> str:
        return file_stem(self.sweep, self.metric) + RATIO * self.ratio


class View:
    """`solvers` chooses and orders them. The baseline need not be among them."""

    def __init__(
        self,
        runs: pd.DataFrame,
        solvers: Sequence[str] | None = None,
        labels: Mapping[str, str] | None = None,
        baseline: str | None = None,
        statistic: str = "mean",
    ) -> None:
        every = list(map(str, dict.fromkeys(runs.solver)))
        solvers = [solvers] if isinstance(solvers, str) else solvers
        chosen = every if solvers is None else list(dict.fromkeys(solvers))
        self.labels = {solver: str(label) for solver, label in (labels or {}).items()}
        for solver in [*chosen, *self.labels] if chosen else [""]:
            if solver not in every:
                raise unknown("solver", solver, every)
        if statistic not in STATISTICS:
            raise unknown("statistic", statistic, STATISTICS)
        self.solvers, self.statistic = chosen, statistic
        self.baseline = baseline_of(runs, baseline)
        shown = list(dict.fromkeys([*chosen, self.baseline]))
        styles = styles_for(every, self.labels)  # Of all, so that a choice changes no colour.
        self.styles = {solver: styles[solver] for solver in shown}
        self._with_baseline = runs[runs.solver.isin(shown)]
        self.runs = runs[runs.solver.isin(chosen)]
        self.parameters: dict[str, str] = dict(
            zip(self.runs.sweep, self.runs.parameter, strict=True)
        )
        self.metrics = [metric for metric in METRIC_NAMES if metric in metrics_of(self.runs)]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.runs, self.statistic)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return compare(self._with_baseline, self.baseline)

    def panels(self, text: str) -> list[Panel]:
        """Read [SWEEP:]METRIC[_ratio]. With no sweep, it stands for one panel of each."""
        sweep, _, name = text.rpartition(":")
        if sweep and sweep not in self.parameters:
            raise unknown("sweep", sweep, self.parameters)
        metrics = {metric.removesuffix("_bytes"): metric for metric in self.metrics}
        metric = metrics.get(name.removesuffix(RATIO).removesuffix("_bytes"))
        if metric is None and name != SOLVED:
            raise unknown("metric", name, [*metrics, f"any of those and {RATIO}", SOLVED])
        sweeps = [sweep] if sweep else list(self.parameters)
        panels = [Panel(sweep, metric or SOLVED, name.endswith(RATIO)) for sweep in sweeps]
        if any(panel.ratio and self.ratios(panel).empty for panel in panels):
            raise InputError(f"{text} needs runs of the baseline {self.baseline} and of another")
        return panels

    def ratios(self, panel: Panel) -> pd.DataFrame:
        cells = self.comparison
        return cells[(cells.sweep == panel.sweep) & (cells.metric == panel.metric)]

    def draw(self, panel: Panel, axes: Axes) -> set[str]:
        """Return the kinds of bound that the panel shows."""
        parameter = self.parameters[panel.sweep]
        if panel.ratio:
            return draw_ratios(axes, self.ratios(panel), parameter, self.styles)
        if panel.metric == SOLVED:
            draw_solved(axes, self.runs[self.runs.sweep == panel.sweep], self.styles)
            return set()
        cells = self.summary[self.summary.sweep == panel.sweep]
        return draw_metric(axes, cells, panel.metric, parameter, self.styles)

    def drawn(self, panels: Sequence[Panel]) -> list[str]:
        """Return the solvers that need a key in the legend of these panels."""
        found: set[str] = set()
        for panel in panels:
            cells = self.ratios(panel) if panel.ratio else self.runs[self.runs.sweep == panel.sweep]
            found.update(cells.solver)
        return [solver for solver in self.solvers if solver in found]

    def caption(self, panel: Panel) -> str:
        if panel.metric == SOLVED:
            return "Instances solved within a budget of NCLOs, over all points"
        name, parameter = METRIC_NAMES[panel.metric], self.parameters[panel.sweep]
        caption = f"{self.statistic.capitalize()} {name}"
        if panel.ratio:
            baseline = self.styles[self.baseline].label
            caption = f"Geometric mean ratio of {name.removesuffix(' (KB)')} to {baseline},"
        return f"{caption} against {parameter}" if parameter else caption.removesuffix(",")

    def note(self, panel: Panel) -> str:
        """Return what a reader must be told of a panel's measure."""
        runs = self._with_baseline if panel.ratio else self.runs
        runs = runs[runs.sweep == panel.sweep]
        if panel.metric == "privacy_loss" and has_unseen_tables(runs):
            return UNSEEN_TABLES
        return JOIN_CHARGES.get(panel.metric, "") if runs.nclo_inference.any() else ""

    def tables(self, ratio: bool) -> list[TextTable]:
        unseen = [s for s in self.parameters if self.note(Panel(s, "privacy_loss", ratio))]
        labels = {solver: self.labels.get(solver, label_of(solver)) for solver in self.styles}
        if ratio:
            return list(ratio_tables(self.comparison, self.parameters, unseen, labels))
        return list(summary_tables(self.summary, self.parameters, unseen, labels))
