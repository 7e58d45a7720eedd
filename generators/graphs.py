"""Families of constraint graphs. Each checks its parameters when it is made."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Protocol

from numpy.random import RandomState

from adcop.errors import InputError, require_share

Edges = list[tuple[int, int]]


class GraphFamily(Protocol):
    @property
    def agents(self) -> int: ...

    def edge_count(self) -> int:
        """Return the most edges that a graph can have, so that limits are checked first."""

    def edges(self, random: RandomState) -> Edges: ...


@dataclass(frozen=True)
class RandomGraph:
    """A random spanning tree plus random further edges, as in the paper."""

    agents: int
    density: float

    def __post_init__(self) -> None:
        require_share("density", self.density)
        if self.edge_count() < self.agents - 1:
            least = math.ceil(Fraction(2, self.agents) * 10**6) / 10**6
            raise InputError(
                f"density {self.density} is too low for a connected graph on {self.agents} "
                f"agents; choose from {least:g} to 1"
            )

    def edge_count(self) -> int:
        # Through the decimal spelling, since in floating point 0.7 * 10 may fall short of 7.
        return math.floor(Fraction(str(self.density)) * math.comb(self.agents, 2))

    def edges(self, random: RandomState) -> Edges:
        leader = list(range(self.agents))
        chosen: set[tuple[int, int]] = set()

        def component(agent: int) -> int:
            while leader[agent] != agent:
                leader[agent] = leader[leader[agent]]
                agent = leader[agent]
            return agent

        def draw() -> tuple[int, int]:
            first, second = sorted(random.randint(self.agents, size=2).tolist())
            return first, second

        while len(chosen) < self.agents - 1:
            first, second = draw()
            if component(first) != component(second):
                leader[component(first)] = component(second)
                chosen.add((first, second))
        wanted = self.edge_count()
        if self.density > 0.5:
            others = [pair for pair in combinations(range(self.agents), 2) if pair not in chosen]
            chosen.update(
                others[at] for at in random.permutation(len(others))[: wanted - len(chosen)]
            )
        while len(chosen) < wanted:
            first, second = draw()
            if first != second:
                chosen.add((first, second))
        return sorted(chosen)


GRAPHS: dict[str, type[GraphFamily]] = {"random": RandomGraph}
