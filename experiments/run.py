"""Run a sweep and draw its figures: `python -m experiments.run +sweep=NAME`."""

import json
import time
from collections import Counter

from experiments import cli
from experiments.execution.provenance import provenance
from experiments.execution.store import open_store
from experiments.execution.sweep import complete, plan, require_auditable
from experiments.files import Folders, locked, write_atomically
from experiments.planning.config import load_entrants, load_settings
from experiments.planning.instances import load_instances


def main(arguments: list[str]) -> int:
    started = time.monotonic()
    settings = load_settings("run", "Run a sweep, and write its tables and figures.", arguments)
    entrants = load_entrants(settings)
    instances, skipped = load_instances(settings)
    runs = plan(settings, instances, entrants)
    if settings.audit:
        require_auditable(settings, runs)
    folders = Folders(settings.out, settings.name)
    origin = provenance(settings.config)
    with locked(folders.results):
        with open_store(folders.results) as store:
            results, reused = complete(settings, runs, store)
        # Late, so that bad input is refused before pandas and Matplotlib have loaded.
        from experiments.execution.table import write_runs
        from experiments.presentation.publish import announce, publish

        table = ((run, results[run.key]) for run in runs)
        write_runs(folders.results / "runs.csv", table, settings.delays)
        origin |= {"runs": len(runs), "reused": reused, "skipped": skipped}
        origin["wall_seconds"] = round(time.monotonic() - started, 1)
        write_atomically(folders.results / "provenance.json", json.dumps(origin, indent=1) + "\n")
        published = publish(folders, settings.statistic, settings.baseline)

    statuses = Counter(results[run.key].status for run in runs)
    tally = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    seconds = time.monotonic() - started
    print(f"{len(runs):,} runs in {seconds:,.0f} s, {reused:,} of them reused: {tally}.")
    return announce(folders, published)


if __name__ == "__main__":
    cli.run_command(main)
