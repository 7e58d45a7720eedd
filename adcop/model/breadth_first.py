"""One breadth-first tree over all agents. Like the pseudo tree, it costs no messages."""

from collections.abc import Sequence
from typing import NamedTuple

from adcop.set_up import in_time


class Level(NamedTuple):
    """One agent's place. `height` is that of the whole tree."""

    parent: int | None
    children: tuple[int, ...]
    depth: int
    height: int


def breadth_first_tree(neighbours: Sequence[Sequence[int]]) -> list[Level]:
    """The root is the first agent. The first of each other component is a child of it."""
    parents: dict[int, int | None] = {}
    depths: dict[int, int] = {}
    children: list[list[int]] = [[] for _ in neighbours]

    def place(agent: int, parent: int | None) -> int:
        parents[agent], depths[agent] = parent, 0 if parent is None else depths[parent] + 1
        if parent is not None:
            children[parent].append(agent)
        return agent

    for first in range(len(neighbours)):
        reached = [] if first in parents else [place(first, 0 if first else None)]
        for agent in in_time(reached):
            reached += [place(other, agent) for other in neighbours[agent] if other not in parents]
    height = max(depths.values())
    return [Level(parents[at], tuple(own), depths[at], height) for at, own in enumerate(children)]
