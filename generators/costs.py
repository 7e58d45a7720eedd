"""Families of costs, to lay on any graph. Each checks its parameters when it is made."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from adcop.errors import InputError, require_integer, require_share

MAX_COST = 10**9


@dataclass(frozen=True)
class CostFamily(ABC):
    domain: int

    @abstractmethod
    def side(self, random: RandomState) -> NDArray[Any]:
        """Draw one agent's side of one constraint, or its one table if it is public."""

    def unary(self, random: RandomState) -> NDArray[Any] | None:
        return None


@dataclass(frozen=True)
class _UniformRange(CostFamily):
    low: int = field(default=1, kw_only=True)
    high: int = field(default=100, kw_only=True)

    def __post_init__(self) -> None:
        require_integer("low", self.low, 0, MAX_COST)
        if require_integer("high", self.high, 0, MAX_COST) < self.low:
            raise InputError(f"low is {self.low}, which is above high, {self.high}")


@dataclass(frozen=True)
class RandomCosts(_UniformRange):
    """Each entry is uniform on `low`..`high`."""

    def side(self, random: RandomState) -> NDArray[Any]:
        return random.randint(self.low, self.high + 1, size=(self.domain, self.domain))


@dataclass(frozen=True)
class MaxDCSP(CostFamily):
    """Each entry is 1 with probability `tightness`, else 0."""

    tightness: float

    def __post_init__(self) -> None:
        require_share("tightness", self.tightness)

    def side(self, random: RandomState) -> NDArray[Any]:
        return random.random_sample((self.domain, self.domain)) < self.tightness


@dataclass(frozen=True)
class SemiRandom(_UniformRange):
    """Each entry is 0 with probability `zeros`, and otherwise uniform on `low`..`high`."""

    zeros: float = 0.35

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("zeros", self.zeros)

    def side(self, random: RandomState) -> NDArray[Any]:
        shape = self.domain, self.domain
        costs = random.randint(self.low, self.high + 1, size=shape)
        return costs * (random.random_sample(shape) >= self.zeros)


@dataclass(frozen=True)
class Colouring(CostFamily):
    """Graph colouring. Each end of an edge has its own price, 1..`conflict`, for a shared colour.

    Each agent also has a private preference, 0..`preference`, for each colour.
    """

    conflict: int = 100
    preference: int = 9

    def __post_init__(self) -> None:
        for name, least in (("conflict", 1), ("preference", 0)):
            if require_integer(name, getattr(self, name), least) > MAX_COST:
                raise InputError(f"{name} must be at most {MAX_COST:,}")

    def side(self, random: RandomState) -> NDArray[Any]:
        return np.diag(random.randint(1, self.conflict + 1, size=self.domain))

    def unary(self, random: RandomState) -> NDArray[Any]:
        return random.randint(self.preference + 1, size=self.domain)


@dataclass(frozen=True)
class WeightedColouring(_UniformRange):
    """Graph colouring. A table has one price, uniform on `low`..`high`, for any shared colour."""

    def side(self, random: RandomState) -> NDArray[Any]:
        return random.randint(self.low, self.high + 1) * np.eye(self.domain)


COSTS: dict[str, type[CostFamily]] = {
    "random": RandomCosts,
    "max_dcsp": MaxDCSP,
    "colouring": Colouring,
    "semi_random": SemiRandom,
    "weighted_colouring": WeightedColouring,
}
