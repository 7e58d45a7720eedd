"""Summaries and paired comparisons, with their intervals. `support` says what each is worth."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from adcop.errors import unknown
from experiments.analysis import support
from experiments.analysis.guarantees import is_bounded
from experiments.analysis.intervals import Array, estimate, estimate_known, of_share
from experiments.analysis.metrics import BOUND_OF, METRICS, SHARES, is_gap, is_yes_or_no, metrics_of
from experiments.analysis.pooling import pooled
from experiments.analysis.runs import INSTANCE, keys_of
from experiments.analysis.support import Bound, PairedRuns, RatioTerms

USUAL_BASELINE = "pt_isabb_k4"
COMPARISON_COLUMNS = [
    *("sweep", "point", "solver", "baseline", "metric", "pairs", "unfinished_pairs", "zero_pairs"),
    *("bound", "ratio", "ratio_low", "ratio_high", "p_value"),
    *("significant", "missing_pairs", "objective", "note"),
]


def _in_order(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each instance one row, in order, so that sorting a table moves no interval."""
    runs = pooled(runs)
    sweeps, points = (runs.groupby(by, sort=False).ngroup() for by in ("sweep", ["sweep", "point"]))
    numbers = pd.to_numeric(runs.instance, errors="coerce").fillna(0)
    return runs.iloc[np.lexsort([numbers, points, sweeps])].reset_index(drop=True)


def _cells(runs: pd.DataFrame, by: list[str]) -> Iterator[tuple[dict[str, Any], Array, int, str]]:
    """Yield each solver's part of a point or a sweep, which may be empty.

    A part is its place, its rows, the number of instances of all solvers, and the objective.
    """
    for _, sweep in runs.groupby("sweep", sort=False):
        solvers, objective = sweep.solver.unique(), support.objective_of(sweep).value
        for place, part in sweep.groupby(by, sort=False):
            instances = len(part.drop_duplicates(INSTANCE))
            rows, names = part.index.to_numpy(), part.solver.to_numpy()
            for solver in solvers:
                named = dict(zip(by, place, strict=True), solver=solver)
                yield named, rows[names == solver], instances, objective


