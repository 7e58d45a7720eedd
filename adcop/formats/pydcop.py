"""Turn the sections of a pyDCOP file into a problem. pydcop_file.py parses the file."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any

from adcop.errors import InputError
from adcop.formats.builder import Builder
from adcop.formats.earlier_files import READ_AS_SIDES, is_earlier_pydcop
from adcop.formats.expressions import identifier
from adcop.formats.meter import Meter
from adcop.formats.operations import inexact
from adcop.formats.programs import FunctionBody
from adcop.formats.spans import Span
from adcop.formats.stated import (
    REPEATED,
    Index,
    Stated,
    StatedTable,
    inside,
    parse_cost,
    parse_integer,
    projected,
    quoted,
    require_domain_size,
)
from adcop.formats.text import pieces
from adcop.formats.yaml_tree import (
    Quoted,
    mapping,
    pairs,
    scalar,
    typed,
)
from adcop.model.problem import Problem, Value

# A key that is not listed may be a misspelt one that holds costs, so it is refused. On a
# variable or a constraint, where real files have others, it gets a note.
FILE_KEYS = (
    *("name", "description", "objective", "domains", "variables", "constraints"),
    *("external_variables", "agents", "distribution_hints", "routes", "hosting_costs"),
)
DOMAIN_KEYS = ("values", "type", "initial_value", "description")
VARIABLE_KEYS = ("domain", "cost_function", "initial_value", "noise_level", "description", "agent")
PRIVATE_TO = "private_to"  # Our own key on a constraint, which pyDCOP ignores.
CONSTRAINT_KEYS = {
    "intention": ("type", "function", "description", PRIVATE_TO),
    "extensional": ("type", "variables", "values", "default", "description", PRIVATE_TO),
}
FOLLOWS_FLOATS = "as in pyDCOP, the rounding of floating point decides some costs of"
_TOKEN = re.compile(r"'([^']*)'|(\S+)")

# The free variables of a table that has been reserved, and how to make it.
_Part = tuple[list[str], Callable[[], StatedTable]]


@dataclass
class _Domain:
    """`values` keep the file's spelling. `operands` are what an expression sees of them."""

    values: Sequence[Value]
    operands: Sequence[Any]

    @cached_property
    def positions(self) -> dict[str, int]:
        """A token is a value as pyDCOP prints it, or failing that as the file spells it."""
        printed = {
            str(inexact(operand)): at for at, operand in reversed([*enumerate(self.operands)])
        }
        return {str(value): at for at, value in enumerate(self.values)} | printed

    @cached_property
    def has_decimals(self) -> bool:
        return any(isinstance(operand, Fraction) for operand in self.operands)

    @cached_property
    def _typed_positions(self) -> dict[Any, int]:
        return {operand: at for at, operand in enumerate(self.operands)}

    def position_of(self, text: str) -> int | None:
        """Find a value that stands alone in the file, and so has been given a type."""
        return self._typed_positions.get(typed(text), self.positions.get(text))


class _Function:
    """A function's exact value, unless pyDCOP's floating point leads it to another."""

    def __init__(
        self, source: str, variables: dict[str, str], domains: dict[str, _Domain], meter: Meter
    ) -> None:
        self._exact = FunctionBody(source, variables, False, meter)
        self.scope, self.size = self._exact.scope, self._exact.size
        is_whole = not any(domains[name].has_decimals for name in self.scope)
        is_whole &= not self._exact.has_decimals
        self._floats = None if is_whole else FunctionBody(source, variables, True, meter)
        self.follows_floats = False

    def cost(self, values: dict[str, Any]) -> Stated:
        if self._floats is None:
            return self._exact.cost(values)
        theirs = self._floats.cost(values)
        if any(value is ... or isinstance(value, Span) for value in values.values()):
            return theirs
        with suppress(InputError):  # Only floats take a root, for one.
            if _is_rounding(ours := self._exact.cost(values), theirs):
                return ours
            self.follows_floats = True
        return Fraction(repr(theirs)) if math.isfinite(theirs) else theirs


def _is_rounding(ours: Stated, theirs: Stated) -> bool:
    """Beside a large penalty, another course can make a difference that is small in proportion."""
    if isinstance(theirs, int):
        return ours == theirs
    is_near = math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)
    return is_near and math.isclose(ours, theirs, rel_tol=1e-14, abs_tol=1e-6)


def scope_of(keys: dict[str, Any]) -> list[str]:
    listed = keys["variables"]
    return [str(scalar(v, "a variable")) for v in (listed if type(listed) is list else [listed])]


def tuples_of(text: str) -> Iterator[str]:
    return pieces(text) if "|" in text else filter(str.strip, [text])


