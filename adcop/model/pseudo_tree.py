"""The depth-first pseudo tree that tree algorithms share. Building it costs no messages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from adcop.model.breadth_first import Level, breadth_first_tree
from adcop.model.depth_first import Graph as Graph
from adcop.model.depth_first import Walk
from adcop.set_up import in_time, setting_up


class _SeparatorOnFirstUse:
    """Stands behind a node that has no `separator` yet. To the dataclass, it is the default ()."""

    def __get__(self, node: Any, owner: Any = None) -> tuple[int, ...]:
        if node is None:
            return ()
        node.separator = node._tree._walk.separator(node.agent)
        return node.separator  # type: ignore[no-any-return]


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
    separator: tuple[int, ...] = _SeparatorOnFirstUse()  # type: ignore[assignment]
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
        # A copy, since parts of the tree are worked out later.
        self._neighbours = [tuple(neighbours[agent]) for agent in range(len(neighbours))]
        self._walk = Walk(self._neighbours, roots or ())
        self.order: list[int] = self._walk.order.copy()
        self.roots: list[int] = self._walk.roots.copy()

    def __getitem__(self, agent: int) -> Node:
        return self._nodes[agent]

    @property
    def induced_width(self) -> int:
        """The number of agents in the largest separator."""
        if "_nodes" not in vars(self):
            return max(self._walk.separator_sizes)
        # A program may have changed a node, and an earlier release's pickle has no walk.
        return max(
            len(node.separator) if "separator" in vars(node) else self._walk.separator_sizes[agent]
            for agent, node in self._nodes.items()
        )

    @property
    def height(self) -> int:
        """The greatest depth of any agent. A root's depth is 0."""
        if "_nodes" not in vars(self):
            return max(self._walk.depth)
        return max(node.depth for node in self._nodes.values())

    @cached_property
    def _nodes(self) -> dict[int, Node]:
        walk, nodes = self._walk, {}
        with setting_up():
            for first, agent in enumerate(in_time(walk.order)):
                nodes[agent] = node = Node(
                    agent,
                    walk.parent[agent],
                    walk.depth[agent],
                    walk.children(agent),
                    walk.parents[agent],
                    walk.pseudo_children(agent),
                    _size=walk.size[agent],
                    _tree=self,
                    _first=first,
                )
                del node.separator  # So that it is made on first use.
        return nodes

    @cached_property
    def _levels(self) -> list[Level]:
        with setting_up():
            return breadth_first_tree(self._neighbours)

    @cached_property
    def _trunks(self) -> set[int]:
        found = list(self.roots)
        for agent in found:
            if len(children := self[agent].children) == 1:
                found += children
        return set(found)
