"""AsymPT-FB: asymmetric forward bounding on a pseudo tree.

Litov and Meisels, "Forward bounding on pseudo-trees for DCOPs and ADCOPs", Artificial Intelligence
252, 2017.

Before a child is sent a value, the agents below it report the least cost they could then have. A
run of agents with one child each shares one upper bound. An agent with several children, a
divider, shares its own out among them.

Departures: values are tried in their domain's order, as the PT-ISABB authors ran it; with
`ordered`, that of least local cost comes first, as in section 3.2. The tree is the one that all
solvers share, not the lowest. A leaf reports only solutions that improve on its upper bound.
REDUCE_UB carries the new bound, not the difference, and is sent only if that is lower. BACKTRACK
carries the best cost found, so that under delays the parent can wait for a UB that is on its way.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Row, TreeSolver, counted_as
from adcop.errors import require_order, require_switch
from solvers.value_order import OrderingAgent

NOT_ASKED = -1
ITSELF = -1
IDLE, WAITING, SEARCHING = range(3)


class Cpa(NamedTuple):
    """`reports` has the latest of each agent in the recipient's subtree, its own first."""

    assignment: Assignment
    cost: float
    upper_bound: float
    reports: list[float]


class LbRequest(NamedTuple):
    """To a descendant: what is the least that you can pay, if I take this value?"""

    value: int


class LbReport(NamedTuple):
    cost: float


@counted_as("LB_REQUEST")
class SideRequest(NamedTuple):
    """To a parent: what is your side of this pair of values?"""

    value: int
    your_value: int


@counted_as("LB_REPORT")
class SideReport(NamedTuple):
    your_value: int
    cost: float


class Ub(NamedTuple):
    assignment: Assignment
    cost: float


class ReduceUb(NamedTuple):
    upper_bound: float


class Backtrack(NamedTuple):
    cost: float


class Terminate(NamedTuple):
    pass


class Branch:
    """A child's progress through my values. A leaf has one branch, for itself."""

    def __init__(self, subtree: tuple[int, ...], neighbours: list[int], domain_size: int) -> None:
        self.child = subtree[0] if subtree else ITSELF
        self.subtree = subtree
        self.neighbours = neighbours
        self.bound = Row(domain_size)
        self.best_cost = Row(domain_size)
        self.solutions = [Assignment()] * domain_size
        self.state = IDLE
        self.value = self.tried = self.reports_due = 0
        self.allowance = self.promised = INFINITY


class Level(NamedTuple):
    """For each of my values, the sum of my own sides with the higher parents, and with one more."""

    above: Row
    row: Row


