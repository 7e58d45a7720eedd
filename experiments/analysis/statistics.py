"""Summaries and paired comparisons, with seeded bootstrap intervals."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from adcop import Status
from adcop.errors import unknown
from experiments.analysis.costs import best_cost, final_cost
from experiments.analysis.runs import INSTANCE

METRICS = ["nclo", "messages", "traffic_bytes", "privacy_loss"]
# For each metric, the count that its ratios are taken of.
COUNTS = {"privacy_loss": "revealed_entries", "privacy_exposure": "exposed_entries"}
COST_METRICS = ("cost", "best_cost", "gap")
USUAL_BASELINE = "pt_isabb_k4"
RESAMPLES = 2000
BOOTSTRAP_SEED = 0
COMPARISON_COLUMNS = [
    *("sweep", "point", "solver", "baseline", "metric", "pairs", "unfinished_pairs", "zero_pairs"),
    *("bound", "ratio", "ratio_low", "ratio_high", "p_value"),
]
# By whether all of the solver's runs finished, and all of the baseline's.
_BOUNDS = {
    (True, True): "exact",
    (False, True): "at least",
    (True, False): "at most",
    (False, False): "unknown",
}


def metrics_of(runs: pd.DataFrame) -> list[str]:
    """List the metrics that a table has. Only an audit gives exposure.

    Costs are compared only if some are approximate, and tables only if every solver makes some.
    """
    approximate = runs[runs.status == Status.APPROXIMATE]
    tables = runs.largest_table
    has = {
        "nclo_paper": runs.nclo_paper.notna().all(),
        "privacy_exposure": runs.privacy_exposure.notna().any(),
        "largest_table": tables.notna().all() and tables.groupby(runs.solver).max().all(),
        "cost": not approximate.empty,
        "best_cost": approximate.rounds.notna().any(),
        "gap": approximate.gap.notna().any(),
    }
    return METRICS + [metric for metric in has if has[metric]]


def _measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Make costs numbers. Put instances in order, so that sorting a table moves no interval."""
    measured = runs.assign(cost=final_cost(runs), best_cost=best_cost(runs))
    sweeps, points = (runs.groupby(by, sort=False).ngroup() for by in ("sweep", ["sweep", "point"]))
    numbers = pd.to_numeric(runs.instance, errors="coerce").fillna(0)
    return measured.iloc[np.lexsort([numbers, points, sweeps])]


def _compared(runs: pd.DataFrame) -> list[str]:
    """A gap is zero too often to have a ratio."""
    return [metric for metric in metrics_of(runs) if metric != "gap"]


def estimate_known(samples: NDArray[Any], statistic: Any) -> NDArray[Any]:
    """The same as `estimate`, but an unknown sample makes its row unknown.

    So there is never a mean of some instances alone. A row with an infinite one has no interval.
    """
    is_finite = np.isfinite(samples)
    estimates = estimate(np.where(is_finite, samples, 0), statistic)
    if (others := ~is_finite.all(axis=1)).any():
        estimates[others] = np.nan
        with np.errstate(invalid="ignore"):
            estimates[others, 0] = statistic(samples[others], axis=-1)
    return estimates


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
    rows, metrics = [], metrics_of(runs)
    for (sweep, point, solver), cell in _measured(runs).groupby(
        ["sweep", "point", "solver"], sort=False
    ):
        row: dict[str, Any] = {"sweep": sweep, "point": point, "solver": solver, "runs": len(cell)}
        row |= {"solved": int(cell.finished.sum()), "lower_bound": not cell.finished.all()}
        row["statistic"] = statistic
        estimates = estimate_known(cell[metrics].to_numpy(float).T, getattr(np, statistic))
        for metric, (centre, low, high) in zip(metrics, estimates, strict=True):
            row |= {metric: centre, f"{metric}_low": low, f"{metric}_high": high}
            if metric == METRICS[-1]:
                row["induced_width"] = cell.induced_width.mean()
        rows.append(row)
    return pd.DataFrame(rows)


def baseline_of(runs: pd.DataFrame, chosen: str | None) -> str:
    solvers = list(map(str, dict.fromkeys(runs.solver)))
    baseline = chosen or (USUAL_BASELINE if USUAL_BASELINE in solvers else solvers[0])
    if baseline not in solvers:
        raise unknown("baseline", baseline, solvers)
    return baseline


