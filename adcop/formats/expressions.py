"""Evaluate pyDCOP's Python expressions without running them.

The syntax tree is turned into closures over a short list of operations. The only loops are over
lists that are written out, and numbers are bounded, so the work is known beforehand.
"""

import ast
import operator
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from adcop.errors import InputError
from adcop.formats import operations
from adcop.formats.operations import (
    COLLECTIONS,
    COMPARISONS,
    SIGNS,
    bounded,
    exact,
    inexact,
    number,
)
from adcop.formats.stated import Stated, parse_cost, quoted

MAX_LENGTH = 20_000
MAX_DEPTH = 150

Names = dict[str, Any]
Step = Callable[[Names], Any]


def identifier(name: str) -> str:
    """Return a variable's name as Python's parser spells it."""
    return unicodedata.normalize("NFKC", name)


class Expression:
    """`scope` lists the variables that it names, in order. `size` is its work for one entry."""

    longest = MAX_LENGTH

    def __init__(self, source: str, variables: Mapping[str, str], floats: bool = False) -> None:
        """`variables` maps identifiers to names. Decimals are exact, unless they are `floats`."""
        source = textwrap.dedent(source).strip()
        body = self._parsed(source)
        if len(body) == 1 and isinstance(body[0], ast.Expr):
            body = [ast.Return(body[0].value)]
        self._lines = source.encode().split(b"\n")
        self._variables = variables
        self._locals: set[str] = set()
        self._named: dict[str, tuple[int, int]] = {}
        self._floats = floats
        self._kept = bounded if floats else exact
        self._arithmetic = operations.FLOAT_ARITHMETIC if floats else operations.ARITHMETIC
        self._functions = operations.FLOAT_FUNCTIONS if floats else operations.FUNCTIONS
        self.has_decimals = False
        self.size = 0
        self._body = self._block(body, 0)
        self._identifiers = sorted(self._named, key=self._named.__getitem__)
        self.scope = [variables[name] for name in self._identifiers]

    def _parsed(self, source: str) -> list[ast.stmt]:
        if len(source) > self.longest:
            raise InputError(f"the function is longer than {MAX_LENGTH:,} characters")
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(source).body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError(f"{quoted(source)} is not a Python expression: {error}") from None

    def cost(self, values: Mapping[str, Any]) -> Stated:
        """Evaluate it for a value of each variable in its scope."""
        names = dict(zip(self._identifiers, map(values.__getitem__, self.scope), strict=True))
        try:
            result = self._body(
                {n: inexact(v) for n, v in names.items()} if self._floats else names
            )
            if result is None:
                raise InputError("it returns nothing")
            cost: Stated = self._kept(number(result) + 0)
        except (InputError, ArithmeticError, TypeError, ValueError, KeyError) as error:
            where = ", ".join(f"{name} = {inexact(value)}" for name, value in values.items())
            cause = "division by zero" if isinstance(error, ZeroDivisionError) else error
            raise InputError(f"the function fails for {where}: {cause}") from None
        return cost

    def _block(self, statements: list[ast.stmt], depth: int) -> Step:
        steps = [self._step(statement, depth + 1) for statement in statements]
        return lambda names: next((out for step in steps if (out := step(names)) is not None), None)

    def _count(self, depth: int) -> None:
        self.size += 1
        if depth > MAX_DEPTH:
            raise InputError(f"the function is nested more than {MAX_DEPTH} deep")

    def _step(self, node: ast.AST, depth: int) -> Step:
        self._count(depth)

        def inner(child: ast.AST) -> Step:
            return self._step(child, depth + 1)

        kept = self._kept
        match node:
            case ast.Return(value=ast.expr() as value):
                step = inner(value)
                return lambda names: number(step(names))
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
            case ast.BinOp(left, sign, right) if type(sign) in self._arithmetic:
                self.has_decimals |= isinstance(sign, (ast.Div, ast.Pow))
                apply, first, second = self._arithmetic[type(sign)], inner(left), inner(right)
                return lambda names: kept(apply(number(first(names)), number(second(names))))
            case ast.UnaryOp(sign, operand) if type(sign) in SIGNS:
                change, step = SIGNS[type(sign)], inner(operand)
                return lambda names: change(number(step(names)))
            case ast.BoolOp(joint, parts):
                return _connective(isinstance(joint, ast.Or), list(map(inner, parts)))
            case ast.Compare(left, signs, rest) if all(type(sign) in COMPARISONS for sign in signs):
                tests = [COMPARISONS[type(sign)] for sign in signs]
                return _chain(tests, list(map(inner, [left, *rest])))
            case ast.Tuple(parts) | ast.List(parts) | ast.Set(parts):
                steps = list(map(inner, parts))
                kind: Any = {ast.Tuple: tuple, ast.List: list, ast.Set: frozenset}[type(node)]
                return lambda names: kind(step(names) for step in steps)
            case ast.ListComp(item, [loop]) | ast.GeneratorExp(item, [loop]) if self._is_plain(
                loop
            ):
                return self._comprehension(item, loop, inner)
            case ast.Call(ast.Name(name), arguments, []) if name in self._functions:
                self.has_decimals |= name == "float" and not _is_infinity(arguments)
                function, steps = self._functions[name], list(map(inner, arguments))
                return lambda names: function(*(step(names) for step in steps))
        raise InputError(
            f"{quoted(self._text(node))} is not allowed: a function may use arithmetic, "
            f"comparisons, conditionals, lists and {', '.join(self._functions)}"
        )

    def _is_plain(self, loop: ast.comprehension) -> bool:
        is_new = isinstance(loop.target, ast.Name) and loop.target.id not in self._variables
        return is_new and isinstance(loop.iter, (ast.List, ast.Tuple)) and not loop.is_async

    def _comprehension(self, item: ast.expr, loop: Any, inner: Callable[[ast.AST], Step]) -> Step:
        name, source, before = loop.target.id, inner(loop.iter), self.size
        self._locals.add(name)
        step, tests = inner(item), list(map(inner, loop.ifs))
        self.size += (self.size - before) * len(loop.iter.elts)

        def evaluate(names: Names) -> list[Any]:
            own, made = dict(names), []
            for member in source(names):
                own[name] = _flat(member)
                if all(number(test(own)) for test in tests):
                    made.append(step(own))
            return made

        return evaluate

    def _text(self, node: Any) -> str:
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        line: bytes = self._lines[node.lineno - 1]
        return line[node.col_offset : end].decode(errors="replace")

    def _constant(self, node: ast.Constant) -> Any:
        if isinstance(node.value, float):
            self.has_decimals = True
            decimal = parse_cost(self._text(node).replace("_", ""))
            return node.value if self._floats else decimal
        return node.value if isinstance(node.value, str) else bounded(node.value)

    def _note(self, node: ast.Name) -> None:
        if node.id in self._variables:
            place = node.lineno, node.col_offset
            self._named[node.id] = min(place, self._named.get(node.id, place))
        elif node.id not in self._locals:
            raise InputError(f"names the unknown variable {quoted(node.id)}")


def _is_infinity(arguments: list[ast.expr]) -> bool:
    return any(isinstance(a, ast.Constant) and "inf" in str(a.value).lower() for a in arguments)


def _flat(item: Any) -> Any:
    # Lists of named lists could double in size with each line.
    if isinstance(item, COLLECTIONS):
        raise InputError("a list cannot be given a name")
    return item


def _choice(test: Step, chosen: Step, otherwise: Step) -> Step:
    return lambda names: chosen(names) if number(test(names)) else otherwise(names)


def _connective(stop_at: bool, steps: list[Step]) -> Step:
    def evaluate(names: Names) -> Any:
        for step in steps[:-1]:
            if bool(outcome := number(step(names))) == stop_at:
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
