"""Evaluate pyDCOP's Python expressions without running them.

The syntax tree is turned into closures over a short list of operations. There are no loops and
numbers are bounded, so the work is the tree's size. Decimals are exact fractions.
"""

import ast
import math
import operator
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from adcop.errors import InputError
from adcop.formats.builder import Stated, parse_cost, parse_number, quoted

MAX_LENGTH = 20_000
MAX_DEPTH = 150
MAX_BITS = 256

Names = dict[str, Any]
Step = Callable[[Names], Any]

_TRUTH_WORDS = re.compile("true|false|yes|no|on|off", re.IGNORECASE)


def _number(item: Any) -> Any:
    if isinstance(item, (str, tuple)):
        raise InputError(f"{quoted(item)} is used as a number, but is not one")
    return item


def _bounded(number: Any) -> Any:
    if isinstance(number, float):  # Only ever infinite, or the outcome of an infinity.
        if math.isnan(number):
            raise InputError("the result is not a number")
        return number if math.isinf(number) else Fraction(number)
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > MAX_BITS:
        raise InputError("a number is too large to sum exactly")
    return number


def _divide(top: Any, bottom: Any) -> Any:
    return (top if isinstance(top, float) else Fraction(top)) / bottom


def _power(base: Any, exponent: Any) -> Any:
    if abs(exponent) > MAX_BITS or exponent != int(exponent):
        raise InputError(f"an exponent must be a whole number, of at most {MAX_BITS}")
    return (base if isinstance(base, float) else Fraction(base)) ** int(exponent)


def _equal(left: Any, right: Any) -> bool:
    if isinstance(left, tuple) and isinstance(right, tuple):
        return len(left) == len(right) and all(map(_equal, left, right))
    for text, other in ((left, right), (right, left)):
        # pyDCOP would have read such text as a number or a truth value.
        if (
            isinstance(text, str)
            and not isinstance(other, (str, tuple))
            and (parse_number(text) is not None or _TRUTH_WORDS.fullmatch(text))
        ):
            raise InputError(f"{quoted(text)} is text here, and is compared with {other}")
    return bool(left == right)


def _within(item: Any, collection: Any) -> bool:
    if isinstance(collection, str):
        return item in collection
    return any(_equal(item, member) for member in collection)


def _round(number: Any, digits: int | None = None) -> Any:
    if digits is not None and abs(_number(digits)) > 60:
        raise InputError("round takes up to 60 digits")
    return round(_number(number), digits)


def _as_number(item: Any) -> Any:
    return parse_cost(item) if isinstance(item, str) else _number(item)


_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _divide,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}
_SIGNS: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: _equal,
    ast.NotEq: lambda left, right: not _equal(left, right),
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: _within,
    ast.NotIn: lambda item, collection: not _within(item, collection),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "len": len,
    "round": _round,
    "int": lambda item: int(_bounded(_as_number(item))),
    "float": _as_number,
}


def identifier(name: str) -> str:
    """Return a variable's name as Python's parser spells it."""
    return unicodedata.normalize("NFKC", name)