def statement_of(node: Any) -> tuple[str, dict[str, Any]]:
    """Return a constraint's type and its keys, if they are fit for that type."""
    keys = mapping(node, "it")
    if "source" in keys:
        raise InputError(f"its source, {quoted(keys['source'])}, is code, which is never run")
    kind = scalar(keys.get("type", ""), "type")
    if kind not in CONSTRAINT_KEYS:
        raise InputError(f"its type must be intention or extensional, not {quoted(kind)}")
    if kind == "extensional" and "values" not in keys:  # Another key may be meant for that.
        mapping(node, "it", CONSTRAINT_KEYS[kind])
    if kind == "intention":
        scalar(keys.get("function"), "function")
    elif keys.get("variables", []) == []:
        raise InputError("lists no variables")
    return kind, keys


def _holder(node: Any, scope: list[str]) -> str | None:
    """Return the variable to which a constraint is private, if there is one."""
    keys = mapping(node, "it")
    if PRIVATE_TO not in keys:
        return None
    if (holder := str(scalar(keys[PRIVATE_TO], PRIVATE_TO))) not in scope:
        raise InputError(f"is {PRIVATE_TO} {quoted(holder)}, which is not one of its variables")
    return holder


def typed_cost(text: str) -> Stated:
    cost = typed(text)
    return cost + 0 if isinstance(cost, (int, float, Fraction)) else parse_cost(text)


def parse_domain(node: Any) -> _Domain:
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
    operands = list(map(typed, texts))
    spelling: dict[Any, str] = {}
    for text, operand in zip(texts, operands, strict=True):
        if spelling.setdefault(operand, text) != text:
            raise InputError(
                f"lists {quoted(spelling[operand])} and {quoted(text)}, which pyDCOP reads as one "
                "value; put them in quotes"
            )
    return _Domain(list(map(_shown, texts, operands)), operands)


def _shown(text: str, operand: Any) -> Value:
    """A result gives a number as a number, if that keeps the file's spelling."""
    shown = inexact(operand)
    return shown if type(shown) in (int, float) and str(shown) == text else str(text)


