"""Count the uses of an agent's own costs that no NCLO pays for, because it kept a copy of them.

This needs the simulator to run as Python, since it swaps parts of each agent for watchful ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from adcop import Agent, AsyncAgent, Limits, Problem, Solver, Table
from adcop.counting.messages import Sealer
from adcop.counting.own_costs import OwnCosts
from adcop.simulation.run import Setup
from adcop.simulation.simulator import simulate
from experiments.plurals import counted

FREE_USES = 3  # In later handlers. In the one that reads an entry, as many again for each value.
LEAST_USES = 100
LEAST_SHARE = 0.25  # Of the reads that were charged.

_OPERATORS = ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "lt", "le", "gt", "ge", "eq")


@dataclass
class _Tally:
    turn: int = 0  # How many messages have been delivered, and timers have gone off.
    charged: int = 0
    entries: int = 0
    lookups: int = 0


class _Kept(float):
    """An entry that counts how often it is used."""

    tally: _Tally
    turn: int
    free: dict[bool, int]

    def use(self) -> float:
        is_later = self.tally.turn != self.turn
        self.free[is_later] -= 1
        self.tally.entries += self.free[is_later] < 0
        return self.real

    __hash__ = float.__hash__


def _counting(name: str) -> Callable[[_Kept, Any], Any]:
    def operator(self: _Kept, other: Any) -> Any:
        return getattr(self.use(), name)(other.use() if isinstance(other, _Kept) else other)

    return operator


for _name in _OPERATORS:
    setattr(_Kept, f"__{_name}__", _counting(f"__{_name}__"))


class _WatchedCosts(OwnCosts):
    tally: _Tally

    def _kept(self, read: Callable[..., float], *where: Any) -> float:
        before = self._clock
        cost = read(*where).real
        if self._clock != before + 1:  # It is no single entry.
            return cost
        kept = _Kept(cost)
        kept.tally, kept.turn = self.tally, self.tally.turn
        kept.free = {True: FREE_USES, False: FREE_USES * self._size}
        return kept

    def entry(self, neighbour: int, value: int, their_value: int) -> float:
        return self._kept(super().entry, neighbour, value, their_value)

    def disclose(self, neighbour: int, value: int, their_value: int) -> float:
        return self._kept(super().disclose, neighbour, value, their_value)

    def total(self, assignment: Any, value: int) -> float:
        return self._kept(super().total, assignment, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "_clock" and not self.__dict__.get("_catching_up"):
            self.tally.charged += value - self._clock
        super().__setattr__(name, value)

    def _catch_up(self, clock: int, rebate: int) -> None:
        self.tally.turn += 1
        self._catching_up = True
        super()._catch_up(clock, rebate)
        self._catching_up = False


class _WatchedSealer(Sealer):
    def _copy(self, item: Any, depth: int) -> Any:
        return super()._copy(item.use() if isinstance(item, _Kept) else item, depth)


class _OwnCopy(Table):
    """A joined table that holds one of its maker's sides whole. The join paid for one reading."""

    tally: _Tally
    free: int

    def _at(self, index: int) -> float:
        self.free -= 1
        self.tally.lookups += self.free < 0
        return super()._at(index)


def _watch(agent: Agent, tally: _Tally) -> None:
    start, join = agent.start, agent.join

    def watched(table: Any) -> Table:
        if any(owner == agent.id for owner, _ in table._sides):
            table.__class__ = _OwnCopy
            table.tally, table.free = tally, table.size
        return table  # type: ignore[no-any-return]

    def watched_join(*arguments: Any, **named: Any) -> Table:
        return watched(join(*arguments, **named))

    def watched_match(*arguments: Any, **named: Any) -> list[list[Table]]:
        return [[*map(watched, group)] for group in Agent.match(agent, *arguments, **named)]

    def watched_start() -> None:
        vars(agent.costs)["tally"] = tally
        agent.costs.__class__, agent._sealer.__class__ = _WatchedCosts, _WatchedSealer
        start()

    def watched_wake() -> None:
        tally.turn += 1
        type(agent).wake(agent)  # type: ignore[attr-defined]

    if isinstance(agent, AsyncAgent):
        vars(agent)["wake"] = watched_wake
    vars(agent).update(start=watched_start, join=watched_join)
    if type(agent).match is Agent.match:  # The name may be a user's own.
        vars(agent).setdefault("match", watched_match)


def _numbers_in(item: Any, depth: int = 4) -> Iterator[Any]:
    if isinstance(item, np.ndarray) and item.dtype.kind in "iuf":
        yield from item.ravel().tolist()
    elif isinstance(item, (int, float)):
        yield item.real
    elif depth and isinstance(item, (list, tuple, dict)):
        for part in item.values() if isinstance(item, dict) else item:
            yield from _numbers_in(part, depth - 1)


def _kept_sides(agent: Agent) -> Iterator[str]:
    """Name the attributes that hold a whole side. Uses of an array cannot be counted."""
    costs = agent.costs
    # As it was given them, and with what its neighbours' sides have added since.
    held = [costs._side(np.asarray(costs._entries), other) for other in agent.neighbours]
    sides = [set(side.ravel()) for side in [*costs._view.sides.values(), *held] if side.any()]
    for name, item in vars(agent).items() if costs._has_unfollowed else ():
        numbers = set(_numbers_in(item))
        if any(side <= numbers for side in sides):
            yield name


def warnings_for(solver: Solver, problem: Problem, limits: Limits) -> str:
    """Return a warning for each way in which a run used its costs again and again for nothing."""
    tally, agents = _Tally(), list[Agent]()

    def make_agent() -> Agent:
        _watch(agent := solver.make_agent(), tally)
        agents.append(agent)
        return agent

    result = simulate(Setup("", problem, solver.pseudo_tree(problem), limits), make_agent)
    uses = {"kept entries": tally.entries, "a joined copy of their own side": tally.lookups}
    warnings = [
        f"WARNING: its agents made {counted(times, 'uncharged use')} of {what}, beside "
        f"{counted(tally.charged, 'charged read')}, so its "
        f"{counted(result.nclo, 'NCLO is', 'NCLOs are')} too few. Read each cost through "
        "self.costs where it is used."
        for what, times in uses.items()
        if times >= max(LEAST_USES, LEAST_SHARE * tally.charged)
    ]
    warnings += [
        f"WARNING: its agents keep a copy of their own side in `{name}`, and no use of that is "
        "charged, so its NCLOs may be too few. Keep costs.side(neighbour) itself."
        for name in sorted({name for agent in agents for name in _kept_sides(agent)})
    ]
    return "\n".join(warnings)
