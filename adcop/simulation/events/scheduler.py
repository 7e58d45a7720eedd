"""Give asynchronous agents their messages, turns and timers: in simulated time, or in cycles."""

import random
from array import array
from typing import Any

import cython

from adcop.counting.own_costs import OwnCosts
from adcop.errors import ProtocolError
from adcop.simulation.events.agenda import Agenda, Events, longs
from adcop.simulation.events.mailroom import Mailroom
from adcop.simulation.events.timeline import Timeline
from adcop.simulation.timing import END_OF_TIME, Timing

# The kinds of event. The first two are the numbers of an agent's steps. An event whose kind is
# VALUE + v tells the timeline that its agent now has the value v.
TURN = cython.declare(cython.int, 0)
TIMER = cython.declare(cython.int, 1)
MESSAGE = cython.declare(cython.int, 2)
VALUE = cython.declare(cython.int, 3)
LAST = cython.declare(cython.longlong, 2**61)  # Added to a rank, it puts an event after the others.

MOST_AT_ONE_TIME = 100_000
MOST_AGENTS_IN_A_TABLE = 1024  # The last arrival on each link is in a dict, for more than these.
MOST_CYCLES_LATE = 8


class Scheduler:
    """What both ways of running share. An agent's time is its NCLO counter plus its wait."""

    def __init__(self, mailroom: Mailroom, timing: Timing) -> None:
        self.mailroom, self.timing, self.ring = mailroom, timing, mailroom.carrier.ring
        self.agents: list[Any] = mailroom.carrier.agents
        self.counters: list[OwnCosts] = [agent.costs for agent in self.agents]
        self.waits = timing.waits
        self.events, self.agenda = Events(), Agenda()
        self.now = self.rank = 0
        self.has_turns = True
        self.draws, self.draws_left = longs(1), 0

    def time_of(self, agent: int) -> int:
        return self.clock_of(agent) + self.waits[agent]

    def clock_of(self, agent: int) -> int:
        costs = self.counters[agent]
        return costs._clock

    def set_timer(self, agent: int, delay: int) -> int:
        if self.time_of(agent) + delay > END_OF_TIME:
            raise ProtocolError("the simulated time has passed 2**62; use shorter timers")
        return self.book(self.time_of(agent) + delay, self.events.add(TIMER, agent, 0))

    def book(self, time: int, place: int) -> int:
        self.rank += 1
        rank = self.rank + LAST if self.events.kind[place] == TURN else self.rank
        return self.agenda.push(time, rank, place)

    def next_delay(self) -> int:
        """Return the next message's delay. That of a lost message is negative."""
        if not self.draws_left:
            self.draws = array("q", self.timing.next_draws()[::-1].tobytes())
            self.draws_left = len(self.draws)
        self.draws_left -= 1
        return self.draws[self.draws_left]

    def act(self, place: int) -> int:
        """Deliver a message, or call a turn or a timer. An idle agent has waited until now."""
        kind, agent = self.events.kind[place], self.events.agent[place]
        self.ring.require_nclo_left()
        # A message's counter replaces a lower one, and that takes no time.
        time, clock = max(self.time_of(agent), self.now), self.clock_of(agent)
        self.waits[agent] = time - max(clock, self.events.clock[place])
        if kind == MESSAGE:
            self.mailroom.deliver(place)
        else:
            self.mailroom.call(agent, kind)
        self.events.remove(place)
        self.ring.note_nclo(self.clock_of(agent))
        return self.collect()

    def collect(self) -> int:
        """Send on its way whatever the agents have sent."""
        raise NotImplementedError

    def close(self) -> None:
        if self.mailroom.show:
            self.collect()
        self.mailroom.close()


