"""The messages under way, in the order sent."""

import sys
from array import array
from collections.abc import Sequence
from typing import Any

import cython

from adcop.errors import ProtocolError
from adcop.limits import LimitReached
from adcop.packet import MAX_KINDS, Packet
from adcop.result import Status

NO_LIMIT = 2**62


class Ring:
    """The queue of messages under way, and the count of all that have left it.

    Compiled, it reuses its packets so that they stay in cache, unless anything still refers to one.
    """

    def __init__(self, max_messages: int | None, max_nclo: int | None = None) -> None:
        self.use([Packet() for _ in range(16)])
        self.sent = self.taken = self.numbers = 0
        self.limit = NO_LIMIT if max_messages is None else min(max_messages, NO_LIMIT)
        self.max_nclo = NO_LIMIT if max_nclo is None else min(max_nclo, NO_LIMIT)
        self.limits_nclo = max_nclo is not None
        self.has_reached_nclo = False
        # What getrefcount gives for a packet in a slot and a variable differs once compiled.
        packet = self.slots[0]
        self.unshared = sys.getrefcount(packet)
        self.by_kind = array("q", [0]) * MAX_KINDS
        self.outlet: Any = None
        self.has_owners = False
        self.within_owners = 0

    def set_owners(self, owner_of: Sequence[int]) -> None:
        """From now on, count the messages whose two ends have one owner."""
        self.has_owners, self.owner_of = True, array("i", owner_of)

    def divert(self, outlet: Any) -> None:
        """Hand what Python code sends to a compiled solver's own queue; or with None, stop that."""
        self.outlet = outlet
        self.mask = len(self.slots) - 1 if outlet is None else -1  # At -1, post() finds no room.

    def note_nclo(self, clock: int) -> None:
        """Take an agent's counter after its step: a `start`, a phase or a handler."""
        if clock >= self.max_nclo:
            self.has_reached_nclo = True

    def require_nclo_left(self) -> None:
        """Call this before each step, and before each message is sent."""
        if self.has_reached_nclo:
            raise LimitReached(Status.NCLO_LIMIT, f"reached the limit of {self.max_nclo:,} NCLOs")

    def require_room(self, clock: int) -> None:
        """Stop the run, unless an agent with this counter may send one more message."""
        self.note_nclo(clock)
        self.require_nclo_left()
        if (self.sent if self.outlet is None else self.outlet.sent()) == self.limit:
            raise LimitReached(Status.MESSAGE_LIMIT, f"needs more than {self.limit:,} messages")

    def claim(self) -> Packet:
        """Put a new packet at the end of the queue."""
        if self.outlet is not None:
            return self.outlet.claim()  # type: ignore[no-any-return]
        if self.sent - self.taken > self.mask:
            self.grow()
        packet = self.slots[self.sent & self.mask] = Packet()
        self.sent += 1
        return packet

    def grow(self) -> None:
        slots = [Packet() for _ in range(2 * len(self.slots))]
        for number in range(self.taken, self.sent):
            slots[number % len(slots)] = self.slots[number & self.mask]
        self.use(slots)

    def use(self, slots: list[Packet]) -> None:
        self.slots = slots
        self.mask = len(slots) - 1
        if cython.compiled:
            self._point_at_slots()  # type: ignore[attr-defined]

    def take(self) -> Packet | None:
        """Take the oldest packet out of the queue, and count it."""
        if self.taken == self.sent:
            return None
        packet = self.slots[self.taken & self.mask]
        self.taken += 1
        self.by_kind[packet.kind] += 1
        self.numbers += packet._numbers()
        self.count_route(packet)
        if sys.getrefcount(packet) > self.unshared:
            raise ProtocolError(f"agent {packet.sender} kept a packet that it had posted")
        return packet

    def count_route(self, packet: Packet) -> int:
        if self.has_owners:
            self.within_owners += self.owner_of[packet.sender] == self.owner_of[packet._recipient]
        return 0
