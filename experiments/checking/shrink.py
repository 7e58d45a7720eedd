"""Make a failing problem as small as it can be while it still fails."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from adcop import Problem
from adcop.model.problem import Costs

# Unary costs under (agent,), and sides under (owner, other).
Tables = dict[tuple[int, ...], Costs]


def shrink(problem: Problem, fails: Callable[[Problem], bool], seconds: float) -> Problem:
    deadline = time.monotonic() + seconds
    while True:
        for smaller in _smaller(problem):
            if time.monotonic() > deadline:
                return problem
            if fails(smaller):
                problem = smaller
                break
        else:
            return problem


def _smaller(problem: Problem) -> Iterator[Problem]:
    tables: Tables = {(agent,): costs for agent, costs in enumerate(problem.unary)}
    tables.update(problem.sides.items())
    if len(problem) > 1:
        for agent in reversed(range(len(problem))):
            yield _built({scope: costs for scope, costs in tables.items() if agent not in scope})
    for edge in problem.edges:
        yield _built({scope: costs for scope, costs in tables.items() if set(scope) != set(edge)})
    for agent, size in enumerate(problem.sizes):
        for value in reversed(range(size if size > 1 else 0)):
            narrowed = {
                scope: np.delete(costs, value, scope.index(agent))
                for scope, costs in tables.items()
                if agent in scope
            }
            yield _built(tables | narrowed)
    for scope, costs in tables.items():
        for simpler in (np.zeros_like(costs), np.minimum(costs, 1), np.floor(costs / 10)):
            if (simpler != costs).any():
                yield _built(tables | {scope: simpler})


def _built(tables: Tables) -> Problem:
    unary = {scope[0]: costs for scope, costs in tables.items() if len(scope) == 1}
    sides: Any = {scope: costs for scope, costs in tables.items() if len(scope) == 2}
    return Problem({agent: len(costs) for agent, costs in unary.items()}, sides, unary)
