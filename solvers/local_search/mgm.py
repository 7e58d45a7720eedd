"""MGM: of each neighbourhood, only the agent with the most to gain moves.

Maheswaran, Pearce and Tambe, PDCS 2004. The rule was read from public implementations, and not
from that paper. Unless sides are shared, a gain is by the agent's own, so the global cost may rise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from adcop import Agent
from solvers.local_search import LocalSearch, LocalSearchAgent, with_options


class Gain(NamedTuple):
    gain: float


class MGMAgent(LocalSearchAgent):
    phases: ClassVar[Sequence[str]] = ("announce", "offer", "move")
    _last_gains: dict[int, float] | None = None  # Kept only if one may fail to come.

    def start(self) -> None:
        super().start()
        if self.may_lose_messages:
            self._last_gains = {}

    def offer(self) -> None:
        self.find_gain()
        self.tell_gain()

    def find_gain(self) -> None:
        local = self.local_costs()
        self.best = self.cheapest(local)
        # Compared first, since infinity less infinity is no number.
        is_better = local[self.best] < local[self.value]
        self.gain = local[self.value] - local[self.best] if is_better else 0.0
        self.may_move = is_better

    def tell_gain(self) -> None:
        for neighbour in self.neighbours:
            self.send(neighbour, Gain(self.gain))

    def on_gain(self, neighbour: int, offer: Gain) -> None:
        if self._last_gains is not None:
            self._last_gains[neighbour] = offer.gain
        self._give_way(neighbour, offer.gain)

    def _give_way(self, neighbour: int, gain: float) -> None:
        if self.may_move and (gain > self.gain or (gain == self.gain and neighbour < self.id)):
            self.may_move = False

    def is_winner(self) -> bool:
        if self.may_move and self._last_gains:
            for neighbour, gain in self._last_gains.items():
                self._give_way(neighbour, gain)
        return self.may_move

    def move(self) -> None:
        if self.is_winner():
            self.value = self.best


@dataclass(frozen=True)
class MGM(LocalSearch):
    """MGM: an agent moves to its best value if it gains more than any neighbour would."""

    _base_name = "mgm"

    def make_agent(self) -> Agent:
        return with_options(self, MGMAgent(self.rounds))
