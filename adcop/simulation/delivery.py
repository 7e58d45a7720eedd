"""Deliver messages: in batches, or one by one where Python must order or watch them."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from time import perf_counter
from typing import Any, Protocol

from adcop.agent import Agent
from adcop.counting.messages import layout_of
from adcop.counting.queue import Ring
from adcop.limits import Budget
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Traffic
from adcop.simulation.events.mailroom import Mailroom
from adcop.simulation.timing import Timing
from adcop.simulation.transit import IN_ORDER

MAX_BATCH = 4096
BATCH_SECONDS = 0.002


@dataclass(frozen=True)
class Delivery:
    """One message, as the `observer` of `Solver.solve` is shown it.

    - `kind`, `fields`: its kind, such as `"COST_REQ"`, and a dict of its contents.
    - `sender`, `recipient`: the positions of the two agents.
    - `nclo`: the sender's counter when it was sent.
    - `delivered`: false if it was `lost`, or was still under way when the run ended.
    - `sent_at`, `arrives_at`: its times, in a run with a latency. A lost message has no arrival.
    - `sent_in_cycle`, `arrives_in_cycle`: the same for an `AsyncAgent` without a latency. A message
      is handled in the cycle in which it arrives. A side that is sent before `start` has neither.
    """

    kind: str
    sender: int
    recipient: int
    nclo: int
    fields: dict[str, Any]
    delivered: bool
    sent_at: int | None = None
    arrives_at: int | None = None
    lost: bool = False
    sent_in_cycle: int | None = None
    arrives_in_cycle: int | None = None


Observer = Callable[[Delivery], None]


class Courier(Protocol):
    @property
    def ring(self) -> Ring: ...

    def take(self) -> Packet | None: ...

    def deliver_one(self, packet: Packet) -> None: ...


class Carrier(Courier, Protocol):
    """What calls the agents: the `Network`, or a build in its place."""

    agents: list[Agent]

    def start(self, position: int) -> None: ...

    def run_phase(self, number: int) -> None: ...

    def run_step(self, position: int, number: int) -> None:
        """Give an asynchronous agent its turn, or wake it."""

    def mailroom(self) -> Mailroom: ...

    def deliver(self, count: int, /) -> bool: ...

    def keep_time(self, timing: Timing) -> bool:
        """Have `deliver` follow a latency and a loss, and return whether it can."""

    def close(self) -> Traffic: ...


class Postman(Protocol):
    def __call__(self, phase: int | None = None, /) -> None:
        """Deliver messages until none is under way. A barrier follows."""


def messages_sent(carrier: Courier) -> int:
    """A build counts in a queue of its own."""
    ring = carrier.ring
    return int(ring.sent if ring.outlet is None else ring.outlet.sent())


def postman(
    network: Carrier,
    budget: Budget,
    compiled: bool,
    timing: Timing,
    observer: Observer | None,
) -> Postman:
    is_plain = observer is None and timing.transit.delays is None
    if is_plain and (timing.transit == IN_ORDER or network.keep_time(timing)):
        return _in_batches(network, budget, MAX_BATCH if compiled else 32, timing)
    return lambda phase=None: deliver_one_by_one(network, budget, timing, observer)


def _in_batches(network: Carrier, budget: Budget, largest: int, timing: Timing) -> Postman:
    """Run the compiled loop in short batches. Between them Python sees the clock and Ctrl-C.

    A phase begins with the batch that it ended with in the last round. It does not take another
    phase's, whose handlers may be far quicker.
    """
    last_batches: dict[int | None, int] = {}

    def deliver(phase: int | None = None) -> None:
        batch, more = last_batches.get(phase, 1), True
        while more:
            started = perf_counter()
            more = network.deliver(batch)
            budget.check_time()
            if perf_counter() - started >= BATCH_SECONDS:
                batch = 1
            elif more:
                batch = min(2 * batch, largest)
        if phase is not None:
            last_batches[phase] = batch
        timing.barrier()

    return deliver


def deliver_one_by_one(
    network: Courier, budget: Budget, timing: Timing, observer: Observer | None
) -> None:
    under_way: list[tuple[float, int, int, Packet]] = []
    numbers = count()  # Ties go to the one sent first.
    require_nclo_left = network.ring.require_nclo_left
    show = showing(observer, timing)

    def collect() -> None:
        while (packet := network.take()) is not None:
            sent, arrival = timing.dispatch(packet)
            if arrival is None:
                show(packet, sent, None, False)
            else:
                heapq.heappush(under_way, (arrival, next(numbers), sent, packet))

    try:
        collect()
        while under_way:
            require_nclo_left()
            timing.require_time(under_way[0][0])
            arrival, _, sent, packet = heapq.heappop(under_way)
            show(packet, sent, arrival, True)
            timing.arrive(packet, arrival)
            network.deliver_one(packet)
            budget.check_time()
            collect()
    finally:
        if observer:
            collect()
            for arrival, _, sent, packet in sorted(under_way):
                show(packet, sent, arrival, False)
    timing.barrier()


def showing(
    observer: Observer | None, timing: Timing, cycle: Callable[[], int] | None = None
) -> Callable[[Packet, int, float | None, bool], None]:
    """In a run in cycles, `cycle` gives the present one, and `show` is given cycles for times."""

    def show(packet: Packet, sent: int, arrival: float | None, is_delivered: bool) -> None:
        if observer:
            times = {"sent_at": sent, "arrives_at": arrival} if timing.is_timed else {}
            if cycle:  # A message is shown as lost when it is sent.
                sent = cycle() if arrival is None else sent
                times = {"sent_in_cycle": sent, "arrives_in_cycle": arrival}
            observer(_seen(packet, delivered=is_delivered, lost=arrival is None, **times))

    return show


def _seen(packet: Packet, **fate: Any) -> Delivery:
    body = packet._body
    if body is None:
        fields = packet._fields()
    else:
        fields = {name: getattr(body, name) for name in layout_of(type(body)).fields}
    kind = KIND_NAMES[packet.kind]
    return Delivery(kind, packet.sender, packet._recipient, packet._clock, fields, **fate)
