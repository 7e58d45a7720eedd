"""What the local searches share: a random start, a view of the neighbours, and local costs.

A value's local cost is the agent's unary cost plus its sides, given its neighbours' values. A
forbidden cost counts as VIOLATION, so that fewer violations are better than more.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import solvers.options  # Not its classes, which the compiler would take for the agents' helpers.
from adcop import INFINITY, Agent, InputError, RoundAgent, Row, Solver
from adcop.errors import require_switch
from adcop.model.problem import VIOLATION as VIOLATION
from adcop.rounds import require_rounds


class Value(NamedTuple):
    value: int


class LocalSearchAgent(RoundAgent):
    def start(self) -> None:
        self.costs.soften()
        self.value = self.random.randrange(self.domain_size)
        self.chance = self.random.random
        self.view: dict[int, int] = {}
        self.unary = self.costs.unary_row()
        self.local = Row(self.domain_size)

    def announce(self) -> None:
        for neighbour in self.neighbours:
            self.send(neighbour, Value(self.value))

    def on_value(self, neighbour: int, message: Value) -> None:
        self.view[neighbour] = message.value

    def local_costs(self) -> Row:
        local = self.local
        local.fill(0)
        local.add(self.unary)
        for neighbour, value in self.view.items():
            self.costs.add_row(neighbour, value, local, local)
        return local

    def cheapest(self, costs: Row, but: int = -1) -> int:
        """Return the value of least cost, `but` one. Equal values have equal chances."""
        best, least, ties = -1, INFINITY, 0
        for value in range(self.domain_size):
            if value != but and costs[value] <= least:
                ties = ties + 1 if costs[value] == least else 1
                if ties == 1 or self.chance() * ties < 1:
                    best, least = value, costs[value]
        return best


@dataclass(frozen=True)
class LocalSearch(Solver):
    """`shared` has the agents sum their sides, and `anytime` has them keep the best round."""

    complete = False
    _base_name = ""  # `name` is this, with "_shared" after it if the sides are shared.

    rounds: int = 1000
    shared: bool = field(default=False, kw_only=True, metadata={"option": True})
    anytime: bool = field(default=False, kw_only=True, metadata={"option": True})

    def __post_init__(self) -> None:
        require_rounds(self.rounds)

    @property
    def name(self) -> str:
        return self.named(self._base_name) if self._base_name else super().name

    def named(self, name: str) -> str:
        return f"{name}_shared" if _options_of(self).shared else name


def with_options(search: LocalSearch, agent: Agent) -> Agent:
    """Give a new agent its solver's `shared` and `anytime`."""
    return _options_of(search).agent_from(lambda: agent)


def _options_of(search: LocalSearch) -> solvers.options.Options:
    """A subclass may have a field of its own under an option's name."""
    ours = [name for name in solvers.options.LAYERS if search.__dataclass_fields__[name].metadata]
    wanted: Any = {name: True for name in ours if require_switch(name, getattr(search, name))}
    return solvers.options.Options(**wanted)


@dataclass(frozen=True)
class PrivateSearch(LocalSearch):
    """One whose agents add up each other's sides by themselves."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if _options_of(self).shared and not isinstance(self, SharedSearch):
            raise InputError(
                "with shared sides this solver would count each constraint twice; "
                "its control is mgm_shared or max_sum_split_shared"
            )


@dataclass(frozen=True)
class SharedSearch(LocalSearch):
    """One that makes no sense without sharing."""

    shared: bool = field(default=True, kw_only=True, metadata={"option": True})

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.shared:
            raise InputError("this solver needs shared sides, so shared cannot be false")
