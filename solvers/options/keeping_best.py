"""The agents themselves find their best round, and end on its values.

Zivan, Okamoto and Peled, Artificial Intelligence 212, 2014, from summaries of it and not its text.

Local costs are summed up a breadth-first tree of height h, a level in each round. The root sends
the number of each record round down, a level in each round too. That takes 2h rounds more, in which
the search rests. The search may be of any kind, so these agents announce their values themselves.

If messages may be lost, values and the record are sent in every round, and the last that was heard
stands. The sums may then be wrong, and so the answer may not be the best round.
"""

from typing import Any, NamedTuple

from adcop import INFINITY, RoundAgent
from adcop.model.breadth_first import Level


class HeldValue(NamedTuple):
    value: int


class SubtreeCost(NamedTuple):
    cost: float


class RecordRound(NamedTuple):
    round: int


class Ledger:
    """One agent's records, apart from the attributes of the search, whose names are not known."""

    def __init__(self, level: Level) -> None:
        self.level = level
        self.held: dict[int, int] = {}  # My value after each round that may yet be the record.
        self.own_costs: dict[int, float] = {}
        self.theirs: dict[int, int] = {}
        self.below = dict.fromkeys(level.children, INFINITY)
        self.told = self.record = self.passed_down = self.kept = -1
        self.own = self.least = INFINITY
        self.has_changed = True


class KeepingBest(RoundAgent):
    """To be put before any agent in rounds. Each round begins by taking stock of the one before."""

    phases = ("tell_held_value", "pass_costs_on")
    closing_phases = (*phases, "take_best_value")
    ends_on_best = True
    _phases_alongside = phases

    def closing_rounds(self) -> int:
        return max(2 * self.tree.breadth_first.height, 1)

    def start(self) -> None:
        self._anytime = Ledger(self.tree.breadth_first)
        super().start()

    def tell_held_value(self) -> None:
        ledger = self._anytime
        if self.round - 1 > self.rounds:
            return
        ledger.held[self.round - 1] = self.value
        if self.value != ledger.told or self.may_lose_messages:
            ledger.told, ledger.has_changed = self.value, True
            for neighbour in self.neighbours:
                self.send(neighbour, HeldValue(self.value))

    def on_held_value(self, neighbour: int, message: HeldValue) -> None:
        ledger = self._anytime
        ledger.theirs[neighbour] = message.value
        ledger.has_changed = True

    def pass_costs_on(self) -> None:
        ledger = self._anytime
        level, ended = ledger.level, self.round - 1
        if ledger.has_changed and len(ledger.theirs) == len(self.neighbours):
            ledger.own = self.costs.given_total(ledger.theirs, ledger.told)
            ledger.has_changed = False
        ledger.own_costs[ended] = ledger.own
        due = ended - (level.height - level.depth)
        if 0 <= due <= self.rounds:
            total = ledger.own_costs.pop(due)
            for cost in ledger.below.values():
                total += cost
            if level.parent is not None:
                self.send(level.parent, SubtreeCost(total))
            elif total < ledger.least:
                ledger.least = total
                self.on_record_round(self.id, RecordRound(due))
        if ledger.record > ledger.passed_down or (self.may_lose_messages and ledger.record >= 0):
            ledger.passed_down = ledger.record
            for child in level.children:
                self.send(child, RecordRound(ledger.record))
        if not self.may_lose_messages:
            ledger.held.pop(ended - 2 * level.height, None)

    def on_subtree_cost(self, child: int, message: SubtreeCost) -> None:
        self._anytime.below[child] = message.cost

    def on_record_round(self, parent: int, record: RecordRound) -> None:
        ledger = self._anytime
        ledger.record, ledger.kept = record.round, ledger.held[record.round]

    def take_best_value(self) -> None:
        ledger = self._anytime
        if self.round == self.rounds + self.closing_rounds() and ledger.kept >= 0:
            self.value = ledger.kept

    def finish(self, *_: Any, **__: Any) -> None:
        """The best round is the answer, whatever the search would report."""
