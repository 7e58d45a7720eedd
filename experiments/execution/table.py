"""Write a sweep's runs.csv, and never lose a row of the one before."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

from adcop.result import Result, sent_columns
from experiments.analysis.curves import CURVES, packed_curves, rounds_of
from experiments.analysis.repetitions import REPETITION
from experiments.analysis.runs import COLUMNS, INSTANCE, OPTIONAL_RESULT, PUBLISHED, RESULT, RUN
from experiments.cli import say
from experiments.execution.reuse import Known
from experiments.files import Folders, csv_text, write_atomically
from experiments.locks import require_still_held
from experiments.planning.plan import Plan, Run
from experiments.plurals import counted
from experiments.presentation.record import remove_other_report, table_digest

# These may differ between two rows of the same run.
_INCIDENTAL = ("seconds", "compiled", "source", REPETITION)
_OWN_REPETITION = "own_repetition"


def write_runs(folders: Folders, plan: Plan, known: Known) -> None:
    results = [(run, known.results[run.key]) for run in plan.runs]
    measures = dict.fromkeys(name for _, r in results for name in (*r.tallies, *r.gauges))
    kinds = sorted(sent_columns({kind: 0 for _, r in results for kind in r.messages_by_kind}))
    # Where one run of an algorithm has a tally, the others that never added to it have zero.
    zeros: dict[str, dict[str, float]] = defaultdict(dict)
    for run, result in results:
        zeros[run.solver.use].update(dict.fromkeys(result.tallies, 0))

    # A measure of that name keeps its column, unless there are repetitions to number.
    is_numbered = REPETITION not in measures or plan.settings.repetitions > 1
    names = [REPETITION, *_renamed(list(measures))] if is_numbered else measures

    def own_cells(run: Run, result: Result) -> list[object]:
        own = zeros[run.solver.use] | result.tallies | result.gauges
        return [
            *([run.repetition] if is_numbered else []),
            *map(own.get, measures),
            *map(sent_columns(result.messages_by_kind).__getitem__, kinds),
        ]

    rows = (row + own_cells(*pair) for row, pair in zip(_rows(plan, known), results, strict=True))
    curves = [
        (_place(run), run.repetition, r) for run, r in results if r.cost_curve or r.best_curve
    ]
    text = csv_text([*COLUMNS, *names, *kinds], rows)
    save_table(folders, text, packed_curves(curves) if curves else None)


def _renamed(measures: list[str]) -> list[str]:
    if REPETITION not in measures:
        return measures
    free = _OWN_REPETITION
    while free in measures:
        free += "_"
    say(f"Note: the measure {REPETITION} is in the column {free}, since the runs are repeated.")
    return [free if name == REPETITION else name for name in measures]


def save_table(folders: Folders, text: str, curves: bytes | None) -> None:
    folder, content = folders.results, text.encode(errors="backslashreplace")
    require_still_held()
    # First, so that not even an interrupted sweep leaves old figures beside a new table.
    remove_other_report(folders, table_digest(content, curves))
    path = folder / "runs.csv"
    if path.exists() and (dropped := _dropped(path.read_bytes(), text)):
        say(f"The old runs.csv has {dropped}, so it has moved to {_set_aside(folder)}")
    if curves:
        write_atomically(folder / CURVES, curves)
    else:
        (folder / CURVES).unlink(missing_ok=True)
    write_atomically(path, content)


def _place(run: Run) -> tuple[object, ...]:
    return run.instance.sweep, run.instance.point, run.instance.index, run.solver.label


def _rows(plan: Plan, known: Known) -> Iterator[list[object]]:
    refereed = plan.referee.runs if plan.referee else []
    proofs = {_place(run)[:3]: known.results[run.key] for run in refereed}
    for run in plan.runs:
        instance, facts, result = run.instance, run.instance.source.facts, known.results[run.key]
        options = run.solver.parameters | instance.transit.options
        if changed := run.solver.code.changed:
            options["set_by_script"] = ",".join(f"{name}:{changed[name]}" for name in changed)
        fields = vars(result) | {"seconds": round(result.seconds, 6)}
        proof = proofs.get(_place(run)[:3])
        yield [
            *_place(run),
            *(fields[name] for name in RESULT),
            *(instance.parameter, instance.generator),
            _spelt(options),
            *(fields[name] for name in OPTIONAL_RESULT),
            facts.zero_entries,
            PUBLISHED if run.key in known.published else RUN,
            *(result.largest_table, result.lower_bound, result.best_cost),
            rounds_of(result),
            "max" if facts.maximise else "min",
            *((proof.status, proof.cost) if proof else (None, None)),
            facts.tolerance or None,
            result.simulated_time,
            _spelt(run.solver.options.given | {"knows": run.solver.knows}),
            result.messages_between_owners,
            facts.entries,
        ]


def _spelt(options: dict[str, object]) -> str:
    return " ".join(f"{key}={value}" for key, value in sorted(options.items()))


def _dropped(old: bytes, new: str) -> str:
    """Say what the old table has and the new one lacks, if anything."""

    def place(row: dict[str, str]) -> tuple[str, ...]:
        return *(row[name] for name in (*INSTANCE, "solver")), row.get(REPETITION) or "0"

    try:
        before = csv.DictReader(io.StringIO(old.decode("utf-8-sig"), newline=""))
        listed = [(place(row), row) for row in before]
    except (UnicodeError, csv.Error, KeyError):
        return "a form that this release does not write"
    rows, lost = dict(listed), len(listed)
    for now in csv.DictReader(io.StringIO(new, newline="")):
        if row := rows.get(place(now)):
            told = (name for name in row if row[name] and name not in _INCIDENTAL)
            lost -= all(row[name] == now.get(name) for name in told)
    return f"{counted(lost, 'row')} that the new one lacks" if lost > 0 else ""


def _set_aside(folder: Path) -> Path:
    moment = datetime.now(UTC).strftime("%Y-%m-%d_%H%M%S")
    names = chain([moment], (f"{moment}_{number}" for number in count(2)))
    earlier = next(path for name in names if not (path := folder / "earlier" / name).exists())
    for name in ("runs.csv", CURVES, "provenance.json"):
        if (folder / name).exists():
            write_atomically(earlier / name, (folder / name).read_bytes())
    return earlier