class PydcopReader:
    def __init__(self, builder: Builder, notices: list[str]) -> None:
        self.builder, self.notices, self.meter = builder, notices, Meter()
        self.domains: dict[str, _Domain] = {}
        self.identifiers: dict[str, str] = {}
        self.fixed: dict[str, int] = {}  # The value of each external variable.

    def note(self, what: str, name: str) -> None:
        self.builder.note(f"{what}:", name)

    def read_hosts(self, hints: Any) -> None:
        """An agent owns the variables that it must host."""
        with suppress(InputError):  # Hints change no cost, so faulty ones are passed over.
            for agent, names in pairs(mapping(hints, "hints").get("must_host", ""), "must_host"):
                owner = str(scalar(agent, "an agent"))
                for name in map(str, names if type(names) is list else [names]):
                    is_variable = name in self.builder.domains  # Constraints are hosted too.
                    if is_variable and self.builder.owner_of.setdefault(name, owner) != owner:
                        self.note(
                            "a variable that is given to two agents belongs to the first", name
                        )

    def read_variables(self, sections: dict[str, Any]) -> dict[str, str | None]:
        """Return each variable's cost function."""
        declared = {}
        for name, node in mapping(sections.get("domains", ""), "domains").items():
            with inside("domain", name):
                declared[name] = parse_domain(node)
        functions = {}
        for name, node in mapping(sections["variables"], "variables").items():
            with inside("variable", name):
                functions[name] = self.declare(name, node, declared)
        external = sections.get("external_variables", "")
        for name, node in mapping(external, "external_variables").items():
            with inside("external variable", name):
                self.fix(name, node, declared)
        return functions

    def read(self, sections: dict[str, Any]) -> Problem:
        functions = self.read_variables(sections)
        self.read_hosts(sections.get("distribution_hints"))

        parts: list[tuple[str, str, _Part]] = []
        for name, function in functions.items():
            with inside("variable", name):
                if function is not None:
                    own = _Function(function, {identifier(name): name}, self.domains, self.meter)
                    parts.append(("variable", name, self.computed(name, [name], own)))
        holders: dict[tuple[str, str], str | None] = {}  # Who alone knows each constraint.
        for name, node in mapping(sections.get("constraints", ""), "constraints").items():
            with inside("constraint", name):
                part = self.constraint(name, node)
                parts.append(("constraint", name, part))
                holders["constraint", name] = _holder(node, part[0])
        position = {name: at for at, name in enumerate(self.builder.domains)}
        scopes = [tuple(map(position.__getitem__, free)) for _, _, (free, _) in parts]
        if is_earlier_pydcop(sections, scopes, len(position)):
            holders = {(kind, name): free[0] for kind, name, (free, _) in parts}
            self.notices.append(READ_AS_SIDES)
        for kind, name, (free, make) in parts:
            with inside(kind, name):
                holder = holders.get((kind, name))
                self.builder.add(holder, free, make(), is_private=holder is not None)
        return self.builder.build()

    def free(self, scope: list[str]) -> list[str]:
        return [name for name in dict.fromkeys(scope) if name not in self.fixed]

    def enter(self, name: str, node: Any, declared: dict[str, _Domain]) -> dict[str, Any]:
        keys = mapping(node, "it")
        domain = scalar(keys.get("domain", ""), "domain")
        if domain not in declared:
            raise InputError(f"has the unknown domain {quoted(domain)}")
        if name in self.domains:
            raise InputError("is declared twice")
        if self.identifiers.setdefault(identifier(name), name) != name:
            raise InputError("cannot be told from another variable in an expression")
        self.domains[name] = declared[domain]
        for key in keys:
            if key not in VARIABLE_KEYS:
                self.note("these keys on a variable are unknown, and ignored as in pyDCOP", key)
        return keys

    def declare(self, name: str, node: Any, declared: dict[str, _Domain]) -> str | None:
        """Add a variable, and return its cost function."""
        keys = self.enter(name, node, declared)
        if parse_cost(scalar(keys.get("noise_level", "0"), "noise_level")):
            self.note("the random noise that pyDCOP adds by noise_level is left out, for", name)
        if isinstance(agent := keys.get("agent", ""), str):
            if isinstance(agent, Quoted) or agent.lower() not in ("", "~", "null"):
                self.builder.owner_of[name] = str(agent)
        else:
            self.note("an `agent` that is not a name is ignored, for", name)
        self.builder.add_variable(name, self.domains[name].values)
        return scalar(keys["cost_function"], "cost_function") if "cost_function" in keys else None

    def fix(self, name: str, node: Any, declared: dict[str, _Domain]) -> None:
        keys = self.enter(name, node, declared)
        if "initial_value" not in keys:
            raise InputError("has no initial_value, and no agent controls it")
        value = scalar(keys["initial_value"], "initial_value")
        if (position := self.domains[name].position_of(value)) is None:
            raise InputError(f"its initial_value {quoted(value)} is outside its domain")
        self.fixed[name] = position
        self.note("each external variable stands at its initial_value", name)

    def constraint(self, name: str, node: Any) -> _Part:
        kind, keys = statement_of(node)
        for key in [key for key in keys if key not in CONSTRAINT_KEYS[kind]]:
            self.note("these keys on a constraint are ignored, as in pyDCOP", key)
        if kind == "intention":
            function = _Function(keys["function"], self.identifiers, self.domains, self.meter)
            return self.computed(name, function.scope, function)
        scope = scope_of(keys)
        if len(set(scope)) < len(scope):
            self.note(REPEATED, name)
        self.builder.reserve(self.free(scope))
        return self.free(scope), partial(self.listed, scope, keys)

    def computed(self, name: str, scope: list[str], function: _Function) -> _Part:
        free = self.free(scope)
        self.builder.reserve(free, function.size)
        fixed = {n: self.domains[n].operands[self.fixed[n]] for n in scope if n in self.fixed}

        def cost(values: Sequence[Any]) -> Stated:
            return function.cost(dict(zip(free, values, strict=True)) | fixed)

        def make() -> StatedTable:
            operands = [self.domains[variable].operands for variable in free]
            table = self.builder.tabulated(operands, cost, function.size)
            if function.follows_floats:
                self.note(FOLLOWS_FLOATS, name)
            return table

        return free, make

    def listed(self, scope: list[str], source: dict[str, Any]) -> StatedTable:
        shape, forbidden = self.builder.shape(self.free(scope)), self.builder.forbidden
        listed: dict[Index, Stated] = {}
        for key, assignments in pairs(source.get("values", ""), "values"):
            stated, text = typed_cost(scalar(key, "a cost")), scalar(assignments, "a cost's tuples")
            for piece in tuples_of(text):
                if listed.setdefault(self.index(scope, piece, piece is text), stated) != stated:
                    raise InputError(f"gives the tuple {quoted(piece)} two different costs")
        default = typed_cost(scalar(source["default"], "default")) if "default" in source else None
        return StatedTable.of(shape, projected(listed, scope, self.fixed), default, forbidden)

    def index(self, scope: list[str], piece: str, is_alone: bool) -> Index:
        is_typed = is_alone and len(scope) == 1 and not isinstance(typed(piece), str)
        if is_typed and (position := self.domains[scope[0]].position_of(piece)) is not None:
            return (position,)
        tokens = [
            token[1] or token[2] or "" for token in islice(_TOKEN.finditer(piece), len(scope) + 1)
        ]
        if len(tokens) != len(scope):
            raise InputError(f"the tuple {quoted(piece)} does not have {len(scope)} values")
        index = []
        for name, token in zip(scope, tokens, strict=True):
            if token not in self.domains[name].positions:
                raise InputError(f"{quoted(token)} is outside the domain of {quoted(name)}")
            index.append(self.domains[name].positions[token])
        return tuple(index)
