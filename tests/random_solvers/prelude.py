"""The fixed beginning of a random solver: its messages, odd values, and the log of its run."""

# ruff: noqa: F401
import math
import re
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import IntEnum
from functools import partial, wraps
from math import inf, nan
from random import Random
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from adcop import INFINITY, Agent, Assignment, Row

LOG = []
TOKENS = WeakSet()
SHARED = [1, 2.5, 3]
LEVEL = 1


class Step(NamedTuple):
    number: int


class Ping(NamedTuple):
    first: int
    second: float = 0.5


@dataclass
class Parcel:
    cost: float
    items: list[float]
    hops: int = 0


@dataclass(frozen=True)
class Nest:
    ping: Ping
    values: Assignment


class Pair(NamedTuple):
    left: int
    right: float


class Fault(Exception):
    pass


class Token:
    """Counted while it lives, to show what is kept after its last use."""

    def __init__(self):
        TOKENS.add(self)


class Rank(IntEnum):
    LOW = 1
    HIGH = 2


class Skewed(int):
    """An int that must not be taken for a plain one."""

    def __add__(self, other):
        return int(self) - other

    def __lt__(self, other):
        return int(self) > other


@dataclass(eq=False)
class Loud:
    """A number that notes each operation. Its comparisons give ints."""

    value: float

    def __bool__(self):
        return bool(note("bool", self.value))

    def __matmul__(self, other):
        return note("matmul", self.value, other)

    def __imatmul__(self, other):
        return note("imatmul", self.value, other)


def _loudly(name):
    def method(self, *others):
        note(name, self.value, *others)
        outcome = getattr(self.value, name.replace("__i", "__"))(*others)
        return 2 * outcome if type(outcome) is bool else outcome

    setattr(Loud, name, method)


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod"):
    for _form in ("", "r", "i"):
        _loudly(f"__{_form}{_name}__")
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs"):
    _loudly(f"__{_name}__")


class Guard:
    """A context manager of both kinds."""

    def __init__(self, value, swallows):
        self.value, self.swallows = value, swallows

    def __enter__(self):
        return note("enter", self.value)

    def __exit__(self, kind, error, traceback):
        return note("exit", error, self.swallows)

    async def __aenter__(self):
        return await Pause(self.__enter__())

    async def __aexit__(self, *error):
        return await Pause(self.__exit__(*error))


class Pause:
    def __init__(self, value):
        self.value = value

    def __await__(self):
        yield self.value
        return self.value


async def stream(items):
    for item in list(items):
        yield await Pause(item)


def drive(coroutine):
    try:
        while True:
            note("paused", coroutine.send(None))
    except StopIteration as stop:
        return stop.value


def noted(function):
    @wraps(function)
    def wrapper(*arguments, **keywords):
        return note("wrapper", function(*arguments, **keywords))

    return wrapper


def show(item, seen):
    """Spell out types, signs of zero, aliases and causes, but no address."""
    kind = type(item).__name__
    if item is nan:
        return "the nan"
    if isinstance(item, float):
        # A followed entry's higher digits count the agents that this process has made.
        entry = f" of entry {item.entry % 10**8}" if hasattr(item, "entry") else ""
        return repr(item) if type(item) is float else f"{kind} {item.real!r}{entry}"
    if type(item) is int and item.bit_length() > 200:
        return f"an int with the hash {hash(item)}"
    if isinstance(item, int):
        return repr(item) if type(item) in (int, bool) else f"{kind} {int(item)}"
    if isinstance(item, (list, dict, set, Row, BaseException)) or is_dataclass(item):
        if id(item) in seen:
            return f"alias {list(seen).index(id(item))}"
        seen[id(item)] = item
    if isinstance(item, BaseException):
        causes = item.__cause__, item.__context__, item.__suppress_context__
        parts = [item.args, *causes, *getattr(item, "exceptions", ())]
    elif isinstance(item, (dict, Assignment)):
        parts = item.items()
    elif is_dataclass(item):
        parts = [getattr(item, part.name) for part in fields(item)]
    elif isinstance(item, (list, tuple, set, frozenset, Row)):
        parts = item
    else:
        return re.sub(r" at 0x\w+", "", repr(item))
    return f"{kind * (kind != 'tuple')}({', '.join(show(part, seen) for part in parts)})"


# These are partials so that no time is spent compiling them.
@partial
def note(site, *items):
    LOG.append((site, show(items, {})))
    return items[-1]


SMALL = [0, 1, 2, 3, -1, 5, 7, 256, 257, -6]
PLAIN = [0.0, 0.5, 1.0, 2.0, -1.5, 0.1, 1e16, 3.0]
LARGE = [sign * 2**power + by for sign in (1, -1) for power in (31, 53, 63) for by in (-1, 0, 1)]
EDGES = [-0.0, inf, -inf, nan, nan, 1e308, 5e-324, 2.0**53, 2.0**63, True, False]
ALIEN = [None, Rank.HIGH, Skewed(3), Loud(2.0), Loud(0.0), np.float64(1.5), 2**64]
# Calm steps let a compiler's guesses hold, and a rare odd value breaks one midway.
MOODS = [SMALL, PLAIN, SMALL + PLAIN, SMALL + LARGE, PLAIN + EDGES, 4 * SMALL + EDGES]
MOODS += [SMALL + PLAIN + LARGE + EDGES, SMALL + PLAIN + ALIEN]


@partial
def fresh(agent):
    """Note the state, draw most of it anew so that it stays bounded, and return arguments."""
    random = agent.dice
    pool = random.choice(MOODS)
    if random.random() < 0.2:
        pool = [*pool, *(agent.costs.entry(agent.other, 1, value) for value in (0, 1))]

    def numbers():
        return random.choices(pool, k=random.randint(3, 5))

    def whole():
        return random.choice(SMALL + LARGE * (LARGE[0] in pool))

    for owner in (agent, agent.cell):
        drawn = {"number": random.choice(pool), "count": whole(), "items": numbers()}
        if owner is agent:
            drawn |= {"table": dict(enumerate(numbers())), "marks": {whole(), whole(), 1}}
            drawn |= {"row": Row(3, random.choice(PLAIN)), "thing": random.choice(pool)}
            drawn |= {"values": Assignment({at: random.randrange(2) for at in range(3)})}
        note("state", {name: getattr(owner, name, None) for name in drawn}, SHARED)
        for name, value in drawn.items():
            if not hasattr(owner, name) or random.random() < 0.8:
                setattr(owner, name, value)
    SHARED[:] = numbers()
    agent.credit = 2
    items = random.choice([numbers(), numbers(), agent.items, agent.cell.items])
    return random.choice(pool), random.choice(pool), items


@partial
def failed(agent, site, error):
    """Note an exception, or end the run with it, so that the result's detail is compared too."""
    note(site, "raised", error)
    agent.patience -= 1
    if agent.patience == 0:
        raise error
