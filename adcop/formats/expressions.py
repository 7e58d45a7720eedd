"""Evaluate Python's expressions without running them.

The syntax tree is turned into closures over a short list of operations. Numbers are bounded, and a
meter counts whatever can take more than a step. programs.py adds the statements.
"""

import ast
import operator
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from adcop.errors import RESERVE, InputError
from adcop.formats import operations
from adcop.formats.library import MATH_CONSTANTS, METHODS, Function, Library
from adcop.formats.meter import Meter, TooMuchWork
from adcop.formats.operations import COMPARISONS, SIGNS, bounded, exact, inexact, number, truth
from adcop.formats.python_settings import MAX_CALLS
from adcop.formats.spans import Span
from adcop.formats.stated import Stated, parse_cost, quoted

MAX_LENGTH = 20_000
MAX_DEPTH = 150
TOO_LONG = f"the function is longer than the limit of {MAX_LENGTH:,} characters"
TOO_DEEP = f"the function is nested deeper than the limit of {MAX_DEPTH} levels"
TOO_DEEP_TO_PARSE = (
    f"{TOO_DEEP}, or has a chain of more operators than Python's parser takes; write a long sum "
    "as one call"
)
# What Python's parser says at its own limits, and what we say.
_PARSER_LIMITS = {
    "too many nested": TOO_DEEP,
    "too many levels of indentation": "the function passes the limit of 99 levels of indentation",
    "for integer string conversion": operations.TOO_LARGE,
}
_FAULTS = (InputError, ArithmeticError, TypeError, ValueError, LookupError, RuntimeError)

Names = dict[str, Any]
Step = Callable[[Names], Any]
Store = Callable[[Names, Any], None]


def identifier(name: str) -> str:
    """Return a variable's name as Python's parser spells it."""
    return unicodedata.normalize("NFKC", name)


class _Scope(dict[str, Any]):
    """A comprehension has names of its own, and sees those around it as they are at the time."""

    around: "Names | None" = None

    def __missing__(self, name: str) -> Any:
        if self.around is None:
            raise InputError(f"{quoted(name)} is used before it has a value")
        return self.around[name]


