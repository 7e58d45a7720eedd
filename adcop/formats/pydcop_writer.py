"""Write pyDCOP's YAML. Each side is a constraint of its own, marked with its owner."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from adcop.errors import InputError
from adcop.formats.expressions import identifier
from adcop.formats.pydcop import PRIVATE_TO
from adcop.formats.stated import NO_TOP, cost_text, variables_by_owner
from adcop.model.problem import Costs, Problem, Value
from adcop.model.units import Units

# It also tells these files from those of earlier releases, whose sides have no mark.
_DESCRIPTION = f"A constraint is public, unless it has the key {PRIVATE_TO}, which pyDCOP ignores."


def pydcop_text(problem: Problem, name: str, notices: list[str]) -> str:
    _require_fit_names(problem.names, "a variable")
    _require_fit_names(list(problem.owners), "an agent")
    domains = [
        values if _are_tokens(values) else tuple(range(1, len(values) + 1))
        for values in problem.domains
    ]
    if tuple(domains) != problem.domains:
        notices.append("some values cannot stand in pyDCOP's tuples, so they became 1, 2 and so on")
    if problem.top < np.inf:
        notices.append(NO_TOP)
    if any(side.any() for side in problem.private_sides.values()):
        notices.append(
            f"pyDCOP has no private sides, so its solvers ignore the key {PRIVATE_TO} and let both "
            "agents see both"
        )

    names, spelt = list(map(_text, problem.names)), list(map(_listed, domains))
    domain_names = {listed: f"d{at}" for at, listed in enumerate(dict.fromkeys(spelt), 1)}
    lines = [f"name: {_text(re.sub(r'[^A-Za-z0-9.-]', '_', name))}"]
    lines += [f"description: {_text(_DESCRIPTION)}"]
    lines += [f"objective: {'max' if problem.units.maximise else 'min'}", "domains:"]
    lines += [
        f"  {domain}: {{type: d, values: [{listed}]}}" for listed, domain in domain_names.items()
    ]
    lines += ["variables:"]
    lines += [f"  {n}: {{domain: {domain_names[d]}}}" for n, d in zip(names, spelt, strict=True)]

    offset = problem.units.offset
    tables: list[tuple[tuple[int, ...], Costs, bool]] = [
        ((agent,), costs, False)
        for agent, costs in enumerate(problem.unary)
        if costs.any() or (offset and agent == 0)
    ]
    tables += [(pair, side, True) for pair, side in problem.private_sides.items()]
    tables += [(pair, table, False) for pair, table in problem.constraints.items()]
    lines += ["constraints:" if tables else "constraints: {}"]
    prefix = "c"  # In pyDCOP, a constraint and a variable cannot share a name.
    while any(re.fullmatch(rf"{prefix}\d+", name) for name in problem.names):
        prefix += "_"
    for number, (scope, costs, is_private) in enumerate(tables, 1):
        listed = ", ".join(names[agent] for agent in scope)
        lines += [f"  {prefix}{number}:", "    type: extensional"]
        lines += [f"    variables: {f'[{listed}]' if scope[1:] else listed}"]
        if is_private:
            lines += [f"    {PRIVATE_TO}: {names[scope[0]]}"]
        own = [domains[agent] for agent in scope]
        lines += _table(costs, own, problem.units, offset if scope == (0,) else 0)
    return "\n".join(lines + _agents(problem)) + "\n"


def _agents(problem: Problem) -> list[str]:
    """Owners are extra, since pyDCOP's default distribution needs an agent for each variable."""
    agents = [f"a{at + 1}" for at in range(len(problem))]
    hosted = variables_by_owner(problem)
    agents = [agent for agent in agents if agent not in hosted] + list(map(_text, hosted))
    lines = ["agents:", *(f"  {agent}: {{capacity: 1000000}}" for agent in agents)]
    if hosted:
        lines += ["distribution_hints:", "  must_host:"]
    for owner, variables in hosted.items():
        listed = ", ".join(_text(problem.names[at]) for at in variables)
        lines += [f"    {_text(owner)}: [{listed}]"]
    return lines


def _table(
    costs: Costs, domains: Sequence[Sequence[Value]], units: Units, offset: int
) -> list[str]:
    def spelt(cost: float) -> str:
        return cost_text(cost, offset, units).replace("infinity", ".inf")

    tuples = defaultdict(list)
    for index, cost in np.ndenumerate(costs):
        values = (str(domain[at]) for domain, at in zip(domains, index, strict=True))
        tuples[float(cost)].append(" ".join(values))
    default = max(tuples, key=lambda cost: len(tuples[cost]))
    others = sorted(tuples.keys() - {default})
    lines = [f"    default: {spelt(default)}", "    values:" if others else "    values: {}"]
    return lines + [f"      {spelt(cost)}: {_text(' | '.join(tuples[cost]))}" for cost in others]


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _listed(values: Sequence[Value]) -> str:
    if len(values) == 1 and type(values[0]) is int:  # pyDCOP fails on a number that stands alone.
        return _text(f"{values[0]}..{values[0]}")
    return ", ".join(_text(value) if type(value) is str else str(value) for value in values)


def _are_tokens(values: Sequence[Value]) -> bool:
    """Whether each can be a word of a tuple, and is told from the others by its spelling."""

    def is_token(value: Value) -> bool:
        if type(value) is float:
            return len(values) > 1 and bool(re.fullmatch(r"-?\d+\.\d+", str(value)))
        is_word = bool(re.fullmatch(r"[^\s|']+", text := str(value))) and text.isprintable()
        return type(value) in (int, str) and is_word and ".." not in text

    return all(map(is_token, values)) and len({identifier(str(v)) for v in values}) == len(values)


def _require_fit_names(names: Sequence[str], what: str) -> None:
    seen: set[str] = set()
    for name in names:
        is_fit = name.isprintable() and name == name.strip() and 0 < len(name) < 500
        if not is_fit or name == "<<" or identifier(name) in seen:
            raise InputError(f"pyDCOP cannot name {what} {name!r}")
        seen.add(identifier(name))
