"""The best solution that a stopped run has found, from what its agents offered and reported."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from adcop.errors import ProtocolError
from adcop.model.problem import INFINITY, Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.result import Report
from adcop.simulation.answer import require_known_value


def best_so_far(
    problem: Problem,
    tree: PseudoTree,
    offers: Iterable[tuple[Mapping[int, int], float | None]],
    reports: Sequence[Report],
) -> dict[str, Any]:
    """Return a result's `assignment` and `best_cost`, if every component has a solution."""
    components = {root: tree[root].subtree(root) for root in tree.roots}
    root_of = {agent: root for root in components for agent in components[root]}
    best: dict[int, tuple[float, Mapping[int, int]]] = {}

    def consider(values: Mapping[int, int], is_offer: bool) -> float:
        for agent, value in values.items():
            require_known_value(problem, agent, value)
        total = 0.0
        for root in set(map(root_of.__getitem__, values)):
            if missing := [agent for agent in components[root] if agent not in values]:
                if is_offer:
                    raise ProtocolError(f"a solution was offered without agent {missing[0]}")
                continue
            total += (cost := _cost_of(problem, components[root], values))
            if cost < best.get(root, (INFINITY,))[0]:
                best[root] = cost, values
        return total

    for values, claimed in offers:
        if (cost := consider(values, is_offer=True)) != claimed and claimed is not None:
            raise ProtocolError(
                f"the assignment costs {cost:.17g}, but the solver offered it for {claimed:.17g}"
            )
    consider({a: v for report in reports for a, v in report.assignment.items()}, is_offer=False)
    if len(best) < len(components):
        return {}
    chosen = [best[root_of[agent]][1][agent] for agent in range(len(problem))]
    if (stated := problem.stated_cost(chosen)) is None:
        return {}
    return {"assignment": problem.named(chosen), "best_cost": stated}


def _cost_of(problem: Problem, agents: Iterable[int], values: Mapping[int, int]) -> float:
    return float(
        sum(
            problem.unary[a][values[a]]
            + sum(problem.sides[a, b][values[a], values[b]] for b in problem.neighbours[a])
            for a in agents
        )
    )
