"""Note all that a solver's agents can change, so that it can be put back, in place."""

import gc
import random
import sys
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from io import IOBase
from types import CellType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from adcop.agent import Agent
from adcop.compiler.sources import nested_codes
from adcop.compiler.survey import MISSING, Survey, class_attribute
from adcop.errors import ProtocolError

_FIXED = {int, float, str, bytes, bool, type(None), type(len), range}
_NOT_THE_SOLVERS = ("adcop", "logging", "typing", "threading", "_io", "ipykernel", "matplotlib")


class Snapshot:
    def __init__(self, survey: Survey, agents: Sequence[Agent]) -> None:
        self._survey = survey
        self._undo: list[Callable[[], object]] = []
        self.lost = ""  # The type of something whose state cannot be noted.
        waiting: list[Any] = [*agents, *survey.classes, *survey.functions]
        for namespace, names in _namespaces(survey):
            waiting += self._note_names(namespace, names)
        seen: dict[int, Any] = {}
        while waiting:
            if type(item := waiting.pop()) not in _FIXED and id(item) not in seen:
                seen[id(item)] = item
                waiting += self._note(item)

    def restore(self) -> None:
        if self.lost:
            raise ProtocolError(
                f"the run must be made again as Python, but a {self.lost} of the solver's cannot "
                "be put back as it was; run it uncompiled"
            )
        for undo in self._undo:
            undo()

    def _note(self, item: Any) -> list[Any]:
        """Return what the item refers to."""
        undo, kind = self._undo.append, type(item)
        if isinstance(item, (dict, set, list, deque, bytearray, array)):
            undo(partial(_refill, item, dict(item) if isinstance(item, dict) else list(item)))
        elif isinstance(item, np.ndarray) and item.flags.writeable and kind is np.ndarray:
            undo(partial(np.copyto, item, item.copy()))
        elif kind is random.Random or item is random:
            undo(partial(item.setstate, item.getstate()))
        elif isinstance(item, np.random.Generator):
            undo(partial(setattr, item.bit_generator, "state", item.bit_generator.state))
        elif isinstance(item, np.random.RandomState) or item is np.random:
            undo(partial(item.set_state, item.get_state()))
        elif kind is CellType:
            with suppress(ValueError):
                undo(partial(setattr, item, "cell_contents", item.cell_contents))
        elif isinstance(item, Agent):
            undo(partial(object.__setattr__, item, "__class__", kind))
            return [getattr(item, "__dict__", None), *self._note_attributes(item, slots_only=True)]
        elif isinstance(item, type):
            members = dict(vars(item)) if item in self._survey.classes else None
            undo(partial(_restore_class, item, members) if members else tuple)
            return [part for name, part in (members or {}).items() if not name.startswith("__")]
        elif kind is FunctionType:
            return [item.__defaults__, item.__kwdefaults__, item.__closure__, vars(item)]
        elif isinstance(item, Iterator) and not isinstance(item, IOBase):
            self.lost = kind.__name__
        elif kind.__name__ == "SimpleNamespace" or self._survey.owns(kind):
            self._note_attributes(item)
        elif kind.__name__ == "_lru_cache_wrapper":
            undo(item.cache_clear)  # A hit would spare the agent a read that Python pays for.
            return [item.__wrapped__]
        elif not isinstance(item, (tuple, frozenset, MethodType, partial)):
            if kind.__module__.partition(".")[0] not in _NOT_THE_SOLVERS:
                self._note_contents(getattr(item, "__dict__", None))
            return []
        return gc.get_referents(item)

    def _note_contents(self, members: Any) -> None:
        """Of a library's object, such as a graph, only the containers that hold its data."""
        waiting, seen = [members], set()
        while waiting:
            kind = type(item := waiting.pop())
            is_namespace = kind is dict and ("__name__" in item or item is sys.modules)
            if kind in (dict, list, set, deque) and not is_namespace and id(item) not in seen:
                seen.add(id(item))
                waiting += self._note(item)

    def _note_names(self, namespace: dict[str, Any], names: Sequence[str]) -> list[Any]:
        values = {name: namespace[name] for name in names if name in namespace}
        self._undo.append(
            lambda: ([namespace.pop(n, None) for n in names], namespace.update(values))
        )
        return list(values.values())

    def _note_attributes(self, item: Any, slots_only: bool = False) -> list[Any]:
        """By their names, since asking for `vars` would slow every later use of the object."""
        values: dict[str, Any] = {}
        kind: Any = type(item)
        for name in _attribute_names(self._survey, kind, slots_only):
            with suppress(AttributeError):
                values[name] = MISSING
                values[name] = object.__getattribute__(item, name)
        if values:
            self._undo.append(partial(_restore_attribute, item, values))
        return list(values.values())


@lru_cache(maxsize=64)
def _namespaces(survey: Survey) -> list[tuple[dict[str, Any], list[str]]]:
    """Return each module of the solver's, with the names that its code uses."""
    codes = [code for function in survey.functions for code in nested_codes(function.__code__)]
    names = sorted({name for code in codes for name in code.co_names})
    homes = [function.__globals__ for function in survey.functions]
    named = [home.get(name) for home in {id(h): h for h in homes}.values() for name in names]
    homes += [vars(item) for item in named if isinstance(item, ModuleType) and survey.owns(item)]
    return [(home, names) for home in {id(home): home for home in homes}.values()]


@lru_cache(maxsize=256)
def _attribute_names(survey: Survey, kind: type, slots_only: bool) -> list[str]:
    members = {n: class_attribute(kind, n) for n in survey.stored | survey.stored_from_outside}
    return [
        name
        for name, member in members.items()
        if isinstance(member, MemberDescriptorType)
        or not (slots_only or hasattr(member, "__get__"))
    ]


def _refill(container: Any, contents: Any) -> None:
    if isinstance(container, array):
        del container[:]
    else:
        container.clear()
    (container.update if isinstance(container, (dict, set)) else container.extend)(contents)


def _restore_attribute(item: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        with suppress(AttributeError):
            object.__delattr__(item, name)
        if value is not MISSING and value is not class_attribute(type(item), name):
            object.__setattr__(item, name, value)


def _restore_class(kind: type, members: dict[str, Any]) -> None:
    for name in vars(kind).keys() - members.keys():
        type.__delattr__(kind, name)
    for name, member in members.items():
        if vars(kind).get(name, MISSING) is not member:
            type.__setattr__(kind, name, member)
