"""The base of every algorithm's agent: what it is given, and what it can do."""

from collections.abc import Iterable, Mapping, Sequence
from operator import index
from random import Random
from typing import Any

from adcop.assignment import Assignment
from adcop.counting.inference import Inference
from adcop.counting.measures import Measures
from adcop.counting.messages import Sealer, layout_of
from adcop.counting.own_costs import OwnCosts
from adcop.counting.private_side import PrivateSide, add_side
from adcop.counting.queue import Ring
from adcop.errors import ProtocolError
from adcop.failures import note_message
from adcop.knowledge import View, knows_of
from adcop.model.problem import Problem
from adcop.model.pseudo_tree import Node
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Report
from adcop.specialised import matching
from adcop.table import Table


class Sender:
    """The part of an agent that agent.pxd replaces with an inline fast path."""

    id: int
    agent_count: int
    costs: OwnCosts
    _ring: Ring

    def post(self, recipient: int, kind: int) -> Packet:
        """Send a packet to the recipient's `receive`. Fill in its fields at once."""
        return self._post(recipient, kind)

    def _admit(self, recipient: int) -> int:
        """Return the recipient, unless a message to it is refused."""
        if not 0 <= recipient < self.agent_count or recipient == self.id:
            raise ProtocolError(f"agent {self.id} cannot send to agent {recipient}")
        self._ring.require_room(self.costs._clock)
        return recipient

    def _post(self, recipient: int, kind: int) -> Packet:
        self._admit(recipient)
        if not 0 <= kind < len(KIND_NAMES):
            raise ProtocolError("a packet's kind must come from packet_kind()")
        packet = self._ring.claim()
        packet.kind = kind
        packet.sender = self.id
        packet._recipient = recipient
        packet._clock = self.costs._clock
        packet._rebate = self.costs._rebate
        return packet


def _positions(assignment: Any) -> dict[int, int]:
    """Not an Assignment, whose size grows with its last agent: each agent may report its own."""
    pairs = () if assignment is None else assignment.items()
    positions = {index(agent): index(value) for agent, value in pairs}
    for agent, value in positions.items():
        if agent < 0 or value < 0:
            raise ValueError(f"agent {agent} and value {value} must be positions, counted from 0")
    return positions


class _OwnRandom:
    """Made on first use, since few algorithms need one. An agent may set its own `random`."""

    def __get__(self, agent: Any, owner: Any = None) -> Random:
        return self if agent is None else agent._own_random()  # type: ignore[return-value]


