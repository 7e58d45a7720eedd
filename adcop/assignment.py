"""An immutable map from agents to values, cheap to extend and free to pass on."""

from collections.abc import Iterator, Mapping
from typing import Any

import cython


@cython.final
@cython.freelist(256)
@cython.no_gc
@cython.cclass
class Assignment:
    """An immutable map from agents to their values, which are both positions counted from 0.

    Make one from a dict, and read it like a dict. It is faster than a dict to extend and to send.
    """

    # A cell holds its agent's value plus one, or 0. Compiled, up to 24 need no allocation.
    _cells: Any
    _local: Any
    _span: int
    size: int

    def __init__(self, values: "Mapping[int, int] | Assignment | None" = None) -> None:
        pairs = dict(values.items()) if values is not None else {}
        self.size = 0
        self._reserve(max(pairs, default=-1) + 1)
        for agent, value in pairs.items():
            self._set(agent, value)

    def value_of(self, agent: int) -> int:
        """Return `assignment[agent]`. This form is faster in compiled code."""
        if not 0 <= agent < self._span or not self._cells[agent]:
            raise self._missing(agent)
        return self._cells[agent] - 1  # type: ignore[no-any-return]

    def extended(self, agent: int, value: int) -> "Assignment":
        """Return a copy in which `agent` has `value`."""
        if cython.compiled and self._fits_inline(agent, value):  # type: ignore[attr-defined]
            return self._extended_inline(agent, value)  # type: ignore[attr-defined, no-any-return]
        copy = self._copy(max(self._span, agent + 1))
        copy._set(agent, value)
        return copy

    def merged(self, other: "Assignment") -> "Assignment":
        """Return a copy with the values of the Assignment `other` too, which win over its own."""
        if other is None:
            raise TypeError("an Assignment is needed")
        copy = self._copy(max(self._span, other._span))
        for agent in range(other._span):
            if other._cells[agent]:
                copy._set(agent, other._cells[agent] - 1)
        return copy

    def _missing(self, agent: int) -> Exception:
        return KeyError(agent)

    def _reserve(self, span: int) -> None:
        self._span = span
        if not cython.compiled:
            self._cells = [0] * span
        elif span <= 24:
            self._cells = self._local
        else:
            self._heap = bytearray(2 * span)
            self._cells = cython.cast(cython.p_ushort, cython.cast(cython.p_char, self._heap))

    def _copy(self, span: int) -> "Assignment":
        copy = Assignment.__new__(Assignment)
        copy._reserve(span)
        copy.size = self.size
        if not cython.compiled:
            copy._cells[: self._span] = self._cells
        elif span <= 24:
            copy._local = self._local
        else:
            for agent in range(self._span):
                copy._cells[agent] = self._cells[agent]
        return copy

    def _set(self, agent: int, value: int) -> None:
        if agent < 0 or not 0 <= value < 65535:
            raise ValueError(f"agent {agent} and value {value} must be positions, counted from 0")
        self.size += self._cells[agent] == 0
        self._cells[agent] = value + 1

    def keys(self) -> list[int]:
        return [agent for agent in range(self._span) if self._cells[agent]]

    def values(self) -> list[int]:
        return [self.value_of(agent) for agent in self]

    def items(self) -> list[tuple[int, int]]:
        return [(agent, self.value_of(agent)) for agent in self]

    def get(self, agent: int, default: int | None = None) -> int | None:
        return self.value_of(agent) if agent in self else default

    def __getitem__(self, agent: int) -> int:
        return self.value_of(agent)

    def __contains__(self, agent: int) -> bool:
        return bool(0 <= agent < self._span and self._cells[agent])

    def __iter__(self) -> Iterator[int]:
        return iter(self.keys())

    def __len__(self) -> int:
        return self.size

    def _is_within(self, other: "Assignment") -> bool:
        for agent in range(self._span):
            cell = self._cells[agent]
            if cell and (agent >= other._span or other._cells[agent] != cell):
                return False
        return True

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Assignment):
            return self.size == other.size and self._is_within(other)
        return isinstance(other, Mapping) and self.items() == sorted(other.items())

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Assignment, (dict(self.items()),)

    def __repr__(self) -> str:
        return f"Assignment({dict(self.items())})"


def as_assignment(values: Mapping[int, int] | Assignment) -> Assignment:
    if isinstance(values, Assignment):
        return values
    if not isinstance(values, Mapping):
        raise TypeError("an Assignment, or a dict from agents to values, is needed")
    return Assignment(values)
