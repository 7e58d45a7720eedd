"""Costs as numbers of which the lower is better, the optimum where it is proved, and the faults."""

from typing import Any

import numpy as np
import pandas as pd

from adcop import Status
from adcop.result import PROVED, has_failed
from experiments.analysis.repetitions import repetitions_of
from experiments.cli import FAILED_RUN, with_repetition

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


def _proofs(runs: pd.DataFrame) -> pd.DataFrame:
    """The optimum by each run and by the referee, where either has proved it."""
    return runs[INSTANCE].assign(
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
    proofs, cost = _proofs(runs), best_cost(runs)
    bound = signed(runs, "lower_bound", runs.lower_bound != "")
    # All that is claimed of an instance must fit one optimum.
    claims = runs[INSTANCE].assign(
        at_most=np.fmin(cost, proofs.theirs),
        at_least=np.fmax(np.fmax(proofs.ours, proofs.theirs), bound),
    )
    by_instance = claims.groupby(INSTANCE)
    at_most, at_least = by_instance.at_most.transform("min"), by_instance.at_least.transform("max")
    is_disputed = at_most + _slack(runs, at_most) < at_least
    found = [
        _dispute(rows)
        for _, rows in runs[is_disputed & runs.finished].groupby(INSTANCE, sort=False)
    ]
    failed = runs[list(map(has_failed, runs.status, runs.detail))]
    failed = failed.assign(instance=list(map(with_repetition, failed.instance, failed.repetition)))
    return found + [FAILED_RUN.format_map(row) for _, row in failed.iterrows()]


def _dispute(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    answers, proved = [], set()
    run: Any
    for run in rows.drop_duplicates(["solver", "status", *_ANSWER]).itertuples():
        who = f"{run.solver} (repetition {run.repetition})" if run.repetition else run.solver
        answer = f"{who} {run.cost or run.status}"
        if run.status in PROVED:
            proved.add(float(str(run.cost) or "inf"))
        else:
            extras = {"best": run.best_cost, "bound": run.lower_bound}
            told = [f"{name} {text}" for name, text in extras.items() if text not in ("", run.cost)]
            answer = f"{who} {run.cost or 'forbidden'} ({', '.join(['approximate', *told])})"
        answers.append(answer)
    if first.referee in PROVED:
        answers.append(f"{REFEREE} {first.referee_cost or first.referee}")
        proved.add(float(first.referee_cost or "inf"))
    what = "COSTS DIFFER" if len(proved) > 1 else "A COST BEATS A PROVED OPTIMUM OR BOUND"
    return f"{what} at {first.sweep} {first.point}, instance {first.instance}: {', '.join(answers)}"
