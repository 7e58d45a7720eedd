"""Tell whether a subclass of a built-in agent was written for packets, or for today's messages."""

import ast
import inspect
import logging
import re
from collections.abc import Iterable
from types import FunctionType
from typing import Any

from adcop._released.solvers.packet_agents import OLD_AGENTS, OldAgent
from adcop.extensions import signature


class HandlerStyle:
    """An override that only one of the two agents would call decides. Failing that, hints do."""

    def __init__(self, subclass: type, agent: type, old: type[OldAgent]) -> None:
        self.subclass, self.agent, self.old = subclass, agent, old
        self.members = [
            (name, member)
            for base in subclass.__mro__[: subclass.__mro__.index(agent)]
            if base.__module__ != OldAgent.__module__
            for name, member in vars(base).items()
        ]
        self.defined = {name for name, _ in self.members}
        self.stored: set[str] = set()  # Attributes of `self`.
        self.read: set[str] = set()
        self.inherited: set[str] = set()  # Attributes of `super()`, or of a built-in agent's class.
        self.named_bases: set[tuple[FunctionType, str, type]] = set()
        self.makes_messages = False
        self._texts: dict[FunctionType, str] = {}
        for _, member in self.members:
            self._scan(member)
        self._old_methods = old.old_methods - {
            name for name, member in self.members if not self._may_override(name, member)
        }

    def is_old(self) -> bool:
        helpers, new = self._overrides(self._old_methods), self._overrides(self.old.new_methods)
        old, unclear = set(), set()
        if "branch_of" in vars(self.old) and "branch_of" in self.defined:
            old.add("branch_of")  # A method then, and a dict today.
        for name, member in self.members:
            if self._has_changed(name) and callable(member):
                takes_a_message = self._takes_a_message(name, member)
                if takes_a_message is not None:
                    (new if takes_a_message else old).add(name)
                elif _reads_an_argument(member):
                    unclear.add(name)
        is_bound = issubclass(self.subclass, OldAgent)
        if new and (old or is_bound):
            raise TypeError(
                f"{self.subclass.__name__} has {min(new)} as for messages, but "
                f"{min(old, default='a base class')} as for packets, and only one could be called; "
                f"write both as in {self.agent.__module__}"
            )
        if new or is_bound or old or helpers:
            return not new
        if unclear and not (self._hints_old() or self._hints_new()):
            logging.getLogger("adcop").warning(
                f"{self.subclass.__name__}.{min(unclear)} is given a sender and a message. If it "
                "was written for plain values, annotate its last parameter `float` or "
                "`Assignment`; if not, with the message's class."
            )
        return self._hints_old() and not self._hints_new()

    def _may_override(self, name: str, member: Any) -> bool:
        if name not in self.old.old_methods or not isinstance(member, FunctionType):
            return hasattr(member, "__get__")
        return _accepts(signature(member), getattr(self.old, name).__code__.co_argcount)

    def _overrides(self, names: set[str]) -> set[str]:
        """A method that the class calls by itself may be a helper with the same name."""
        return (self.defined & names) - (self.read - self.inherited)

    def _hints_old(self) -> bool:
        used = (self.read | self.inherited) - self.stored
        return bool(
            (self.defined & {"receive", "post"})
            or (used & {"post", *self._old_methods})
            or any(map(self._has_changed, self.read))
            or self._shows(self.old.old_signs)
        )

    def _hints_new(self) -> bool:
        return bool(
            self.makes_messages
            or (self.defined & {"send", "ordered"})
            or ((self.read | self.inherited) & self.old.new_methods) - self.defined
            or self._shows(self.old.new_signs)
        )

    def _shows(self, signs: str) -> bool:
        """What the class itself sets is its own, unless it replaces the agent's whole set-up."""
        text = "\n".join(self._texts.values())
        if self.stored >= {"parent_count", "parents", "branches"}:
            return bool(re.search(signs, text))
        found = [match[0] for match in re.finditer(signs, text)]
        return any(self.stored.isdisjoint(re.findall(r"\w+", each)) for each in found)

    def _has_changed(self, name: str) -> bool:
        return name.startswith("on_") and name in self.old.changed_methods

    def _takes_a_message(self, name: str, method: Any) -> bool | None:
        """Return None for a handler that would do with either kind of argument."""
        old, new = (signature(getattr(kind, name)) for kind in (self.old, self.agent))
        own = signature(method)
        if _accepts(own, len(old.parameters)) != _accepts(own, len(new.parameters)):
            return _accepts(own, len(new.parameters))
        if not len(own.parameters) == len(old.parameters) == len(new.parameters):
            return None
        *_, last = own.parameters.values()
        *_, message = (parameter.annotation for parameter in new.parameters.values())
        annotation = getattr(last.annotation, "__forward_arg__", last.annotation)
        annotation = getattr(annotation, "__name__", annotation)
        if annotation in (message.__name__, "float", "Assignment"):
            return bool(annotation == message.__name__)
        for node in ast.walk(_syntax(inspect.unwrap(method))):
            match node:
                case ast.Attribute(ast.Name(owner), field) if owner == last.name:
                    return hasattr(message, field)
                case ast.Assign([ast.Tuple()], ast.Name(value)) if value == last.name:
                    return True
            if any(getattr(part, "id", None) == last.name for part in _numbers_in(node)):
                return False
        for mine, then, now in zip(own.parameters, old.parameters, new.parameters, strict=True):
            if then != now:
                return False if mine == then else True if mine in (now, "sender") else None
        return None

    def _scan(self, member: Any) -> None:
        """Note what a method uses, and the functions of its module that it calls."""
        function = inspect.unwrap(getattr(member, "fget", member))
        if not isinstance(function, FunctionType) or function in self._texts:
            return
        tree = _syntax(function)
        first = next(iter(signature(function).parameters), "self")
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and node.id == first:
                node.id = "self"
        self._texts[function] = ast.unparse(tree)
        messages = vars(inspect.getmodule(self.agent))
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(ast.Name("self"), name, context):
                    (self.read if isinstance(context, ast.Load) else self.stored).add(name)
                case ast.Attribute(ast.Call(ast.Name("super")), name):
                    self.inherited.add(name)
                case ast.Attribute(ast.Name(owner) | ast.Attribute(_, owner), name):
                    self.makes_messages |= _is_message(messages.get(name))
                    base = function.__globals__.get(owner, messages.get(owner))
                    if isinstance(base, type) and base in OLD_AGENTS:
                        self.inherited.add(name)
                        self.named_bases.add((function, owner, base))
                case ast.Name(name):
                    item = function.__globals__.get(name)
                    self.makes_messages |= _is_message(item)
                    if isinstance(item, FunctionType) and item.__module__ == function.__module__:
                        self._scan(item)


