"""What a user must be told about a table of runs, with or without a report. It draws nothing."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adcop.result import NOT_AUDITED, PROVED, Status, has_failed
from experiments import cli
from experiments.analysis.costs import INSTANCE, faults, unconfirmed
from experiments.analysis.support import ran_out_of_rounds
from experiments.analysis.trust import trust_notes
from experiments.files import Folders
from experiments.plurals import counted

FAULTS_SHOWN = 10
HIDDEN_AGENTS = (
    "Some instances have constraints over three or more variables. Each such constraint was "
    "simulated as one more agent, and all counts include those agents."
)


@dataclass(frozen=True)
class ReportOutline:
    faults: list[str]
    skipped: list[str]
    notes: list[str]
    findings: str | None  # The report's main results, for a terminal. None without a report.

    def announce(self, folders: Folders, shown: Container[str] = ()) -> int:
        """Print the closing summary, and return the exit code."""
        lines = [*self.notes, *filter(None, [self.findings])]
        if self.findings is None:
            lines += [
                f"Runs:    {folders.results / 'runs.csv'}",
                "No report was drawn, since report=false. `adcop report` draws one.",
            ]
        else:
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
            found = counted(len(self.faults), "fault")
            cli.say(f"\nFAILED: {found}. Do not publish these results.")
            new = [fault for fault in self.faults if fault not in shown][:FAULTS_SHOWN]
            old = ["The runs that failed are shown above, and in runs.csv."] if shown else []
            cli.say("\n".join(new + old))
        return cli.FAILED if self.faults or self.skipped else 0


def outline_of(runs: pd.DataFrame, origin: dict[str, Any], findings: str | None) -> ReportOutline:
    """`origin` is the table's provenance."""
    notes = _on_limits(runs) + _on_rounds(runs) + _on_optima(runs) + trust_notes(runs, origin)
    if origin.get("hidden_agents"):
        notes.append(HIDDEN_AGENTS)
    return ReportOutline(faults(runs), origin.get("skipped", []), notes, findings)


def _on_limits(runs: pd.DataFrame) -> list[str]:
    failed = pd.Series(map(has_failed, runs.status, runs.detail), runs.index)
    stopped = runs[~runs.finished & ~failed]
    unaudited = runs[runs.detail.str.startswith(NOT_AUDITED)]
    notes = [
        f"{solver}: {counted(len(rows), 'run was', 'runs were')} {rows.detail.iloc[0]}; "
        "the points with such runs have no exposure."
        for solver, rows in unaudited.groupby("solver", sort=False)
    ]
    notes += [
        f"{solver}: {counted(len(rows), 'run')} ended as {status} ({rows.detail.iloc[0]}); "
        "the counts are lower bounds."
        for (solver, status), rows in stopped.groupby(["solver", "status"], sort=False)
    ]
    if (stopped.status == Status.TIMEOUT).any():
        notes.append(
            "Where a timeout stops a run depends on the machine. With max_nclo it does not."
        )
    return notes


def _on_rounds(runs: pd.DataFrame) -> list[str]:
    return [
        f"{solver}: the rounds ran out before max_time in {counted(count, 'run')}, whose costs "
        "might be better with the full time. Raise rounds until max_time ends the runs."
        for solver, count in Counter(runs.solver[ran_out_of_rounds(runs)]).items()
    ]


def _on_optima(runs: pd.DataFrame) -> list[str]:
    """Say what the optima rest on, and what an incomplete solver has failed to give."""
    verdicts = Counter(runs[runs.referee != ""].drop_duplicates(INSTANCE).referee)
    notes = []
    if verdicts:
        proved = sum(verdicts.pop(status, 0) for status in PROVED)
        rest = ", ".join(f"{count:,} ended as {status}" for status, count in verdicts.items())
        note = f"toulbar2 proved the optimum of {counted(proved, 'instance')}"
        notes.append(f"{note}; {rest}." if rest else f"{note}.")
    if alone := unconfirmed(runs):
        cure = "raise verify_timeout" if notes else "add another, or verify=true"
        notes.append(
            f"The optimum of {counted(alone, 'instance')} is unconfirmed, since only one complete "
            f"solver finished. To confirm it, {cure}."
        )
    forbidden = runs[(runs.status == Status.APPROXIMATE) & (runs.cost == "")]
    notes += [
        f"{solver}: {counted(count, 'run')} ended with no allowed assignment."
        for solver, count in Counter(forbidden.solver).items()
    ]
    return notes
