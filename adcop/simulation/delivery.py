"""The order in which messages arrive: as sent, or delayed at random and watched one by one."""

import heapq
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any, Protocol

from adcop.agent import Agent
from adcop.counting.messages import layout_of
from adcop.limits import Budget
from adcop.packet import KIND_NAMES, Packet
from adcop.result import Traffic

MAX_BATCH = 4096
BATCH_SECONDS = 0.002


@dataclass(frozen=True)
class Delivery:
    """A message as an observer sees it. `nclo` is the sender's counter."""

    kind: str
    sender: int
    recipient: int
    nclo: int
    fields: dict[str, Any]
    delivered: bool


Observer = Callable[[Delivery], None]


class Courier(Protocol):
    def take(self) -> Packet | None: ...

    def hand_over(self, packet: Packet) -> None: ...


class Carrier(Courier, Protocol):
    """What calls the agents: the `Network`, or a build in its place."""

    agents: list[Agent]

    def start(self, position: int) -> None: ...

    def run_phase(self, number: int) -> None: ...

    def deliver(self, count: int) -> bool: ...

    def close(self) -> Traffic: ...


def postman(
    network: Carrier,
    budget: Budget,
    compiled: bool,
    seed: int | None,
    observer: Observer | None,
) -> Callable[[], None]:
    """Return a function that delivers messages until none is under way."""
    if seed is None and observer is None:
        return partial(deliver_in_order, network, budget, compiled)
    delays = None if seed is None else Delays(seed)
    return partial(deliver_one_by_one, network, budget, delays, observer)


def deliver_in_order(network: Carrier, budget: Budget, compiled: bool) -> None:
    """Run the compiled loop in short batches. Between them Python sees the clock and Ctrl-C."""
    batch = 1
    largest = MAX_BATCH if compiled else 32
    while True:
        started = perf_counter()
        more = network.deliver(batch)
        budget.check_time()
        if not more:
            return
        batch = min(2 * batch, largest) if perf_counter() - started < BATCH_SECONDS else 1


class Delays:
    """Random times in transit that keep each link first-in, first-out."""

    def __init__(self, seed: int) -> None:
        self.latest = 0.0  # The last arrival of all.
        self._random = random.Random(seed).random
        self._slowness: dict[tuple[int, int], float] = {}
        self._last_arrival: dict[tuple[int, int], float] = {}

    def arrival(self, link: tuple[int, int], now: float) -> float:
        # Some links are slow throughout, so that one message can be overtaken by a long chain.
        if link not in self._slowness:
            self._slowness[link] = 100 ** self._random()
        due = now + self._slowness[link] * 10 ** (2 * self._random())
        self._last_arrival[link] = max(due, self._last_arrival.get(link, 0.0))
        self.latest = max(self.latest, due)
        return self._last_arrival[link]


def deliver_one_by_one(
    network: Courier,
    budget: Budget,
    delays: Delays | None,
    observer: Observer | None,
) -> None:
    under_way: list[tuple[float, int, Packet]] = []
    now = delays.latest if delays else 0.0
    number = 0

    def collect() -> None:
        nonlocal number
        while (packet := network.take()) is not None:
            due = delays.arrival((packet.sender, packet._recipient), now) if delays else 0.0
            heapq.heappush(under_way, (due, number, packet))  # Ties go to the one sent first.
            number += 1

    try:
        collect()
        while under_way:
            now, _, packet = heapq.heappop(under_way)
            if observer:
                observer(_seen(packet, delivered=True))
            network.hand_over(packet)
            budget.check_time()
            collect()
    finally:
        if observer:
            collect()
            for _, _, packet in sorted(under_way):
                observer(_seen(packet, delivered=False))


def _seen(packet: Packet, delivered: bool) -> Delivery:
    body = packet._body
    if body is None:
        fields = packet._fields()
    else:
        fields = {name: getattr(body, name) for name in layout_of(type(body)).fields}
    kind = KIND_NAMES[packet.kind]
    return Delivery(kind, packet.sender, packet._recipient, packet._clock, fields, delivered)
