"""Carry a plan out, from its runs to its report."""

import json
import os
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from adcop import InputError
from adcop.building.host import compilation
from adcop.result import PROVED, Result
from adcop.solver import claims_optimum
from experiments.cli import say
from experiments.execution.provenance import provenance
from experiments.execution.repetitions import repeat
from experiments.execution.reuse import Known
from experiments.execution.store import open_store
from experiments.execution.sweep import Failures, complete, require_auditable
from experiments.files import Folders, locked, require_writable, write_atomically
from experiments.planning.advice import advice_for
from experiments.planning.config import Settings, note_idle_keys
from experiments.planning.loaded_solver import leaving_no_trace
from experiments.planning.plan import Plan, plan_for
from experiments.planning.probe import IN_CHILD
from experiments.plurals import counted
from experiments.stopping import uninterrupted

if TYPE_CHECKING:
    from experiments.presentation.outline import ReportOutline


@dataclass(frozen=True)
class FinishedSweep:
    folders: Folders
    tally: str
    outline: "ReportOutline"
    shown: set[str]  # The faults that the user has been shown already.


def prepare(settings: Settings, report: bool = True) -> Plan:
    """Refuse whatever can be refused before any work starts."""
    if os.environ.get(IN_CHILD):
        raise InputError(
            "a module starts a sweep when a worker imports it; put that call under "
            '`if __name__ == "__main__":`'
        )
    folders = Folders(settings.out, settings.name)
    require_writable(folders.results, "runs.csv", "provenance.json", "store.sqlite", "summary.csv")
    report = report and settings.report
    if report:
        require_writable(folders.results / "tables")
        require_writable(folders.plots, "index.html")
    plan = plan_for(settings)
    note_idle_keys(settings)
    for key in () if report else sorted(settings.origin.given & {"statistic", "baseline"}):
        say(f"Note: {key} has no effect on the runs, and there is no report.")
    if settings.audit:
        require_auditable(settings, plan.runs)
    return plan


def _advise_on_files(plan: Plan, results: Mapping[str, Result]) -> None:
    """Give a note for each file that no complete solver has finished."""
    by_file = defaultdict(list)
    for run in plan.runs:
        if run.instance.recipe is None:
            by_file[run.instance.index].append(run)
    for file, runs in by_file.items():
        if any(results[run.key].status in PROVED for run in runs):
            continue
        for run in [run for run in runs if not results[run.key].finished][-1:]:
            with compilation(False), leaving_no_trace(run.solver.code.given):
                solver = run.solver.make()
                name, is_complete = solver.name, claims_optimum(solver)
            advice = advice_for(run.instance.problem, results[run.key], name, plan.settings.limits)
            if advice and is_complete:
                say(f"Note: {file} was too hard for {run.solver.label}: {advice}.")


def execute(plan: Plan, started: float, report: bool = True) -> FinishedSweep:
    """`started` is a reading of `time.monotonic`."""
    settings, known = plan.settings, Known(plan.settings)
    folders = Folders(settings.out, settings.name)
    origin, failures = provenance(settings.config), Failures()
    with locked(folders.results):
        with open_store(folders.results) as store:
            complete(plan, store, failures, known)
            plan = repeat(plan, store, failures, known)
            if plan.referee:
                say("Then toulbar2 is asked to prove each optimum.")
                complete(plan.referee, store, failures, proofs := Known(plan.referee.settings))
                known.results |= proofs.results
        _advise_on_files(plan, known.results)
        # Late, so that bad input is refused before pandas has loaded.
        from experiments.execution.reporting import conclude
        from experiments.execution.study_record import write_record
        from experiments.execution.table import write_runs

        runs = plan.runs
        reused = sum(run.key in known.reused for run in runs)
        taken = sum(run.key in known.published for run in runs)
        origin |= {"runs": len(runs), "reused": reused, "published": taken, "added": plan.added}
        origin |= {"twins": dict(sorted(Counter(map(str, known.twins.values())).items()))}
        tallies = {(r.solver.label, name) for r in runs for name in known.results[r.key].tallies}
        origin |= {"tallies": sorted(tallies)}
        origin |= {"code": {run.solver.label: run.solver.code.digest for run in runs}}
        origin |= {"hidden_agents": any(r.instance.source.facts.has_hidden_agents for r in runs)}
        origin |= {"twin_seconds": round(known.twin_seconds, 1)}
        origin |= {"skipped": plan.skipped, "wall_seconds": round(time.monotonic() - started, 1)}
        with uninterrupted():
            write_runs(folders, plan, known)
            write_record(folders.results, plan, known)
            write_atomically(
                folders.results / "provenance.json", json.dumps(origin, indent=1) + "\n"
            )
        outline = conclude(folders, settings, report and settings.report)

    statuses = Counter(known.results[run.key].status for run in runs)
    ends = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    origins = f"{reused:,} of them reused"
    if taken:
        origins += f" and {taken:,} published"
    seconds = time.monotonic() - started
    tally = f"{counted(len(runs), 'run')} in {seconds:,.0f} s, {origins}: {ends}."
    return FinishedSweep(folders, tally, outline, failures.shown)
