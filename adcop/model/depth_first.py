"""A depth-first walk of a graph, and the separators of its tree.

All the separators together can have a size that is quadratic in the graph's. Each is therefore
made only when it is asked for, and their sizes are counted without making any.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property

from adcop.set_up import in_time, setting_up

Graph = Sequence[Sequence[int]]
UNSEEN = -1


class Walk:
    """`order` has the agents as they were reached. The other lists are indexed by agent."""

    def __init__(self, graph: Graph, roots: Iterable[int]) -> None:
        self.graph, count = graph, len(graph)
        self.order: list[int] = []
        self.roots: list[int] = []
        self.parent: list[int | None] = [None] * count
        self.depth = [0] * count
        self.first = [UNSEEN] * count  # Its place in `order`.
        self.size = [1] * count
        self.parents: list[tuple[int, ...]] = [()] * count
        # By descending degree, and then by position.
        self._rank = [agent - count * len(others) for agent, others in enumerate(graph)]
        for _ in in_time(self._steps([*roots, *range(count)])):
            pass
        self._separators: dict[int, tuple[int, ...]] = {}
        self._spare_visits = 2 * count

    def _steps(self, roots: Iterable[int]) -> Iterable[None]:
        """Reach one agent in each step."""
        graph, order, first, rank = self.graph, self.order, self.first, self._rank.__getitem__
        # An explicit stack, since a chain may be deeper than Python's recursion limit.
        path: list[int] = []
        unvisited = [iter(roots)]
        while unvisited:
            for agent in unvisited[-1]:
                if first[agent] == UNSEEN:
                    break
            else:
                unvisited.pop()
                if path:
                    left = path.pop()
                    self.size[left] = len(order) - first[left]
                continue
            if path:
                self.parent[agent], self.depth[agent] = path[-1], len(path)
                above = {other for other in graph[agent] if first[other] != UNSEEN}
                self.parents[agent] = tuple(sorted(above, key=first.__getitem__))
            else:
                self.roots.append(agent)
            first[agent] = len(order)
            order.append(agent)
            path.append(agent)
            unvisited.append(iter(sorted(graph[agent], key=rank)))
            yield

    def children(self, agent: int) -> tuple[int, ...]:
        found = []
        at, end = self.first[agent] + 1, self.first[agent] + self.size[agent]
        while at < end:
            found.append(child := self.order[at])
            at += self.size[child]
        return tuple(found)

    def pseudo_children(self, agent: int) -> tuple[int, ...]:
        depth, of_children = self.depth, self.depth[agent] + 1
        below = [other for other in self.graph[agent] if depth[other] > of_children]
        return tuple(sorted(below, key=self.first.__getitem__))

    @cached_property
    def separator_sizes(self) -> list[int]:
        """An agent is in the separators on the paths from its lower neighbours up to itself.

        Each path adds 1 at its lower end, and takes 1 off where it meets the path before it, or
        else at the agent. The sum over a subtree is then the size of its root's separator.
        """
        order, first = self.order, self.first
        sizes = [0] * len(order)
        latest = first.copy()  # The place of an agent's last lower neighbour so far, or its own.
        path: list[int] = []  # Of places, which rise from the root down.
        with setting_up():
            for at, agent in enumerate(in_time(order)):
                path[self.depth[agent] :] = [at]
                sizes[agent] += len(self.parents[agent])
                for other in self.parents[agent]:
                    sizes[order[path[bisect_right(path, latest[other]) - 1]]] -= 1
                    latest[other] = at
        for agent in reversed(order):
            if (parent := self.parent[agent]) is not None:
                sizes[parent] += sizes[agent]
        return sizes

    def separator(self, agent: int) -> tuple[int, ...]:
        known = self._separators
        if agent not in known:
            with setting_up():
                missing = [agent]
                for each in in_time(missing):
                    missing += [child for child in self.children(each) if child not in known]
                # A few agents get only their own. If many ask, it is quicker to keep those below.
                self._spare_visits -= len(missing)
                if self._spare_visits >= 0:
                    known[agent] = self._merged(missing)
                else:
                    for each in in_time(reversed(missing)):
                        known[each] = self._merged([each])
        return known[agent]

    def _merged(self, group: Sequence[int]) -> tuple[int, ...]:
        """Return the separator of a group's first agent. Those just below the group are known."""
        parts = []
        for agent in in_time(group):
            parts.append(self.parents[agent])
            parts += [self._separators.get(child, ()) for child in self.children(agent)]
        parts.sort(key=len)
        depth_of, depth = self.depth.__getitem__, self.depth[group[0]]
        # The longest part is in order already, and is mostly far longer than the rest.
        merged = list(longest := parts.pop())
        del merged[bisect_left(longest, depth, key=depth_of) :]
        for other in in_time(set().union(*parts)):
            if depth_of(other) < depth:
                at = bisect_left(merged, depth_of(other), key=depth_of)
                if merged[at : at + 1] != [other]:
                    merged.insert(at, other)
        return tuple(merged)
