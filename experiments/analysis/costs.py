"""Costs as numbers of which the lower is better, the optimum where it is proved, and the faults."""

from typing import Any

import numpy as np
import pandas as pd

from adcop import Status
from adcop.result import PROVED, has_failed
from experiments.analysis.coherence import settings_in
from experiments.analysis.guarantees import ERRORS, bounded_solvers, errors_of, is_bounded
from experiments.analysis.repetitions import repetitions_of
from experiments.cli import FAILED_RUN, with_repetition
from experiments.names import named_rows

INSTANCE = ["sweep", "point", "instance"]
REFEREE = "toulbar2"
_ANSWER = ["cost", "best_cost", "lower_bound"]


def signed(runs: pd.DataFrame, column: str, given: "pd.Series[bool]") -> "pd.Series[float]":
    """Negate a utility. An empty cell is infinite where one is `given`, and elsewhere unknown."""
    numbers = runs[column].replace("", "nan").map(float).astype(float)
    numbers *= np.where(runs.objective == "max", -1, 1)
    return numbers.fillna(np.inf).where(given)


def final_cost(runs: pd.DataFrame) -> "pd.Series[float]":
    return signed(runs, "cost", runs.finished)


def best_cost(runs: pd.DataFrame) -> "pd.Series[float]":
    is_approximate = runs.status == Status.APPROXIMATE
    return np.fmin(signed(runs, "best_cost", is_approximate), final_cost(runs))  # type: ignore[return-value]


def least_so_far(runs: pd.DataFrame) -> "pd.Series[float]":
    """The best cost, of a run that was cut off too."""
    has_best_so_far = (runs.status != Status.ERROR) & (runs.best_cost != "")
    return best_cost(runs).fillna(signed(runs, "best_cost", has_best_so_far))


def proved_bound(runs: pd.DataFrame) -> "pd.Series[float]":
    """The bound that a finished run proved. An optimum is its own bound."""
    stated = signed(runs, "lower_bound", runs.finished & (runs.lower_bound != ""))
    return signed(runs, "cost", runs.status.isin(PROVED)).fillna(stated)


def _problems(runs: pd.DataFrame) -> pd.DataFrame:
    """Tell the instances apart. The points of a sweep over a solver's error share theirs."""
    of_error = runs[runs.parameter.isin(ERRORS)]
    settings = set(zip(of_error.sweep, of_error.parameter, of_error.options, strict=True))
    sharing = {sweep for sweep, swept, options in settings if swept in settings_in(options)}
    return runs[INSTANCE].assign(point=runs.point.mask(runs.sweep.isin(sharing), runs.generator))


def _proofs(runs: pd.DataFrame) -> pd.DataFrame:
    """The optimum by each run and by the referee, where either has proved it."""
    return _problems(runs).assign(
        ours=signed(runs, "cost", runs.status.isin(PROVED)),
        theirs=signed(runs, "referee_cost", runs.referee.isin(PROVED)),
    )


def optimum(runs: pd.DataFrame) -> "pd.Series[float]":
    """For each run, its instance's optimum. It is infinite if infeasible, and NaN if unknown."""
    proofs = _proofs(runs).groupby(INSTANCE)
    return proofs.theirs.transform("min").fillna(proofs.ours.transform("min"))


def gap(runs: pd.DataFrame) -> "pd.Series[float]":
    cost, least = final_cost(runs), optimum(runs)
    return (cost - least).mask((cost == least) | ((cost - least).abs() <= _slack(runs, least)), 0.0)


def relative_gap(runs: pd.DataFrame) -> "pd.Series[float]":
    """The gap as a share of the optimum's size. An optimum of 0 has one only if the gap is 0.

    The optimum comes from the gap, since the run that proved it may not be among these.
    """
    size = (final_cost(runs) - runs.gap).abs()
    return (runs.gap / size.where(size > 0)).mask(runs.gap.isin([0, np.inf]), runs.gap)


