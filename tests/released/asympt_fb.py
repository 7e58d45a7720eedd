"""AsymPT-FB: asymmetric forward bounding on a pseudo tree.

Litov and Meisels, "Forward bounding on pseudo-trees for DCOPs and ADCOPs", Artificial Intelligence
252, 2017.

Before a child is sent a value, the agents below it report the least cost they could then have. A
run of agents with one child each shares one upper bound. An agent with several children, a
divider, shares its own out among them.

Departures: a leaf reports only solutions that improve on its upper bound. REDUCE_UB carries the
new bound, not the difference, and is sent only if that is lower. BACKTRACK carries the best cost
found, so that under delays the parent can wait for a UB that is still on its way.
"""

from dataclasses import dataclass

from adcop import INFINITY, TreeSolver, packet_kind
from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.packet import Packet
from adcop.row import Row, integers, reals

CPA = packet_kind("CPA")
LB_REQUEST = packet_kind("LB_REQUEST")
LB_REPORT = packet_kind("LB_REPORT")
UB = packet_kind("UB")
REDUCE_UB = packet_kind("REDUCE_UB")
BACKTRACK = packet_kind("BACKTRACK")
TERMINATE = packet_kind("TERMINATE")

NOT_ASKED = -1
ITSELF = -1
IDLE, WAITING, SEARCHING = range(3)


class Branch:
    """A child's progress through my values. A leaf has one branch, for itself."""

    def __init__(self, subtree: tuple[int, ...], neighbours: list[int], domain_size: int) -> None:
        self.child = subtree[0] if subtree else ITSELF
        self.size = len(subtree)
        self.reports = reals([0.0] * self.size)  # The latest of each agent in the subtree.
        self.neighbours = integers(neighbours)
        self.neighbour_count = len(neighbours)
        self.bound = Row(domain_size)
        self.best_cost = Row(domain_size)
        self.solutions = [Assignment()] * domain_size
        self.state = IDLE
        self.value = self.reports_due = 0
        self.allowance = self.promised = INFINITY


class Level:
    """For each of my values, the sum of my own sides with one parent and all higher ones."""

    def __init__(self, above: Row) -> None:
        self.above = above
        self.row = Row(above.size)


