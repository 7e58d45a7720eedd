"""A row of costs, and the arrays that a .pxd can declare as typed memoryviews."""

from array import array
from collections.abc import Iterable, Iterator, MutableSequence
from typing import Any

import cython

from adcop.errors import require_integer

PADDING = 8  # Compiled code adds rows in whole blocks.


def integers(values: Iterable[int]) -> "array[int]":
    """Return an array that a .pxd declares as `int[::1]`."""
    return array("i", values)


def reals(values: Iterable[float]) -> "array[float]":
    """Return an array that a .pxd declares as `double[::1]`."""
    return array("d", values)


class Row:
    """A mutable row of `size` costs, one for each value, which all start as `cost`.

    Read and write it as `row[value]`. Its methods cost no NCLOs.
    """

    def __init__(self, size: int, cost: float = 0.0) -> None:
        is_usual = type(size) is int and size > 0
        self.size = size if is_usual else require_integer("the size of a row", size, 1)
        padded: Any = memoryview(reals([cost] * (size + PADDING)))
        self.at: MutableSequence[float] = padded[:size]
        self._view = padded[:size]

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[float]:
        return iter(self._view)  # type: ignore[no-any-return]

    def __getitem__(self, value: int) -> float:
        return self._view[value]  # type: ignore[no-any-return]

    def __setitem__(self, value: int, cost: float) -> None:
        self._view[value] = cost.__float__()  # A followed entry refuses this.

    def fill(self, cost: float) -> None:
        """Set every entry to `cost`."""
        for value in range(self.size):
            self.at[value] = cost

    def add(self, other: "Row") -> None:
        """Add a Row of the same size to this one, entry by entry."""
        if other is None or other.size != self.size:
            raise ValueError("the rows differ in size")
        if cython.compiled:
            self._add_in_blocks(other)  # type: ignore[attr-defined]
        else:
            for value in range(self.size):
                self.at[value] += other.at[value]

    def add_product(self, first: "Row", second: "Row", start: int, shift: float) -> None:
        """Add `first[value] * (second[start + value] + shift)` to each entry.

        Both are Rows. `second` may be longer, so that it can hold a whole table of weights.
        """
        if first is None or first.size != self.size:
            raise ValueError("the rows differ in size")
        if second is None or not 0 <= start <= second.size - self.size:
            raise IndexError(f"the second row has no {self.size} entries from {start} on")
        for value in range(self.size):
            self.at[value] += first.at[value] * (second.at[start + value] + shift)

    def scale(self, factor: float) -> None:
        """Multiply every entry by `factor`."""
        for value in range(self.size):
            self.at[value] *= factor

    def minimum(self) -> float:
        """Return the least entry."""
        least = self.at[0]
        for value in range(1, self.size):
            least = min(least, self.at[value])
        return least
