"""Turn stated costs into whole numbers from 0 up, exactly if their sums allow it."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from adcop.formats.stated import Stated, StatedTable
from adcop.model.problem import EXACT_LIMIT, INFINITY, Costs

MOST_DECIMALS = 60


class Scaled:
    """One table in the model. Its costs are `scale` times the stated ones, less `shift`."""

    def __init__(self, table: StatedTable, scale: int, maximise: bool) -> None:
        self._table = table
        self._factor = factor = -scale if maximise else scale
        self._whole = [None if _is_infinite(cost) else round(cost * factor) for cost in table.costs]
        finite = [cost for cost in self._whole if cost is not None]
        self.shift = min([0, *finite])
        self.largest = max(finite, default=0) - self.shift

    def costs(self) -> Costs:
        distinct = [INFINITY if cost is None else cost - self.shift for cost in self._whole]
        return np.array(distinct, float)[self._table.places]

    def remainders(self) -> list[Fraction]:
        """Return what rounding took from each distinct cost."""
        return [
            Fraction(0 if whole is None else Fraction(cost) - Fraction(whole, self._factor))
            for cost, whole in zip(self._table.costs, self._whole, strict=True)
        ]


def scale_for(tables: Iterable[StatedTable], maximise: bool) -> tuple[int, bool]:
    """Return a scale, and whether it is exact. If not, it is the finest power of ten that fits."""
    scale, span, sign = 1, Fraction(0), -1 if maximise else 1
    uses = Counter(tables)
    for table, times in uses.items():
        finite = [sign * cost for cost in table.costs if not _is_infinite(cost)]
        span += times * Fraction(max(finite, default=0) - min([0, *finite]))
        for cost in finite:
            if isinstance(cost, Fraction) and scale <= 10**MOST_DECIMALS:
                scale = math.lcm(scale, cost.denominator)
    if scale == 1 or (scale <= 10**MOST_DECIMALS and span * scale < EXACT_LIMIT):
        return scale, True
    room = EXACT_LIMIT - uses.total()  # Rounding may widen each table by one.
    fitting = (10**digits for digits in range(MOST_DECIMALS, 0, -1) if span * 10**digits < room)
    return next(fitting, 1), False


def _is_infinite(cost: Stated) -> bool:
    return isinstance(cost, float)
