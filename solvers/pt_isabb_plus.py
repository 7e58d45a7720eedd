"""PT-ISABB+: PT-ISABB (Deng and others, AAMAS 2019) that does not ask twice, nor search twice.

Its departures are switches. With all of them off it sends the same messages as PT-ISABB.

- `remember`: fold each disclosed entry into my own table, and never ask for it again.
- `best_first`: take the value with the lowest bound next.
- `minima`: pay at once the least that my side with each pseudo child can cost, so that inference
  and pruning see it, and disclose only the rest.
- `cache`: keep what a child has proved about its subtree, by the values of its separator.

docs/concepts/pt-isabb-plus.md shows why it is complete. It uses the plug-in interface alone, and
runs unchanged from any folder.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Row, Table, TreeSolver
from adcop.errors import require_integer, require_switch
from solvers.options import SolverWithError
from solvers.pt_isabb import Util, require_k, within_k
from solvers.pt_sabb import Cost, CostReq, Terminate
from solvers.tree_search import BoundedBacktrack, BoundedCpa, TreeSearchAgent, bounds_error_of

NOT_ASKED = -1
NONE = -1
SWITCHES = ("remember", "best_first", "minima", "cache")


class Cpa(NamedTuple):
    assignment: Assignment
    upper_bound: float


class Backtrack(NamedTuple):
    """The subtree's optimum with its assignment, or else only the bound that was proved."""

    assignment: Assignment
    cost: float


class Knowledge:
    """For each of my values, a lower bound on a child's subtree. With a solution, it is exact."""

    costs: list[float] | None = None  # Of the solutions. Only a search with an error needs them.

    def __init__(self, domain_size: int) -> None:
        self.bound = Row(domain_size)
        self.solutions: list[Assignment | None] = [None] * domain_size


class Branch:
    """A child's progress through my values. A leaf has one branch, with no child."""

    child_util: Table

    def __init__(self, child: int, domain_size: int, key_agents: tuple[int, ...] | None) -> None:
        self.child = child
        self.value = NONE
        self.waiting = False
        self.visited = [False] * domain_size
        self.known = Knowledge(domain_size)
        self.key_agents = key_agents  # Whose values the subtree depends on, if it is cached.
        self.cache: dict[tuple[int, ...], Knowledge] = {}

    @property
    def bound(self) -> Row:
        """For `initial_bounds`, which can then be written as in PT-ISABB."""
        return self.known.bound


