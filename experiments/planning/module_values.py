"""The values in modules that a script can change: globals, class attributes and defaults."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import reduce
from operator import attrgetter
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

from adcop.packet import KIND_NAMES
from adcop.plugins.ownership import file_of, is_installed, project_path
from adcop.plugins.patches import ABSENT, is_setting, set_attribute
from experiments.planning.description import SCALARS, Describer, class_members

# A module's name, and then the attributes that lead to a value: ("greedy", "Greedy", "p").
Address = tuple[str, ...]
CODE = "__code__"  # The last part of the address of a function's compiled code.
_DEFAULTS = ("__defaults__", "__kwdefaults__")
_WITHOUT_IDENTITY: tuple[type, ...] = (
    *SCALARS,
    tuple,
    frozenset,
    type,
    FunctionType,
    ModuleType,
    Enum,
)


class State(NamedTuple):
    """`identity` tells which addresses of one process hold the very same object."""

    digest: str
    identity: int | None = None


States = dict[Address, State]
_LEFT_BY_A_RUN = State("holds agents")  # An earlier run has put them there, and not the script.


def states_in(modules: Mapping[str, ModuleType], own: ModuleType | None = None) -> States:
    describer, states = Describer(own=own), {}
    for name, module in modules.items():
        for path, value, is_defined_here in _values(module):
            if is_defined_here:
                state = State("defined here")
            elif type(value) is int and KIND_NAMES[value : value + 1] == [path[-1]]:
                state = State("a kind of packet")  # Its number depends on the order of imports.
            elif issubclass(type(value), _WITHOUT_IDENTITY):
                # A function may have taken the name of the one that it replaces.
                in_full = type(value) is FunctionType and _is_named_for(value, module, path)
                state = State(describer.digest(value, in_full))
            else:
                state = State(describer.digest(value), id(value))
            is_of_a_run = not is_defined_here and describer.has_met_a_used_agent
            states[name, *path] = _LEFT_BY_A_RUN if is_of_a_run else state
    return states


def differences(ours: States, theirs: States) -> set[Address]:
    """Compare the modules that both have. A class that differs stands for all of its members."""
    modules = {address[0] for address in ours} & {address[0] for address in theirs}
    first, second = (_comparable(states, modules) for states in (ours, theirs))
    found = {key for key in first.keys() | second.keys() if first.get(key) != second.get(key)}
    found = {key for key in found if ours.get(key) != _LEFT_BY_A_RUN}
    return {key for key in found if not any(key[:end] in found for end in range(2, len(key)))}


def _comparable(states: States, modules: set[str]) -> dict[Address, object]:
    kept = {address: state for address, state in states.items() if address[0] in modules}
    sharing = defaultdict(set)
    for address, state in kept.items():
        if state.identity:
            sharing[state.identity].add(address)
    return {key: (state.digest, sharing.get(state.identity or 0)) for key, state in kept.items()}


def value_at(module: ModuleType, address: Address) -> list[Any]:
    """Return the value alone in a list, which is empty if the value has been deleted."""
    owner, name = _owner(module, address), address[-1]
    is_special = name.startswith("__") and type(owner) is FunctionType
    value = getattr(owner, name) if is_special else vars(owner).get(name, ABSENT)
    if type(value) is FunctionType and _is_named_for(value, module, address[1:]):
        # A pickle holds a copy in full, but it would hold only the name of the original.
        return [_copy_of(value, value.__closure__)]
    return [] if value is ABSENT else [value]


def set_value(module: ModuleType, address: Address, value: list[Any]) -> None:
    set_attribute(_owner(module, address), address[-1], value[0] if value else ABSENT)


def _owner(module: ModuleType, address: Address) -> Any:
    return reduce(lambda owner, name: vars(owner)[name], address[1:-1], module)


def rebound(value: Any, original: ModuleType, twin: ModuleType) -> Any:
    """Make `super()` work in a method that is moved to another copy of its module."""
    if type(value) is not FunctionType or "__class__" not in value.__code__.co_freevars:
        return value
    cells = dict(zip(value.__code__.co_freevars, value.__closure__ or (), strict=True))
    kind = cells["__class__"].cell_contents
    if kind.__module__ == original.__name__:
        cells["__class__"] = CellType(attrgetter(kind.__qualname__)(twin))
    return _copy_of(value, tuple(cells.values()))


def _copy_of(function: FunctionType, closure: tuple[CellType, ...] | None) -> FunctionType:
    parts = function.__globals__, function.__name__, function.__defaults__, closure
    duplicate = FunctionType(function.__code__, *parts)
    duplicate.__kwdefaults__ = copy.copy(function.__kwdefaults__)
    duplicate.__qualname__, duplicate.__module__ = function.__qualname__, function.__module__
    vars(duplicate).update(vars(function))
    return duplicate


def _values(module: ModuleType) -> Iterator[tuple[Address, Any, bool]]:
    yield ("__name__",), None, False  # So that even an empty module is known to be there.
    for name, value in list(vars(module).items()):
        if name.isidentifier() and is_setting(module.__name__, name, value):
            yield from _with_members(module, (name,), value)


def _with_members(
    module: ModuleType, path: Address, value: Any
) -> Iterator[tuple[Address, Any, bool]]:
    """What the module's file defines counts by its parts. The file itself stands for the rest."""
    members: list[tuple[str, Any]] | None = None
    if issubclass(type(value), type) and _is_named_for(value, module, path):
        members = [("__bases__", value.__bases__), *class_members(value)]
    elif type(value) is FunctionType and _is_named_for(value, module, path):
        file = value.__code__.co_filename
        if file == file_of(module) and value.__code__.co_qualname == value.__qualname__:
            members = [(key, getattr(value, key)) for key in _DEFAULTS if getattr(value, key)]
            members += [member for member in vars(value).items() if not member[0].startswith("_")]
            members += [] if project_path(file) else [(CODE, value.__code__)]
        elif is_installed(file) and is_installed(str(value.__globals__.get("__file__", ""))):
            members = []  # A library has wrapped it, and keeps its own state in the wrapper.
    yield path, value, members is not None
    for name, member in members or ():
        yield from _with_members(module, (*path, name), member)


def _is_named_for(definition: Any, module: ModuleType, path: Address) -> bool:
    return (definition.__module__, definition.__qualname__) == (module.__name__, ".".join(path))
