"""Make a run as Python, or let a build take it over. This is all that it knows of builds."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from adcop.agent import Agent
from adcop.errors import ProtocolError, say_once
from adcop.result import Result, has_failed
from adcop.simulation.delivery import Carrier, Delivery, Observer
from adcop.simulation.run import Setup, Simulation
from adcop.system import postpone_alarm


class Takeover(Carrier, Protocol):
    """Calls a run's agents in the place of its network."""

    mistake: str | None  # Once it is closed: why the run cannot be trusted.

    def supervise(self, play: Callable[[], None]) -> None:
        """Call the function that plays the run."""

    def find_mistake(self) -> str | None: ...

    def undo(self) -> None:
        """Put the agents back as they were before the run."""


def simulate(
    setup: Setup,
    make_agent: Callable[[], Agent],
    observer: Observer | None = None,
    take_over: Callable[[Simulation], Takeover | None] = lambda run: None,
) -> Result:
    """`take_over` is offered the run when its agents are attached. That costs the run no time."""
    run = Simulation(setup)
    agents, watcher = run.network.agents, _Watcher(observer)
    shown_to = watcher if observer else None
    with run.recording():
        run.attach(make_agent)
        with run.budget.paused():
            watcher.network = take_over(run)
        if watcher.network:
            run.carrier = watcher.network
            watcher.network.supervise(partial(run.play, shown_to))
        else:
            run.play(shown_to)
    result, taken = run.result(), watcher.network
    if run.notice and not has_failed(result.status, result.detail):
        say_once(run.notice)
    if taken is None or taken.mistake is None:
        return result

    postpone_alarm(result.seconds)  # The run as Python has the whole timeout.
    run, watcher.network, watcher.hidden = Simulation(run.setup), None, watcher.shown
    with run.recording():
        taken.undo()
        run.attach(iter(agents).__next__, again=True)
        run.play(shown_to)
    return run.result()


class _Watcher:
    """Shows an observer each message once, though the run be made again, and none that is wrong."""

    def __init__(self, observer: Observer | None) -> None:
        self.network: Takeover | None = None
        self.shown = self.hidden = 0
        self._observer = observer

    def __call__(self, delivery: Delivery) -> None:
        if self.network and (mistake := self.network.find_mistake()):
            raise ProtocolError(mistake)
        if self.hidden:
            self.hidden -= 1
        elif self._observer:
            self.shown += 1
            self._observer(delivery)
