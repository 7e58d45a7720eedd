"""Numbers as people read them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

BOUND_SIGNS = {"exact": "", "at least": "≥ ", "at most": "≤ ", "unknown": "? "}
MOST_DIGITS = 17  # They tell any two floats apart.
SHORT_UP_TO = 3  # With more digits, 20.50k would be no shorter than 20,496.
WITH_EXPONENT_FROM = 1e21  # Past any count. A user's measure may be larger.
_POWERS = {"k": "e3", "M": "e6", "G": "e9", "T": "e12"}


def number(value: float, digits: int = 3) -> str:
    """Give that many significant digits, and every digit before the point unless it is huge."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= WITH_EXPONENT_FROM:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"


def without_noise(value: float) -> float:
    """Drop the last digits, in which two sums of the same fractions can differ."""
    return float(f"{value:.12g}" if abs(value) < 1e9 else f"{value:.3f}")


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0


class Rounding(NamedTuple):
    """How a table writes its numbers."""

    digits: int = 3
    is_short: bool = False  # Whether 20,496 may be written as 20.5k.
    is_strict: bool = False  # Whether digits before the point are rounded too, as in 20,500.
    finer: Mapping[int, int] = {}  # More digits, for numbers of these orders of magnitude.

    def digits_of(self, value: float) -> int:
        return self.finer.get(_magnitude(value), self.digits)

    def text(self, value: float) -> str:
        value = without_noise(value)
        digits = self.digits_of(value)
        rounded = float(f"{value:.{digits}g}")
        full = number(rounded if self.is_strict else value, digits)
        if not self.is_short or not 1000 <= abs(rounded) < WITH_EXPONENT_FROM:
            return full
        thousands = min(_magnitude(rounded) // 3, len(_POWERS))
        short = number(rounded / 1000**thousands, digits) + list(_POWERS)[thousands - 1]
        return short if digits <= SHORT_UP_TO or len(short) < len(full) else full

    def read_back(self, value: float) -> float:
        """Return the number that a reader takes the text of a finite value for."""
        text = self.text(value).replace(",", "")
        return float(text[:-1] + _POWERS.get(text[-1], text[-1]))


def keeping_apart(
    least: Mapping[str, Rounding], groups: Iterable[Iterable[tuple[str, float]]]
) -> dict[str, Rounding]:
    """Give each column more digits, until no two different numbers of one group read the same.

    `least` has each column's rounding to start from. A group has pairs of a column and a number.
    Only a column's numbers of the same order of magnitude gain digits together.
    """
    roundings = dict(least)
    finite = [[(at, without_noise(x)) for at, x in group if math.isfinite(x)] for group in groups]
    while coarse := {place for group in finite for place in _too_coarse(roundings, group)}:
        for column, magnitude in coarse:
            old = roundings[column]
            finer = {**old.finer, magnitude: old.finer.get(magnitude, old.digits) + 1}
            roundings[column] = old._replace(finer=finer)
    return roundings


def _too_coarse(
    roundings: Mapping[str, Rounding], group: list[tuple[str, float]]
) -> set[tuple[str, int]]:
    alike = defaultdict(list)
    for column, value in group:
        alike[roundings[column].read_back(value)].append((column, value))
    return {
        (column, _magnitude(value))
        for shown, cells in alike.items()
        if len({value for _, value in cells}) > 1
        for column, value in cells
        if value != shown and roundings[column].digits_of(value) < MOST_DIGITS
    }
