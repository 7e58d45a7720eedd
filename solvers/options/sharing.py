"""Give privacy up: each agent sends each private side to that neighbour, and both use the sum.

From round 1 on, every read of a side gives the whole constraint. If messages may be lost, a side is
sent again in each round until its arrival is confirmed. Until it comes, an agent has just its own.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from adcop import Knows, RoundAgent, Table


class SharedSide(NamedTuple):
    table: Table


class GotSide(NamedTuple):
    pass


class Sharing(RoundAgent):
    """To be put before any agent in rounds. Its phase comes before that agent's."""

    phases: ClassVar[Sequence[str]] = ("share_again",)
    _phases_alongside = phases
    knows = Knows.WHOLE_CONSTRAINTS
    sends_its_sides = True  # So that `start` reads the agent's own sides, as it would without this.
    _sends_to_all = False  # If so, an empty side goes even where there is only a public table.

    def start(self) -> None:
        self.costs._view.require(Knows.WHOLE_CONSTRAINTS, "shares its sides")
        recipients = self.neighbours if self._sends_to_all else self.costs.side_recipients()
        # Taken now, since the sum would count the neighbour's side twice.
        self._shared_sides_unconfirmed = {other: self.costs.table(other) for other in recipients}
        self._shared_sides_summed: set[int] = set()
        self.share_again()
        if not self.may_lose_messages:
            self._shared_sides_unconfirmed.clear()
        super().start()

    def share_again(self) -> None:
        for neighbour, table in self._shared_sides_unconfirmed.items():
            self.send(neighbour, SharedSide(table))

    def on_shared_side(self, neighbour: int, side: SharedSide) -> None:
        if neighbour not in self._shared_sides_summed:
            self._shared_sides_summed.add(neighbour)
            self.costs.fold_side(neighbour, side.table)
        if self.may_lose_messages:
            self.send(neighbour, GotSide())

    def on_got_side(self, neighbour: int, message: GotSide) -> None:
        self._shared_sides_unconfirmed.pop(neighbour, None)
