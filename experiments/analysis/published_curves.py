"""The curves of a published table, which the repository keeps only with the published runs."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.curves import NO_CURVES, may_have_curves, with_columns
from experiments.published_files import fields_of, published_files, read_file

# With its cost, these tell one making of a run from any other, since its time is in microseconds.
# The cost is needed: on a lattice, two instances can have the same counts and the same time.
_MARKS = ["seconds", "messages", "nclo", "traffic_bytes"]


def with_published_curves(runs: pd.DataFrame, sweep: str) -> pd.DataFrame:
    """Add the curves of those runs that are the very ones published for a sweep."""
    file = published_files().get(sweep)
    if file is None or not may_have_curves(runs):
        return runs
    contents = read_file(file)
    found: dict[tuple[Any, ...], list[Any]] = {}
    for row in contents["runs"].values():
        fields = fields_of(contents, row)
        marks = (*(fields[name] for name in _MARKS), _as_number(fields["cost"]))
        found[marks] = NO_CURVES if marks in found else _curves(fields)
    ours = zip(*(runs[name] for name in _MARKS), map(_as_number, runs.cost), strict=True)
    return with_columns(runs, [found.get(marks, NO_CURVES) for marks in ours])


def _curves(fields: dict[str, Any]) -> list[Any]:
    times, bests = fields.get("time_curve"), fields.get("best_curve")
    if not (fields["cost_curve"] or bests):
        return NO_CURVES
    return [
        *(np.array(fields[name], float) for name in ("cost_curve", "nclo_curve")),
        np.array(times, float) if times or bests else None,
        np.array(bests, float) if bests else None,
    ]


def _as_number(cost: Any) -> float | None:
    return None if cost in (None, "") else float(cost)
