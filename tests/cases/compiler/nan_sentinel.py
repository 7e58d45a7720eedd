"""NaN marks "no reply yet"."""

from math import nan
from typing import NamedTuple

from adcop import RoundAgent


class Bid(NamedTuple):
    cost: float


class Done(NamedTuple):
    pass


class Waiter(RoundAgent):
    phases = ("announce",)

    def __init__(self):
        super().__init__(rounds=1)

    def start(self):
        self.value = 0
        self.bids = dict.fromkeys(self.neighbours, nan)

    def announce(self):
        for other in self.neighbours:
            self.send(other, Bid(1.0))

    def on_bid(self, sender, bid):
        self.bids[sender] = bid.cost
        if nan not in self.bids.values():
            self.send(sender, Done())

    def on_done(self, sender, done):
        pass
