"""More ways in which a build once differed from Python. Each agent sends what it has found."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from adcop import RoundAgent


class Found(NamedTuple):
    text: str


class Policy:
    def pick(self):
        return "usual"


@dataclass
class Plan:
    pick: Any


def push(item, stacks=([], [])):
    stacks[0].append(item)
    return len(stacks[0])


def peek(stacks=([], [])):
    return len(stacks[0])


class Reporter(RoundAgent):
    phases = ("report",)

    def __init__(self):
        super().__init__(rounds=2)

    def start(self):
        self.value = 0

    def report(self):
        self.send((self.id + 1) % self.agent_count, Found(repr(self.find())))

    def on_found(self, sender, found):
        pass


class Corners(Reporter):
    def find(self):
        return self.key_reads_the_list(), self.twin_defaults(), self.late_binding(), self.helpers()

    def key_reads_the_list(self):
        items = [3, 1, 2]
        items.sort(key=lambda item: -item if len(items) else item)
        return items, sorted(items, key=lambda item: items[0] - item)

    def twin_defaults(self):
        return push(1), peek()

    def late_binding(self):
        bound = 1
        tests = dict(ok=lambda cost: cost < bound)  # noqa: C408
        bound = 5
        return tests["ok"](3)

    def helpers(self):
        plain, changed = Policy(), Policy()
        setattr(changed, "pick", lambda: "set")  # noqa: B010
        return [each.pick() for each in (plain, changed, Plan(lambda: "field"), plain)]


class Cooling(Reporter):
    heat = 8.0

    @classmethod
    def cool(cls):
        cls.heat *= 0.5

    def find(self):
        self.cool()
        return self.heat, Cooling.heat


class Awake(Reporter):
    def find(self):
        return "awake", self.value, self.naps


class Asleep(Reporter):
    def find(self):
        self.naps = 1
        self.__class__ = Awake
        return "asleep"


class Identical(Reporter):
    def find(self):
        first = 1000 + self.id
        second = 1000 + self.id
        return first is second
