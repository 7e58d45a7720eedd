"""All that a function in a file may do. Each operation is pure, and its numbers are bounded."""

import ast
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from adcop.errors import InputError
from adcop.formats.stated import parse_cost, parse_number, quoted
from adcop.formats.yaml_tree import typed

MAX_BITS = 256
COLLECTIONS = (tuple, list, frozenset)


def number(item: Any) -> Any:
    if not isinstance(item, (int, float, Fraction)):
        raise InputError(f"{quoted(item)} is used as a number, but is not one")
    return item


def bounded(item: Any) -> Any:
    if isinstance(item, float):
        if math.isnan(item):
            raise InputError("the result is not a number")
    elif max(number(item).numerator.bit_length(), item.denominator.bit_length()) > MAX_BITS:
        raise InputError("a number is too large to sum exactly")
    return item


def exact(item: Any) -> Any:
    """Here a float is only ever infinite, or the outcome of an infinity."""
    return Fraction(item) if isinstance(bounded(item), float) and math.isfinite(item) else item


def inexact(item: Any) -> Any:
    return float(item) if isinstance(item, Fraction) else item


def _divide(top: Any, bottom: Any) -> Any:
    return (top if isinstance(top, float) else Fraction(top)) / bottom


def _power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_BITS or exponent != int(exponent):
        raise InputError(f"an exponent must be a whole number, of at most {MAX_BITS}")
    return (base if isinstance(base, float) else Fraction(base)) ** int(exponent)


def _float_power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_BITS:
        raise InputError(f"an exponent may be at most {MAX_BITS}")
    return base**exponent


def _equal(left: Any, right: Any) -> bool:
    if type(left) is type(right) and isinstance(left, (tuple, list)):
        return len(left) == len(right) and all(map(_equal, left, right))
    for text, other in ((left, right), (right, left)):
        # In pyDCOP these would differ, which no author can have meant.
        is_mixed = isinstance(text, str) and not isinstance(other, (str, *COLLECTIONS))
        if is_mixed and inexact(other) in map(inexact, (typed(text), parse_number(text) or text)):
            raise InputError(
                f"{quoted(text)} is text here, and is compared with {inexact(other)}; pyDCOP "
                "gives a type to values such as on, no and 010 unless they are in quotes"
            )
    return bool(left == right)


def _within(item: Any, collection: Any) -> bool:
    if isinstance(collection, str):
        return item in collection
    return any(_equal(item, member) for member in collection)


def _round(item: Any, digits: int | None = None) -> Any:
    if digits is not None and abs(number(digits)) > 60:
        raise InputError("round takes up to 60 digits")
    return round(number(item), digits)


def _as_number(item: Any) -> Any:
    return parse_cost(item) if isinstance(item, str) else number(item)


def _sum(items: Any, start: Any = 0) -> Any:
    for item in items:
        start = bounded(number(start) + number(item))
    return start


ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _divide,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}
FLOAT_ARITHMETIC = ARITHMETIC | {ast.Div: operator.truediv, ast.Pow: _float_power}
SIGNS: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: _equal,
    ast.NotEq: lambda left, right: not _equal(left, right),
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: _within,
    ast.NotIn: lambda item, collection: not _within(item, collection),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "len": len,
    "sum": _sum,
    "all": all,
    "any": any,
    "round": _round,
    "int": lambda item: int(bounded(_as_number(item))),
    "float": _as_number,
}
FLOAT_FUNCTIONS = FUNCTIONS | {"float": lambda item: float(_as_number(item))}
