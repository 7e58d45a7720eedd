"""MGM: of each neighbourhood, only the agent with the most to gain moves.

Maheswaran, Pearce and Tambe, PDCS 2004. The rule was read from public implementations, and not
from that paper. An agent's gain is by its own sides alone, so the global cost may rise.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent
from solvers.local_search import LocalSearch, LocalSearchAgent


class Gain(NamedTuple):
    gain: float


class MGMAgent(LocalSearchAgent):
    phases = ("announce", "offer", "move")

    def offer(self) -> None:
        local = self.local_costs()
        self.best = self.cheapest(local)
        # Compared first, since infinity less infinity is no number.
        is_better = local[self.best] < local[self.value]
        self.gain = local[self.value] - local[self.best] if is_better else 0.0
        self.may_move = is_better
        for neighbour in self.neighbours:
            self.send(neighbour, Gain(self.gain))

    def on_gain(self, neighbour: int, offer: Gain) -> None:
        if offer.gain > self.gain or (offer.gain == self.gain and neighbour < self.id):
            self.may_move = False

    def move(self) -> None:
        if self.may_move:
            self.value = self.best


@dataclass(frozen=True)
class MGM(LocalSearch):
    @property
    def name(self) -> str:
        return "mgm"

    def make_agent(self) -> Agent:
        return MGMAgent(self.rounds)