class InTime(Scheduler):
    """Events take place in order of simulated time. A `timeline` is given the agents' values."""

    def __init__(self, mailroom: Mailroom, timing: Timing, timeline: Timeline | None) -> None:
        super().__init__(mailroom, timing)
        count, self.timeline = len(self.agents), timeline
        self.deadline = timing.deadline
        self.is_past_deadline = False
        self.has_turn_booked, self.values = longs(count), longs(count, [-1] * count)
        self.sizes = longs(0, [agent.domain_size for agent in self.agents])
        self.may_overtake = timing.transit.latency_model != "constant"
        self.has_table = self.may_overtake and count <= MOST_AGENTS_IN_A_TABLE
        self.arrival_table = longs(count * count if self.has_table else 1)
        self.arrival_dict: dict[int, int] = {}
        links = sum([len(agent.neighbours) for agent in self.agents])
        self.at_this_time, self.most_at_one_time = 0, MOST_AT_ONE_TIME + 100 * (count + links)
        if timeline is None:  # A complete search may work long on costs that it has kept.
            self.most_at_one_time *= 100

    def begin(self) -> None:
        for agent in range(len(self.agents)):
            self.note_value(agent, True)
        self.collect()

    def collect(self) -> int:
        while self.mailroom.take_sent():
            sent = self.mailroom.clock + self.waits[self.mailroom.sender]
            delay = self.next_delay()
            if delay < 0:
                self.mailroom.lose(sent)
                continue
            arrival = self.in_order(sent + delay) if self.may_overtake else sent + delay
            place = self.events.add(MESSAGE, self.mailroom.recipient, self.mailroom.clock)
            self.mailroom.hold(place, sent, arrival)
            self.book(arrival, place)
        return 0

    def in_order(self, due: int) -> int:
        """A message arrives no sooner than the one before it on its link."""
        link = self.mailroom.sender * len(self.agents) + self.mailroom.recipient
        if self.has_table:
            due = max(due, self.arrival_table[link])
            self.arrival_table[link] = due
        else:
            due = max(due, self.arrival_dict.get(link, 0))
            self.arrival_dict[link] = due
        return due

    def note_value(self, agent: int, has_worked: bool) -> int:
        """The agent may be ahead of the others, so the timeline is told when they get there."""
        if self.timeline is None:
            return 0
        value, clock = self.mailroom.value_of(agent), self.clock_of(agent)
        if not 0 <= value < self.sizes[agent]:
            found = self.agents[agent].value
            raise ProtocolError(f"agent {agent} has the unknown value {found} at time {self.now:,}")
        if value != self.values[agent] or (has_worked and clock > self.timeline.nclo):
            self.values[agent] = value
            self.book(self.time_of(agent), self.events.add(VALUE + value, agent, clock))
        return 0

    def advance(self, count: int) -> bool:
        """Take up to `count` events. Return whether any are left."""
        while self.agenda.size:
            time = self.agenda.times[0]
            if time > self.deadline:
                self.is_past_deadline = True
                return False
            if not count:
                return True
            count -= 1
            self.at_this_time = self.at_this_time + 1 if time == self.now else 0
            if self.at_this_time > self.most_at_one_time:
                raise _standing_still(f"{self.most_at_one_time:,} messages, turns and timers", time)
            self.now = time
            self.take(self.agenda.pop())
        return False

    def take(self, place: int) -> int:
        kind, agent = self.events.kind[place], self.events.agent[place]
        if kind >= VALUE:
            self.timeline.note(self.now, agent, kind - VALUE, self.events.clock[place])  # type: ignore[union-attr]
            self.events.remove(place)
            return 0
        if self.time_of(agent) > self.deadline:  # The agent is busy until after the end.
            self.is_past_deadline = True
            return 0
        if kind == TURN:
            self.has_turn_booked[agent] = 0
        counter = max(self.clock_of(agent), self.events.clock[place])
        self.act(place)
        self.note_value(agent, self.clock_of(agent) > counter)
        if kind == MESSAGE and self.has_turns and not self.has_turn_booked[agent]:
            self.has_turn_booked[agent] = 1
            self.book(self.time_of(agent), self.events.add(TURN, agent, 0))
        return 0