class Agent(Sender):
    """One agent of an algorithm. Set up in `start`, and write a handler for each message.

    Before `start`, the simulator gives it all that it may know:

    - `id`, its position among the `agent_count` agents, and `domain_size`;
    - `neighbours`, which maps each neighbour to the size of its domain;
    - `costs`, its own side of each constraint;
    - `tree`, its place in the pseudo tree;
    - `random`, a `random.Random` that is seeded by the run and the agent;
    - `may_lose_messages`, which is true in a run with a `loss`.

    An algorithm that may miss the optimum says `complete = False` in its class. One whose agents
    must know more than their own sides says so too, as in `knows = Knows.WHOLE_CONSTRAINTS`.
    """

    random = _OwnRandom()

    def start(self) -> None:
        """Called once on each agent, in order, before any message is delivered."""

    def send(self, recipient: int, message: Any) -> None:
        """Send a copy of a named tuple or dataclass. A `CostReq` goes to `on_cost_req`."""
        kind = self._kinds.get(type(message))
        if kind is None:
            kind = self._kinds[type(message)] = layout_of(type(message)).kind
        self._admit(recipient)
        if self._ring.outlet is not None and self._ring.outlet.send(self.id, recipient, message):
            return
        body = self._sealer.seal(message, recipient)
        packet = self.post(recipient, kind)
        packet._body = body
        packet._extra = self._sealer.numbers

    def receive(self, packet: Packet) -> None:
        """Handle a packet from `post`."""
        if packet._body is None:
            raise ProtocolError(
                f"{type(self).__name__} is posted packets, but has no receive method"
            )
        self._dispatch(packet.sender, packet._as_message())

    def join(self, tables: Iterable[Table], eliminate: int | None = None) -> Table:
        """Add tables up and, if an agent is named, take the minimum over its values."""
        return self._inference.join(list(tables), eliminate, self.costs)

    def match(self, groups: Iterable[Sequence[Table]], agent: int) -> list[list[Table]]:
        """Even out the minima of groups of tables. See specialised/matching.py."""
        return matching.match(groups, agent, self.costs, self._inference)

    def table_limit(self) -> float:
        """Return the run's `max_table_mb`, for an algorithm that adapts to it."""
        return self._inference.told_limit()

    def finish(
        self,
        cost: float,
        assignment: Mapping[int, int] | Assignment | None = None,
        lower_bound: float | None = None,
    ) -> None:
        """Report the answer, or one part of it. An infinite cost needs no assignment.

        The reports of all agents are added up, and must assign each agent exactly once. So are the
        lower bounds that an incomplete algorithm has proved.
        """
        if self._report is not None:
            raise ProtocolError(f"agent {self.id} called finish twice")
        bound = None if lower_bound is None else float(lower_bound.real)
        self._report: Report | None = Report(float(cost.real), _positions(assignment), bound)

    def tally(self, name: str, n: float = 1) -> None:
        """Add to a count of your own. The result has its sum over all agents, under this name."""
        if type(n) is not int or type(name) is not str or name not in self._measures.tallies:
            n = self._measures.checked(name, n)
        tallies = self._measures.tallies
        tallies[name] = tallies.get(name, 0) + n

    def gauge(self, name: str, n: float) -> None:
        """Note a level of your own. The result has the highest that any agent has noted."""
        if type(n) is not int or type(name) is not str or name not in self._measures.gauges:
            n = self._measures.checked(name, n)
        gauges = self._measures.gauges
        if name not in gauges or n > gauges[name]:
            gauges[name] = n

    def _attach(
        self,
        agent: int,
        problem: Problem,
        tree: Node,
        ring: Ring,
        inference: Inference,
        seed: int = 0,
        may_lose_messages: bool = False,
    ) -> None:
        view = View(problem, agent, knows_of(self), tree.parents)
        self.id = agent
        self.agent_count = len(problem)
        self.domain_size = problem.sizes[agent]
        self.neighbours = {other: problem.sizes[other] for other in view.sides}
        self.costs = OwnCosts(agent, len(problem), problem.unary[agent], view.sides)
        self.costs._view = view
        self.costs._followed = sum("receive" in vars(base) for base in type(self).__mro__) == 1
        self.tree = tree
        self.may_lose_messages = may_lose_messages
        self._ring = ring
        self._inference = inference
        self._sealer = Sealer(self.costs, agent, problem.owner_of if problem.owners else ())
        self._kinds: dict[type, int] = {}
        self._handlers: dict[type, Any] = {PrivateSide: add_side}
        self._measures = Measures()
        self._report = None
        self._seed = seed
        self._generator: Random | None = None

    def _own_random(self) -> Random:
        if getattr(self, "costs", None) is None:
            raise AttributeError("an agent has no `random` until `start`")
        if self._generator is None:
            self._generator = Random(f"{self._seed} {self.id}")
        return self._generator

    def _has_drawn(self) -> bool:
        return self._generator is not None

    def _handle(self, packet: Packet) -> None:
        # A subclass of a built-in agent may watch that agent's messages, as packets.
        if not self.costs._followed and packet._show_body():
            self.receive(packet)
            packet._body = None
        else:
            message, packet._body = packet._body, None
            self._dispatch(packet.sender, message)

    def _dispatch(self, sender: int, message: Any) -> None:
        handler = self._handlers.get(type(message))
        if handler is None:
            name = layout_of(type(message)).handler
            handler = self._handlers[type(message)] = getattr(type(self), name, None)
            if handler is None:
                raise ProtocolError(f"{type(self).__name__} needs a method {name}(sender, message)")
        try:
            handler(self, sender, message)
        except Exception as error:
            note_message(error, self.id, sender, message)
            raise