class AsymPTFBAgent(OrderingAgent):
    ordered = False
    _on_trunk = False

    def start(self) -> None:
        self.parents = self.tree.parents
        self.descendants = self.tree.descendants
        self.watchers = self.tree.path_to_fork()
        self.divider = len(self.tree.children) > 1
        self._on_trunk = self.tree.on_trunk
        self.cost = Row(self.domain_size)
        self.sides_due = [0] * self.domain_size
        self.reports = dict.fromkeys(self.descendants, 0.0)
        self.best = Assignment()
        self.order = list(range(self.domain_size))

        self.local_cost = self.costs.unary_row()
        self.levels: dict[int, Level] = {}
        for parent in self.parents:
            self.levels[parent] = Level(self.local_cost, Row(self.domain_size))
            self.local_cost = self.levels[parent].row
        self.branches: list[Branch] = []
        for subtree in [self.tree.subtree(child) for child in self.tree.children] or [()]:
            linked = [agent for agent in subtree if agent in self.neighbours]
            self.branches.append(Branch(subtree, linked, self.domain_size))
        self.branch_of = {agent: branch for branch in self.branches for agent in branch.subtree}
        self.unfinished = 0
        if not self.parents:
            self.search(Assignment(), 0.0, INFINITY)

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        for place, descendant in enumerate(self.descendants):
            self.reports[descendant] = cpa.reports[place + 1]
        self.search(cpa.assignment, cpa.cost, cpa.upper_bound)

    def search(self, assignment: Assignment, cost: float, upper_bound: float) -> None:
        self.context = assignment
        self.upper_bound = upper_bound
        self.best_cost = INFINITY
        self.unfinished = len(self.branches)
        self.cost.fill(cost)
        self.cost.add(self.local_cost)
        if (order := self.order_of_values()) is not None:
            self.order = require_order(order, self.domain_size)
        elif self.ordered:
            self.order = sorted(range(self.domain_size), key=lambda value: self.local_cost[value])
        sides_due, unasked = self.sides_due, NOT_ASKED if self.parents else 0
        for value in range(self.domain_size):
            sides_due[value] = unasked
        for branch in self.branches:
            branch.bound.fill(self.reported(branch))
            branch.best_cost.fill(INFINITY)
        for branch in self.branches:
            self.advance(branch, 0)

    def reported(self, branch: Branch) -> float:
        reports = self.reports
        return sum((reports[agent] for agent in branch.subtree), 0.0)

    def bound_outside(self, branch: Branch, value: int) -> float:
        """Return a value's lower bound without one branch's share."""
        bound = self.cost[value]
        if self.divider:
            for other in self.branches:
                if other is not branch:
                    bound += other.bound[value]
        return bound

    def promising(self, branch: Branch, value: int) -> bool:
        return self.bound_outside(branch, value) + branch.bound[value] < self.upper_bound

    def advance(self, branch: Branch, first: int) -> None:
        """Ask for the reports on a branch's next promising value."""
        for place in range(first, self.domain_size):
            value = self.order[place]
            if not self.promising(branch, value):
                continue
            if not self.parents and branch.child == ITSELF:
                self.improve(self.cost[value], self.context.extended(self.id, value))
                continue
            branch.value = value
            branch.tried = place + 1
            branch.state = WAITING
            neighbours = branch.neighbours
            branch.reports_due = len(neighbours)
            for descendant in neighbours:
                self.send(descendant, LbRequest(value))
            if self.sides_due[value] == NOT_ASKED:
                self.ask_parents(value)
            return
        branch.state = IDLE
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def ask_parents(self, value: int) -> None:
        context = self.context
        self.sides_due[value] = len(self.parents)
        for parent in self.parents:
            self.send(parent, SideRequest(value, context[parent]))

    def on_side_request(self, sender: int, request: SideRequest) -> None:
        side = self.costs.disclose(sender, request.your_value, request.value)
        self.send(sender, SideReport(request.value, side))

    def on_lb_request(self, ancestor: int, request: LbRequest) -> None:
        level = self.levels[ancestor]
        totals = level.row
        self.costs.add_row(ancestor, request.value, level.above, totals)
        self.send(ancestor, LbReport(self.bound_to_report(totals)))

    def bound_to_report(self, totals: Row) -> float:
        """Return a lower bound on what I must pay. `totals` has my sides so far, by my value."""
        return totals.minimum()

    def on_side_report(self, parent: int, report: SideReport) -> None:
        value = report.your_value
        self.cost[value] += report.cost
        due = self.sides_due[value] = self.sides_due[value] - 1
        if due == 0:
            for branch in self.branches:
                if not branch.reports_due and branch.state == WAITING and branch.value == value:
                    self.decide(branch)

    def on_lb_report(self, descendant: int, report: LbReport) -> None:
        self.reports[descendant] = report.cost
        branch = self.branch_of[descendant]
        due = branch.reports_due = branch.reports_due - 1
        if due == 0 and self.sides_due[branch.value] == 0:
            self.decide(branch)

    def decide(self, branch: Branch) -> None:
        """With all the reports on a branch's value in, explore it or move on."""
        value = branch.value
        self.raise_bound(branch, self.reported(branch))
        if not self.promising(branch, value):
            self.advance(branch, branch.tried)
        elif branch.child == ITSELF:
            self.improve(self.cost[value], self.context.extended(self.id, value))
            self.advance(branch, branch.tried)
        else:
            branch.state = SEARCHING
            branch.allowance = self.allowance(branch)
            branch.promised = INFINITY
            assignment = self.context.extended(self.id, value)
            cost = 0.0 if self.divider else self.cost[value]
            reports = [self.reports[agent] for agent in branch.subtree]
            self.send(branch.child, Cpa(assignment, cost, branch.allowance, reports))

    def allowance(self, branch: Branch) -> float:
        """Return the upper bound that a child should search under."""
        if not self.divider:
            return self.upper_bound
        outside = self.bound_outside(branch, branch.value)
        return self.upper_bound - outside if outside < self.upper_bound else 0.0

    def raise_bound(self, branch: Branch, bound: float) -> None:
        value = branch.value
        affects_siblings = self.divider and bound > branch.bound[value]
        branch.bound[value] = bound
        if affects_siblings:
            for sibling in self.branches:
                if sibling is not branch and sibling.value == value:
                    self.tighten(sibling)

    def tighten(self, branch: Branch) -> None:
        if branch.state == SEARCHING and self.allowance(branch) < branch.allowance:
            branch.allowance = self.allowance(branch)
            self.send(branch.child, ReduceUb(branch.allowance))

    def on_reduce_ub(self, parent: int, reduction: ReduceUb) -> None:
        # It follows its own CPA on the same link, so it cannot reach a later one.
        if self.unfinished and reduction.upper_bound < self.upper_bound:
            self.upper_bound = reduction.upper_bound
            for branch in self.branches:
                self.tighten(branch)

    def improve(self, cost: float, solution: Assignment) -> None:
        self.upper_bound = self.best_cost = cost
        self.best = solution
        if self._on_trunk:
            self.offer_solution(solution)
        for ancestor in self.watchers:
            self.send(ancestor, Ub(solution, cost))

    def on_ub(self, descendant: int, ub: Ub) -> None:
        solution, cost = ub
        branch = self.branch_of[descendant]
        value = branch.value
        branch.best_cost[value] = cost
        branch.solutions[value] = solution
        if self.divider:
            total = self.cost[value] + sum(other.best_cost[value] for other in self.branches)
            if total < self.upper_bound:
                for other in self.branches:
                    solution = solution.merged(other.solutions[value])
                self.improve(total, solution)
        else:
            self.upper_bound = min(self.upper_bound, cost)
            self.best_cost = cost
            self.best = solution
        if cost == branch.promised:
            self.on_backtrack(branch.child, Backtrack(cost))

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        branch = self.branch_of[child]
        if report.cost < branch.best_cost[branch.value]:
            branch.promised = report.cost
            return
        if self.divider:
            self.raise_bound(branch, report.cost)
        self.advance(branch, branch.tried)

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
class AsymPTFB(TreeSolver):
    """Forward bounding on a pseudo tree. With `ordered`, values of low local cost go first."""

    name = "asympt_fb"

    ordered: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if require_switch("ordered", self.ordered):
            object.__setattr__(self, "name", "asympt_fb_ordered")

    def make_agent(self) -> Agent:
        agent = AsymPTFBAgent()
        agent.ordered = self.ordered
        return agent
