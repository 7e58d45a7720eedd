"""The functions that a .wcsp file gives by a keyword, with the costs that toulbar2 gives them."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.spans import Span
from adcop.formats.stated import Stated, StatedTable, indices, inside, quoted
from adcop.formats.wcsp_words import Words
from adcop.model.problem import INFINITY, MAX_DOMAIN, require_tuples

Maker = Callable[[], StatedTable]
Parts = Iterable[tuple[list[str], Maker]]
_Cost = Callable[[Sequence[Any]], Stated]

MAX_PARAMETER = 2**31 - 1  # toulbar2 misreads a larger one.
# How far a number is from standing in each relation to 0, if it lies between `low` and `high`.
_GAPS: dict[str, Callable[[int, int], int]] = {
    "==": lambda low, high: max(low, -high),
    "!=": lambda low, high: int(low == high == 0),
    "<=": lambda low, high: low,
    "<": lambda low, high: low + 1,
    ">=": lambda low, high: -high,
    ">": lambda low, high: 1 - high,
}
_COMPARISONS = {">=": ">=", ">": ">", "<=": "<=", "<": "<", "=": "=="}
_BINARY = (*_COMPARISONS, "disj", "sdisj")
_POWERS = {"hard": 0, "lin": 1, "var": 1, "quad": 2}
_MEASURES = {
    "salldiff": ("var", "dec", "decbi"),
    "salldiffdp": ("var",),
    "sgcc": ("var", "dec", "wdec"),
    "wsum": tuple(_POWERS),
}
KEYWORDS = {*_BINARY, *_GAPS, *_MEASURES, *(word for each in _MEASURES.values() for word in each)}


class KeywordFunctions:
    """Reads each function's parameters and reserves its tables, which are made later."""

    def __init__(self, words: Words, builder: Builder) -> None:
        self._words, self._builder = words, builder
        self._makers: dict[Hashable, Maker] = {}

    def read(self, scope: list[str]) -> Parts:
        words, builder = self._words, self._builder
        start, keyword = words.at, words.word()
        if keyword not in _BINARY and keyword not in _MEASURES:
            raise InputError(
                f"is the global function {quoted(keyword)}; only salldiff, sgcc, wsum, disj, sdisj "
                "and comparisons are read"
            )
        if keyword != "wsum" and len(set(scope)) < len(scope):
            raise InputError(f"is a {keyword} that has a variable twice")
        if keyword in _BINARY:
            if len(scope) != 2:
                raise InputError(f"{keyword} takes 2 variables, not {len(scope):,}")
            builder.reserve(scope)
            return [(scope, self._binary(keyword, builder.shape(scope)))]
        if not scope:
            raise InputError(f"is a {keyword} without variables")
        measure, weight = words.choice(keyword, _MEASURES[keyword]), words.integer("a cost")
        if keyword.startswith("salldiff"):
            return self._all_different(keyword, measure, weight, scope)
        times = Counter(scope)
        variables, shape = list(times), builder.shape(list(times))
        if keyword == "wsum":
            cost = self._sum(_POWERS[measure], weight, list(times.values()))
        else:
            cost = self._cardinality(measure, weight, shape)
        # Many functions of a file are alike, such as those of a Latin square's rows.
        key = words.text[start : words.at].strip(), *zip(shape, times.values(), strict=True)
        builder.reserve(variables, 0 if key in self._makers else len(shape))
        if key not in self._makers:
            domains = list(map(range, shape))
            self._makers[key] = cache(partial(builder.tabulated, domains, cost, 2 * len(shape)))
        return [(variables, self._makers[key])]

    def _parameter(self, what: str, least: float = -INFINITY) -> int:
        if abs(number := self._words.integer(what, least)) > MAX_PARAMETER:
            raise InputError(f"{number:,} passes toulbar2's limit of {MAX_PARAMETER:,} for {what}")
        return number

    def _binary(self, keyword: str, shape: list[int]) -> Maker:
        capped = self._builder.capped
        if keyword in _COMPARISONS:
            gap_of = _GAPS[_COMPARISONS[keyword]]
            constant, delta = self._parameter("a constant"), self._parameter("a delta")

            def cost(difference: int) -> Stated:
                gap = gap_of(difference - constant, difference - constant)
                return INFINITY if gap > delta else capped(max(gap, 0))

            return partial(_by_difference, shape, cost)
        x_length, y_length = self._parameter("a constant"), self._parameter("a constant")
        if keyword == "disj":
            penalty = capped(self._words.integer("a cost"))
            return partial(
                _by_difference, shape, lambda apart: penalty if -x_length < apart < y_length else 0
            )
        # These are two tasks that must not overlap. A task's last value leaves it out, at a cost.
        x_last, y_last = self._parameter("a last value"), self._parameter("a last value")
        x_cost, y_cost = self._words.integer("a cost"), self._words.integer("a cost")

        def table() -> StatedTable:
            x, y = np.indices(shape, np.int64, sparse=True)
            x_out, y_out, overlap = (
                x == x_last,
                y == y_last,
                (x < y + y_length) & (y < x + x_length),
            )
            cases = [(x > x_last) | (y > y_last), x_out & y_out, x_out, y_out, overlap]
            costs = [0, INFINITY, x_cost + y_cost, x_cost, y_cost, INFINITY]
            places = np.select(cases, list(np.arange(1, 6, dtype=np.int32)), np.int32(0))
            return StatedTable(list(map(capped, costs)), places)

        return table

    def _sum(self, power: int, weight: int, times: list[int]) -> _Cost:
        gap_of = _GAPS[self._words.choice("wsum", list(_GAPS))]
        target, capped = self._parameter("a sum"), self._builder.capped

        def cost(values: Sequence[Any]) -> Stated:
            """Given spans, this is the least cost within them."""
            low = high = -target
            for value, factor in zip(values, times, strict=True):
                if isinstance(value, Span):
                    high += factor * value.high
                else:
                    low, high = low + factor * value, high + factor * value
            gap = gap_of(low, high)
            return capped(weight * gap**power if gap > 0 else 0)

        return cost

    def _cardinality(self, measure: str, weight: int, shape: list[int]) -> _Cost:
        bounds: dict[int, tuple[int, int, int, int]] = {}
        if (values := self._words.integer("a number of values")) > MAX_DOMAIN:
            raise InputError(f"bounds {values:,} values; the limit is {MAX_DOMAIN:,}")
        for _ in range(values):
            value = self._parameter("a value")
            least = self._parameter("a lower bound", 0)
            most = self._parameter(f"an upper bound, with the lower bound {least}", least)
            under = over = weight
            if measure == "wdec":
                under, over = self._words.integer("a cost"), self._words.integer("a cost")
            bounds[value] = least, most, under, over
        present = range(max(shape))
        needed = sum(least for least, *_ in bounds.values())
        room = sum(most for _, most, *_ in bounds.values())
        is_bounded = len(bounds) >= len(present) and all(value in bounds for value in present)
        if measure == "var" and (needed > len(shape) or (is_bounded and room < len(shape))):
            raise InputError(
                f"is an sgcc var whose bounds no {len(shape):,} variables can meet, which is an "
                "error in toulbar2"
            )
        all_short = sum(least * under for least, _, under, _ in bounds.values())
        dearest = max((under for _, _, under, _ in bounds.values()), default=0)
        capped = self._builder.capped

        def cost(values: Sequence[Any]) -> Stated:
            """Given spans, this is at most the least cost within them."""
            shortage, excess = all_short, 0
            seen: dict[int, int] = {}
            for value in values:
                if isinstance(value, Span):
                    shortage -= dearest
                elif value in bounds:
                    least, most, under, over = bounds[value]
                    seen[value] = count = seen.get(value, 0) + 1
                    if count <= least:
                        shortage -= under
                    elif count > most:
                        excess += over
            # By `var`, changing one variable mends both an excess and a shortage.
            return capped(max(shortage, excess) if measure == "var" else max(shortage, 0) + excess)

        return cost

    def _all_different(self, keyword: str, measure: str, weight: int, scope: list[str]) -> Parts:
        """A violation is a pair with one value; or, by `var`, a variable that must change."""
        builder = self._builder
        shape, capped = builder.shape(scope), builder.capped
        if measure == "var" and capped(weight) < INFINITY and len(scope) > 2:
            with inside("a soft", f"{keyword} var"):
                require_tuples(math.prod(shape))

            def table() -> StatedTable:
                costs = (capped(weight * (len(at) - len(set(at)))) for at in indices(shape))
                return StatedTable.computed(shape, costs, INFINITY)

            return [(scope, table)]

        @cache
        def of_pair(rows: int, columns: int) -> StatedTable:
            return StatedTable([0, capped(weight)], np.eye(rows, columns, dtype=np.int32))

        builder.reserve_clique(scope)
        pairs = map(list, combinations(scope, 2))
        return ((pair, partial(of_pair, *builder.shape(pair))) for pair in pairs)


def _by_difference(shape: list[int], cost: Callable[[int], Stated]) -> StatedTable:
    """Make the table of a function of x - y, with one call for each diagonal."""
    differences = range(shape[0] - 1, -shape[1], -1)
    line = StatedTable.computed([len(differences)], map(cost, differences), INFINITY)
    return StatedTable(line.costs, sliding_window_view(line.places, shape[1])[::-1])