def summarise(runs: pd.DataFrame, statistic: str, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each of a sweep's solvers at each of its points, even if it has no runs there."""
    rows, metrics, runs = [], list(metrics or metrics_of(runs)), _in_order(runs)
    values = np.array([support.values_of(runs, metric) for metric in metrics])
    bounds = np.array([support.bounds_of(runs, metric) for metric in metrics])
    yes_or_no = {m: values[at] for at, m in enumerate(metrics) if is_yes_or_no(m, runs)}
    most = {m: support.promised_gaps(runs, m != "gap") for m in metrics if is_gap(m, runs)}
    widths, finished = support.values_of(runs, "induced_width"), runs.finished.to_numpy()
    for place, own, instances, objective in _cells(runs, ["sweep", "point"]):
        row = place | {"runs": len(own), "solved": int(finished[own].sum())}
        row |= {"lower_bound": not finished[own].all(), "statistic": statistic}
        worth = {"missing_runs": instances - len(own), "objective": objective}
        estimates = np.full((len(metrics), 3), np.nan)
        if len(own):
            estimates = estimate_known(values.take(own, axis=1), getattr(np, statistic))
        for metric, (centre, low, high), each in zip(metrics, estimates, bounds, strict=True):
            bound = Bound.UNKNOWN if np.isnan(centre) else support.combined(each[own])
            if metric in yes_or_no and statistic == "mean" and not np.isnan(low):
                low, high = of_share(yes_or_no[metric][own])
            low, high = support.interval(low, high, bound)
            if metric in (*SHARES, *yes_or_no) and centre <= 1:
                low, high = np.clip([low, high], 0, 1)
            if metric in most:
                gaps, greatest = (
                    values[metrics.index(metric), own],
                    most[metric][own].max(initial=0),
                )
                low, high = support.within(np.array([low, high]), gaps, 0, greatest)
            row |= {metric: centre, f"{metric}_low": low, f"{metric}_high": high}
            worth[BOUND_OF + metric] = bound.value
            if metric == METRICS[-1]:
                row.setdefault("induced_width", widths[own].mean() if len(own) else np.nan)
        rows.append(row | worth)
    return _with_keys(pd.DataFrame(rows), runs)


def _with_keys(table: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Add the keys of a multirun, which each of its points holds fixed."""
    place, keys = ["sweep", "point"], [key for key in keys_of(runs) if key not in table]
    return table.merge(runs[place + keys].drop_duplicates(place), "left", place) if keys else table


def baseline_of(runs: pd.DataFrame, chosen: str | None) -> str:
    solvers = list(map(str, dict.fromkeys(runs.solver)))
    baseline = chosen or (USUAL_BASELINE if USUAL_BASELINE in solvers else solvers[0])
    if baseline not in solvers:
        raise unknown("baseline", baseline, solvers)
    return baseline


def _ratios(
    runs: pd.DataFrame, baseline: str, by: list[str], metrics: Sequence[str]
) -> Iterator[tuple[dict[str, Any], PairedRuns]]:
    """Yield a row for each solver and metric. Where there is no ratio, its `note` says why.

    The runs with one instance number are resampled together, since points may share instances.
    A gap is zero too often to have a ratio.
    """
    runs = _in_order(runs)
    terms = [RatioTerms.of(runs, metric) for metric in metrics if not is_gap(metric, runs)]
    places, finished = runs[INSTANCE], runs.finished.to_numpy()
    bounded, factors = is_bounded(runs).to_numpy(), 1 + support.promised_gaps(runs, True)
    of_baseline = places[runs.solver == baseline].reset_index(names="row")
    partners = places.merge(of_baseline, "left", INSTANCE).row.fillna(-1).to_numpy(int)
    for place, own, instances, objective in _cells(runs, by):
        if place["solver"] == baseline or not terms:
            continue
        ours = own[partners[own] >= 0]
        theirs = partners[ours]
        paired = [PairedRuns(each, ours, theirs) for each in terms]
        logs = np.array([pairs.logs for pairs in paired])
        if "point" not in by:
            numbers = runs.instance.to_numpy()[ours]
            logs = pd.DataFrame(logs.T).groupby(numbers).mean().to_numpy().T
        with np.errstate(over="ignore"):
            ratios = np.exp(
                estimate(logs if len(ours) else np.zeros((len(terms), 1)), np.mean, True)
            )
        shared = place | {"baseline": baseline, "objective": objective, "pairs": len(ours)}
        shared["unfinished_pairs"] = int((~(finished[ours] & finished[theirs])).sum())
        shared["missing_pairs"] = instances - len(ours)
        for each, pairs, (ratio, low, high) in zip(terms, paired, ratios, strict=True):
            low, high = support.interval(low, high, pairs.bound, least=0)
            if each.metric in ("cost", "best_cost") and (bounded[ours] | bounded[theirs]).any():
                above, below = (theirs, ours) if objective == "max" else (ours, theirs)
                possible = 1 / factors[below].max(), factors[above].max()
                low, high = support.within(np.array([low, high]), np.exp(pairs.logs), *possible)
            row = shared | {"metric": each.metric, "zero_pairs": pairs.ones_added}
            row |= {"bound": pairs.bound.value, "note": str(pairs.reason or "")}
            row["ratio"] = np.nan if pairs.reason else ratio
            yield row | {"ratio_low": low, "ratio_high": high}, pairs


def compare(runs: pd.DataFrame, baseline: str, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """Set each solver against the baseline on the same instances, for each point and metric."""
    rows = []
    for row, pairs in _ratios(runs, baseline, ["sweep", "point"], metrics or metrics_of(runs)):
        row["p_value"], row["significant"] = pairs.test()
        rows.append(row)
    return _with_keys(pd.DataFrame(rows, columns=COMPARISON_COLUMNS), runs)


def compare_overall(runs: pd.DataFrame, baseline: str, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """The same over all of a sweep's points at once, with no test."""
    rows = [row for row, _ in _ratios(runs, baseline, ["sweep"], metrics or metrics_of(runs))]
    columns = [c for c in COMPARISON_COLUMNS if c not in ("point", "p_value", "significant")]
    return pd.DataFrame(rows, columns=columns)
