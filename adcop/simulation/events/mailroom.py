"""Hold the messages under way, and call the agents, whenever the scheduler says so."""

from collections.abc import Callable
from operator import index
from typing import Any

from adcop.errors import ProtocolError
from adcop.packet import Packet


class Mailroom:
    """This one holds packets, which an observer can be shown. A build has a subclass of its own.

    `show` takes a packet, when it was sent, when it arrives, and whether it is delivered.
    """

    def __init__(self, carrier: Any, show: Callable[..., None] | None = None) -> None:
        self.carrier, self.show = carrier, show
        self.sender = self.recipient = self.clock = 0
        self._latest: Packet | None = None
        self._held: dict[int, tuple[Packet, int, int]] = {}

    def run_batch(self, advance: Callable[[int], bool], count: int) -> bool:
        return advance(count)

    def take_sent(self) -> bool:
        """Look at the next message that has been sent, if any. `hold` or `lose` must follow."""
        self._latest = packet = self.carrier.take()
        if packet is None:
            return False
        self.sender, self.recipient, self.clock = packet.sender, packet._recipient, packet._clock
        return True

    def hold(self, place: int, sent: int, arrival: int) -> int:
        self._held[place] = self._latest, sent, arrival  # type: ignore[assignment]
        return 0

    def lose(self, sent: int) -> int:
        if self.show:
            self.show(self._latest, sent, None, False)
        return 0

    def deliver(self, place: int) -> int:
        packet, sent, arrival = self._held.pop(place)
        if self.show:
            self.show(packet, sent, arrival, True)
        self.carrier.deliver_one(packet)
        return 0

    def call(self, agent: int, step: int) -> int:
        self.carrier.run_step(agent, step)
        return 0

    def value_of(self, agent: int) -> int:
        """Return a value that is out of range as -2, since -1 stands for an exception."""
        try:
            value = index(self.carrier.agents[agent].value)
        except (AttributeError, TypeError):
            raise ProtocolError(
                "from the end of `start` on, an AsyncAgent's `value` must be a value's position"
            ) from None
        return value if 0 <= value < 2**31 else -2

    def close(self) -> None:
        """Drop the messages that the run has ended without."""
        left = sorted(self._held.values(), key=_arrival_of) if self.show else []
        self._held.clear()
        for packet, sent, arrival in left:
            self.show(packet, sent, arrival, False)  # type: ignore[misc]


def _arrival_of(held: tuple[Packet, int, int]) -> int:
    return held[2]
