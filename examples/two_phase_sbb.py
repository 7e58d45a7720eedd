"""Two-phase synchronous branch and bound (Grinshpoun and others, JAIR 47, 2013).

An assignment grows down a chain, and each agent adds its own costs with the earlier agents. Once
complete, it goes back up, and each adds its costs with the later ones. The tutorial explains it.
"""

from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment


class Cpa(NamedTuple):
    assignment: Assignment
    cost: float
    upper_bound: float


class Check(NamedTuple):
    assignment: Assignment
    cost: float
    upper_bound: float


class Backtrack(NamedTuple):
    upper_bound: float


class TwoPhaseSBB(Agent):
    def start(self) -> None:
        self.best = Assignment()
        if self.id == 0:
            self.on_cpa(self.id, Cpa(Assignment(), 0, INFINITY))

    def on_cpa(self, sender: int, cpa: Cpa) -> None:
        self.context, self.cost, self.upper_bound = cpa
        self.value = -1
        self.next_value()

    def on_backtrack(self, sender: int, backtrack: Backtrack) -> None:
        self.upper_bound = backtrack.upper_bound
        self.next_value()

    def next_value(self) -> None:
        for value in range(self.value + 1, self.domain_size):
            cost = self.cost + self.costs.total(self.context, value)
            if cost < self.upper_bound:
                self.value = value
                extended = self.context.extended(self.id, value)
                if self.id == self.agent_count - 1:
                    self.on_check(self.id, Check(extended, cost, self.upper_bound))
                else:
                    self.send(self.id + 1, Cpa(extended, cost, self.upper_bound))
                return
        if self.id > 0:
            self.send(self.id - 1, Backtrack(self.upper_bound))
        else:
            self.finish(self.upper_bound, self.best)

    def on_check(self, sender: int, check: Check) -> None:
        assignment, cost, self.upper_bound = check
        for other in self.neighbours:
            if other > self.id:
                cost += self.costs.entry(other, self.value, assignment[other])
        if cost < self.upper_bound and self.id > 0:
            self.send(self.id - 1, Check(assignment, cost, self.upper_bound))
            return
        if cost < self.upper_bound:
            self.best, self.upper_bound = assignment, cost
        if self.id == self.agent_count - 1:  # I am the only agent.
            self.next_value()
        else:
            self.send(self.agent_count - 1, Backtrack(self.upper_bound))
