"""Make a failing problem as small as it can be while it still fails."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from adcop import Problem
from adcop.clock import awake_seconds
from adcop.model.problem import Costs


class Part(NamedTuple):
    """A scope is (agent,) for unary costs, and otherwise a table's two agents, in its order."""

    scope: tuple[int, ...]
    is_public: bool = False


Tables = dict[Part, Costs]


def shrink(problem: Problem, fails: Callable[[Problem], bool], seconds: float) -> Problem:
    """Each kind of step is taken for as long as it helps, and then all are tried again."""
    deadline, before = awake_seconds() + seconds, None
    while problem is not before:
        before = problem
        if problem.owners and fails(smaller := _built(_tables_of(problem), {})):
            problem = smaller
        for steps in (_fewer_parts, _all_costs_lower, _one_table_lower, _one_entry_lower):
            skipped = 0  # Those that have just failed would mostly fail again.
            while awake_seconds() < deadline:
                tables = _tables_of(problem)
                if (step := next(islice(steps(tables), skipped, None), None)) is None:
                    break
                if fails(smaller := _built(step, _owners_of(problem))):
                    problem = smaller
                else:
                    skipped += 1
    return problem


def _fewer_parts(tables: Tables) -> Iterator[Tables]:
    sizes = {agent: len(costs) for agent, costs in _unary_in(tables).items()}
    for agent in reversed(sizes) if len(sizes) > 1 else ():
        yield {part: costs for part, costs in tables.items() if agent not in part.scope}
    for scope, is_public in tables:
        if is_public or scope[0] < scope[-1]:
            gone = [Part(scope, True)] if is_public else [Part(scope), Part(scope[::-1])]
            yield {part: costs for part, costs in tables.items() if part not in gone}
    for agent, size in sizes.items():
        for value in reversed(range(size if size > 1 else 0)):
            yield tables | {
                part: np.delete(costs, value, part.scope.index(agent))
                for part, costs in tables.items()
                if agent in part.scope
            }


def _all_costs_lower(tables: Tables) -> Iterator[Tables]:
    """Together, since a fault often rests on how costs compare."""
    every = np.unique(np.concatenate([[0], *(costs.ravel() for costs in tables.values())]))
    changes: list[Callable[[Costs], Any]] = [partial(np.searchsorted, every)]
    changes += [partial(_divided, by) for by in (1e6, 1e3, 10, 2)]
    for change in changes:
        lower = {part: np.where(np.isinf(c), c, change(c)) for part, c in tables.items()}
        if any((lower[part] != costs).any() for part, costs in tables.items()):
            yield lower


def _divided(by: float, costs: Costs) -> Costs:
    return np.floor(costs / by)


def _one_table_lower(tables: Tables) -> Iterator[Tables]:
    for part, costs in tables.items():
        for simpler in (np.zeros_like(costs), np.minimum(costs, 1), np.floor(costs / 10)):
            if (simpler != costs).any():
                yield tables | {part: simpler}


def _one_entry_lower(tables: Tables) -> Iterator[Tables]:
    for part, costs in tables.items():
        for place, cost in np.ndenumerate(costs):
            for lower in sorted({0, 1, 2, np.floor(cost / 10), np.floor(cost / 2), cost - 1}):
                if 0 <= lower < cost and (lower < cost - 1 or cost <= 10):
                    (changed := costs.copy())[place] = lower
                    yield tables | {part: changed}


def _tables_of(problem: Problem) -> Tables:
    tables = {Part((agent,)): costs for agent, costs in enumerate(problem.unary)}
    tables |= {Part(pair): side for pair, side in problem.private_sides.items()}
    return tables | {Part(pair, True): table for pair, table in problem.constraints.items()}


def _owners_of(problem: Problem) -> dict[str, list[int]]:
    return {owner: [*map(problem.names.index, names)] for owner, names in problem.owners.items()}


def _unary_in(tables: Tables) -> dict[int, Costs]:
    return {part.scope[0]: costs for part, costs in tables.items() if len(part.scope) == 1}


def _built(tables: Tables, owners: dict[str, list[int]]) -> Problem:
    unary = _unary_in(tables)
    pairs = {part: costs for part, costs in tables.items() if len(part.scope) == 2}
    sides: Any = {part.scope: costs for part, costs in pairs.items() if not part.is_public}
    public = {part.scope: costs for part, costs in pairs.items() if part.is_public}
    left = {owner: unary.keys() & agents for owner, agents in owners.items()}
    sizes = {agent: len(costs) for agent, costs in unary.items()}
    return Problem(sizes, sides, unary, constraints=public, owners=left)
