"""Ways to choose a pseudo tree. Each sees the graph alone, never a cost."""

from collections.abc import Callable

from adcop.errors import unknown
from adcop.model.pseudo_tree import Graph, PseudoTree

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


TREES: dict[str, Callable[[Graph], PseudoTree]] = {
    "paper": PseudoTree,
    "max_degree": max_degree,
    "least_height": least_height,
}


def require_tree(name: object) -> str:
    if not isinstance(name, str) or name not in TREES:
        raise unknown("tree", name, TREES)
    return name
