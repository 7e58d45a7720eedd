"""Tables of runs that were never made."""

from experiments.analysis.runs import COLUMNS, NUMBERS, read_runs
from experiments.files import csv_text

HOSTILE = r"=_<b>$\x^{$ & 100%|"


def store(folder, counts, limited=()):
    """Write a runs.csv in which each solver has the given counts, instance by instance."""
    rows = [
        dict.fromkeys(COLUMNS, "")
        | dict.fromkeys(NUMBERS, count)
        | {"sweep": "s", "point": "1", "instance": at, "solver": solver, "parameter": "size"}
        | {"status": "timeout" if (solver, at) in limited else "optimal"}
        for solver, own in counts.items()
        for at, count in enumerate(own)
    ]
    path = folder / "results" / "s" / "runs.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(csv_text(COLUMNS, [row.values() for row in rows]))
    return read_runs(path)
