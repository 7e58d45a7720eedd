"""The published runs that ship with the project, under the same keys as a store's.

A key covers the code, so a run is found only while today's code would give it. After a change to
that code, run the sweeps again, and then `python -m experiments.execution.published NAME...`.
"""

import gzip
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from adcop import InputError, Limits, Result, Status
from experiments import cli
from experiments.execution.store import FILE, StoredRun, borrowed_runs
from experiments.files import Folders, write_atomically
from experiments.planning.config import checked, compose_config
from experiments.planning.plan import Plan, plan_for

FOLDER = Path(__file__).with_name("published_runs")
_FIELDS = [f.name for f in fields(Result) if f.name not in ("assignment", "messages_by_kind")]


class PublishedRuns:
    """Sweeps share some runs, but not their times. So `sweep`'s come first, then the paper's."""

    def __init__(self, sweep: str) -> None:
        self.codes: dict[str, str] = {}  # The digest of each solver's code, when it was run.
        files = {file.name.removesuffix(".json.gz"): file for file in FOLDER.glob("*.json.gz")}
        names = sorted(files, key=lambda name: (name != sweep, name != "paper", name))
        self._files = {name: _read(files[name]) for name in names}
        for contents in self._files.values():
            self.codes |= contents["codes"]

    def runs(self, key: str) -> list[StoredRun]:
        found = []
        for contents in self._files.values():
            if row := contents["runs"].get(key):
                named = dict(zip(contents["fields"], row, strict=True))
                named["status"] = Status(named["status"])
                found.append(StoredRun(Result(**named), Limits(**contents["limits"])))
        return found


def _read(file: Path) -> Any:
    try:
        return json.loads(gzip.decompress(file.read_bytes()))
    except (OSError, EOFError, ValueError) as error:
        raise InputError(
            f"{file} is damaged ({error}); reinstall, or use published=false"
        ) from None


def write_published(plan: Plan) -> None:
    """Take a sweep's runs from its store."""
    settings = plan.settings
    store = Folders(settings.out, settings.name).results / FILE
    entrants = {run.key: run.entrant for run in plan.runs}
    rows: dict[str, list[Any]] = {}
    for key, stored in borrowed_runs(store, entrants) if store.exists() else ():
        if stored.stands_under(settings.limits, entrants[key].compiled, settings.audit):
            values = [getattr(stored.result, name) for name in _FIELDS]
            timed = zip(_FIELDS, values, strict=True)
            rows.setdefault(key, [round(v, 6) if "seconds" in name else v for name, v in timed])
    if lacking := entrants.keys() - rows.keys():
        raise InputError(
            f"{store} lacks {len(lacking):,} runs of today's code; run the sweep first"
        )
    contents = {
        "codes": {entrant.use: entrant.code for entrant in entrants.values()},
        "limits": asdict(settings.limits),
        "fields": _FIELDS,
        "runs": {key: rows[key] for key in entrants},
    }
    text = json.dumps(contents, separators=(",", ":"))
    write_atomically(FOLDER / f"{settings.name}.json.gz", gzip.compress(text.encode(), mtime=0))


def main(names: list[str]) -> int:
    for name in names:
        write_published(plan_for(checked(*compose_config([f"+sweep={name}"], None))))
    return 0


if __name__ == "__main__":
    cli.run_command(main)
