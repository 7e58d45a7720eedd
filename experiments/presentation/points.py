"""The points of a sweep: what they are called, and where they stand on the horizontal axis."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from adcop import InputError
from experiments.analysis.runs import PART
from experiments.files import is_number
from experiments.presentation.limits import NO_LIMITS, Limits, not_logarithmic

MOST_TICKS = 12


def points_named(name: str, runs: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the sweeps and points that [PART@]POINT stands for. 0.50 is the point 0.5."""
    parts = runs.get(PART, runs.sweep)
    found = []
    for sweep, part, point in dict.fromkeys(zip(runs.sweep, parts, runs.point, strict=True)):
        spellings = {name, name.removeprefix(f"{sweep}@"), name.removeprefix(f"{part}@")}
        numbers = {float(text) for text in spellings if is_number(text)}
        if point in spellings or (is_number(point) and float(point) in numbers):
            found.append((sweep, point))
    return found


class PointAxis:
    """Numbers stand at their values, and names side by side. Infinity is a step past the last.

    A few numbers that span powers of ten stand at their logarithms, with zero a step before them.
    """

    def __init__(self, points: Sequence[str]) -> None:
        finite = [point for point in points if point != "inf"]
        self.is_numeric = bool(finite) and all(map(is_number, finite))
        self.places: dict[str, float] = {point: at for at, point in enumerate(points)}
        self._zero: float | None = None  # On a logarithmic axis, the value that stands for zero.
        if not self.is_numeric:
            return
        self._values = values = sorted(map(float, finite))
        positive = [value for value in values if value > 0]
        is_wide = len(positive) > 2 and positive[-1] >= max(30 * positive[0], 10 * positive[1])
        if is_wide and len(values) <= MOST_TICKS and values[0] >= 0:
            self._zero = positive[0] / 10
        low, high = self._place(values[0]), self._place(values[-1])
        beyond = high + (1.5 * (high - low) / (len(finite) - 1) if high > low else 1)
        self.places = {p: beyond if p == "inf" else self._place(float(p)) for p in points}

    def _place(self, value: float) -> float:
        return value if self._zero is None else math.log10(value or self._zero)

    def ticks(self, labels: Mapping[str, str]) -> dict[float, str]:
        """Of many numbers, only those with a label get a tick. With none, Matplotlib chooses."""
        is_each = len(self.places) <= MOST_TICKS or not self.is_numeric or "inf" in self.places
        shown = [point for point in self.places if is_each or point in labels]
        return {self.places[point]: point_text(point, labels) for point in shown}

    def placed(self, limits: Limits, name: str) -> Limits:
        """Turn limits of the swept parameter into places on the axis."""
        if limits == NO_LIMITS:
            return limits
        if not self.is_numeric:
            raise InputError(f"{name} cannot be set, since the points of that axis are not numbers")
        ends = [end for end in limits if end is not None]
        if self._zero is not None:
            has_zero = self._values[0] == 0
            if wrong := [end for end in ends if end < 0 or (end == 0 and not has_zero)]:
                raise not_logarithmic(name, wrong[0])
        return Limits(*(None if end is None else self._place_of_limit(end) for end in limits))

    def _place_of_limit(self, end: float) -> float:
        """Keep a limit on its own side of the points 0 and ∞, which stand where numbers would."""
        place = self._place(end)
        if self._zero is not None and self._values[0] == 0 and end > 0:
            place = max(place, self._place(0) + 0.1)
        if "inf" in self.places:
            place = min(place, (self._place(self._values[-1]) + self.places["inf"]) / 2)
        return place


def point_text(point: str, labels: Mapping[str, str]) -> str:
    return labels.get(point, "∞" if point == "inf" else point)
