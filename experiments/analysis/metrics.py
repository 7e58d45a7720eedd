"""Which columns of a table of runs are metrics."""

from collections.abc import Iterable

import pandas as pd

from adcop import InputError, Status
from adcop.errors import unknown
from adcop.result import SENT
from experiments.analysis.courses import has_samples
from experiments.analysis.guarantees import is_bounded
from experiments.analysis.pooling import each_run
from experiments.analysis.repetitions import REPETITION, is_ours, numbers_in
from experiments.analysis.runs import AMOUNTS, TARGET, keys_of, own_columns

METRICS = ["nclo", "messages", "traffic_bytes", "privacy_loss"]
COST_METRICS = ("cost", "best_cost", "gap", "lower_bound")
RELATIVE_GAP = "relative_gap"  # It is worked out when needed, so a column of this name is a user's.
SHARES = ("privacy_loss", "privacy_exposure")
TIME_TO_TARGET, NCLO_TO_TARGET, REACHED = "time_to_target", "nclo_to_target", "reached_target"
BOUND_OF = "bound_of_"  # Before a metric, it names the column of a summary that has its bound.
_OF_A_SUMMARY = ("runs", "solved", "statistic", "missing_runs")


def metrics_of(runs: pd.DataFrame) -> list[str]:
    """List the metrics of a report: ours, and then the user's own. Only an audit gives exposure.

    Costs are compared only if some are approximate or the best so far, and tables only if every
    solver makes some. `lower_bound` is left out, since a report's summary has a flag of that name.
    """
    approximate = runs[runs.status == Status.APPROXIMATE]
    tables = runs.largest_table
    has = {
        "nclo_paper": runs.nclo_paper.notna().all(),
        "messages_between_owners": (runs.messages_between_owners != runs.messages).any(),
        "simulated_time": runs.simulated_time.notna().any(),
        "privacy_exposure": runs.privacy_exposure.notna().any(),
        "largest_table": tables.notna().all() and tables.groupby(runs.solver).max().all(),
        "cost": not approximate.empty,
        "best_cost": approximate.rounds.notna().any()
        or has_samples(approximate)
        or has_best_so_far(runs).any(),
        "gap": approximate.gap.notna().any(),
        RELATIVE_GAP: RELATIVE_GAP not in runs
        and approximate.gap[is_bounded(approximate)].notna().any(),
    }
    own = [name for name in _usable(runs) if not name.startswith(SENT)]
    return METRICS + [metric for metric in has if has[metric]] + own


def has_best_so_far(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the runs that a limit stopped after they had found a solution."""
    return ~runs.finished & (runs.status != Status.ERROR) & (runs.best_cost != "")


def is_relative_gap(metric: str, runs: pd.DataFrame) -> bool:
    return metric == RELATIVE_GAP and RELATIVE_GAP not in runs


def is_gap(metric: str, runs: pd.DataFrame) -> bool:
    """A gap is zero too often to have a ratio or a test."""
    return metric == "gap" or is_relative_gap(metric, runs)


def is_of_cost(metric: str, runs: pd.DataFrame) -> bool:
    return metric in COST_METRICS or is_relative_gap(metric, runs)


def is_to_target(metric: str, runs: pd.DataFrame) -> bool:
    return metric in (TIME_TO_TARGET, NCLO_TO_TARGET) and TARGET in runs


def is_reached(metric: str, runs: pd.DataFrame) -> bool:
    return metric == REACHED and TARGET in runs


def is_yes_or_no(metric: str, runs: pd.DataFrame) -> bool:
    """A user's measure is, if its runs have both 0 and 1, and nothing else."""
    if is_reached(metric, runs):
        return True
    if metric.startswith(SENT) or metric not in own_columns(runs):
        return False
    every = each_run(runs)
    return metric in every and set(every[metric].dropna()) == {0, 1}


def wider_metrics(runs: pd.DataFrame) -> list[str]:
    """Those, with the time and the messages by kind."""
    return list(dict.fromkeys([*metrics_of(runs), "seconds", *_usable(runs)]))


def all_metrics(runs: pd.DataFrame) -> list[str]:
    ours = [name for name in AMOUNTS if runs[name].notna().any()]
    if numbers_in(runs) is not None:  # A user's measure of that name may be 0 throughout.
        ours.append(REPETITION)
    ours += ["cost", "best_cost", "lower_bound", *([] if RELATIVE_GAP in runs else [RELATIVE_GAP])]
    return list(dict.fromkeys([*wider_metrics(runs), *ours]))


def _usable(runs: pd.DataFrame) -> list[str]:
    numeric = [name for name in own_columns(runs) if pd.api.types.is_numeric_dtype(runs[name])]
    taken = {f"{name}_{end}" for name in runs for end in ("low", "high")}
    taken |= {f"{BOUND_OF}{name}" for name in runs}
    taken |= {*_OF_A_SUMMARY, *keys_of(runs), *([REPETITION] if is_ours(runs) else [])}
    return [name for name in numeric if name not in taken and runs[name].notna().any()]


def metric_named(name: str, runs: pd.DataFrame, others: Iterable[str] = ()) -> str:
    """`others` are what else could have been meant, for the refusal."""
    metrics = all_metrics(runs)
    for spelt in (name, f"{name}_bytes", "_".join(name.lower().replace("-", " ").split())):
        if spelt in metrics:
            return spelt
    if name in (TIME_TO_TARGET, NCLO_TO_TARGET, REACHED) and name not in runs:
        raise InputError(
            f"{name} needs a target: --target 7500 for a cost, or --target 5% for that close to "
            "the best cost found (in Python, target=7500 or target='5%')"
        )
    if name == "simulated_time" or (is_to_target(name, runs) and runs.simulated_time.isna().all()):
        raise InputError(f"{name} needs runs with a latency, such as latency=100")
    if name in own_columns(runs):
        cells = runs[name].dropna().astype(str)
        words = cells[pd.to_numeric(cells, errors="coerce").isna() & (cells != "")]
        cause = "a summary has that name already, or it is a key of --multirun; rename it"
        cause = "it is empty for these solvers" if cells.empty else cause
        cause = f"it holds {words.iloc[0]!r}, which is no number" if len(words) else cause
        raise InputError(f"the column {name} cannot be a metric: {cause}")
    raise unknown("metric", name, [*(each.removesuffix("_bytes") for each in metrics), *others])