class InCycles(Scheduler):
    """A message arrives in the next cycle; under `delays`, perhaps some cycles later.

    A cycle begins when the slowest agent has ended the last one, and timers that are due go off.
    """

    def __init__(self, mailroom: Mailroom, timing: Timing, curve: Any, most_cycles: int) -> None:
        super().__init__(mailroom, timing)
        self.curve, self.most_cycles = curve, most_cycles
        self.cycles = 1
        self.count = count = len(self.agents)
        # Each agent has two lists of events, linked by `events.next`: one for each of two cycles.
        self.firsts, self.lasts = longs(0, [-1] * 2 * count), longs(2 * count)
        self.waiting = 0  # The events in the next cycle's lists.
        self.agent = count  # Whose events are next.
        self.has_message = False
        self.is_lossy, self.is_shuffled = timing.transit.loss > 0, timing.transit.delays is not None
        self.late = Agenda()  # By their cycles.
        self.chance = random.Random(timing.transit.delays).random if self.is_shuffled else None
        self.links: dict[tuple[int, int], list[Any]] = {}
        self.latest = self.idle_cycles = 0

    def begin(self) -> None:
        for agent in range(self.count):
            self.latest = max(self.latest, self.time_of(agent))
        self.collect()

    def collect(self) -> int:
        while self.mailroom.take_sent():
            if self.is_lossy and self.next_delay() < 0:
                self.mailroom.lose(0)
                continue
            place = self.events.add(MESSAGE, self.mailroom.recipient, self.mailroom.clock)
            if self.is_shuffled:
                self.rank += 1
                cycle = self.shuffled_cycle()
                self.late.push(cycle, self.rank, place)
            else:
                cycle = self.cycles + 1
                self.enlist(place)
            self.mailroom.hold(place, self.cycles, cycle)
        return 0

    def shuffled_cycle(self) -> int:
        """Some links are slow throughout, and each keeps its order."""
        chance: Any = self.chance
        ends = self.mailroom.sender, self.mailroom.recipient
        if ends not in self.links:
            self.links[ends] = [MOST_CYCLES_LATE ** chance(), 0]
        link = self.links[ends]
        link[1] = max(link[1], self.cycles + 1 + int(link[0] * chance()))
        return int(link[1])

    def enlist(self, place: int) -> None:
        """Add an event to those of the next cycle."""
        at = self.events.agent[place] + ((self.cycles + 1) & 1) * self.count
        if self.firsts[at] < 0:
            self.firsts[at] = place
        else:
            self.events.next[self.lasts[at]] = place
        self.lasts[at] = place
        self.waiting += 1

    def next_cycle(self) -> bool:
        """End a cycle, and return whether there is another."""
        if self.curve is not None:
            self.curve.record()
        has_messages = self.waiting > 0 or self.late.size > 0
        if self.cycles >= self.most_cycles or not (has_messages or self.agenda.size):
            return False
        time = self.latest if has_messages else max(self.latest, self.agenda.times[0])
        self.idle_cycles = 0 if has_messages or time > self.now else self.idle_cycles + 1
        if self.idle_cycles and self.curve is None and self.idle_cycles > MOST_AT_ONE_TIME:
            raise _standing_still(f"{MOST_AT_ONE_TIME:,} cycles of timers", time)
        self.now = self.latest = time
        while self.late.size and self.late.times[0] == self.cycles + 1:
            self.enlist(self.late.pop())
        while self.agenda.size and self.agenda.times[0] <= time:
            self.enlist(self.agenda.pop())
        self.cycles += 1
        self.agent = self.waiting = 0
        return True

    def advance(self, count: int) -> bool:
        """Take up to `count` events. Return whether any may be left."""
        while count:
            if self.agent == self.count and not self.next_cycle():
                return False
            agent = self.agent
            at = agent + (self.cycles & 1) * self.count
            place = self.firsts[at]
            if place >= 0:
                self.firsts[at] = self.events.next[place]
                self.has_message |= self.events.kind[place] == MESSAGE
            elif self.has_message and self.has_turns:
                place, self.has_message = self.events.add(TURN, agent, 0), False
            else:
                self.agent += 1
                continue
            count -= 1
            self.act(place)
            self.latest = max(self.latest, self.time_of(agent))
        return True


def _standing_still(events: str, time: int) -> ProtocolError:
    return ProtocolError(
        f"the run would never end: simulated time has stood still at {time:,} for {events}. "
        "Only reading costs, a latency above 0 and a timer above 0 take time"
    )
