"""Average the repetitions of each run, so that every figure and test is over instances.

A pooled row reads as one run. It is finished only if all of its repetitions are, and a value is
unknown if any of theirs is. So `support` judges it as it would a single run.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from adcop import Status
from adcop.result import FINISHED
from experiments.analysis.costs import final_cost, least_so_far, proved_bound
from experiments.analysis.curves import BESTS, CURVE_COLUMNS
from experiments.analysis.intervals import Array
from experiments.analysis.repetitions import PLACE, REPETITION
from experiments.analysis.runs import AMOUNTS, MEMBERS, WHOLE, keys_of, own_columns

# What has no mean, or must be averaged later. `each_run` gives it back.
_KEPT = [*PLACE, "objective", "finished", "source", "compiled", *CURVE_COLUMNS]
_KEPT += ["options", "options_in_effect", "rounds", "simulated_time"]


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """Return one row for each solver on each instance. A table that has that stays as it is."""
    if REPETITION not in runs or not runs.duplicated(PLACE).any():
        return runs
    runs = runs.assign(**{MEMBERS: runs.groupby(PLACE, sort=False).ngroup()})
    runs = runs.sort_values([MEMBERS, REPETITION], na_position="first", ignore_index=True)
    groups = runs[MEMBERS]
    # The repetition that supports least speaks for all, in the columns of text.
    weakness = runs.status.map(_weakness)
    rows = runs.loc[weakness.groupby(groups).idxmax()].drop(columns=REPETITION)
    rows = rows.reset_index(drop=True)

    own = [name for name in own_columns(rows) if name not in keys_of(rows)]
    numeric = [name for name in own if pd.api.types.is_numeric_dtype(runs[name])]
    amounts = runs[[*AMOUNTS, "gap", *numeric]].astype(float)
    means = _means(amounts, groups)
    means["induced_width"] = runs.induced_width.groupby(groups).max()  # A killed run has none.
    costs = pd.DataFrame({"cost": final_cost(runs), "best_cost": least_so_far(runs)})
    costs["lower_bound"] = proved_bound(runs)
    stated = _means(costs, groups).mul(np.where(rows.objective == "max", -1, 1), axis=0)
    changes: dict[str, Any] = {name: means[name] for name in means.columns}
    changes |= {name: stated[name].map(_text) for name in costs.columns}

    yes_or_no = [name for name in numeric if runs[name].dropna().isin([0, 1]).all()]
    kept = runs[[name for name in (*_KEPT, *yes_or_no) if name in runs]].to_dict("records")
    members = [[kept[at] for at in places] for places in groups.groupby(groups).indices.values()]
    changes[MEMBERS] = _objects(members)
    for name in (name for name in CURVE_COLUMNS if name in runs):
        # Samples are no rounds: the nth of two runs may be of different times.
        curves = ([run[name] if run.get(BESTS) is None else None for run in m] for m in members)
        changes[name] = _objects(list(map(_mean_curve, curves)))
    whole = frozenset(amounts.columns[~(amounts % 1 > 0).any()])
    changes[WHOLE] = _objects([whole] * len(rows))
    return rows.assign(**changes)


def each_run(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs behind pooled rows, with their places, sources and curves."""
    if MEMBERS not in runs or runs.empty:
        return runs
    return pd.DataFrame(list(chain.from_iterable(runs[MEMBERS])))


def repetition_counts(runs: pd.DataFrame) -> list[int]:
    """Return the number of runs behind each row."""
    return list(map(len, runs[MEMBERS])) if MEMBERS in runs else [1] * len(runs)


def is_mean_of_counts(runs: pd.DataFrame, column: str) -> bool:
    return WHOLE in runs and all(column in whole for whole in runs[WHOLE])


def mean_of(samples: Array) -> Array:
    """Average the rows. Equal values give that very value, with no rounding."""
    with np.errstate(invalid="ignore"):
        means: Array = samples.mean(axis=0)
    return np.where(np.equal(samples, samples[0]).all(axis=0), samples[0], means)


def _weakness(status: str) -> int:
    if status in FINISHED:
        return int(status == Status.APPROXIMATE)
    return 3 if status == Status.ERROR else 2


def _means(values: pd.DataFrame, groups: "pd.Series[int]") -> pd.DataFrame:
    grouped = values.groupby(groups)
    least, most = grouped.min(), grouped.max()
    means = grouped.mean().mask((least == most) | np.isinf(most), most)
    return means.mask(values.isna().groupby(groups).any())


def _text(cost: float) -> str:
    return repr(cost + 0).removesuffix(".0") if np.isfinite(cost) else ""


def _mean_curve(curves: Sequence[Array | None]) -> Array | None:
    """By round, as far as all of them go."""
    known = [curve for curve in curves if curve is not None]
    if len(known) < len(curves):
        return None
    length = min(map(len, known))
    return mean_of(np.array([curve[:length] for curve in known]))


def _objects(items: Sequence[object]) -> Array:
    return np.fromiter(items, object, len(items))
