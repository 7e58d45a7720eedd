"""Record all that each agent is sent and sends, and run it again on slightly different costs."""

import dataclasses
import re
from collections import Counter
from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any, Protocol

import numpy as np

from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.counting.inference import Inference
from adcop.counting.messages import Sealer
from adcop.counting.own_costs import OwnCosts
from adcop.errors import InputError
from adcop.limits import Budget, LimitReached
from adcop.model.problem import EXACT_LIMIT, Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.packet import Packet
from adcop.result import Result, Status
from adcop.rounds import Calendar, phase_name
from adcop.simulation.delivery import deliver_one_by_one
from adcop.simulation.events.mailroom import Mailroom
from adcop.simulation.exchange import exchange_sides, sides_to_send
from adcop.simulation.in_rounds import Rounds
from adcop.simulation.network import Network
from adcop.simulation.run import is_complete
from adcop.simulation.timing import Timing
from adcop.simulation.transit import Transit
from adcop.simulation.without_rounds import AsyncPlay
from adcop.table import Table
from adcop.vector import Vector


@dataclasses.dataclass(frozen=True)
class _Within:
    """A message within one owner, by its place among all that the owner sends. A replay sends it
    afresh, since it may carry an entry on to an agent that then tells another owner."""

    number: int


@dataclasses.dataclass(frozen=True)
class _Step:
    """An asynchronous agent's turn or timer."""

    number: int


# What befalls an agent: a message, a step, a round's phase, its side going to a neighbour, or its
# start.
Event = Packet | _Within | _Step | tuple[int, int] | int | None

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")


class Algorithm(Protocol):
    """What the audit needs of a `Solver`."""

    def make_agent(self) -> Agent: ...

    def pseudo_tree(self, problem: Problem) -> PseudoTree: ...

    @property
    def solve(self) -> Callable[..., Result]: ...


def agents_of(problem: Problem) -> dict[int, list[int]]:
    """Return each owner's agents, under the first of them. Most owners have only that one."""
    agents: dict[int, list[int]] = {}
    for agent, owner in enumerate(problem.owner_of):
        agents.setdefault(owner, []).append(agent)
    return agents


class Sent:
    """An owner's messages to others: their numbers in order, and the `shape` that is the rest."""

    def __init__(self) -> None:
        self.shape: list[Any] = []
        self.timers: list[int] = []  # The delays of those that its agents have set.
        self._singles: list[float] = []
        self._arrays: list[Any] = []

    def add(self, packet: Packet) -> None:
        self.shape += (packet.kind, packet.sender, packet._recipient)
        self._read(packet._fields() if packet._body is None else packet._body)

    def close(self) -> "Sent":
        self.numbers = np.concatenate([self._singles, *self._arrays], dtype=float)
        return self

    def _read_all(self, parts: Iterable[Any]) -> None:
        for part in parts:
            if type(part) is float or (type(part) is int and -EXACT_LIMIT < part < EXACT_LIMIT):
                self._singles.append(part)
            elif type(part) is Assignment:
                self.shape.append(part)
            else:
                self._read(part)

    def _read(self, item: Any) -> None:
        if isinstance(item, (tuple, list, Vector)):
            self.shape.append(len(item))
            self._read_all(item)
        elif isinstance(item, dict):
            self._read([part for pair in item.items() for part in pair])
        elif isinstance(item, (set, frozenset)):
            self._read(sorted(item, key=repr))
        elif isinstance(item, Table):
            self.shape.append(item.scope)
            self._arrays.append(item._array.ravel())
        elif isinstance(item, (np.ndarray, np.number)):
            if item.dtype.kind == "f" and item.dtype.itemsize < 8:
                raise InputError(
                    f"the audit cannot see a small step in a {item.dtype}; send float64"
                )
            self.shape.append(item.shape)
            self._arrays.append(np.array(item, float).ravel())
        elif isinstance(item, str) and not isinstance(item, Enum):
            parts = _NUMBER.split(item)
            self.shape += parts[::2]
            self._read([float(part) if len(part) < 20 else part.encode() for part in parts[1::2]])
        elif dataclasses.is_dataclass(item):
            self._read_all([getattr(item, field.name) for field in dataclasses.fields(item)])
        else:
            self.shape.append(item)


@dataclasses.dataclass(frozen=True)
class _Clock:
    """Stands in for the scheduler, of which an asynchronous agent uses only these."""

    time_of: Callable[[int], int]
    set_timer: Callable[[int, int], object]


