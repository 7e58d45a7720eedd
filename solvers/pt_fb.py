"""PT-FB: forward bounding on a pseudo tree, for agents that know their whole constraints.

Litov and Meisels, "Forward bounding on pseudo-trees for DCOPs and ADCOPs", Artificial Intelligence
252, 2017. This module follows a description of the Java agent of the PT-ISABB authors' group.

Before a child is sent a value, the agents below it report the least cost they could then have. An
agent with several children, a divider, shares its upper bound out among them. Whenever it learns
more about one child's cost, it takes the difference off the bounds of that child's siblings.

Departures from that agent: infinity stands for its large numbers, and a value that costs one child
infinitely much is given up for all. A divider adds up only solutions that have been found, and
never the bound under which a child is searching. CPA and UB carry an assignment. BACKTRACK carries
the best cost found, so that under delays the parent can wait for a UB that is on its way.

AsymPT-FB has the same messages but for REDUCE_UB. It keeps its bounds by other rules, so the two
share no handlers.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Knows, Row, TreeSolver
from solvers.asympt_fb import Backtrack, Cpa, LbReport, LbRequest, Level, Terminate, Ub

NO_VALUE = -1


class ReduceUb(NamedTuple):
    """Take this much off the upper bound that you were given. It may be zero or negative."""

    amount: float


class Branch:
    """A child's progress through my values."""

    def __init__(self, subtree: tuple[int, ...], neighbours: list[int], domain_size: int) -> None:
        self.child = subtree[0]
        self.neighbours = neighbours
        self.reports = [0.0] * len(subtree)  # The latest of each agent in the subtree.
        self.low = Row(domain_size)
        self.best_cost = Row(domain_size)
        self.solutions = [Assignment()] * domain_size
        self.asked = self.at = NO_VALUE  # `at` follows `asked` once all the reports on it are in.
        self.reports_due = 0
        self.allowance = self.promised = INFINITY