class Expression:
    """`scope` lists the variables that it names, in order. `size` is its work without loops."""

    longest = MAX_LENGTH

    def __init__(
        self,
        source: str,
        variables: Mapping[str, str],
        floats: bool = False,
        meter: Meter | None = None,
    ) -> None:
        """`variables` maps identifiers to names. Decimals are exact, unless they are `floats`."""
        if len(source) > 100 * self.longest:  # No indentation is so wide.
            raise InputError(TOO_LONG)
        source = textwrap.dedent(source).strip()
        body = self._parsed(source)
        self._lines = source.encode().split(b"\n")
        self._variables = variables
        self._locals = set().union(*map(_assigned, body))
        self._from_math: dict[str, str] = {}
        self._names_of_math = {"math"} - {*variables, *self._locals}
        self._named: dict[str, tuple[int, int]] = {}
        self._floats = floats
        self._kept = bounded if floats else exact
        self._arithmetic = operations.FLOAT_ARITHMETIC if floats else operations.ARITHMETIC
        self._meter = meter or Meter()
        self._library = Library(self._meter, floats)
        self.has_decimals = False
        self.size = 0
        self._body = self._whole(body)
        self._identifiers = sorted(self._named, key=self._named.__getitem__)
        self.scope = [variables[name] for name in self._identifiers]

    def _parsed(self, source: str) -> list[ast.stmt]:
        if len(source) > self.longest:
            raise InputError(TOO_LONG)
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(source).body
        except (RecursionError, MemoryError):
            # The parser raises either if its stack is full, at a depth that varies by version.
            bytes(4 * RESERVE)  # If memory has truly run out, this says so.
            raise InputError(TOO_DEEP_TO_PARSE) from None
        except (SyntaxError, ValueError) as error:
            for words, cause in _PARSER_LIMITS.items():
                if words in str(error):
                    raise InputError(cause) from None
            raise self._malformed(source, error) from None

    def _malformed(self, source: str, error: Exception | None = None) -> InputError:
        return InputError(f"{quoted(source)} is not a Python expression: {error}")

    def _whole(self, body: list[ast.stmt]) -> Step:
        match body:
            case [ast.Expr(value)]:
                self._count(1)
                return self._step(value, 2)
        raise InputError("the function must be one expression")

    def cost(self, values: Mapping[str, Any]) -> Stated:
        """Evaluate it for a value of each variable in its scope. One that is `...` has none."""
        given = zip(self._identifiers, map(values.__getitem__, self.scope), strict=True)
        names = _Scope({name: self._operand(value) for name, value in given if value is not ...})
        self._meter.begin_entry()
        try:
            if (result := self._body(names)) is None:
                raise InputError("it returns nothing")
            cost: Stated = self._kept(number(result) + 0)
        except _FAULTS as error:
            where = ", ".join(f"{name} = {inexact(value)}" for name, value in values.items())
            cause = "division by zero" if isinstance(error, ZeroDivisionError) else error
            if isinstance(error, TypeError) and "Library." in str(error):
                cause = "a built-in function is given arguments that it cannot take here"
            if isinstance(error, RecursionError):
                cause = f"its generators pass the limit on recursion, of {MAX_CALLS:,} nested calls"
            kind = TooMuchWork if isinstance(error, TooMuchWork) else InputError
            failure = f"the function fails for {where}" if where else "the function fails"
            raise kind(f"{failure}: {cause}") from None
        return cost

    def _operand(self, value: Any) -> Any:
        if not self._floats:
            return value
        is_span = isinstance(value, Span)
        return Span(inexact(value.low), inexact(value.high)) if is_span else inexact(value)

    def _count(self, depth: int) -> None:
        self.size += 1
        if depth > MAX_DEPTH:
            raise InputError(TOO_DEEP)

    def _refusal(self, node: ast.AST) -> InputError:
        return InputError(
            f"{quoted(self._text(node))} is not allowed: a function may use arithmetic, "
            "conditions, loops, the commonest of math and of methods, and "
            + ", ".join(self._library.functions)
        )

    def _step(self, node: ast.AST, depth: int) -> Step:
        self._count(depth)
        inner = partial(self._step, depth=depth + 1)
        weighed = self._meter.weighed
        match node:
            case ast.Constant(int() | float() | str() | None):
                constant = self._constant(node)
                return lambda _: constant
            case ast.Name() | ast.Attribute() if (name := self._in_math(node)) in MATH_CONSTANTS:
                self.has_decimals |= name != "inf"
                return lambda _: self._library.constant(name)
            case ast.Name(name):
                self._note(node)
                return operator.itemgetter(name)
            case ast.IfExp(test, chosen, otherwise):
                return choice(inner(test), inner(chosen), inner(otherwise))
            case ast.BinOp(ast.BinOp(), sign) if type(sign) in self._arithmetic:
                return self._left_to_right(node, inner)
            case ast.BinOp(left, sign, right) if type(sign) in self._arithmetic:
                apply, first, second = self._operation(sign), inner(left), inner(right)
                return lambda names: apply(first(names), second(names))
            case ast.UnaryOp(sign, operand):
                change, step = SIGNS[type(sign)], inner(operand)
                return lambda names: change(step(names))
            case ast.BoolOp(joint, parts):
                return _connective(isinstance(joint, ast.Or), list(map(inner, parts)))
            case ast.Compare(left, [ast.Is() | ast.IsNot() as sign], [ast.Constant(None)]):
                step, is_asked = inner(left), isinstance(sign, ast.Is)
                return lambda names: (step(names) is None) == is_asked
            case ast.Compare(left, signs, rest):
                tests = [self._comparison(sign, node) for sign in signs]
                return _chain(tests, list(map(inner, [left, *rest])))
            case ast.Tuple(parts) | ast.List(parts) | ast.Set(parts):
                steps, make = list(map(inner, parts)), self._maker(node)
                return lambda names: make([step(names) for step in steps])
            case ast.Dict(keys, items) if None not in keys:
                pairs = [(inner(k), inner(item)) for k, item in zip(keys, items, strict=True) if k]
                return lambda names: {weighed(key(names)): item(names) for key, item in pairs}
            case ast.Subscript(owner, ast.Slice(first_at, end, stride)):
                whole = inner(owner)
                steps = [inner(part or ast.Constant(None)) for part in (first_at, end, stride)]
                return lambda names: weighed(whole(names)[slice(*(s(names) for s in steps))])
            case ast.Subscript(owner, key):
                whole, step = inner(owner), inner(key)
                return lambda names: looked_up(whole(names), weighed(step(names)))
            case ast.ListComp(item, loops) | ast.SetComp(item, loops):
                step, make = self._comprehension(item, loops, depth), self._maker(node)
                return lambda names: make(step(names))
            case ast.DictComp(key, item, loops):
                step = self._comprehension(ast.Tuple([key, item]), loops, depth)
                return lambda names: {weighed(k): made for k, made in step(names)}
            case ast.GeneratorExp(item, loops):
                return self._comprehension(item, loops, depth)
            case ast.Call():
                return self._call(node, depth)
        raise self._refusal(node)

    def _left_to_right(self, node: ast.AST, inner: Callable[[ast.AST], Step]) -> Step:
        """Evaluate a chain such as `a + b - c` in a loop, so that it is one level of nesting."""
        links = []
        while isinstance(node, ast.BinOp) and type(node.op) in self._arithmetic:
            links.append(node)
            node = node.left
        self.size += len(links) - 1  # The last one has been counted.
        first = inner(node)
        rest = [(self._operation(link.op), inner(link.right)) for link in reversed(links)]

        def evaluate(names: Names) -> Any:
            result = first(names)
            for apply, step in rest:
                result = apply(result, step(names))
            return result

        return evaluate

    def _maker(self, node: ast.AST) -> Function:
        if isinstance(node, (ast.Set, ast.SetComp)):
            return self._library.functions["set"]
        return tuple if isinstance(node, ast.Tuple) else list

    def _operation(self, sign: ast.operator, in_place: bool = False) -> Callable[[Any, Any], Any]:
        self.has_decimals |= isinstance(sign, (ast.Div, ast.Pow))
        apply, kept = self._arithmetic[type(sign)], self._kept

        def operate(left: Any, right: Any) -> Any:
            if isinstance(left, operations.NUMERIC) and isinstance(right, operations.NUMERIC):
                return kept(apply(left, right))
            return operations.combined(type(sign), left, right, self._meter, in_place)

        return operate

    def _comparison(self, sign: ast.cmpop, node: ast.AST) -> Callable[[Any, Any], bool]:
        meter, weighed = self._meter, self._meter.weighed
        if isinstance(sign, (ast.In, ast.NotIn)):
            is_asked = isinstance(sign, ast.In)
            return lambda item, among: operations.within(weighed(item), among, meter) == is_asked
        if (test := COMPARISONS.get(type(sign))) is None:
            raise self._refusal(node)
        return lambda left, right: test(weighed(left), weighed(right))

    def _in_math(self, node: ast.AST) -> str:
        match node:
            case ast.Attribute(ast.Name(module), name) if module in self._names_of_math:
                return name
            case ast.Name(name):
                return self._from_math.get(name, "")
        return ""

    def _call(self, node: ast.Call, depth: int) -> Step:
        arguments, library = list(node.args), self._library
        match node.func:
            case _ if (name := self._in_math(node.func)) in library.math:
                function, self.has_decimals = library.math[name], True
            case ast.Name(name) if name in library.functions:
                function = library.functions[name]
                self.has_decimals |= name == "pow" or (name == "float" and not _is_inf(arguments))
            case ast.Attribute(owner, name) if name in METHODS and not node.keywords:
                function, arguments = partial(library.call_method, name), [owner, *arguments]
            case _:
                raise self._refusal(node)
        if any(keyword.arg in (None, "key") for keyword in node.keywords):
            raise InputError(f"{quoted(self._text(node))} is not allowed: it has key= or **")
        steps = [self._step(argument, depth + 1) for argument in arguments]
        named = {str(each.arg): self._step(each.value, depth + 1) for each in node.keywords}
        return lambda names: function(
            *[step(names) for step in steps], **{key: step(names) for key, step in named.items()}
        )

    def _store(self, target: ast.AST, depth: int) -> Store:
        """Return what gives a value to a name, to several, or to an item."""
        self._count(depth)
        match target:
            case ast.Name(name):
                return lambda names, item: operator.setitem(names, name, item)
            case ast.Tuple(parts) | ast.List(parts):
                stores = [self._store(part, depth + 1) for part in parts]
                return partial(_unpack, stores, self._meter)
            case ast.Subscript(owner, key) if not isinstance(key, ast.Slice):
                whole, step = self._step(owner, depth + 1), self._step(key, depth + 1)
                weighed = self._meter.weighed
                return lambda names, item: operator.setitem(
                    whole(names), weighed(step(names)), item
                )
        raise self._refusal(target)

    def _comprehension(
        self, item: ast.expr, loops: Sequence[ast.comprehension], depth: int
    ) -> Step:
        inner, before = partial(self._step, depth=depth + len(loops)), self.size
        if any(loop.is_async for loop in loops):
            raise self._refusal(loops[0].target)
        sources, around = [inner(loops[0].iter)], self._locals
        self._locals = around.union(*(_assigned(loop.target) for loop in loops))
        sources += [inner(loop.iter) for loop in loops[1:]]
        stores = [self._store(loop.target, depth) for loop in loops]
        tests = [list(map(inner, loop.ifs)) for loop in loops]
        step, meter = inner(item), self._meter
        work, self._locals = self.size - before, around

        def made(own: Names, members: Iterator[Any], level: int) -> Iterator[Any]:
            for member in members:
                meter.spend(work)
                stores[level](own, member)
                if not all(truth(test(own)) for test in tests[level]):
                    continue
                if level + 1 == len(loops):
                    yield step(own)
                else:
                    yield from made(own, meter.each(sources[level + 1](own)), level + 1)

        def begin(names: Names) -> Iterator[Any]:
            own = _Scope()
            own.around = names
            return made(own, meter.each(sources[0](names)), 0)

        return begin

    def _text(self, node: Any) -> str:
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        line: bytes = self._lines[node.lineno - 1]
        return line[node.col_offset : end].decode(errors="replace")

    def _constant(self, node: ast.Constant) -> Any:
        if isinstance(node.value, float):
            self.has_decimals = True
            decimal = parse_cost(self._text(node).replace("_", ""))
            return node.value if self._floats else decimal
        return bounded(node.value) if isinstance(node.value, int) else node.value

    def _note(self, node: ast.Name) -> None:
        if node.id in self._locals:
            return
        if node.id not in self._variables:
            raise InputError(f"names the unknown variable {quoted(node.id)}")
        place = node.lineno, node.col_offset
        self._named[node.id] = min(place, self._named.get(node.id, place))


