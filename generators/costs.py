"""Families of costs, to lay on any graph. Each checks its parameters when it is made."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from numpy.random import RandomState
from numpy.typing import NDArray

from adcop.errors import require_share


@dataclass(frozen=True)
class CostFamily(ABC):
    domain: int

    @abstractmethod
    def side(self, random: RandomState) -> NDArray[Any]:
        """Draw one agent's side of one constraint."""

    def unary(self, random: RandomState) -> NDArray[Any] | None:
        return None


@dataclass(frozen=True)
class RandomCosts(CostFamily):
    """Each entry is uniform on 1..100."""

    def side(self, random: RandomState) -> NDArray[Any]:
        return random.randint(1, 101, size=(self.domain, self.domain))


@dataclass(frozen=True)
class MaxDCSP(CostFamily):
    """Each entry is 1 with probability `tightness`, else 0."""

    tightness: float

    def __post_init__(self) -> None:
        require_share("tightness", self.tightness)

    def side(self, random: RandomState) -> NDArray[Any]:
        return random.random_sample((self.domain, self.domain)) < self.tightness


COSTS: dict[str, type[CostFamily]] = {"random": RandomCosts, "max_dcsp": MaxDCSP}
