"""What the functions of one translation share: constants, fields, kinds of message, and calls."""

import sys
from abc import ABCMeta
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from types import FunctionType
from typing import Any, NamedTuple

from adcop.agent import Agent
from adcop.compiler.escapes import Escapes
from adcop.compiler.guesses import Guesser
from adcop.compiler.records import Record, record_of
from adcop.compiler.steps import Op, Routine, Shape, Term, op
from adcop.compiler.survey import MISSING, Survey, class_attribute
from adcop.counting.messages import handler_name

GIVEN = ("id", "agent_count", "domain_size", "neighbours", "costs", "tree")
_SIMULATORS = ("_ring", "_sealer", "_report", "_inference", "_kinds", "_handlers", "_measures")
_HOOKS = ("__getattr__", "__getattribute__", "__setattr__", "__delattr__")


class Location(NamedTuple):
    """In a generator that has become a loop, `consumer` is the line that uses it up."""

    file: str
    line: int
    function: str = ""
    consumer: int = 0


class Lookup(NamedTuple):
    """Something that the code reads and does not expect to change during a run."""

    name: str
    read: Callable[[], Any]


class Program:
    def __init__(self, agent_class: type[Agent], profile: bool) -> None:
        self.agent_class = agent_class
        self.profile = profile
        self.survey = survey = Survey(agent_class)
        self.guesser = Guesser(survey, agent_class)
        # Each question needs an `Escapes` of its own.
        self.escapes = partial(Escapes, agent_class, survey, cache(self._rely_on_member))
        self.hidden_frames = 0  # The most that Python could have where compiled code has none.
        self.constants: dict[Hashable, tuple[int, Lookup]] = {}
        self.assumptions: list[tuple[Lookup, Any]] = []  # If one fails, translate again.
        self.fields: dict[str, int] = {}
        self.kinds: list[Record] = []
        self.routines: dict[tuple[FunctionType, tuple[Shape, ...]], Routine] = {}
        self.called_methods: set[str] = set()
        self.sites = 0
        self.follows_entries = False
        self.locations: dict[Location, int] = {}
        self.left_to_python: dict[FunctionType, str] = {}  # With the reason.
        self._fixed: dict[Hashable, Any] = {}
        self._name_lists: dict[Sequence[str], Sequence[str]] = {}

        self.has_hooks = any(hook in vars(base) for base in survey.bases for hook in _HOOKS)
        # Fields need a stand-in for the agent's class (custody.py).
        self.has_fields = (
            any("__slots__" not in vars(base) for base in survey.bases)
            and type(agent_class) in (type, ABCMeta)
            and not self.has_hooks
        )

    def constant(self, item: Any) -> Op:
        return self.looked_up(id(item), Lookup("a constant", lambda: item))

    def name(self, name: str) -> Term:
        """Return its number as a constant, so that only an operation's rare case reads it."""
        return self.constant(sys.intern(name)).arguments[0]

    def names(self, names: Sequence[str]) -> Op:
        return self.constant(self._name_lists.setdefault(tuple(names), tuple(names)))

    def looked_up(self, key: Hashable, lookup: Lookup) -> Op:
        """Make a constant that is read afresh for each run."""
        return op.constant(self.constants.setdefault(key, (len(self.constants), lookup))[0])

    def assume(self, name: str, read: Callable[..., Any], *arguments: Any) -> Any:
        value = read(*arguments)
        self.assumptions.append((Lookup(name, partial(read, *arguments)), value))
        return value

    def fixed(self, owner: type, name: str, after: type | None = None) -> Any:
        """Return a class's attribute, and rely on it."""
        if isinstance(class_attribute(owner, "__getattribute__"), FunctionType):
            return MISSING
        if (key := (owner, name, after)) not in self._fixed:
            self._fixed[key] = self.assume(f"{owner.__name__}.{name}", class_attribute, *key)
        return self._fixed[key]

    def method(self, name: str, after: type | None = None) -> Any:
        """Return an attribute of the agent's class, unless some code may set one of that name."""
        if self.survey.may_set(name) or name in self.survey.stored_by_agents:
            return MISSING
        if hasattr(class_attribute(self.agent_class, name, after), "__get__"):
            self.called_methods.add(name)
        return self.fixed(self.agent_class, name, after)

    def has_plain_send(self) -> bool:
        return self.method("send") is vars(Agent)["send"]

    def is_given(self, name: str) -> bool:
        """Whether an agent's attribute is one of those that the simulator gives it."""
        own = any(name in vars(base) for base in self.survey.bases)
        return name in GIVEN and not own and not self.has_hooks

    def field_of(self, name: str) -> int | None:
        """Return the place of an agent's attribute in its State, if it can have one."""
        if not self.has_fields or name in (*GIVEN, *_SIMULATORS) or name.startswith("__"):
            return None
        if name not in self.fields and self._is_descriptor(name):
            return None
        return self.fields.setdefault(name, len(self.fields))

    def _is_descriptor(self, name: str) -> bool:
        inherited = partial(class_attribute, self.agent_class, name)
        return bool(self.assume(name, lambda: hasattr(type(inherited()), "__get__")))

    def _rely_on_member(self, name: str) -> None:
        if self._is_descriptor(name) and not self.survey.may_set(name):
            self.fixed(self.agent_class, name)

    def kind_of(self, message_type: Any) -> int | None:
        """Number a class of messages, if the agent has a handler for it."""
        record = record_of(message_type)
        if record is None or not hasattr(self.agent_class, handler_name(message_type)):
            return None
        if record not in self.kinds:
            self.kinds.append(record)
        return self.kinds.index(record)

    def site(self) -> int:
        self.sites += 1
        return self.sites - 1

    def routine(self, function: FunctionType, shapes: tuple[Shape, ...]) -> Routine:
        if (function, shapes) not in self.routines:
            name = f"f{len(self.routines)}_{identifier(function.__name__)}"
            self.routines[function, shapes] = Routine(name, function, shapes)
            for part in ("__code__", "__defaults__", "__kwdefaults__"):
                self.assume(function.__qualname__, getattr, function, part)
        return self.routines[function, shapes]


def identifier(name: str) -> str:
    return "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)
