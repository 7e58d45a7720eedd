"""XCSP's predicates and functions, such as gt(abs(sub(x,y)),k), as expressions to interpret."""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from adcop.errors import InputError
from adcop.formats.expressions import MAX_LENGTH, TOO_LONG, Expression, Step
from adcop.formats.operations import ARITHMETIC, exact
from adcop.formats.stated import parse_number, quoted, require_few_digits

_TOKEN = re.compile(r"\s*(?:([^\s(),]+)(\s*\()?|([(),]))")
_WORDS = {
    "true": "True",
    "false": "False",
    "infinity": "float('inf')",
    "-infinity": "-float('inf')",
}
MANY = MAX_LENGTH
RELATIONAL = ("eq", "ne", "ge", "gt", "le", "lt")


def _quotient(top: Any, bottom: Any) -> int:
    """As in Java, it is cut towards zero."""
    return int(Fraction(top) / bottom)


def _folded(apply: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *items: reduce(lambda total, item: exact(apply(total, item)), items)


# Each with its least and its greatest number of arguments.
_OPERATORS: dict[str, tuple[Any, int, int]] = {
    "neg": (operator.neg, 1, 1),
    "abs": (abs, 1, 1),
    "add": (_folded(operator.add), 2, MANY),
    "sub": (operator.sub, 2, 2),
    "mul": (_folded(operator.mul), 2, MANY),
    "div": (_quotient, 2, 2),
    "mod": (lambda top, bottom: top - bottom * _quotient(top, bottom), 2, 2),
    "pow": (ARITHMETIC[ast.Pow], 2, 2),
    "min": (min, 2, MANY),
    "max": (max, 2, MANY),
    **{name: (getattr(operator, name), 2, 2) for name in RELATIONAL},
    "not": (operator.not_, 1, 1),
    "xor": (lambda left, right: bool(left) != bool(right), 2, 2),
    "iff": (lambda left, right: bool(left) == bool(right), 2, 2),
    # These evaluate only the arguments that they need.
    "and": (lambda parts: ast.BoolOp(ast.And(), parts), 2, MANY),
    "or": (lambda parts: ast.BoolOp(ast.Or(), parts), 2, MANY),
    "if": (lambda parts: ast.IfExp(*parts), 3, 3),
}
_CONDITIONS = (*RELATIONAL, "not", "and", "or", "xor", "iff")


class Functional(Expression):
    """`is_condition` says whether its value is true or false, or a number. It is None if either."""

    longest = 10 * MAX_LENGTH  # Of the respelt text. The file's own is checked before.

    def __init__(self, text: str, parameters: Sequence[str]) -> None:
        if len(text := text.strip()) > MAX_LENGTH:
            raise InputError(TOO_LONG)
        spelt = {name: f"p{at}" for at, name in enumerate(parameters)}
        source = " ".join(
            _spelt(word, opens, sign, spelt) for word, opens, sign in _TOKEN.findall(text)
        )
        self._stated = text
        self.has_negative_remainder = False
        super().__init__(source, {spelt[name]: name for name in spelt})

    def _whole(self, body: list[ast.stmt]) -> Step:
        step = super()._whole(body)
        self.is_condition = self._is_condition(body[0])
        return step

    def _is_condition(self, node: ast.AST) -> bool | None:
        match node:
            case ast.Expr(value):
                return self._is_condition(value)
            case ast.Call(ast.Name("_if"), [_, chosen, otherwise]):
                is_condition = self._is_condition(chosen)
                return is_condition if is_condition == self._is_condition(otherwise) else None
            case ast.Call(ast.Name(spelt)):
                return spelt.removeprefix("_") in _CONDITIONS
        return isinstance(node, ast.Constant) and isinstance(node.value, bool)

    def _malformed(self, source: str = "", error: Exception | None = None) -> InputError:
        return InputError(f"{quoted(self._stated)} is not well formed")

    def _noted(self, remainder: Any) -> Any:
        self.has_negative_remainder |= remainder < 0
        return exact(remainder)

    def _step(self, node: ast.AST, depth: int) -> Step:
        match node:
            case ast.Call(ast.Name(spelt), arguments) if spelt.startswith("_"):
                name = spelt[1:]
                apply, least, most = _OPERATORS[name]
                if not least <= len(arguments) <= most:
                    raise InputError(f"{name} cannot take {len(arguments)} arguments")
                if name == "if":
                    return super()._step(apply(arguments), depth)
                if name in ("and", "or"):
                    # Python's `and` and `or` give one of their operands, which may be a number.
                    operand = super()._step(apply(arguments), depth)
                    return lambda names: bool(operand(names))
                self._count(depth)
                steps = [self._step(argument, depth + 1) for argument in arguments]
                kept = self._noted if name == "mod" else exact
                return lambda names: kept(apply(*(step(names) for step in steps)))
            case ast.Tuple() | ast.BinOp():
                raise self._malformed()
        return super()._step(node, depth)


def _spelt(word: str, opens: str, sign: str, parameters: dict[str, str]) -> str:
    """Spell a token for Python's parser. Nothing of the file's own text gets through."""
    if opens:
        if word not in _OPERATORS:
            raise InputError(f"{quoted(word)} is not one of {', '.join(_OPERATORS)}")
        return f"_{word}("
    if known := sign or parameters.get(word) or _WORDS.get(word):
        return known
    if (constant := parse_number(word)) is None or isinstance(constant, float):
        require_few_digits(word)
        raise InputError(f"{quoted(word)} is neither a parameter nor a number")
    return str(constant) if isinstance(constant, int) else word
