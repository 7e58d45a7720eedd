"""MGM-2: MGM in which two neighbours may move together.

Maheswaran, Pearce and Tambe, PDCS 2004. The rules were read from public implementations, and not
from that paper.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Knows
from adcop.errors import require_share
from solvers.local_search import VIOLATION, LocalSearch, SharedSearch, with_options
from solvers.local_search.mgm import MGMAgent


class Offer(NamedTuple):
    """Each move is a value of the sender's, one of the recipient's, and what the sender gains."""

    moves: list[tuple[int, int, float]]


class Accept(NamedTuple):
    your_value: int
    gain: float


class Go(NamedTuple):
    pass


class MGM2Agent(MGMAgent):
    phases = ("announce", "offer_moves", "accept", "tell_gain", "confirm", "move")

    def __init__(self, rounds: int, p: float) -> None:
        super().__init__(rounds)
        self.p = p

    def offer_moves(self) -> None:
        self.find_gain()
        self.offers: dict[int, Offer] = {}
        self.partner = -1
        self.has_offered = bool(self.view) and self.chance() < self.p
        if not self.has_offered:
            return
        known = sorted(self.view)
        other, moves = known[int(self.chance() * len(known))], []
        for value in range(self.domain_size):
            room = self.local[self.value] - self.cost_without(other, value)
            for theirs in range(self.neighbours[other] if room > 0 else 0):
                gain = room - self.costs.entry(other, value, theirs)
                if gain > 0:
                    moves.append((value, theirs, gain))
        if moves:
            self.send(other, Offer(moves))

    def cost_without(self, other: int, value: int) -> float:
        """Return a value's local cost, but for the constraint with one neighbour."""
        if self.local[value] < VIOLATION:
            return self.local[value] - self.costs.entry(other, value, self.view[other]).real
        # Beside a violation the other costs are rounded, so subtraction would not find them.
        return self.costs.total({n: v for n, v in self.view.items() if n != other}, value)

    def on_offer(self, neighbour: int, offer: Offer) -> None:
        if not self.has_offered and neighbour in self.view:
            self.offers[neighbour] = offer

    def accept(self) -> None:
        """The offerer's gain has the constraint that we share, so mine leaves it out."""
        their_value = -1
        for neighbour in sorted(self.offers):
            now = self.cost_without(neighbour, self.value)
            for theirs, value, their_gain in self.offers[neighbour].moves:
                gain = their_gain + (now - self.cost_without(neighbour, value))
                if gain > self.gain:
                    self.pair_with(neighbour, value, gain)
                    their_value = theirs
        if their_value >= 0:
            self.send(self.partner, Accept(their_value, self.gain))

    def on_accept(self, neighbour: int, accept: Accept) -> None:
        self.pair_with(neighbour, accept.your_value, accept.gain)

    def pair_with(self, partner: int, value: int, gain: float) -> None:
        self.partner, self.best, self.gain = partner, value, gain
        self.may_move, self.partner_goes = True, False

    def _give_way(self, neighbour: int, gain: float) -> None:
        if neighbour != self.partner:
            super()._give_way(neighbour, gain)

    def confirm(self) -> None:
        if self.partner >= 0 and self.is_winner():
            self.send(self.partner, Go())

    def on_go(self, partner: int, go: Go) -> None:
        self.partner_goes = True

    def move(self) -> None:
        if self.partner < 0 or self.partner_goes:
            super().move()


class SymmetricMGM2Agent(MGM2Agent):
    knows = Knows.WHOLE_CONSTRAINTS


@dataclass(frozen=True)
class MGM2(LocalSearch):
    """MGM in which two neighbours may move together. Its agents know their whole constraints.

    `p` is the chance that an agent offers a joint move in a round, and so accepts none.
    """

    p: float = 0.5
    name = "mgm2"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("p", self.p)

    def make_agent(self) -> Agent:
        return with_options(self, SymmetricMGM2Agent(self.rounds, self.p))


@dataclass(frozen=True)
class MGM2Shared(SharedSearch):
    """`MGM2` whose agents send their sides themselves. `shared` cannot be false."""

    p: float = 0.5
    _base_name = "mgm2"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("p", self.p)

    def make_agent(self) -> Agent:
        return with_options(self, MGM2Agent(self.rounds, self.p))
