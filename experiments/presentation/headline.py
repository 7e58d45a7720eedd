"""What a report opens with: how the solvers of interest fare against the baseline."""

from collections import Counter, defaultdict
from typing import Any

import pandas as pd

from experiments.analysis.metrics import COST_METRICS, is_gap, metrics_of
from experiments.analysis.runs import PUBLISHED
from experiments.analysis.statistics import compare_overall
from experiments.analysis.support import Objective, Omission, ran_out_of_rounds
from experiments.plurals import counted
from experiments.presentation.captions import MORE_ROUNDS, misses_tables, on_repetitions
from experiments.presentation.omissions import explained
from experiments.presentation.panels import Panel, View
from experiments.presentation.style import label_of, wording_of
from experiments.presentation.tables import TextTable, ratio_notes, with_ratio_texts

NOT_APPLICABLE = "n/a marks a metric that does not apply to that part."


def headline_table(view: View, solvers: list[str]) -> TextTable | None:
    if set(solvers) == {view.baseline}:  # Then it is the others that are set against it.
        solvers = view.solvers
    theirs = metrics_of(view.runs[view.runs.solver.isin([*solvers, view.baseline])])
    metrics = [
        metric for metric in view.metrics if metric in theirs and not is_gap(metric, view.runs)
    ]
    metrics = [metric for metric in metrics if view.ratio_applies(metric)]
    metrics = [m for m in metrics if any(view.applies(sweep, m) for sweep in view.parameters)]
    overall = compare_overall(view.runs, view.baseline, metrics)
    overall = overall[overall.solver.isin(solvers)]
    overall = overall.loc[list(map(view.applies, overall.sweep, overall.metric))]
    if overall.empty:
        return None
    shown = [metric for metric in metrics if overall.ratio[overall.metric == metric].notna().any()]
    objectives = set(overall.objective)
    objective = min(objectives) if len(objectives) == 1 else Objective.MIXED
    names = {metric: wording_of(metric, objective=objective).unitless for metric in metrics}
    rows = []
    overall = with_ratio_texts(overall, "metric")
    for (solver, sweep), cells in overall.groupby(["solver", "sweep"], sort=False):
        texts: dict[Any, str] = dict(zip(cells.metric, cells.text, strict=True))
        name = _name(view, str(solver))
        title = f"{name}, {sweep}" if len(view.parameters) > 1 else name
        rows.append([title, *(texts.get(metric, "n/a") for metric in shown)])
    caption = [
        f"Ratios to {_name(view, view.baseline)} over all points: geometric means, with 95% "
        f"intervals in brackets. A ratio below 1 means less than {label_of(view.baseline)}.",
        NOT_APPLICABLE if any("n/a" in row[1:] for row in rows) else "",
        on_repetitions(view.runs),
        *_on_utilities(overall),
        *ratio_notes(overall),
        *_on_omissions(view, solvers, overall, names),
    ]
    compared = view.runs[view.runs.solver.isin([*solvers, view.baseline])]
    if short := "; ".join(map(label_of, compared.solver[ran_out_of_rounds(compared)].unique())):
        caption.append(f"The rounds ran out before max_time in runs of {short}. {MORE_ROUNDS}")
    private = [sweep for sweep in view.parameters if view.applies(sweep, "privacy_loss")]
    if any(misses_tables(view, Panel(sweep, "privacy_loss", True)) for sweep in private):
        caption.append(
            "Privacy loss is a lower bound: it misses what can be deduced from the sums and "
            "tables that are sent. To compare privacy, run the audit, with audit=true."
        )
    header = ["Solver", *(names[metric] for metric in shown)]
    return TextTable("", "standing", " ".join(filter(None, caption)), header, rows)


def _name(view: View, solver: str) -> str:
    error = f" ({view.bounded[solver]})" if solver in view.bounded else ""
    return label_of(solver) + error


def _on_utilities(overall: pd.DataFrame) -> list[str]:
    costs = overall[overall.metric.isin(COST_METRICS)]
    sweeps = costs.sweep[costs.objective == Objective.MAX].unique()
    if not len(sweeps):
        return []
    if (costs.objective == Objective.MAX).all():
        return ["For a utility, above 1 is better."]
    return [f"In {', '.join(sweeps)}, the ratios of cost are of utilities, and above 1 is better."]


def _on_omissions(
    view: View, solvers: list[str], overall: pd.DataFrame, names: dict[str, str]
) -> list[str]:
    """Here the sweeps take the place of points."""
    sweeps, notes = list(view.parameters), []
    absent = [
        omission._replace(point=sweep)
        for sweep in sweeps
        for omission in view.absent(Panel(sweep, "nclo", ratio=True))
        if omission.solver in solvers
    ]
    notes.append(explained("Not shown", absent, sweeps, {}))
    metrics_by_omissions = defaultdict(list)
    for metric, cells in overall[overall.note != ""].groupby("metric", sort=False):
        omissions = tuple(map(Omission, cells.solver, cells.sweep, cells.note))
        metrics_by_omissions[omissions].append(names[str(metric)])
    for omissions, metrics in metrics_by_omissions.items():
        notes.append(
            explained(f"No ratio is given of {' or '.join(metrics)}", omissions, sweeps, {})
        )
    return notes


def sources(runs: pd.DataFrame) -> str:
    """Say whose runs are the published ones, if any are."""
    taken = runs.source == PUBLISHED
    if not taken.any():
        return ""

    def whose(chosen: "pd.Series[bool]") -> str:
        totals, names = runs.solver.value_counts(), []
        for solver, count in Counter(runs.solver[chosen]).items():
            name = label_of(solver)
            names.append(f"{name} ({count:,} of its runs)" if count < totals[solver] else name)
        return "; ".join(names)

    published = counted(
        taken.sum(),
        "run is the published one, with its time",
        "runs are the published ones, with their times",
    )
    text, here = f"{published}: {whose(taken)}.", counted((~taken).sum(), "was", "were")
    return text if taken.all() else f"{text} {here} run here: {whose(~taken)}."
