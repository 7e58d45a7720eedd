"""The way back from the model's costs to those that a problem was stated in."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Units:
    """A stated cost is (model cost + offset) / scale, negated if the aim was to maximise."""

    scale: int = 1
    offset: int = 0
    maximise: bool = False

    def stated(self, cost: int) -> int | float:
        if self.scale == 1:
            return -(cost + self.offset) if self.maximise else cost + self.offset
        return plain(self.exactly(cost))

    def exactly(self, cost: int) -> Fraction:
        return Fraction(cost + self.offset, -self.scale if self.maximise else self.scale)


@dataclass(frozen=True, eq=False)
class Rounding:
    """What was lost of costs that have too many digits to sum exactly.

    Each term has the agents of a table, the remainder of each of its distinct costs, and each
    entry's place among those. No cost lies further than `tolerance` from what it passes for.
    """

    terms: Sequence[tuple[tuple[int, ...], Sequence[Fraction], NDArray[Any]]]
    tolerance: float

    def remainder(self, values: Sequence[int]) -> Fraction:
        parts = (
            remainders[places[tuple(values[agent] for agent in scope)]]
            for scope, remainders, places in self.terms
        )
        return sum(parts, Fraction())

    def described(self) -> str:
        return repr([(scope, rest, places.tolist()) for scope, rest, places in self.terms])


def plain(number: Fraction) -> int | float:
    return int(number) if number.denominator == 1 else float(number)


def decimal_text(number: Fraction) -> str | None:
    """Spell a number exactly as a decimal, or return None if it has no such spelling."""
    with localcontext(prec=200):
        decimal = Decimal(number.numerator) / number.denominator
    return f"{decimal:f}" if Fraction(decimal) == number else None
