"""Algorithms whose agents act on whatever has arrived, with no rounds."""

import math
from numbers import Real

from adcop._released.rounds import EarlyRounds
from adcop.agent import Agent
from adcop.errors import ProtocolError
from adcop.rounds import AsyncBase, Calendar

LONGEST_TIMER = 10**15


class AsyncAgent(AsyncBase, EarlyRounds, Agent):
    """An agent that reacts to messages and timers, and never waits for a round to end.

    - `value`: the agent's current value. Set it in `start`, and change it at any time. Unless
      agents call `finish`, the answer is their values when the run ends.
    - `rounds`: the most cycles of a run without a latency, 1,000 by default.

    Its `complete` is false by default, so its answer is not taken to be optimal. An agent with
    `complete = True` needs no `value`, calls `finish`, and has no limit on its cycles.
    """

    complete = False
    _async_steps = ("after_messages", "wake")  # The scheduler knows them by their positions.
    rounds: int = 1000
    value: int
    _calendar: Calendar

    def __init__(self) -> None:
        """Without this, the class would accept any parameter and ignore it."""
        super().__init__()

    def after_messages(self) -> None:
        """Override this. It is the agent's turn: all messages that have arrived are handled."""

    def wake_after(self, delay: float) -> None:
        """Set a timer, which calls `wake` after `delay` NCLOs of simulated time, rounded up.

        Each call sets one more timer. A timer is no message, costs nothing, and is never lost.
        """
        if type(delay) is not int or not 0 <= delay <= LONGEST_TIMER:
            if not (isinstance(delay, Real) and 0 <= float(delay) <= LONGEST_TIMER):
                raise ProtocolError(f"wake_after needs a delay from 0 to 10**15, not {delay!r}")
            delay = math.ceil(delay)
        self._calendar.scheduler.set_timer(self.id, delay)

    def wake(self) -> None:
        """Override this, if the agent sets timers. It is called once for each of them."""
        raise ProtocolError(f"{type(self).__name__} has set a timer, but has no method wake()")

    @property
    def time(self) -> int:
        """The agent's simulated time, in NCLOs: the work that it has done, and its waiting."""
        return int(self._calendar.scheduler.time_of(self.id))
