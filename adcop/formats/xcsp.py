"""Read XCSP 2.1 in the dialects of DCOPSolver (asymmetric and symmetric) and FRODO."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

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
from adcop.problem import INFINITY, Problem, require_entries

SECTIONS = {
    "agents": "agent",
    "domains": "domain",
    "variables": "variable",
    "relations": "relation",
    "constraints": "constraint",
}
# Predicates and functions matter only if a constraint refers to one, which is refused there.
IGNORED = ("presentation", "GuiPresentation", "predicates", "functions")


def read_xcsp(text: str, notices: list[str]) -> Problem:
    root = _parse(text)
    elements = _elements(root)
    presentation = next((child for child in root if child.tag == "presentation"), Element(""))
    maximise = presentation.get("maximize", "false").strip().lower()
    if maximise not in ("true", "false", "1", "0"):
        raise InputError(f"<presentation>: maximize must be true or false, not {quoted(maximise)}")
    asymmetric = presentation.get("type", "").strip().upper() == "ADCOP"
    is_marked = asymmetric or re.search("XDisCSP|FRODO", presentation.get("format", ""))
    for key, neutral in (("initialCost", 0), ("maximalCost", INFINITY)):
        if any(parse_number(part.get(key, str(neutral)).strip()) != neutral for part in root):
            if not is_marked:
                raise InputError(f"<constraints>: {key} is not supported")
            notices.append(f"its {key} is no part of this dialect, and is ignored")
    reader = _Reader(elements, Builder(maximise in ("true", "1")), asymmetric)
    problem = reader.read()
    crowded = [agent for agent, count in Counter(reader.owners.values()).items() if count > 1]
    if any(crowded):
        notices.append("some agents own several variables; each variable becomes an agent")
    return problem


def _parse(text: str) -> Element:
    # The text is already decoded, and people leave blank lines before the declaration.
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    try:
        root: Element = fromstring(text)
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read") from None
    except (ParseError, ValueError) as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
    if root.tag != "instance":
        raise InputError(f"is not an XCSP instance: its root element is {quoted(root.tag)}")
    return root


def _elements(root: Element) -> dict[str, list[Element]]:
    """Sort the elements by kind. One that is unknown might hold costs, so it is refused."""
    found: dict[str, list[Element]] = {kind: [] for kind in SECTIONS.values()}
    for section in root:
        if section.tag in IGNORED:
            continue
        if section.tag not in SECTIONS:
            raise InputError(f"has the unsupported element {quoted(section.tag)}")
        for element in section:
            if element.tag != SECTIONS[section.tag]:
                raise InputError(f"<{section.tag}> holds the unknown element {quoted(element.tag)}")
            found[element.tag].append(element)
    return found


def _attribute(element: Element, key: str) -> str:
    if not (value := element.get(key, "").strip()):
        raise InputError(f"a <{element.tag}> has no {key} attribute")
    return value


def _by_name(elements: list[Element]) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in elements:
        name = _attribute(element, "name")
        if named.setdefault(name, element) is not element:
            raise InputError(f"{element.tag} {quoted(name)}: is declared twice")
    return named


def _content(element: Element) -> str:
    if len(element):
        raise InputError(f"holds the element {quoted(element[0].tag)}, where only text belongs")
    return element.text or ""


def _domain(element: Element) -> list[range]:
    ranges = []
    for piece in "..".join(map(str.strip, _content(element).split(".."))).split():
        first, dots, last = piece.partition("..")
        ranges.append(range(parse_integer(first), parse_integer(last if dots else first) + 1))
        if not ranges[-1]:
            raise InputError(f"the range {quoted(piece)} is empty")
    require_domain_size(sum(part.stop - part.start for part in ranges))
    return ranges


@dataclass
class _Relation:
    """Each tuple of values with its costs: one, or one for each side."""

    tuples: dict[tuple[int, ...], list[Stated]]
    default: list[Stated] | None


class _Reader:
    def __init__(
        self, elements: dict[str, list[Element]], builder: Builder, asymmetric: bool
    ) -> None:
        self.elements = elements
        self.builder = builder
        self.asymmetric = asymmetric
        self.relations = _by_name(elements["relation"])
        self.agents = {element.get("name", "").strip() for element in elements["agent"]}
        self.owners: dict[str, str] = {}
        self.domain_of: dict[str, str] = {}
        self.positions: dict[str, dict[int, int]] = {}
        self.parsed: dict[tuple[str, int], _Relation] = {}
        self.tables: dict[tuple[str, ...], list[StatedTable]] = {}

    def read(self) -> Problem:
        self.read_variables()
        self.agents |= set(self.owners.values())
        constraints = []
        for number, element in enumerate(self.elements["constraint"], 1):
            name = element.get("name", f"number {number}")
            with inside("constraint", name):
                scope = _attribute(element, "scope").split()
                self.builder.reserve(scope)
                constraints.append((name, element, scope))
        for name, element, scope in constraints:
            with inside("constraint", name):
                self.read_constraint(element, scope)
        return self.builder.build()

    def read_variables(self) -> None:
        ranges = {}
        for name, element in _by_name(self.elements["domain"]).items():
            with inside("domain", name):
                ranges[name] = _domain(element)
        sizes = {name: sum(map(len, parts)) for name, parts in ranges.items()}
        variables = _by_name(self.elements["variable"])
        for name, element in variables.items():
            with inside("variable", name):
                self.domain_of[name] = _attribute(element, "domain")
                if self.domain_of[name] not in ranges:
                    raise InputError(f"has the unknown domain {quoted(self.domain_of[name])}")
                if element.get("type", "").strip() == "random":
                    raise InputError("is a random variable, which no agent controls")
                self.owners[name] = element.get("agent", "").strip()
        require_entries(sum(sizes[domain] for domain in self.domain_of.values()))

        values = {}
        for domain in dict.fromkeys(self.domain_of.values()):
            values[domain] = [value for part in ranges[domain] for value in part]
            self.positions[domain] = {value: at for at, value in enumerate(values[domain])}
            if len(self.positions[domain]) < sizes[domain]:
                raise InputError(f"domain {quoted(domain)}: lists a value twice")
        for name, domain in self.domain_of.items():
            with inside("variable", name):
                self.builder.add_variable(name, values[domain])

    def read_constraint(self, element: Element, scope: list[str]) -> None:
        reference = _attribute(element, "reference")
        if reference not in self.relations:
            raise InputError(f"refers to {quoted(reference)}, which is not a declared relation")
        _require_arity(element, len(scope))
        key = (reference, *(self.domain_of[name] for name in scope))
        if key not in self.tables:
            with inside("relation", reference):
                self.tables[key] = self.tabulate(reference, scope)
        payers = scope if self.asymmetric else [self.payer(element, scope)]
        for payer, table in zip(payers, self.tables[key], strict=True):
            self.builder.add(payer, scope, table)

    def payer(self, constraint: Element, scope: list[str]) -> str:
        owner = constraint.get("agent", "PUBLIC").strip()
        if owner != "PUBLIC" and owner not in self.agents:
            raise InputError(f"is owned by the unknown agent {quoted(owner)}")
        return next((name for name in scope if self.owners[name] == owner), scope[0])

    def tabulate(self, reference: str, scope: Sequence[str]) -> list[StatedTable]:
        sides = len(scope) if self.asymmetric else 1
        if (reference, len(scope)) not in self.parsed:
            _require_arity(self.relations[reference], len(scope))
            relation = self.parse(self.relations[reference], len(scope), sides)
            self.parsed[reference, len(scope)] = relation
        relation = self.parsed[reference, len(scope)]
        positions = [self.positions[self.domain_of[name]] for name in scope]
        listed = {}
        for values, costs in relation.tuples.items():
            for name, value, known in zip(scope, values, positions, strict=True):
                if value not in known:
                    raise InputError(f"the value {value} is outside the domain of {quoted(name)}")
            listed[tuple(known[v] for v, known in zip(values, positions, strict=True))] = costs
        shape = [len(known) for known in positions]
        default = relation.default
        if default is not None and len(default) < sides:
            used = len(listed) < shape[0] * shape[1]
            if used and default[0] not in (0, self.builder.forbidden):
                raise InputError(
                    "its defaultCost may be meant for each side or for both together; "
                    'give one for each side, as in defaultCost="3 4"'
                )
            default = default * sides
        return [
            StatedTable.of(
                shape,
                {index: costs[side] for index, costs in listed.items()},
                None if default is None else default[side],
            )
            for side in range(sides)
        ]

    def parse(self, element: Element, arity: int, sides: int) -> _Relation:
        free: list[Stated] = [0] * sides
        forbidden: list[Stated] = [self.builder.forbidden] * sides
        hard = {"conflicts": (forbidden, free), "supports": (free, forbidden)}
        semantics = _attribute(element, "semantics").lower()
        costs: list[Stated] | None = None
        default: list[Stated] | None = None
        if semantics in hard:
            costs, default = hard[semantics]
        elif semantics != "soft":
            raise InputError(f"semantics is {quoted(semantics)}, not soft, conflicts or supports")
        elif "defaultCost" in element.attrib:
            default = [parse_cost(cost) for cost in element.attrib["defaultCost"].split()]
            if not 1 <= len(default) <= sides:
                raise InputError(f"its defaultCost has {len(default)} costs")

        tuples = {}
        for piece in filter(str.strip, _content(element).split("|")):
            stated, colon, listed = piece.rpartition(":")
            if colon and semantics in hard:
                raise InputError(f"{quoted(piece)} has a cost, but the semantics is {semantics}")
            if colon:
                costs = [parse_cost(cost) for cost in stated.split()]
            if costs is None or len(costs) != sides:
                rule = 'two costs if type="ADCOP" and it is binary, else one'
                raise InputError(f"the tuple {quoted(piece)} needs {rule}")
            values = tuple(map(parse_integer, listed.split()))
            if len(values) != arity:
                raise InputError(f"the tuple {quoted(piece)} does not have {arity} values")
            tuples[values] = costs
        return _Relation(tuples, default)


def _require_arity(element: Element, arity: int) -> None:
    if (stated := element.get("arity", str(arity)).strip()) != str(arity):
        raise InputError(f"has arity {quoted(stated)}, but the scope has {arity} variables")