class PlusAgent(TreeSearchAgent):
    def __init__(self, options: "PTISABBPlus") -> None:
        self.options = options
        self.remember = options.remember
        self.best_first = options.best_first

    def start(self) -> None:
        self.parents = self.tree.parents
        self.branches = [self.new_branch(child) for child in self.tree.children or [NONE]]
        self._prepare_offers(has_cache=self.branches[0].key_agents is not None)
        self.branch_of = {branch.child: branch for branch in self.branches}
        self.cache_room = self.options.cache_entries // (self.domain_size * len(self.branches))
        self.lower_bound = Row(self.domain_size)
        self.costs_due = [0] * self.domain_size
        self.reports_due = [0] * self.domain_size
        # For each parent and each of its values: whether I have been told its side, by my value.
        self.told = {
            parent: [[False] * self.domain_size for _ in range(self.neighbours[parent])]
            for parent in self.parents
        }
        self.prepare_inference()
        if not self.tree.children:
            self.on_all_utils()

    def new_branch(self, child: int) -> Branch:
        if child == NONE or not self.options.cache:
            return Branch(child, self.domain_size, None)
        # A subtree that depends on all my ancestors never meets the same values twice.
        others = tuple(agent for agent in self.tree.separator_of(child) if agent != self.id)
        return Branch(child, self.domain_size, others if len(others) < self.tree.depth else None)

    def prepare_inference(self) -> None:
        self.utils_due = len(self.tree.children)
        self.own_tables = [self.costs.table(parent) for parent in self.tree.parents]
        self.prepaid: dict[int, Row] = {}
        self.prepaid_total = Row(self.domain_size)
        minima = []
        for other in self.tree.pseudo_children if self.options.minima else ():
            least = self.join([self.costs.table(other)], other)
            minima.append(least)
            self.prepaid[other] = Row(self.domain_size)
            least.lookup_row(Assignment(), self.id, self.prepaid[other])
            self.prepaid_total.add(self.prepaid[other])
        if minima and self.own_tables:
            # Joined now, while the children work, they add no table to the large joins.
            self.own_tables.append(self.join([self.own_tables.pop(), self.join(minima)]))

    def on_util(self, child: int, util: Util) -> None:
        self.branch_of[child].child_util = self.join([util.table, self.costs.table(child)], child)
        self.utils_due -= 1
        if self.utils_due == 0:
            self.on_all_utils()

    def on_all_utils(self) -> None:
        if self.tree.parent is None:
            self.on_cpa(self.id, Cpa(Assignment(), INFINITY))
            return
        below = [self.branch_of[child].child_util for child in self.tree.children]
        tables = [self.costs.unary_table(), *self.own_tables, *below]
        tables = within_k(self, tables, self.options.k, self.dimension_to_drop)
        self.send(self.tree.parent, Util(self.join(tables)))

    def dimension_to_drop(self, ancestors: list[int], tables: list[Table]) -> int:
        """Choose one of the ancestors, listed highest first, to minimise out of these tables."""
        return ancestors[0]

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        self.context = cpa.assignment
        self.upper_bound = cpa.upper_bound
        self.best = Assignment()
        self.unfinished = len(self.branches)
        self.costs.kept_totals(self.context, self.lower_bound)
        self.lower_bound.add(self.prepaid_total)
        for value in range(self.domain_size):
            self.costs_due[value] = NOT_ASKED
            self.reports_due[value] = self.unfinished
        for branch in self.branches:
            self.recall(branch)
            self.lower_bound.add(branch.known.bound)
        self._first_value()
        for branch in self.branches:
            self.advance(branch)

    def recall(self, branch: Branch) -> None:
        """Begin a branch from its cache if that knows this context, or else from Child_util."""
        for value in range(self.domain_size):
            branch.visited[value] = False
        if branch.child == NONE:
            return
        if branch.key_agents is not None and self.cache_room:
            key = tuple(self.context[agent] for agent in branch.key_agents)
            if key in branch.cache:
                branch.known = branch.cache[key]
                return
            if len(branch.cache) == self.cache_room:
                branch.cache.clear()
            branch.known = branch.cache[key] = Knowledge(self.domain_size)
        for value in range(self.domain_size):
            branch.known.solutions[value] = None
        self.initial_bounds(branch)

    def initial_bounds(self, branch: Branch) -> None:
        """Fill `branch.bound` with a lower bound on the child's subtree, for each of my values."""
        branch.child_util.lookup_row(self.context, self.id, branch.known.bound)

    def next_value(self, branch: Branch) -> int:
        """Return a value that the branch has yet to visit and that may beat the upper bound."""
        if self._successors is not None:
            return self._next_in_order(branch, self._successors[-1])
        chosen = NONE
        least = self.upper_bound
        for value in range(self.domain_size):
            if not branch.visited[value] and self.lower_bound[value] < least:
                chosen = value
                least = self.lower_bound[value]
                if not self.best_first:
                    break
        return chosen

    def _next_in_order(self, branch: Branch, value: int) -> int:
        while value < self.domain_size:
            if not branch.visited[value] and self.lower_bound[value] < self.upper_bound:
                return value
            value = self._value_after(value)
        return NONE

    def advance(self, branch: Branch) -> None:
        branch.waiting = False
        while (value := self.next_value(branch)) != NONE:
            branch.value = value
            if self.costs_due[value] == NOT_ASKED:
                self.ask_parents(value)
            if self.costs_due[value]:
                branch.waiting = True
                return
            branch.visited[value] = True
            if branch.child != NONE and self._asks_child(branch, value):
                return
            self.count_report(value)
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def _asks_child(self, branch: Branch, value: int) -> bool:
        """Have the child search under this value, unless its answer is known."""
        if branch.known.solutions[value] is not None:
            return False
        elsewhere = self.lower_bound[value] - branch.known.bound[value]
        assignment = self.context.extended(self.id, value)
        self.send(branch.child, Cpa(assignment, self.upper_bound - elsewhere))
        return True

    def ask_parents(self, value: int) -> None:
        self.costs_due[value] = 0
        for parent in self.parents:
            if not self.told[parent][self.context[parent]][value]:
                self.costs_due[value] += 1
                self.send(parent, CostReq(value, self.context[parent]))

    def on_cost_req(self, sender: int, request: CostReq) -> None:
        side = self.costs.disclose(sender, request.your_value, request.value)
        if sender in self.prepaid:
            side -= self.prepaid[sender][request.your_value]
        self.send(sender, Cost(request.value, side))

    def on_cost(self, parent: int, reply: Cost) -> None:
        value = reply.your_value
        if self.remember:
            self.costs.fold(parent, value, self.context[parent], reply.cost)
            self.told[parent][self.context[parent]][value] = True
        self.lower_bound[value] += reply.cost
        self.costs_due[value] -= 1
        if self.costs_due[value] == 0:
            for branch in self.branches:
                if branch.waiting and branch.value == value:
                    self.advance(branch)

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        solution, bound = report
        branch = self.branch_of[child]
        value = branch.value
        self.lower_bound[value] += bound - branch.known.bound[value]
        branch.known.bound[value] = bound
        branch.known.solutions[value] = solution or None
        self.count_report(value)
        self.advance(branch)

    def count_report(self, value: int) -> None:
        self.reports_due[value] -= 1
        if self.reports_due[value] == 0 and self.lower_bound[value] < self.upper_bound:
            self._keep_best(value)

    def _keep_best(self, value: int) -> None:
        self.upper_bound = self.lower_bound[value]
        self.best = Assignment().extended(self.id, value)
        for branch in self.branches:
            self.best = self.best.merged(branch.known.solutions[value] or Assignment())
        if self._offers:
            self._offer(self.context, self.best)

    def backtrack(self) -> None:
        if self.tree.parent is not None:
            self.send(self.tree.parent, Backtrack(self.best, self.lower_bound.minimum()))
        else:
            self.finish(self.upper_bound, self.best)
            self.on_terminate(self.id, Terminate())

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        for child in self.tree.children:
            self.send(child, terminate)


