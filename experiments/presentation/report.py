"""From runs.csv to every table, figure and the report."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adcop.result import NOT_AUDITED, PROVED, Status, has_failed
from adcop.system import file_name
from experiments import cli
from experiments.analysis.anytime import has_curves
from experiments.analysis.costs import INSTANCE, unconfirmed
from experiments.analysis.curves import CURVES
from experiments.analysis.runs import faults, read_runs
from experiments.analysis.stored import read_provenance
from experiments.analysis.trust import trust_notes
from experiments.files import Folders, csv_text, replace_outputs
from experiments.presentation.figures import draw_all
from experiments.presentation.headline import headline_table, sources
from experiments.presentation.page import render_page
from experiments.presentation.panels import View
from experiments.presentation.style import MARK
from experiments.presentation.tables import TextTable, tables_of
from experiments.presentation.verdicts import PaperVerdicts, papers_of

FAULTS_SHOWN = 10


@dataclass(frozen=True)
class ReportOutline:
    faults: list[str]
    skipped: list[str]
    limited: list[str]
    papers: list[PaperVerdicts]
    table_1: TextTable | None
    headline: TextTable | None
    leads_with_headline: bool

    def announce(self, folders: Folders, shown: Container[str] = ()) -> int:
        """Print the closing summary, and return the exit code."""
        lines = [*self.limited]
        if self.table_1:
            lines += ["", f"Table 1. {self.table_1.plain()}"]
        lines += [paper.line for paper in self.papers]
        if self.headline and self.leads_with_headline:
            lines += ["", self.headline.plain()]
        lines += [
            f"Tables:  {folders.results} (runs.csv, summary.csv and more)",
            f"Figures: {folders.plots} (PNG and PDF)",
            f"Report:  {folders.plots / 'index.html'}",
        ]
        print(cli.printable("\n".join(lines)), flush=True)
        if self.skipped:
            cli.say(f"\nFILES SKIPPED: {len(self.skipped):,}")
            cli.say("\n".join(self.skipped[:FAULTS_SHOWN]))
        if self.faults:
            cli.say(f"\nFAILED: {len(self.faults):,} faults. Do not publish these results.")
            new = [fault for fault in self.faults if fault not in shown][:FAULTS_SHOWN]
            old = ["The runs that failed are shown above, and in runs.csv."] if shown else []
            cli.say("\n".join(new + old))
        return cli.FAILED if self.faults or self.skipped else 0


def write_report(folders: Folders, statistic: str, baseline: str | None) -> ReportOutline:
    runs = read_runs(folders.results / "runs.csv")
    origin = read_provenance(folders.results)
    view = View(runs, baseline=baseline, statistic=statistic)
    parameters = view.parameters
    for sweep in parameters:
        cli.require_folder_name("a sweep's name", sweep, is_folder=False)

    summary, comparison = view.summary, view.comparison
    summaries, ratios = (tables_of(view, ratio, only_apt=True) for ratio in (False, True))
    files: dict[str, str | bytes] = {}
    for name, frame, tables in (
        ("summary", summary, summaries),
        ("comparison", comparison, ratios),
    ):
        files[f"{name}.csv"] = _csv(frame)
        files[f"{name}.md"] = "\n".join(table.markdown() for table in tables)
        files[f"{name}.tex"] = "\n".join(table.latex() for table in tables)
    for table in summaries:
        files |= table.files(f"tables/{file_name(table.name)}")

    papers = papers_of(runs)
    for paper in papers:
        files |= paper.table().files(paper.stem) | {f"{paper.stem}.csv": _csv(paper.claims)}
    table_1 = next((table for table in summaries if table.name == "density_traffic"), None)
    if table_1:
        files |= table_1.files("table_1")

    added = [solver for solver in origin.get("added", []) if solver in view.solvers]
    is_judged = any(paper.is_judged for paper in papers)
    outline = ReportOutline(
        faults(runs),
        origin.get("skipped", []),
        _limited(runs) + _confirmation(runs) + _unevenness(view) + trust_notes(runs, origin),
        papers,
        table_1,
        headline_table(view, added or view.solvers) if added or not is_judged else None,
        bool(added) or "cost" in view.metrics,
    )
    pictures = list(draw_all(view))
    plots: dict[str, str | bytes] = {}
    for picture in pictures:
        stem = file_name(picture.name)
        plots |= {f"{stem}.png": picture.png, f"{stem}.pdf": picture.pdf}
    plots["index.html"] = render_page(
        name=folders.name,
        statuses=Counter(runs.status),
        sweeps={name: _setting(runs, sweeps) for name, sweeps in view.families.items()},
        families=view.families,
        pictures=pictures,
        summaries=summaries,
        ratios=ratios,
        has_privacy=any(view.applies(sweep, "privacy_loss") for sweep in parameters),
        outline=outline,
        origin=origin,
        sources=sources(runs),
    )
    replace_outputs(folders.results, files)
    replace_outputs(folders.plots, plots)
    return outline


def _csv(frame: pd.DataFrame) -> str:
    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return None if pd.isna(value) else float(f"{value:.15g}")

    return csv_text(
        list(frame.columns), ([*map(cell, row)] for row in frame.itertuples(index=False))
    )


def _limited(runs: pd.DataFrame) -> list[str]:
    failed = pd.Series(map(has_failed, runs.status, runs.detail), runs.index)
    stopped = runs[~runs.finished & ~failed]
    unaudited = runs[runs.detail.str.startswith(NOT_AUDITED)]
    notes = [
        f"{solver}: {len(rows):,} runs were {rows.detail.iloc[0]}; their points have no exposure."
        for solver, rows in unaudited.groupby("solver", sort=False)
    ]
    notes += [
        f"{solver}: {len(rows):,} runs ended as {status} ({rows.detail.iloc[0]}); "
        "their counts are lower bounds."
        for (solver, status), rows in stopped.groupby(["solver", "status"], sort=False)
    ]
    if (stopped.status == Status.TIMEOUT).any():
        notes.append(
            "Where a timeout stops a run depends on the machine. With max_nclo it does not."
        )
    return notes


def _unevenness(view: View) -> list[str]:
    return [
        f"{solver} lacks {count:,} instances that other solvers ran, so its means are of different "
        f"instances, and it is marked {MARK}. Its ratios are of the instances that both have."
        for solver, count in view.lacking.items()
    ]


def _confirmation(runs: pd.DataFrame) -> list[str]:
    """Say what the optima rest on, and what an incomplete solver has failed to give."""
    verdicts = Counter(runs[runs.referee != ""].drop_duplicates(INSTANCE).referee)
    notes = []
    if verdicts:
        proved = sum(verdicts.pop(status, 0) for status in PROVED)
        rest = ", ".join(f"{count:,} ended as {status}" for status, count in verdicts.items())
        note = f"toulbar2 proved the optimum of {proved:,} instances"
        notes.append(f"{note}; {rest}." if rest else f"{note}.")
    if alone := unconfirmed(runs):
        cure = "raise verify_timeout" if notes else "add another, or verify=true"
        notes.append(
            f"The optimum of {alone:,} instances is unconfirmed, since only one complete solver "
            f"finished them. To confirm it, {cure}."
        )
    forbidden = runs[(runs.status == Status.APPROXIMATE) & (runs.cost == "")]
    notes += [
        f"{solver}: {count:,} runs ended with no allowed assignment."
        for solver, count in Counter(forbidden.solver).items()
    ]
    if runs.rounds.notna().any() and not has_curves(runs):
        notes.append(f"{CURVES} is missing or of other runs, so some figures by round are too.")
    return notes


def _setting(runs: pd.DataFrame, sweeps: list[str]) -> str:
    """Describe what all instances of a sweep share."""
    own = runs[runs.sweep.isin(sweeps)]
    first, *others = (generator.split() for generator in own.generator.unique())
    shared = [pair for pair in first if all(pair in other for other in others)]
    return ", ".join(
        [f"{own.groupby(['sweep', 'point']).instance.nunique().max():,} instances a point", *shared]
    )
