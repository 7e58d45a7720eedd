"""Guess each expression's type, from annotations and from what is assigned.

A guess only says which case of an operation to make fastest. A wrong one costs time, and no more.
"""

import ast
import inspect
import sys
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from types import FunctionType, NoneType, UnionType
from typing import Any, NamedTuple

from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.compiler.records import record_of
from adcop.compiler.sources import StaysPython, definition_of, parameter_names
from adcop.compiler.survey import MISSING, Survey, class_attribute, members_of, outer_value
from adcop.counting.own_costs import OwnCosts
from adcop.model.pseudo_tree import Node
from adcop.row import Row
from adcop.table import Table


class Guess(NamedTuple):
    """`item` is what indexing gives, and `key` what a loop gives if that differs."""

    type: Any = None
    item: "Guess | None" = None
    key: "Guess | None" = None

    @property
    def indexed(self) -> "Guess":
        return self.item or UNKNOWN

    @property
    def iterated(self) -> "Guess":
        return self.key or self.indexed

    def __str__(self) -> str:
        """Its name in runtime/types.h."""
        return NAMES.get(self.type, "AN_OBJECT")


NAMES = {
    None: "ANYTHING",
    NoneType: "NOTHING",  # Stands for no fast case at all.
    complex: "ANYTHING",  # Stands for a number of no one type.
    int: "AN_INT",
    float: "A_FLOAT",
    bool: "A_BOOL",
    list: "A_LIST",
    tuple: "A_TUPLE",
    dict: "A_DICT",
    Assignment: "AN_ASSIGNMENT",
    Row: "A_ROW",
}
UNKNOWN, NOTHING, INT, FLOAT, BOOL = map(Guess, (None, NoneType, int, float, bool))
_ASSIGNMENT, _ROW = Guess(Assignment, INT, INT), Guess(Row, FLOAT)
_CLASSES = {Assignment: _ASSIGNMENT, Row: _ROW}

# What the simulator's attributes hold and its methods return, since compiled they do not say.
_GIVEN: dict[type, dict[str, Guess]] = {
    Agent: dict.fromkeys(["id", "agent_count", "domain_size"], INT)
    | {"neighbours": Guess(dict, INT, INT), "costs": Guess(OwnCosts), "tree": Guess(Node)}
    | {"join": Guess(Table)},
    OwnCosts: dict.fromkeys(["entry", "disclose", "total", "least_total"], FLOAT)
    | {"unary_row": _ROW, "table": Guess(Table), "unary_table": Guess(Table)},
    Assignment: {"extended": _ASSIGNMENT, "merged": _ASSIGNMENT, "value_of": INT, "size": INT},
    Row: {"minimum": FLOAT, "size": INT},
    Table: {"lookup": FLOAT, "scope": Guess(tuple, INT)},
}
_AS_TEXT = 3  # annotationlib.Format.FORWARDREF: what cannot be evaluated is left as text.
_PARTS_OF_A_TYPE = (ast.Name, ast.Attribute, ast.Subscript, ast.Tuple, ast.Constant, ast.BinOp)


def merged(guesses: Iterable[Guess]) -> Guess:
    """Of several guesses at one thing, the first with a type decides, unless they are numbers."""
    known = [guess for guess in guesses if guess != UNKNOWN]
    types = [guess.type for guess in known if guess.type]
    if {int, float} <= {*types} or complex in types:
        return Guess(complex)
    alike = [guess for guess in known if guess.type in (None, *types[:1])]
    if len(alike) <= 1:
        return alike[0] if alike else UNKNOWN
    item, key = (merged(filter(None, [guess[at] for guess in alike])) for at in (1, 2))
    return Guess(types[0] if types else None, item, None if key == UNKNOWN else key)


def annotated(annotation: Any, namespace: Mapping[str, Any]) -> Guess:
    annotation = getattr(annotation, "__forward_arg__", annotation)
    if isinstance(annotation, (str, ast.expr)):
        return _written(annotation, namespace)
    origin = typing.get_origin(annotation) or annotation
    arguments = [part for part in typing.get_args(annotation) if part not in (..., NoneType)]
    inner = [annotated(part, namespace) for part in arguments if not isinstance(part, list)]
    if origin in (typing.Union, UnionType):
        either = merged(inner)
        return Guess(complex) if either.type in (int, float) else either
    if not isinstance(origin, type) or origin in (object, Any, NoneType):
        return UNKNOWN
    if origin in _CLASSES:
        return _CLASSES[origin]
    if issubclass(origin, Mapping):
        return Guess(origin if origin is dict else None, *reversed(inner[:2]))
    return Guess(origin if origin is not Sequence else None, merged(inner))


def _written(annotation: str | ast.expr, namespace: Mapping[str, Any]) -> Guess:
    with suppress(Exception):
        tree = ast.parse(annotation if isinstance(annotation, str) else ast.unparse(annotation))
        parts = [part for part in ast.walk(tree) if isinstance(part, ast.expr)]
        if all(isinstance(part, _PARTS_OF_A_TYPE) for part in parts):
            return annotated(eval(ast.unparse(tree), dict(namespace)), namespace)
    return UNKNOWN


