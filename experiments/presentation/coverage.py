"""The coverage table: how many instances each complete solver solved before a limit stopped it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from experiments.analysis import support
from experiments.plurals import counted
from experiments.presentation import captions
from experiments.presentation.omissions import explained
from experiments.presentation.panels import SOLVED, Panel, View
from experiments.presentation.points import point_text
from experiments.presentation.style import label_of
from experiments.presentation.tables import USUAL_TABLE, TableChoices, TextTable

MOST_DETAILS = 3


def coverage_tables(view: View) -> list[TextTable]:
    """Return those of a report. Where every instance was solved, the table would say nothing."""
    panels = [Panel(sweep, SOLVED) for sweep in view.parameters]
    return [coverage_table(view, p) for p in panels if not view.complete_runs(p).finished.all()]


def coverage_table(view: View, panel: Panel, choices: TableChoices = USUAL_TABLE) -> TextTable:
    runs, everyones = view.complete_runs(panel), view.runs_of(panel)
    labels = {solver: label_of(solver) for solver in view.solvers} | view.labels
    solvers = [solver for solver in view.solvers if solver in set(runs.solver)]
    names = view.point_labels(panel.sweep)
    columns = [(point_text(p, names), [p]) for p in view.points(panel.sweep)]
    columns.append(("Total", view.points(panel.sweep)))
    rows, last, bold = [[labels[solver]] for solver in solvers], ["Instances"], set()
    for column, (_, points) in enumerate(columns, 1):
        instances = everyones[everyones.point.isin(points)].groupby(["point", "instance"]).ngroups
        cells = [runs[(runs.solver == solver) & runs.point.isin(points)] for solver in solvers]
        for row, cell in zip(rows, cells, strict=True):
            lacking = f" (of {len(cell):,})" if len(cell) < instances else ""
            row.append(f"{cell.finished.sum():,}{lacking}" if len(cell) else "not run")
        last.append(f"{instances:,}")
        if choices.bold:
            bold |= {(row, column) for row in support.most_solved(cells)}
    header, rows = ["Solver", *(name for name, _ in columns)], [*rows, last]

    by = f", by {view.parameter_name(panel.sweep)}" if view.parameters[panel.sweep] else ""
    part, title = view.part_title(panel), view.title(panel.sweep)
    incomplete = [s for s in view.solvers if s in set(everyones.solver) and s not in solvers]
    omitted = [support.Omission(s, None, support.Reason.INCOMPLETE) for s in incomplete]
    is_repeated = bool(captions.on_repetitions(runs))
    caption = [
        f"Number of instances solved{by}{f', on {part}' if part else ''}.",
        *_on_limits(runs, labels),
        "An instance is solved only if all of its repetitions finished." if is_repeated else "",
        captions.on_guarantees(view, panel).text,
        "Bold marks the most that were solved to optimality, where the solvers ran the same "
        "instances."
        if choices.bold
        else "",
        explained("Not shown", view.absent(panel) + omitted, (), labels),
        f"With {title}." if title else "",
        captions.LACKING.text if view.lacking.keys() & set(solvers) else "",
    ]
    spread = _with_best_columns(header, rows, bold) if choices.bold else None
    text = " ".join(filter(None, caption))
    name, label = view.name_of(panel), view.latex_label_of(panel)
    return TextTable(panel.sweep, name, text, header, rows, None, frozenset(bold), spread, label)


def _with_best_columns(
    header: list[str], rows: list[list[str]], bold: set[tuple[int, int]]
) -> list[list[str]]:
    lines = [[header[0]], *([row[0]] for row in rows)]
    for column in range(1, len(header)):
        lines[0] += [header[column], f"{header[column]} best"]
        for at, row in enumerate(rows):
            lines[1 + at] += [row[column], str((at, column) in bold)]
    return lines


def _on_limits(runs: pd.DataFrame, labels: Mapping[str, str]) -> Iterator[str]:
    """A table of runs records a limit's value only in the `detail` of a run that it stopped."""
    unsolved = runs[~runs.finished]
    if unsolved.empty:
        yield "No run hit a limit."
        return
    limits = captions.limits_of(unsolved)
    for limit in dict.fromkeys(limits):
        stopped = unsolved[[each == limit for each in limits]]
        if not limit:
            yield f"Failed: {_counted(stopped, labels)}."
        elif stopped.detail.nunique() > MOST_DETAILS:
            values = dict.fromkeys(re.findall(rf"{limit}=[\d.,e+]*\d", " ".join(stopped.detail)))
            yield f"Cut off by {' or '.join(values) or limit}: {_counted(stopped, labels)}."
        else:
            for detail in stopped.detail.unique():
                named = f"{limit} ({detail})" if detail else limit
                yield f"Cut off by {named}: {_counted(stopped[stopped.detail == detail], labels)}."


def _counted(runs: pd.DataFrame, labels: Mapping[str, str]) -> str:
    counts = Counter(runs.solver)
    return "; ".join(
        f"{label} on {counted(counts[solver], 'instance')}"
        for solver, label in labels.items()
        if solver in counts
    )
