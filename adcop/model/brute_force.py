"""The optimum by trying everything: the truth that solvers are checked against."""

import math

import numpy as np

from adcop.errors import InputError
from adcop.model.problem import Problem

MAX_ASSIGNMENTS = 10_000_000
MAX_AGENTS = 60


def brute_force(problem: Problem) -> int | float | None:
    """Return the optimal cost in the problem's own units, or None if it is infeasible."""
    if len(problem) > MAX_AGENTS or math.prod(problem.sizes) > MAX_ASSIGNMENTS:
        raise InputError(
            f"brute force takes up to {MAX_AGENTS} agents and {MAX_ASSIGNMENTS:,} assignments"
        )
    values = np.indices(problem.sizes, sparse=True)
    totals = np.zeros(problem.sizes)
    for agent, costs in enumerate(problem.unary):
        totals += costs[values[agent]]
    for (owner, other), side in problem.sides.items():
        totals += side[values[owner], values[other]]
    return problem.stated_cost(list(map(int, np.unravel_index(totals.argmin(), totals.shape))))