class AsymPTFBAgent(Agent):
    def start(self) -> None:
        self.parent_count = len(self.tree.parents)
        self.parents = integers(self.tree.parents)
        self.watchers = self.tree.path_to_fork()
        self.divider = len(self.tree.children) > 1
        self.cost = Row(self.domain_size)
        self.sides_due = integers([0] * self.domain_size)
        self.best = Assignment()

        # Of an ancestor, its level. Of a descendant, its branch and its place in that.
        self.slot = integers([0] * self.agent_count)
        self.branch_of = integers([0] * self.agent_count)
        self.local_cost = self.costs.unary_row()
        self.levels: list[Level] = []
        for parent in self.tree.parents:
            self.slot[parent] = len(self.levels)
            level = Level(self.local_cost)
            self.levels.append(level)
            self.local_cost = level.row
        self.branches: list[Branch] = []
        for subtree in [self.tree.subtree(child) for child in self.tree.children] or [()]:
            for place, agent in enumerate(subtree):
                self.slot[agent] = place
                self.branch_of[agent] = len(self.branches)
            linked = [agent for agent in subtree if agent in self.neighbours]
            self.branches.append(Branch(subtree, linked, self.domain_size))
        self.unfinished = 0
        if not self.parent_count:
            self.search(Assignment(), 0.0, INFINITY)

    def receive(self, packet: Packet) -> None:
        # Between an agent and its parents, requests and reports name the recipient's value.
        if packet.kind == LB_REQUEST:
            if packet.your_value >= 0:
                self.on_side_request(packet.sender, packet.your_value, packet.value)
            else:
                self.on_bound_request(packet.sender, packet.value)
        elif packet.kind == LB_REPORT:
            if packet.your_value >= 0:
                self.on_side_report(packet.your_value, packet.cost)
            else:
                self.on_bound_report(packet.sender, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet)
        elif packet.kind == BACKTRACK:
            self.on_backtrack(self.branches[self.branch_of[packet.sender]], packet.cost)
        elif packet.kind == UB:
            self.on_ub(self.branches[self.branch_of[packet.sender]], packet.cost, packet.assignment)
        elif packet.kind == REDUCE_UB:
            self.on_reduce_ub(packet.upper_bound)
        else:
            self.terminate()

    def on_cpa(self, cpa: Packet) -> None:
        position = 1  # My own report comes first.
        for branch in self.branches:
            for place in range(branch.size):
                branch.reports[place] = cpa.listed(position + place)
            position += branch.size
        self.search(cpa.assignment, cpa.cost, cpa.upper_bound)

    def search(self, assignment: Assignment, cost: float, upper_bound: float) -> None:
        self.context = assignment
        self.upper_bound = upper_bound
        self.best_cost = INFINITY
        self.unfinished = len(self.branches)
        for value in range(self.domain_size):
            self.cost.at[value] = cost + self.local_cost.at[value]
            self.sides_due[value] = NOT_ASKED if self.parent_count else 0
        for branch in self.branches:
            reported = self.reported(branch)
            for value in range(self.domain_size):
                branch.bound.at[value] = reported
                branch.best_cost.at[value] = INFINITY
        for branch in self.branches:
            self.advance(branch, 0)

    def reported(self, branch: Branch) -> float:
        total = 0.0
        for place in range(branch.size):
            total += branch.reports[place]
        return total

    def bound_outside(self, branch: Branch, value: int) -> float:
        """Return a value's lower bound without one branch's share."""
        bound = self.cost.at[value]
        if self.divider:
            for other in self.branches:
                if other is not branch:
                    bound += other.bound.at[value]
        return bound

    def promising(self, branch: Branch, value: int) -> bool:
        return self.bound_outside(branch, value) + branch.bound.at[value] < self.upper_bound

    def advance(self, branch: Branch, first: int) -> None:
        """Ask for the reports on a branch's next promising value."""
        for value in range(first, self.domain_size):
            if not self.promising(branch, value):
                continue
            if branch.child == ITSELF and not self.parent_count:
                self.improve(self.cost.at[value], self.context.extended(self.id, value))
                continue
            branch.value = value
            branch.state = WAITING
            branch.reports_due = branch.neighbour_count
            for at in range(branch.neighbour_count):
                self.post(branch.neighbours[at], LB_REQUEST).value = value
            if self.sides_due[value] == NOT_ASKED:
                self.ask_parents(value)
            return
        branch.state = IDLE
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def ask_parents(self, value: int) -> None:
        self.sides_due[value] = self.parent_count
        for at in range(self.parent_count):
            request = self.post(self.parents[at], LB_REQUEST)
            request.your_value = self.context.value_of(self.parents[at])
            request.value = value

    def on_side_request(self, sender: int, value: int, their_value: int) -> None:
        side = self.costs.disclose(sender, value, their_value)
        report = self.post(sender, LB_REPORT)
        report.your_value = their_value
        report.cost = side

    def on_bound_request(self, ancestor: int, their_value: int) -> None:
        level = self.levels[self.slot[ancestor]]
        self.costs.add_row(ancestor, their_value, level.above, level.row)
        self.post(ancestor, LB_REPORT).cost = level.row.minimum()

    def on_side_report(self, value: int, side: float) -> None:
        self.cost.at[value] += side
        self.sides_due[value] -= 1
        if self.sides_due[value] == 0:
            for branch in self.branches:
                if branch.state == WAITING and branch.value == value and not branch.reports_due:
                    self.on_all_reports(branch)

    def on_bound_report(self, descendant: int, bound: float) -> None:
        branch = self.branches[self.branch_of[descendant]]
        branch.reports[self.slot[descendant]] = bound
        branch.reports_due -= 1
        if branch.reports_due == 0 and self.sides_due[branch.value] == 0:
            self.on_all_reports(branch)

    def on_all_reports(self, branch: Branch) -> None:
        value = branch.value
        self.raise_bound(branch, self.reported(branch))
        if not self.promising(branch, value):
            self.advance(branch, value + 1)
        elif branch.child == ITSELF:
            self.improve(self.cost.at[value], self.context.extended(self.id, value))
            self.advance(branch, value + 1)
        else:
            branch.state = SEARCHING
            branch.allowance = self.allowance(branch)
            branch.promised = INFINITY
            cpa = self.post(branch.child, CPA)
            cpa.assignment = self.context.extended(self.id, value)
            cpa.cost = 0.0 if self.divider else self.cost.at[value]
            cpa.upper_bound = branch.allowance
            for place in range(branch.size):
                cpa.append(branch.reports[place])

    def allowance(self, branch: Branch) -> float:
        """Return the upper bound that a child should search under."""
        if not self.divider:
            return self.upper_bound
        outside = self.bound_outside(branch, branch.value)
        return self.upper_bound - outside if outside < self.upper_bound else 0.0

    def raise_bound(self, branch: Branch, bound: float) -> None:
        risen = bound > branch.bound.at[branch.value]
        branch.bound.at[branch.value] = bound
        if risen and self.divider:
            for sibling in self.branches:
                if sibling is not branch and sibling.value == branch.value:
                    self.tighten(sibling)

    def tighten(self, branch: Branch) -> None:
        if branch.state == SEARCHING and self.allowance(branch) < branch.allowance:
            branch.allowance = self.allowance(branch)
            self.post(branch.child, REDUCE_UB).upper_bound = branch.allowance

    def on_reduce_ub(self, upper_bound: float) -> None:
        # It follows its own CPA on the same link, so it cannot reach a later one.
        if self.unfinished and upper_bound < self.upper_bound:
            self.upper_bound = upper_bound
            for branch in self.branches:
                self.tighten(branch)

    def improve(self, cost: float, solution: Assignment) -> None:
        self.upper_bound = self.best_cost = cost
        self.best = solution
        for ancestor in self.watchers:
            packet = self.post(ancestor, UB)
            packet.cost = cost
            packet.assignment = solution

    def on_ub(self, branch: Branch, cost: float, solution: Assignment) -> None:
        value = branch.value
        branch.best_cost.at[value] = cost
        branch.solutions[value] = solution
        if self.divider:
            total = self.cost.at[value]
            for other in self.branches:
                total += other.best_cost.at[value]
            if total < self.upper_bound:
                for other in self.branches:
                    solution = solution.merged(other.solutions[value])
                self.improve(total, solution)
        else:
            self.upper_bound = min(self.upper_bound, cost)
            self.best_cost = cost
            self.best = solution
        if cost == branch.promised:
            self.on_backtrack(branch, cost)

    def on_backtrack(self, branch: Branch, best_cost: float) -> None:
        if best_cost < branch.best_cost.at[branch.value]:
            branch.promised = best_cost
            return
        if self.divider:
            self.raise_bound(branch, best_cost)
        self.advance(branch, branch.value + 1)

    def backtrack(self) -> None:
        if self.parent_count:
            self.post(self.parents[self.parent_count - 1], BACKTRACK).cost = self.best_cost
        else:
            self.finish(self.best_cost, self.best)
            self.terminate()

    def terminate(self) -> None:
        for child in self.tree.children:
            self.post(child, TERMINATE)


@dataclass(frozen=True)
class AsymPTFB(TreeSolver):
    name = "asympt_fb"

    def make_agent(self) -> Agent:
        return AsymPTFBAgent()
