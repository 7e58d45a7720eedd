"""Max-sum on an alternating directed acyclic graph, with value propagation.

Zivan and Peled, AAMAS 2012, as public implementations have it, on the graph of max_sum.py. The
variables are in order of position, with a constraint's function nodes between its ends. Messages
go one way at a time, undamped, and are computed from the latest of both ways. From the third turn
on, a variable sends its value too, and a node reads that value's row where it would minimise.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Vector
from adcop.errors import require_integer, require_share
from solvers.local_search import PrivateSearch, with_options
from solvers.local_search.max_sum import NOISE, FactorGraphAgent, ToFunction, ToVariable

TURNS_WITHOUT_VALUES = 2


class ValueToFunction(NamedTuple):
    """The variable's costs would add the same to each entry of the row, so they are left out."""

    value: int


class ADVPAgent(FactorGraphAgent):
    phases = ("tell_ahead", "decide")  # type: ignore[assignment]
    _has_all_nodes = False

    def __init__(self, rounds: int, turn: int, noise: float) -> None:
        super().__init__(rounds, 0.0, noise)
        self.turn = turn

    def tell_ahead(self) -> None:
        turns = (self.round - 1) // self.turn
        self.update_sent()
        for neighbour, size in self.neighbours.items():
            if (neighbour > self.id) != (turns % 2 == 0):
                continue
            if neighbour in self.my_node and turns < TURNS_WITHOUT_VALUES:
                sent = self.sent[self.my_node[neighbour]]
                costs = self.costs.least_for_theirs(neighbour, sent, 1.0)
            elif neighbour in self.my_node:
                costs = Vector([self.costs.disclose(neighbour, self.value, v) for v in range(size)])
            if neighbour in self.their_node and turns < TURNS_WITHOUT_VALUES:
                self.send(neighbour, ToFunction(self.sent[self.their_node[neighbour]]))
            elif neighbour in self.their_node:
                self.send(neighbour, ValueToFunction(self.value))
            if neighbour in self.my_node:
                self.send(neighbour, ToVariable(costs))

    def on_to_function(self, neighbour: int, message: ToFunction) -> None:
        costs = self.costs.least_for_mine(neighbour, message.costs, 1.0)
        self.heard[self.my_node[neighbour]] = costs

    def on_value_to_function(self, neighbour: int, message: ValueToFunction) -> None:
        self.local.fill(0)
        self.costs.add_row(neighbour, message.value, self.local, self.local)
        self.heard[self.my_node[neighbour]] = Vector(self.local)


@dataclass(frozen=True)
class MaxSumADVP(PrivateSearch):
    """Undamped Max-sum whose messages go in one direction, which is reversed every `turn` rounds.

    From the third turn on, values are sent too. `noise` and `shared` are as in `MaxSum`.
    """

    turn: int = 50
    noise: float = NOISE
    _base_name = "max_sum_advp"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("turn", self.turn, 1)
        require_share("noise", self.noise)

    def make_agent(self) -> Agent:
        return with_options(self, ADVPAgent(self.rounds, self.turn, self.noise))
