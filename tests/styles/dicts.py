"""One-phase branch and bound with dicts for assignments, frozen dataclasses, and an enum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

from adcop import Agent


class Phase(Enum):
    IDLE = auto()
    WAITING = auto()


@dataclass(frozen=True)
class Extend:
    values: dict[int, int]
    cost: int
    bound: float


@dataclass(frozen=True)
class Ask:
    value: int


@dataclass(frozen=True)
class Answer:
    cost: int


@dataclass(frozen=True)
class Back:
    bound: float
    best: dict[int, int] | None = None


class DictAgent(Agent):
    phase = Phase.IDLE

    @property
    def is_last(self) -> bool:
        return self.id == self.agent_count - 1

    def start(self) -> None:
        self.earlier = sorted(other for other in self.neighbours if other < self.id)
        if self.id == 0:
            self.on_extend(0, Extend(values={}, cost=0, bound=math.inf))

    def on_extend(self, sender: int, message: Extend) -> None:
        self.received = message
        self.bound = message.bound
        self.best: dict[int, int] | None = None
        self.untried = list(range(self.domain_size))
        self.try_next()

    def try_next(self) -> None:
        while self.untried:
            self.value = self.untried.pop(0)
            self.cost = self.received.cost + self.costs.total(self.received.values, self.value)
            if self.cost >= self.bound:
                continue
            self.answers: dict[int, float] = {}
            for other in self.earlier:
                self.phase = Phase.WAITING
                self.send(other, Ask(self.value))
            if self.phase is Phase.WAITING or self.descend():
                return
        if self.id > 0:
            self.send(self.id - 1, Back(self.bound, self.best))
        else:
            self.finish(self.bound, self.best)

    def on_ask(self, sender: int, message: Ask) -> None:
        self.send(sender, Answer(self.costs.entry(sender, self.value, message.value)))

    def on_answer(self, sender: int, message: Answer) -> None:
        assert self.phase == Phase.WAITING, f"agent {self.id} asked nothing"
        self.answers[sender] = message.cost
        if len(self.answers) == len(self.earlier):
            self.phase = Phase.IDLE
            self.cost += sum(self.answers.values())
            if not self.descend():
                self.try_next()

    def descend(self) -> bool:
        if self.cost >= self.bound:
            return False
        values = {**self.received.values, self.id: self.value}
        if self.is_last:
            self.bound, self.best = self.cost, values
            return False
        self.send(self.id + 1, Extend(values, self.cost, self.bound))
        return True

    def on_back(self, sender: int, message: Back) -> None:
        if message.best is not None:
            self.bound, self.best = message.bound, dict(message.best)
        self.try_next()
