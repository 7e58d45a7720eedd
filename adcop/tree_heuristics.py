"""Ways to choose a pseudo tree. Each sees the graph alone, never a cost."""

import math
from collections.abc import Callable

from adcop.pseudo_tree import Graph, PseudoTree

MAX_ROOTS_TRIED = 32


def _by_degree(graph: Graph) -> list[int]:
    return sorted(range(len(graph)), key=lambda agent: -len(graph[agent]))


def max_degree(graph: Graph) -> PseudoTree:
    """Root the tree at the agent with the most neighbours."""
    return PseudoTree(graph, _by_degree(graph))


def least_height(graph: Graph) -> PseudoTree:
    """Try the best-connected agents as the root, and keep the lowest tree."""
    ranked = _by_degree(graph)
    trees = (PseudoTree(graph, [root, *ranked]) for root in ranked[:MAX_ROOTS_TRIED])
    return min(trees, key=lambda tree: (tree.height, tree.induced_width))


def min_fill(graph: Graph) -> PseudoTree:
    """Visit agents in the reverse of a greedy min-fill elimination order."""
    left = {agent: set(neighbours) for agent, neighbours in enumerate(graph)}

    def fill(agent: int) -> tuple[int, int, int]:
        around = left[agent]
        present = sum(len(around & left[other]) for other in around) // 2
        return math.comb(len(around), 2) - present, len(graph[agent]), -agent

    scores = {agent: fill(agent) for agent in left}
    order = []
    while scores:
        agent = min(scores, key=scores.__getitem__)
        order.append(agent)
        around = left.pop(agent)
        del scores[agent]
        for other in around:
            left[other] = (left[other] | around) - {agent, other}
        for other in around.union(*(left[other] for other in around)):
            scores[other] = fill(other)
    rank = {agent: -position for position, agent in enumerate(order)}
    return PseudoTree(graph, order[::-1], rank.__getitem__)


TREES: dict[str, Callable[[Graph], PseudoTree]] = {
    "paper": PseudoTree,
    "max_degree": max_degree,
    "least_height": least_height,
    "min_fill": min_fill,
}
