"""The arithmetic and comparisons that a function in a file may do. Its numbers are bounded."""

import ast
import math
import operator
from collections.abc import Callable, Set
from fractions import Fraction
from typing import Any

from adcop.errors import InputError
from adcop.formats.meter import CONTAINERS, Meter
from adcop.formats.spans import NUMBERS, Span
from adcop.formats.stated import parse_number, quoted
from adcop.formats.yaml_tree import typed

MAX_BITS = 256
TOO_LARGE = f"a number is too large to sum exactly: it passes the limit of {MAX_BITS} bits"
NUMERIC = (*NUMBERS, Span)


def shown(item: Any) -> str:
    is_plain = item is None or isinstance(item, (str, *NUMBERS))
    return quoted(inexact(item)) if is_plain else f"a {type(item).__name__}"


def number(item: Any) -> Any:
    if not isinstance(item, NUMERIC):
        raise InputError(f"{shown(item)} is used as a number, but is not one")
    return item


def truth(item: Any) -> bool:
    """Text is refused, since `no` in quotes would be true."""
    if isinstance(item, str):
        raise InputError(f"{shown(item)} is text, and is used as a condition")
    return bool(item)


def bounded(item: Any) -> Any:
    if isinstance(item, float):
        if math.isnan(item):
            raise InputError("the result is not a number")
    elif isinstance(item, Span):
        return Span(bounded(item.low), bounded(item.high))
    elif max(number(item).numerator.bit_length(), item.denominator.bit_length()) > MAX_BITS:
        raise InputError(TOO_LARGE)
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
    if isinstance(base, int) and abs(base) > 1 and abs(exponent) > MAX_BITS:
        raise InputError(f"an exponent may be at most {MAX_BITS}")
    return base**exponent


def _shift_left(item: Any, bits: Any) -> Any:
    return item << min(bits, MAX_BITS + 1)  # Which is then too large, unless it is 0.


def combined(sign: type, left: Any, right: Any, meter: Meter, in_place: bool) -> Any:
    """Join or repeat lists, join text, or combine sets."""
    sequence, times = (left, right) if isinstance(right, int) else (right, left)
    if sign is ast.Mult and isinstance(sequence, (list, tuple)) and isinstance(times, int):
        meter.spend(len(sequence) * times)
    elif sign is ast.Add and in_place and isinstance(left, list):
        right = list(meter.each(right))
    elif sign is ast.Add and isinstance(left, (list, tuple, str)) and type(right) is type(left):
        meter.spend(len(left) + len(right))
    elif sign in _IN_PLACE and isinstance(left, Set) and isinstance(right, Set):
        meter.weighed([left, right])
    elif sign is ast.Mod and isinstance(left, str):
        raise InputError("text cannot be formatted; join it with + and str")
    else:
        number(left), number(right)
    return (_IN_PLACE if in_place else ARITHMETIC)[sign](left, right)


def equal(left: Any, right: Any) -> bool:
    if type(left) is type(right) and isinstance(left, (tuple, list)):
        return len(left) == len(right) and all(map(equal, left, right))
    for text, other in ((left, right), (right, left)):
        # In pyDCOP these would differ, which no author can have meant.
        is_mixed = isinstance(text, str) and not isinstance(other, (str, *CONTAINERS))
        if is_mixed and inexact(other) in map(inexact, (typed(text), parse_number(text) or text)):
            raise InputError(
                f"{quoted(text)} is text here, and is compared with {inexact(other)}; pyDCOP "
                "gives a type to values such as on, no and 010 unless they are in quotes"
            )
    return bool(left == right)


def within(item: Any, collection: Any, meter: Meter) -> bool:
    if isinstance(collection, str) or (isinstance(collection, range) and type(item) is int):
        return item in meter.weighed(collection)
    return any(equal(item, meter.weighed(member)) for member in meter.each(collection))


ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _divide,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: _shift_left,
    ast.RShift: operator.rshift,
}
FLOAT_ARITHMETIC = ARITHMETIC | {ast.Div: operator.truediv, ast.Pow: _float_power}
_IN_PLACE: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.iadd,
    ast.Sub: operator.isub,
    ast.Mult: operator.imul,
    ast.BitAnd: operator.iand,
    ast.BitOr: operator.ior,
    ast.BitXor: operator.ixor,
}
SIGNS: dict[type, Callable[[Any], Any]] = {
    ast.USub: lambda item: -number(item),
    ast.UAdd: lambda item: +number(item),
    ast.Invert: lambda item: ~(number(item) + 0),
    ast.Not: lambda item: not truth(item),
}
COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: equal,
    ast.NotEq: lambda left, right: not equal(left, right),
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
