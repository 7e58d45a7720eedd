"""Gather a file's costs exactly as it states them, then bring them into the model."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from adcop.errors import InputError
from adcop.problem import (
    INFINITY,
    MAX_DOMAIN,
    MAX_VARIABLES,
    Costs,
    Problem,
    Value,
    require_entries,
    require_exact,
)
from adcop.units import Units

# A float is only ever plus or minus infinity.
Stated = int | Fraction | float

MAX_SCALE = 10**60
_DECIMAL = re.compile(r"[+-]?([0-9]{1,80}\.?[0-9]{0,80}|\.[0-9]{1,80})([eE][+-]?[0-9]{1,3})?")
_INFINITE = re.compile(r"[+-]?\.?inf(inity)?", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,80}")


def quoted(text: object) -> str:
    """Quote a piece of a file for a message, however long it is."""
    shown = str(text).strip()
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


@contextmanager
def inside(kind: str, name: object) -> Iterator[None]:
    """Name the element in any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{kind} {quoted(name)}: {error}") from None


def parse_integer(text: str) -> int:
    if not _INTEGER.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a whole number")
    return int(text)


def parse_number(text: str) -> Stated | None:
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return Fraction(text)
    if _INFINITE.fullmatch(text):
        return -INFINITY if text.startswith("-") else INFINITY
    return None


def parse_cost(text: str) -> Stated:
    cost = parse_number(text.strip())
    if cost is None:
        raise InputError(f"{quoted(text)} is not a cost: write 12, -0.5, 1e3 or infinity")
    return cost


def require_domain_size(size: int) -> None:
    if not 1 <= size <= MAX_DOMAIN:
        raise InputError(f"has {max(size, 0):,} values; the limit is 1 to {MAX_DOMAIN:,}")


def require_scope(scope: Sequence[str], known: Mapping[str, object]) -> None:
    if not 1 <= len(scope) <= 2:
        raise InputError(
            f"is over {len(scope)} variables; the algorithms take unary and binary constraints only"
        )
    for name in scope:
        if name not in known:
            raise InputError(f"names the unknown variable {quoted(name)}")
    if len(set(scope)) < len(scope):
        raise InputError(f"names the variable {quoted(scope[0])} twice")


@dataclass(eq=False)
class StatedTable:
    """The distinct costs of a table, and for each entry its place among them."""

    costs: list[Stated]
    places: NDArray[np.int32]

    @classmethod
    def of(
        cls, shape: Sequence[int], listed: Mapping[tuple[int, ...], Stated], default: Stated | None
    ) -> "StatedTable":
        missing = math.prod(shape) - len(listed)
        place_of: dict[Stated, int] = {}
        if missing:
            if default is None:
                raise InputError(f"leaves out {missing:,} of its tuples and has no default cost")
            place_of[default] = 0
        places = np.zeros(shape, np.int32)
        for index, cost in listed.items():
            places[index] = place_of.setdefault(cost, len(place_of))
        return cls(list(place_of), places)

    @classmethod
    def computed(cls, shape: Sequence[int], costs: Iterable[Stated]) -> "StatedTable":
        """Make a table from every entry's cost, in row order."""
        place_of: dict[Stated, int] = {}
        places = np.fromiter((place_of.setdefault(cost, len(place_of)) for cost in costs), np.int32)
        return cls(list(place_of), places.reshape(shape))


class Builder:
    """Declare variables, `reserve` every scope, and only then make and `add` the tables."""

    def __init__(self, maximise: bool) -> None:
        self.maximise = maximise
        self.forbidden = -INFINITY if maximise else INFINITY
        self.domains: dict[str, Sequence[Value]] = {}
        self._entries = 0
        self._terms: list[tuple[str, Sequence[str], StatedTable]] = []
        self._checked: set[StatedTable] = set()
        self._scale = 1

    def add_variable(self, name: str, values: Sequence[Value]) -> None:
        if name in self.domains:
            raise InputError("is declared twice")
        if len(self.domains) == MAX_VARIABLES:
            raise InputError(f"passes the limit of {MAX_VARIABLES:,} variables")
        self.domains[name] = values
        self.reserve([name])

    def reserve(self, scope: Sequence[str]) -> None:
        require_scope(scope, self.domains)
        self._entries += len(scope) * math.prod(len(self.domains[name]) for name in scope)
        require_entries(self._entries)

    def add(self, payer: str, scope: Sequence[str], table: StatedTable) -> None:
        """Add a table, indexed in scope order, to the costs of one variable of its scope."""
        if table not in self._checked:
            if -self.forbidden in table.costs:
                aim = "maximised" if self.maximise else "minimised"
                raise InputError(f"has the cost {-self.forbidden}, in a problem that is {aim}")
            for cost in table.costs:
                if isinstance(cost, Fraction):
                    self._scale = math.lcm(self._scale, cost.denominator)
                    if self._scale > MAX_SCALE:
                        raise InputError("has costs with too many digits to sum exactly")
            self._checked.add(table)
        self._terms.append((payer, scope, table))

    def build(self) -> Problem:
        if not self.domains:
            raise InputError("declares no variables")
        sides: dict[tuple[str, str], Costs] = {}
        unary: dict[str, Costs] = {}
        converted: dict[StatedTable, tuple[Costs, int, int]] = {}
        offset = total = 0
        for payer, scope, table in self._terms:
            with inside("the costs over", " ".join(scope)):
                if table not in converted:
                    converted[table] = self._converted(table)
                costs, shift, largest = converted[table]
                offset += shift
                total += largest
                require_exact(total)
            if len(scope) == 1:
                unary[payer] = unary.get(payer, 0) + costs
            elif payer == scope[0]:
                sides[payer, scope[1]] = sides.get((payer, scope[1]), 0) + costs
            else:
                sides[payer, scope[0]] = sides.get((payer, scope[0]), 0) + costs.T
        return Problem(self.domains, sides, unary, Units(self._scale, offset, self.maximise))

    def _converted(self, table: StatedTable) -> tuple[Costs, int, int]:
        """Return a table in whole costs from 0 up, how far it was shifted, and its largest cost."""
        factor = -self._scale if self.maximise else self._scale
        scaled = [None if cost == self.forbidden else int(cost * factor) for cost in table.costs]
        finite = [cost for cost in scaled if cost is not None]
        shift = min([0, *finite])
        largest = max(finite, default=0) - shift
        require_exact(largest)
        costs = np.array([INFINITY if cost is None else cost - shift for cost in scaled], float)
        return costs[table.places], shift, largest
