"""Read pyDCOP's YAML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from adcop.errors import InputError
from adcop.formats.builder import (
    Builder,
    Stated,
    StatedTable,
    inside,
    parse_cost,
    parse_integer,
    parse_number,
    quoted,
    require_domain_size,
)
from adcop.formats.expressions import Expression, identifier
from adcop.formats.yaml_tree import Pairs, Quoted, mapping, pairs, parse_yaml, scalar
from adcop.problem import Problem, Value

MAX_STEPS = 50_000_000

# A key that is not listed may be a misspelt one that holds costs, so it is refused.
FILE_KEYS = (
    *("name", "description", "objective", "domains", "variables", "constraints"),
    *("external_variables", "agents", "distribution_hints", "routes", "hosting_costs"),
)
DOMAIN_KEYS = ("values", "type", "initial_value", "description")
VARIABLE_KEYS = ("domain", "cost_function", "initial_value", "noise_level", "description")
CONSTRAINT_KEYS = {
    "intention": ("type", "function", "description"),
    "extensional": ("type", "variables", "values", "default", "description"),
}
_PLAIN_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]*)(\.[0-9]*([eE][+-][0-9]+)?)?|[+-]?\.[0-9]+")
_TOKEN = re.compile(r"'([^']*)'|(\S+)")


@dataclass
class _Domain:
    """`values` keep the file's spelling. `operands` are what an expression sees of them."""

    values: Sequence[Value]
    operands: Sequence[Any]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {str(value): at for at, value in enumerate(self.values)}


@dataclass
class _Constraint:
    place: tuple[str, str]
    scope: list[str]
    source: Expression | dict[str, Any]


def read_pydcop(text: str) -> Problem:
    root = parse_yaml(text)
    if not isinstance(root, Pairs) or "variables" not in [key for key, _ in root]:
        raise InputError("is neither XCSP nor pyDCOP's YAML, which has a section `variables`")
    sections = mapping(root, "the file", FILE_KEYS)
    objective = scalar(sections.get("objective", ""), "objective")
    if objective.lower() not in ("min", "max"):
        raise InputError(f"objective must be min or max, not {quoted(objective)}")
    if pairs(sections.get("external_variables", ""), "external_variables"):
        raise InputError("has external_variables, which no agent controls")
    return _Reader(Builder(objective.lower() == "max")).read(sections)


