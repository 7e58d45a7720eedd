"""Small problems of every shape that trips algorithms up."""

from collections.abc import Callable
from itertools import combinations, permutations
from typing import Any

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from adcop import INFINITY, Problem
from generators.graphs import Edges

Draw = Callable[[RandomState, tuple[int, ...]], NDArray[Any]]


def _some_edges(random: RandomState, agents: int, share: float) -> Edges:
    return [pair for pair in combinations(range(agents), 2) if random.random_sample() < share]


def _tree(random: RandomState, agents: int) -> Edges:
    return [(int(random.randint(child)), child) for child in range(1, agents)]


def _forbidding(share: float) -> Draw:
    return lambda random, shape: np.where(
        random.random_sample(shape) < share, INFINITY, random.randint(20, size=shape)
    )


GRAPHS: dict[str, Callable[[RandomState, int], Edges]] = {
    "chain": lambda _, agents: [(agent - 1, agent) for agent in range(1, agents)],
    "star": lambda _, agents: [(0, agent) for agent in range(1, agents)],
    "complete": lambda random, agents: _some_edges(random, agents, 1),
    "tree": _tree,
    "branching": lambda random, agents: _tree(random, agents) + _some_edges(random, agents, 0.2),
    "disconnected": lambda random, agents: [
        (a, b) for a, b in _some_edges(random, agents, 0.8) if (a - b) % 2 == 0
    ],
    "unconstrained": lambda *_: [],
}
COSTS: dict[str, Draw] = {
    "spread": lambda random, shape: random.randint(101, size=shape),
    "tied": lambda random, shape: random.randint(2, size=shape),
    "forbidding": _forbidding(0.12),
    "mostly infeasible": _forbidding(0.45),
    "huge": lambda random, shape: (
        random.randint(3, size=shape) * 5e11 + random.randint(3, size=shape)
    ),
    "zero": lambda _, shape: np.zeros(shape),
}

# The tables of one pair: its two private sides, and a public table either way round.
SYMMETRIC = [{"public"}, {"turned"}]
MIXED = [*SYMMETRIC, {"private"}, {"private", "public"}, {"private", "turned"}]
MIXED += [{"public", "turned"}]


def odd_problem(seed: int, index: int) -> tuple[str, Problem]:
    """Return a problem and a few words on its shape. Any 42 in a row pair all graphs and costs."""
    random = RandomState([seed % 2**32, index])
    graph, costs = list(GRAPHS)[index % len(GRAPHS)], list(COSTS)[index % len(COSTS)]
    agents = index + 1 if index < 6 else int(random.choice([1, 2, 3, 4, 4, 5, 5, 6, 6, 7, 7]))
    sizes = random.choice([1, 2, 2, 3, 3, 4] if agents < 6 else [1, 2, 2, 2, 3, 3], agents).tolist()
    place = random.permutation(agents).tolist()
    sides = {
        (owner, other): COSTS[costs](random, (sizes[owner], sizes[other]))
        for first, second in GRAPHS[graph](random, agents)
        for owner, other in permutations((place[first], place[second]))
    }
    with_unary = random.random_sample() < 0.6 or not sides
    unary = {agent: COSTS[costs](random, (size,)) for agent, size in enumerate(sizes) if with_unary}
    return f"{graph} graph, {costs} costs", Problem(sizes, sides, unary)


def odd_variant(seed: int, index: int) -> tuple[str, Problem] | None:
    """Return `odd_problem` with public constraints and perhaps owners, for two indices in five.

    Any 210 indices in a row pair all graphs and costs once as symmetric, and once as mixed. A
    problem without constraints has no variant.
    """
    kind, choices = {1: ("mixed", MIXED), 3: ("symmetric", SYMMETRIC)}.get(index % 5, ("", []))
    shape, base = odd_problem(seed, index)
    if not choices or not base.edges:
        return None
    random, draw = RandomState([seed % 2**32, index, 1]), COSTS[list(COSTS)[index % len(COSTS)]]
    sides: dict[tuple[int, int], NDArray[Any]] = {}
    constraints = {}
    for a, b in base.edges:
        tables = choices[random.randint(len(choices))]
        if "private" in tables:
            sides |= {pair: base.sides[pair] for pair in ((a, b), (b, a))}
        for name, pair in (("public", (a, b)), ("turned", (b, a))):
            if name in tables:
                constraints[pair] = draw(random, base.sides[pair].shape)
    owners: dict[str, list[int]] = {}
    for agent in range(len(base)) if random.randint(2) else ():
        owners.setdefault(f"owner{random.randint((len(base) + 1) // 2)}", []).append(agent)
    unary = dict(enumerate(base.unary))
    problem = Problem(base.sizes, sides, unary, constraints=constraints, owners=owners)
    return f"{shape}, {kind}" + (", with owners" if problem.owners else ""), problem
