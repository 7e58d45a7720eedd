"""Tables of runs that were never made."""

import pandas as pd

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


def frame(values, metric="nclo", **columns):
    """Return a DataFrame of runs from {solver: values} or {(solver, point): values}.

    A value may be a pair, with the run's status. None is a run that was never made.
    """
    rows = []
    for key, own in values.items():
        solver, point = key if isinstance(key, tuple) else (key, 1)
        for at, given in enumerate(own):
            if given is not None:
                value, status = given if isinstance(given, tuple) else (given, "optimal")
                row = dict.fromkeys(COLUMNS, "") | dict.fromkeys(NUMBERS, 1) | {"cost": 1}
                row |= {"sweep": "s", "point": point, "instance": at, "solver": solver}
                rows.append(row | {"parameter": "size", "status": status, metric: value} | columns)
    return pd.DataFrame(rows)
