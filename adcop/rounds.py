"""Algorithms that work in synchronous rounds."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from adcop._released.rounds import EarlyRounds
from adcop.agent import Agent
from adcop.errors import ProtocolError, require_integer

MAX_ROUNDS = 1_000_000
ENDLESS = 2**62


class RoundAgent(EarlyRounds, Agent):
    """An agent that works in synchronous rounds, as a local search does. A subclass sets these:

    - `value`: the agent's current value. Set it in `start`, and change it in any round. Unless
      agents call `finish`, the answer is their values after the last round.
    - `phases`: the names of the methods that make up a round. Each is called on every agent, and
      then all messages are delivered, answers too, before the next is called.
    - `rounds`: the number of rounds, 1,000 by default. The constructor's argument replaces it.
    - `closing_phases`: optionally, the methods of the `closing_rounds()` that follow those rounds.

    Its `complete` is false by default, so its answer is not taken to be optimal.
    """

    complete = False
    _is_in_rounds = True
    # Phases whose messages travel beside those of the search, and so take no time of their own.
    _phases_alongside: ClassVar[Sequence[str]] = ()
    phases: ClassVar[Sequence[str]] = ()
    closing_phases: ClassVar[Sequence[str]] = ()
    ends_on_best: ClassVar[bool] = False  # If so, and no message is lost, the simulator checks it.
    rounds: int = 1000
    value: int
    _calendar: "Calendar"

    def __init__(self, rounds: int | None = None) -> None:
        """Without a number, the class's own holds."""
        if rounds is not None and not self._has_given_rounds():
            self.rounds = require_rounds(rounds)

    def closing_rounds(self) -> int:
        """Override this to return the number of closing rounds. It may use `self.tree`."""
        return 0

    @property
    def round(self) -> int:
        """The number of the current round: 0 in `start`, and then from 1 up."""
        return self._calendar.round


class AsyncBase:
    """Marks an AsyncAgent, whose own module builds on this one."""

    __slots__ = ()


def require_rounds(rounds: object) -> int:
    return require_integer("rounds", rounds, 0, MAX_ROUNDS)


def is_asynchronous(agent_class: type) -> bool:
    return issubclass(agent_class, AsyncBase)


def steps_of(agent_class: Any) -> tuple[str, ...]:
    """Return the methods that the simulator calls by their numbers, and with no argument."""
    return agent_class._async_steps if is_asynchronous(agent_class) else phases_of(agent_class)


def phase_name(agent: Any, number: int) -> str:
    kind = type(agent)
    later = number - len(kind.phases)
    return str(kind.phases[number] if later < 0 else kind.closing_phases[later])


def phases_of(agent_class: type) -> tuple[str, ...]:
    """Return a class's phases and then its closing ones. Only a RoundAgent has any."""
    if not issubclass(agent_class, RoundAgent):
        return ()
    phases = agent_class.phases
    if isinstance(phases, (tuple, list)) and agent_class.closing_phases:
        phases = (*phases, *agent_class.closing_phases)
    is_listed = isinstance(phases, (tuple, list)) and phases
    if not is_listed or not all(callable(getattr(agent_class, str(name), None)) for name in phases):
        raise ProtocolError(
            f"{agent_class.__name__}.phases must list the methods of a round by name, as in "
            f'phases = ("announce", "decide"); it is {phases!r}'
        )
    return tuple(phases)


class Calendar:
    """Says which round it is, and gives each agent its phases. It shows them nothing else.

    For asynchronous agents, `round` and `rounds` count events, and `scheduler` keeps their time.
    """

    scheduler: Any

    def __init__(self, agents: Sequence[Any]) -> None:
        self.round = 0
        kinds = set(map(type, agents))
        phases = {
            (len(phases_of(kind)), len(getattr(kind, "closing_phases", ()))) for kind in kinds
        }
        self.phases, closing = phases.pop()
        rounds = {(0, 0)}
        if self.phases:
            rounds = {
                (require_rounds(a.rounds), require_rounds(a.closing_rounds())) for a in agents
            }
        if phases or len(rounds) > 1:
            raise ProtocolError("all agents must have the same number of rounds, and of phases")
        self.searching = range(self.phases - closing if self.phases else 0)
        self._closing = range(len(self.searching), self.phases)
        self._searched, more = rounds.pop()
        self.rounds = self._searched + more
        self.is_asynchronous = any(map(is_asynchronous, kinds))
        if self.is_asynchronous:
            if self.phases or not all(map(is_asynchronous, kinds)):
                raise ProtocolError("either all agents are AsyncAgents, without phases, or none is")
            self.rounds = ENDLESS
        for agent in agents if self.phases or self.is_asynchronous else ():
            agent._calendar = self

    def run(self, phase: Callable[[int], None], after_round: Callable[[], None]) -> None:
        while self.round < self.rounds:  # A twin lowers that as it goes.
            self.round += 1
            for number in self.searching if self.round <= self._searched else self._closing:
                phase(number)
            after_round()
