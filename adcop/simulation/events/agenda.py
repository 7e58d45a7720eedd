"""The events that are waiting, and a heap that orders some of them by time."""

from array import array
from typing import Any


def longs(size: int, start: Any = ()) -> "array[int]":
    """Return an array that a .pxd declares as `long long[::1]`. After `start`, it is all zeros."""
    numbers = array("q", start)
    return numbers + array("q", [0]) * (size - len(numbers))


class Events:
    """Each event has a place in these arrays, which is used again once the event is over."""

    def __init__(self) -> None:
        self.kind, self.agent, self.clock, self.next = longs(1), longs(1), longs(1), longs(1)
        self.used, self.free = 0, -1

    def add(self, kind: int, agent: int, clock: int) -> int:
        place = self.free
        if place >= 0:
            self.free = self.next[place]
        else:
            place = self.used
            self.used += 1
            if place == len(self.kind):
                self.grow()
        self.kind[place] = kind
        self.agent[place] = agent
        self.clock[place] = clock
        self.next[place] = -1
        return place

    def grow(self) -> None:
        size = 2 * len(self.kind) + 62
        self.kind, self.agent = longs(size, self.kind), longs(size, self.agent)
        self.clock, self.next = longs(size, self.clock), longs(size, self.next)

    def remove(self, place: int) -> None:
        self.next[place] = self.free
        self.free = place


class Agenda:
    """A binary heap of events' places, by time and then by rank. Compiled, it makes no objects."""

    def __init__(self) -> None:
        self.size = 0
        self.times, self.ranks, self.places = longs(64), longs(64), longs(64)

    def push(self, time: int, rank: int, place: int) -> int:
        at = self.size
        self.size += 1
        if self.size == len(self.times):  # One is spare, for `pop` to look at.
            self.grow()
        while at and self.is_after((at - 1) >> 1, time, rank):
            self.move((at - 1) >> 1, at)
            at = (at - 1) >> 1
        self.times[at] = time
        self.ranks[at] = rank
        self.places[at] = place
        return 0

    def pop(self) -> int:
        """Remove the earliest event, whose time is `times[0]`, and return its place."""
        earliest = self.places[0]
        self.size -= 1
        last, at, child = self.size, 0, 1
        while child < last:
            child += self.is_after(child, self.times[child + 1], self.ranks[child + 1])
            if not self.is_after(last, self.times[child], self.ranks[child]):
                break
            self.move(child, at)
            at, child = child, 2 * child + 1
        self.move(last, at)
        return earliest

    def is_after(self, at: int, time: int, rank: int) -> bool:
        return (self.times[at] > time) | ((self.times[at] == time) & (self.ranks[at] > rank))

    def move(self, source: int, target: int) -> None:
        self.times[target] = self.times[source]
        self.ranks[target] = self.ranks[source]
        self.places[target] = self.places[source]

    def grow(self) -> None:
        size = 2 * self.size
        self.times, self.ranks = longs(size, self.times), longs(size, self.ranks)
        self.places = longs(size, self.places)
