"""MCS-MGM in the form of the simulator jSAM: an entry is copied to the neighbour, not handed over.

It rests on that code, and not on the text of Grinshpoun and others, JAIR 47, 2013. Two neighbours
come to know the whole cost of each pair of values that they have held together.

Departure: an entry is told once, and not in each round, unless messages may be lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Knows
from solvers.local_search import PrivateSearch, with_options
from solvers.local_search.mgm import MGMAgent

Pair = tuple[int, int, int]  # A neighbour, my value, and its own.


class Entry(NamedTuple):
    value: int
    your_value: int
    cost: float


class CopyingAgent(MGMAgent):
    knows = Knows.HALF_OF_PUBLIC
    phases = ("announce", "tell_entries", "offer", "move")

    def start(self) -> None:
        super().start()
        self.copied: dict[Pair, float] = {}

    def tell_entries(self) -> None:
        for neighbour, theirs in self.view.items():
            copied = self.copied.get((neighbour, self.value, theirs), -1.0)
            if copied < 0 or self.may_lose_messages:  # Else we have both told this pair before.
                cost = self.costs.entry(neighbour, self.value, theirs) - max(copied, 0.0)
                self.send(neighbour, Entry(self.value, theirs, cost))

    def on_entry(self, neighbour: int, entry: Entry) -> None:
        pair = neighbour, entry.your_value, entry.value
        if pair not in self.copied:
            self.copied[pair] = entry.cost
            self.costs.fold(neighbour, entry.your_value, entry.value, entry.cost)


@dataclass(frozen=True)
class MCSMGMCopy(PrivateSearch):
    """MGM in which neighbours copy to each other the entry of each pair of values that they hold.

    `shared` cannot be true.
    """

    _base_name = "mcs_mgm_copy"

    def make_agent(self) -> Agent:
        return with_options(self, CopyingAgent(self.rounds))
