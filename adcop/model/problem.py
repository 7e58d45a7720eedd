"""A DCOP: one variable to an agent, and constraints that are private or public."""

import hashlib
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adcop.errors import InputError, unknown
from adcop.model.hidden import Allowed, Hidden, encoding_note, hidden_name
from adcop.model.owners import Owners, checked_owners, first_variables
from adcop.model.shares import StatedTerms, number, totals
from adcop.model.units import Rounding, Units, plain

if TYPE_CHECKING:
    import networkx as nx

# Costs are whole numbers held in doubles, so infinity needs no special arithmetic. Sums are exact
# below EXACT_LIMIT, and a problem in which one could reach it is refused.
INFINITY = math.inf
EXACT_LIMIT = 2**53
VIOLATION = float(EXACT_LIMIT)  # A finite stand-in for a forbidden cost. It outweighs all others.

MAX_VARIABLES = 100_000
MAX_DOMAIN = 50_000
MAX_ENTRIES = 50_000_000

Value = int | float | str
Costs = NDArray[np.float64]
Domain = int | Iterable[Value]


class Problem:
    """A DCOP: variables with their domains, and the tables of costs between them.

    `domains` maps each variable's name to its values, or to their number. A plain list names its
    variables 0, 1, and so on. Each variable is one agent. Once the problem is built, agents and
    values are known by their positions.

    `sides[a, b][i, j]` is the private cost that a pays when it takes its i-th value and b takes its
    j-th. A side that is left out is zero. `constraints[a, b]` is a public table, which both agents
    know and which counts once. `unary[a][i]` is what a pays for its i-th value alone.

    A key of `sides` or `constraints` may have three or more names, with a table of as many
    dimensions. Such a constraint becomes a hidden agent, which comes after the variables and is
    left out of an answer's assignment.

    `owners` maps a participant's name to the variables that belong to it. A total cost of `top` or
    more is forbidden. `units` and `rounding` convert costs back to the numbers of a file.

    The attribute `sides` includes each public table, in the side of its first agent, so that the
    sides always add up to the cost. The attribute `private_sides` leaves the public tables out.
    """

    _stated_terms = StatedTerms()  # A file's reader gives its problem its own.

    def __init__(
        self,
        domains: Mapping[Any, Domain] | Sequence[Domain],
        sides: Mapping[Any, ArrayLike | Allowed] | None = None,
        unary: Mapping[Any, ArrayLike] | None = None,
        units: Units | None = None,
        *,
        top: float = INFINITY,
        rounding: Rounding | None = None,
        constraints: Mapping[Any, ArrayLike | Allowed] | None = None,
        owners: Mapping[Any, Iterable[Any]] | None = None,
    ) -> None:
        named = domains if isinstance(domains, Mapping) else dict(enumerate(domains))
        if not 1 <= len(named) <= MAX_VARIABLES:
            raise InputError(f"a problem has 1 to {MAX_VARIABLES:,} variables, not {len(named):,}")
        self.names = tuple(map(str, named))
        if len(set(self.names)) < len(self.names):
            raise InputError("two variables have the same name")
        self.domains = tuple(_domains(named))
        self.sizes = tuple(map(len, self.domains))
        self.units, self.top, self.rounding = units or Units(), top, rounding

        self.owners: Owners = checked_owners({} if owners is None else owners, self.names)

        positions = {name: agent for agent, name in enumerate(named)}
        private, public = (
            _placed("sides", sides, positions),
            _placed("constraints", constraints, positions),
        )
        _require_variables(unary or {}, positions)
        wide = [
            (s, group.pop(s), group)
            for group in (private, public)
            for s in list(group)
            if len(s) > 2
        ]
        wide.sort(key=lambda each: each[1].place if isinstance(each[1], Allowed) else 0)
        self._hide([(scope, table) for scope, table, _ in wide])
        hidden = dict(enumerate(self.hidden, len(named)))
        links = [(agent, other) for agent in hidden for other in hidden[agent].scope]
        pairs = _both_ways([*private, *public, *links])
        require_entries(sum(self.sizes) + sum(self.sizes[a] * self.sizes[b] for a, b in pairs))
        for (agent, each), (_, _, group) in zip(hidden.items(), wide, strict=True):
            for axis, other in enumerate(each.scope):
                group[agent, other] = each.side(axis, self.sizes[other])

        self.unary = (
            *(self._costs((unary or {}).get(name), agent) for name, agent in positions.items()),
            *(self._costs(each.costs, agent) for agent, each in hidden.items()),
        )
        self.sides = {pair: self._costs(private.get(pair), *pair) for pair in pairs}
        self.constraints = {pair: self._costs(public[pair], *pair) for pair in sorted(public)}
        if public:
            self._private_sides = {pair: self.sides[pair] for pair in _both_ways(private)}
        for pair, table in self.constraints.items():
            self.sides[pair] = (
                self._costs(self.sides[pair] + table, *pair) if pair in private else table
            )
        neighbours: list[list[int]] = [[] for _ in self.names]
        for owner, other in pairs:
            neighbours[owner].append(other)
        self.neighbours = tuple(map(tuple, neighbours))
        require_exact(sum(map(largest_finite, [*self.unary, *self.sides.values()])))

    def _hide(self, tables: Sequence[tuple[tuple[int, ...], ArrayLike | Allowed]]) -> None:
        """Add an agent for each constraint over three or more variables."""
        self.hidden: list[Hidden] = []
        for scope, table in tables:
            if not isinstance(table, Allowed):
                require_entries(math.prod(self.sizes[agent] for agent in scope))
                table = Allowed.of(self._costs(table, *scope))
            require_tuples(len(table.costs))
            self.hidden.append(Hidden(scope, table))
        if len(self) + len(tables) > MAX_VARIABLES:
            raise InputError(f"with its hidden agents, it passes {MAX_VARIABLES:,} variables")
        taken = set(self.names)
        self.names += tuple(hidden_name(at, taken) for at in range(1, len(tables) + 1))
        self.domains += tuple(tuple(range(len(each.costs))) for each in self.hidden)
        self.sizes = tuple(map(len, self.domains))
        # A reader gives its tables as `Allowed`, and says this itself.
        if not all(isinstance(table, Allowed) for _, table in tables):
            logging.getLogger("adcop").warning(f"Note: {encoding_note(len(tables))}.")

    @classmethod
    def from_graph(
        cls, graph: "nx.Graph[Any]", domain: Domain | None = None, *, public: bool = False
    ) -> "Problem":
        """Build a problem from a NetworkX graph. A node may have `domain` and `unary`.

        In a directed graph, the `costs` of an edge a -> b is a's side. In an undirected one,
        `costs` maps each end to its side. A side is indexed by its owner's value first.
        With `public`, each edge's `costs` is one public table, in the order of `graph.edges`.
        """
        if graph.is_multigraph():
            raise InputError("a multigraph is not supported; add up the costs of parallel edges")
        sides: dict[tuple[Any, Any], ArrayLike] = {}
        costs: Any
        for first, second, costs in graph.edges(data="costs"):
            other = {first: second, second: first}
            owned = {first: costs} if graph.is_directed() or public else costs
            if costs is None or not isinstance(owned, Mapping) or not owned.keys() <= other.keys():
                needed = "a dict from each end to its side" if owned is costs else "a table"
                raise InputError(f"the edge {first!r}, {second!r} needs `costs`: {needed}")
            sides |= {(owner, other[owner]): side for owner, side in owned.items()}
        domains = dict(graph.nodes(data="domain", default=domain))
        unary = dict(graph.nodes(data="unary"))
        return (
            cls(domains, None, unary, constraints=sides) if public else cls(domains, sides, unary)
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle has neither of these."""
        vars(self).update({"constraints": {}, "owners": {}} | state)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Problem: {len(self)} agents, {len(self.sides) // 2} constraints>"

    def _costs(self, given: ArrayLike | None, *scope: int) -> Costs:
        names = [self.names[agent] for agent in scope]
        if len(set(scope)) < len(scope):
            raise InputError(f"{names[0]} has a constraint with itself; give it as unary costs")
        what = "the costs of " + " with ".join(names)
        shape = tuple(self.sizes[agent] for agent in scope)
        try:
            costs = np.zeros(shape) if given is None else np.array(given, dtype=np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{what} are not a table of numbers: {error}") from None
        if costs.shape != shape:
            raise InputError(f"{what} have shape {costs.shape}, but the domains need {shape}")
        if given is not None and not ((costs >= 0) & (costs == np.floor(costs))).all():
            raise InputError(f"{what} must be whole numbers from 0 up, or infinity")
        costs.flags.writeable = False
        return costs

    @property
    def edges(self) -> list[tuple[int, int]]:
        """The pairs of agents that share a constraint, by position, with the lower first."""
        return [(first, second) for first, second in self.sides if first < second]

    @property
    def private_sides(self) -> dict[tuple[int, int], Costs]:
        """Both sides of each pair of agents that has a private constraint."""
        return self._private_sides if self.constraints else self.sides

    @cached_property
    def owner_of(self) -> tuple[int, ...]:
        """For each agent, the position of its owner's first variable."""
        first = list(first_variables(self.owners, self.names))
        # A constraint within one owner belongs to that owner, and so does its hidden agent.
        for agent, each in enumerate(self.hidden, len(self.variables)):
            if len({first[other] for other in each.scope}) == 1:
                first[agent] = first[each.scope[0]]
        return tuple(first)

    @property
    def entry_count(self) -> int:
        """The private entries, both sides counted."""
        return sum(side.size for side in self.private_sides.values())

    def cost(self, values: Sequence[int] | Mapping[str, Value]) -> float:
        """Return the total cost of an assignment, or infinity if it is forbidden.

        For a mapping from names to values, such as `result.assignment`, the cost is in the
        problem's own units, as `result.cost` is. If the problem maximises, it is the utility, and
        minus infinity if forbidden. For a list with each agent's value position, it is the cost
        that the agents see: the sum of the entries in `unary` and `sides`.
        """
        if values is not None and not isinstance(values, Mapping):
            return self._model_cost(values)
        if (cost := self.stated_cost(self._checked_positions(values))) is None:
            return -INFINITY if self.units.maximise else INFINITY
        return cost

    def costs_by_agent(self, assignment: Mapping[str, Value]) -> dict[str, int | float]:
        """Return what each variable's agent pays for an assignment, such as `result.assignment`.

        An agent pays its unary cost, its private sides, and an equal part of each public
        constraint and each constraint over three or more variables. The amounts are in the
        problem's own units, and add up to `cost(assignment)`. If the problem maximises, they are
        utilities. An agent that has a forbidden entry pays infinity.
        """
        paid = totals(self, self._checked_positions(assignment))
        return {name: number(amount) for name, amount in paid.items()}

    def _checked_positions(self, assignment: Mapping[str, Value]) -> list[int]:
        if not isinstance(assignment, Mapping):
            found = "None: that run found none" if assignment is None else type(assignment).__name__
            raise InputError(f"an assignment maps each variable's name to a value; this is {found}")
        given = {str(name): value for name, value in assignment.items()}
        for name in sorted(given.keys() - set(self.variables)):
            raise unknown("variable", name, self.variables[:20])
        for name, domain in zip(self.variables, self.domains, strict=False):
            if name not in given:
                raise InputError(f"the assignment has no value for {name!r}")
            if given[name] not in domain:
                raise InputError(f"{given[name]!r} is not in the domain of {name!r}")
        return self.positions(given)

    def _model_cost(self, values: Sequence[int]) -> float:
        unary = [costs.item(value) for costs, value in zip(self.unary, values, strict=True)]
        sides = [side.item(values[a], values[b]) for (a, b), side in self.sides.items()]
        return float(sum(unary) + sum(sides))

    def stated_cost(self, values: Sequence[int]) -> int | float | None:
        """Return the cost of value positions in the problem's own units, or None if forbidden."""
        if (cost := self.cost(values)) >= self.top:
            return None
        exact = self.units.exactly(int(cost))
        return plain(exact + self.rounding.remainder(values) if self.rounding else exact)

    @property
    def tolerance(self) -> float:
        """How far two right answers may differ, because costs were rounded."""
        return self.rounding.tolerance if self.rounding else 0.0

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names. Unlike `names`, this leaves out hidden agents."""
        return self.names[: len(self) - len(self.hidden)]

    def named(self, values: Sequence[int]) -> dict[str, Value]:
        """Turn a value position for every agent into an assignment of names to values."""
        chosen = [domain[value] for domain, value in zip(self.domains, values, strict=True)]
        return dict(zip(self.variables, chosen, strict=False))

    def positions(self, assignment: Mapping[str, Value]) -> list[int]:
        """Turn a result's assignment back into a value position for every agent."""
        values = [
            domain.index(assignment[name])
            for name, domain in zip(self.variables, self.domains, strict=False)
        ]
        return values + [each.value_for(values) for each in self.hidden]

    def digest(self) -> str:
        """Return a hash of everything in the problem that a result can depend on."""
        digest = hashlib.sha256(repr((self.names, self.domains, self.units, self.edges)).encode())
        for costs in [*self.unary, *self.sides.values()]:
            digest.update((costs + 0.0).astype("<f8").tobytes())  # Adding 0 turns -0 into 0.
        if self.hidden or self.top < INFINITY or self.rounding:
            rounding = self.rounding and self.rounding.described()
            digest.update(repr((len(self.hidden), self.top, rounding)).encode())
        if self.constraints or self.owners:
            known = list(self.constraints), list(self.private_sides), self.owner_of
            digest.update(repr(known).encode())
            for costs in [*self.constraints.values(), *self.private_sides.values()]:
                digest.update((costs + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()


def _placed(what: str, tables: Any, positions: Mapping[Any, int]) -> dict[Any, Any]:
    """Return tables by the positions of their variables."""
    for scope in tables or {}:
        if not isinstance(scope, tuple) or len(scope) < 2:
            raise InputError(f"a key of {what} is a tuple of two or more names, not {scope!r}")
        _require_variables(scope, positions)
    return {tuple(map(positions.__getitem__, scope)): tables[scope] for scope in tables or {}}


def _require_variables(names: Iterable[Any], positions: Mapping[Any, int]) -> None:
    for name in names:
        if name not in positions:
            raise InputError(f"costs are given for {name!r}, which is not a variable")


def _both_ways(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted({pair for a, b in pairs for pair in ((a, b), (b, a))})


def largest_finite(costs: NDArray[Any]) -> int:
    largest = costs.max()
    return int(largest if largest < INFINITY else costs.max(initial=0, where=costs < INFINITY))


def require_entries(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(f"the cost tables would pass the limit of {MAX_ENTRIES:,} entries")


def require_tuples(count: int) -> None:
    if count > MAX_DOMAIN:
        raise InputError(
            f"a constraint over three or more variables may allow up to {MAX_DOMAIN:,} tuples, "
            "since they become one agent's values; this one passes that limit"
        )


def require_exact(total: int) -> None:
    if total >= EXACT_LIMIT:
        raise InputError(
            "the costs are too large to sum exactly: the largest finite entries of all tables "
            "must add up to less than 2^53 (about 9e15)"
        )


def _domains(named: Mapping[Any, Domain]) -> Iterator[tuple[Value, ...]]:
    shared: dict[int, tuple[Value, ...]] = {}
    entries = 0
    for name, domain in named.items():
        if id(domain) not in shared:
            shared[id(domain)] = _values(name, domain)
        entries += len(shared[id(domain)])
        require_entries(entries)
        yield shared[id(domain)]


def _values(name: object, domain: Domain) -> tuple[Value, ...]:
    given: Any = range(int(domain)) if isinstance(domain, Integral) else domain
    if not isinstance(given, Iterable):
        raise InputError(f"the domain of {name} must be a size or a list of values, not {domain!r}")
    values = given if isinstance(given, Sequence) else list(given)
    if not 1 <= len(values) <= MAX_DOMAIN:
        raise InputError(f"{name} has {len(values):,} values; a domain has 1 to {MAX_DOMAIN:,}")
    plain = tuple(value.item() if isinstance(value, np.generic) else value for value in values)
    if len(set(plain)) < len(plain):
        raise InputError(f"the domain of {name} lists a value twice")
    return plain
