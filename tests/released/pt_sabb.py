"""PT-SABB: branch and bound on a pseudo tree. It is PT-ISABB's search, with all bounds at zero.

Deng, Chen, Chen, Jiang and Li, "PT-ISABB: A Hybrid Tree-based Complete Algorithm to Solve
Asymmetric Distributed Constraint Optimization Problems", AAMAS 2019, section 3.3.

Each child moves through its parent's values at its own pace. Before a value is explored, the
agent asks its parents for their sides of it.

Departures: COST_REQ names both values and COST names the one it answers, since parent and child
may each be on several values at once. An agent keeps its own row for a parent until that parent's
value changes.
"""

from dataclasses import dataclass

from adcop import INFINITY, TreeSolver, packet_kind
from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.packet import Packet
from adcop.row import Row, integers

CPA = packet_kind("CPA")
COST_REQ = packet_kind("COST_REQ")
COST = packet_kind("COST")
BACKTRACK = packet_kind("BACKTRACK")
TERMINATE = packet_kind("TERMINATE")

NOT_ASKED = -1
ITSELF = -1


class Branch:
    """A child's progress through my values. A leaf has one branch, for itself."""

    def __init__(self, child: int, domain_size: int) -> None:
        self.child = child
        self.value = 0
        self.waiting = False
        self.bound = Row(domain_size)
        self.solutions = [Assignment()] * domain_size


class PTSABBAgent(Agent):
    def start(self) -> None:
        self.prepare()
        if not self.parent_count:
            self.on_cpa(Assignment(), INFINITY)

    def prepare(self) -> None:
        self.parent_count = len(self.tree.parents)
        self.parents = integers(self.tree.parents)
        self.branches = [
            Branch(child, self.domain_size) for child in self.tree.children or [ITSELF]
        ]
        self.lower_bound = Row(self.domain_size)
        self.costs_due = integers([0] * self.domain_size)
        self.reports_due = integers([0] * self.domain_size)
        self.nothing = Assignment()

    def initial_bounds(self, branch: Branch) -> None:
        """Fill `branch.bound` with a lower bound on the child's subtree, for each of my values."""
        branch.bound.fill(0.0)

    def receive(self, packet: Packet) -> None:
        if packet.kind == COST_REQ:
            self.on_cost_req(packet.sender, packet.your_value, packet.value)
        elif packet.kind == COST:
            self.on_cost(packet.your_value, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet.assignment, packet.upper_bound)
        elif packet.kind == BACKTRACK:
            self.on_backtrack(packet.sender, packet.cost, packet.assignment)
        else:
            self.terminate()

    def on_cpa(self, assignment: Assignment, upper_bound: float) -> None:
        self.context = assignment
        self.upper_bound = upper_bound
        self.best_cost = INFINITY
        self.best = self.nothing
        self.unfinished = len(self.branches)
        for value in range(self.domain_size):
            self.costs_due[value] = NOT_ASKED if self.parent_count else 0
            self.reports_due[value] = self.unfinished
        self.costs.kept_totals(assignment, self.lower_bound)
        for branch in self.branches:
            if branch.child != ITSELF:
                self.initial_bounds(branch)
                self.lower_bound.add(branch.bound)
        for branch in self.branches:
            self.advance(branch, 0)

    def advance(self, branch: Branch, first: int) -> None:
        """Move a branch to the next value that may beat the upper bound."""
        for value in range(first, self.domain_size):
            if self.lower_bound.at[value] >= self.upper_bound:
                continue
            if self.costs_due[value] == NOT_ASKED:
                self.ask_parents(value)
            branch.value = value
            branch.waiting = self.costs_due[value] > 0
            if branch.waiting:
                return
            if branch.child != ITSELF:
                self.explore(branch)
                return
            self.keep_best(value)
        branch.waiting = False
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def ask_parents(self, value: int) -> None:
        self.costs_due[value] = self.parent_count
        for at in range(self.parent_count):
            request = self.post(self.parents[at], COST_REQ)
            request.your_value = self.context.value_of(self.parents[at])
            request.value = value

    def on_cost_req(self, sender: int, value: int, their_value: int) -> None:
        cost = self.costs.disclose(sender, value, their_value)
        reply = self.post(sender, COST)
        reply.your_value = their_value
        reply.cost = cost

    def on_cost(self, value: int, cost: float) -> None:
        self.lower_bound.at[value] += cost
        self.costs_due[value] -= 1
        if self.costs_due[value] == 0:
            for branch in self.branches:
                if branch.waiting and branch.value == value:
                    self.advance(branch, value)

    def explore(self, branch: Branch) -> None:
        elsewhere = self.lower_bound.at[branch.value] - branch.bound.at[branch.value]
        cpa = self.post(branch.child, CPA)
        cpa.assignment = self.context.extended(self.id, branch.value)
        cpa.upper_bound = self.upper_bound - elsewhere

    def on_backtrack(self, child: int, cost: float, solution: Assignment) -> None:
        for branch in self.branches:
            if branch.child == child:
                break
        value = branch.value
        self.lower_bound.at[value] += cost - branch.bound.at[value]
        branch.solutions[value] = solution
        self.reports_due[value] -= 1
        if self.reports_due[value] == 0 and self.lower_bound.at[value] < self.upper_bound:
            self.keep_best(value)
        self.advance(branch, value + 1)

    def keep_best(self, value: int) -> None:
        self.upper_bound = self.best_cost = self.lower_bound.at[value]
        self.best = self.nothing.extended(self.id, value)
        for branch in self.branches:
            self.best = self.best.merged(branch.solutions[value])

    def backtrack(self) -> None:
        if self.parent_count:
            report = self.post(self.parents[self.parent_count - 1], BACKTRACK)
            report.cost = self.best_cost
            report.assignment = self.best
        else:
            self.finish(self.best_cost, self.best)
            self.terminate()

    def terminate(self) -> None:
        for child in self.tree.children:
            self.post(child, TERMINATE)


@dataclass(frozen=True)
class PTSABB(TreeSolver):
    name = "pt_sabb"

    def make_agent(self) -> Agent:
        return PTSABBAgent()
