"""The depth-first pseudo tree that tree algorithms share. Building it costs no messages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from adcop.model.breadth_first import Level, breadth_first_tree

Graph = Sequence[Sequence[int]]


@dataclass(eq=False)
class Node:
    """An agent's `self.tree`: its place in the pseudo tree. Ancestors are listed highest first.

    - `parent`: the agent above it, or None for a root.
    - `children`: the agents directly below it.
    - `parents`: all its neighbours among its ancestors, so the pseudo parents and then the parent.
    - `pseudo_children`: its neighbours among its descendants, other than its children.
    - `separator`: the ancestors that are neighbours of it or of one of its descendants.
    - `depth`: the number of its ancestors.
    """

    agent: int
    parent: int | None
    depth: int
    children: tuple[int, ...] = ()
    parents: tuple[int, ...] = ()  # The pseudo parents, then the parent.
    pseudo_children: tuple[int, ...] = ()
    separator: tuple[int, ...] = ()
    _tree: "PseudoTree" = field(repr=False, kw_only=True)
    _first: int = field(repr=False, kw_only=True)
    _size: int = field(default=1, repr=False)

    @property
    def pseudo_parents(self) -> tuple[int, ...]:
        """Its neighbours among its ancestors, other than its parent."""
        return self.parents[:-1]

    @property
    def descendants(self) -> tuple[int, ...]:
        """All agents below it, in depth-first order."""
        return tuple(self._tree.order[self._first + 1 : self._first + self._size])

    @property
    def size(self) -> int:
        """The number of agents in its subtree, itself included."""
        return self._size

    @property
    def on_trunk(self) -> bool:
        """Whether its ancestors and its subtree are all the agents of its connected component."""
        return self.agent in self._tree._trunks

    def size_of(self, child: int) -> int:
        """Return the `size` of `child`."""
        return self._tree[child]._size

    @property
    def breadth_first(self) -> Level:
        """Its place in a breadth-first tree over all agents, which the option `anytime` uses."""
        return self._tree._levels[self.agent]

    def subtree(self, child: int) -> tuple[int, ...]:
        """Return `child` and then its descendants, in depth-first order."""
        return (child, *self._tree[child].descendants)

    def separator_of(self, child: int) -> tuple[int, ...]:
        """Return the `separator` of `child`."""
        return self._tree[child].separator

    def path_to_fork(self) -> tuple[int, ...]:
        """Return the ancestors up to the nearest with several children, or else to the root."""
        path = []
        node = self
        while node.parent is not None:
            node = self._tree[node.parent]
            path.append(node.agent)
            if len(node.children) > 1:
                break
        return tuple(reversed(path))


class PseudoTree:
    """A depth-first tree for each component of a graph. `tree[agent]` is that agent's place in it.

    `neighbours` lists each agent's neighbours, which are visited by descending degree. `roots`
    lists the agents to try first as roots, before the rest in order. The attribute `roots` has
    those that were chosen, and `order` has all agents in depth-first order.
    """

    def __init__(self, neighbours: Graph, roots: Sequence[int] | None = None) -> None:
        self._neighbours = neighbours
        self._nodes: dict[int, Node] = {}
        self.order: list[int] = []
        self.roots: list[int] = []
        for root in [*(roots or ()), *range(len(neighbours))]:
            if root not in self._nodes:
                self.roots.append(root)
                self._explore(root)

    def __getitem__(self, agent: int) -> Node:
        return self._nodes[agent]

    @property
    def induced_width(self) -> int:
        """The number of agents in the largest separator."""
        return max(len(node.separator) for node in self._nodes.values())

    @property
    def height(self) -> int:
        """The greatest depth of any agent. A root's depth is 0."""
        return max(node.depth for node in self._nodes.values())

    @cached_property
    def _levels(self) -> list[Level]:
        return breadth_first_tree(self._neighbours)

    @cached_property
    def _trunks(self) -> set[int]:
        found = list(self.roots)
        for agent in found:
            if len(children := self[agent].children) == 1:
                found += children
        return set(found)

    def _explore(self, root: int) -> None:
        # An explicit stack, since a chain may be deeper than Python's recursion limit.
        stack = [self._enter(root, None, 0)]
        while stack:
            node, unvisited, children = stack[-1]
            child = next((other for other in unvisited if other not in self._nodes), None)
            if child is None:
                self._leave(node, children)
                stack.pop()
            else:
                children.append(child)
                stack.append(self._enter(child, node.agent, node.depth + 1))

    def _enter(
        self, agent: int, parent: int | None, depth: int
    ) -> tuple[Node, Iterator[int], list[int]]:
        node = self._nodes[agent] = Node(agent, parent, depth, _tree=self, _first=len(self.order))
        self.order.append(agent)
        graph = self._neighbours
        ranked = sorted(graph[agent], key=lambda other: (-len(graph[other]), other))
        return node, iter(ranked), []

    def _leave(self, node: Node, children: list[int]) -> None:
        def position(agent: int) -> int:
            return self[agent]._first

        linked = sorted(self._neighbours[node.agent], key=position)
        node.children = tuple(children)
        node.parents = tuple(other for other in linked if self[other].depth < node.depth)
        node.pseudo_children = tuple(
            other for other in linked if self[other].depth > node.depth + 1
        )
        above = set(node.parents).union(*(self[child].separator for child in children))
        node.separator = tuple(sorted(above - {node.agent}, key=position))
        node._size = len(self.order) - node._first
