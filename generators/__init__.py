"""Seeded random problems. An instance depends only on its seed, parameters and index."""

from adcop import Problem
from generators.recipe import Recipe

__all__ = ["Recipe", "max_dcsp", "random_adcop"]


def random_adcop(
    agents: int, domain: int, density: float, *, seed: int = 0, index: int = 0
) -> Problem:
    """Return a random problem of the PT-ISABB paper's kind: each entry is uniform on 1 to 100.

    Each agent has `domain` values. The graph is connected, and `density` is the share of all pairs
    of agents that have a constraint. Another `seed` or `index` gives another instance.
    """
    return Recipe(agents=agents, domain=domain, density=density).instance(seed, index)


def max_dcsp(
    agents: int, domain: int, density: float, tightness: float, *, seed: int = 0, index: int = 0
) -> Problem:
    """Return an asymmetric MaxDCSP: each entry is 1 with probability `tightness`, or else 0.

    The other arguments are those of `random_adcop`.
    """
    recipe = Recipe(
        agents=agents, domain=domain, density=density, costs="max_dcsp", tightness=tightness
    )
    return recipe.instance(seed, index)
