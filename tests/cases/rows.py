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
        self.row = [m.cost + self.own_cost(v) for v in range(self.domain_size)]
        self.waiting = 0
        for n in self.earlier:
            self.ask(n)
        if not self.waiting:
            self.begin()

    def own_cost(self, value):
        return self.costs.total(self.context, value)

    def ask(self, n):
        self.waiting += 1
        self.send(n, AskRow())

    def on_ask_row(self, sender, m):
        self.send(sender, RowReply(self.row_for(sender)))

    def row_for(self, n):
        return [self.costs.entry(n, self.value, v) for v in range(self.neighbours[n])]

    def add_row(self, costs):
        self.row = [a + b for a, b in zip(self.row, costs, strict=True)]

    def on_row_reply(self, sender, m):
        self.add_row(m.costs)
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
            self.value_chosen()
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

    def value_chosen(self):
        pass

    def on_back(self, sender, m):
        if m.best is not None:
            self.bound, self.best = m.bound, m.best
        self.advance()
