"""SABB as a plug-in author would write it, with no word about counting or privacy."""

from dataclasses import dataclass

from adcop import INFINITY, Agent


@dataclass
class Cpa:
    assignment: dict
    cost: float


class CpaBack(Cpa): ...


class NewSolution(Cpa): ...


@dataclass
class Backtrack: ...


@dataclass
class Terminate: ...


class PlainSABB(Agent):
    def start(self):
        self.upper_bound, self.best = INFINITY, None
        if self.id == 0:
            self.on_cpa(0, Cpa({}, 0))

    def on_cpa(self, sender, cpa):
        if self.id not in cpa.assignment:
            self.context, self.values = cpa, iter(range(self.domain_size))
        self.on_backtrack(sender, None)

    def on_backtrack(self, sender, _):
        for value in self.values:
            cost = self.context.cost + self.costs.total(self.context.assignment, value)
            if cost < self.upper_bound:
                assignment = self.context.assignment | {self.id: value}
                if self.id == 0:
                    return self.send(1, Cpa(assignment, cost))
                return self.send(self.id - 1, CpaBack(assignment, cost))
        if self.id:
            return self.send(self.id - 1, Backtrack())
        self.broadcast(Terminate())
        return self.finish(self.upper_bound, self.best)

    def on_cpa_back(self, sender, cpa):
        assignment, last = cpa.assignment, len(cpa.assignment) - 1
        cost = cpa.cost + self.costs.entry(last, assignment[self.id], assignment[last])
        if cost >= self.upper_bound:
            self.send(last, Cpa(assignment, cost))
        elif self.id:
            self.send(self.id - 1, CpaBack(assignment, cost))
        elif last + 1 < self.agent_count:
            self.send(last + 1, Cpa(assignment, cost))
        else:
            self.upper_bound, self.best = cost, assignment
            self.broadcast(NewSolution(assignment, cost))
            self.send(last, Cpa(assignment, cost))

    def broadcast(self, message):
        for other in range(1, self.agent_count):
            self.send(other, message)

    def on_new_solution(self, sender, solution):
        self.upper_bound = solution.cost

    def on_terminate(self, sender, _): ...
