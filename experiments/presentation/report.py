"""From runs.csv to every table, figure and the report."""

from collections import Counter
from typing import Any

import pandas as pd

from adcop.system import file_name
from experiments import cli
from experiments.analysis.anytime import has_curves
from experiments.analysis.curves import CURVES
from experiments.analysis.runs import read_runs
from experiments.analysis.stored import read_provenance
from experiments.files import Folders, csv_text, replace_outputs
from experiments.locks import require_still_held
from experiments.names import kept_apart
from experiments.plurals import counted
from experiments.presentation.coverage import coverage_tables
from experiments.presentation.figures import draw_all
from experiments.presentation.headline import headline_table, sources
from experiments.presentation.missing_signs import note_missing_signs
from experiments.presentation.outline import ReportOutline, outline_of
from experiments.presentation.page import render_page
from experiments.presentation.panels import View
from experiments.presentation.record import drawing_digest, stored_table_digest, write_record
from experiments.presentation.sections import naming_its_part, sections_of, topics_of
from experiments.presentation.style import MARK
from experiments.presentation.tables import tables_of
from experiments.presentation.verdicts import papers_of
from experiments.stopping import uninterrupted


def write_report(folders: Folders, statistic: str, baseline: str | None) -> ReportOutline:
    """Draw and write everything, whether or not it is up to date."""
    origin = read_provenance(folders.results)
    # Before the table is read, so that an edit made meanwhile counts as a change.
    digests = (
        stored_table_digest(folders.results),
        drawing_digest(folders.name, statistic, baseline, origin),
    )
    runs = read_runs(folders.results / "runs.csv")
    view = View(runs, baseline=baseline, statistic=statistic)
    for sweep in view.parameters:
        cli.require_folder_name("a sweep's name", sweep, is_folder=False)

    summary, comparison = view.summary, view.comparison
    summaries, ratios = (
        [naming_its_part(view, table) for table in tables_of(view, ratio, only_apt=True)]
        for ratio in (False, True)
    )
    files: dict[str, str | bytes] = {}
    for name, frame, tables in (
        ("summary", summary, summaries),
        ("comparison", comparison, ratios),
    ):
        files[f"{name}.csv"] = _csv(frame)
        files[f"{name}.md"] = "\n".join(table.markdown() for table in tables)
        files[f"{name}.tex"] = "\n".join(table.latex() for table in tables)
    coverage = [naming_its_part(view, table) for table in coverage_tables(view)]
    for table in summaries + coverage:
        files |= table.files(f"tables/{file_name(table.name)}")

    topics = topics_of(view)
    papers = papers_of(runs, "has joins" in topics)
    for paper in papers:
        files |= paper.table().files(paper.stem) | {f"{paper.stem}.csv": _csv(paper.claims)}
    table_1 = next((table for table in summaries if table.name == "density_traffic"), None)
    if table_1:
        files |= table_1.files("table_1")

    added = [solver for solver in origin.get("added", []) if solver in view.solvers]
    is_judged = any(paper.is_judged for paper in papers)
    headline = headline_table(view, added or view.solvers) if added or not is_judged else None
    caveats = _on_missing_curves(runs) + _unevenness(view)
    findings = [*caveats]
    if table_1:
        findings += ["", f"Table 1. {table_1.plain()}"]
    findings += [paper.line for paper in papers]
    if headline and (added or "cost" in view.metrics):
        findings += ["", headline.plain()]
    outline = outline_of(runs, origin, text := "\n".join(findings))
    pictures = list(draw_all(view, added))
    plots: dict[str, str | bytes] = {}
    stems = kept_apart(file_name(picture.name) for picture in pictures)
    for picture, stem in zip(pictures, stems, strict=True):
        plots |= {f"{stem}.png": picture.png, f"{stem}.pdf": picture.pdf}
    plots["index.html"] = render_page(
        name=folders.name,
        statuses=Counter(runs.status),
        sections=sections_of(view),
        solvers=[view.styles[solver].label for solver in view.solvers],
        baseline=view.styles[view.baseline].label,
        statistic=statistic,
        pictures=pictures,
        summaries=summaries,
        ratios=ratios,
        coverage=coverage,
        topics=topics,
        outline=outline,
        notes=outline.notes + caveats,
        headline=headline,
        table_1=table_1,
        papers=papers,
        origin=origin,
        sources=sources(runs),
    )
    with uninterrupted():
        require_still_held()
        # The page goes first and comes last, so a report that has one is whole, even after a crash.
        (folders.plots / "index.html").unlink(missing_ok=True)
        replace_outputs(folders.results, files)
        replace_outputs(folders.plots, plots)
        write_record(folders, *digests, text)
    boxed = {sign for picture in pictures for sign in picture.boxed}
    note_missing_signs(boxed, (str(files[name]) for name in files if name.endswith(".tex")))
    return outline


def _csv(frame: pd.DataFrame) -> str:
    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return None if pd.isna(value) else float(f"{value:.15g}")

    rows = frame.itertuples(index=False, name=None)
    return csv_text(list(frame.columns), ([*map(cell, row)] for row in rows))


def _on_missing_curves(runs: pd.DataFrame) -> list[str]:
    if runs.rounds.isna().all() or has_curves(runs):
        return []
    return [f"{CURVES} is missing or belongs to other runs, so some curves of cost are missing."]


def _unevenness(view: View) -> list[str]:
    return [
        f"{solver} lacks {counted(count, 'instance')} that other solvers ran, so its means are of "
        f"different instances, and it is marked {MARK}. Its ratios are of the instances that both "
        "have."
        for solver, count in view.lacking.items()
    ]
