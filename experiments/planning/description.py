"""Describe Python values by digests that are equal in any process for equal values."""

import dis
import hashlib
import io
import linecache
import logging
import os
import pickle
import random
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from enum import Enum
from functools import partial, reduce
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from adcop import Agent
from adcop.compiler.sources import nested_codes
from adcop.plugins.ownership import is_plugin_module, is_project_module

SCALARS: frozenset[type] = frozenset({int, float, complex, bool, str, bytes, type(None)})
_HEAP_TYPE = 1 << 9
_CODE = ("code", "consts", "names", "varnames", "freevars", "cellvars", "exceptiontable", "flags")
_ARITY = ("argcount", "posonlyargcount", "kwonlyargcount")
# Each process has its own of these, and they hold no setting of a solver's.
_OF_THE_PROCESS = (io.IOBase, logging.Logger, logging.Handler, type(os.environ))
_SHARED_GENERATORS = (vars(random)["_inst"], vars(np.random.mtrand)["_rand"])


class Describer:
    """A class or a function that can be imported is described by its name, and others in full.

    With `whole`, a function's description includes the globals that it reads. `own` is the module
    of a user's file, whose name differs between processes; its definitions then go by name too.
    """

    def __init__(self, whole: bool = False, own: ModuleType | None = None) -> None:
        self.modules: set[str] = set()  # All that the described values refer to.
        self.sources: dict[str, list[str]] = {}  # Of the functions, by the name of their file.
        self._whole, self._own = whole, own.__name__ if own else None

    def digest(self, value: Any, in_full: bool = False) -> str:
        """`in_full` describes the value itself, even if it can be imported."""
        self.has_met_a_used_agent = False
        self._numbers: dict[int, int] = {}
        self._waiting: list[Any] = []  # Objects go in a queue, since they may nest without limit.
        digest = hashlib.sha256(ascii(self._number(value) if in_full else self._of(value)).encode())
        for item in self._waiting:
            digest.update(ascii(self._parts(item)).encode())
        return digest.hexdigest()[:32]

    def _of(self, item: Any) -> Any:
        kind = type(item)
        if kind in SCALARS:
            return hex(item) if kind is int and item.bit_length() > 64 else item
        if kind is tuple:
            return tuple(self._each(item))
        if kind is frozenset:
            return ["frozenset", self._each(sorted(item, key=_sorting_key))]
        if kind is CodeType:
            return ["code", self._each(getattr(item, f"co_{part}") for part in (*_CODE, *_ARITY))]
        if issubclass(kind, ModuleType):
            return ["module", self._module(object.__getattribute__(item, "__name__"))]
        if issubclass(kind, np.dtype):
            return ["dtype", str(item)]
        if issubclass(kind, _OF_THE_PROCESS) or any(item is each for each in _SHARED_GENERATORS):
            return ["of the process"]
        if issubclass(kind, (type, FunctionType)) and has_an_address(item, self._own):
            return ["name", self._module(str(item.__module__)), item.__qualname__]
        return self._number(item)

    def _each(self, items: Any) -> list[Any]:
        return list(map(self._of, items))

    def _module(self, name: str) -> str:
        self.modules.add(name)
        return "" if name == self._own else name

    def _number(self, item: Any) -> Any:
        if id(item) not in self._numbers:
            self._numbers[id(item)] = len(self._waiting)
            self._waiting.append(item)
        return ["object", self._numbers[id(item)]]

    def _parts(self, item: Any) -> Any:
        kind = type(item)
        if kind is list:
            return self._each(item)
        if kind is dict:
            return ["dict", self._each(item.items())]
        if kind is set:
            return ["set", self._of(frozenset(item))]
        if kind is np.ndarray and not item.dtype.hasobject:
            return [str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).hexdigest()]
        if issubclass(kind, type):
            members = sorted(class_members(item), key=lambda member: member[0])
            return self._each([item.__qualname__, kind, item.__bases__, *members])
        if kind is FunctionType:
            return self._each(self._function_parts(item))
        return self._reduced(item)

    def _function_parts(self, function: FunctionType) -> list[Any]:
        code, space = function.__code__, function.__globals__
        parts = [code, function.__closure__, function.__defaults__, function.__kwdefaults__]
        parts += vars(function).items()
        if not self._whole:
            return [*parts, self._module(str(space.get("__name__")))]
        if lines := linecache.getlines(code.co_filename):
            self.sources[code.co_filename] = lines
        for step in (step for inner in nested_codes(code) for step in dis.get_instructions(inner)):
            if step.opname == "IMPORT_NAME" and is_project_module(step.argval):
                self.modules.add(step.argval)
            elif step.opname.endswith(("_GLOBAL", "_NAME")) and step.argval in space:
                parts.append((step.argval, space[step.argval]))
        return parts

    def _reduced(self, item: Any) -> Any:
        """Describe an object by what a pickle would hold, or else by its class alone."""
        if type(item) is MethodType:
            return self._each([item.__func__, item.__self__])
        if type(item) is partial:  # Its pickle changes once anything has looked at its `__dict__`.
            return self._each([item.func, item.args, item.keywords, *vars(item).items()])
        if type(item) is ContextVar:
            return ["context", self._of(item.get(None))]
        if issubclass(type(item), threading.local):
            return ["local", self._each(vars(item).items())]
        if issubclass(type(item), Agent) and getattr(item, "costs", None) is not None:
            self.has_met_a_used_agent = True
            return ["agent"]
        if type(item) is CellType:
            with suppress(ValueError):
                return ["cell", self._of(item.cell_contents)]
            return ["cell"]
        try:
            reduced = _reduce(item)
            if isinstance(reduced, str):
                return [self._module(str(getattr(item, "__module__", ""))), reduced]
            parts = [list(part) if isinstance(part, Iterator) else part for part in reduced[3:5]]
        except Exception:
            return ["opaque", type(item).__name__]
        return self._each([*reduced[:3], *parts])


