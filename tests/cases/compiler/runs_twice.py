"""Each helper sends one message. Compiled, those that stay Python as a whole send two."""

from contextlib import nullcontext
from typing import NamedTuple

from adcop import RoundAgent


class Ping(NamedTuple):
    pass


class Note(NamedTuple):
    pass


class Twice(RoundAgent):
    phases = ("begin",)

    def __init__(self):
        super().__init__(rounds=1)

    def start(self):
        self.value = 0

    def begin(self):
        if self.id == 0:
            self.send(1, Ping())

    def on_ping(self, sender, ping):
        self.by_match()
        self.by_with()
        self.by_finally()
        self.by_closure()

    def by_match(self):
        match self.id:
            case 1:
                self.send(0, Note())

    def by_with(self):
        with nullcontext():
            self.send(0, Note())

    def by_finally(self):
        try:
            pass
        finally:
            self.send(0, Note())

    def by_closure(self):
        for turn in range(2):
            score = {0: turn}
            self.best = min((a for a in score if a in score), key=lambda a: score[a])
        self.send(0, Note())

    def on_note(self, sender, note):
        pass