def _guaranteed(runs: pd.DataFrame) -> "pd.Series[float]":
    """The least that the optimum can be, if a run with bounded error has kept its guarantee."""
    cost, (error, absolute_error) = final_cost(runs), errors_of(runs)
    rounding = 4 * np.spacing(cost.abs().replace(np.inf, 0) + absolute_error)
    rest = cost - absolute_error
    return (rest.mask(rest > 0, rest / (1 + error)) - rounding).where(is_bounded(runs))


def _slack(runs: pd.DataFrame, costs: "pd.Series[float]") -> "pd.Series[float]":
    """How far right answers may differ, where a file's costs were rounded."""
    return (runs.tolerance + 2 * np.spacing(costs.abs().replace(np.inf, 0))).fillna(0)


def unconfirmed(runs: pd.DataFrame) -> int:
    """Count the instances whose optimum rests on one solver's word alone."""
    by_solver = _proofs(runs).groupby([*INSTANCE, runs.solver]).min()
    proofs = by_solver.groupby(INSTANCE).count()
    return int(((proofs.ours == 1) & (proofs.theirs == 0)).sum())


def faults(runs: pd.DataFrame) -> list[str]:
    """Describe each instance on which answers contradict each other, and each run that failed."""
    runs = runs.assign(repetition=repetitions_of(runs))
    proofs, cost = _proofs(runs), least_so_far(runs)
    bound = signed(runs, "lower_bound", runs.lower_bound != "")
    # All that is claimed of an instance must fit one optimum.
    claims = proofs[INSTANCE].assign(
        at_most=np.fmin(cost, proofs.theirs),
        at_least=np.fmax(np.fmax(proofs.ours, proofs.theirs), bound),
        guaranteed=_guaranteed(runs),
    )
    by_instance = claims.groupby(INSTANCE)
    at_most, at_least = by_instance.at_most.transform("min"), by_instance.at_least.transform("max")
    at_most += _slack(runs, at_most)
    is_beaten, is_broken = at_most < at_least, at_most < by_instance.guaranteed.transform("max")
    disputed = runs[(is_beaten | is_broken) & cost.notna()]
    found = [
        _dispute(rows, bool(is_beaten[rows.index].any()))
        for _, rows in disputed.groupby([claims[name] for name in INSTANCE], sort=False)
    ]
    failed = runs[list(map(has_failed, runs.status, runs.detail))]
    failed = failed.assign(instance=list(map(with_repetition, failed.instance, failed.repetition)))
    return found + [FAILED_RUN.format_map(row) for _, row in failed.iterrows()]


def _dispute(rows: pd.DataFrame, is_beaten: bool) -> str:
    first = rows.iloc[0]
    answers, proved = [], set()
    run: Any
    for run in named_rows(
        rows.drop_duplicates(["solver", "status", "options_in_effect", *_ANSWER])
    ):
        who = f"{run.solver} (repetition {run.repetition})" if run.repetition else run.solver
        who += f" at {run.point}" if run.point != first.point else ""
        answer = f"{who} {run.cost or run.status}"
        if run.status in PROVED:
            proved.add(float(str(run.cost) or "inf"))
        elif not run.finished:
            answer = f"{who} {run.best_cost} (best so far, at {run.status})"
        else:
            extras = {"best": run.best_cost, "bound": run.lower_bound}
            told = [f"{name} {text}" for name, text in extras.items() if text not in ("", run.cost)]
            told += bounded_solvers(rows.loc[[run.Index]]).values()
            answer = f"{who} {run.cost or 'forbidden'} ({', '.join(['approximate', *told])})"
        answers.append(answer)
    if first.referee in PROVED:
        answers.append(f"{REFEREE} {first.referee_cost or first.referee}")
        proved.add(float(first.referee_cost or "inf"))
    what = "COSTS DIFFER" if len(proved) > 1 else "A COST BEATS A PROVED OPTIMUM OR BOUND"
    what = what if is_beaten else "A GUARANTEE IS BROKEN"
    return f"{what} at {first.sweep} {first.point}, instance {first.instance}: {', '.join(answers)}"
