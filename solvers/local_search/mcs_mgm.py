"""MCS-MGM and GCA-MGM: MGM in which the cost of a neighbour's move is handed to that neighbour.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, "Asymmetric Distributed Constraint Optimization
Problems", JAIR 47, 2013. Its text could not be read; the rules are those of public implementations.
An entry only changes hands, so no assignment's total cost changes.

On costs of 0 and 1, no move costs a neighbour more than it gains, so MCS-MGM is exactly MGM.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Knows
from solvers.local_search import LocalSearch as LocalSearch
from solvers.local_search import PrivateSearch, Value, with_options
from solvers.local_search.mgm import Gain, MGMAgent


class Transfer(NamedTuple):
    value: int
    cost: float


class TransferringAgent(MGMAgent):
    knows = Knows.HALF_OF_PUBLIC

    def __init__(self, rounds: int, every_rise: bool) -> None:
        super().__init__(rounds)
        self.every_rise = every_rise
        self.gains: dict[int, float] = {}

    def on_gain(self, neighbour: int, offer: Gain) -> None:
        self.gains[neighbour] = offer.gain
        super().on_gain(neighbour, offer)

    def on_value(self, neighbour: int, message: Value) -> None:
        old, new = self.view.get(neighbour, message.value), message.value
        self.view[neighbour] = new
        if new != old:  # Then I have not moved, unless a gain was lost.
            before = self.costs.entry(neighbour, self.value, old)
            after = self.costs.entry(neighbour, self.value, new)
            gain = self.gains.get(neighbour, 0.0)
            if after > before and (self.every_rise or after - before > gain):
                cost = self.costs.hand_over(neighbour, self.value, new)
                self.send(neighbour, Transfer(self.value, cost))

    def on_transfer(self, neighbour: int, transfer: Transfer) -> None:
        self.costs.fold(neighbour, self.value, transfer.value, transfer.cost)


@dataclass(frozen=True)
class MCSMGM(PrivateSearch):
    """MGM in which an agent may hand one of its entries to a neighbour. `shared` cannot be true.

    It does so when the neighbour's move cost it more than that neighbour said it gained.
    """

    _base_name = "mcs_mgm"

    def make_agent(self) -> Agent:
        return with_options(self, TransferringAgent(self.rounds, every_rise=False))


@dataclass(frozen=True)
class GCAMGM(PrivateSearch):
    """`MCSMGM`, but an agent hands the entry over whenever a neighbour's move cost it anything."""

    _base_name = "gca_mgm"

    def make_agent(self) -> Agent:
        return with_options(self, TransferringAgent(self.rounds, every_rise=True))
