"""The global cost against simulated time. The agents neither see it nor pay for it."""

from typing import Any

import numpy as np

from adcop.model.problem import INFINITY, Problem
from adcop.simulation.events.agenda import longs

STEPS = 1000  # A curve has so many at most.


class Timeline:
    """Is told each change of a value, in order of time."""

    def __init__(self, problem: Problem, max_time: int | None) -> None:
        self._problem, self._max_time = problem, max_time
        self._values = longs(len(problem), [-1] * len(problem))
        self._missing = len(problem)  # The agents that have no value yet.
        # Each agent has a link to each neighbour, with a table of both sides that it indexes first.
        firsts, others, starts, tables, start = [0], [], [], list(problem.unary), sum(problem.sizes)
        for agent, neighbours in enumerate(problem.neighbours):
            for other in neighbours:
                tables.append(problem.sides[agent, other] + problem.sides[other, agent].T)
                others.append(other)
                starts.append(start)
                start += tables[len(tables) - 1].size
            firsts.append(len(others))
        self._firsts, self._others = longs(0, firsts), longs(1, others)
        self._starts, self._sizes = longs(1, starts), longs(0, problem.sizes)
        self._unary_starts = longs(0, np.cumsum([0, *problem.sizes]).tolist())
        self._entries = np.concatenate(tables, axis=None, dtype=float).data
        self._finite, self._forbidden = 0.0, 0  # The cost is their sum, if none is forbidden.
        self._least = INFINITY
        self.nclo = self._time = self._next_time = self._samples_passed = 0
        self._step = 1  # Between samples, without a `max_time`. It grows as the run goes on.
        self._samples: list[tuple[int, int, float]] = []
        self._records: list[tuple[int, int, float]] = []

    @property
    def values(self) -> list[int] | None:
        return None if self._missing else list(self._values)

    def note(self, time: int, agent: int, value: int, clock: int) -> int:
        if time > self._time:
            self.move_on(time)
        self.nclo = max(self.nclo, clock)
        if value != self._values[agent]:
            if self._values[agent] < 0:
                self._missing -= 1
            else:
                self._count(agent, -1)
            self._values[agent] = value
            self._count(agent, 1)
        return 0

    def _count(self, agent: int, sign: int) -> None:
        value = self._values[agent]
        self._add(self._entries[self._unary_starts[agent] + value], sign)
        for link in range(self._firsts[agent], self._firsts[agent + 1]):
            other = self._others[link]
            if self._values[other] >= 0:
                entry = self._starts[link] + value * self._sizes[other] + self._values[other]
                self._add(self._entries[entry], sign)

    def _add(self, cost: float, sign: int) -> None:
        if cost < 1e300:
            self._finite += sign * cost
        else:
            self._forbidden += sign

    def move_on(self, time: int) -> int:
        """The values have stood until just before this time. Changes at one time count as one."""
        cost = INFINITY if self._forbidden else self._finite
        if not self._missing and (cost < self._least or not self._records):
            self._least = cost
            self._records.append((self._time, self.nclo, cost))
        while self._next_time < time:
            if not self._missing:
                self._samples.append((self._next_time, self.nclo, cost))
            self._plan_next_sample()
        self._time = time
        return 0

    def _plan_next_sample(self) -> None:
        if self._max_time is not None:
            self._samples_passed += 1
            steps = min(STEPS, self._max_time)
            self._next_time = self._max_time * self._samples_passed // steps
            return
        if self._next_time >= STEPS * self._step:
            self._step *= 2
            self._samples = [each for each in self._samples if each[0] % self._step == 0]
        self._next_time += self._step

    def stop(self, now: int) -> None:
        """The run has been stopped. Only what came before its present time is known in full."""
        if now > self._time:
            self.move_on(now)

    def finish(self, latest: int) -> None:
        """The run has ended, so its values stand for good."""
        if self._max_time is None:
            self.stop(latest)
        self.move_on((self._next_time if self._max_time is None else self._max_time) + 1)

    def fields(self) -> dict[str, Any]:
        units, top = self._problem.units, self._problem.top
        costs = {each[2] for each in self._samples + self._records}
        stated = {cost: units.stated(int(cost)) for cost in costs if cost < top}
        return {
            "time_curve": [each[0] for each in self._samples],
            "nclo_curve": [each[1] for each in self._samples],
            "cost_curve": [stated.get(each[2]) for each in self._samples],
            "best_curve": [[time, nclo, stated.get(cost)] for time, nclo, cost in self._records],
            "best_cost": stated.get(self._least),
        }