class Expression:
    """`scope` lists the variables that it names, in order. `size` is its work for one entry."""

    def __init__(self, source: str, variables: Mapping[str, str]) -> None:
        """`variables` maps the identifier of each variable to its name."""
        if len(source) > MAX_LENGTH:
            raise InputError(f"the function is longer than {MAX_LENGTH:,} characters")
        source = textwrap.dedent(source).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                body = ast.parse(source).body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError(f"{quoted(source)} is not a Python expression: {error}") from None
        if len(body) == 1 and isinstance(body[0], ast.Expr):
            body = [ast.Return(body[0].value)]
        self._lines = source.encode().split(b"\n")
        self._variables = variables
        self._locals: set[str] = set()
        self._named: dict[str, tuple[int, int]] = {}
        self.size = 0
        self._body = self._block(body, 0)
        self._identifiers = sorted(self._named, key=self._named.__getitem__)
        self.scope = [variables[name] for name in self._identifiers]

    def cost(self, values: Mapping[str, Any]) -> Stated:
        """Evaluate it for a value of each variable in its scope."""
        names = dict(zip(self._identifiers, map(values.__getitem__, self.scope), strict=True))
        try:
            result = self._body(names)
            if result is None:
                raise InputError("it returns nothing")
            cost: Stated = _bounded(_number(result) + 0)
        except (InputError, ArithmeticError, TypeError, ValueError, KeyError) as error:
            where = ", ".join(f"{name} = {value}" for name, value in values.items())
            cause = "division by zero" if isinstance(error, ZeroDivisionError) else error
            raise InputError(f"the function fails for {where}: {cause}") from None
        return cost

    def _block(self, statements: list[ast.stmt], depth: int) -> Step:
        steps = [self._step(statement, depth + 1) for statement in statements]
        return lambda names: next((out for step in steps if (out := step(names)) is not None), None)

    def _step(self, node: ast.AST, depth: int) -> Step:
        self.size += 1
        if depth > MAX_DEPTH:
            raise InputError(f"the function is nested more than {MAX_DEPTH} deep")

        def inner(child: ast.AST) -> Step:
            return self._step(child, depth + 1)

        match node:
            case ast.Return(value=ast.expr() as value):
                return inner(value)
            case ast.If(test, body, orelse):
                return _choice(inner(test), self._block(body, depth), self._block(orelse, depth))
            case ast.IfExp(test, chosen, otherwise):
                return _choice(inner(test), inner(chosen), inner(otherwise))
            case ast.Assign([ast.Name(name)], value) if name not in self._variables:
                step = inner(value)
                self._locals.add(name)
                return lambda names: names.__setitem__(name, _flat(step(names)))
            case ast.Constant(int() | float() | str()):
                constant = self._constant(node)
                return lambda _: constant
            case ast.Name(name):
                self._note(node)
                return operator.itemgetter(name)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                apply, first, second = _ARITHMETIC[type(sign)], inner(left), inner(right)
                return lambda names: _bounded(apply(_number(first(names)), _number(second(names))))
            case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
                change, step = _SIGNS[type(sign)], inner(operand)
                return lambda names: change(_number(step(names)))
            case ast.BoolOp(joint, parts):
                return _connective(isinstance(joint, ast.Or), list(map(inner, parts)))
            case ast.Compare(left, signs, rest) if all(
                type(sign) in _COMPARISONS for sign in signs
            ):
                tests = [_COMPARISONS[type(sign)] for sign in signs]
                return _chain(tests, list(map(inner, [left, *rest])))
            case ast.Tuple(parts) | ast.List(parts) | ast.Set(parts):
                steps = list(map(inner, parts))
                return lambda names: tuple(step(names) for step in steps)
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                steps = list(map(inner, arguments))
                return lambda names: _FUNCTIONS[name](*(step(names) for step in steps))
        raise InputError(
            f"{quoted(self._text(node))} is not allowed: a function may use arithmetic, "
            f"comparisons, conditionals and {', '.join(_FUNCTIONS)}"
        )

    def _text(self, node: Any) -> str:
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        line: bytes = self._lines[node.lineno - 1]
        return line[node.col_offset : end].decode(errors="replace")

    def _constant(self, node: ast.Constant) -> Any:
        if isinstance(node.value, float):
            return _bounded(parse_cost(self._text(node).replace("_", "")))
        return node.value if isinstance(node.value, str) else _bounded(node.value)

    def _note(self, node: ast.Name) -> None:
        if node.id in self._variables:
            place = node.lineno, node.col_offset
            self._named[node.id] = min(place, self._named.get(node.id, place))
        elif node.id not in self._locals:
            raise InputError(f"names the unknown variable {quoted(node.id)}")


def _flat(item: Any) -> Any:
    # Lists of named lists could double in size with each line.
    if isinstance(item, tuple):
        raise InputError("a list cannot be given a name")
    return item


def _choice(test: Step, chosen: Step, otherwise: Step) -> Step:
    return lambda names: chosen(names) if _number(test(names)) else otherwise(names)


def _connective(stop_at: bool, steps: list[Step]) -> Step:
    def evaluate(names: Names) -> Any:
        for step in steps[:-1]:
            if bool(outcome := _number(step(names))) == stop_at:
                return outcome
        return steps[-1](names)

    return evaluate


def _chain(tests: list[Callable[[Any, Any], bool]], steps: list[Step]) -> Step:
    def evaluate(names: Names) -> bool:
        left = steps[0](names)
        for test, step in zip(tests, steps[1:], strict=True):
            right = step(names)
            if not test(left, right):
                return False
            left = right
        return True

    return evaluate