def _assigned(root: ast.AST) -> set[str]:
    """As in Python, these are no variables. A comprehension's own names are left out."""
    names, waiting = set(), [root]
    for node in waiting:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.comprehension):
            waiting += ast.iter_child_nodes(node)
    return names


def _is_inf(arguments: list[ast.expr]) -> bool:
    return any(isinstance(a, ast.Constant) and "inf" in str(a.value).lower() for a in arguments)


def looked_up(whole: Any, key: Any) -> Any:
    try:
        return whole[key]
    except LookupError:
        what = operations.shown(whole)
        raise InputError(f"{what} has nothing at {operations.shown(key)}") from None


def _unpack(stores: list[Store], meter: Meter, names: Names, items: Any) -> None:
    if len(members := list(meter.each(items))) != len(stores):
        raise InputError(f"{len(members)} values cannot be given to {len(stores)} names")
    for store, member in zip(stores, members, strict=True):
        store(names, member)


def choice(test: Step, chosen: Step, otherwise: Step) -> Step:
    return lambda names: chosen(names) if truth(test(names)) else otherwise(names)


def _connective(stop_at: bool, steps: list[Step]) -> Step:
    def evaluate(names: Names) -> Any:
        for step in steps[:-1]:
            if truth(outcome := step(names)) == stop_at:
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
