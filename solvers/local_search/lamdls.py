"""LAMDLS, latency-aware monotonic distributed local search: neighbours take turns, by colour.

Rachmut, Zivan and Yeoh. The rules were read from their simulator, CADCOP, and not from the paper.

No two neighbours step together, so the cost never rises, and the values that the agents settle on
do not depend on the delays. It never ends by itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Solver
from adcop.rounds import require_rounds
from solvers.local_search._without_rounds import AsyncSearchAgent


class FirstValue(NamedTuple):
    value: int
    steps: int


class Step(NamedTuple):
    value: int
    steps: int
    colour: int


class LAMDLSAgent(AsyncSearchAgent):
    needs_every_message = True

    def __init__(self, rounds: int) -> None:
        self.rounds = rounds

    def start(self) -> None:
        super().start()
        self.steps, self.colour = 1, -1
        self.their_steps: dict[int, int] = {}
        self.colours: dict[int, int] = {}
        if not self.neighbours:  # No message will ever give it a turn.
            self.step()
        for neighbour in self.neighbours:
            self.send(neighbour, FirstValue(self.value, self.steps))

    def on_first_value(self, neighbour: int, message: FirstValue) -> None:
        self.view[neighbour] = message.value

    def on_step(self, neighbour: int, message: Step) -> None:
        self.view[neighbour] = message.value
        self.their_steps[neighbour] = message.steps
        self.colours[neighbour] = message.colour

    def after_messages(self) -> None:
        if self.colour < 0 and self.may_take_colour():
            self.colour = 0
            while self.colour in self.colours.values():
                self.colour += 1
            self.step()
        if self.colour >= 0 and self.is_next():
            self.step()

    def may_take_colour(self) -> bool:
        if len(self.view) < len(self.neighbours):
            return False
        return all(other in self.colours for other in self.neighbours if other < self.id)

    def is_next(self) -> bool:
        """Whether the neighbours of lower colour have taken the next step, and no others have."""
        if len(self.colours) < len(self.neighbours):
            return False
        for neighbour, colour in self.colours.items():
            ahead = 1 if colour < self.colour else 0
            if self.their_steps[neighbour] != self.steps + ahead:
                return False
        return True

    def step(self) -> None:
        local = self.local_costs()
        best = self.cheapest(local)
        if local[best] < local[self.value]:
            self.value = best
        self.steps += 1
        for neighbour in self.neighbours:
            self.send(neighbour, Step(self.value, self.steps, self.colour))


@dataclass(frozen=True)
class LAMDLS(Solver):
    """LAMDLS: a search without rounds whose cost never rises, since neighbours take turns.

    `rounds` is the number of cycles in a run without a latency.
    """

    complete = False
    name = "lamdls"

    rounds: int = 1000

    def __post_init__(self) -> None:
        require_rounds(self.rounds)

    def make_agent(self) -> Agent:
        return LAMDLSAgent(self.rounds)
