"""Take an assignment's cost apart: what each table adds to it, and who pays that."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from adcop.model.hidden import Hidden
from adcop.model.units import Rounding, Units, plain

Amount = Fraction | float  # A float is only ever plus or minus infinity.


class Term(NamedTuple):
    """One table of a problem. The first agent of a unary table or a private side pays it."""

    agents: tuple[int, ...]
    is_public: bool = False


@dataclass
class StatedTerms:
    """What a file's tables lost when their costs became whole numbers from 0 up."""

    shifts: dict[Term, int] = field(default_factory=dict)  # The parts of the units' offset.
    rounded: list[Term] = field(default_factory=list)  # One for each of the rounding's terms.


class Share(NamedTuple):
    """What one table adds to the cost, and each payer's part of that, in the problem's units."""

    variables: tuple[str, ...]
    is_divided: bool
    paid: dict[str, Amount]


class _Tables(Protocol):
    names: tuple[str, ...]
    unary: tuple[Any, ...]
    constraints: dict[Any, Any]
    hidden: list[Hidden]
    units: Units
    rounding: Rounding | None
    _stated_terms: StatedTerms

    @property
    def private_sides(self) -> dict[Any, Any]: ...


def shares(problem: _Tables, values: Sequence[int]) -> Iterator[Share]:
    first_hidden = len(problem.names) - len(problem.hidden)
    for term, amount in _amounts(problem, values, first_hidden).items():
        agents, is_divided = term
        if agents[0] >= first_hidden:
            agents, is_divided = problem.hidden[agents[0] - first_hidden].scope, True
        names = tuple(problem.names[agent] for agent in agents)
        parts = _divided(amount, len(names), problem.units) if is_divided else [amount]
        yield Share(names, is_divided, dict(zip(names, parts, strict=False)))


def totals(problem: _Tables, values: Sequence[int]) -> dict[str, Amount]:
    paid: dict[str, Amount] = {}
    for share in shares(problem, values):
        for name, amount in share.paid.items():
            paid[name] = paid.get(name, Fraction()) + amount
    return paid


def number(amount: Amount) -> int | float:
    return amount if isinstance(amount, float) else plain(amount)


def _amounts(problem: _Tables, values: Sequence[int], first_hidden: int) -> dict[Term, Amount]:
    costs = {Term((agent,)): problem.unary[agent][value] for agent, value in enumerate(values)}
    for is_public, tables in ((False, problem.private_sides), (True, problem.constraints)):
        for (a, b), table in tables.items():
            if max(a, b) < first_hidden:
                costs[Term((a, b), is_public)] = table[values[a], values[b]]
    for agent, each in enumerate(problem.hidden, first_hidden):
        if list(each.tuples[values[agent]]) != [values[other] for other in each.scope]:
            costs[Term((agent,))] = math.inf

    units, stated = problem.units, problem._stated_terms
    shifts = dict(stated.shifts)
    # An offset that belongs to no table is a constant, which the first variable pays.
    shifts[Term((0,))] = shifts.get(Term((0,)), 0) + units.offset - sum(shifts.values())
    scale = -units.scale if units.maximise else units.scale
    amounts: dict[Term, Amount] = {
        term: math.inf / scale
        if cost == math.inf
        else Fraction(int(cost) + shifts.get(term, 0), scale)
        for term, cost in costs.items()
    }
    for at, (scope, remainders, places) in enumerate(
        problem.rounding.terms if problem.rounding else ()
    ):
        term = stated.rounded[at] if stated.rounded else Term(scope[:1])
        amounts[term] += remainders[places[tuple(values[agent] for agent in scope)]]
    return amounts


def _divided(amount: Amount, ways: int, units: Units) -> list[Amount]:
    """Thirds and the like would not add up as floats, so each part is rounded to half a unit."""
    if isinstance(amount, float):
        return [amount] * ways
    step, parts = Fraction(1, 2 * units.scale), list[Amount]()
    for payers in range(ways, 1, -1):  # Dividing what is left keeps the errors from adding up.
        part = math.floor(amount / payers / step + Fraction(1, 2)) * step
        parts.append(part)
        amount -= part
    return [amount, *reversed(parts)]
