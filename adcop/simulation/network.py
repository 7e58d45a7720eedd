"""Call the agents, and hand each its messages. A build can take this module's place."""

from collections import Counter
from contextlib import suppress
from typing import Any

import cython

from adcop.agent import Agent
from adcop.counting.queue import Ring
from adcop.errors import ProtocolError
from adcop.failures import note_async_step, note_message, note_phase
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Traffic
from adcop.rounds import phase_name
from adcop.simulation.events.mailroom import Mailroom


class Network:
    """Delivers messages one at a time, each with its sender's NCLO counter."""

    def __init__(self, max_messages: int | None, max_nclo: int | None = None) -> None:
        self.agents: list[Agent] = []
        self.ring = Ring(max_messages, max_nclo)

    def start(self, position: int) -> None:
        self.ring.require_nclo_left()
        self.agents[position].start()
        self.ring.note_nclo(self.agents[position].costs._clock)

    def run_phase(self, number: int) -> None:
        for agent in self.agents:
            self.ring.require_nclo_left()
            phase = phase_name(agent, number)
            try:
                getattr(agent, phase)()
            except Exception as error:
                note_phase(error, agent, number)
                raise
            self.ring.note_nclo(agent.costs._clock)

    def run_step(self, position: int, number: int) -> None:
        agent: Any = self.agents[position]
        try:
            getattr(agent, agent._async_steps[number])()
        except Exception as error:
            note_async_step(error, agent, number)
            raise

    def mailroom(self) -> Mailroom:
        return Mailroom(self)

    def take(self) -> Packet | None:
        return self.ring.take()

    def keep_time(self, timing: object) -> bool:
        return False

    def close(self) -> Traffic:
        # Traffic is counted as messages leave the queue, and a stopped run leaves some behind.
        while self.ring.taken < self.ring.sent:
            with suppress(ProtocolError):
                self.ring.take()
        by_kind = Counter(dict(zip(KIND_NAMES, self.ring.by_kind, strict=False)))
        return Traffic(by_kind, self.ring.numbers)

    def deliver(self, count: int) -> bool:
        """Deliver up to `count` messages in the order sent. Return whether any are left."""
        end = self.ring.taken + count
        while self.ring.taken < min(end, self.ring.sent):
            self.ring.require_nclo_left()
            self.deliver_one(self.ring.take())  # type: ignore[arg-type]
            if cython.compiled and not (self.ring.limits_nclo or self.ring.has_owners):
                self._deliver_packets(end)  # type: ignore[attr-defined]
        return self.ring.taken < self.ring.sent

    def deliver_one(self, packet: Packet) -> None:
        agent = self.agents[packet._recipient]
        agent.costs._catch_up(packet._clock, packet._rebate)
        if packet._body is not None:
            agent._handle(packet)
        else:
            try:
                agent.receive(packet)
            except Exception as error:
                shown = {KIND_NAMES[packet.kind]: packet._fields()}
                note_message(error, agent.id, packet.sender, shown)
                raise
        self.ring.note_nclo(agent.costs._clock)
