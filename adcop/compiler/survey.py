"""Find the functions and classes that an agent can reach, and the names that they may rebind."""

import ast
import sys
import types
from contextlib import suppress
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any

from adcop.compiler.sources import StaysPython, definition_of, nested_codes, parameter_names
from adcop.failures import is_library

MISSING: Any = object()
_SEE_CALLERS = ("_getframe", "currentframe", "inspect.stack", "extract_stack", "walk_stack")
_WRAPPED = {property: "fget", staticmethod: "__func__", classmethod: "__func__"}


def class_attribute(owner: type, name: str, after: type | None = None) -> Any:
    """Look a name up as an instance would, but with no descriptor applied."""
    bases = owner.__mro__[owner.__mro__.index(after) + 1 if after else 0 :]
    return next((vars(base)[name] for base in bases if name in vars(base)), MISSING)


def members_of(kind: type) -> list[Any]:
    """In the order written, which a class loses when it is sent to another process."""

    def line(member: Any) -> int:
        function = getattr(member, _WRAPPED[type(member)]) if type(member) in _WRAPPED else member
        return function.__code__.co_firstlineno if type(function) is FunctionType else 0

    return sorted((member for _, member in sorted(vars(kind).items())), key=line)


def outer_value(function: FunctionType, name: str) -> Any:
    """Return what a name that is not local stands for in a function."""
    if name in function.__code__.co_freevars and function.__closure__:
        with suppress(ValueError):
            return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
        return MISSING
    if type(function.__globals__.get(name)) is getattr(types, "LazyImportType", None):
        return eval(name, function.__globals__)  # That makes the import.
    return function.__globals__.get(name, function.__builtins__.get(name, MISSING))


class Survey:
    """The solver's own code, which is all but the simulator and installed libraries."""

    def __init__(self, agent_class: type) -> None:
        self.bases = [base for base in agent_class.__mro__[:-1] if _top(base) != "adcop"]
        self._packages = {_top(base) for base in self.bases}
        self.classes: list[type] = []
        self.functions: list[FunctionType] = []
        self.rebound: set[str] = set()  # Names under `global` or `nonlocal`.
        self.stored_by_agents: set[str] = set()  # Attributes that they set through `self`.
        self.stored_from_outside: set[str] = set()  # Those set on another object, or deleted.
        self.stored: set[str] = set()  # All attributes that are assigned to.
        self.stores_any = False  # Whether some code sets an attribute whose name it computes.
        self.refusals: list[str] = []  # Why none of the code may be compiled.
        for base in self.bases:
            self._visit(base)
        # A helper that the Solver makes is named by no code of the agent's.
        for base in self.bases:
            for item in list(vars(sys.modules.get(base.__module__, base)).values()):
                if isinstance(item, type) and not any(_top(b) == "adcop" for b in item.__mro__):
                    self._visit(item)

    def owns(self, item: type | FunctionType | ModuleType) -> bool:
        name = item.__name__ if isinstance(item, ModuleType) else str(item.__module__)
        top = _package(name)
        file = getattr(sys.modules.get(name), "__file__", None)
        return top in self._packages or (top != "adcop" and bool(file) and not is_library(file))

    def getters(self, name: str) -> list[type]:
        """Return the solver's classes that have a property of this name."""
        return [kind for kind in self.classes if isinstance(class_attribute(kind, name), property)]

    def may_set(self, name: str) -> bool:
        """Whether a class, a module or another object may be given this attribute."""
        return self.stores_any or name in self.stored_from_outside

    def __str__(self) -> str:
        found = {name: part for name, part in vars(self).items() if not name.startswith("_")}
        return "".join(f"{name}: {part}\n" for name, part in found.items())

    def _visit(self, item: object) -> None:
        if isinstance(item, (staticmethod, classmethod)):
            self._visit(item.__func__)
        elif isinstance(item, property):
            self._visit([item.fget, item.fset, item.fdel])
        elif isinstance(item, cached_property):
            self._visit(item.func)
        elif isinstance(item, (dict, list, tuple)):
            for part in filter(callable, item.values() if isinstance(item, dict) else item):
                self._visit(part)
        elif isinstance(item, type) and item not in self.classes and self.owns(item):
            self.classes.append(item)
            if "__del__" in vars(item):
                self.refusals.append(f"{item.__name__} has `__del__`")
            for member in [*item.__bases__, *members_of(item)]:
                self._visit(member)
        elif isinstance(item, FunctionType) and item not in self.functions and self.owns(item):
            self.functions.append(item)
            self._visit_function(item)
        elif callable(item) and not isinstance(item, type):
            self._visit(getattr(item, "__dict__", {}).get("__wrapped__"))

    def _visit_function(self, function: FunctionType) -> None:
        codes = nested_codes(function.__code__)
        names = [name for code in codes for name in (*code.co_names, *code.co_freevars)]
        with suppress(StaysPython):
            self._read(definition_of(function), function)
        for name in names:
            self._visit(item := outer_value(function, name))
            if isinstance(item, ModuleType) and self.owns(item):
                for attribute in names:
                    self._visit(vars(item).get(attribute))

    def _read(self, definition: ast.FunctionDef, function: FunctionType) -> None:
        own = [name for name in parameter_names(definition)[:1] if name == "self"]
        is_helpers = any(function in vars(k).values() for k in self.classes if k not in self.bases)
        nodes = list(ast.walk(definition))
        self.stored.update(
            n.attr for n in nodes if type(n) is ast.Attribute and type(n.ctx) is ast.Store
        )
        for node in nodes:
            match node:
                case ast.Global(names) | ast.Nonlocal(names):
                    self.rebound.update(names)
                case ast.Attribute(_, "__class__", ast.Store()):
                    self.refusals.append(f"line {node.lineno} changes an object's class")
                case ast.Call(ast.Name("breakpoint") | ast.Attribute(_, "set_trace")):
                    self.refusals.append(f"line {node.lineno} starts the debugger")
                case ast.Name("globals" | "exec") | ast.Attribute(_, "__globals__"):
                    self.refusals.append(f"line {node.lineno} could rebind any global")
                case ast.Attribute() | ast.Name() if ast.unparse(node).endswith(_SEE_CALLERS):
                    self.refusals.append(f"line {node.lineno} could look at its callers' frames")
                case ast.Attribute(ast.Name(owner), name, ast.Store()) if owner in own:
                    self.stored_by_agents.update([] if is_helpers else [name])
                case ast.Attribute(_, name, ast.Store() | ast.Del()):
                    self.stored_from_outside.add(name)
                case ast.Call(ast.Name("setattr" | "delattr"), [_, ast.Constant(str(name)), *_]):
                    self.stored_from_outside.add(name)
                case ast.Call(ast.Name("setattr" | "delattr")):
                    self.stores_any = True
                case ast.Compare(left, [ast.Is() | ast.IsNot()], [right]):
                    for side in (side for side in (left, right) if _is_float(side, function)):
                        self.refusals.append(
                            f"line {node.lineno} compares with `is {ast.unparse(side)}`, but "
                            "compiled numbers are not objects; write `==`"
                        )


def _is_float(node: ast.expr, function: FunctionType) -> bool:
    value = outer_value(function, node.id) if isinstance(node, ast.Name) else None
    return (type(value) is float and value == value) or getattr(node, "attr", "") == "inf"


def _top(kind: type) -> str:
    return _package(str(kind.__module__))


def _package(module: str) -> str:
    """The agents of earlier releases are solvers' code, though they are kept in `adcop`."""
    return module.replace("adcop._released.solvers", "solvers").partition(".")[0]
