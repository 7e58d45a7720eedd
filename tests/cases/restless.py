"""Asynchronous agents that use all that a build must get right. Modes save making more builds."""

import functools
from typing import Any, NamedTuple

import numpy as np

from adcop import AsyncAgent


class Value(NamedTuple):
    value: int
    time: int


class Note(NamedTuple):
    content: Any  # A build leaves this kind to Python.


@functools.partial
def nudge(agent):
    """The compiler does not see through a partial, so the agent escapes here."""
    agent.value = (agent.value + 1) % agent.domain_size
    agent.wake_after(agent.time % 3 + 0.5)


class Restless(AsyncAgent):
    def __init__(self, mode="talks", rounds=40):
        self.mode, self.rounds = mode, rounds

    def start(self):
        self.heard, self.turns, self.alarms = {}, 0, 0
        self.value = self.random.randrange(self.domain_size)
        self.wake_after(self.id + 3)
        self.tell()

    def tell(self):
        if self.mode != "silent":
            for other in self.neighbours:
                self.send(other, Value(int(self.value), self.time))

    def on_value(self, sender, message):
        self.heard[sender] = message.value
        self.tally("lag", abs(self.time - message.time))

    def on_note(self, sender, note):
        self.tally("notes", len(note.content))
        self.wake_after(0)

    def after_messages(self):
        self.turns += 1
        if self.mode == "fails in a turn" and self.turns == 3:
            raise ValueError("a bad turn")
        costs = [0.0] * self.domain_size
        for other in sorted(self.heard):
            for value in range(self.domain_size):
                costs[value] += self.costs.entry(other, value, self.heard[other])
        self.value = costs.index(min(costs))
        if self.mode == "numpy":
            self.value = np.int64(self.value)
        if self.mode == "notes" and self.turns % 4 == 1:
            self.send(min(self.neighbours), Note({"times": [self.time]}))

    def wake(self):
        self.alarms += 1
        if self.mode == "fails in a timer" and self.alarms == 3:
            raise ValueError("a bad timer")
        if self.time >= 50 + self.id and self.alarms % 2:
            self.value = self.time % self.domain_size
        self.meddle()
        self.tell()
        if self.alarms % 3 or self.mode != "notes":
            self.wake_after(5 + self.time % 7)

    def meddle(self):
        pass


class Escaping(Restless):
    def meddle(self):
        if self.alarms == 2:
            nudge(self)


class Veiled(Restless):
    @property
    def value(self):
        return self.held - 1

    @value.setter
    def value(self, value):
        self.held = value + 1
