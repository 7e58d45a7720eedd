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
from adcop.guarantee import EXACT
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
        """Send a `Packet` of a kind from `packet_kind`, and return it. Set its fields at once."""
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
    """One agent of an algorithm. Set it up in `start`, and write a handler for each message.

    The simulator sets these attributes just before `start`, so `__init__` cannot use them:

    - `id`: the agent's position, from 0, among the `agent_count` agents.
    - `domain_size`: the number of its values, which are positions from 0 too.
    - `neighbours`: a dict from each neighbour to the size of that neighbour's domain.
    - `costs`: its unary costs, and its own side of each constraint.
    - `tree`: its place in the pseudo tree.
    - `random`: a `random.Random` that is seeded by the run and the agent.
    - `may_lose_messages`: whether the run has a `loss`.

    If the algorithm may miss the optimum, write `complete = False` in the class. If its agents must
    know more than their own sides, declare that too, as in `knows = Knows.WHOLE_CONSTRAINTS`.
    """

    random = _OwnRandom()
    guarantee = EXACT

    def start(self) -> None:
        """Override this. It is called once on each agent, in order, before any message arrives."""

    def send(self, recipient: int, message: Any) -> None:
        """Send a copy of a named tuple or dataclass to any other agent, as one message.

        The class names its handler: a `CostReq` goes to `on_cost_req(sender, message)`.
        """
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
        """Handle a `Packet`. Override this only in an algorithm that sends with `post`."""
        if packet._body is None:
            raise ProtocolError(
                f"{type(self).__name__} is posted packets, but has no receive method"
            )
        self._dispatch(packet.sender, packet._as_message())

    def join(self, tables: Iterable[Table], eliminate: int | None = None) -> Table:
        """Return the sum of the tables, minimised over the values of the agent `eliminate`, if any.

        It costs t × s NCLOs, for t tables whose sum has s entries before it is minimised. A table
        from `costs.unary_table` is not one of the t.
        """
        return self._inference.join(list(tables), eliminate, self.costs)

    def match(self, groups: Iterable[Sequence[Table]], agent: int) -> list[list[Table]]:
        """Even out the minima of groups of tables, and return new groups with the same total.

        Every table must have `agent` in its scope. Each loses its least entry for each of that
        agent's values, and the groups share the sum of those. It costs 2 NCLOs for each entry.
        """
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
        """Report the answer, or a part of it: a cost, and a map from agents to their values.

        An agent may call this once. The costs of all reports are added up, and their assignments
        must give each agent one value. An infinite cost needs no assignment. An incomplete
        algorithm may report a `lower_bound` that it has proved, and those are added up too.
        """
        if self._report is not None:
            raise ProtocolError(f"agent {self.id} called finish twice")
        bound = None if lower_bound is None else float(lower_bound.real)
        self._report: Report | None = Report(float(cost.real), _positions(assignment), bound)

    def offer_solution(
        self, assignment: Mapping[int, int] | Assignment, cost: float | None = None
    ) -> None:
        """Name the best solution that this agent knows, in case a limit stops the run.

        It must assign whole connected components of the problem, and replaces this agent's last
        offer. A `cost` that is given must be right. The call is free, and sends nothing.
        """
        kept = assignment if isinstance(assignment, Assignment) else _positions(assignment)
        self._measures.offer = kept, None if cost is None else float(cost.real)

    def tally(self, name: str, n: float = 1) -> None:
        """Add `n` to a count of your own. The result has the sum over all agents, as `name`."""
        if type(n) is not int or type(name) is not str or name not in self._measures.tallies:
            n = self._measures.checked(name, n)
        tallies = self._measures.tallies
        tallies[name] = tallies.get(name, 0) + n

    def gauge(self, name: str, n: float) -> None:
        """Record a level of your own. The result has the highest `n` of any agent, as `name`."""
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
