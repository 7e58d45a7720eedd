"""Choose the scheduler for a run of asynchronous agents, and drive it to the run's end."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, cast

from adcop.asynchronous import AsyncAgent
from adcop.errors import ProtocolError
from adcop.limits import Budget, LimitReached, Limits
from adcop.model.problem import Problem
from adcop.result import Status
from adcop.rounds import ENDLESS, Calendar, require_rounds
from adcop.simulation.curve import Curve
from adcop.simulation.delivery import (
    BATCH_SECONDS,
    MAX_BATCH,
    Carrier,
    Observer,
    messages_sent,
    showing,
)
from adcop.simulation.events.mailroom import Mailroom
from adcop.simulation.events.scheduler import InCycles, InTime
from adcop.simulation.events.timeline import Timeline
from adcop.simulation.timing import Timing

EVENTS_A_LINK = 3000  # A search that needs more, and has no limit, is taken never to end.


class AsyncPlay:
    """The agents of an incomplete algorithm hold values, of which `record` keeps the cost."""

    def __init__(
        self,
        problem: Problem,
        carrier: Carrier,
        timing: Timing,
        observer: Observer | None,
        holds_values: bool,
    ) -> None:
        self._agents = cast(list[AsyncAgent], carrier.agents)
        for kind in dict.fromkeys(map(type, self._agents)):
            _require_members_in_sight(kind)
        self._timing = timing
        cycle = None if timing.is_timed else lambda: self.gauges()["cycles"]
        self._mailroom = (
            Mailroom(carrier, showing(observer, timing, cycle)) if observer else carrier.mailroom()
        )
        self.record: Curve | Timeline | None = None
        self.scheduler: InTime | InCycles
        if timing.is_timed:
            timeline = Timeline(problem, timing.transit.max_time) if holds_values else None
            self.record, self.scheduler = timeline, InTime(self._mailroom, timing, timeline)
            return
        rounds = {require_rounds(agent.rounds) for agent in self._agents} if holds_values else ()
        if len(rounds) > 1:
            raise ProtocolError("all agents must have the same number of rounds")
        self.record = Curve(problem, carrier.agents) if holds_values else None
        self.scheduler = InCycles(self._mailroom, timing, self.record, max(rounds, default=ENDLESS))

    @contextmanager
    def attending(self, calendar: Calendar) -> Iterator[None]:
        """In this block, the agents can read their time and set timers."""
        calendar.scheduler = self.scheduler
        try:
            yield
        finally:
            self.scheduler.close()

    def run(self, budget: Budget, calendar: Calendar) -> None:
        """Call this once the agents have started. It raises LimitReached at `max_time`."""
        scheduler, timeline = self.scheduler, self.record
        scheduler.has_turns = any(map(_takes_turns, self._agents))
        scheduler.begin()
        try:
            self._advance(budget, calendar)
        except BaseException:
            if isinstance(timeline, Timeline):
                timeline.stop(scheduler.now)
            raise
        if isinstance(scheduler, InTime):
            latest = self._timing.latest() or 0
            if isinstance(timeline, Timeline):
                timeline.finish(latest)
            self._timing.require_time(math.inf if scheduler.is_past_deadline else latest)

    def _advance(self, budget: Budget, calendar: Calendar) -> None:
        """The calendar counts the events, so that a twin can cut the run short at one of them."""
        limits, batch, more = budget.limits, 1, True
        allowed = ENDLESS
        if isinstance(self.record, Timeline) and not self._timing.transit.max_time:
            allowed = EVENTS_A_LINK * sum(1 + len(agent.neighbours) for agent in self._agents)
        most, progress = allowed, self._progress(limits)
        while more:
            if calendar.round >= most:
                if progress == (progress := self._progress(limits)):
                    raise ProtocolError(
                        f"the search has not ended after {most:,} messages, turns and timers, and "
                        "may never end; set max_time, the simulated time at which it is to stop"
                    )
                most += allowed
            if calendar.round >= calendar.rounds:
                raise LimitReached(Status.MESSAGE_LIMIT, "was cut short for its twin")
            count = min(batch, calendar.rounds - calendar.round, most - calendar.round)
            calendar.round += count
            started = perf_counter()
            more = self._mailroom.run_batch(self.scheduler.advance, count)
            batch = 1 if perf_counter() - started >= BATCH_SECONDS else min(2 * batch, MAX_BATCH)
            budget.check_time()

    def _progress(self, limits: Limits) -> tuple[int, int]:
        """Return the counts that have a limit. One that has stopped rising will not end the run."""
        sent = messages_sent(self._mailroom.carrier)
        work = sum(agent.costs._clock for agent in self._agents)
        return sent if limits.max_messages else 0, work if limits.max_nclo else 0

    def fields(self) -> dict[str, Any]:
        return self.record.fields() if self.record else {}

    def gauges(self) -> dict[str, int]:
        return {"cycles": self.scheduler.cycles} if isinstance(self.scheduler, InCycles) else {}


def _require_members_in_sight(kind: type) -> None:
    """Compiled, the scheduler uses these two as indexes, and does not check them."""
    for name in ("id", "domain_size"):
        if getattr(kind, name, None) is not getattr(AsyncAgent, name, None):
            raise ProtocolError(
                f"{kind.__name__} defines `{name}`, which the simulator sets; use another name"
            )


def _takes_turns(agent: AsyncAgent) -> bool:
    return getattr(agent.after_messages, "__func__", None) is not AsyncAgent.after_messages