class _BoundedPlus(PlusAgent):
    """The search with an error. A known solution serves if it is near enough to its bound."""

    _best_cost = INFINITY

    def prepare_inference(self) -> None:
        super().prepare_inference()
        self._prepare_slack()

    def on_bounded_cpa(self, parent: int, cpa: BoundedCpa) -> None:
        self._slack = cpa.slack
        self._best_cost = INFINITY
        self.on_cpa(parent, Cpa(cpa.assignment, cpa.upper_bound))

    def _own_cost(self, value: int) -> float:
        cost = self.lower_bound[value]
        for branch in self.branches:
            cost -= branch.known.bound[value]
        return cost

    def _costs_in(self, known: Knowledge) -> list[float]:
        if known.costs is None:
            known.costs = [INFINITY] * self.domain_size
        return known.costs

    def _asks_child(self, branch: Branch, value: int) -> bool:
        known = branch.known
        slack = self._slack_for(branch.child, self._own_cost(value))
        if known.solutions[value] is not None:
            needed = self.guarantee.bound_for(self._costs_in(known)[value], slack)
            if needed <= known.bound[value]:
                return False
        elsewhere = self.lower_bound[value] - known.bound[value]
        assignment = self.context.extended(self.id, value)
        self.send(branch.child, BoundedCpa(assignment, self.upper_bound - elsewhere, slack))
        return True

    def on_bounded_backtrack(self, child: int, report: BoundedBacktrack) -> None:
        branch = self.branch_of[child]
        known, value = branch.known, branch.value
        if report.lower_bound > known.bound[value]:
            self.lower_bound[value] += report.lower_bound - known.bound[value]
            known.bound[value] = report.lower_bound
        costs = self._costs_in(known)
        if report.cost < (INFINITY if known.solutions[value] is None else costs[value]):
            known.solutions[value] = report.assignment
            costs[value] = report.cost
        self.count_report(value)
        self.advance(branch)

    def _keep_best(self, value: int) -> None:
        super()._keep_best(value)
        self._best_cost = self._own_cost(value)
        for branch in self.branches:
            if branch.child != NONE:
                self._best_cost += self._costs_in(branch.known)[value]
        self.upper_bound = self.guarantee.bound_for(self._best_cost, self._slack)

    def backtrack(self) -> None:
        proved = self.lower_bound.minimum()
        if self.tree.parent is not None:
            self.send(self.tree.parent, BoundedBacktrack(self.best, self._best_cost, proved))
        else:
            self.finish(self._best_cost, self.best, lower_bound=proved)
            self.on_terminate(self.id, Terminate())


bounds_error_of(PlusAgent, _BoundedPlus)


def _require_options(solver: TreeSolver, cache_entries: int, switches: tuple[str, ...]) -> None:
    require_integer("cache_entries", cache_entries, 0)
    for switch in switches:
        require_switch(switch, getattr(solver, switch))


@dataclass(frozen=True)
class PTISABBPlus(SolverWithError):
    """PT-ISABB with four additions, each of which can be turned off. `k` is as in `PTISABB`.

    - `remember`: an agent keeps each entry that it is told, and never asks for it again.
    - `best_first`: the value with the lowest bound is tried next.
    - `minima`: an agent pays at once the least that its side with each pseudo child can cost.
    - `cache`: an agent keeps up to `cache_entries` bounds that its children have proved, and
      empties the cache when it is full.
    """

    k: float = math.inf
    remember: bool = True
    best_first: bool = True
    minima: bool = True
    cache: bool = True
    cache_entries: int = 100_000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_k(self.k)
        _require_options(self, self.cache_entries, SWITCHES)

    @property
    def name(self) -> str:
        return f"pt_isabb_plus_k{self.k}"

    def make_agent(self) -> Agent:
        return PlusAgent(self)
