"""Play what follows `start` for all but asynchronous agents: the messages, and then any rounds."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from adcop.limits import Budget
from adcop.model.problem import Problem
from adcop.rounds import Calendar, phase_name
from adcop.simulation.curve import Curve
from adcop.simulation.delivery import Carrier, Postman, messages_sent
from adcop.simulation.timing import Timing


class Rounds:
    def __init__(
        self,
        problem: Problem,
        carrier: Carrier,
        timing: Timing,
        deliver: Postman,
        calendar: Calendar,
    ) -> None:
        self._carrier, self._timing, self._deliver = carrier, timing, deliver
        self._searching = calendar.searching
        self.record = Curve(problem, carrier.agents) if calendar.phases else None
        self._times: list[int] = []
        self._heard_from: set[str] = set()  # The phases that have carried a message.

    def attending(self, calendar: Calendar) -> AbstractContextManager[None]:
        return nullcontext()

    def run(self, budget: Budget, calendar: Calendar) -> None:
        self._deliver()
        if self.record is None:
            return
        after_round = self._record_with_time if self._timing.is_timed else self.record.record
        after_round()
        calendar.run(self._slow_phase if self._timing.transit.latency else self._phase, after_round)

    def _record_with_time(self) -> None:
        assert self.record is not None
        self.record.record()
        self._times.append(self._timing.now)

    def _phase(self, number: int) -> None:
        self._carrier.run_phase(number)
        self._deliver(number)

    def _slow_phase(self, number: int) -> None:
        """To learn that no message is coming, an agent has to wait as long as one would take."""
        timing, agent = self._timing, self._carrier.agents[0]
        name, sent = phase_name(agent, number), messages_sent(self._carrier)
        is_alongside = number in self._searching and name in agent._phases_alongside  # type: ignore[attr-defined]
        timing.has_delays[0] = not is_alongside
        if name in self._heard_from and not is_alongside:
            timing.earliest_barrier = timing.now + (timing.transit.latency or 0)
        self._phase(number)
        if messages_sent(self._carrier) > sent:
            self._heard_from.add(name)

    def fields(self) -> dict[str, Any]:
        if self.record is None or not self._searching:
            return {}
        fields = self.record.fields()
        return fields | {"time_curve": self._times[: len(fields["cost_curve"])]}

    def gauges(self) -> dict[str, int]:
        return {}
