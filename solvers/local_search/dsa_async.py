"""DSA without rounds: an agent takes DSA's step whenever it has heard from a neighbour.

It is the usual baseline of Rachmut, Zivan and Yeoh's work on DCOPs under latency. The rule was read
from their simulator, CADCOP, and not from a paper. It never ends by itself.
"""

from dataclasses import dataclass

from adcop import Agent, Solver
from adcop.errors import require_share
from adcop.rounds import require_rounds
from solvers.local_search._without_rounds import AsyncSearchAgent


class AsyncDSAAgent(AsyncSearchAgent):
    def __init__(self, rounds: int, p: float) -> None:
        self.rounds, self.p = rounds, p

    def start(self) -> None:
        super().start()
        if not self.neighbours:  # No message will ever give it a turn.
            self.value = self.cheapest(self.local_costs())
        self.announce()

    def after_messages(self) -> None:
        local = self.local_costs()
        other = self.cheapest(local, but=self.value)
        if other >= 0 and local[other] <= local[self.value] and self.chance() < self.p:
            self.value = other
        self.announce()


@dataclass(frozen=True)
class AsyncDSA(Solver):
    """DSA without rounds: an agent takes DSA's step whenever it has heard from a neighbour.

    `p` is the chance of a move. `rounds` is the number of cycles in a run without a latency.
    """

    complete = False
    name = "dsa_async"

    rounds: int = 1000
    p: float = 0.7

    def __post_init__(self) -> None:
        require_rounds(self.rounds)
        require_share("p", self.p)

    def make_agent(self) -> Agent:
        return AsyncDSAAgent(self.rounds, self.p)
