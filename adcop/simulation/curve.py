"""The record of a run in rounds."""

from operator import index
from typing import Any

import numpy as np

from adcop.agent import Agent
from adcop.errors import ProtocolError
from adcop.model.problem import INFINITY, Problem
from adcop.row import integers


class Curve:
    """The global cost and the NCLOs after each round. The agents neither see it nor pay for it."""

    def __init__(self, problem: Problem, agents: list[Agent]) -> None:
        self._problem, self._agents = problem, agents
        self._counters = [agent.costs for agent in agents]
        self._costs: list[float] = []
        self._nclos: list[int] = []
        self._sizes, self._values = integers(problem.sizes), integers([0] * len(problem))
        # The unary costs, and then each constraint with both sides added, in one flat array.
        self._ends = integers([agent for edge in problem.edges for agent in edge])
        tables = [problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges]
        self._entries = np.concatenate([*problem.unary, *tables], axis=None, dtype=float).data

    @property
    def values(self) -> list[int] | None:
        """The agents' values after the last round that was recorded, if there is one."""
        return list(self._values) if self._costs else None

    def record(self) -> None:
        nclo = 0
        for at in range(len(self._agents)):
            try:
                given = self._agents[at].value  # type: ignore[attr-defined]
                value = given if type(given) is int else index(given)
            except (AttributeError, TypeError, OverflowError):
                raise ProtocolError(
                    "from the end of `start` on, an agent's `value` must be a value's position"
                ) from None
            if not 0 <= value < self._sizes[at]:
                raise ProtocolError(
                    f"agent {at} has the unknown value {value} after round {len(self._costs)}"
                )
            self._values[at], costs = value, self._counters[at]
            nclo = max(nclo, costs._clock)
        self._costs.append(self._cost())
        self._nclos.append(nclo)

    def _cost(self) -> float:
        total, start = 0.0, 0
        for at in range(len(self._agents)):
            total += self._entries[start + self._values[at]]
            start += self._sizes[at]
        for at in range(0, len(self._ends), 2):
            first, second = self._ends[at], self._ends[at + 1]
            width = self._sizes[second]
            total += self._entries[start + self._values[first] * width + self._values[second]]
            start += self._sizes[first] * width
        return total

    def require_best_last(self) -> None:
        last = self._costs[len(self._costs) - 1]  # Compiled, an index must not be negative.
        if last > min(self._costs):
            raise ProtocolError(
                "the agents were to end on their best round, but an earlier was better"
            )

    def fields(self) -> dict[str, Any]:
        """Return the result's fields for the rounds that have been recorded."""
        units, top = self._problem.units, self._problem.top
        stated = {cost: units.stated(int(cost)) for cost in set(self._costs) if cost < top}
        return {
            "cost_curve": list(map(stated.get, self._costs[: len(self._nclos)])),
            "nclo_curve": self._nclos[: len(self._costs)],
            "best_cost": stated.get(min(self._costs, default=INFINITY)),
        }
