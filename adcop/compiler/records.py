"""Named tuples and dataclasses, which compiled code can pass as their fields alone."""

import ast
import dataclasses
from collections.abc import Container
from types import FunctionType, MemberDescriptorType
from typing import Any, NamedTuple

from adcop.compiler.sources import COMPREHENSIONS, scope_nodes, signature_of
from adcop.compiler.survey import class_attribute


class Record(NamedTuple):
    """`constructor` is None if making one does more than store its arguments."""

    type: type
    fields: tuple[str, ...]
    constructor: Any


def record_of(kind: Any) -> Record | None:
    """Describe a class whose fields read back as they were stored."""
    if not isinstance(kind, type) or type(kind).__call__ is not type.__call__:
        return None
    is_hooked = isinstance(class_attribute(kind, "__getattribute__"), FunctionType)
    if is_hooked or hasattr(kind, "__del__") or hasattr(kind, "__getattr__"):
        return None
    if dataclasses.is_dataclass(kind):
        return _dataclass(kind) if kind.__new__ is object.__new__ else None
    return _named_tuple(kind) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None


def _named_tuple(kind: Any) -> Record | None:
    getters = [type(class_attribute(kind, name)).__name__ for name in kind._fields]
    if set(getters) - {"_tuplegetter"} or kind.__iter__ is not tuple.__iter__:
        return None
    generated = "_tuple_new" in getattr(kind.__new__, "__globals__", ())
    plain = generated and kind.__init__ is object.__init__
    return Record(kind, kind._fields, kind.__new__ if plain else None)


def _dataclass(kind: Any) -> Record | None:
    fields = tuple(field.name for field in dataclasses.fields(kind))
    for default in (class_attribute(kind, name) for name in fields):
        if hasattr(default, "__get__") and not isinstance(default, MemberDescriptorType):
            return None
    init = kind.__init__
    plain = (
        isinstance(init, FunctionType)
        and init.__code__.co_qualname.startswith("__create_fn__.")
        and sorted(list(signature_of(init).parameters)[1:]) == sorted(fields)
        and (kind.__setattr__ is object.__setattr__ or kind.__dataclass_params__.frozen)
        and not hasattr(kind, "__post_init__")
    )
    return Record(kind, fields, init if plain else None)


def only_reads_fields(
    definition: ast.FunctionDef, name: str, record: Record, senders: Container[str]
) -> bool:
    """Whether a function can do without the object that a parameter stands for.

    `senders` are the parameters whose `send` is sure to be the simulator's.
    """
    harmless: set[ast.AST] = set()
    nodes = list(scope_nodes(definition))
    inner = [part for node in nodes if isinstance(node, COMPREHENSIONS) for part in ast.walk(node)]
    for node in nodes + inner:
        match node:
            case ast.Attribute(owner, field, ast.Load()) if field in record.fields:
                harmless.add(owner)
            case ast.Assign([ast.Tuple()], value) if issubclass(record.type, tuple):
                harmless.add(value)
            case ast.Call(ast.Attribute(ast.Name(sender), "send"), [_, message], []):
                harmless.update([message] if sender in senders and node not in inner else [])
    uses = [node for node in ast.walk(definition) if isinstance(node, ast.Name) and node.id == name]
    return harmless.issuperset(uses)
