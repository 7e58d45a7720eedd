"""SABB: synchronous asymmetric branch and bound, in its one-phase form.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, "Asymmetric Distributed Constraint Optimization
Problems", JAIR 47, 2013.

Agents form a chain. Each new value travels back along it, so that every earlier agent can add its
own side, before the next agent is assigned.

Departures: a value whose cost equals the upper bound is pruned, and the first agent reports an
assignment as well as its cost.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Solver
from solvers.value_order import OrderingAgent


class Cpa(NamedTuple):
    """An assignment for the recipient to extend, or its own one, returned as too costly."""

    assignment: Assignment
    cost: float


class CpaBack(NamedTuple):
    """The cost has the sides of all agents after the recipient with the last one assigned."""

    assignment: Assignment
    cost: float


class NewSolution(NamedTuple):
    assignment: Assignment
    cost: float


class Backtrack(NamedTuple):
    pass


class Terminate(NamedTuple):
    pass


class SABBAgent(OrderingAgent):
    def start(self) -> None:
        self.upper_bound = INFINITY
        self.best = Assignment()
        if self.id == 0:
            self.on_cpa(self.id, Cpa(Assignment(), 0.0))

    def on_cpa(self, sender: int, cpa: Cpa) -> None:
        if self.id not in cpa.assignment:
            self.context = cpa.assignment
            self.context_cost = cpa.cost
            self.value = -1
        self.next_value()

    def on_backtrack(self, sender: int, backtrack: Backtrack) -> None:
        self.next_value()

    def next_value(self) -> None:
        value = self._first_value() if self.value < 0 else self._value_after(self.value)
        while value < self.domain_size:
            cost = self.context_cost + self.costs.total(self.context, value)
            if cost < self.upper_bound and cost + self.bound_ahead(value) < self.upper_bound:
                self.value = value
                assignment = self.context.extended(self.id, value)
                if self.agent_count > 1:
                    self.pass_back(assignment, cost)
                    return
                self.keep_best(assignment, cost)
            value = self._value_after(value)
        if self.id > 0:
            self.send(self.id - 1, Backtrack())
        else:
            for other in range(1, self.agent_count):
                self.send(other, Terminate())
            self.finish(self.upper_bound, self.best)

    def bound_ahead(self, value: int) -> float:
        """Return a lower bound on what is still to be added, if I take this value."""
        return 0.0

    def on_cpa_back(self, sender: int, back: CpaBack) -> None:
        last = len(back.assignment) - 1
        cost = back.cost + self.costs.disclose(last, self.value, back.assignment[last])
        if cost >= self.upper_bound:
            self.send(last, Cpa(back.assignment, cost))
        else:
            self.pass_back(back.assignment, cost)

    def pass_back(self, assignment: Assignment, cost: float) -> None:
        """Send on an assignment whose cost has all the sides from me to its last agent."""
        if self.id > 0:
            self.send(self.id - 1, CpaBack(assignment, cost))
        elif len(assignment) < self.agent_count:
            self.send(len(assignment), Cpa(assignment, cost))
        else:
            self.keep_best(assignment, cost)
            self.send(self.agent_count - 1, Cpa(assignment, cost))

    def keep_best(self, assignment: Assignment, cost: float) -> None:
        self.best = assignment
        self.upper_bound = cost
        self.offer_solution(assignment)
        for other in range(1, self.agent_count):
            self.send(other, NewSolution(assignment, cost))

    def on_new_solution(self, sender: int, solution: NewSolution) -> None:
        self.upper_bound = solution.cost

    def on_terminate(self, sender: int, terminate: Terminate) -> None:
        pass


@dataclass(frozen=True)
class SABB(Solver):
    """Synchronous asymmetric branch and bound, on a chain of agents."""

    name = "sabb"

    def make_agent(self) -> Agent:
        return SABBAgent()
