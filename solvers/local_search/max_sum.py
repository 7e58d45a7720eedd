"""Damped Max-sum, here minimising, on a factor graph with one function node for each side.

Farinelli, Rogers, Petcu and Jennings, AAMAS 2008, as public implementations have it. A side's node
is held by its owner, so what passes between it and the owner's variable is no message. That graph
is our choice: the published asymmetric one could not be read. A public constraint is one side, and
so one node, which gives the usual Max-sum.

A variable's message is shifted so that its least cost is 0, and then damped. It is summed from the
other nodes' messages, and never by subtracting one, which beside a violation would lose the rest.

Each agent adds a little fixed noise to its unary costs, as pyDCOP does. Without it, values that tie
are chosen at random, which on costs of 0 and 1 is no better than chance.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adcop import Agent, InputError, Knows, Vector
from adcop.errors import require_share
from solvers.local_search import LocalSearchAgent, PrivateSearch, with_options

NOISE = 0.01


class ToFunction(NamedTuple):
    costs: Any  # A Vector. The released agent sends a list.


class ToVariable(NamedTuple):
    costs: Any


class FactorGraphAgent(LocalSearchAgent):
    knows = Knows.OWN_SIDES
    phases = ("tell_functions", "answer_the_silent", "decide")
    _has_all_nodes = False  # If so, even the second variable of a public constraint has one.

    def __init__(self, rounds: int, damping: float, noise: float) -> None:
        super().__init__(rounds)
        self.damping, self.noise = damping, noise

    def start(self) -> None:
        super().start()
        self.own = Vector(self.unary)
        if self.noise:
            self.own += Vector([self.noise * self.chance() for _ in range(self.domain_size)])
        # The function nodes are numbered: first those of my sides, and then my neighbours'.
        mine = [n for n in self.neighbours if self._has_node(self.id, n)]
        theirs = [n for n in self.neighbours if self._has_node(n, self.id)]
        self.my_node: dict[int, int] = {n: node for node, n in enumerate(mine)}
        self.their_node: dict[int, int] = {n: node for node, n in enumerate(theirs, len(mine))}
        self.shares: list[float] = [1.0] * len(mine)  # How much of my side each of mine holds.
        # The last message each way between my variable and each node.
        self.sent: list[Vector] = [Vector([0.0] * self.domain_size)] * (len(mine) + len(theirs))
        self.heard: list[Vector] = list(self.sent)
        self.is_lossy = self.may_lose_messages
        self.last_heard: dict[int, Vector] = {}
        self.answered: set[int] = set()

    def _has_node(self, owner: int, other: int) -> bool:
        return self._has_all_nodes or self.costs.has_side(owner, other)

    def tell_functions(self) -> None:
        self.update_sent()
        for neighbour, node in self.their_node.items():
            self.send(neighbour, ToFunction(self.sent[node]))

    def update_sent(self) -> None:
        for node, others in enumerate(self.own.plus_all_but_each(self.heard)):
            self.sent[node] = self.sent[node].damped(others, self.damping)

    def on_to_function(self, neighbour: int, message: ToFunction) -> None:
        if self.is_lossy:
            self.last_heard[neighbour] = message.costs
            self.answered.add(neighbour)
        self.answer(neighbour, message.costs)

    def answer(self, neighbour: int, theirs: Vector) -> None:
        """My side's node answers both its variables."""
        node = self.my_node[neighbour]
        self.heard[node] = self.costs.least_for_mine(neighbour, theirs, self.shares[node])
        answer = self.costs.least_for_theirs(neighbour, self.sent[node], self.shares[node])
        self.send(neighbour, ToVariable(answer))

    def answer_the_silent(self) -> None:
        if self.is_lossy:
            for neighbour in self.neighbours:
                if neighbour in self.last_heard and neighbour not in self.answered:
                    self.answer(neighbour, self.last_heard[neighbour])
            self.answered.clear()

    def on_to_variable(self, neighbour: int, message: ToVariable) -> None:
        self.heard[self.their_node[neighbour]] = message.costs

    def decide(self) -> None:
        belief = self.own.plus_all(self.heard)
        for value in range(self.domain_size):
            self.local[value] = belief[value]
        self.value = self.cheapest(self.local)


@dataclass(frozen=True)
class MaxSum(PrivateSearch):
    """Damped Max-sum, with a function node for each side. `shared` cannot be true.

    `damping` is the share of a variable's last message that its next one keeps. Up to `noise` is
    added to each unary cost to break ties, and is no part of any reported cost.
    """

    damping: float = 0.9
    noise: float = field(default=NOISE, kw_only=True)
    _base_name = "max_sum"

    def __post_init__(self) -> None:
        super().__post_init__()
        if require_share("damping", self.damping) == 1:
            raise InputError("damping must be below 1, or no message would ever change")
        require_share("noise", self.noise)

    def make_agent(self) -> Agent:
        return with_options(self, FactorGraphAgent(self.rounds, self.damping, self.noise))
