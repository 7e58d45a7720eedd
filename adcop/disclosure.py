"""Follow a private entry through an algorithm's arithmetic, to see whether it is sent."""

from typing import Any


class Private(float):
    """A cost made from private entries. `entry` is the one that it gives away, if it gives any.

    An entry stays exposed while only other numbers are added to it or taken from it. A sum of
    several entries, or the least of those read in one turn, exposes none.
    """

    __slots__ = ("entry", "turn")

    entry: int | None
    turn: int

    @classmethod
    def of(cls, cost: float, entry: int | None, turn: int) -> "Private":
        private = cls(cost)
        private.entry = entry
        private.turn = turn
        return private

    def _derived(self, cost: Any, other: object) -> Any:
        if cost is NotImplemented:
            return cost
        return Private.of(cost, None if isinstance(other, Private) else self.entry, self.turn)

    def __add__(self, other: float) -> Any:
        return self._derived(float.__add__(self, other), other)

    def __sub__(self, other: float) -> Any:
        return self._derived(float.__sub__(self, other), other)

    def __rsub__(self, other: float) -> Any:
        return self._derived(float.__rsub__(self, other), other)

    __radd__ = __add__

    def _rank(self, other: object) -> None:
        if isinstance(other, Private) and other.turn == self.turn and other.entry != self.entry:
            self.entry = other.entry = None

    def __lt__(self, other: float) -> bool:
        self._rank(other)
        return float.__lt__(self, other)

    def __le__(self, other: float) -> bool:
        self._rank(other)
        return float.__le__(self, other)

    def __gt__(self, other: float) -> bool:
        self._rank(other)
        return float.__gt__(self, other)

    def __ge__(self, other: float) -> bool:
        self._rank(other)
        return float.__ge__(self, other)
