"""Write XCSP 2.1 in DCOPSolver's dialects or in FRODO's."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from adcop.errors import InputError
from adcop.formats.stated import NO_TOP, cost_text, variables_by_owner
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


class _Constraint(NamedTuple):
    scope: tuple[int, ...]
    tables: list[Costs]  # One, or one for each side.
    offset: int = 0
    has_agent: bool = False  # Whether only the agent of its first variable knows it.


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
    agents = _agents(problem, names, notices)
    if dialect == "frodo_public" and problem.private_sides:
        notices.append("the private sides of each pair are summed, and become a public constraint")
    if dialect == "adcop" and problem.private_sides and problem.constraints:
        notices.append(
            "DCOPSolver cannot mix private and public constraints, so each public one becomes its "
            "first variable's private side; the format frodo keeps the difference"
        )
    if dialect == "adcop" and problem.owners:
        notices.append("some agents own several variables, which DCOPSolver itself may not read")
    if dialect == "frodo" and problem.private_sides:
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
    if not frodo and _is_symmetric(problem):
        presentation["type"] = "DCOP"
    if problem.units.maximise or frodo:
        presentation["maximize"] = str(problem.units.maximise).lower()
    root = Element("instance", _SCHEMA if frodo else {})
    SubElement(root, "presentation", presentation)
    sections = _declarations(problem, frodo, names, agents, domains)
    sections |= _constraints(problem, dialect, names, agents, domains)
    for kind, elements in sections.items():
        SubElement(root, kind, {f"nb{kind.capitalize()}": str(len(elements))}).extend(elements)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _is_symmetric(problem: Problem) -> bool:
    return bool(problem.constraints) and not problem.private_sides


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


def _agents(problem: Problem, names: Sequence[str], notices: list[str]) -> list[str]:
    """Name each variable's agent. An owner keeps its name, unless FRODO would refuse that."""
    owned, taken = variables_by_owner(problem), set(names)
    fit = re.compile(r"(?!C[0-9]+$|PUBLIC$)[A-Za-z_][A-Za-z0-9_]*")
    kept = {
        variables[0]: owner
        for owner, variables in owned.items()
        if fit.fullmatch(owner) and owner not in taken
    }
    if len(kept) < len(owned):
        notices.append("an agent needs an identifier of its own as a name, so some were renamed")
    reserved, agents = set(kept.values()), []
    for first in problem.owner_of:
        numbered = f"A{first + 1}"
        while numbered in reserved:
            numbered += "_"
        agents.append(kept.get(first, numbered))
    return agents


def _declarations(
    problem: Problem,
    frodo: bool,
    names: Sequence[str],
    agents: Sequence[str],
    domains: Sequence[Sequence[Value]],
) -> dict[str, list[Element]]:
    name_of = {domain: f"D{at}" for at, domain in enumerate(dict.fromkeys(domains), 1)}
    declared, variables, distinct = [], [], []
    for number, agent in enumerate(dict.fromkeys(agents), 1):
        declared.append(Element("agent", name=agent))
        if not frodo:
            declared[-1].set("id", str(number))
    owned: Counter[str] = Counter()
    for name, original, agent, domain in zip(names, problem.names, agents, domains, strict=True):
        variables.append(Element("variable", name=name, domain=name_of[domain], agent=agent))
        if name != original:
            variables[-1].set(FIRST_NAME, original)
        if not frodo:
            owned[agent] += 1
            variables[-1].set("id", str(owned[agent]))
    for domain, name in name_of.items():
        distinct.append(Element("domain", name=name, nbValues=str(len(domain))))
        first = int(domain[0])
        whole = len(domain) > 1 and domain == tuple(range(first, first + len(domain)))
        distinct[-1].text = f"{first}..{domain[-1]}" if whole else " ".join(map(str, domain))
    return {"agents": declared, "domains": distinct, "variables": variables}


def _tables(problem: Problem, dialect: str) -> Iterator[_Constraint]:
    for agent, costs in enumerate(problem.unary):
        offset = problem.units.offset if agent == 0 else 0
        if offset or costs.any():
            yield _Constraint((agent,), [costs], offset, has_agent=dialect == "frodo")
    private, public = problem.private_sides, problem.constraints
    for edge in problem.edges:
        both_ways = edge, edge[::-1]
        if dialect == "frodo":
            for pair in both_ways:
                if pair in private:
                    yield _Constraint(pair, [private[pair]], has_agent=True)
                if pair in public:
                    yield _Constraint(pair, [public[pair]])
        elif dialect == "adcop" and not _is_symmetric(problem):
            yield _Constraint(edge, [problem.sides[edge], problem.sides[edge[::-1]].T])
        else:  # One table for the pair. A public one keeps its first variable.
            pair = next((pair for pair in both_ways if pair in public), edge)
            yield _Constraint(pair, [problem.sides[pair] + problem.sides[pair[::-1]].T])


def _constraints(
    problem: Problem,
    dialect: str,
    names: Sequence[str],
    agents: Sequence[str],
    domains: Sequence[Sequence[Value]],
) -> dict[str, list[Element]]:
    """Each constraint has a relation of its own."""
    relations, constraints, units = [], [], problem.units
    for number, (scope, tables, offset, has_agent) in enumerate(_tables(problem, dialect)):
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
        if has_agent:
            constraint.set("agent", agents[scope[0]])
        relations.append(relation)
        constraints.append(constraint)
    return {"relations": relations, "constraints": constraints}
