"""A choice of solvers and labels from a table of runs, and what each panel of it holds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd

from adcop import InputError
from adcop.errors import unknown
from adcop.formats.text import composed
from experiments.analysis import support
from experiments.analysis.anytime import has_curves
from experiments.analysis.coherence import settings_in
from experiments.analysis.courses import Clock
from experiments.analysis.guarantees import bounded_solvers
from experiments.analysis.metrics import (
    REACHED,
    SHARES,
    TIME_TO_TARGET,
    all_metrics,
    is_gap,
    is_to_target,
    metric_named,
    metrics_of,
)
from experiments.analysis.pooling import pooled
from experiments.analysis.runs import PART, VARIED, keys_of, own_columns
from experiments.analysis.statistics import baseline_of, compare, summarise
from experiments.analysis.support import Duel, Objective, Omission, Reason
from experiments.analysis.targets import Target, with_target
from experiments.cli import STATISTICS
from experiments.presentation import anytime
from experiments.presentation.naming import Subject, distinct_names, label_of_file, labels_by_name
from experiments.presentation.omissions import explained
from experiments.presentation.points import point_text, points_named
from experiments.presentation.style import (
    BUDGETS,
    MARK,
    METRIC_NAMES,
    Style,
    label_of,
    point_styles,
    styles_for,
)
from experiments.presentation.too_large import omitted_as_too_large

SOLVED = "solved"
RATIO = "_ratio"
SCATTER = "_scatter"
_SOLVED_BY = {f"{SOLVED}_by_{metric}": metric for metric in BUDGETS}
_SOLVED_BY |= {SOLVED: "nclo", f"{SOLVED}_by_time": "simulated_time"}
ALL_POINTS = "all"
GROUPS = {
    "private": "Private sides",
    "ancestors": "Sides sent to descendants",
    "shared": "Shared sides",
}
# By what a solver's agents know. Any other kind learns no private side.
_GROUP_BY_KNOWLEDGE = {"with_ancestors": "ancestors", "whole_constraints": "shared"}
_RUNS_NEEDED = {
    Clock.ROUNDS: "runs in rounds",
    Clock.NCLOS: "runs of a local search",
    Clock.TIME: "runs of a local search with a latency, such as latency=100",
}


@dataclass(frozen=True)
class Panel:
    sweep: str
    metric: str
    ratio: bool = False
    point: str | None = None  # For a figure that is of one point alone.
    group: str = ""  # One of GROUPS, to show those solvers alone.
    budget: str = "nclo"  # For the instances solved: the metric along the axis.
    pair: tuple[str, ...] = ()  # For a scatter plot: the solver along each axis.

    @property
    def measured(self) -> str:
        return self.budget if self.metric == SOLVED else self.metric


class View:
    """`solvers` chooses and orders them. The baseline need not be among them.

    `labels` may name solvers, metrics, parts, the swept parameter and, as [PART@]POINT, points.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        solvers: Sequence[str] | None = None,
        labels: Mapping[str, str] | None = None,
        baseline: str | None = None,
        statistic: str = "mean",
        target: float | str | None = None,
    ) -> None:
        self.target = None if target is None else Target.of(target)
        # Before solvers are chosen, so that a choice moves no target.
        runs = pooled(with_target(runs, self.target) if self.target else runs)
        self._all_runs = runs
        every = list(map(str, dict.fromkeys(runs.solver)))
        solvers = [solvers] if isinstance(solvers, str) else solvers
        spelling = {composed(solver): solver for solver in every}

        def spelt(name: Any) -> Any:
            return name if name in every else spelling.get(composed(str(name)), name)

        chosen = every if solvers is None else list(dict.fromkeys(map(spelt, solvers)))
        self.labels = {spelt(str(name)): str(label) for name, label in (labels or {}).items()}
        self._point_labels: dict[tuple[str, str], str] = {}
        named = {*map(str, runs), *runs.parameter, *runs.sweep}
        for name in [name for name in self.labels if name not in every]:
            spellings = {name, f"{name}_bytes", f"config.{name}", name.rpartition(".")[2]}
            spellings |= {key for key in keys_of(runs) if key.endswith(f".{name}")}
            if not spellings & named:
                self._label_point(runs, name, every)
                continue
            self.labels = (
                dict.fromkeys((spellings & named) - {*every}, self.labels[name]) | self.labels
            )
        if self.target:
            self.labels.setdefault(REACHED, "Share of runs that reached the target")
        for solver in chosen or [""]:
            if solver not in every:
                raise unknown("solver", solver, every)
        if statistic not in STATISTICS:
            raise unknown("statistic", statistic, STATISTICS)
        self.solvers, self.statistic = chosen, statistic
        self.baseline = baseline_of(runs, spelt(baseline))
        shown = list(dict.fromkeys([*chosen, self.baseline]))
        styles = styles_for(every, self.labels)  # Of all, so that a choice changes no colour.
        self.styles = {solver: styles[solver] for solver in shown}
        self._with_baseline = runs[runs.solver.isin(shown)]
        self.runs = runs[runs.solver.isin(chosen)]
        self._is_pair_chosen = solvers is not None and len(chosen) == 2
        self.bounded = bounded_solvers(self._with_baseline)
        for solver, error in self.bounded.items():
            self._mark(solver, f"({error})")
        self.lacking = support.lacking_instances(self.runs)
        for solver in self.lacking:
            self._mark(solver, MARK)
        self.parameters: dict[str, str] = dict(
            zip(self.runs.sweep, self.runs.parameter, strict=True)
        )
        self._measured = metrics_of(self.runs)

    def _mark(self, solver: str, mark: str) -> None:
        style = self.styles[solver]
        self.labels[solver] = f"{self.labels.get(solver, label_of(solver))} {mark}"
        self.styles[solver] = style._replace(label=f"{style.label} {mark}")

    def _label_point(self, runs: pd.DataFrame, name: str, solvers: list[str]) -> None:
        """The label of one part's point comes before a label of that point in all parts."""
        if not (places := points_named(name, runs)):
            others = "or a column, the swept parameter, or one of its points"
            raise unknown("solver", name, [*solvers, others])
        label = self.labels.pop(name)
        for place in places:
            if "@" in name or place not in self._point_labels:
                self._point_labels[place] = label

    def point_labels(self, sweep: str) -> dict[str, str]:
        return {point: text for (own, point), text in self._point_labels.items() if own == sweep}

    def with_point_labels(self, sweep: str, omissions: Iterable[Omission]) -> list[Omission]:
        labels = self.point_labels(sweep)
        return [o._replace(point=labels[o.point]) if o.point in labels else o for o in omissions]

    @property
    def metrics(self) -> list[str]:
        """Those of a report, in the order in which it shows them; then any that were asked for."""
        ours = [metric for metric in METRIC_NAMES if metric in self._measured]
        return ours + [metric for metric in self._measured if metric not in ours]

    def name_of(self, panel: Panel) -> str:
        """Name a panel's files. A metric's figure and its tables are named alike."""
        form = RATIO if panel.ratio else SCATTER if panel.pair else ""
        subject = Subject(panel.sweep, panel.metric, form)
        return self._names.get(subject, subject.usual_name)

    def latex_label_of(self, panel: Panel) -> str:
        name = self.name_of(panel)
        return self._latex_labels.get(name) or label_of_file(name)

    @cached_property
    def _latex_labels(self) -> dict[str, str]:
        return labels_by_name(self._names)

    @cached_property
    def _names(self) -> dict[Subject, str]:
        """Of all that the table could show, so that no choice of solver or metric changes one."""
        runs = self._all_runs
        sweeps = {*runs.sweep, *(runs[PART].astype(str) if keys_of(runs) else ())}
        forms = list(product(all_metrics(runs), ("", RATIO, SCATTER)))
        forms += [(metric, "") for metric in (*anytime.PROGRESS, anytime.BY_PRIVACY, SOLVED)]
        subjects = {Subject(sweep, *form) for sweep in sweeps for form in forms}
        return distinct_names(subjects, own_columns(runs))

    def has(self, sweep: str, metric: str) -> bool:
        """Of the sweeps in one table, only some may have a latency."""
        times = self.runs.simulated_time[self.runs.sweep == sweep]
        return not self.is_a_time(metric) or bool(times.notna().any())

    def is_a_time(self, metric: str) -> bool:
        return metric == "simulated_time" or (metric == TIME_TO_TARGET and bool(self.target))

    def is_to_target(self, panel: Panel) -> bool:
        return is_to_target(panel.metric, self.runs)

    def applies(self, sweep: str, metric: str) -> bool:
        """Whether a report shows the metric. Public problems have no privacy to lose."""
        if metric == "nclo_paper":  # Without a join, it repeats nclo.
            return self.has_joins(sweep)
        is_of_privacy = metric in (*SHARES, anytime.BY_PRIVACY)
        return self.has(sweep, metric) and not (is_of_privacy and sweep in self._public_sweeps)

    def ratio_applies(self, metric: str) -> bool:
        """Exact solvers that finish have the same best cost, so a report gives no ratio of it."""
        return metric != "best_cost" or "cost" in self.metrics

    def has_joins(self, sweep: str) -> bool:
        runs = self.runs[self.runs.sweep == sweep]
        return bool(runs.nclo_inference.any() or (runs.nclo_paper - runs.nclo).any())

    @cached_property
    def _public_sweeps(self) -> set[str]:
        """Those with no private entry. A table that does not count them is taken to have some."""
        return set(self.runs.sweep) - set(self.runs.sweep[self.runs.private_entry_count != 0])

    def is_one_public_point(self, sweep: str) -> bool:
        return sweep in self._public_sweeps and self.has_one_point(sweep)

    def has_one_point(self, sweep: str) -> bool:
        return len(set(self.runs.point[self.runs.sweep == sweep])) == 1

    def measure(self, metrics: Iterable[str]) -> None:
        if new := [metric for metric in metrics if metric not in self._measured]:
            self._measured = self._measured + new
            for stale in ("summary", "comparison"):
                vars(self).pop(stale, None)

    def narrow(self, metrics: Iterable[str]) -> None:
        self._measured = []
        self.measure(dict.fromkeys(metrics))

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.runs, self.statistic, self._measured)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return compare(self._with_baseline, self.baseline, self._measured)

    @cached_property
    def families(self) -> dict[str, list[str]]:
        """The sweeps of a multirun, by the name that they share. Any other stands alone."""
        names = self.runs[PART if keys_of(self.runs) else "sweep"].astype(str)
        names = names.mask(names == "", self.runs.sweep)
        grouped = self.runs.sweep.groupby(names, sort=False)
        return {str(name): list(sweeps.unique()) for name, sweeps in grouped}

    @cached_property
    def panel_keys(self) -> list[str]:
        """The keys of a multirun that tell its sweeps apart. Another may be on the axis."""
        by_sweep = self.runs.groupby("sweep")
        return [key for key in keys_of(self.runs) if by_sweep[key].nunique().max() <= 1]

    def title(self, sweep: str) -> str:
        """Return a sweep's values of those keys."""
        if not self.panel_keys:
            return ""
        run = self.runs[self.runs.sweep == sweep].iloc[0]
        words = {key: re.split("[./]", key)[-1] for key in keys_of(self.runs)}
        parts = []
        for key in (key for key in self.panel_keys if key in run[VARIED].split()):
            name = words[key] if [*words.values()].count(words[key]) == 1 else key
            value = "null" if pd.isna(run[key]) else str(run[key]).removesuffix(".0")
            parts.append(f"{self.labels.get(key, name)} = {value}")
        return ", ".join(parts)

    def part_title(self, panel: Panel) -> str:
        """Name the part, if the table has several and the panel's axis does not tell them apart."""
        is_of_one_point = panel.point is not None or self.has_one_point(panel.sweep)
        if len(self.families) == 1 or not is_of_one_point:
            return ""
        part = next(name for name, sweeps in self.families.items() if panel.sweep in sweeps)
        return self.labels.get(part, part)

    def parameter_name(self, sweep: str) -> str:
        parameter = self.parameters[sweep]
        return self.labels.get(parameter, parameter.replace("_", " "))

    def heading(self, panel: Panel, with_point: bool = False) -> str:
        point = ""
        if with_point and panel.point is not None:
            usual = f"{self.parameter_name(panel.sweep)} = {panel.point}"
            point = self.point_labels(panel.sweep).get(panel.point, usual)
        parts = self.part_title(panel), self.title(panel.sweep), point, GROUPS.get(panel.group)
        return ", ".join(filter(None, parts))

    @cached_property
    def _groups(self) -> dict[str, str]:
        """Each solver's group, unless that is `private`. An old table has only `shared`."""
        groups = {}
        for solver, cell in sorted(
            {*zip(self.runs.solver, self.runs.options_in_effect, strict=True)}
        ):
            options = settings_in(cell)
            if options.get("shared") == "True":
                groups[solver] = "shared"
            elif options.get("knows") in _GROUP_BY_KNOWLEDGE:
                groups[solver] = _GROUP_BY_KNOWLEDGE[options["knows"]]
        return groups

    def _group_of(self, solver: str, panel: Panel) -> str:
        group = self._groups.get(solver, "private")
        # Such a solver has no curve, and the first panel has the note that says so.
        return "private" if group == "ancestors" and panel.metric in anytime.PROGRESS else group

    def apart(self, panel: Panel) -> list[Panel]:
        """Give each group of solvers a panel, if what their agents know can change their costs.

        It cannot where all constraints are public, or for a solver that finds the optimum.
        """
        groups = {solver: self._group_of(solver, panel) for solver in self.drawn([panel])}
        differing = {group for solver, group in groups.items() if solver in self._incomplete}
        if len(differing) < 2 or (self.runs_of(panel).private_entry_count == 0).all():
            return [panel]
        return [replace(panel, group=group) for group in GROUPS if group in groups.values()]

    def panels(self, text: str) -> list[Panel]:
        """Read [SWEEP:]METRIC[_ratio|_scatter][@POINT][/GROUP]. With no sweep, it is of each."""
        whole, _, group = text.rpartition("/")
        if whole and group in GROUPS:
            panels = [replace(panel, group=group) for panel in self.panels(whole)]
            if any(panel.ratio or panel.pair or self.runs_of(panel).empty for panel in panels):
                sides = GROUPS[group].lower()
                raise InputError(
                    f"{text} needs a solver with {sides}, and cannot be a ratio or a scatter plot"
                )
            return panels
        sweep, _, name = text.rpartition(":")
        name, _, point = name.partition("@")
        choices = self.families | {sweep: [sweep] for sweep in self.parameters}
        if sweep and sweep not in choices:
            raise unknown("sweep", sweep, choices)
        sweeps = choices[sweep] if sweep else list(self.parameters)
        if name in (*anytime.PROGRESS, anytime.BY_PRIVACY):
            return [
                self._of_one_point(sweep, name, each)
                for sweep in sweeps
                for each in self._points_meant(sweep, point)
            ]
        is_ratio = name.endswith(RATIO) and name not in self.runs
        is_own = (name.removesuffix(RATIO) if is_ratio else name) in self.runs
        if name.endswith(SCATTER) and not is_own:
            return self._scatter_plots(name.removesuffix(SCATTER), sweeps, point)
        if point:
            raise InputError(f"{text}: only figures such as cost_by_round are of one point")
        if name == SOLVED or (name in _SOLVED_BY and not is_own):
            return self._of_solved(name, sweeps)
        others = [f"any of those and {RATIO} or {SCATTER}"]
        others += [panel.metric for panel in self.others(sweeps[0])]
        others += [f"{SOLVED}_by_{b}" for b in ("messages", "seconds", "time") if SOLVED in others]
        metric = metric_named(name.removesuffix(RATIO) if is_ratio else name, self.runs, others)
        self.measure([metric])
        panels = [Panel(sweep, metric, is_ratio) for sweep in sweeps if self.has(sweep, metric)]
        if not panels:
            raise InputError(f"{text}: {', '.join(sweeps)} ran with no latency")
        theirs = self._with_baseline[self._with_baseline.solver == self.baseline]
        if is_ratio and metric in theirs and theirs[metric].isna().all():
            raise InputError(f"the baseline {self.baseline} has no {metric}; choose another")
        for panel in panels:
            if is_ratio and not self.drawn([panel]):
                points = set(self.runs_of(panel).point)
                reasons = explained("There is no ratio", self.omissions(panel), points, self.labels)
                raise InputError(
                    f"{text} needs figures of the baseline {self.baseline} and of another. "
                    + (
                        "A gap has no ratio"
                        if is_gap(metric, self.runs)
                        else reasons.removesuffix(".")
                    )
                )
        return panels

    def _of_solved(self, name: str, sweeps: list[str]) -> list[Panel]:
        budget = _SOLVED_BY[name]
        if not all(map(self._has_complete_solver, sweeps)):
            raise InputError(f"{name} needs runs of a complete solver")
        if not (timed := [sweep for sweep in sweeps if self.has(sweep, budget)]):
            raise InputError(f"{name} needs runs with a latency, such as latency=100")
        return [Panel(sweep, SOLVED, budget=budget) for sweep in timed]

    def _scatter_plots(self, name: str, sweeps: list[str], point: str) -> list[Panel]:
        """Set two chosen solvers against each other, or else each against the baseline."""
        metric = metric_named(name, self._with_baseline)
        pairs = [(self.baseline, solver) for solver in self.solvers if solver != self.baseline]
        pairs = [(self.solvers[0], self.solvers[1])] if self._is_pair_chosen else pairs
        if not pairs:
            raise InputError(
                f"{name}{SCATTER} needs two solvers: --solvers A,B, or one that is not the "
                f"baseline {self.baseline}"
            )
        panels = [
            Panel(sweep, metric, point=each, pair=pair)
            for sweep in sweeps
            if self.has(sweep, metric)
            for each in (self._points_meant(sweep, point) if point else [None])
            for pair in pairs
        ]
        if not any(len(self.duel(panel).points) for panel in panels):
            whose = " and ".join(pairs[0]) if len(pairs) == 1 else f"{self.baseline} and another"
            raise InputError(f"{name}{SCATTER} needs an instance on which {whose} both have {name}")
        return panels

    def duel(self, panel: Panel) -> Duel:
        return Duel.of(self.runs_of(panel), panel.metric, panel.pair)

    def closest_rival(self, sweeps: list[str], preferred: Sequence[str]) -> str | None:
        """Choose the complete solver that a report sets against the baseline, if that is one too.

        It is the one that finished most instances, and then the one with the fewest NCLOs.
        """
        runs = self.runs[self.runs.sweep.isin(sweeps) & ~self.runs.solver.isin(self._incomplete)]
        totals = runs.groupby("solver", sort=False)[["finished", "nclo"]].sum()
        rivals = [str(solver) for solver in totals.index if solver != self.baseline]
        if len(rivals) in (0, len(totals)):
            return None
        solved, nclos = totals.finished, totals.nclo
        return min(
            rivals, key=lambda s: (s not in preferred, s in self.bounded, -solved[s], nclos[s])
        )

    def point_styles(self, sweep: str) -> dict[str, Style]:
        """Sweeps of one parameter share their styles, and so their keys in a legend."""
        parameter, names = self.parameters[sweep], self.point_labels(sweep)
        runs = self._with_baseline
        places = list(dict.fromkeys(zip(runs.parameter, runs.point, strict=True)))
        lead = f"{self.parameter_name(sweep)} = " if parameter else ""
        labels = {p: names.get(p, lead + point_text(p, {})) for of, p in places if of == parameter}
        return point_styles(labels, [of for of, _ in places].index(parameter))

    def legend_keys(self, panels: Sequence[Panel]) -> list[Style]:
        """Those of the solvers that are drawn, and then those of the points of scatter plots."""
        keys = [self.styles[solver] for solver in self.drawn(panels)]
        for panel in (panel for panel in panels if panel.pair):
            shown, styles = set(self.duel(panel).points), self.point_styles(panel.sweep)
            keys += [s for p, s in styles.items() if p in shown and s.label and s not in keys]
        return keys

    def complete_runs(self, panel: Panel) -> pd.DataFrame:
        """Those with bounded error are among them."""
        runs = self.runs_of(panel)
        return runs[~runs.solver.isin(self._incomplete)]

    def others(self, sweep: str) -> list[Panel]:
        """Return the figures that are not of one metric by point. Some are of the last point."""
        runs = self.runs[self.runs.sweep == sweep]
        point = str(runs.point.iloc[-1])
        own = runs[runs.point == point]
        names = [name for name, (_, clock) in anytime.PROGRESS.items() if has_curves(own, clock)]
        names += [anytime.BY_PRIVACY] if "cost" in metrics_of(self.runs) else []
        panels = [Panel(sweep, name, point=point) for name in names]
        return [*panels, Panel(sweep, SOLVED)] if self._has_complete_solver(sweep) else panels

    def points(self, sweep: str) -> list[str]:
        return list(dict.fromkeys(self.runs.point[self.runs.sweep == sweep]))

    def _points_meant(self, sweep: str, point: str) -> list[str]:
        points = self.points(sweep)
        if not point or point in points:
            return [point or points[-1]]
        if point != ALL_POINTS:
            raise unknown(f"point of {sweep}", point, [*points, ALL_POINTS])
        return points

    def _of_one_point(self, sweep: str, name: str, point: str) -> Panel:
        panel = Panel(sweep, name, point=point)
        if name == anytime.BY_PRIVACY and "cost" not in metrics_of(self.runs):
            raise InputError(f"{name} needs runs of an incomplete solver")
        if name in anytime.PROGRESS:
            clock = anytime.PROGRESS[name][1]
            if not has_curves(self.runs_of(panel), clock):
                raise InputError(f"{name} needs {_RUNS_NEEDED[clock]}, and their curves.csv.gz")
        return panel

    @cached_property
    def _incomplete(self) -> set[str]:
        return support.incomplete_solvers(self.runs)

    def _has_complete_solver(self, sweep: str) -> bool:
        return bool(set(self.runs.solver[self.runs.sweep == sweep]) - self._incomplete)

    def _chosen_for(self, panel: Panel) -> list[str]:
        if panel.pair:
            return list(panel.pair)
        if panel.ratio:
            return [solver for solver in self.solvers if solver != self.baseline]
        if panel.group:
            return [s for s in self.solvers if self._group_of(s, panel) == panel.group]
        return self.solvers

    def _part_for(self, panel: Panel, table: pd.DataFrame, solvers: list[str]) -> pd.DataFrame:
        table = table[(table.sweep == panel.sweep) & table.solver.isin(solvers)]
        return table if panel.point is None else table[table.point == panel.point]

    def runs_of(self, panel: Panel) -> pd.DataFrame:
        solvers = list(self.styles) if panel.ratio else self._chosen_for(panel)
        return self._part_for(panel, self._with_baseline, solvers)

    def figures(self, panel: Panel) -> pd.DataFrame:
        return self._part_for(panel, self.summary, self._chosen_for(panel))

    def baseline_figures(self, panel: Panel) -> pd.DataFrame:
        """Return the baseline's summary, though the baseline may not be among the solvers."""
        runs = self._part_for(panel, self._with_baseline, list(self.styles))
        cells = summarise(runs, self.statistic, [panel.metric])
        return cells[cells.solver == self.baseline]

    def ratios(self, panel: Panel) -> pd.DataFrame:
        cells = self.comparison
        return cells[(cells.sweep == panel.sweep) & (cells.metric == panel.metric)]

    def objective(self, panel: Panel) -> Objective:
        """That of the panel's whole sweep, so that all of its figures are the same way up."""
        runs = self._with_baseline if panel.ratio else self.runs
        runs = self.runs_of(panel) if panel.pair else runs
        return support.objective_of(runs[runs.sweep == panel.sweep])

    def absent(self, panel: Panel) -> list[Omission]:
        """List the chosen solvers that have no run for a panel."""
        present = set(self.runs_of(panel).solver)
        return [
            Omission(s, None, Reason.NOT_RUN) for s in self._chosen_for(panel) if s not in present
        ]

    def omissions(self, panel: Panel) -> list[Omission]:
        """List all that a panel cannot draw of the chosen solvers."""
        if panel.pair:  # Its caption counts the instances that it leaves out.
            return self.absent(panel)
        if panel.ratio:
            cells = self.ratios(panel)
            found = support.omitted_ratios(cells) + omitted_as_too_large(cells, "ratio")
        elif panel.metric == anytime.BY_PRIVACY:
            cells = self.figures(panel).query("runs > 0")
            found = support.omitted_figures(cells, "cost", self.runs)
            found += support.omitted_figures(cells, "privacy_loss", self.runs)
        elif panel.metric in (SOLVED, *anytime.PROGRESS):
            found = []
            for solver, own in self.runs_of(panel).groupby("solver", sort=False):
                if panel.metric == SOLVED:
                    reason = support.why_no_solved_curve(
                        own, solver in self._incomplete, panel.budget
                    )
                else:
                    best, clock = anytime.PROGRESS[panel.metric]
                    reason = support.why_no_cost_curve(own, clock, best)
                if reason:
                    found.append(Omission(str(solver), None, reason))
        else:
            cells = self.figures(panel)
            found = support.omitted_figures(cells, panel.metric, self.runs)
            found += omitted_as_too_large(cells, panel.metric)
        return self.absent(panel) + found

    def drawn(self, panels: Sequence[Panel]) -> list[str]:
        """Return the solvers that these panels show, and that so need a key in the legend."""
        found = set()
        for panel in (panel for panel in panels if not panel.pair):
            omitted = {(solver, point) for solver, point, _ in self.omissions(panel)}
            cells = self.ratios(panel) if panel.ratio else self.runs_of(panel)
            places = set(zip(cells.solver, cells.point, strict=True)) - omitted
            found |= {solver for solver, _ in places if (solver, None) not in omitted}
        return [solver for solver in self.solvers if solver in found]
