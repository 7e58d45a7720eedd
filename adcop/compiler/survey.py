"""Find the functions and classes that an agent can reach, and the names that they may rebind."""

import ast
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from adcop.compiler.sources import StaysPython, definition_of, nested_codes, parameter_names

MISSING: Any = object()
_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


def class_attribute(owner: type, name: str, after: type | None = None) -> Any:
    """Look a name up as an instance would, but with no descriptor applied."""
    bases = owner.__mro__[owner.__mro__.index(after) + 1 if after else 0 :]
    return next((vars(base)[name] for base in bases if name in vars(base)), MISSING)


def outer_value(function: FunctionType, name: str) -> Any:
    """Return what a name that is not local stands for in a function."""
    if name in function.__code__.co_freevars and function.__closure__:
        with suppress(ValueError):
            return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
        return MISSING
    return function.__globals__.get(name, function.__builtins__.get(name, MISSING))


class Survey:
    """The solver's own code, which is all but the simulator and installed libraries."""

    def __init__(self, agent_class: type) -> None:
        self.bases = [base for base in agent_class.__mro__[:-1] if _top(base) != "adcop"]
        self._packages = {_top(base) for base in self.bases}
        self.classes: list[type] = []
        self.functions: list[FunctionType] = []
        self.rebound: set[str] = set()  # Names under `global` or `nonlocal`.
        self._stored_by: dict[FunctionType, set[str]] = {}  # Attributes set through `self`.
        self.stored_from_outside: set[str] = set()  # Those set or deleted in any other way.
        self.names: set[str] = set()  # Every global and attribute that is named.
        self.looks_inside_objects = False
        for base in self.bases:
            self._visit(base)
        # A helper that the Solver makes is named by no code of the agent's.
        for base in self.bases:
            for item in list(vars(sys.modules.get(base.__module__, base)).values()):
                if isinstance(item, type) and not any(_top(b) == "adcop" for b in item.__mro__):
                    self._visit(item)

    def owns(self, item: type | FunctionType | ModuleType) -> bool:
        name = item.__name__ if isinstance(item, ModuleType) else str(item.__module__)
        top = name.partition(".")[0]
        file = getattr(sys.modules.get(name), "__file__", None)
        return top in self._packages or (top != "adcop" and bool(file) and not is_library(file))

    def sets_on_itself(self, kind: type, name: str) -> bool:
        """Whether a method of a class may give an instance this attribute."""
        bases = tuple(f"{base.__qualname__}." for base in kind.__mro__)
        return any(
            name in stored
            and (function.__qualname__.startswith(bases) or "." not in function.__qualname__)
            for function, stored in self._stored_by.items()
        )

    def _visit(self, item: object) -> None:
        if isinstance(item, (staticmethod, classmethod)):
            self._visit(item.__func__)
        elif isinstance(item, property):
            self._visit(item.fget)
            self._visit(item.fset)
        elif isinstance(item, type) and item not in self.classes and self.owns(item):
            self.classes.append(item)
            for member in [*item.__bases__, *vars(item).values()]:
                self._visit(member)
        elif isinstance(item, FunctionType) and item not in self.functions and self.owns(item):
            self.functions.append(item)
            self._visit_function(item)
        elif callable(item) and not isinstance(item, type):
            self._visit(getattr(item, "__dict__", {}).get("__wrapped__"))

    def _visit_function(self, function: FunctionType) -> None:
        with suppress(StaysPython):
            self._note_rebinding(
                definition_of(function), self._stored_by.setdefault(function, set())
            )
        codes = nested_codes(function.__code__)
        names = [name for code in codes for name in (*code.co_names, *code.co_freevars)]
        self.names.update(names)
        for name in names:
            self._visit(item := outer_value(function, name))
            if isinstance(item, ModuleType) and self.owns(item):
                for attribute in names:
                    self._visit(vars(item).get(attribute))

    def _note_rebinding(self, definition: ast.FunctionDef, stored: set[str]) -> None:
        own = [name for name in parameter_names(definition)[:1] if name == "self"]
        named = {
            node.value
            for node in ast.walk(definition)
            if isinstance(node, ast.Attribute) and node.attr == "__name__"
        }
        for node in ast.walk(definition):
            match node:
                case ast.Global(names) | ast.Nonlocal(names):
                    self.rebound.update(names)
                case ast.Attribute(owner, name, ast.Store() | ast.Del()):
                    (stored if ast.unparse(owner) in own else self.stored_from_outside).add(name)
                case ast.Name("vars" | "dir") | ast.Attribute(_, "__dict__" | "__class__"):
                    self.looks_inside_objects |= node not in named
                case ast.Call(ast.Name("type"), [ast.Name(name)]) if name in own:
                    self.looks_inside_objects |= node not in named


def _top(kind: type) -> str:
    return str(kind.__module__).partition(".")[0]


@cache
def is_library(file: str) -> bool:
    return any(Path(file).is_relative_to(folder) for folder in _LIBRARIES) or (
        "site-packages" in Path(file).parts
    )
