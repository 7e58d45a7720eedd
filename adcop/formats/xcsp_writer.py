"""Write XCSP 2.1 in the authors' ADCOP dialect or in FRODO's."""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from adcop.errors import InputError
from adcop.formats.stated import NO_TOP, cost_text
from adcop.formats.xcsp import FIRST_NAME
from adcop.model.problem import INFINITY, Costs, Problem, Value
from adcop.model.units import Units

_FRODO = {"format": "XCSP 2.1_FRODO", "maxConstraintArity": "2"}
DIALECTS = {
    "adcop": {
        "type": "ADCOP",
        "benchmark": "RandomDCOP",
        "model": "Simple",
        "constraintModel": "TKC",
        "format": "XDisCSP 1.0",
    },
    "frodo": _FRODO,
    "frodo_public": _FRODO,
}
# As FRODO's own generators write it. Its validating parser looks for the schema there.
_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "src/frodo2/algorithms/XCSPschema.xsd",
}


def xcsp_text(problem: Problem, dialect: str, name: str, notices: list[str]) -> str:
    frodo = dialect != "adcop"
    for each in problem.names:
        if not each.isprintable() or not each.strip() or (each.split() != [each] and not frodo):
            raise InputError(f"XCSP cannot name a variable {each!r}: a scope is split at spaces")
    names = _identifiers(problem.names) if frodo else problem.names
    domains = tuple(
        domain if all(type(value) is int for value in domain) else tuple(range(1, len(domain) + 1))
        for domain in problem.domains
    )
    if names != problem.names:
        notices.append(f"FRODO takes only identifiers as names, so the others are in {FIRST_NAME}")
    if dialect == "frodo" and problem.sides:
        notices.append(
            "each side is a constraint that only its owner sees, so FRODO's default solver, DPOP, "
            "gives a wrong optimum; it solves the format frodo_public, which sums the sides"
        )
    if problem.top < INFINITY:
        notices.append(NO_TOP)
    if frodo and problem.units.scale != 1:
        notices.append(
            "it has decimal costs, which FRODO's stock agents cut to integers, and so may give a "
            "wrong optimum; in the agent's file, give <parser> utilClass=\"frodo2.solutionSpaces."
            'AddableReal"'
        )
    if domains != problem.domains:
        notices.append("XCSP has whole numbers as values, so the others became 1, 2 and so on")
    if dialect == "adcop" and not _suits_dcopsolver(problem, domains):
        notices.append(
            "DCOPSolver itself reads only finite binary costs below 2^31 to minimise, over values "
            "from 1 up, with no agent left unconstrained; this problem goes beyond that"
        )
    name = "".join(sign if sign.isalnum() else "_" for sign in name)
    presentation = {"name": name, **DIALECTS[dialect]}
    if problem.units.maximise or frodo:
        presentation["maximize"] = str(problem.units.maximise).lower()
    root = Element("instance", _SCHEMA if frodo else {})
    SubElement(root, "presentation", presentation)
    sections = _declarations(problem, frodo, names, domains)
    sections |= _constraints(problem, dialect, names, domains)
    for kind, elements in sections.items():
        SubElement(root, kind, {f"nb{kind.capitalize()}": str(len(elements))}).extend(elements)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _suits_dcopsolver(problem: Problem, domains: Sequence[Sequence[object]]) -> bool:
    return (
        problem.units == Units()
        and all(problem.neighbours)
        and not any(costs.any() for costs in problem.unary)
        and all(side.max() < 2**31 for side in problem.sides.values())
        and all(domain == tuple(range(1, len(domain) + 1)) for domain in domains)
    )


def _identifiers(names: Sequence[str]) -> tuple[str, ...]:
    """Respell what FRODO's schema refuses. Agents and constraints share its space of names."""

    def is_fit(name: str) -> bool:
        return bool(re.fullmatch(r"(?![AC][0-9]+$)[A-Za-z_][A-Za-z0-9_]*", name))

    taken, spelt = set(filter(is_fit, names)), []
    for at, name in enumerate(names):
        if not is_fit(name):
            name = "x" + re.sub(r"[^A-Za-z0-9]", "_", name)
            while name in taken:
                name += f"_{at}"
            taken.add(name)
        spelt.append(name)
    return tuple(spelt)


def _declarations(
    problem: Problem, frodo: bool, names: Sequence[str], domains: Sequence[Sequence[Value]]
) -> dict[str, list[Element]]:
    name_of = {domain: f"D{at}" for at, domain in enumerate(dict.fromkeys(domains), 1)}
    agents, variables, distinct = [], [], []
    for at, (name, domain) in enumerate(zip(names, domains, strict=True), 1):
        agents.append(Element("agent", name=f"A{at}"))
        variables.append(Element("variable", name=name, domain=name_of[domain], agent=f"A{at}"))
        if name != problem.names[at - 1]:
            variables[-1].set(FIRST_NAME, problem.names[at - 1])
        if not frodo:
            agents[-1].set("id", str(at))
            variables[-1].set("id", "1")
    for domain, name in name_of.items():
        distinct.append(Element("domain", name=name, nbValues=str(len(domain))))
        first = int(domain[0])
        whole = len(domain) > 1 and domain == tuple(range(first, first + len(domain)))
        distinct[-1].text = f"{first}..{domain[-1]}" if whole else " ".join(map(str, domain))
    return {"agents": agents, "domains": distinct, "variables": variables}


def _tables(problem: Problem, dialect: str) -> Iterator[tuple[list[int], list[Costs], int]]:
    """Yield each constraint's scope, with its owner first, its tables, and their offset."""
    for agent, costs in enumerate(problem.unary):
        offset = problem.units.offset if agent == 0 else 0
        if offset or costs.any():
            yield [agent], [costs], offset
    for first, second in problem.edges:
        ours, theirs = problem.sides[first, second], problem.sides[second, first]
        if dialect == "frodo":
            yield [first, second], [ours], 0
            yield [second, first], [theirs], 0
        else:
            yield [first, second], [ours, theirs.T] if dialect == "adcop" else [ours + theirs.T], 0


def _constraints(
    problem: Problem, dialect: str, names: Sequence[str], domains: Sequence[Sequence[Value]]
) -> dict[str, list[Element]]:
    """Each constraint has a relation of its own."""
    relations, constraints, units = [], [], problem.units
    for number, (scope, tables, offset) in enumerate(_tables(problem, dialect)):
        arity, listed = str(len(scope)), " ".join(names[agent] for agent in scope)
        relation = Element("relation", name=f"R{number}", arity=arity, nbTuples=str(tables[0].size))
        relation.attrib |= {"semantics": "soft", "defaultCost": cost_text(INFINITY, 0, units)}
        # With no spare spaces, at which DCOPSolver would split.
        relation.text = "|".join(
            " ".join(cost_text(table.item(index), offset, units) for table in tables)
            + ":"
            + " ".join(str(domains[agent][at]) for agent, at in zip(scope, index, strict=True))
            for index in np.ndindex(tables[0].shape)
        )
        constraint = Element("constraint", name=f"C{number}", arity=arity, scope=listed)
        constraint.set("reference", f"R{number}")
        if dialect == "frodo":
            constraint.set("agent", f"A{scope[0] + 1}")
        relations.append(relation)
        constraints.append(constraint)
    return {"relations": relations, "constraints": constraints}
