"""An immutable cost for each of an agent's values, cheap to add up and free of copying to send."""

import math
from collections.abc import Iterable, Iterator
from operator import index
from typing import Any

import cython

from adcop.specialised import damping

INLINE = 16  # Compiled, so many need no allocation. vector.pxd has the number too.
_INFINITY = math.inf


@cython.binding(False)  # Its methods are then called with no bound object made.
@cython.final
@cython.freelist(256)
@cython.no_gc
@cython.cclass
class Vector:
    """An immutable row of costs, one for each value, which a message carries without copying.

    `vector[value]` is a float, and `+` adds two vectors entry by entry. Nothing here costs NCLOs.
    """

    _cells: Any
    size: int

    def __init__(self, costs: Iterable[float]) -> None:
        # A followed entry refuses `__float__`.
        plain = [cost if type(cost) is float else cost.__float__() for cost in costs]
        if not plain or getattr(self, "size", None):
            raise ValueError("a vector is made once, of one cost or more")
        self._reserve(len(plain))
        for at in range(self.size):
            self._cells[at] = plain[at]

    def __add__(self, other: "Vector") -> "Vector":
        if type(other) is not Vector:
            return NotImplemented
        return self._zeros()._add(self)._add(other)

    def minimum(self) -> float:
        """Return the least cost."""
        least = _INFINITY
        for at in range(self.size):
            least = min(least, self._cells[at])
        return least

    def damped(self, new: "Vector", share: float) -> "Vector":
        """Return `share * self + (1 - share) * (new - new.minimum())`, entry by entry."""
        self._require_alike(new)
        made, least = self._zeros(), new.minimum()
        if cython.compiled:
            made._damp_in_pairs(self, new, least, share)  # type: ignore[attr-defined]
        else:
            damping.damp(self._cells, new._cells, least, share, self.size, made._cells)
        return made

    def plus_all(self, others: "list[Vector]") -> "Vector":
        """Return the sum of this vector and all those in the list `others`."""
        total = self._zeros()._add(self)
        for other in others:
            total._add(other)
        return total

    def plus_all_but_each(self, others: "list[Vector]") -> "list[Vector]":
        """Return a list whose i-th item is `plus_all` of `others` without `others[i]`."""
        sums = []
        running = self._zeros()
        for other in others:
            sums.append(self._zeros()._add(running))
            running._add(other)
        running = self._zeros()._add(self)
        for at in range(len(sums) - 1, -1, -1):
            part = sums[at]
            part._add(running)
            running._add(others[at])
        return sums

    def _add(self, other: "Vector") -> "Vector":
        """In place, and so only for one that is still being made."""
        self._require_alike(other)
        if cython.compiled:
            self._add_in_pairs(other)  # type: ignore[attr-defined]
        else:
            for at in range(self.size):
                self._cells[at] += other._cells[at]
        return self

    def _zeros(self) -> "Vector":
        made: Vector = Vector.__new__(Vector)
        made._reserve(self.size)
        return made

    def _require_alike(self, other: "Vector") -> None:
        if other is None or other.size != self.size:
            raise ValueError("the vectors differ in size")

    def _reserve(self, size: int) -> None:
        """Its costs are then zero."""
        self.size = size
        if cython.compiled:
            if size > INLINE:  # Compiled code works on pairs of costs.
                self._heap = bytearray(8 * (size + 1))
            self._point_at_cells()  # type: ignore[attr-defined]
        else:
            self._cells = [0.0] * size

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, value: int) -> float:
        return self._at(index(value))

    def _at(self, at: int) -> float:
        if not -self.size <= at < self.size:
            raise IndexError(f"the vector has no position {at}")
        return self._cells[at + self.size if at < 0 else at]  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[float]:
        return iter([self._cells[at] for at in range(self.size)])

    def __eq__(self, other: object) -> bool:
        return type(other) is Vector and list(self) == list(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Vector, (list(self),)

    def __repr__(self) -> str:
        return f"Vector({list(self)})"
