"""DGLS, distributed guided local search: MGM that penalises where it is stuck, and then forgets.

Deng, Wang and An, "GDBA Revisited", AAAI 2026. The rules rest on a summary of that paper, and not
on its authors' code. Unlike GDBA's, the penalties evaporate, and both ends hold the same ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from adcop import Agent, Knows
from adcop.errors import require_share
from solvers.local_search import LocalSearch, SharedSearch, with_options
from solvers.local_search._guided import MANNERS, SCOPES, GuidedAgent, require_choice
from solvers.options.sharing import SharedSide, Sharing

_GREATEST_UNIT = 2.0**200  # Far from overflow.


class Flag(NamedTuple):
    pass


class SymmetricDGLSAgent(GuidedAgent):
    knows = Knows.WHOLE_CONSTRAINTS
    phases: ClassVar[Sequence[str]] = ("announce", "offer", "flag", "penalise", "move")

    def __init__(
        self,
        rounds: int,
        evaporation: float,
        manner: str = "multiplicative",
        scope: str = "neighbour_value",
    ) -> None:
        super().__init__(rounds, manner, scope)
        self.evaporation = evaporation

    def start(self) -> None:
        super().start()
        for neighbour in self.neighbours:
            if self._starts_with_whole(neighbour):
                self._find_range(neighbour)

    def _starts_with_whole(self, neighbour: int) -> bool:
        return True

    def flag(self) -> None:
        if not self._is_stuck():
            return
        for neighbour, constraint in self.constraints.items():
            if neighbour in self.view and constraint.greatest > constraint.least:
                above = (
                    self.costs.entry(neighbour, self.value, self.view[neighbour]) - constraint.least
                )
                if self.chance() * (constraint.greatest - constraint.least) < above:
                    constraint.flagged_here = True
                    self.send(neighbour, Flag())

    def on_flag(self, neighbour: int, flag: Flag) -> None:
        self.constraints[neighbour].flagged_there = True

    def penalise(self) -> None:
        may_put_off = self.evaporation == 0.5 and self._multiplies
        for neighbour, constraint in self.constraints.items():
            is_flagged = constraint.flagged_here or constraint.flagged_there
            if is_flagged or not may_put_off or constraint._has_rows:
                constraint._scale(self.evaporation)
            elif constraint._has_block:
                constraint._unit *= 2.0
                if constraint._unit > _GREATEST_UNIT:
                    constraint._scale(1.0)
            if is_flagged:
                self._raise_penalties(neighbour, constraint.flagged_here, constraint.flagged_there)
                constraint.flagged_here = constraint.flagged_there = False


class DGLSAgent(Sharing, SymmetricDGLSAgent):
    """The same search, with agents that send their sides themselves. A side may then be late."""

    phases = (*Sharing.phases, *SymmetricDGLSAgent.phases)

    def _starts_with_whole(self, neighbour: int) -> bool:
        return self.costs.is_public(neighbour)

    def on_shared_side(self, neighbour: int, side: SharedSide) -> None:
        super().on_shared_side(neighbour, side)
        self._find_range(neighbour)


@dataclass(frozen=True)
class DGLS(LocalSearch):
    """MGM with penalties that both ends of a constraint hold, and that fade.

    Each round multiplies all penalties by `evaporation`. `manner` and `scope` are as in `GDBA`.
    """

    evaporation: float = 0.5
    manner: str = "multiplicative"
    scope: str = "neighbour_value"
    name = "dgls"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("evaporation", self.evaporation)
        require_choice("manner", self.manner, MANNERS)
        require_choice("scope", self.scope, SCOPES)

    def make_agent(self) -> Agent:
        agent = SymmetricDGLSAgent(self.rounds, self.evaporation, self.manner, self.scope)
        return with_options(self, agent)


@dataclass(frozen=True)
class DGLSShared(SharedSearch):
    """`DGLS` whose agents send their sides themselves. `shared` cannot be false."""

    evaporation: float = 0.5
    _base_name = "dgls"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("evaporation", self.evaporation)

    def make_agent(self) -> Agent:
        return with_options(self, DGLSAgent(self.rounds, self.evaporation))
