"""Damped Max-sum on shared sides, with each constraint split between two function nodes.

Cohen, Galiki and Zivan, Artificial Intelligence 279, 2020, as public implementations have it. Each
end of a constraint holds one node. The earlier end draws its share, and tells the other the rest.
If that message is lost, the other takes a half.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent
from solvers.local_search import SharedSearch, with_options
from solvers.local_search.max_sum import FactorGraphAgent, MaxSum

LEAST_SHARE, MOST_SHARE = 0.4, 0.6


class YourShare(NamedTuple):
    share: float


class SplitAgent(FactorGraphAgent):
    _has_all_nodes = True

    def start(self) -> None:
        super().start()
        for neighbour, node in self.my_node.items():
            self.shares[node] = 0.5
            if neighbour > self.id:
                self.shares[node] = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * self.chance()
                self.send(neighbour, YourShare(1 - self.shares[node]))

    def on_your_share(self, neighbour: int, message: YourShare) -> None:
        self.shares[self.my_node[neighbour]] = message.share


@dataclass(frozen=True)
class MaxSumSplitShared(SharedSearch, MaxSum):
    """`MaxSum` with each constraint split between two function nodes. `shared` cannot be false."""

    _base_name = "max_sum_split"

    def make_agent(self) -> Agent:
        return with_options(self, SplitAgent(self.rounds, self.damping, self.noise))
