"""The way back from the model's costs to those that a problem was stated in."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction


@dataclass(frozen=True)
class Units:
    """A stated cost is (model cost + offset) / scale, negated if the aim was to maximise."""

    scale: int = 1
    offset: int = 0
    maximise: bool = False

    def stated(self, cost: int) -> int | float:
        if self.scale == 1:
            return -(cost + self.offset) if self.maximise else cost + self.offset
        exact = Fraction(cost + self.offset, -self.scale if self.maximise else self.scale)
        return int(exact) if exact.denominator == 1 else float(exact)


def decimal_text(number: Fraction) -> str | None:
    """Spell a number exactly as a decimal, or return None if it has no such spelling."""
    with localcontext(prec=200):
        decimal = Decimal(number.numerator) / number.denominator
    return f"{decimal:f}" if Fraction(decimal) == number else None
