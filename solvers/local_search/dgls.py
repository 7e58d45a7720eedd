"""DGLS, distributed guided local search, on shared sides: MGM that penalises where it is stuck.

"GDBA Revisited", AAAI 2026. This is one of its variants, as far as we could read it: penalties
multiply costs, and are raised a column at a time. Its numbers are not its authors'.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Row
from adcop.errors import require_share
from solvers.local_search import SharedSearch, with_options
from solvers.local_search.mgm import Gain, MGMAgent
from solvers.options.sharing import SharedSide, Sharing


class Flag(NamedTuple):
    pass


class Constraint:
    def __init__(self, size: int, their_size: int) -> None:
        self.penalties: list[Row] = [Row(size) for _ in range(their_size)]
        self.least = self.greatest = 0.0
        self.flagged_here = self.flagged_there = False


class DGLSAgent(Sharing, MGMAgent):
    phases = ("share_again", "announce", "offer", "flag", "penalise", "move")

    def __init__(self, rounds: int, evaporation: float) -> None:
        super().__init__(rounds)
        self.evaporation = evaporation

    def start(self) -> None:
        super().start()
        self.constraints: dict[int, Constraint] = {
            neighbour: Constraint(self.domain_size, size)
            for neighbour, size in self.neighbours.items()
        }
        self.row = Row(self.domain_size)
        self.anyone_gains = False

    def on_shared_side(self, neighbour: int, side: SharedSide) -> None:
        super().on_shared_side(neighbour, side)
        costs: list[float] = []
        for theirs in range(self.neighbours[neighbour]):
            costs += self.row_with(neighbour, theirs)
        constraint = self.constraints[neighbour]
        constraint.least, constraint.greatest = min(costs), max(costs)

    def row_with(self, neighbour: int, theirs: int) -> Row:
        self.row.fill(0)
        self.costs.add_row(neighbour, theirs, self.row, self.row)
        return self.row

    def local_costs(self) -> Row:
        local = self.local
        local.fill(0)
        local.add(self.unary)
        # In the neighbours' order and not that of arrival, since fractions are rounded.
        for neighbour, constraint in self.constraints.items():
            if neighbour in self.view:
                theirs = self.view[neighbour]
                row, penalties = self.row_with(neighbour, theirs), constraint.penalties[theirs]
                for value in range(self.domain_size):
                    local[value] += row[value] * (1 + penalties[value])
        return local

    def on_gain(self, neighbour: int, offer: Gain) -> None:
        self.anyone_gains = self.anyone_gains or offer.gain > 0
        super().on_gain(neighbour, offer)

    def flag(self) -> None:
        is_stuck = self.gain == 0 and not self.anyone_gains
        self.anyone_gains = False
        if not is_stuck:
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
        """A flag raises each entry in which the flagger's neighbour has its present value."""
        for neighbour, constraint in self.constraints.items():
            raised = self.view[neighbour] if constraint.flagged_here else -1
            for theirs in range(len(constraint.penalties)):
                penalties, rise = constraint.penalties[theirs], 1.0 if theirs == raised else 0.0
                for value in range(self.domain_size):
                    penalties[value] = penalties[value] * self.evaporation + rise
                if constraint.flagged_there and theirs != raised:
                    penalties[self.value] += 1
            constraint.flagged_here = constraint.flagged_there = False


@dataclass(frozen=True)
class DGLSShared(SharedSearch):
    """Each round multiplies all penalties by `evaporation`."""

    evaporation: float = 0.5
    _base_name = "dgls"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("evaporation", self.evaporation)

    def make_agent(self) -> Agent:
        return with_options(self, DGLSAgent(self.rounds, self.evaporation))