def _reduce(item: Any) -> Any:
    """Python's way comes first, since some of cloudpickle's results hold a random number."""
    try:
        return item.__reduce_ex__(4)
    except (TypeError, pickle.PicklingError):
        return cloudpickle.Pickler.dispatch_table[type(item)](item)


def class_members(kind: type) -> Iterator[tuple[str, Any]]:
    """Yield what a class defines, without what Python notes in it for itself."""
    is_enum = issubclass(kind, Enum)
    for name, member in list(vars(kind).items()):
        is_code = type(member) in (FunctionType, classmethod, staticmethod, property)
        is_pythons = name.startswith("__") and name.endswith("__")
        if (is_code and "annotat" not in name) or not (
            is_pythons or is_enum or name[:5] == "_abc_"
        ):
            yield name, member
    if issubclass(kind, Enum):
        members = kind.__members__.items()
        yield "__members__", tuple((name, each.value, _attributes(each)) for name, each in members)


def _attributes(member: Enum) -> tuple[tuple[str, Any], ...]:
    return tuple(pair for pair in vars(member).items() if not pair[0].startswith("_"))


def has_an_address(item: Any, own: str | None = None) -> bool:
    """Whether another process can import a class or a function by its name."""
    if isinstance(item, type) and not item.__flags__ & _HEAP_TYPE:
        return True
    module = str(item.__module__)
    if module != own and (module == "__main__" or is_plugin_module(module)):
        return False
    with suppress(KeyError, AttributeError):
        return reduce(getattr, item.__qualname__.split("."), sys.modules[module]) is item
    return False


def _sorting_key(member: Any) -> str:
    """The order of a set depends on the process, so its members are sorted."""
    if type(member) in (tuple, frozenset):
        keys = list(map(_sorting_key, member))
        return str(keys if type(member) is tuple else sorted(keys))
    with suppress(Exception):
        if " at 0x" not in (text := ascii(member)):
            return text
    return str(getattr(member, "__qualname__", type(member).__name__))
