"""Steps that compiled code leaves to Python, mostly so that an error is worded as Python's is."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any


@cache
def _function(source: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return namespace["function"]  # type: ignore[no-any-return]


def unbound(name: str) -> None:
    _function(f"def function():\n {name}\n {name} = None")()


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


def admit(agent: Any, recipient: Any) -> Any:
    return agent._admit(recipient)
