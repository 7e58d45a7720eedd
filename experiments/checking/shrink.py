"""Make a failing problem as small as it can be while it still fails."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from adcop import Problem
from adcop.clock import awake_seconds
from adcop.model.problem import Costs

# Unary costs under (agent,), and sides under (owner, other).
Tables = dict[tuple[int, ...], Costs]


def shrink(problem: Problem, fails: Callable[[Problem], bool], seconds: float) -> Problem:
    """Each kind of step is taken for as long as it helps, and then all are tried again."""
    deadline, before = awake_seconds() + seconds, None
    while problem is not before:
        before = problem
        for steps in (_fewer_parts, _all_costs_lower, _one_table_lower, _one_entry_lower):
            skipped = 0  # Those that have just failed would mostly fail again.
            while awake_seconds() < deadline:
                tables: Tables = {(agent,): costs for agent, costs in enumerate(problem.unary)}
                tables.update(problem.sides.items())
                if (step := next(islice(steps(tables), skipped, None), None)) is None:
                    break
                if fails(smaller := _built(step)):
                    problem = smaller
                else:
                    skipped += 1
    return problem


def _fewer_parts(tables: Tables) -> Iterator[Tables]:
    sizes = {scope[0]: len(costs) for scope, costs in tables.items() if len(scope) == 1}
    for agent in reversed(sizes) if len(sizes) > 1 else ():
        yield {scope: costs for scope, costs in tables.items() if agent not in scope}
    for edge in (scope for scope in tables if scope[0] < scope[-1]):
        yield {scope: costs for scope, costs in tables.items() if set(scope) != set(edge)}
    for agent, size in sizes.items():
        for value in reversed(range(size if size > 1 else 0)):
            yield tables | {
                scope: np.delete(costs, value, scope.index(agent))
                for scope, costs in tables.items()
                if agent in scope
            }


def _all_costs_lower(tables: Tables) -> Iterator[Tables]:
    """Together, since a fault often rests on how costs compare."""
    every = np.unique(np.concatenate([[0], *(costs.ravel() for costs in tables.values())]))
    changes: list[Callable[[Costs], Any]] = [partial(np.searchsorted, every)]
    changes += [partial(_divided, by) for by in (1e6, 1e3, 10, 2)]
    for change in changes:
        lower = {scope: np.where(np.isinf(c), c, change(c)) for scope, c in tables.items()}
        if any((lower[scope] != costs).any() for scope, costs in tables.items()):
            yield lower


def _divided(by: float, costs: Costs) -> Costs:
    return np.floor(costs / by)


def _one_table_lower(tables: Tables) -> Iterator[Tables]:
    for scope, costs in tables.items():
        for simpler in (np.zeros_like(costs), np.minimum(costs, 1), np.floor(costs / 10)):
            if (simpler != costs).any():
                yield tables | {scope: simpler}


def _one_entry_lower(tables: Tables) -> Iterator[Tables]:
    for scope, costs in tables.items():
        for place, cost in np.ndenumerate(costs):
            for lower in sorted({0, 1, 2, np.floor(cost / 10), np.floor(cost / 2), cost - 1}):
                if 0 <= lower < cost and (lower < cost - 1 or cost <= 10):
                    (changed := costs.copy())[place] = lower
                    yield tables | {scope: changed}


def _built(tables: Tables) -> Problem:
    unary = {scope[0]: costs for scope, costs in tables.items() if len(scope) == 1}
    sides: Any = {scope: costs for scope, costs in tables.items() if len(scope) == 2}
    return Problem({agent: len(costs) for agent, costs in unary.items()}, sides, unary)
