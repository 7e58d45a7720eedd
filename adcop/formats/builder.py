"""Gather a file's costs exactly as it states them, then bring them into the model."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from adcop.errors import InputError
from adcop.formats.meter import MAX_STEPS
from adcop.formats.scaling import Scaled, scale_for
from adcop.formats.spans import MAX_TRIED_TUPLES, candidates
from adcop.formats.stated import Stated, StatedTable, inside, quoted, some
from adcop.model.hidden import Allowed, encoding_note
from adcop.model.problem import (
    INFINITY,
    MAX_VARIABLES,
    Problem,
    Value,
    require_entries,
    require_exact,
)
from adcop.model.shares import StatedTerms, Term
from adcop.model.units import Rounding, Units

MAX_DIFFERING_PAIRS = 1_000_000
SEVERAL_VARIABLES = (
    "some agents own several variables; each variable is simulated as an agent, and the problem "
    "remembers its owner"
)


class _Term(NamedTuple):
    payer: str
    scope: Sequence[str]
    table: StatedTable
    is_private: bool


class Builder:
    """Declare variables, `reserve` every scope, and only then make and `add` the tables."""

    def __init__(self, maximise: bool, notices: list[str]) -> None:
        self.maximise = maximise
        self.forbidden = -INFINITY if maximise else INFINITY
        self.top: Stated = INFINITY  # A total of this or more is forbidden.
        self.domains: dict[str, Sequence[Value]] = {}
        self.owner_of: dict[str, str] = {}  # Of the variables whose agent the file names.
        self._notices = notices
        self._noted: dict[str, list[str]] = {}
        self._entries = self._steps = self._differing_pairs = 0
        self._terms: list[_Term] = []
        self._joint: dict[tuple[str, ...], _Term] = {}
        self._checked: set[StatedTable] = set()

    def note(self, what: str, name: str) -> None:
        """Once the problem is built, one notice says `what`, followed by some of its names."""
        self._noted.setdefault(what, []).append(name)

    def capped(self, cost: Stated) -> Stated:
        return INFINITY if cost >= self.top else cost

    def add_variable(self, name: str, values: Sequence[Value]) -> None:
        if name in self.domains:
            raise InputError("is declared twice")
        if len(self.domains) == MAX_VARIABLES:
            raise InputError(f"passes the limit of {MAX_VARIABLES:,} variables")
        self.domains[name] = values
        self.reserve([name])

    def shape(self, scope: Sequence[str]) -> list[int]:
        for name in scope:
            if name not in self.domains:
                raise InputError(f"names the unknown variable {quoted(name)}")
        return [len(self.domains[name]) for name in scope]

    def reserve(self, scope: Sequence[str], steps: int = 0) -> None:
        """Refuse a table that is too large. `steps` is the work of computing one of its entries."""
        shape = self.shape(scope)
        if len(scope) > 2:
            require_entries(3 * sum(shape))  # Even if its hidden agent has only one value.
        entries = math.prod(shape) if steps or len(scope) <= 2 else 0
        if len(scope) <= 2:
            self._claim(len(scope) * entries)
        if not _is_searched(shape):
            self._spend(steps * entries)

    def require_clique(self, count: int, sizes: Sequence[int]) -> None:
        """Refuse too many items that must all differ. `sizes` are of the variables among them."""
        self._differing_pairs += math.comb(count, 2)
        if self._differing_pairs > MAX_DIFFERING_PAIRS:
            raise InputError(f"allDifferent would pass the limit of {MAX_DIFFERING_PAIRS:,} pairs")
        require_entries(_clique_entries(sizes))

    def reserve_clique(self, scope: Sequence[str]) -> None:
        """Reserve a table for each pair of variables that must differ."""
        self.require_clique(len(scope), shape := self.shape(scope))
        self._claim(_clique_entries(shape))

    def tabulated(
        self, domains: Sequence[Sequence[Any]], cost: Callable[[Sequence[Any]], Stated], steps: int
    ) -> StatedTable:
        """Make a function's table. With too many tuples to try, `cost` is given spans too."""
        shape = list(map(len, domains))
        if not _is_searched(shape):
            return StatedTable.computed(shape, map(cost, product(*domains)), self.forbidden)

        def paid(values: Sequence[Any]) -> Stated:
            self._spend(steps)
            return cost(values)

        found = candidates(domains, lambda values: paid(values) == self.forbidden)
        return StatedTable.allowing(((at, paid(values)) for at, values in found), self.forbidden)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError(f"the functions would pass the limit of {MAX_STEPS:,} operations")

    def _claim(self, entries: int) -> None:
        self._entries += entries
        require_entries(self._entries)

    def add(
        self, payer: str | None, scope: Sequence[str], table: StatedTable, is_private: bool = False
    ) -> None:
        """Add a table, indexed in scope order, to the costs of one variable of its scope.

        A hidden agent pays for one over three or more, and the first variable for a constant.
        A public table is known to all of its variables, and is the payer's only in `sides`.
        """
        if table not in self._checked and -self.forbidden in table.costs:
            aim = "maximised" if self.maximise else "minimised"
            raise InputError(f"has the cost {-self.forbidden}, in a problem that is {aim}")
        self._checked.add(table)
        if len(scope) > 2:
            self._claim(len(table.places) * (1 + 2 * sum(self.shape(scope))))
            self._add_joint(tuple(scope), table, is_private)
        elif scope:
            self._terms.append(_Term(payer or scope[0], scope, table, is_private))
        elif first := next(iter(self.domains), None):
            self.reserve([first])
            places = np.zeros(self.shape([first]), np.int32)
            self._terms.append(_Term(first, [first], StatedTable(table.costs, places), is_private))

    def _add_joint(self, scope: tuple[str, ...], table: StatedTable, is_private: bool) -> None:
        """Tables with one scope share a hidden agent, whose links are private if any table is."""
        if scope in self._joint:
            is_private |= self._joint[scope].is_private
            old, new = self._joint[scope].table.entries(), table.entries()
            sums = ((index, old[index] + new[index]) for index in old if index in new)
            table = StatedTable.allowing(sums, self.forbidden)
        self._joint[scope] = _Term("", scope, table, is_private)
        if len(self.domains) + len(self._joint) > MAX_VARIABLES:
            raise InputError(
                f"with a hidden agent for each constraint over three or more variables, the "
                f"problem passes the limit of {MAX_VARIABLES:,} variables"
            )

    def build(self) -> Problem:
        if not self.domains:
            raise InputError("declares no variables")
        terms = [*self._terms, *self._joint.values()]
        scale, is_exact = scale_for((term.table for term in terms), self.maximise)
        scaled = cache(lambda table: Scaled(table, scale, self.maximise))
        costs_of = cache(lambda table: scaled(table).costs())
        sides: dict[tuple[str, ...], Any] = {}
        public: dict[tuple[str, ...], Any] = {}
        unary: dict[str, Any] = {}
        offset = total = 0
        for place, (payer, scope, table, is_private) in enumerate(terms):
            offset += scaled(table).shift
            total += scaled(table).largest
            with inside("the costs over", " ".join(scope)):
                require_exact(total)
                if abs(offset) > 10**300:
                    raise InputError("they are too large: their sum passes the limit of 1e300")
            costs, group = costs_of(table), sides if is_private else public
            if table.tuples is not None:
                group[tuple(scope)] = Allowed(np.array(table.tuples), costs, place)
            elif len(scope) == 1:
                unary[payer] = unary.get(payer, 0) + costs
            elif payer == scope[0]:
                group[payer, scope[1]] = group.get((payer, scope[1]), 0) + costs
            else:
                group[payer, scope[0]] = group.get((payer, scope[0]), 0) + costs.T
        if self._joint:
            self._notices.append(encoding_note(len(self._joint)))
        top = INFINITY if self.top == INFINITY else math.ceil(self.top * scale) - offset
        owners: dict[str, list[str]] = {}
        for name, owner in self.owner_of.items():
            owners.setdefault(owner, []).append(name)
        problem = Problem(
            self.domains,
            sides,
            unary,
            Units(scale, offset, self.maximise),
            top=top if top <= total else INFINITY,
            rounding=None if is_exact else self._rounding(scaled, scale),
            constraints=public,
            owners=owners,
        )
        if offset or not is_exact:
            problem._stated_terms = self._stated_terms(scaled, is_exact)
        self._notices += [f"{what} {some(names)}" for what, names in self._noted.items()]
        if problem.owners:
            self._notices.append(SEVERAL_VARIABLES)
        return problem

    def _stated_terms(self, scaled: Any, is_exact: bool) -> StatedTerms:
        agent_of = {name: agent for agent, name in enumerate(self.domains)}
        tables = []
        for payer, scope, table, is_private in self._terms:
            agents = agent_of[payer], *(agent_of[name] for name in scope if name != payer)
            tables.append((Term(agents, len(scope) > 1 and not is_private), table))
        for agent, joint in enumerate(self._joint.values(), len(agent_of)):
            tables.append((Term((agent,)), joint.table))
        stated = StatedTerms()
        is_rounded = cache(lambda table: not is_exact and any(scaled(table).remainders()))
        for term, table in tables:
            if shift := scaled(table).shift:
                stated.shifts[term] = stated.shifts.get(term, 0) + shift
            if is_rounded(table):
                stated.rounded.append(term)
        return stated

    def _rounding(self, scaled: Any, scale: int) -> Rounding:
        agent_of = {name: agent for agent, name in enumerate(self.domains)}
        tables = [
            (tuple(map(agent_of.__getitem__, scope)), table) for _, scope, table, _ in self._terms
        ]
        tables += [
            ((at,), term.table) for at, term in enumerate(self._joint.values(), len(agent_of))
        ]
        remainders = cache(lambda table: scaled(table).remainders())
        terms = [(scope, remainders(t), t.places) for scope, t in tables if any(remainders(t))]
        tolerance = float(Fraction(len(terms), scale))
        self._notices.append(
            f"its costs have too many digits to sum exactly, so they were rounded to "
            f"{len(str(scale)) - 1} decimals; the cost given is the assignment's in the file's own "
            f"numbers, and lies within {tolerance:g} of the optimum"
        )
        return Rounding(terms, tolerance)


def _clique_entries(sizes: Sequence[int]) -> int:
    return sum(sizes) ** 2 - sum(size**2 for size in sizes)


def _is_searched(shape: Sequence[int]) -> bool:
    return len(shape) > 2 and math.prod(shape) > MAX_TRIED_TUPLES
