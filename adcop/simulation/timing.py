"""Simulated time, and when each message arrives. runtime/timetable.h does the same for a build."""

import random
from array import array
from collections.abc import Sequence
from operator import add, attrgetter

import numpy as np

from adcop.agent import Agent
from adcop.errors import ProtocolError
from adcop.limits import LimitReached
from adcop.packet import Packet
from adcop.result import Status
from adcop.simulation.transit import LOST, Draws, Transit

END_OF_TIME = 2**62  # A block of draws cannot take a time from below this past 64 bits.

_clock_of = attrgetter("_clock")


class Shuffle:
    """The random times in transit of `delays`. They order the messages, and mean nothing else."""

    def __init__(self, seed: int) -> None:
        self.now = self.latest = 0.0  # That is the last arrival of all.
        self._random = random.Random(seed).random
        self._slowness: dict[tuple[int, int], float] = {}

    def due(self, link: tuple[int, int]) -> float:
        # Some links are slow throughout, so that one message can be overtaken by a long chain.
        if link not in self._slowness:
            self._slowness[link] = 100 ** self._random()
        due = self.now + self._slowness[link] * 10 ** (2 * self._random())
        self.latest = max(self.latest, due)
        return due


class Timing:
    """One run's. An agent's time is its NCLO counter, plus how long it has waited."""

    def __init__(self, transit: Transit, seed: int, agents: Sequence[Agent]) -> None:
        self.transit = transit
        self.is_timed = transit.latency is not None
        self.deadline = 2 * END_OF_TIME - 1 if transit.max_time is None else transit.max_time
        self.now = 0  # When the last barrier was passed.
        self.earliest_barrier = 0
        self.has_delays = array("q", [1])  # A build points at it. At 0, messages take no time.
        self.waits = array("q", [0]) * len(agents)
        self._counters = [agent.costs for agent in agents]
        self._blocks = transit.draws(seed)
        self._delays: list[int] = []  # What is left of a block, the next one last.
        self._shuffle = None if transit.delays is None else Shuffle(transit.delays)
        self._last_arrival: dict[tuple[int, int], float] = {}

    def next_draws(self) -> Draws:
        # For many agents, Python's `max` would take longer than the block's messages do.
        longest = max(self.waits) if len(self.waits) < 100 else np.asarray(self.waits).max()
        if longest > END_OF_TIME:
            raise ProtocolError("the simulated time has passed 2**62; use a lower latency")
        return next(self._blocks)

    def _next_delay(self) -> int:
        self._delays = self._delays or self.next_draws()[::-1].tolist()
        return self._delays.pop()

    def dispatch(self, packet: Packet) -> tuple[int, float | None]:
        """Return when a packet was sent, and when it arrives; or None for that, if it is lost."""
        link = packet.sender, packet._recipient
        sent = packet._clock + self.waits[packet.sender] if self.is_timed else 0
        delay = self._next_delay() if self.is_timed or self.transit.loss else 0
        if delay == LOST:
            return sent, None
        delay *= self.has_delays[0]
        due = self._shuffle.due(link) if self._shuffle else sent + delay
        self._last_arrival[link] = arrival = max(due, self._last_arrival.get(link, 0))
        return sent, arrival

    def arrive(self, packet: Packet, arrival: float) -> None:
        """Call this before the recipient's counter catches up with the packet's."""
        if self._shuffle:
            self._shuffle.now = arrival
        elif self.is_timed:
            clock = self._counters[packet._recipient]._clock
            time = max(clock + self.waits[packet._recipient], int(arrival))
            self.waits[packet._recipient] = time - max(clock, packet._clock)

    def require_time(self, time: float) -> None:
        if time > self.deadline:
            raise LimitReached(Status.TIME_LIMIT, f"reached max_time={self.deadline:,}")

    def barrier(self) -> None:
        """Have all agents wait for the last."""
        if self._shuffle:
            self._shuffle.now = self._shuffle.latest
        elif (latest := self.latest()) is not None:
            self.now = latest = max(latest, self.earliest_barrier)
            self.require_time(latest)
            waits = [latest - clock for clock in map(_clock_of, self._counters)]
            memoryview(self.waits)[:] = array("q", waits)  # In place: a build points at them.

    def latest(self) -> int | None:
        return max(map(add, map(_clock_of, self._counters), self.waits)) if self.is_timed else None
