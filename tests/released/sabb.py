"""SABB: synchronous asymmetric branch and bound, in its one-phase form.

Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, "Asymmetric Distributed Constraint Optimization
Problems", JAIR 47, 2013.

Agents form a chain. Each new value travels back along it, so that every earlier agent can add its
own side, before the next agent is assigned.

Departures: a value whose cost equals the upper bound is pruned, and the first agent reports an
assignment as well as its cost.
"""

from dataclasses import dataclass

from adcop import INFINITY, Solver, packet_kind
from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.packet import Packet

CPA = packet_kind("CPA")
CPA_BACK = packet_kind("CPA_BACK")
NEW_SOLUTION = packet_kind("NEW_SOLUTION")
BACKTRACK = packet_kind("BACKTRACK")
TERMINATE = packet_kind("TERMINATE")


class SABBAgent(Agent):
    def start(self) -> None:
        self.upper_bound = INFINITY
        self.best = Assignment()
        if self.id == 0:
            self.on_new_cpa(Assignment(), 0.0)

    def receive(self, packet: Packet) -> None:
        if packet.kind == CPA_BACK:
            self.on_cpa_back(packet.assignment, packet.cost)
        elif packet.kind == CPA and packet.assignment.size == self.id:
            self.on_new_cpa(packet.assignment, packet.cost)
        elif packet.kind in (CPA, BACKTRACK):
            self.next_value()
        elif packet.kind == NEW_SOLUTION:
            self.upper_bound = packet.cost

    def on_new_cpa(self, assignment: Assignment, cost: float) -> None:
        self.context = assignment
        self.context_cost = cost
        self.value = -1
        self.next_value()

    def next_value(self) -> None:
        for value in range(self.value + 1, self.domain_size):
            cost = self.context_cost + self.costs.total(self.context, value)
            if cost >= self.upper_bound:
                continue
            self.value = value
            assignment = self.context.extended(self.id, value)
            if self.agent_count == 1:
                self.keep_best(assignment, cost)
            else:
                self.pass_back(assignment, cost)
                return
        if self.id > 0:
            self.post(self.id - 1, BACKTRACK)
        else:
            for other in range(1, self.agent_count):
                self.post(other, TERMINATE)
            self.finish(self.upper_bound, self.best)

    def on_cpa_back(self, assignment: Assignment, cost: float) -> None:
        last = assignment.size - 1
        cost += self.costs.disclose(last, self.value, assignment.value_of(last))
        if cost >= self.upper_bound:
            self.pass_on(last, CPA, assignment, cost)
        else:
            self.pass_back(assignment, cost)

    def pass_back(self, assignment: Assignment, cost: float) -> None:
        """Send on an assignment whose cost has all the sides from me to its last agent."""
        if self.id > 0:
            self.pass_on(self.id - 1, CPA_BACK, assignment, cost)
        elif assignment.size < self.agent_count:
            self.pass_on(assignment.size, CPA, assignment, cost)
        else:
            self.keep_best(assignment, cost)
            self.pass_on(self.agent_count - 1, CPA, assignment, cost)

    def keep_best(self, assignment: Assignment, cost: float) -> None:
        self.best = assignment
        self.upper_bound = cost
        for other in range(1, self.agent_count):
            self.pass_on(other, NEW_SOLUTION, assignment, cost)

    def pass_on(self, recipient: int, kind: int, assignment: Assignment, cost: float) -> None:
        packet = self.post(recipient, kind)
        packet.assignment = assignment
        packet.cost = cost


@dataclass(frozen=True)
class SABB(Solver):
    name = "sabb"

    def make_agent(self) -> Agent:
        return SABBAgent()
