"""Seeded random problems. An instance depends only on its seed, parameters and index."""

from adcop import Problem
from generators.recipe import Recipe

__all__ = ["Recipe", "max_dcsp", "random_adcop"]


def random_adcop(
    agents: int, domain: int, density: float, *, seed: int = 0, index: int = 0
) -> Problem:
    """Return one of the paper's random ADCOPs: each side of each entry is uniform on 1..100."""
    return Recipe(agents=agents, domain=domain, density=density).instance(seed, index)


def max_dcsp(
    agents: int, domain: int, density: float, tightness: float, *, seed: int = 0, index: int = 0
) -> Problem:
    """Return one of the paper's asymmetric MaxDCSPs: each side of each entry is 0 or 1."""
    recipe = Recipe(
        agents=agents, domain=domain, density=density, costs="max_dcsp", tightness=tightness
    )
    return recipe.instance(seed, index)
