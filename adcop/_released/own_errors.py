"""Let a subclass of a tree search keep its own attribute `error` or `absolute_error`."""

from collections.abc import Iterable
from dis import get_instructions
from typing import Any


class _OwnAttribute:
    """Stands in the field's place, and ignores the default that the dataclass gives the field."""

    def __init__(self, name: str, inner: property | None) -> None:
        self._key, self._inner = f"_own_{name}", inner

    def __get__(self, solver: Any, owner: type | None = None) -> Any:
        if solver is None:
            return self
        return self._inner.__get__(solver) if self._inner else getattr(solver, self._key)

    def __set__(self, solver: Any, default: object) -> None:
        pass

    def assign(self, solver: Any, value: object) -> None:
        if self._inner:
            self._inner.__set__(solver, value)
        else:
            vars(solver)[self._key] = value


def keep_own_attributes(kind: Any, names: Iterable[str]) -> None:
    """That is a property, or what a constructor assigns although it has no such field."""
    code = getattr(vars(kind).get("__init__"), "__code__", None)
    assigned = set()
    if code is not None:
        assigned = {each.argval for each in get_instructions(code) if each.opname == "STORE_ATTR"}
    own = {}
    for name in set(names) - set(kind.__annotations__):
        inner = vars(kind).get(name) if isinstance(vars(kind).get(name), property) else None
        if inner or name in assigned:
            own[name] = _OwnAttribute(name, inner)
            setattr(kind, name, own[name])
    if own.keys() & assigned:
        usual = kind.__setattr__

        def set_attribute(solver: Any, name: str, value: object) -> None:
            if name in own:
                own[name].assign(solver, value)
            else:
                usual(solver, name, value)

        kind.__setattr__ = set_attribute
