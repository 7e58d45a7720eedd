"""Which columns of a table of runs are metrics."""

from collections.abc import Iterable

import pandas as pd

from adcop import InputError, Status
from adcop.errors import unknown
from adcop.result import SENT
from experiments.analysis.courses import has_samples
from experiments.analysis.pooling import each_run
from experiments.analysis.repetitions import REPETITION, is_ours, numbers_in
from experiments.analysis.runs import AMOUNTS, TARGET, keys_of, own_columns

METRICS = ["nclo", "messages", "traffic_bytes", "privacy_loss"]
COST_METRICS = ("cost", "best_cost", "gap")
SHARES = ("privacy_loss", "privacy_exposure")
TIME_TO_TARGET, NCLO_TO_TARGET, REACHED = "time_to_target", "nclo_to_target", "reached_target"
BOUND_OF = "bound_of_"  # Before a metric, it names the column of a summary that has its bound.
_OF_A_SUMMARY = ("runs", "solved", "statistic", "missing_runs")


def metrics_of(runs: pd.DataFrame) -> list[str]:
    """List the metrics of a report: ours, and then the user's own. Only an audit gives exposure.

    Costs are compared only if some are approximate, and tables only if every solver makes some.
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
        "best_cost": approximate.rounds.notna().any() or has_samples(approximate),
        "gap": approximate.gap.notna().any(),
    }
    own = [name for name in _usable(runs) if not name.startswith(SENT)]
    return METRICS + [metric for metric in has if has[metric]] + own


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
    return list(dict.fromkeys([*wider_metrics(runs), *ours, "cost", "best_cost"]))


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
