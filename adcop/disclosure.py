"""Follow a private entry through an algorithm's arithmetic, to see whether it is sent."""

from typing import Any

from adcop.errors import ProtocolError


class Private(float):
    """A cost made from private entries. `entry` is the one that it gives away, if it gives any.

    An entry stays exposed through arithmetic with other numbers. A sum of several entries,
    or the least of those read in one turn, exposes none.
    """

    __slots__ = ("entry", "turn")

    entry: int | None
    turn: int

    @classmethod
    def of(cls, cost: float, entry: int | None, turn: int) -> "Private":
        private = cls(cost.real)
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

    def __mul__(self, other: float) -> Any:
        return self._derived(float.__mul__(self, other), other)

    def __truediv__(self, other: float) -> Any:
        return self._derived(float.__truediv__(self, other), other)

    def __neg__(self) -> Any:
        return self._derived(-self.real, None)

    __radd__ = __add__
    __rmul__ = __mul__
    __array_priority__ = 1.0  # So that a NumPy number on the left defers to these.

    def _plain(self) -> float:
        if self.entry is not None:
            raise ProtocolError(
                "int(), float() and round() would hide from the privacy count which entry this "
                "cost is; use it as it is, or read it with costs.disclose()"
            )
        return self.real

    def __float__(self) -> float:
        return self._plain()

    def __int__(self) -> int:
        return int(self._plain())

    def __round__(self, digits: Any = None) -> Any:
        return round(self._plain(), digits)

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