class RecordedRun:
    """One run, as Python. It stands in for the network, to see each message go by."""

    def __init__(
        self, solver: Algorithm, problem: Problem, transit: Transit, budget: Budget, seed: int = 0
    ) -> None:
        self.problem = problem
        self._solver, self._transit, self._budget = solver, transit, budget
        self._tree = solver.pseudo_tree(problem)
        self._seed = seed
        self.agents_of, self._owner_of = agents_of(problem), problem.owner_of
        # Each event has its agent, and how long that agent had waited by then.
        self._events: dict[int, list[tuple[int, int, Event]]] = {at: [] for at in self.agents_of}
        self._counts: Counter[int] = Counter()  # Of all that each owner sends.
        self._within: dict[int, _Within] = {}  # By the id of a packet that is under way.
        self._copier = Sealer(OwnCosts(0, 1, np.zeros(1), {}), -1)  # That of no agent.
        self._is_first = True
        self.sent = self._run(problem, self.agents_of, most=None)
        self._is_first = False
        self.has_divided = any(agent.costs._has_divided for agent in self._network.agents)

    def replay(self, owner: int, problem: Problem, alone: bool) -> Sent:
        """Return what an owner sends on other costs: in a whole run, or told what it was before."""
        if not alone:
            return self._run(problem, [owner], self._counts.total())[owner]
        self._budget.check_time()
        network, sent = Network(self._counts[owner]), Sent()
        own = {at: self._attached(at, problem, network) for at in self.agents_of[owner]}
        network.agents.extend([own[owner]] * len(problem))
        for position, agent in own.items():
            network.agents[position] = agent
        calendar = Calendar(list(own.values()))
        sides = {position: sides_to_send(agent) for position, agent in own.items()}
        within: dict[int, Packet] = {}
        waits = dict.fromkeys(own, 0)
        calendar.scheduler = _Clock(
            lambda at: own[at].costs._clock + waits[at], lambda _, delay: sent.timers.append(delay)
        )

        def collect() -> None:
            while (packet := network.take()) is not None:
                if packet._recipient in own:
                    within[network.ring.taken] = packet
                else:
                    sent.add(packet)

        for position, wait, event in self._events[owner]:
            waits[position] = wait
            if isinstance(event, Packet):
                network.deliver_one(self._copy(event))
            elif isinstance(event, _Within):
                collect()
                network.deliver_one(within.pop(event.number))
            elif isinstance(event, _Step):
                network.run_step(position, event.number)
            elif isinstance(event, int):
                Agent.send(own[position], event, sides[position][event])
            elif event is None:
                network.start(position)
            else:
                calendar.round, phase = event
                getattr(own[position], phase_name(own[position], phase))()
        collect()
        return sent.close()

    def _attached(self, position: int, problem: Problem, network: Network) -> Agent:
        agent, inference = self._solver.make_agent(), Inference(self._tree, self._budget)
        node, is_lossy = self._tree[position], self._transit.loss > 0
        agent._attach(position, problem, node, network.ring, inference, self._seed, is_lossy)
        return agent

    def _run(self, problem: Problem, watched: Iterable[int], most: int | None) -> dict[int, Sent]:
        network = self._network = Network(most)
        self.ring, self.agents = network.ring, network.agents
        self._watched = {owner: Sent() for owner in watched}
        network.agents.extend(self._attached(at, problem, network) for at in range(len(problem)))
        calendar = self._calendar = Calendar(network.agents)
        timing = self._timing = Timing(self._transit, self._seed, network.agents)

        def deliver(phase: int | None = None) -> None:
            deliver_one_by_one(self, self._budget, timing, None)

        carrier: Any = self
        holds_values = not is_complete(type(network.agents[0]))
        steps: AsyncPlay | Rounds
        if calendar.is_asynchronous:
            steps = AsyncPlay(problem, carrier, timing, None, holds_values)
        else:
            steps = Rounds(problem, carrier, timing, deliver, calendar)
        exchange_sides(network.agents, deliver, self._note)
        try:
            with steps.attending(calendar):
                if calendar.is_asynchronous:
                    self._watch_timers(calendar)
                for position in range(len(problem)):
                    self._note(position, None)
                    network.start(position)
                steps.run(self._budget, calendar)
        except LimitReached as limit:
            # Only a search that holds values has an answer at max_time.
            has_values = steps.record is not None and steps.record.values is not None
            if limit.status != Status.TIME_LIMIT or not has_values:
                raise
        return {owner: sent.close() for owner, sent in self._watched.items()}

    def _watch_timers(self, calendar: Calendar) -> None:
        scheduler = calendar.scheduler

        def set_timer(agent: int, delay: int) -> None:
            if sent := self._watched.get(self._owner_of[agent]):
                sent.timers.append(delay)
            scheduler.set_timer(agent, delay)

        calendar.scheduler = _Clock(scheduler.time_of, set_timer)

    def _note(self, agent: int, event: Event) -> None:
        if self._is_first:
            self._events[self._owner_of[agent]].append((agent, self._timing.waits[agent], event))

    def mailroom(self) -> Mailroom:
        return Mailroom(self)

    def run_phase(self, number: int) -> None:
        for position in range(len(self.agents)):
            self._note(position, (self._calendar.round, number))
        self._network.run_phase(number)

    def run_step(self, position: int, number: int) -> None:
        self._note(position, _Step(number))
        self._network.run_step(position, number)

    def take(self) -> Packet | None:
        if (packet := self._network.take()) is None:
            return None
        owner = self._owner_of[packet.sender]
        self._counts[owner] += self._is_first
        if owner == self._owner_of[packet._recipient]:
            self._within[id(packet)] = _Within(self._counts[owner])
        elif owner in self._watched:
            self._watched[owner].add(packet)
        return packet

    def deliver_one(self, packet: Packet) -> None:
        if self._is_first:
            is_within = self._owner_of[packet.sender] == self._owner_of[packet._recipient]
            event = self._within.pop(id(packet)) if is_within else self._copy(packet)
            self._note(packet._recipient, event)
        self._network.deliver_one(packet)

    def _copy(self, packet: Packet) -> Packet:
        """A handler may change what it is given."""
        body = self._copier.seal(packet._body, packet._recipient)
        envelope = packet.sender, packet._recipient, packet._clock, packet._rebate
        copy = Packet()._load(packet.kind, *envelope, body)
        if body is None:
            copy._fill(packet._fields())
        return copy