def _numbers_in(node: ast.AST) -> Iterable[ast.AST]:
    """Return the operands that only numbers can be. Messages, too, can be equal."""
    match node:
        case ast.BinOp() | ast.AugAssign() | ast.Call(ast.Name("min" | "max" | "abs" | "float")):
            return ast.iter_child_nodes(node)
        case ast.Compare(_, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE(), *_]):
            return ast.iter_child_nodes(node)
    return ()


def _reads_an_argument(method: Any) -> bool:
    """Whether a method does more with its arguments than hand them to the one it overrides."""
    nodes = list(ast.walk(_syntax(inspect.unwrap(method))))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    handed = {a for c in calls if getattr(c.func, "attr", "") == method.__name__ for a in c.args}
    names = list(signature(method).parameters)[1:]
    return any(getattr(node, "id", "") in names and node not in handed for node in nodes)


def _is_message(item: Any) -> bool:
    """Whether it is a class of the messages that were once packets."""
    built_in = isinstance(item, type) and item.__module__.startswith("solvers.")
    return built_in and issubclass(item, tuple) and item.__name__ not in ("Util", "Level")


def _accepts(own: inspect.Signature, count: int) -> bool:
    try:
        own.bind(*range(count))
    except TypeError:
        return False
    return True


def _syntax(function: Any) -> ast.AST:
    """Without its source, take each name in a function for an attribute that it reads."""
    try:
        source = inspect.getsource(function)
        return ast.parse(f"if True:\n{source}" if source[0].isspace() else source)
    except (OSError, TypeError, SyntaxError):
        names = getattr(getattr(function, "__code__", None), "co_names", ())
        return ast.parse("\n".join(f"self.{name}" for name in names if name.isidentifier()))
