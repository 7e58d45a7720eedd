"""Numbers and tables exactly as a file states them, and how a refusal names its place."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import NDArray

from adcop.errors import InputError
from adcop.model.problem import INFINITY, MAX_DOMAIN, Problem, require_tuples
from adcop.model.units import Units, decimal_text

# A float is only ever plus or minus infinity.
Stated = int | Fraction | float

Index = tuple[int, ...]

REPEATED = "a variable that stands twice in a scope has one value, in"
NO_TOP = "this dialect has no top, so a total of that or more is no longer forbidden"

_DECIMAL = re.compile(r"[+-]?([0-9]{1,80}\.?[0-9]{0,80}|\.[0-9]{1,80})([eE][+-]?[0-9]{1,3})?")
_INFINITE = re.compile(r"[+-]?\.?inf(inity)?", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,80}")
_ANY_NUMBER = re.compile(r"[+-]?(?=\.?[0-9])[0-9]*+\.?+[0-9]*+([eE][+-]?[0-9]++)?")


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


def require_few_digits(text: str) -> None:
    """Refuse by that cause a number that only its length keeps from being read."""
    if _ANY_NUMBER.fullmatch(text) and not _DECIMAL.fullmatch(text):
        raise InputError(
            f"{quoted(text)} passes the limit of 80 digits on each side of the point, and 3 in "
            "the exponent"
        )


def parse_integer(text: str) -> int:
    if not _INTEGER.fullmatch(text):
        if len(text) > 80 and re.fullmatch(r"[+-]?[0-9]++", text):
            raise InputError(f"{quoted(text)} passes the limit of 80 digits")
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
        require_few_digits(text.strip())
        raise InputError(f"{quoted(text)} is not a cost: write 12, -0.5, 1e3 or infinity")
    return cost


def cost_text(cost: float, offset: int, units: Units) -> str:
    """Spell a cost of the model, plus an offset, in the problem's own numbers."""
    if cost == INFINITY:
        return "-infinity" if units.maximise else "infinity"
    signed = -(int(cost) + offset) if units.maximise else int(cost) + offset
    text = str(signed) if units.scale == 1 else decimal_text(Fraction(signed, units.scale))
    if text is None:
        cause = f"the cost {Fraction(signed, units.scale)} has no exact decimal form"
        raise InputError(f"{cause}; the format wcsp can hold it")
    return text


def variables_by_owner(problem: Problem) -> dict[str, list[int]]:
    """Return the positions of each owner's variables. A written file has hidden agents as such."""
    owner_with = {name: owner for owner, names in problem.owners.items() for name in names}
    variables: dict[str, list[int]] = {owner: [] for owner in problem.owners}
    for agent, first in enumerate(problem.owner_of):
        if problem.names[first] in owner_with:
            variables[owner_with[problem.names[first]]].append(agent)
    return variables


def require_domain_size(size: int) -> None:
    if not 1 <= size <= MAX_DOMAIN:
        raise InputError(f"has {max(size, 0):,} values; the limit is 1 to {MAX_DOMAIN:,}")


def indices(shape: Sequence[int]) -> Iterator[Index]:
    return product(*map(range, shape))


def some(names: Iterable[str]) -> str:
    """List a few names for a note."""
    listed = list(dict.fromkeys(names))
    first = ", ".join(map(quoted, listed[:3]))
    return f"{first} and {len(listed) - 3:,} more" if len(listed) > 3 else first


@dataclass(eq=False)
class StatedTable:
    """The distinct costs of a table, and for each entry its place among them.

    Over three or more variables, the entries are only the `tuples` that are not forbidden.
    """

    costs: list[Stated]
    places: NDArray[np.int32]
    tuples: list[Index] | None = None

    @classmethod
    def of(
        cls,
        shape: Sequence[int],
        listed: Mapping[Index, Stated],
        default: Stated | None,
        forbidden: float,
    ) -> "StatedTable":
        missing = math.prod(shape) - len(listed)
        if missing and default is None:
            count = f"{missing:,}" if missing < 10**18 else "most"
            raise InputError(f"leaves out {count} of its tuples and has no default cost")
        if default is None or not missing:
            default = forbidden  # No entry has it.
        if len(shape) > 2:
            if default == forbidden:
                return cls.allowing(sorted(listed.items()), forbidden)
            require_tuples(missing)
            return cls.allowing(((at, listed.get(at, default)) for at in indices(shape)), forbidden)
        place_of: dict[Stated, int] = {default: 0} if missing else {}
        places = np.zeros(shape, np.int32)
        for index, cost in listed.items():
            places[index] = place_of.setdefault(cost, len(place_of))
        return cls(list(place_of), places)

    @classmethod
    def computed(
        cls, shape: Sequence[int], costs: Iterable[Stated], forbidden: float
    ) -> "StatedTable":
        """Make a table from every entry's cost, in row order."""
        if len(shape) > 2:
            return cls.allowing(zip(indices(shape), costs, strict=True), forbidden)
        place_of: dict[Stated, int] = {}
        places = np.fromiter((place_of.setdefault(cost, len(place_of)) for cost in costs), np.int32)
        return cls(list(place_of), places.reshape(shape))

    @classmethod
    def allowing(cls, entries: Iterable[tuple[Index, Stated]], forbidden: float) -> "StatedTable":
        allowed = {}
        for index, cost in entries:
            if cost != forbidden:
                allowed[index] = cost
                require_tuples(len(allowed))
        flat = cls.computed([len(allowed)], allowed.values(), forbidden)
        return cls(flat.costs, flat.places, list(allowed))

    def entries(self) -> dict[Index, Stated]:
        assert self.tuples is not None
        return dict(zip(self.tuples, map(self.costs.__getitem__, self.places), strict=True))


def projected(
    listed: Mapping[Index, Stated], scope: Sequence[str], fixed: Mapping[str, int] = {}
) -> Mapping[Index, Stated]:
    """Keep the tuples that fit the repeated and the `fixed` variables.

    Those that are left name each variable that is not fixed, once.
    """
    if len(set(scope)) == len(scope) and not any(name in fixed for name in scope):
        return listed
    kept = {}
    for index, cost in listed.items():
        values = dict(zip(scope, index, strict=True))
        if all(fixed.get(name, values[name]) == at for name, at in zip(scope, index, strict=True)):
            kept[tuple(values[name] for name in values if name not in fixed)] = cost
    return kept
