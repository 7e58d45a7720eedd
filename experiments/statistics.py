"""Summaries and paired comparisons, with seeded bootstrap intervals."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from experiments.runs import INSTANCE

METRICS = ["nclo", "messages", "traffic_bytes", "privacy_loss"]
RESAMPLES = 2000
BOOTSTRAP_SEED = 0
COMPARISON_COLUMNS = [
    *("sweep", "point", "solver", "baseline", "metric", "pairs", "unfinished_pairs", "zero_pairs"),
    *("bound", "ratio", "ratio_low", "ratio_high", "p_value"),
]


def estimate(samples: NDArray[Any], statistic: Any) -> NDArray[Any]:
    """For each row of samples, return the statistic and the ends of its 95% percentile interval."""
    centre = statistic(samples, axis=-1)
    if samples.shape[-1] < 2:
        return np.column_stack([centre, centre * np.nan, centre * np.nan])
    interval = stats.bootstrap(
        (samples,),
        statistic,
        axis=-1,
        n_resamples=RESAMPLES,
        batch=max(1, 500_000 // samples.size),
        method="percentile",
        rng=np.random.default_rng(BOOTSTRAP_SEED),
    ).confidence_interval
    return np.column_stack([centre, interval.low, interval.high])


def summarise(runs: pd.DataFrame, statistic: str) -> pd.DataFrame:
    """One row for each solver at each point. An unfinished run makes its figures lower bounds."""
    rows = []
    for (sweep, point, solver), cell in runs.groupby(["sweep", "point", "solver"], sort=False):
        row: dict[str, Any] = {"sweep": sweep, "point": point, "solver": solver, "runs": len(cell)}
        row |= {"solved": int(cell.finished.sum()), "lower_bound": not cell.finished.all()}
        row["statistic"] = statistic
        estimates = estimate(cell[METRICS].to_numpy(float).T, getattr(np, statistic))
        for metric, (centre, low, high) in zip(METRICS, estimates, strict=True):
            row |= {metric: centre, f"{metric}_low": low, f"{metric}_high": high}
        rows.append(row | {"induced_width": cell.induced_width.mean()})
    return pd.DataFrame(rows)


def compare(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Set each solver against the baseline on the same instances, for each point and metric.

    An unfinished run enters with its counts so far, and `bound` says what that makes of the ratio.
    Where either count of a pair is zero, one is added to both.
    """
    counts = ["nclo", "messages", "traffic_bytes", "revealed_entries"]
    theirs = runs.loc[runs.solver == baseline, [*INSTANCE, *counts, "finished"]]
    ours = runs.loc[runs.solver != baseline, [*INSTANCE, "solver", *counts, "finished"]]
    paired = ours.merge(theirs, on=INSTANCE, suffixes=("", "_baseline"))
    rows = []
    for place, cell in paired.groupby(["sweep", "point", "solver"], sort=False):
        top = cell[counts].to_numpy(float).T
        bottom = cell[[f"{name}_baseline" for name in counts]].to_numpy(float).T
        zero = (top == 0) | (bottom == 0)
        logs = np.log((top + zero) / (bottom + zero))
        bound = {
            (True, True): "exact",
            (False, True): "at least",
            (True, False): "at most",
            (False, False): "unknown",
        }[bool(cell.finished.all()), bool(cell.finished_baseline.all())]
        unfinished = int((~(cell.finished & cell.finished_baseline)).sum())
        for at, ratio in enumerate(np.exp(estimate(logs, np.mean))):
            pairs = [len(cell), unfinished, int(zero[at].sum())]
            rows.append([*place, baseline, METRICS[at], *pairs, bound, *ratio, _p_value(logs[at])])
    return pd.DataFrame(rows, columns=COMPARISON_COLUMNS)


def _p_value(log_ratios: NDArray[Any]) -> float:
    """The two-sided Wilcoxon signed-rank test. Equal pairs are left out, as Wilcoxon did."""
    differing = log_ratios[log_ratios != 0]
    return float(stats.wilcoxon(differing).pvalue) if len(differing) > 1 else 1.0
