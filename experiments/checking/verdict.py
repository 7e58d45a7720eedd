"""Set one result against the referee's proof."""

import math
from contextlib import closing
from fractions import Fraction

from adcop import Guarantee, Limits, Problem, Result
from adcop.result import PROVED
from experiments.execution.supervisor import Share, Supervisor
from experiments.execution.worker import Job
from experiments.planning.loaded_solver import LoadedSolver


def ask_referee(referee: LoadedSolver, limits: Limits, problem: Problem) -> Result:
    with closing(Supervisor()) as worker:
        return worker.run(Job(referee, problem, limits), Share("", None, 1).memory_mb())


def signed(cost: float | None, problem: Problem) -> float:
    """Return a stated cost as a number of which the lower is better."""
    return math.inf if cost is None else -cost if problem.units.maximise else cost


def contradiction(result: Result, optimum: float | None, problem: Problem) -> str:
    """Say what of a result cannot be true, given the optimum, or None for infeasible."""
    least = signed(optimum, problem)
    slack = problem.tolerance and problem.tolerance + 2 * math.ulp(optimum or 0)
    below, above = least - slack, least + slack
    if result.status in PROVED and not below <= signed(result.cost, problem) <= above:
        return f"says {result.status if result.cost is None else result.cost}"
    for cost in (result.cost, result.best_cost):
        if signed(cost, problem) < below:
            return f"has found {cost}"
    if result.lower_bound is not None and signed(result.lower_bound, problem) > above:
        return f"claims the bound {result.lower_bound}"
    return ""


def breaks_guarantee(
    result: Result, optimum: float | None, problem: Problem, guarantee: Guarantee
) -> str:
    """Say how an answer is further from the optimum than was promised, if it is."""
    if not guarantee or optimum is None or result.cost is None:
        return ""
    cost, least, error, absolute = (
        Fraction(str(number))
        for number in (
            *(signed(result.cost, problem), signed(optimum, problem)),
            *(guarantee.error, guarantee.absolute_error),
        )
    )
    rounding = problem.tolerance and (2 + error) * (problem.tolerance + 2 * math.ulp(result.cost))
    if cost - (1 + error) * least - absolute <= rounding:
        return ""
    return f"the solver says {result.cost}, which is too far from brute force's {optimum}"


def judged(result: Result, proof: Result, problem: Problem) -> tuple[bool, str]:
    """Return whether a result can be right, and the verdict in words."""
    if proof.status not in PROVED:
        return True, f"unconfirmed; toulbar2 ended as {proof.status}: {proof.detail}"
    proved = "it infeasible" if proof.cost is None else f"the optimum {proof.cost}"
    if wrong := contradiction(result, proof.cost, problem):
        return False, f"toulbar2 proves {proved}, but the solver {wrong}"
    return True, f"toulbar2 proves {proved}"
