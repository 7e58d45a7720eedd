"""The curves of a published table, which the repository keeps only with the published runs."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.curves import CURVE_COLUMNS
from experiments.published_files import fields_of, published_files, read_file

# With its cost, these tell one making of a run from any other, since its time is in microseconds.
# The cost is needed: on a lattice, two instances can have the same counts and the same time.
_MARKS = ["seconds", "messages", "nclo", "traffic_bytes"]


def with_published_curves(runs: pd.DataFrame, sweep: str) -> pd.DataFrame:
    """Add the curves of those runs that are the very ones published for a sweep."""
    file = published_files().get(sweep)
    if file is None or runs.rounds.isna().all():
        return runs
    contents = read_file(file)
    found: dict[tuple[Any, ...], list[Any]] = {}
    for row in contents["runs"].values():
        fields = fields_of(contents, row)
        marks = (*(fields[name] for name in _MARKS), _as_number(fields["cost"]))
        curves = [np.array(fields[name], float) for name in CURVE_COLUMNS]
        is_doubtful = marks in found or not fields["cost_curve"]
        found[marks] = [None, None] if is_doubtful else curves
    ours = zip(*(runs[name] for name in _MARKS), map(_as_number, runs.cost), strict=True)
    pairs = [found.get(marks, [None, None]) for marks in ours]
    for at, name in enumerate(CURVE_COLUMNS):
        runs[name] = np.fromiter((pair[at] for pair in pairs), object)
    return runs


def _as_number(cost: Any) -> float | None:
    return None if cost in (None, "") else float(cost)
