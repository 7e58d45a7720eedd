"""ATWB: asymmetric two-way bounding.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, "Asymmetric Distributed Constraint Optimization
Problems", JAIR 47, 2013.

Agents form a chain. For each value, an agent asks the earlier agents for their sides and the later
ones for a lower bound.

Departures: an agent waits for every answer before it moves on, which is the form that the PT-ISABB
paper measured. The last agent reports an assignment as well as its cost.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Solver
from solvers.value_order import OrderingAgent


class Cpa(NamedTuple):
    assignment: Assignment
    cost: float


class BoundReq(NamedTuple):
    assignment: Assignment


class Bound(NamedTuple):
    """An earlier agent's side with the asker, or the least that a later agent can pay."""

    cost: float


class NewSolution(NamedTuple):
    assignment: Assignment
    cost: float


class Backtrack(NamedTuple):
    pass


class Terminate(NamedTuple):
    pass


class ATWBAgent(OrderingAgent):
    def start(self) -> None:
        self.upper_bound = INFINITY
        self.best = Assignment()
        if self.id == 0:
            self.on_cpa(self.id, Cpa(Assignment(), 0.0))

    def on_cpa(self, sender: int, cpa: Cpa) -> None:
        self.context = cpa.assignment
        self.context_cost = cpa.cost
        self.value = -1
        self.next_value()

    def on_backtrack(self, sender: int, backtrack: Backtrack) -> None:
        self.next_value()

    def next_value(self) -> None:
        self.value = self._first_value() if self.value < 0 else self._value_after(self.value)
        if self.agent_count == 1:
            self.solve_alone()
        elif self.value < self.domain_size:
            self.ask_for_bounds()
        elif self.id > 0:
            self.send(self.id - 1, Backtrack())
        else:
            for other in range(1, self.agent_count):
                self.send(other, Terminate())

    def ask_for_bounds(self) -> None:
        self.extended = extended = self.context.extended(self.id, self.value)
        self.cost = self.context_cost
        self.cost_ahead = 0.0
        self.answers_due = self.agent_count - 1
        for other in range(self.agent_count):
            if other != self.id:
                self.send(other, BoundReq(extended))

    def on_bound_req(self, sender: int, request: BoundReq) -> None:
        if self.id < sender:
            bound = self.costs.disclose(sender, self.value, request.assignment[sender])
        else:
            bound = self.bound_to_report(request.assignment)
        self.send(sender, Bound(bound))

    def bound_to_report(self, assignment: Assignment) -> float:
        """Return a lower bound on what I must pay, given the values of earlier agents."""
        return self.costs.least_total(assignment)

    def on_bound(self, sender: int, bound: Bound) -> None:
        if sender < self.id:
            self.cost += bound.cost
        else:
            self.cost_ahead += bound.cost
        self.answers_due -= 1
        if self.answers_due == 0:
            self.decide()

    def decide(self) -> None:
        self.cost += self.costs.total(self.context, self.value)
        if self.cost + self.cost_ahead >= self.upper_bound:
            self.next_value()
        elif self.id < self.agent_count - 1:
            self.send(self.id + 1, Cpa(self.extended, self.cost))
        else:
            self.best = self.extended
            self.upper_bound = self.cost
            self.offer_solution(self.best)
            for other in range(self.id):
                self.send(other, NewSolution(self.best, self.cost))
            self.next_value()

    def on_new_solution(self, sender: int, solution: NewSolution) -> None:
        self.upper_bound = solution.cost

    def on_terminate(self, sender: int, terminate: Terminate) -> None:
        if self.id == self.agent_count - 1:
            self.finish(self.upper_bound, self.best)

    def solve_alone(self) -> None:
        costs = list(self.costs.unary_row())
        self.finish(min(costs), {self.id: costs.index(min(costs))})


@dataclass(frozen=True)
class ATWB(Solver):
    """Asymmetric two-way bounding: on a chain, each value waits for all other agents' bounds."""

    name = "atwb"

    def make_agent(self) -> Agent:
        return ATWBAgent()