class PTFBAgent(Agent):
    knows = Knows.WITH_ANCESTORS

    def start(self) -> None:
        self.watchers = self.tree.path_to_fork()
        self.divider = len(self.tree.children) > 1
        self.on_trunk = self.tree.on_trunk
        self.cost = Row(self.domain_size)  # With the cost that the CPA brought.
        self.bound = Row(self.domain_size)
        self.best = Assignment()
        self.upper_bound = self.given = self.passed = 0.0

        self.local_cost = self.costs.unary_row()
        self.levels: dict[int, Level] = {}
        for parent in self.tree.parents:
            self.levels[parent] = Level(self.local_cost, Row(self.domain_size))
            self.local_cost = self.levels[parent].row
        self.branches: list[Branch] = []
        self.branch_of: dict[int, Branch] = {}
        self.place_of: dict[int, int] = {}
        for child in self.tree.children:
            subtree = self.tree.subtree(child)
            linked = [agent for agent in subtree if agent in self.neighbours]
            self.branches.append(Branch(subtree, linked, self.domain_size))
            for place, agent in enumerate(subtree):
                self.branch_of[agent], self.place_of[agent] = self.branches[-1], place
        if self.tree.parent is None:
            self.search(Assignment(), 0.0, INFINITY)

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        first = 1  # After my own report come those of each child's subtree.
        for branch in self.branches:
            reports = branch.reports
            for place in range(len(reports)):
                reports[place] = cpa.reports[first + place]
            first += len(reports)
        self.search(cpa.assignment, cpa.cost, cpa.upper_bound)

    def search(self, assignment: Assignment, cost: float, upper_bound: float) -> None:
        self.context = assignment
        self.upper_bound = self.given = self.passed = upper_bound
        self.best_cost = INFINITY
        self.cost.fill(cost)
        self.cost.add(self.local_cost)
        if not self.branches:
            for value in range(self.domain_size):
                if self.cost[value] < self.upper_bound:
                    self.improve(self.cost[value], assignment.extended(self.id, value))
            self.backtrack()
            return
        self.bound.fill(0.0)
        self.bound.add(self.cost)
        for branch in self.branches:
            branch.low.fill(sum(branch.reports, 0.0))
            branch.best_cost.fill(INFINITY)
            branch.asked = branch.at = NO_VALUE
            self.bound.add(branch.low)
        self.unfinished = len(self.branches)
        for branch in self.branches:
            self.advance(branch)

    def advance(self, branch: Branch) -> None:
        """Ask for the reports on a branch's next promising value."""
        for value in range(branch.asked + 1, self.domain_size):
            if self.bound[value] < self.upper_bound:
                branch.asked = value
                branch.reports_due = len(branch.neighbours)
                for descendant in branch.neighbours:
                    self.send(descendant, LbRequest(value))
                return
        branch.at = NO_VALUE
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def on_lb_request(self, ancestor: int, request: LbRequest) -> None:
        level = self.levels[ancestor]
        self.costs.add_row(ancestor, request.value, level.above, level.row)
        self.send(ancestor, LbReport(level.row.minimum()))

    def on_lb_report(self, descendant: int, report: LbReport) -> None:
        branch = self.branch_of[descendant]
        branch.reports[self.place_of[descendant]] = report.cost
        branch.reports_due -= 1
        if branch.reports_due == 0:
            self.decide(branch)

    def decide(self, branch: Branch) -> None:
        """With all the reports on a branch's value in, explore it or move on."""
        value = branch.at = branch.asked
        self.bound[value] += self.set_low(branch, sum(branch.reports, 0.0))
        if self.bound[value] >= self.upper_bound:
            self.advance(branch)
            return
        assignment = self.context.extended(self.id, value)
        if self.divider:
            outside = sum(other.low[value] for other in self.branches if other is not branch)
            branch.allowance = self.upper_bound - self.cost[value] - outside
            self.send(branch.child, Cpa(assignment, 0.0, branch.allowance, branch.reports))
        else:
            self.passed = self.upper_bound
            self.send(branch.child, Cpa(assignment, self.cost[value], self.passed, branch.reports))

    def set_low(self, branch: Branch, low: float) -> float:
        """Set a branch's lower bound for its value, tell its siblings, and return the change."""
        change = low - branch.low[branch.at]
        branch.low[branch.at] = low
        if self.divider:
            for sibling in self.branches:
                if sibling is not branch and sibling.at == branch.at:
                    self.send(sibling.child, ReduceUb(change))
        return change

    def on_reduce_ub(self, parent: int, reduction: ReduceUb) -> None:
        # It may come after my search has ended. It is then passed on, but the next CPA undoes it.
        self.given = -INFINITY if reduction.amount == INFINITY else self.given - reduction.amount
        if self.given < self.upper_bound:
            before = self.upper_bound if self.divider else self.passed
            amount = INFINITY if self.given == -INFINITY else before - self.given
            for branch in self.branches:
                self.send(branch.child, ReduceUb(amount))
            self.upper_bound = self.passed = self.given

    def improve(self, cost: float, solution: Assignment) -> None:
        self.upper_bound = self.best_cost = cost
        self.best = solution
        if self.on_trunk:
            self.offer_solution(solution, cost)
        for ancestor in self.watchers:
            self.send(ancestor, Ub(solution, cost))

    def on_ub(self, descendant: int, ub: Ub) -> None:
        solution, cost = ub
        branch = self.branch_of[descendant]
        value = branch.at
        branch.best_cost[value] = cost
        if self.divider:
            branch.solutions[value] = solution
            total = self.cost[value] + sum(other.best_cost[value] for other in self.branches)
            if total < self.upper_bound:
                for other in self.branches:
                    solution = solution.merged(other.solutions[value])
                self.improve(total, solution)
        else:
            self.upper_bound = self.best_cost = cost
            self.best = solution
        if cost == branch.promised:
            branch.promised = INFINITY
            self.move_on(branch)

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        branch = self.branch_of[child]
        if report.cost < branch.best_cost[branch.at]:
            branch.promised = report.cost
        else:
            self.move_on(branch)

    def move_on(self, branch: Branch) -> None:
        """Leave a value that a child has searched, once all its solutions are in."""
        if self.divider:
            low = min(branch.best_cost[branch.at], branch.allowance)
            self.set_low(branch, low)
            if low == INFINITY:
                self.bound[branch.at] = INFINITY
        self.advance(branch)

    def backtrack(self) -> None:
        if self.tree.parent is not None:
            self.send(self.tree.parent, Backtrack(self.best_cost))
        else:
            self.finish(self.best_cost, self.best)
            self.on_terminate(self.id, Terminate())

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        for child in self.tree.children:
            self.send(child, terminate)


@dataclass(frozen=True)
class PTFB(TreeSolver):
    """Forward bounding on a pseudo tree. Each private side is sent to the lower of its agents."""

    name = "pt_fb"

    def make_agent(self) -> Agent:
        return PTFBAgent()