class _Pairs(NamedTuple):
    """Two solvers' counts on the same instances, with a row for each metric."""

    top: NDArray[Any]
    bottom: NDArray[Any]
    zero: NDArray[Any]
    bound: str
    cell: pd.DataFrame


def _pairs(runs: pd.DataFrame, baseline: str, by: list[str]) -> Iterator[tuple[Any, _Pairs]]:
    """An unfinished run enters with its counts so far, and `bound` says what that makes of a ratio.

    Where either count of a pair is zero, one is added to both.
    """
    counts = [COUNTS.get(metric, metric) for metric in _compared(runs)]
    runs = _measured(runs)
    theirs = runs.loc[runs.solver == baseline, [*INSTANCE, *counts, "finished"]]
    ours = runs.loc[runs.solver != baseline, [*INSTANCE, "solver", *counts, "finished"]]
    paired = ours.merge(theirs, on=INSTANCE, suffixes=("", "_baseline"))
    for place, cell in paired.groupby(by, sort=False):
        top = cell[counts].to_numpy(float).T
        bottom = cell[[f"{name}_baseline" for name in counts]].to_numpy(float).T
        # A cost that is negative or infinite has no ratio.
        top, bottom = (np.where((x >= 0) & (x < np.inf), x, np.nan) for x in (top, bottom))
        zero = (top == 0) | (bottom == 0)
        bound = _BOUNDS[bool(cell.finished.all()), bool(cell.finished_baseline.all())]
        yield place, _Pairs(top + zero, bottom + zero, zero, bound, cell)


def compare(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Set each solver against the baseline on the same instances, for each point and metric."""
    rows, metrics = [], _compared(runs)
    for place, paired in _pairs(runs, baseline, ["sweep", "point", "solver"]):
        top, bottom, zero, bound, cell = paired
        logs = np.log(top / bottom)
        unfinished = int((~(cell.finished & cell.finished_baseline)).sum())
        for at, ratio in enumerate(np.exp(estimate(np.nan_to_num(logs), np.mean))):
            if not np.isnan(logs[at]).any():
                pairs = [len(cell), unfinished, int(zero[at].sum())]
                p_value = signed_rank_p(top[at], bottom[at])
                rows.append([*place, baseline, metrics[at], *pairs, bound, *ratio, p_value])
    return pd.DataFrame(rows, columns=COMPARISON_COLUMNS)


def compare_overall(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """The same over all of a sweep's points at once.

    The runs with one instance number are resampled together, since points may share instances.
    """
    rows, metrics = [], _compared(runs)
    for place, (top, bottom, zero, bound, cell) in _pairs(runs, baseline, ["sweep", "solver"]):
        logs = np.log(top / bottom)
        blocks = pd.DataFrame(np.nan_to_num(logs).T).groupby(cell.instance.to_numpy()).mean()
        for at, ratio in enumerate(np.exp(estimate(blocks.to_numpy().T, np.mean))):
            if not np.isnan(logs[at]).any():
                rows.append([*place, metrics[at], int(zero[at].sum()), bound, *ratio])
    columns = ["sweep", "solver", "metric", "zero_pairs", "bound", "ratio"]
    return pd.DataFrame(rows, columns=[*columns, "ratio_low", "ratio_high"])


def signed_rank_p(ours: NDArray[Any], theirs: NDArray[Any]) -> float:
    """The two-sided Wilcoxon test on the logarithms of the ratios. Equal pairs are left out.

    The ratios are ranked as exact fractions, since rounding would break ties such as 3:2 and 2:3.
    """
    pairs = [(Fraction(a), Fraction(b)) for a, b in zip(ours, theirs, strict=True) if a != b]
    if len(pairs) < 2:
        return 1.0
    sizes = [max(a, b) / min(a, b) for a, b in pairs]
    places = {size: place for place, size in enumerate(sorted(set(sizes)), 1)}
    signed = [
        places[size] * (1 if a > b else -1) for size, (a, b) in zip(sizes, pairs, strict=True)
    ]
    # One of the two directions, so that swapping the sides cannot change even the last digit.
    return float(stats.wilcoxon(max(sorted(signed), sorted(-rank for rank in signed))).pvalue)