def _domain(node: Any) -> _Domain:
    listed = mapping(node, "it", DOMAIN_KEYS).get("values")
    if isinstance(listed, str) and ".." in listed:
        listed = [listed]
    if type(listed) is not list:
        raise InputError("needs `values`: a list, or a range such as [1 .. 10]")
    texts = [scalar(item, "a value") for item in listed]
    if len(texts) == 1 and ".." in texts[0]:
        first, last = (parse_integer(end.strip()) for end in texts[0].split("..", 1))
        require_domain_size(last + 1 - first)
        return _Domain(range(first, last + 1), range(first, last + 1))
    require_domain_size(len(texts))
    if any(".." in text and not isinstance(text, Quoted) for text in texts):
        raise InputError("mixes a range with other values")
    if len(set(texts)) < len(texts):
        raise InputError("lists a value twice")
    values: list[Value] = []
    operands: list[Any] = []
    for text in texts:
        is_plain = not isinstance(text, Quoted) and _PLAIN_NUMBER.fullmatch(text)
        number = parse_number(text) if is_plain else None
        operands.append(str(text) if number is None else number)
        shown = number if isinstance(number, int) else None if number is None else float(text)
        values.append(shown if shown is not None and str(shown) == text else str(text))
    return _Domain(values, operands)


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.domains: dict[str, _Domain] = {}
        self.identifiers: dict[str, str] = {}
        self.steps = 0

    def read(self, sections: dict[str, Any]) -> Problem:
        declared = {}
        for name, node in mapping(sections.get("domains", ""), "domains").items():
            with inside("domain", name):
                declared[name] = _domain(node)
        functions = {}
        for name, node in mapping(sections["variables"], "variables").items():
            with inside("variable", name):
                functions[name] = self.declare(name, node, declared)

        constraints = []
        for name, function in functions.items():
            with inside("variable", name):
                if function is not None:
                    expression = Expression(function, {identifier(name): name})
                    constraints.append(self.reserved(("variable", name), [name], expression))
        for name, node in mapping(sections.get("constraints", ""), "constraints").items():
            with inside("constraint", name):
                constraints.append(self.constraint(name, node))
        for constraint in constraints:
            with inside(*constraint.place):
                self.builder.add(constraint.scope[0], constraint.scope, self.table(constraint))
        return self.builder.build()

    def declare(self, name: str, node: Any, declared: dict[str, _Domain]) -> str | None:
        """Add a variable, and return its cost function."""
        keys = mapping(node, "it", VARIABLE_KEYS)
        domain = scalar(keys.get("domain", ""), "domain")
        if domain not in declared:
            raise InputError(f"has the unknown domain {quoted(domain)}")
        if parse_cost(scalar(keys.get("noise_level", "0"), "noise_level")):
            raise InputError("has a noise_level, which makes its costs random")
        if self.identifiers.setdefault(identifier(name), name) != name:
            raise InputError("cannot be told from another variable in an expression")
        self.builder.add_variable(name, declared[domain].values)
        self.domains[name] = declared[domain]
        return scalar(keys["cost_function"], "cost_function") if "cost_function" in keys else None

    def constraint(self, name: str, node: Any) -> _Constraint:
        keys = mapping(node, "it")
        if "source" in keys:
            raise InputError(f"its source, {quoted(keys['source'])}, is code, which is never run")
        kind = scalar(keys.get("type", ""), "type")
        if kind not in CONSTRAINT_KEYS:
            raise InputError(f"its type must be intention or extensional, not {quoted(kind)}")
        mapping(node, "it", CONSTRAINT_KEYS[kind])
        if kind == "intention":
            expression = Expression(scalar(keys.get("function"), "function"), self.identifiers)
            return self.reserved(("constraint", name), expression.scope, expression)
        listed = keys.get("variables", [])
        scope = [
            str(scalar(v, "a variable")) for v in (listed if type(listed) is list else [listed])
        ]
        return self.reserved(("constraint", name), scope, keys)

    def reserved(
        self, place: tuple[str, str], scope: list[str], source: Expression | dict[str, Any]
    ) -> _Constraint:
        self.builder.reserve(scope)
        if isinstance(source, Expression):
            self.steps += source.size * prod(len(self.domains[name].values) for name in scope)
            if self.steps > MAX_STEPS:
                raise InputError(f"the functions would pass the limit of {MAX_STEPS:,} operations")
        return _Constraint(place, scope, source)

    def table(self, constraint: _Constraint) -> StatedTable:
        scope, source = constraint.scope, constraint.source
        domains = [self.domains[name] for name in scope]
        shape = [len(domain.values) for domain in domains]
        if isinstance(source, Expression):

            def cost(index: tuple[int, ...]) -> Stated:
                operands = (domain.operands[at] for domain, at in zip(domains, index, strict=True))
                return source.cost(dict(zip(scope, operands, strict=True)))

            return StatedTable.computed(shape, map(cost, np.ndindex(*shape)))

        listed: dict[tuple[int, ...], Stated] = {}
        for key, assignments in pairs(source.get("values", ""), "values"):
            stated = parse_cost(scalar(key, "a cost"))
            for piece in filter(str.strip, scalar(assignments, "a cost's tuples").split("|")):
                if listed.setdefault(self.index(scope, piece), stated) != stated:
                    raise InputError(f"gives the tuple {quoted(piece)} two different costs")
        default = parse_cost(scalar(source["default"], "default")) if "default" in source else None
        return StatedTable.of(shape, listed, default)

    def index(self, scope: list[str], piece: str) -> tuple[int, ...]:
        tokens = [inside_quotes or bare for inside_quotes, bare in _TOKEN.findall(piece)]
        if len(tokens) != len(scope):
            raise InputError(f"the tuple {quoted(piece)} does not have {len(scope)} values")
        index = []
        for name, token in zip(scope, tokens, strict=True):
            if token not in self.domains[name].positions:
                raise InputError(f"{quoted(token)} is outside the domain of {quoted(name)}")
            index.append(self.domains[name].positions[token])
        return tuple(index)
