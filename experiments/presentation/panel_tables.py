"""The tables of a view, with the notes that need its runs."""

from dataclasses import replace

from experiments.presentation import captions
from experiments.presentation.omissions import explained
from experiments.presentation.panels import Panel, View
from experiments.presentation.style import label_of
from experiments.presentation.tables import TextTable, ratio_tables, summary_tables


def tables_of(view: View, ratio: bool) -> list[TextTable]:
    unseen = [
        sweep
        for sweep in view.parameters
        if captions.misses_tables(view, Panel(sweep, "privacy_loss", ratio))
    ]
    labels = {solver: label_of(solver) for solver in view.styles} | view.labels
    make = ratio_tables if ratio else summary_tables
    tables = make(view.comparison if ratio else view.summary, view.parameters, unseen, labels)
    every = (Panel(sweep, metric, ratio) for sweep in view.parameters for metric in view.metrics)
    panels = {panel.name: panel for panel in every if view.has(panel.sweep, panel.metric)}
    return [_noted(view, panels[table.name], table) for table in tables if table.name in panels]


def _noted(view: View, panel: Panel, table: TextTable) -> TextTable:
    parts = [table.caption, explained("Not shown", view.absent(panel), (), view.labels)]
    if title := view.title(panel.sweep):
        parts.append(f"With {title}.")
    if panel.metric == "simulated_time":
        parts.append(captions.on_network(view.runs_of(panel)))
    parts.append(captions.warning(view, panel))
    if view.lacking:
        parts.append(captions.LACKING.text)
    return replace(table, caption=" ".join(filter(None, parts)))
