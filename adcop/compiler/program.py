"""What the functions of one translation share: constants, fields, kinds of message, and calls."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from types import FunctionType
from typing import Any, Literal, NamedTuple

from adcop.agent import Agent
from adcop.compiler.guesses import Guesser
from adcop.compiler.records import Record, record_of
from adcop.compiler.survey import MISSING, Survey, class_attribute
from adcop.messages import handler_name

# How an argument is passed: as a value, as the agent's State, or as a record's fields.
Shape = Record | Literal["agent"] | None

GIVEN = ("id", "agent_count", "domain_size", "neighbours", "costs", "tree")
_SIMULATORS = ("_ring", "_sealer", "_report", "_inference", "_kinds", "_handlers")
_HOOKS = ("__getattr__", "__getattribute__", "__setattr__", "__delattr__", "__init_subclass__")


class Location(NamedTuple):
    file: str
    line: int


class Lookup(NamedTuple):
    """Something that the code reads and does not expect to change during a run."""

    name: str
    read: Callable[[], Any]


@dataclass(eq=False)
class Routine:
    """A Python function, compiled for one way of passing its arguments."""

    name: str
    function: FunctionType
    shapes: tuple[Shape, ...]
    callees: list["Routine"] = field(default_factory=list)


class Program:
    def __init__(self, agent_class: type[Agent], profile: bool) -> None:
        self.agent_class = agent_class
        self.profile = profile
        self.survey = Survey(agent_class)
        self.guesser = Guesser(self.survey, agent_class)
        self.constants: dict[Hashable, tuple[int, Lookup]] = {}
        self.assumptions: list[tuple[Lookup, Any]] = []  # If one fails, translate again.
        self.fields: dict[str, int] = {}
        self.kinds: list[Record] = []
        self.routines: dict[tuple[FunctionType, tuple[Shape, ...]], Routine] = {}
        self.called_methods: set[str] = set()
        self.sites = 0
        self.statements: list[Location] = []
        self.left_to_python: dict[FunctionType, str] = {}  # With the reason.

        bases = self.survey.bases
        has_dict = any("__slots__" not in vars(base) for base in bases)
        self.has_hooks = any(hook in vars(base) for base in bases for hook in _HOOKS)
        self.has_fields = has_dict and not (self.has_hooks or self.survey.looks_inside_objects)

    def index_of(self, item: Any) -> int:
        """Give an object a place among the module's constants."""
        item = sys.intern(item) if type(item) is str else item
        key = repr(item) if isinstance(item, (str, int, float, tuple)) else id(item)
        return self._constant((type(item).__name__, key), Lookup("a constant", lambda: item))

    def constant(self, item: Any) -> str:
        return f"constant({self.index_of(item)})"

    def looked_up(self, key: Hashable, lookup: Lookup) -> str:
        """Make a constant that is read afresh for each run."""
        return f"constant({self._constant(key, lookup)})"

    def _constant(self, key: Hashable, lookup: Lookup) -> int:
        return self.constants.setdefault(key, (len(self.constants), lookup))[0]

    def assume(self, name: str, read: Callable[..., Any], *arguments: Any) -> Any:
        value = read(*arguments)
        self.assumptions.append((Lookup(name, partial(read, *arguments)), value))
        return value

    def member(self, owner: type, name: str, after: type | None = None) -> Any:
        """Return a class's attribute, unless an instance may have its own by that name."""
        found = class_attribute(owner, name, after)
        # What is set on an agent from outside is seen when its run ends.
        from_outside = owner is not self.agent_class and name in self.survey.stored_from_outside
        if (from_outside or self.survey.sets_on_itself(owner, name)) and type(
            found
        ) is not property:
            return MISSING
        if isinstance(class_attribute(owner, "__getattribute__"), FunctionType):
            return MISSING
        if owner is self.agent_class and hasattr(found, "__get__"):
            self.called_methods.add(name)
        return self.assume(f"{owner.__name__}.{name}", class_attribute, owner, name, after)

    def getters(self, name: str) -> list[type]:
        """Return the solver's classes that have a property of this name."""
        classes = self.survey.classes
        return [kind for kind in classes if isinstance(class_attribute(kind, name), property)]

    def is_given(self, name: str) -> bool:
        """Whether an agent's attribute is one of those that the simulator gives it."""
        own = any(name in vars(base) for base in self.survey.bases)
        return name in GIVEN and not own and not self.has_hooks

    def field_of(self, name: str) -> int | None:
        """Return the place of an agent's attribute in its State, if it can have one."""
        if not self.has_fields or name in (*GIVEN, *_SIMULATORS) or name.startswith("__"):
            return None
        if hasattr(type(class_attribute(self.agent_class, name)), "__get__"):
            return None
        return self.fields.setdefault(name, len(self.fields))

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
