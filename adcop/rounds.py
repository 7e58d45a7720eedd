"""Algorithms that work in synchronous rounds, and the record of their global cost."""

from array import array
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from adcop.agent import Agent
from adcop.errors import ProtocolError, require_integer
from adcop.problem import INFINITY, Problem

MAX_ROUNDS = 1_000_000
BLOCK = 2**15  # Entries that are read at once. So the rounds are costed several at a time.

_value_of, _clock_of = attrgetter("value"), attrgetter("_clock")


class RoundAgent(Agent):
    """An agent that holds a `value` from `start` on, and may change it in each of `rounds` rounds.

    `phases` names the methods that make up a round. Each is called on every agent, and then all
    messages are delivered, answers too, before the next. So a handler need only note what it is
    told. Unless agents call `finish`, the answer is their values after the last round.
    """

    complete = False
    phases: ClassVar[Sequence[str]] = ()
    rounds: int = 1000
    value: int
    _calendar: "Calendar"

    def __init__(self, rounds: int = 1000) -> None:
        self.rounds = require_rounds(rounds)

    @property
    def round(self) -> int:
        """0 in `start`, and then from 1 up."""
        return self._calendar.round


def require_rounds(rounds: object) -> int:
    return require_integer("rounds", rounds, 0, MAX_ROUNDS)


def phases_of(agent_class: type) -> tuple[str, ...]:
    """Return a class's phases, of which only a RoundAgent has any."""
    if not issubclass(agent_class, RoundAgent):
        return ()
    phases = agent_class.phases
    is_listed = isinstance(phases, (tuple, list)) and phases
    if not is_listed or not all(callable(getattr(agent_class, str(name), None)) for name in phases):
        raise ProtocolError(
            f"{agent_class.__name__}.phases must list the methods of a round by name, as in "
            f'phases = ("announce", "decide"); it is {phases!r}'
        )
    return tuple(phases)


class Calendar:
    """Says which round it is, and gives each agent its phases. It shows them nothing else."""

    def __init__(self, agents: Sequence[Any]) -> None:
        self.round = 0
        phases = {len(phases_of(kind)) for kind in set(map(type, agents))}
        self.phases = phases.pop()
        rounds = {require_rounds(agent.rounds) for agent in agents} if self.phases else {0}
        if phases or len(rounds) > 1:
            raise ProtocolError("all agents must have the same number of rounds, and of phases")
        self.rounds = rounds.pop()
        for agent in agents if self.phases else ():
            agent._calendar = self

    def run(self, phase: Callable[[int], None], after_round: Callable[[], None]) -> None:
        while self.round < self.rounds:  # A twin lowers that as it goes.
            self.round += 1
            for number in range(self.phases):
                phase(number)
            after_round()


class Curve:
    """The global cost and the NCLOs after each round. The agents neither see it nor pay for it."""

    def __init__(self, problem: Problem, agents: Sequence[Agent]) -> None:
        self._problem, self._agents = problem, agents
        self._counters = [agent.costs for agent in agents]
        self._sizes = np.array(problem.sizes)
        self._waiting = array("q")
        self._costs: list[float] = []
        self._nclos: list[int] = []
        self.values: list[int] = []
        # Each constraint with both sides added, and then the unary costs, in one flat array.
        tables = [problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges]
        tables += [costs[:, None] for costs in problem.unary]
        self._entries = np.concatenate([table.ravel() for table in tables])
        self._starts = np.cumsum([0, *(table.size for table in tables)])[:-1, None]
        self._widths = np.array([[table.shape[1]] for table in tables])
        self._rows = [*(a for a, _ in problem.edges), *range(len(problem))]
        self._columns = [b for _, b in problem.edges]

    def record(self) -> None:
        try:
            self.values = list(map(_value_of, self._agents))
            self._waiting.fromlist(self.values)
        except (AttributeError, TypeError, OverflowError):
            raise ProtocolError(
                "from the end of `start` on, a RoundAgent's `value` must be a value's position"
            ) from None
        self._nclos.append(max(map(_clock_of, self._counters)))
        if len(self._waiting) // len(self._agents) * len(self._rows) >= BLOCK:
            self.settle()

    def settle(self) -> None:
        """Cost the rounds that have been recorded since the last call."""
        values = np.array(self._waiting, np.intp).reshape(-1, len(self._agents))
        del self._waiting[:]
        if (wrong := np.argwhere((values < 0) | (values >= self._sizes))).size:
            at, agent = wrong[0]
            raise ProtocolError(
                f"agent {agent} has the unknown value {values[at, agent]} "
                f"after round {len(self._costs) + at}"
            )
        by_agent = np.ascontiguousarray(values.T)
        places = by_agent[self._rows]
        places *= self._widths
        places += self._starts
        places[: len(self._columns)] += by_agent[self._columns]
        self._costs += self._entries.take(places).sum(axis=0).tolist()

    def fields(self) -> dict[str, Any]:
        """Return the result's fields for the rounds that are settled."""
        units, top = self._problem.units, self._problem.top
        stated = {cost: units.stated(int(cost)) for cost in set(self._costs) if cost < top}
        return {
            "cost_curve": list(map(stated.get, self._costs[: len(self._nclos)])),
            "nclo_curve": self._nclos[: len(self._costs)],
            "best_cost": stated.get(min(self._costs, default=INFINITY)),
        }
