"""Reads each of its entries once, at the start, and then uses its copies free of charge."""

from rows import AskBB

from adcop import Assignment


class Cached(AskBB):
    def start(self):
        self.side = {
            n: [[self.costs.entry(n, i, j) for j in range(d)] for i in range(self.domain_size)]
            for n, d in self.neighbours.items()
        }
        self.unary = [self.costs.total(Assignment(), v) for v in range(self.domain_size)]
        super().start()

    def own_cost(self, value):
        return self.unary[value] + sum(self.side[n][value][self.context[n]] for n in self.earlier)

    def row_for(self, n):
        return self.side[n][self.value]
