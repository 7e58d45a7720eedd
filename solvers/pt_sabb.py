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
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Row, counted_as
from adcop import TreeSolver as TreeSolver  # A released name.
from solvers.options import SolverWithError
from solvers.tree_search import BoundedBacktrack, BoundedCpa, TreeSearchAgent, bounds_error_of
from solvers.value_order import OrderingAgent  # noqa: F401 (a released name)

NOT_ASKED = -1
ITSELF = -1


@counted_as("CPA")
class Search(NamedTuple):
    """Search your subtree, under this assignment of your ancestors, for a cost below the bound."""

    assignment: Assignment
    upper_bound: float


class CostReq(NamedTuple):
    value: int
    your_value: int


class Cost(NamedTuple):
    your_value: int
    cost: float


class Backtrack(NamedTuple):
    """The best solution of the sender's subtree. The cost is infinite if none beat the bound."""

    assignment: Assignment
    cost: float


class Terminate(NamedTuple):
    pass


class Branch:
    """A child's progress through my values. A leaf has one branch, for itself."""

    def __init__(self, child: int, domain_size: int) -> None:
        self.child = child
        self.value = 0
        self.waiting = False
        self.bound = Row(domain_size)
        self.solutions = [Assignment()] * domain_size


class PTSABBAgent(TreeSearchAgent):
    def start(self) -> None:
        self.prepare()
        if not self.parents:
            self.on_cpa(Assignment(), INFINITY)

    def prepare(self) -> None:
        self._prepare_offers(has_cache=False)
        self.parents = self.tree.parents
        children = self.tree.children or (ITSELF,)
        self.branches = [Branch(child, self.domain_size) for child in children]
        self.branch_of = {branch.child: branch for branch in self.branches}
        self.lower_bound = Row(self.domain_size)
        self.costs_due = [0] * self.domain_size
        self.reports_due = [0] * self.domain_size

    def initial_bounds(self, branch: Branch) -> None:
        """Fill `branch.bound` with a lower bound on the child's subtree, for each of my values."""
        branch.bound.fill(0.0)

    def on_search(self, sender: int, search: Search) -> None:
        self.on_cpa(search.assignment, search.upper_bound)

    def on_cpa(self, assignment: Assignment, upper_bound: float) -> None:
        """Begin a search, for my parent or as the root."""
        self.context = assignment
        self.upper_bound = upper_bound
        self.best_cost = INFINITY
        self.best = Assignment()
        self.unfinished = len(self.branches)
        unasked = NOT_ASKED if self.parents else 0
        for value in range(self.domain_size):
            self.costs_due[value] = unasked
            self.reports_due[value] = self.unfinished
        self.costs.kept_totals(assignment, self.lower_bound)
        for branch in self.branches:
            if branch.child != ITSELF:
                self.initial_bounds(branch)
                self.lower_bound.add(branch.bound)
        first = self._first_value()
        for branch in self.branches:
            self.advance(branch, first)

    def advance(self, branch: Branch, first: int) -> None:
        """Move a branch to the next value that may beat the upper bound."""
        value = first
        while value < self.domain_size:
            if self.lower_bound[value] < self.upper_bound:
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
            value = self._value_after(value)
        branch.waiting = False
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def ask_parents(self, value: int) -> None:
        self.costs_due[value] = len(self.parents)
        for parent in self.parents:
            self.send(parent, CostReq(value, self.context[parent]))

    def on_cost_req(self, sender: int, request: CostReq) -> None:
        side = self.costs.disclose(sender, request.your_value, request.value)
        self.send(sender, Cost(request.value, side))

    def on_cost(self, sender: int, reply: Cost) -> None:
        value = reply.your_value
        self.lower_bound[value] += reply.cost
        self.costs_due[value] -= 1
        if self.costs_due[value] == 0:
            for branch in self.branches:
                if branch.waiting and branch.value == value:
                    self.advance(branch, value)

    def explore(self, branch: Branch) -> None:
        elsewhere = self.lower_bound[branch.value] - branch.bound[branch.value]
        assignment = self.context.extended(self.id, branch.value)
        self.send(branch.child, Search(assignment, self.upper_bound - elsewhere))

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        branch = self.branch_of[child]
        value = branch.value
        self.lower_bound[value] += report.cost - branch.bound[value]
        branch.solutions[value] = report.assignment
        self.reports_due[value] -= 1
        if self.reports_due[value] == 0 and self.lower_bound[value] < self.upper_bound:
            self.keep_best(value)
        self.advance(branch, self._value_after(value))

    def keep_best(self, value: int) -> None:
        self.upper_bound = self.best_cost = self.lower_bound[value]
        self.best = Assignment().extended(self.id, value)
        for branch in self.branches:
            self.best = self.best.merged(branch.solutions[value])
        if self._offers:
            self._offer(self.context, self.best)

    def backtrack(self) -> None:
        if self.tree.parent is not None:
            self.send(self.tree.parent, Backtrack(self.best, self.best_cost))
        else:
            self.finish(self.best_cost, self.best)
            self.terminate()

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        self.terminate()

    def terminate(self) -> None:
        for child in self.tree.children:
            self.send(child, Terminate())


class _BoundedPTSABB(PTSABBAgent):
    """The search with an error. `lower_bound` has what is proved, and costs are kept apart."""

    def prepare(self) -> None:
        super().prepare()
        self._prepare_slack()
        self._excess = Row(self.domain_size)  # What the children's solutions cost above bounds.

    def on_bounded_cpa(self, parent: int, cpa: BoundedCpa) -> None:
        self._slack = cpa.slack
        self._excess.fill(0.0)
        self.on_cpa(cpa.assignment, cpa.upper_bound)

    def explore(self, branch: Branch) -> None:
        value = branch.value
        own_cost = self.lower_bound[value]
        elsewhere = own_cost - branch.bound[value]
        for each in self.branches:
            own_cost -= each.bound[value]
        assignment = self.context.extended(self.id, value)
        slack = self._slack_for(branch.child, own_cost)
        self.send(branch.child, BoundedCpa(assignment, self.upper_bound - elsewhere, slack))

    def on_bounded_backtrack(self, child: int, report: BoundedBacktrack) -> None:
        branch = self.branch_of[child]
        value = branch.value
        proved = max(report.lower_bound, branch.bound[value])
        self.lower_bound[value] += proved - branch.bound[value]
        branch.bound[value] = proved
        branch.solutions[value] = report.assignment
        if report.cost < INFINITY:
            self._excess[value] += report.cost - proved
        self.reports_due[value] -= 1
        if self.reports_due[value] == 0 and self.lower_bound[value] < self.upper_bound:
            self.keep_best(value)
        self.advance(branch, self._value_after(value))

    def keep_best(self, value: int) -> None:
        super().keep_best(value)
        self.best_cost += self._excess[value]
        self.upper_bound = self.guarantee.bound_for(self.best_cost, self._slack)

    def backtrack(self) -> None:
        proved = self.lower_bound.minimum()
        if self.tree.parent is not None:
            self.send(self.tree.parent, BoundedBacktrack(self.best, self.best_cost, proved))
        else:
            self.finish(self.best_cost, self.best, lower_bound=proved)
            self.terminate()


bounds_error_of(PTSABBAgent, _BoundedPTSABB)


@dataclass(frozen=True)
class PTSABB(SolverWithError):
    """Branch and bound on a pseudo tree. It is PT-ISABB's search, without the inference."""

    name = "pt_sabb"

    def make_agent(self) -> Agent:
        return PTSABBAgent()
