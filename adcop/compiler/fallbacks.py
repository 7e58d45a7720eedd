"""Steps that compiled code leaves to Python, mostly so that an error is worded as Python's is."""

from collections.abc import Callable
from enum import Enum
from functools import cache
from types import FunctionType, TracebackType
from typing import Any

import numpy as np

from adcop.compiler.records import record_of
from adcop.counting.disclosure import Private
from adcop.failures import note_async_step as note_async_step
from adcop.failures import note_message as note_message
from adcop.failures import note_phase as note_phase

summed = sum


@cache
def _function(source: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return namespace["function"]  # type: ignore[no-any-return]


def blamed(error: BaseException, location: Any) -> BaseException:
    """Give an exception the line of its traceback that Python would have."""
    file, line, name, consumer = location
    if consumer and isinstance(error, StopIteration):
        stop = blamed(error, (file, line, name, 0))
        error, line = RuntimeError("generator raised StopIteration"), consumer
        error.__cause__ = error.__context__ = stop
    entry = TracebackType(error.__traceback__, _frame(file, name), -1, line)
    return BaseException.with_traceback(error, entry)


@cache
def _frame(file: str, name: str) -> Any:
    """That of a generator which never ran, since it keeps no caller alive."""
    code = _function("def function(): yield").__code__
    return FunctionType(code.replace(co_filename=file, co_name=name), {})().gi_frame


def unbound(name: str, is_enclosed: bool) -> None:
    read = f"(lambda: {name})()" if is_enclosed else name
    _function(f"def function():\n {read}\n {name} = None")()


def builtin(namespace: dict[str, Any], name: str) -> Any:
    return FunctionType(_function(f"def function(): return {name}").__code__, namespace)()


def unpacked(items: Any, count: int) -> Any:
    names = "".join(f"item{at}, " for at in range(count))
    return _function(f"def function(items):\n ({names}) = items\n return ({names})")(items)


def starred(items: Any) -> list[Any]:
    return [*items]


def double_starred(items: Any) -> dict[Any, Any]:
    return {**items}


def sort_by(items_and_keys: tuple[list[Any], list[Any]], reverse: bool) -> None:
    items, keys = items_and_keys
    order = sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse)
    items[:] = [items[at] for at in order]


def unequal_zip(position: int, longer: bool) -> None:
    list(zip(*[range(1)] * position, range(2 * longer), strict=True))


def catches(error: BaseException, types: Any) -> bool:
    kinds = types if isinstance(types, tuple) else (types,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in kinds):
        raise TypeError("catching classes that do not inherit from BaseException is not allowed")
    return any(kind in type(error).__mro__ for kind in kinds)


def sealed_as(kind: type, most_fields: int) -> object:
    """Say how the Sealer takes a class: as a tuple, as 1 number, by its fields, or otherwise."""
    if issubclass(kind, tuple):
        return tuple if record_of(kind) and not issubclass(kind, Enum) else None
    if issubclass(kind, (dict, Private)):
        return None
    if issubclass(kind, (Enum, np.number, np.bool_)):
        return 1
    record = record_of(kind)
    return record.fields if record and len(record.fields) <= most_fields else None


def admit(agent: Any, recipient: Any) -> Any:
    return agent._admit(recipient)
