"""DSA, variant C: each agent moves, by chance, to its best other value if that is no worse for it.

Zhang, Wang, Xing and Wittenburg, Artificial Intelligence 161, 2005. The rule was read from public
implementations, and not from that paper. An agent sees only its own sides, so it may not settle.
"""

from dataclasses import dataclass

from adcop import Agent
from adcop.errors import require_share
from solvers.local_search import LocalSearch, LocalSearchAgent, with_options


class DSAAgent(LocalSearchAgent):
    phases = ("announce", "decide")

    def __init__(self, rounds: int, p: float) -> None:
        super().__init__(rounds)
        self.p = p

    def decide(self) -> None:
        local = self.local_costs()
        other = self.cheapest(local, but=self.value)
        if other >= 0 and local[other] <= local[self.value] and self.chance() < self.p:
            self.value = other


@dataclass(frozen=True)
class DSA(LocalSearch):
    """DSA: with chance `p`, an agent takes its best other value, if that is no worse for it."""

    p: float = 0.7
    _base_name = "dsa"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("p", self.p)

    def make_agent(self) -> Agent:
        return with_options(self, DSAAgent(self.rounds, self.p))
