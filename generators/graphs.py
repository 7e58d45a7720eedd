"""Families of constraint graphs. Each checks its parameters when it is made."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import TYPE_CHECKING, Protocol

from numpy.random import RandomState

from adcop.errors import InputError, require_integer, require_share

if TYPE_CHECKING:  # It is slow to import, and the paper's graphs do without it.
    import networkx as nx

Edges = list[tuple[int, int]]


class GraphFamily(Protocol):
    @property
    def agents(self) -> int: ...

    def edge_count(self) -> int:
        """Return the most edges, or the mean if chance sets their number, to check limits first."""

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


@dataclass(frozen=True)
class IndependentEdges:
    """Erdős-Rényi: each pair is joined with `probability`, so the graph may be disconnected."""

    agents: int
    probability: float

    def __post_init__(self) -> None:
        require_share("probability", self.probability)

    def edge_count(self) -> int:
        return math.ceil(self.probability * math.comb(self.agents, 2))

    def edges(self, random: RandomState) -> Edges:
        from generators._networkx import nx

        if 1 - self.probability == 1:  # NetworkX would divide by its logarithm.
            return []
        return _sorted(nx.fast_gnp_random_graph(self.agents, self.probability, _seed(random)))


@dataclass(frozen=True)
class ScaleFree:
    """Barabási-Albert: each new agent joins `attachments` others, by preference the best linked."""

    agents: int
    attachments: int = 2

    def __post_init__(self) -> None:
        if require_integer("attachments", self.attachments, 1) >= self.agents:
            raise InputError(f"attachments must be below the number of agents, {self.agents}")

    def edge_count(self) -> int:
        return self.attachments * (self.agents - self.attachments)

    def edges(self, random: RandomState) -> Edges:
        from generators._networkx import nx

        return _sorted(nx.barabasi_albert_graph(self.agents, self.attachments, _seed(random)))


@dataclass(frozen=True)
class Grid:
    """Filled row by row, so the last row may be short. With 0 columns, it is nearly square."""

    agents: int
    columns: int = 0

    def __post_init__(self) -> None:
        require_integer("columns", self.columns, 0)

    def edge_count(self) -> int:
        return 2 * self.agents

    def edges(self, random: RandomState) -> Edges:
        from generators._networkx import nx

        columns = min(self.columns, self.agents) or math.isqrt(self.agents - 1) + 1
        grid = nx.grid_2d_graph(math.ceil(self.agents / columns), columns)
        numbered = nx.convert_node_labels_to_integers(grid, ordering="sorted")
        return _sorted(numbered.subgraph(range(self.agents)))


@dataclass(frozen=True)
class Tree:
    """Uniform over all labelled trees."""

    agents: int

    def edge_count(self) -> int:
        return self.agents - 1

    def edges(self, random: RandomState) -> Edges:
        from generators._networkx import nx

        return _sorted(nx.random_labeled_tree(self.agents, seed=_seed(random)))


@dataclass(frozen=True)
class SmallWorld:
    """A connected Watts-Strogatz ring, each edge moved with probability `rewiring`."""

    agents: int
    neighbours: int = 4
    rewiring: float = 0.2

    def __post_init__(self) -> None:
        require_share("rewiring", self.rewiring)
        if require_integer("neighbours", self.neighbours, 2) % 2 or self.neighbours >= self.agents:
            raise InputError(f"neighbours must be even, and below the {self.agents} agents")

    def edge_count(self) -> int:
        return self.agents * self.neighbours // 2

    def edges(self, random: RandomState) -> Edges:
        from generators._networkx import nx

        try:
            ring = nx.connected_watts_strogatz_graph(
                self.agents, self.neighbours, self.rewiring, seed=_seed(random)
            )
        except nx.NetworkXError:
            raise InputError("no connected graph was found; raise neighbours") from None
        return _sorted(ring)


def _seed(random: RandomState) -> int:
    return int(random.randint(2**31))


def _sorted(graph: "nx.Graph[int]") -> Edges:
    return sorted((min(edge), max(edge)) for edge in graph.edges)


GRAPHS: dict[str, type[GraphFamily]] = {
    "random": RandomGraph,
    "scale_free": ScaleFree,
    "grid": Grid,
    "tree": Tree,
    "small_world": SmallWorld,
    "independent": IndependentEdges,
}
