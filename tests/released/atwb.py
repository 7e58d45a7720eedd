"""ATWB: asymmetric two-way bounding.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, "Asymmetric Distributed Constraint Optimization
Problems", JAIR 47, 2013.

Agents form a chain. For each value, an agent asks the earlier agents for their sides and the later
ones for a lower bound.

Departures: an agent waits for every answer before it moves on, which is the form that the PT-ISABB
paper measured. The last agent reports an assignment as well as its cost.
"""

from dataclasses import dataclass

from adcop import INFINITY, Solver, packet_kind
from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.packet import Packet

CPA = packet_kind("CPA")
BOUND_REQ = packet_kind("BOUND_REQ")
BOUND = packet_kind("BOUND")
NEW_SOLUTION = packet_kind("NEW_SOLUTION")
BACKTRACK = packet_kind("BACKTRACK")
TERMINATE = packet_kind("TERMINATE")


class ATWBAgent(Agent):
    def start(self) -> None:
        self.upper_bound = INFINITY
        self.best = Assignment()
        if self.id == 0:
            self.on_cpa(Assignment(), 0.0)

    def receive(self, packet: Packet) -> None:
        if packet.kind == BOUND_REQ:
            self.on_bound_req(packet.sender, packet.assignment)
        elif packet.kind == BOUND:
            self.on_bound(packet.sender, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet.assignment, packet.cost)
        elif packet.kind == BACKTRACK:
            self.next_value()
        elif packet.kind == NEW_SOLUTION:
            self.upper_bound = packet.cost
        elif self.id == self.agent_count - 1:
            self.finish(self.upper_bound, self.best)

    def on_cpa(self, assignment: Assignment, cost: float) -> None:
        self.context = assignment
        self.context_cost = cost
        self.value = -1
        self.next_value()

    def next_value(self) -> None:
        self.value += 1
        if self.agent_count == 1:
            self.solve_alone()
        elif self.value < self.domain_size:
            self.ask_for_bounds()
        elif self.id > 0:
            self.post(self.id - 1, BACKTRACK)
        else:
            for other in range(1, self.agent_count):
                self.post(other, TERMINATE)

    def ask_for_bounds(self) -> None:
        self.extended = self.context.extended(self.id, self.value)
        self.cost = self.context_cost
        self.cost_ahead = 0.0
        self.answers_due = self.agent_count - 1
        for other in range(self.agent_count):
            if other != self.id:
                self.post(other, BOUND_REQ).assignment = self.extended

    def on_bound_req(self, sender: int, assignment: Assignment) -> None:
        if self.id < sender:
            bound = self.costs.disclose(sender, self.value, assignment.value_of(sender))
        else:
            bound = self.costs.least_total(assignment)
        self.post(sender, BOUND).cost = bound

    def on_bound(self, sender: int, bound: float) -> None:
        if sender < self.id:
            self.cost += bound
        else:
            self.cost_ahead += bound
        self.answers_due -= 1
        if self.answers_due == 0:
            self.on_all_bounds()

    def on_all_bounds(self) -> None:
        self.cost += self.costs.total(self.context, self.value)
        if self.cost + self.cost_ahead >= self.upper_bound:
            self.next_value()
        elif self.id < self.agent_count - 1:
            self.pass_on(self.id + 1, CPA)
        else:
            self.best = self.extended
            self.upper_bound = self.cost
            for other in range(self.id):
                self.pass_on(other, NEW_SOLUTION)
            self.next_value()

    def pass_on(self, recipient: int, kind: int) -> None:
        packet = self.post(recipient, kind)
        packet.assignment = self.extended
        packet.cost = self.cost

    def solve_alone(self) -> None:
        costs = list(self.costs.unary_row().at)
        self.finish(min(costs), {self.id: costs.index(min(costs))})


@dataclass(frozen=True)
class ATWB(Solver):
    name = "atwb"

    def make_agent(self) -> Agent:
        return ATWBAgent()
