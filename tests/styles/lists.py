"""Best-first branch and bound that sends whole rows, with lists, tuples and a helper class."""

from dataclasses import dataclass, field
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment


class Descend(NamedTuple):
    path: tuple[int, ...]
    cost: float
    bound: float


class RowRequest(NamedTuple):
    pass


class Sides(NamedTuple):
    costs: list[float]


class Ascend(NamedTuple):
    bound: float
    path: tuple[int, ...]


@dataclass
class Frontier:
    costs: list[float]
    order: list[int] = field(default_factory=list)

    def include(self, more: list[float]) -> None:
        self.costs = [mine + theirs for mine, theirs in zip(self.costs, more, strict=True)]

    def rank(self) -> None:
        self.order = sorted(range(len(self.costs)), key=lambda v: self.costs[v], reverse=True)

    def best_below(self, bound: float) -> int | None:
        if self.order and self.costs[self.order[-1]] < bound:
            return self.order.pop()
        return None


class Chain(Agent):
    def start(self) -> None:
        self.earlier = [other for other in self.neighbours if other < self.id]
        self.best: tuple[int, ...] = ()


class ListAgent(Chain):
    def start(self) -> None:
        super().start()
        if self.id == 0:
            self.on_descend(0, Descend((), 0.0, INFINITY))

    def on_descend(self, sender: int, message: Descend) -> None:
        self.path, cost, self.bound = message
        self.best = ()
        context = dict(enumerate(self.path))
        totals = [cost + self.costs.total(context, value) for value in range(self.domain_size)]
        self.frontier = Frontier(totals)
        self.due = len(self.earlier)
        for other in self.earlier:
            self.send(other, RowRequest())
        if not self.due:
            self.frontier.rank()
            self.advance()

    def on_row_request(self, sender: int, message: RowRequest) -> None:
        values = range(self.neighbours[sender])
        self.send(sender, Sides([self.costs.entry(sender, self.value, v) for v in values]))

    def on_sides(self, sender: int, message: Sides) -> None:
        self.frontier.include(message.costs)
        self.due -= 1
        if self.due == 0:
            self.frontier.rank()
            self.advance()

    def advance(self) -> None:
        while (value := self.frontier.best_below(self.bound)) is not None:
            self.value = value
            path, cost = (*self.path, value), self.frontier.costs[value]
            if len(path) < self.agent_count:
                self.send(self.id + 1, Descend(path, cost, self.bound))
                return
            self.bound, self.best = cost, path
        if self.id > 0:
            self.send(self.id - 1, Ascend(self.bound, self.best))
        else:
            self.finish(self.bound, Assignment(dict(enumerate(self.best))))

    def on_ascend(self, sender: int, message: Ascend) -> None:
        if message.path:
            self.bound, self.best = message
        self.advance()
