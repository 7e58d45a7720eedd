"""A choice of solvers and labels from a table of runs, and the panels that can be drawn of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from adcop import InputError, Status
from adcop.errors import unknown
from experiments.analysis.anytime import has_curves
from experiments.analysis.coherence import lacking_instances
from experiments.analysis.costs import final_cost
from experiments.analysis.runs import has_unseen_tables
from experiments.analysis.statistics import (
    COST_METRICS,
    baseline_of,
    compare,
    metrics_of,
    summarise,
)
from experiments.cli import STATISTICS
from experiments.presentation import anytime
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
MARK = "‡"
LACKING = f"{MARK} marks a solver that ran on fewer instances than the others."
NEGATED = "A utility is drawn as a negative cost."
LEFT_OUT = "Nothing is drawn where an instance's cost is forbidden or unknown."
JOIN_CHARGES = {
    "nclo_paper": "nclo_paper: adding tables up is free, and minimising costs one an entry.",
    "nclo": "nclo: a join costs one for each entry of each of its tables.",
}


@dataclass(frozen=True)
class Panel:
    sweep: str
    metric: str
    ratio: bool = False
    point: str | None = None  # For a figure that is of one point alone.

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
        self.lacking = lacking_instances(self.runs)
        for solver in self.lacking:
            self.labels[solver] = f"{self.labels.get(solver, label_of(solver))} {MARK}"
            self.styles[solver] = styles[solver]._replace(label=f"{styles[solver].label} {MARK}")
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
        """Read [SWEEP:]METRIC[_ratio][@POINT]. With no sweep, it stands for one panel of each."""
        sweep, _, name = text.rpartition(":")
        name, _, point = name.partition("@")
        if sweep and sweep not in self.parameters:
            raise unknown("sweep", sweep, self.parameters)
        sweeps = [sweep] if sweep else list(self.parameters)
        if name in (*anytime.PROGRESS, anytime.BY_PRIVACY):
            return [self._of_one_point(sweep, name, point) for sweep in sweeps]
        if point:
            raise InputError(f"{text}: only figures such as cost_by_round are of one point")
        metrics = {metric.removesuffix("_bytes"): metric for metric in self.metrics}
        metric = metrics.get(name.removesuffix(RATIO).removesuffix("_bytes"))
        if metric is None and name != SOLVED:
            others = {panel.metric: None for panel in self.others(sweeps[0])}
            raise unknown("metric", name, [*metrics, f"any of those and {RATIO}", *others])
        panels = [Panel(sweep, metric or SOLVED, name.endswith(RATIO)) for sweep in sweeps]
        if any(panel.ratio and self.ratios(panel).empty for panel in panels):
            raise InputError(
                f"{text} needs runs of the baseline {self.baseline} and of another. A gap has no "
                "ratio, and nor has a cost that is negative or forbidden"
            )
        return panels

    def others(self, sweep: str) -> list[Panel]:
        """Return the figures that are not of one metric by point. Some are of the last point."""
        runs = self.runs[self.runs.sweep == sweep]
        point = str(runs.point.iloc[-1])
        names = list(anytime.PROGRESS) if has_curves(runs[runs.point == point]) else []
        names += [anytime.BY_PRIVACY] if "cost" in self.metrics else []
        panels = [Panel(sweep, name, point=point) for name in names]
        return panels if self._of_complete(runs).empty else [*panels, Panel(sweep, SOLVED)]

    def _of_one_point(self, sweep: str, name: str, point: str) -> Panel:
        points = list(dict.fromkeys(self.runs.point[self.runs.sweep == sweep]))
        if point and point not in points:
            raise unknown(f"point of {sweep}", point, points)
        panel = Panel(sweep, name, point=point or points[-1])
        if name == anytime.BY_PRIVACY and "cost" not in self.metrics:
            raise InputError(f"{name} needs runs of an incomplete solver")
        if name != anytime.BY_PRIVACY and not has_curves(self._runs_of(panel)):
            raise InputError(f"{name} needs runs in rounds, and their curves.csv.gz")
        return panel

    def _of_complete(self, runs: pd.DataFrame) -> pd.DataFrame:
        is_incomplete = (self.runs.status == Status.APPROXIMATE) | self.runs.rounds.notna()
        return runs[~runs.solver.isin(self.runs.solver[is_incomplete])]

    def _runs_of(self, panel: Panel) -> pd.DataFrame:
        runs = self._with_baseline if panel.ratio else self.runs
        runs = runs[runs.sweep == panel.sweep]
        if panel.metric == SOLVED:
            return self._of_complete(runs)
        return runs if panel.point is None else runs[runs.point == panel.point]

    def ratios(self, panel: Panel) -> pd.DataFrame:
        cells = self.comparison
        return cells[(cells.sweep == panel.sweep) & (cells.metric == panel.metric)]

    def draw(self, panel: Panel, axes: Axes) -> set[str]:
        """Return the kinds of bound that the panel shows."""
        parameter = self.parameters[panel.sweep]
        if panel.ratio:
            return draw_ratios(axes, self.ratios(panel), parameter, self.styles)
        if panel.metric == SOLVED:
            if (runs := self._runs_of(panel)).empty:
                raise InputError(f"{SOLVED} needs runs of a complete solver")
            draw_solved(axes, runs, self.styles)
            return set()
        if panel.metric in anytime.PROGRESS:
            anytime.draw_progress(
                axes, self._runs_of(panel), panel.metric, self.statistic, self.styles
            )
            return set()
        cells = self.summary[self.summary.sweep == panel.sweep]
        if panel.metric == anytime.BY_PRIVACY:
            anytime.draw_by_privacy(axes, cells[cells.point == panel.point], self.styles)
            return set()
        return draw_metric(axes, cells, panel.metric, parameter, self.styles)

    def drawn(self, panels: Sequence[Panel]) -> list[str]:
        """Return the solvers that need a key in the legend of these panels."""
        found: set[str] = set()
        for panel in panels:
            cells = self.ratios(panel) if panel.ratio else self._runs_of(panel)
            if panel.metric in anytime.PROGRESS:
                cells = cells[cells.rounds.notna()]
            found.update(cells.solver)
        return [solver for solver in self.solvers if solver in found]

    def caption(self, panel: Panel) -> str:
        if panel.metric == SOLVED:
            return "Instances solved within a budget of NCLOs, over all points"
        parameter = self.parameters[panel.sweep]
        if panel.point is not None:
            up, along = anytime.names_of(panel.metric)
            where = f", with {parameter} = {panel.point}" if parameter else ""
            return f"{self.statistic.capitalize()} {up} against {along}{where}"
        name = METRIC_NAMES[panel.metric]
        caption = f"{self.statistic.capitalize()} {name}"
        if panel.ratio:
            baseline = self.styles[self.baseline].label
            caption = f"Geometric mean ratio of {name.removesuffix(' (KB)')} to {baseline},"
        return f"{caption} against {parameter}" if parameter else caption.removesuffix(",")

    def note(self, panel: Panel) -> str:
        """Return what a reader must be told of a panel."""
        is_marked = self.lacking.keys() & set(self._runs_of(panel).solver)
        return " ".join(filter(None, [self.note_on_measure(panel), LACKING * bool(is_marked)]))

    def note_on_measure(self, panel: Panel) -> str:
        runs = self._runs_of(panel)
        if panel.metric in ("privacy_loss", anytime.BY_PRIVACY) and has_unseen_tables(runs):
            return UNSEEN_TABLES
        if panel.metric in COST_METRICS or panel.point is not None:
            costs = runs.gap if panel.metric == "gap" else final_cost(runs)
            notes = [NEGATED] * bool((runs.objective == "max").any())
            return " ".join(notes + [LEFT_OUT] * (not np.isfinite(costs).all()))
        return JOIN_CHARGES.get(panel.metric, "") if runs.nclo_inference.any() else ""

    def tables(self, ratio: bool) -> list[TextTable]:
        unseen = [
            s for s in self.parameters if self.note_on_measure(Panel(s, "privacy_loss", ratio))
        ]
        labels = {solver: self.labels.get(solver, label_of(solver)) for solver in self.styles}
        make = ratio_tables if ratio else summary_tables
        tables = make(self.comparison if ratio else self.summary, self.parameters, unseen, labels)
        mark = f" {LACKING}" * bool(self.lacking)
        return [replace(table, caption=table.caption + mark) for table in tables]
