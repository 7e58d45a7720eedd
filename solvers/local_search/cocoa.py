"""CoCoA: in one pass, each agent chooses its value once, having asked its neighbours the price.

Van Leeuwen and Pawełczak, AAAI 2017. The rules are those of its first author's simulator, jSAM, and
were not read from that paper.

It has no rounds. If messages may be lost, closing rounds serve as time-outs, which are our own: an
agent asks again a few times and then goes by the answers that it has, one that holds asks again,
and one that is idle starts by chance. Until it chooses, an agent has a random value.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Knows, Solver
from solvers.local_search import LocalSearchAgent

IDLE, ACTIVE, HOLDING, DONE = range(4)
TIME_OUTS = 200
RETRIES = 10
CHANCE_TO_START = 0.05


class Activate(NamedTuple):
    pass


class Ask(NamedTuple):
    """It also says that the sender is active."""

    known: dict[int, int]


class Answer(NamedTuple):
    """For each of the asker's values."""

    costs: list[float]


class Hold(NamedTuple):
    pass


class Done(NamedTuple):
    value: int


class CoCoAAgent(LocalSearchAgent):
    knows = Knows.HALF_OF_PUBLIC
    closing_phases = ("time_out",)

    def closing_rounds(self) -> int:
        return TIME_OUTS if self.may_lose_messages else 0

    def start(self) -> None:
        super().start()
        self.state, self.beta = IDLE, 1
        self.states = dict.fromkeys(self.neighbours, IDLE)
        self.means: dict[int, list[float]] = {}
        if self.tree.parent is None:
            self.ask()

    def on_activate(self, neighbour: int, message: Activate) -> None:
        if self.state in (IDLE, HOLDING):
            self.ask()

    def ask(self) -> None:
        self.state, self.retries = ACTIVE, 0
        self.answers: dict[int, list[float]] = {}
        self.ask_the_rest()

    def ask_the_rest(self) -> None:
        for neighbour in self.neighbours:
            if neighbour not in self.answers:
                self.send(neighbour, Ask(self.view))
        if not self.neighbours:
            self.choose()

    def on_ask(self, asker: int, ask: Ask) -> None:
        self.states[asker] = ACTIVE
        self.view.update({n: value for n, value in ask.known.items() if n in self.neighbours})
        values = [self.value] if self.state == DONE else list(range(self.domain_size))
        rests = [self.expected_cost(value, asker) for value in values]
        costs = [
            min(
                rest + self.costs.entry(asker, v, theirs)
                for v, rest in zip(values, rests, strict=True)
            )
            for theirs in range(self.neighbours[asker])
        ]
        self.send(asker, Answer(costs))

    def expected_cost(self, value: int, but: int = -1) -> float:
        """A side with an agent that has no value yet counts as its mean."""
        cost = self.unary[value]
        for neighbour in self.neighbours:
            if neighbour in self.view and neighbour != but:
                cost += self.costs.entry(neighbour, value, self.view[neighbour])
            elif neighbour != but:
                cost += self.mean_side(neighbour)[value]
        return cost

    def mean_side(self, neighbour: int) -> list[float]:
        if neighbour not in self.means:
            size = self.neighbours[neighbour]
            self.means[neighbour] = [
                sum(self.costs.entry(neighbour, value, theirs) for theirs in range(size)) / size
                for value in range(self.domain_size)
            ]
        return self.means[neighbour]

    def on_answer(self, neighbour: int, answer: Answer) -> None:
        self.answers[neighbour] = answer.costs
        if self.state == ACTIVE and len(self.answers) == len(self.neighbours):
            self.choose()

    def choose(self) -> None:
        totals = self.local
        for value in range(self.domain_size):
            totals[value] = self.expected_cost(value).real
            for neighbour in sorted(self.answers):
                totals[value] += self.answers[neighbour][value]
        if list(totals).count(totals.minimum()) > self.beta and ACTIVE in self.states.values():
            self.state = HOLDING
            for neighbour in self.neighbours:
                self.send(neighbour, Hold())
            return
        self.state, self.value = DONE, self.cheapest(totals)
        for neighbour in self.neighbours:
            self.send(neighbour, Done(self.value))
        self.activate_one()

    def activate_one(self) -> None:
        """The first, so that agents often choose the same one, and fewer are active at once."""
        waiting = [n for n, state in self.states.items() if state in (IDLE, HOLDING)]
        if waiting:
            self.send(waiting[0], Activate())

    def on_hold(self, neighbour: int, message: Hold) -> None:
        self.states[neighbour] = HOLDING
        if self.state == HOLDING and ACTIVE not in self.states.values():
            self.beta += 1
            self.ask()

    def on_done(self, neighbour: int, done: Done) -> None:
        self.states[neighbour], self.view[neighbour] = DONE, done.value
        if self.state == HOLDING:
            self.ask()
        elif self.state == DONE:
            self.activate_one()

    def time_out(self) -> None:
        if self.state == ACTIVE and self.retries < RETRIES:
            self.retries += 1
            self.ask_the_rest()
        elif self.state == ACTIVE:
            self.choose()
        elif self.state == HOLDING:
            self.beta += 1
            self.ask()
        elif self.state == IDLE and self.chance() < CHANCE_TO_START:
            self.ask()


@dataclass(frozen=True)
class CoCoA(Solver):
    """CoCoA: each agent asks its neighbours what its values would cost them, and chooses once."""

    complete = False
    name = "cocoa"

    def make_agent(self) -> Agent:
        return CoCoAAgent(0)
