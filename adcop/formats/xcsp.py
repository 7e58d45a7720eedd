"""Read XCSP 2.1 in the dialects of DCOPSolver (asymmetric and symmetric), FRODO and WCSP."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache, partial
from itertools import combinations
from typing import Any
from xml.etree.ElementTree import Element

from adcop.errors import InputError
from adcop.formats import xcsp_functions as functions
from adcop.formats.builder import Builder
from adcop.formats.sizes import too_many_values
from adcop.formats.stated import (
    REPEATED,
    StatedTable,
    inside,
    parse_cost,
    parse_integer,
    parse_number,
    quoted,
    require_domain_size,
)
from adcop.formats.xcsp_relations import Relation, parse_relation
from adcop.formats.xml_tree import (
    Document,
    attribute,
    by_name,
    content,
    parse_xml,
    require_arity,
)
from adcop.model.problem import INFINITY, MAX_DOMAIN, Problem, require_entries

NEGATIVE_MOD = "mod of a negative number is negative, as in Java; FRODO gives another result, in"
NUMERIC_PREDICATE = "as in FRODO, a predicate whose value is a number is a cost or a utility:"
BOOLEAN_FUNCTION = "as in FRODO, a function whose value is true or false is a hard constraint:"
MIXED_BRANCHES = (
    "an `if` has a number in one branch and a condition in the other, so a predicate is read as a "
    "hard constraint and a function as a cost, in"
)
FIRST_NAME = "originalName"  # Where our writer keeps a name that FRODO would refuse.

# A scope, and how to make its tables: one, or one for each side.
Part = tuple[list[str], Callable[[], list[StatedTable]]]


def read_xcsp(text: str, notices: list[str]) -> Problem:
    return _XcspReader(parse_xml(text), notices).read()


def _domain(element: Element) -> list[range]:
    text, ranges = content(element), []
    parts = text.split("..", MAX_DOMAIN + 1)
    listed = "..".join(map(str.strip, parts)).split(maxsplit=MAX_DOMAIN)
    if len(listed) > MAX_DOMAIN:
        parse_integer(listed[0].partition("..")[0])
        raise too_many_values()
    for piece in listed:
        first, dots, last = piece.partition("..")
        ranges.append(range(parse_integer(first), parse_integer(last if dots else first) + 1))
        if not ranges[-1]:
            raise InputError(f"the range {quoted(piece)} is empty")
    ranges = ranges or [range(1, parse_integer(element.get("nbValues", "0").strip()) + 1)]
    require_domain_size(sum(part.stop - part.start for part in ranges))
    return ranges


class _XcspReader:
    def __init__(self, document: Document, notices: list[str]) -> None:
        root, elements = document
        self.root, self.elements, self.notices = root, elements, notices
        presentation = next((child for child in root if child.tag == "presentation"), Element(""))
        maximise = presentation.get("maximize", "false").strip().lower()
        if maximise not in ("true", "false", "1", "0"):
            raise InputError(
                f"<presentation>: maximize must be true or false, not {quoted(maximise)}"
            )
        self.builder = Builder(maximise in ("true", "1"), notices)
        self.kind = presentation.get("type", "").strip().upper()
        self.dialect = presentation.get("format", "")
        schema = root.get("noNamespaceSchemaLocation", "")
        self.is_frodos = "FRODO" in self.dialect or "XCSPschema" in schema
        if maximise == "1":
            notices.append('maximize="1" is read as true; FRODO takes it as false, and minimises')
        self.relations = by_name(elements["relation"])
        self.definitions = by_name(elements["predicate"] + elements["function"])
        self.agents = {element.get("name", "").strip() for element in elements["agent"]}
        self.names: dict[str, str] = {}  # From a variable's name in the file to that in results.
        self.owners: dict[str, str] = {}
        self.domain_of: dict[str, str] = {}
        self.positions: dict[str, dict[int, int]] = {}
        # Constraints with the same key have the same tables, and so share one maker.
        self.makers: dict[Hashable, Callable[[], list[StatedTable]]] = {}
        self.note = self.builder.note
        self.definition = cache(self._definition)
        self.parsed: dict[tuple[str, int], Relation] = {}  # By name and arity.
        self.global_definition = cache(functions.global_definition)

    def read(self) -> Problem:
        self.read_variables()
        self.read_bounds()
        self.agents |= set(self.owners.values())
        parts = []
        for number, element in enumerate(self.elements["constraint"], 1):
            name = element.get("name", f"number {number}")
            with inside("constraint", name):
                parts += [(name, element, *part) for part in self.parts_of(element, name)]
        made_once = cache(lambda make: make())
        is_private = cache(self.is_private)
        for name, element, scope, make in parts:
            with inside("constraint", name):
                tables = made_once(make)
                payers = scope if len(tables) > 1 else [self.payer(element, scope)]
                for payer, table in zip(payers, tables, strict=True):
                    names = self.renamed(scope)
                    self.builder.add(self.names.get(payer), names, table, is_private(element))
        return self.builder.build()

    def renamed(self, scope: Sequence[str]) -> list[str]:
        for name in scope:
            if name not in self.names:
                raise InputError(f"names the unknown variable {quoted(name)}")
        return [self.names[name] for name in dict.fromkeys(scope)]

    def read_variables(self) -> None:
        ranges = {}
        for name, element in by_name(self.elements["domain"]).items():
            with inside("domain", name):
                ranges[name] = _domain(element)
            if not content(element).strip():
                self.note("a domain that gives only nbValues is read as 1 to that number:", name)
        sizes = {name: sum(map(len, parts)) for name, parts in ranges.items()}
        for name, element in by_name(self.elements["variable"]).items():
            with inside("variable", name):
                self.domain_of[name] = attribute(element, "domain")
                if self.domain_of[name] not in ranges:
                    raise InputError(f"has the unknown domain {quoted(self.domain_of[name])}")
                if element.get("type", "").strip() == "random":
                    raise InputError("is a random variable, which no agent controls")
                self.owners[name] = element.get("agent", "").strip()
                self.names[name] = element.get(FIRST_NAME) or name
        require_entries(sum(sizes[domain] for domain in self.domain_of.values()))

        values, positions = {}, {}
        for domain in dict.fromkeys(self.domain_of.values()):
            values[domain] = [value for part in ranges[domain] for value in part]
            positions[domain] = {value: at for at, value in enumerate(values[domain])}
            if len(positions[domain]) < sizes[domain]:
                raise InputError(f"domain {quoted(domain)}: lists a value twice")
        for name, domain in self.domain_of.items():
            self.positions[name] = positions[domain]
            with inside("variable", name):
                self.builder.add_variable(self.names[name], values[domain])
            if self.owners[name]:
                self.builder.owner_of[self.names[name]] = self.owners[name]

    def read_bounds(self) -> None:
        """Apply initialCost and maximalCost, unless the dialect's own tool ignores them."""
        is_marked = self.kind == "ADCOP" or re.search("XDisCSP|FRODO", self.dialect)
        for key, neutral in (("initialCost", 0), ("maximalCost", INFINITY)):
            given = [part.attrib[key].strip() for part in self.root if key in part.attrib]
            if not (given := [text for text in given if parse_number(text) != neutral]):
                continue
            if is_marked and self.kind != "WCSP":
                self.notices.append(f"its {key} is no part of this dialect, and is ignored")
                continue
            with inside("attribute", key):
                cost = parse_cost(given[0])
                if len(given) > 1 or self.builder.maximise or cost == -INFINITY:
                    raise InputError("must stand once, and in a problem that is minimised")
            if key == "maximalCost":
                self.builder.top = cost
                self.notices.append(f"a cost or a total of maximalCost, {given[0]}, is forbidden")
            else:
                self.builder.add(None, [], StatedTable.computed([], [cost], INFINITY))
                self.notices.append(f"its initialCost, {given[0]}, is added")

    def payer(self, constraint: Element, scope: list[str]) -> str:
        owner = "PUBLIC" if self.kind == "ADCOP" else constraint.get("agent", "PUBLIC").strip()
        if owner != "PUBLIC" and owner not in self.agents:
            raise InputError(f"is owned by the unknown agent {quoted(owner)}")
        return next((name for name in scope if self.owners[name] == owner), [*scope, ""][0])

    def is_private(self, constraint: Element) -> bool:
        """Outside the ADCOP dialect, it is if the agent that it names has one of its variables."""
        if self.kind == "ADCOP":
            return True
        owner, scope = constraint.get("agent", "").strip(), attribute(constraint, "scope").split()
        return owner not in ("", "PUBLIC") and any(self.owners[name] == owner for name in scope)

    def parts_of(self, element: Element, name: str) -> Iterator[Part]:
        """Reserve the tables of a constraint, and yield how to make them."""
        scope, reference = attribute(element, "scope").split(), attribute(element, "reference")
        if len(self.renamed(scope)) < len(scope):
            self.note(REPEATED, name)
        if reference in self.relations and reference in self.definitions:
            raise InputError(f"refers to {quoted(reference)}, which is declared twice")
        if reference in self.relations:
            require_arity(element, len(scope))
            self.builder.reserve(self.renamed(scope))
            key = reference, *self.pattern(scope, scope)
            yield scope, self.makers.setdefault(key, partial(self.listed, reference, scope))
        elif reference in self.definitions:
            arguments = functions.arguments_of(element, scope)
            yield self.computed(self.definition(reference), arguments, scope)
        elif reference.lower() == "global:alldifferent":
            arguments = functions.arguments_of(element, scope, is_list=True)
            sizes = [len(self.positions[item]) for item in arguments if isinstance(item, str)]
            self.builder.require_clique(len(arguments), sizes)
            for pair in map(list, combinations(arguments, 2)):
                variables = [item for item in pair if isinstance(item, str)]
                yield self.computed(self.global_definition("ne(a0,a1)", 2), pair, variables)
        elif reference.lower() == "global:weightedsum":
            text, arguments = functions.weighted_sum(element, scope)
            yield self.computed(self.global_definition(text, len(arguments)), arguments, scope)
        elif reference.startswith("global:"):
            raise InputError(
                f"is a {quoted(reference)}; of the global constraints, only allDifferent and "
                "weightedSum are read"
            )
        else:
            raise InputError(
                f"refers to {quoted(reference)}, which is not a declared relation, "
                "predicate or function"
            )

    def pattern(self, arguments: Sequence[functions.Argument], scope: Sequence[str]) -> list[Any]:
        """Constraints with the same reference and the same pattern have the same table."""
        axes = {name: (at, self.domain_of[name]) for at, name in enumerate(dict.fromkeys(scope))}
        given = [axes[item] if isinstance(item, str) else item for item in arguments]
        return [*given, None, *axes.values()]

    def _definition(self, reference: str) -> functions.Definition:
        element = self.definitions[reference]
        with inside(element.tag, reference):
            definition = functions.definition_of(element)
        if definition.is_condition is None:
            self.note(MIXED_BRANCHES, reference)
        elif element.tag == "predicate" and not definition.is_hard:
            self.note(NUMERIC_PREDICATE, reference)
        elif element.tag == "function" and definition.is_hard:
            self.note(BOOLEAN_FUNCTION, reference)
        return definition

    def computed(
        self,
        definition: functions.Definition,
        arguments: list[functions.Argument],
        scope: list[str],
    ) -> Part:
        if len(arguments) != len(definition.parameters):
            raise InputError(
                f"gives {len(arguments)} parameters, but {quoted(definition.name)} takes "
                f"{len(definition.parameters)}"
            )
        key = definition, *self.pattern(arguments, scope)
        steps = definition.size + len(arguments)
        self.builder.reserve(self.renamed(scope), 0 if key in self.makers else steps)

        def make() -> list[StatedTable]:
            domains: Any = {name: self.builder.domains[self.names[name]] for name in scope}
            table = definition.table(arguments, domains, self.builder)
            if definition.has_negative_remainder and self.is_frodos:
                self.note(NEGATIVE_MOD, definition.name)
            return [table]

        return scope, self.makers.setdefault(key, make)

    def relation(self, reference: str, scope: Sequence[str], sides: int) -> Relation:
        if (key := (reference, len(scope))) not in self.parsed:
            element = self.relations[reference]
            require_arity(element, len(scope))
            if "semantics" not in element.attrib:
                self.note("a relation without semantics is read as soft:", reference)
            # Among more tuples than the domains have, one is outside them, and will be refused.
            sizes = (len(self.positions[name]) for name in scope)
            enough = INFINITY if self.is_frodos else math.prod(sizes) + 1
            self.parsed[key] = parse_relation(element, len(scope), sides, self.builder, enough)
        return self.parsed[key]

    def listed(self, reference: str, scope: Sequence[str]) -> list[StatedTable]:
        sides = len(scope) if self.kind == "ADCOP" else 1
        with inside("relation", reference):
            relation = self.relation(reference, scope, sides)
            if error := relation.domain_error(self.positions, scope):
                if not self.is_frodos:
                    raise InputError(error)
                self.note(
                    "as in FRODO, tuples with a value outside its domain are ignored, in", reference
                )
            return relation.tables(self.positions, scope, sides, self.builder.forbidden)
