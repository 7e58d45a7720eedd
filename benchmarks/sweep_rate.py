"""A whole sweep's messages a second, by the wall clock, as a multiple of the yardstick.

Run `python benchmarks/sweep_rate.py NAME [OUT]`. The results are kept only if OUT is given.
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import measure, yardstick

from experiments.analysis.runs import read_runs


def main(name: str = "density", out: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(out or scratch)
        before = yardstick()
        overrides = [f"+sweep={name}", "workers=2", "force=true", f"out={folder}"]
        usage = measure("-m", "experiments.run", *overrides)
        after = yardstick()
        messages = read_runs(folder / "results" / name / "runs.csv").messages.sum()
        origin = json.loads((folder / "results" / name / "provenance.json").read_bytes())
    rate = messages / usage.seconds
    print(f"{name}: {messages:,} messages in {usage.seconds:.0f} s, {usage.megabytes:.0f} MB")
    share = origin["twin_seconds"] / (2 * usage.seconds)
    print(f"Twins: {origin['twins']}, in {share:.1%} of the two workers' time")
    for when, loop in (("before", before), ("after", after)):
        print(
            f"{rate / loop:.1f} times the yardstick {when} it ({loop / 1e6:.1f} million a second)"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
