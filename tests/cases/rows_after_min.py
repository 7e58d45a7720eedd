"""One-phase chain B&B: asks earlier neighbours for a whole row, and tries values best first."""

from dataclasses import dataclass

from adcop import INFINITY, Agent, Assignment


@dataclass
class Go:
    context: Assignment
    cost: float
    bound: float


@dataclass
class AskRow:
    pass


@dataclass
class RowReply:
    costs: list


@dataclass
class Back:
    bound: float
    best: Assignment | None


class AskBB(Agent):
    def __init__(self, best_first: bool = True):
        self.best_first = best_first

    def start(self):
        self.earlier = [n for n in self.neighbours if n < self.id]
        if self.id == 0:
            self.on_go(0, Go(Assignment(), 0, INFINITY))

    def on_go(self, sender, m):
        self.context, self.bound, self.best = m.context, m.bound, None
        self.row = [m.cost + self.costs.total(m.context, v) for v in range(self.domain_size)]
        self.waiting = len(self.earlier)
        for n in self.earlier:
            self.send(n, AskRow())
        if not self.waiting:
            self.begin()

    def on_ask_row(self, sender, m):
        row = [self.costs.entry(sender, self.value, v) for v in range(self.neighbours[sender])]
        self.cheapest = min(row)  # never sent
        self.send(sender, RowReply(row))

    def on_row_reply(self, sender, m):
        self.row = [a + b for a, b in zip(self.row, m.costs, strict=True)]
        self.waiting -= 1
        if not self.waiting:
            self.begin()

    def begin(self):
        self.todo = list(range(self.domain_size))
        if self.best_first:
            self.todo.sort(key=self.row.__getitem__)
        self.advance()

    def advance(self):
        while self.todo:
            self.value = self.todo.pop(0)
            cost = self.row[self.value]
            if cost >= self.bound:
                continue
            extended = self.context.extended(self.id, self.value)
            if self.id == self.agent_count - 1:
                self.bound, self.best = cost, extended
            else:
                self.send(self.id + 1, Go(extended, cost, self.bound))
                return
        if self.id:
            self.send(self.id - 1, Back(self.bound, self.best))
        elif self.best is None:
            self.finish(INFINITY)
        else:
            self.finish(self.bound, self.best)

    def on_back(self, sender, m):
        if m.best is not None:
            self.bound, self.best = m.bound, m.best
        self.advance()