class Guesser:
    def __init__(self, survey: Survey, agent_class: type) -> None:
        self._survey = survey
        self._agent_class = agent_class
        self._memory: dict[Any, Guess] = {}
        self._depth = 0

    def __str__(self) -> str:
        return "".join(f"{k[0].__qualname__}: {k[1]} is {g}\n" for k, g in self._memory.items())

    def expression(self, node: ast.expr, function: FunctionType) -> Guess:
        def of(part: ast.expr) -> Guess:
            return self.expression(part, function)

        match node:
            case ast.Constant(value):
                return UNKNOWN if value is None else Guess(type(value))
            case ast.Name(name):
                return self._variable(function, name)
            case ast.Attribute(owner, name):
                return FLOAT if name == "inf" else self.attribute(of(owner).type, name)
            case ast.Subscript(owner, index):
                return of(owner) if isinstance(index, ast.Slice) else of(owner).indexed
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(_, value) | ast.NamedExpr(_, value):
                return of(value)
            case ast.BinOp(left, operator, right):
                both = [of(left), of(right)]
                if FLOAT in both or isinstance(operator, ast.Div):
                    return FLOAT
                return UNKNOWN if {*both} == {INT, UNKNOWN} else merged(both)
            case ast.BoolOp(_, values):
                return merged(map(of, values))
            case ast.IfExp(_, first, second):
                return merged([of(first), of(second)])
            case ast.List(parts) | ast.Tuple(parts):
                return Guess(list if isinstance(node, ast.List) else tuple, merged(map(of, parts)))
            case ast.ListComp(item) | ast.GeneratorExp(item):
                return Guess(list, of(item))
            case ast.Dict(keys, values):
                return Guess(dict, merged(map(of, values)), merged(map(of, filter(None, keys))))
            case ast.DictComp(key, value):
                return Guess(dict, of(value), of(key))
            case ast.Call(callee, arguments):
                return self._call(callee, list(map(of, arguments)), function)
        return UNKNOWN

    def _call(self, callee: ast.expr, given: list[Guess], function: FunctionType) -> Guess:
        first = given[0] if given else UNKNOWN
        if isinstance(callee, ast.Attribute):
            owner = self.expression(callee.value, function)
            results = {"copy": owner, "get": owner.indexed, "pop": owner.indexed}
            results |= {"keys": owner, "values": Guess(None, owner.item)}
            results |= {"fromkeys": Guess(dict, given[-1] if given else None, first.iterated)}
            return merged(
                [self.attribute(owner.type, callee.attr), results.get(callee.attr, UNKNOWN)]
            )
        called = outer_value(function, callee.id) if isinstance(callee, ast.Name) else None
        if isinstance(called, FunctionType):
            return self._returned(called)
        if not isinstance(called, (type, type(len))):
            return UNKNOWN
        if called in (min, max, sum, abs):
            return (
                merged(given)
                if called is abs or (given[1:] and called is not sum)
                else first.iterated
            )
        if called in (list, tuple, sorted, reversed):
            return Guess(tuple if called is tuple else list, first.iterated)
        if called in (len, range, dict):
            return {len: INT, range: Guess(range, INT), dict: first._replace(type=dict)}[called]
        return annotated(called, {}) if isinstance(called, type) else UNKNOWN

    def _remembered(self, key: Any, guesses: Iterable[Guess]) -> Guess:
        if key not in self._memory:
            self._memory[key], self._depth = UNKNOWN, self._depth + 1  # A circle adds nothing.
            self._memory[key], self._depth = merged(guesses), self._depth - 1
            if not self._depth and self._memory[key] != UNKNOWN:  # So those on it may now be known.
                self._memory = {k: guess for k, guess in self._memory.items() if guess != UNKNOWN}
        return self._memory[key]

    def _returned(self, function: FunctionType) -> Guess:
        return annotated(_annotations(function).get("return"), function.__globals__)

    def _variable(self, function: FunctionType, name: str) -> Guess:
        def guesses() -> Iterator[Guess]:
            definition = definition_of(function)
            if name in parameter_names(definition):
                yield annotated(_annotations(function).get(name), function.__globals__)
            if name in parameter_names(definition)[:1]:
                owners = [k for k in self._survey.classes if function in _functions_of(k)]
                yield from (Guess(self._agent_class if issubclass(k, Agent) else k) for k in owners)
            yield from self._assigned(name, function)
            if name not in function.__code__.co_varnames + function.__code__.co_cellvars:
                value = outer_value(function, name)
                yield UNKNOWN if value is MISSING else annotated(type(value), {})

        return self._remembered((function, name), guesses())

    def attribute(self, owner: Any, name: str) -> Guess:
        """Guess what an attribute holds or, if it is a method, what it returns."""

        def guesses() -> Iterator[Guess]:
            member = class_attribute(owner, name)
            member = member.fget if isinstance(member, property) else member
            for base in owner.__mro__:
                if base in _GIVEN:
                    yield _GIVEN[base].get(name, UNKNOWN)
                    return
                namespace = vars(sys.modules.get(base.__module__, base))
                yield annotated(_annotations(base).get(name), namespace)
                for method in _functions_of(base) if self._survey.owns(base) else ():
                    yield self._returned(method) if method is member else UNKNOWN
                    yield from self._assigned(f"self.{name}", method)
                if base is Node and isinstance(member, FunctionType):
                    yield self._returned(member)
            yield from self._constructed(owner, name)

        return self._remembered((owner, name), guesses()) if isinstance(owner, type) else UNKNOWN

    def _constructed(self, kind: type, name: str) -> Iterator[Guess]:
        """Guess at what a record's field is given: costs are floats, even if annotated `int`."""
        fields = record.fields if (record := record_of(kind)) else ()
        for function in self._survey.functions if name in fields else ():
            for node in _nodes_of(function):
                if isinstance(node, ast.Call) and _spelt(node.func) == kind.__name__:
                    given = dict(zip(fields, node.args, strict=False))
                    given |= {keyword.arg or "": keyword.value for keyword in node.keywords}
                    if name in given and not isinstance(given[name], ast.Constant):
                        yield self.expression(given[name], function)

    def _assigned(self, target: str, function: FunctionType) -> Iterator[Guess]:
        """Guess at all that a function assigns to a variable or an attribute."""
        place: ast.expr
        for node in _nodes_of(function):
            match node:
                case ast.AnnAssign(place, annotation, _) if _spelt(place) == target:
                    yield annotated(annotation, function.__globals__)
            match node:
                case ast.Assign(places, value):
                    for place in places:
                        yield from self._stored(target, place, value, function)
                case ast.AnnAssign() | ast.AugAssign() | ast.NamedExpr() if node.value:
                    yield from self._stored(target, node.target, node.value, function)
                case ast.Call(ast.Attribute(place, "append"), [value]) if _spelt(place) == target:
                    yield Guess(None, self.expression(value, function))
                case ast.For(place, items) | ast.comprehension(place, items):
                    yield from self._looped(target, place, items, function)

    def _stored(
        self, target: str, place: ast.expr, value: ast.expr, function: FunctionType
    ) -> Iterator[Guess]:
        if _spelt(place) == target:
            yield self.expression(value, function)
        if isinstance(place, ast.Subscript) and _spelt(place.value) == target:
            yield Guess(None, self.expression(value, function))
        for at, part in enumerate(place.elts if isinstance(place, ast.Tuple) else ()):
            if isinstance(value, ast.Tuple) and value.elts[at:]:
                yield from self._stored(target, part, value.elts[at], function)
            elif _spelt(part) == target:
                whole = self.expression(value, function)
                names = getattr(whole.type, "_fields", ())
                yield self.attribute(whole.type, names[at]) if names[at:] else whole.indexed

    def _looped(
        self, target: str, place: ast.expr, items: ast.expr, function: FunctionType
    ) -> Iterator[Guess]:
        match place, items:
            case ast.Tuple([count, item]), ast.Call(ast.Name("enumerate"), [inner, *_]):
                yield INT if _spelt(count) == target else UNKNOWN
                yield from self._looped(target, item, inner, function)
            case ast.Tuple(parts), ast.Call(ast.Name("zip"), inners):
                for part, inner in zip(parts, inners, strict=False):
                    yield from self._looped(target, part, inner, function)
            case ast.Tuple([key, value]), ast.Call(ast.Attribute(inner, "items")):
                if target in (_spelt(key), _spelt(value)):
                    whole = self.expression(inner, function)
                    yield whole.iterated if _spelt(key) == target else whole.indexed
            case _ if _spelt(place) == target:
                yield self.expression(items, function).iterated


def _annotations(owner: Any) -> dict[str, Any]:
    if sys.version_info < (3, 14):
        return inspect.get_annotations(owner)
    # They are evaluated only now, and may name what is not imported.
    return import_module("annotationlib").get_annotations(owner, format=_AS_TEXT)


@lru_cache(maxsize=256)
def _nodes_of(function: FunctionType) -> list[ast.AST]:
    with suppress(StaysPython):
        return list(ast.walk(definition_of(function)))
    return []


def _spelt(place: ast.expr) -> str:
    if isinstance(place, ast.Attribute):
        return f"{_spelt(place.value)}.{place.attr}"
    return place.id if isinstance(place, ast.Name) else "?"


def _functions_of(kind: type) -> list[FunctionType]:
    members = [m.fget if isinstance(m, property) else m for m in members_of(kind)]
    return [member for member in members if isinstance(member, FunctionType)]
