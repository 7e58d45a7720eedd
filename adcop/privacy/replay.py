"""Record all that each agent is sent and sends, and run it again on slightly different costs."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from enum import Enum
from functools import partial
from typing import Any, Protocol

import numpy as np

from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.counting.inference import Inference
from adcop.counting.messages import Sealer
from adcop.counting.own_costs import OwnCosts
from adcop.errors import InputError
from adcop.limits import Budget
from adcop.model.problem import EXACT_LIMIT, Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.packet import Packet
from adcop.result import Result
from adcop.rounds import Calendar, phase_name
from adcop.simulation.delivery import deliver_one_by_one
from adcop.simulation.exchange import exchange_sides, sides_to_send
from adcop.simulation.network import Network
from adcop.simulation.timing import Timing
from adcop.simulation.transit import Transit
from adcop.table import Table
from adcop.vector import Vector

# What befalls an agent: a message, a round's phase, its side going to a neighbour, or its start.
Event = Packet | tuple[int, int] | int | None

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")


class Algorithm(Protocol):
    """What the audit needs of a `Solver`."""

    def make_agent(self) -> Agent: ...

    def pseudo_tree(self, problem: Problem) -> PseudoTree: ...

    @property
    def solve(self) -> Callable[..., Result]: ...


class Sent:
    """An agent's messages, as all their numbers in order, and the `shape` that is all the rest."""

    def __init__(self) -> None:
        self.shape: list[Any] = []
        self.count = 0
        self._singles: list[float] = []
        self._arrays: list[Any] = []

    def add(self, packet: Packet) -> None:
        self.count += 1
        self.shape += (packet.kind, packet._recipient)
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


class RecordedRun:
    """One run, as Python. It stands in for the network, to see each message go by."""

    def __init__(
        self, solver: Algorithm, problem: Problem, transit: Transit, budget: Budget, seed: int = 0
    ) -> None:
        self.problem = problem
        self._solver, self._transit, self._budget = solver, transit, budget
        self._tree = solver.pseudo_tree(problem)
        self._seed = seed
        self._received: list[list[Event]] = [[] for _ in range(len(problem))]
        self._copier = Sealer(OwnCosts(0, 1, np.zeros(1), {}), -1)  # That of no agent.
        self._is_first = True
        self.sent = self._run(problem, range(len(problem)), limit=None)
        self._is_first = False
        self.has_divided = any(agent.costs._has_divided for agent in self._network.agents)

    def replay(self, agent: int, problem: Problem, alone: bool) -> Sent:
        """Return what an agent sends on other costs: in a whole run, or told what it was before."""
        if not alone:
            return self._run(problem, [agent], sum(s.count for s in self.sent.values()))[agent]
        self._budget.check_time()
        network, sent = Network(self.sent[agent].count), Sent()
        only = self._attached(agent, problem, network)
        network.agents.extend([only] * len(problem))
        calendar = Calendar([only])
        sides = sides_to_send(only)
        for event in self._received[agent]:
            if isinstance(event, Packet):
                network.deliver_one(self._copy(event))
            elif isinstance(event, int):
                Agent.send(only, event, sides[event])
            elif event is None:
                network.start(agent)
            else:
                calendar.round, phase = event
                getattr(only, phase_name(only, phase))()
        for _ in range(network.ring.sent):
            sent.add(network.take())  # type: ignore[arg-type]
        return sent.close()

    def _attached(self, position: int, problem: Problem, network: Network) -> Agent:
        agent, inference = self._solver.make_agent(), Inference(self._tree, self._budget)
        node, is_lossy = self._tree[position], self._transit.loss > 0
        agent._attach(position, problem, node, network.ring, inference, self._seed, is_lossy)
        return agent

    def _run(self, problem: Problem, watched: Iterable[int], limit: int | None) -> dict[int, Sent]:
        network = self._network = Network(limit)
        self.ring = network.ring
        self._watched = {agent: Sent() for agent in watched}
        network.agents.extend(self._attached(at, problem, network) for at in range(len(problem)))
        calendar = Calendar(network.agents)
        timing = Timing(self._transit, self._seed, network.agents)

        deliver = partial(deliver_one_by_one, self, self._budget, timing, None)

        def phase(number: int) -> None:
            for position in range(len(problem)):
                self._note(position, (calendar.round, number))
            network.run_phase(number)
            deliver()

        exchange_sides(network.agents, deliver, self._note)
        for position in range(len(problem)):
            self._note(position, None)
            network.start(position)
        deliver()
        calendar.run(phase, self._budget.check_time)
        return {agent: sent.close() for agent, sent in self._watched.items()}

    def _note(self, agent: int, event: Event) -> None:
        if self._is_first:
            self._received[agent].append(event)

    def take(self) -> Packet | None:
        packet = self._network.take()
        if packet is not None and packet.sender in self._watched:
            self._watched[packet.sender].add(packet)
        return packet

    def deliver_one(self, packet: Packet) -> None:
        if self._is_first:
            self._received[packet._recipient].append(self._copy(packet))
        self._network.deliver_one(packet)

    def _copy(self, packet: Packet) -> Packet:
        """A handler may change what it is given."""
        body = self._copier.seal(packet._body, packet._recipient)
        envelope = packet.sender, packet._recipient, packet._clock, packet._rebate
        copy = Packet()._load(packet.kind, *envelope, body)
        if body is None:
            copy._fill(packet._fields())
        return copy
