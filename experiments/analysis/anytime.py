"""One solver's runs as they go on: their cost by round or by NCLOs, and how many are solved."""

import numpy as np
import pandas as pd

from experiments.analysis.intervals import Array, estimate_known
from experiments.analysis.pooling import each_run, mean_of, pooled, repetition_counts
from experiments.analysis.support import Objective, known_until

MOST_ROUNDS_DRAWN = 1001
NCLO_STEPS = 300


def has_curves(runs: pd.DataFrame) -> bool:
    """Whether some of these runs have rounds, and each of those has its curves."""
    in_rounds = runs[runs.rounds.notna()]
    return "cost_curve" in runs and not in_rounds.empty and bool(in_rounds.cost_curve.notna().all())


def progress(
    runs: pd.DataFrame, best: bool, by_nclo: bool, statistic: str, shown_as: Objective
) -> tuple[Array, Array]:
    """Return rounds or NCLOs, and at each the cost or utility with the ends of its interval.

    A finished run keeps its last cost from then on. The curve ends where an unfinished one does.
    Repetitions are averaged at each step, since each has its own best so far and its own NCLOs.
    """
    instances = pooled(runs)
    runs, costs, clocks = each_run(instances), [], []
    for objective, curve, nclos in zip(
        runs.objective, runs.cost_curve, runs.nclo_curve, strict=True
    ):
        signed = np.where(np.isnan(curve), np.inf, -curve if objective == "max" else curve)
        signed = np.minimum.accumulate(signed) if best else signed
        costs.append(0 - signed if shown_as == Objective.MAX else signed)
        clocks.append(nclos if by_nclo else np.arange(len(curve)))
    ends, finished = np.array([clock[-1] for clock in clocks], float), runs.finished.to_numpy()
    if by_nclo:
        end = max(min(ends.max(), known_until(ends, finished)), 1)
        first = min(clock[clock > 0].min(initial=end) for clock in clocks)
        steps = np.geomspace(first / 2, end, NCLO_STEPS)
    else:
        end = ends[~finished].min(initial=ends.max())
        steps = np.unique(np.linspace(0, end, MOST_ROUNDS_DRAWN).round())
    samples = [
        cost[np.maximum(np.searchsorted(clock, steps, "right") - 1, 0)]
        for cost, clock in zip(costs, clocks, strict=True)
    ]
    by_instance = np.split(np.array(samples), np.cumsum(repetition_counts(instances))[:-1])
    means = np.column_stack(list(map(mean_of, by_instance)))
    # Most of a curve repeats itself, and the intervals take the time.
    distinct, places = np.unique(means, axis=0, return_inverse=True)
    return steps, estimate_known(distinct, getattr(np, statistic))[places.ravel()]


def solved_within(runs: pd.DataFrame, most: float) -> tuple[Array, Array]:
    """Return budgets of NCLOs up to the most, and the instances solved from each budget on.

    The curve ends sooner if a run is unfinished. A repeated run needs its mean NCLOs.
    """
    runs = pooled(runs)
    nclos, finished = runs.nclo.to_numpy(float), runs.finished.to_numpy()
    end = min(most, known_until(nclos, finished))
    needed = np.sort(np.maximum(nclos[finished & (nclos <= end)], 1))
    budgets = np.append(np.unique(needed), end)
    start = budgets[0] if len(needed) else max(end / 2, 1)
    return np.append(start, budgets), np.append(0, np.searchsorted(needed, budgets, "right"))
