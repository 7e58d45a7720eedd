"""Find what a block of code changes in the modules that were already loaded, and undo it.

This covers the project's modules and the user's, but not installed libraries.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from operator import is_
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from adcop.plugins.ownership import is_project_module, project_modules, users_modules

ABSENT: Any = object()
_WHOLE: Any = object()  # The key of a patch that replaces all items of a list or a set.
_OF_FUNCTIONS = ("__code__", "__defaults__", "__kwdefaults__")
_DEEPEST = 5
_LARGEST = 10_000  # Items of a container that is watched.


class Patch(NamedTuple):
    """`key` is an attribute's name, a dict's key, or `_WHOLE`."""

    owner: Any
    key: Any
    value: Any

    def apply(self) -> "Patch":
        """Return the patch that undoes this one."""
        owner, key, value = self
        inverse = Patch(owner, key, _contents(owner).get(key, ABSENT))
        if isinstance(owner, (type, FunctionType)):
            set_attribute(owner, key, value)
        elif isinstance(owner, list):
            owner[:] = value
        elif isinstance(owner, set):
            owner.clear()
            owner.update(value)
        elif value is ABSENT:
            owner.pop(key, None)
        else:
            owner[key] = value
        return inverse


def set_attribute(owner: Any, name: str, value: Any) -> None:
    if value is not ABSENT:
        setattr(owner, name, value)
    elif name in vars(owner):
        delattr(owner, name)


@contextmanager
def applied(patches: Iterable[Patch]) -> Iterator[None]:
    inverses = [patch.apply() for patch in patches]
    try:
        yield
    finally:
        for inverse in reversed(inverses):
            inverse.apply()


@contextmanager
def undone(built_in_only: bool = False) -> Iterator[list[Patch]]:
    """Undo what the block changes. The list then holds the patches that would do it again.

    `built_in_only` looks just at the built-in solvers' modules and classes, which is far quicker.
    """
    before = _of_built_in_solvers() if built_in_only else _snapshot()
    redo: list[Patch] = []
    try:
        yield redo
    finally:
        for owner, old, module in before:
            new = _contents(owner)
            if len(old) == len(new) and all(map(is_, old.values(), new.values())):
                continue
            for key in [*old, *(key for key in new if key not in old)]:
                was, now = old.get(key, ABSENT), new.get(key, ABSENT)
                if not _is_same(owner, was, now) and (not module or is_setting(module, key, now)):
                    redo.append(Patch(owner, key, was).apply())


def is_setting(module: str, name: str, value: Any) -> bool:
    """Tell a module's own values from what Python or the simulator keeps in it."""
    if name.startswith("__") and name.endswith("__"):
        return False
    if issubclass(type(value), ModuleType) and value is sys.modules.get(f"{module}.{name}"):
        return False
    if is_project_module(module) and name.startswith("_"):
        is_constant = name.isupper() and isinstance(value, (int, float, str))
        return is_constant or isinstance(value, FunctionType)
    if is_project_module(module) and (
        isinstance(value, ContextVar) or _is_lazy(module, name, value)
    ):
        return False
    packet = sys.modules.get("adcop.packet")  # Importing it here would build the simulator.
    return packet is None or value is not packet.KIND_NAMES  # It grows as messages are sent.


def _is_lazy(module: str, name: str, value: Any) -> bool:
    """Whether the module would give the same on first use, as after a patch has been undone."""
    forwarder = vars(sys.modules[module]).get("__getattr__") if module in sys.modules else None
    return name in getattr(forwarder, "homes", ()) and value is forwarder(name)  # type: ignore[misc]


def _is_same(owner: Any, was: Any, now: Any) -> bool:
    if owner is os.environ:
        return bool(was == now)
    if isinstance(owner, (list, set)):
        return len(was) == len(now) and all(map(is_, was, now))
    return was is now


def _contents(owner: Any) -> dict[Any, Any]:
    if isinstance(owner, FunctionType):
        return {name: getattr(owner, name) for name in _OF_FUNCTIONS}
    if isinstance(owner, type):
        return dict(vars(owner))
    return {_WHOLE: list(owner)} if isinstance(owner, (list, set)) else dict(owner)


def _snapshot() -> list[tuple[Any, dict[Any, Any], str]]:
    """List all that can be changed in place, each with its contents, and its name if a module."""
    modules = project_modules() | users_modules()
    found: list[tuple[Any, dict[Any, Any], str]] = [(os.environ, dict(os.environ), "")]
    found += [(vars(module), dict(vars(module)), name) for name, module in modules.items()]
    seen = {id(owner) for owner, _, _ in found}
    level = [v for _, old, name in found[1:] for k, v in old.items() if is_setting(name, k, v)]
    for _ in range(_DEEPEST):
        owners = {id(owner): owner for item in level for owner in _changeable(item, modules)}
        new = [(owners[key], _contents(owners[key]), "") for key in owners.keys() - seen]
        seen.update(owners)
        found += new
        level = [v for _, old, _ in new for k, v in old.items() if not _is_pythons(k)]
    return found


def _of_built_in_solvers() -> list[tuple[Any, dict[Any, Any], str]]:
    found: list[tuple[Any, dict[Any, Any], str]] = []
    for name in [name for name in list(sys.modules) if name.startswith("solvers.")]:
        members = vars(sys.modules[name])
        found.append((members, dict(members), name))
        kinds = [kind for kind in members.values() if isinstance(kind, type)]
        found += [(kind, dict(vars(kind)), "") for kind in kinds if kind.__module__ == name]
    return found


def _is_pythons(key: object) -> bool:
    return type(key) is str and key.startswith("__")


def _changeable(item: Any, modules: dict[str, ModuleType]) -> list[Any]:
    kind = type(item)  # Not isinstance, which may wake a lazy object.
    if issubclass(kind, (dict, list, set)):
        return [item] if len(item) <= _LARGEST and item is not sys.path else []
    if issubclass(kind, (type, FunctionType)):
        return [item] if item.__module__ in modules else []
    if kind.__module__ in modules or kind.__module__ == "argparse" or kind is SimpleNamespace:
        return [vars(item)] if kind.__dictoffset__ else []
    return []
