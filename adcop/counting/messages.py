"""Ordinary messages: copy them as they are sent, and count what they carry."""

import dataclasses
import re
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple, TypeVar

import numpy as np

from adcop.assignment import Assignment
from adcop.counting.disclosure import Private
from adcop.counting.own_costs import OwnCosts
from adcop.errors import ProtocolError
from adcop.packet import packet_kind
from adcop.table import Table
from adcop.vector import Vector

MAX_DEPTH = 5000  # Well within the C stack.

Message = TypeVar("Message")


class Layout(NamedTuple):
    kind: int
    handler: str
    fields: tuple[str, ...]


_new_tuple = tuple.__new__
_layouts: dict[type, Layout] = {}


def counted_as(kind: str) -> Callable[[type[Message]], type[Message]]:
    """Return a class decorator that counts a message under `kind`, in place of its own name."""

    def mark(message_type: type[Message]) -> type[Message]:
        _layouts[message_type] = _layout(message_type)._replace(kind=packet_kind(kind))
        return message_type

    return mark


def layout_of(message_type: type) -> Layout:
    if message_type not in _layouts:
        _layouts[message_type] = _layout(message_type)
    return _layouts[message_type]


def _layout(message_type: Any) -> Layout:
    """A class `CostReq` is the kind `COST_REQ`, and is handled by `on_cost_req`."""
    if hasattr(message_type, "__dataclass_fields__"):
        fields = tuple(field.name for field in dataclasses.fields(message_type))
    elif issubclass(message_type, tuple) and hasattr(message_type, "_fields"):
        fields = message_type._fields
    else:
        raise ProtocolError(
            f"a message must be a named tuple or a dataclass, not a {message_type.__name__}"
        )
    return Layout(packet_kind(_words(message_type).upper()), handler_name(message_type), fields)


def handler_name(message_type: type) -> str:
    return f"on_{_words(message_type).lower()}"


def _words(message_type: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", message_type.__name__)


class Sealer:
    """Seals one agent's messages, and keeps count of the tables and private entries in them.

    `owner` is that agent. `owner_of` is the problem's, or empty if no owner has several variables.
    `told` marks the entries that were followed to another owner.
    """

    def __init__(self, costs: OwnCosts, owner: int, owner_of: tuple[int, ...] = ()) -> None:
        self._costs = costs
        self._owner = owner
        self._recipient = 0
        self.owner_of = owner_of
        # Entries that are revealed at once have no recipient, so with owners they are kept apart.
        self.told = bytearray(len(costs._revealed)) if owner_of else costs._revealed
        self.numbers = 0
        self.table_entries = 0

    def seal(self, message: Any, recipient: int, depth: int = 0) -> Any:
        """Return a copy that shares nothing mutable with the message, and set `numbers`."""
        self._recipient = recipient
        self.numbers = 0
        return self._copy(message, depth)

    def follow(self, entry: int, recipient: int) -> bool:
        """Note that an entry is sent. Return False if it is not one of this agent's."""
        index = entry - self._costs._serial
        if not 0 < index < len(self.told):
            return False
        if self._is_stranger(recipient):
            self.told[index] = 1
        return True

    def _is_stranger(self, recipient: int) -> bool:
        return not self.owner_of or self.owner_of[recipient] != self.owner_of[self._owner]

    def _copy(self, item: Any, depth: int) -> Any:
        kind = type(item)
        if kind is int or kind is float or kind is bool:
            self.numbers += 1
            return item
        if kind is Assignment:
            self.numbers += 2 * len(item)
            return item
        if kind is Vector:
            self.numbers += len(item)
            return item
        if kind is Private:
            if item.entry and not self.follow(item.entry, self._recipient):
                raise ProtocolError(
                    f"agent {self._owner} sent an entry that another agent read, and that no "
                    "message brought it; agents must not share state through a class or a module"
                )
            return self._copy(item.real, depth)
        depth += 1
        if depth > MAX_DEPTH:
            raise ProtocolError(f"a message contains itself, or is nested over {MAX_DEPTH:,} deep")
        if isinstance(item, tuple):
            return _new_tuple(kind, [self._copy(part, depth) for part in item])
        if isinstance(item, dict):
            return {self._copy(key, depth): self._copy(part, depth) for key, part in item.items()}
        if kind is list or kind is set or kind is frozenset:
            return kind([self._copy(part, depth) for part in item])
        return self._copy_rare(item, depth)

    def _copy_rare(self, item: Any, depth: int) -> Any:
        if isinstance(item, Table):
            self.numbers += item.size + len(item.scope)
            self.table_entries += item.size
            if self._is_stranger(self._recipient):
                self._reveal_from(item)
        elif isinstance(item, (Enum, np.number, np.bool_)):
            self.numbers += 1
        elif isinstance(item, str):
            self.numbers += (len(item.encode()) + 3) // 4
        elif isinstance(item, np.ndarray) and item.dtype.kind in "biuf":
            self.numbers += item.size + item.ndim
            self.table_entries += item.size
            return item.copy()
        elif dataclasses.is_dataclass(item) and not isinstance(item, type):
            sealed = object.__new__(type(item))
            for name in layout_of(type(item)).fields:
                object.__setattr__(sealed, name, self._copy(getattr(item, name), depth))
            return sealed
        elif item is not None:
            raise ProtocolError(
                f"a message cannot carry a {type(item).__name__}: use numbers, assignments, "
                "vectors, tables, arrays, strings,"
                " and tuples, lists, sets, dicts or dataclasses of these"
            )
        return item

    def _reveal_from(self, table: Table) -> None:
        """Mark the entries that a table gives away."""
        revealed = np.asarray(self.told)
        if table._bare and not table._sides:  # The entries that it reveals are no longer known.
            raise ProtocolError("join a side that you have fixed before you send it")
        for owner, neighbour in table._sides:
            if owner == self._owner and table._bare:
                self._costs._side(revealed, neighbour)[...] = 1
            elif owner == self._owner and neighbour == self._recipient:
                # Costs are never negative, so a zero sum shows that my side is zero there.
                axes = [table.scope.index(neighbour), table.scope.index(owner)]
                entries = np.moveaxis(table._array, axes, [0, 1])
                zeros = entries.min(axis=tuple(range(2, entries.ndim))) == 0
                self._costs._side(revealed, neighbour)[zeros] = 1
