"""HS-CAI: a search on a pseudo tree, whose bounds are inferred again for values that stay put.

Chen, Deng, Chen, Zhang and He, "HS-CAI: A Hybrid DCOP Algorithm via Combining Search with
Context-based Inference", AAAI 2020. This module rests on a description of the Java agents of the
authors' group, and not on the paper. docs/concepts/hs-cai.md has the method.

Departures: a child's table is built on only if its context is part of the one to be answered,
since it may be no lower bound otherwise. BACKTRACK carries the solution if that beats the upper
bound, and UTIL the height of its sender.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, InputError, Knows, Row, Table, TreeSolver
from adcop.errors import require_integer
from solvers.mini_buckets import Group, Scope, grouped

NOTHING = Assignment()
NONE = -1
LARGEST_EXPONENT = 60  # No run has 2**60 messages, and a much larger power overflows.


class Util(NamedTuple):
    """A lower bound on my subtree, and the ancestors that were minimised out anywhere in it."""

    table: Table
    dropped: list[int]
    height: int


class Cpa(NamedTuple):
    assignment: Assignment
    upper_bound: float
    has_context: bool  # Whether an ancestor has chosen a context, so that nobody below may.


class Backtrack(NamedTuple):
    """The least cost found in my subtree. Below the upper bound, it is optimal and has values."""

    assignment: Assignment
    cost: float


class Context(NamedTuple):
    context: Assignment


class ContextUtil(NamedTuple):
    """A lower bound on my subtree, which holds only where the ancestors have these values."""

    context: Assignment
    table: Table


class Terminate(NamedTuple):
    pass


class Branch:
    """What I know of one child: its tables, its part in the context, and its search."""

    def __init__(self, child: int, table: Table, dropped: list[int], domain_size: int) -> None:
        self.child = child
        self.dropped = dropped
        self.util = table
        self.held = table  # Its latest table, which was inferred for `held_for`.
        self.held_for = NOTHING
        self.held_agents: list[int] = []
        self.asked_for = NOTHING
        self.is_idle = True
        self.is_awaited = False
        self.value = 0
        self.bound = Row(domain_size)
        self.solutions = [NOTHING] * domain_size

    def table_for(self, values: Assignment) -> Table:
        """Return the held table if its context is part of these values, or else the UTIL."""
        for agent in self.held_agents:
            if agent not in values or values[agent] != self.held_for[agent]:
                return self.util
        return self.held


class HSCAIAgent(Agent):
    knows = Knows.WITH_ANCESTORS

    def __init__(self, k: float, rho: float) -> None:
        self.k = k
        self.rho = rho

    # Inference

    def start(self) -> None:
        self.utils: dict[int, Util] = {}
        self.job = NOTHING  # The context that my parent wants a table for.
        self.has_ended = False
        self.parent = self.tree.parent
        self.groups: dict[tuple[Scope, ...], list[Group]] = {}
        self.bound = Row(self.domain_size)
        self.alone = [NOTHING.extended(self.id, value) for value in range(self.domain_size)]
        self.answers_due = [0] * self.domain_size
        # The lowest agent of the trunk is the first to know each better solution.
        self.offers = self.tree.on_trunk and len(self.tree.children) != 1
        if not self.tree.children:
            self.on_all_utils()

    def on_util(self, child: int, util: Util) -> None:
        self.utils[child] = util
        if len(self.utils) == len(self.tree.children):
            self.on_all_utils()

    def on_all_utils(self) -> None:
        self.branches: list[Branch] = []
        for child in self.tree.children:
            util = self.utils[child]
            above = [agent for agent in util.dropped if agent != self.id]
            self.branches.append(Branch(child, util.table, above, self.domain_size))
        self.branch_of = {branch.child: branch for branch in self.branches}
        self.watched = sorted({agent for branch in self.branches for agent in branch.dropped})
        height = max([util.height + 1 for util in self.utils.values()], default=0)
        exponent = min(self.rho * (self.tree.depth + height), LARGEST_EXPONENT)
        self.threshold = math.floor(self.domain_size**exponent)
        self.cpas = 0
        # For each watched agent, the number of the CPA at which its value will join a context.
        self.joins_at = [self.threshold + 1] * len(self.watched)
        self.has_shared = False  # Whether sharing my own context again would change nothing.
        self.assignment = NOTHING
        if self.parent is None:
            self.on_cpa(self.id, Cpa(NOTHING, INFINITY, False))
        else:
            self.choose_drops()
            dropped = sorted(set(self.watched).union(self.drops))
            self.send(self.parent, Util(self.infer(NOTHING), dropped, height))

    def choose_drops(self) -> None:
        """Keep the lowest k ancestors that my tables mention, and put the rest in their order."""
        parents = self.tree.parents
        below = {agent for branch in self.branches for agent in branch.util.scope}
        mentioned = [agent for agent in self.tree.separator if agent in below or agent in parents]
        drops = sorted(mentioned[: int(max(0, len(mentioned) - self.k))])
        self.joint_drops = [agent for agent in drops if agent not in parents]
        self.joint_drops += [agent for agent in drops if agent in parents and agent in below]
        self.lone_drops = [agent for agent in drops if agent not in below]
        self.drops = drops
        self.constraints = {agent: self.costs.table(agent) for agent in drops if agent in parents}
        # No context changes these, so their smaller sums are made once.
        kept = [self.costs.table(parent) for parent in parents if parent not in drops]
        self.kept = [self.costs.unary_table(), *self.added_up(kept)]

    def infer(self, context: Assignment) -> Table:
        """Return a lower bound on my subtree, with the drops that the context has fixed."""
        unused = [self.table_to_build_on(branch, context) for branch in self.branches]
        terms: list[Table] = []  # The running sum, which is added up only to be minimised.
        for agent in self.joint_drops:
            terms += [table for table in unused if agent in table.scope]
            unused = [table for table in unused if agent not in table.scope]
            if agent in self.constraints:
                terms.append(self.constraints[agent])
            terms = self.without(agent, terms, context)
        for agent in self.lone_drops:
            terms += self.without(agent, [self.constraints[agent]], context)
        return self.join([self.kept[0], *self.added_up(terms + unused + self.kept[1:])], self.id)

    def table_to_build_on(self, branch: Branch, context: Assignment) -> Table:
        # The held table may be for an earlier context, while the one asked for is under way.
        return branch.util if branch.is_idle else branch.table_for(context)

    def without(self, agent: int, terms: list[Table], context: Assignment) -> list[Table]:
        """Take an agent out of a sum: fix it at its value in the context, or minimise it out."""
        if agent in context:
            value = NOTHING.extended(agent, context[agent])
            return [table.fixed(value) if agent in table.scope else table for table in terms]
        return [self.join(self.added_up(terms), agent)]

    def added_up(self, tables: list[Table]) -> list[Table]:
        """Join the tables that fit in a smaller scope, so that the widest join has few to add."""
        if len(tables) <= 2:
            return tables
        scopes = tuple([table.scope for table in tables])
        if scopes not in self.groups:
            order = sorted(range(len(scopes)), key=lambda at: -len(scopes[at]))
            agents = {agent for scope in scopes for agent in scope}
            self.groups[scopes] = grouped(scopes, order, len(agents) - 1)
        parts = [[tables[at] for at in group.members] for group in self.groups[scopes]]
        return [part[0] if len(part) == 1 else self.join(self.added_up(part)) for part in parts]

    # Search

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        has_steady_values = self.watch(cpa.assignment)
        self.assignment = cpa.assignment
        self.upper_bound = cpa.upper_bound
        self.has_context = cpa.has_context
        if has_steady_values and not self.has_context:
            self.choose_context()
        self.costs.kept_totals(self.assignment, self.bound)
        self.best_cost = INFINITY
        self.best_value = NONE
        self.unfinished = len(self.branches)
        if self.unfinished == 0:
            for value in range(self.domain_size):
                self.on_solved(value)
            self.backtrack()
            return
        for value in range(self.domain_size):
            self.answers_due[value] = self.unfinished
        for branch in self.branches:
            branch.table_for(self.assignment).lookup_row(self.assignment, self.id, branch.bound)
            self.bound.add(branch.bound)
        for branch in self.branches:
            self.advance(branch, 0)

    def advance(self, branch: Branch, first: int) -> None:
        """Move a child to my next value that may beat the upper bound."""
        for value in range(first, self.domain_size):
            if self.bound[value] < self.upper_bound:
                branch.value = value
                upper_bound = self.upper_bound - (self.bound[value] - branch.bound[value])
                assignment = self.assignment.extended(self.id, value)
                self.send(branch.child, Cpa(assignment, upper_bound, self.has_context))
                return
        self.unfinished -= 1
        if self.unfinished == 0:
            self.backtrack()

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        branch = self.branch_of[child]
        value = branch.value
        self.bound[value] += report.cost - branch.bound[value]
        branch.solutions[value] = report.assignment
        self.answers_due[value] -= 1
        if self.answers_due[value] == 0:
            self.on_solved(value)
        self.advance(branch, value + 1)

    def on_solved(self, value: int) -> None:
        """Every child has answered for this value, so its bound is the cost of a solution."""
        if self.bound[value] < self.best_cost:
            self.best_cost = self.bound[value]
            if self.best_cost < self.upper_bound:
                self.best_value = value
                self.upper_bound = self.best_cost
                if self.offers:
                    self.offer_solution(self.assignment.merged(self.best()))

    def best(self) -> Assignment:
        if self.best_value == NONE:
            return NOTHING
        best = self.alone[self.best_value]
        for branch in self.branches:
            best = best.merged(branch.solutions[self.best_value])
        return best

    def backtrack(self) -> None:
        if self.parent is not None:
            self.send(self.parent, Backtrack(self.best(), self.best_cost))
        else:
            self.finish(self.best_cost, self.best())
            self.on_terminate(self.id, Terminate())

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        self.has_ended = True
        for child in self.tree.children:
            self.send(child, terminate)

    # Contexts

    def watch(self, assignment: Assignment) -> bool:
        """Return whether an ancestor dropped below me has kept its value long enough."""
        now = self.cpas = self.cpas + 1
        before = self.assignment if now > 1 else assignment
        joins_at = self.joins_at
        has_steady_values = False
        for at, agent in enumerate(self.watched):
            joins = joins_at[at]
            if assignment[agent] != before[agent]:
                if joins < now:
                    self.has_shared = False
                joins = joins_at[at] = now + self.threshold
            if joins <= now:
                has_steady_values = True
                if joins == now:
                    self.has_shared = False
        return has_steady_values

    def choose_context(self) -> None:
        self.has_context = True
        self.job = NOTHING
        if not self.has_shared:
            self.has_shared = True
            context = NOTHING
            for at, agent in enumerate(self.watched):
                if self.joins_at[at] <= self.cpas:
                    context = context.extended(agent, self.assignment[agent])
            self.share(context)

    def share(self, context: Assignment) -> None:
        """Ask each child for a table for its part of the context, unless that has been done."""
        for branch in self.branches:
            part = NOTHING
            for agent in branch.dropped:
                if agent in context:
                    part = part.extended(agent, context[agent])
            branch.is_idle = len(part) == 0
            branch.is_awaited = False
            if not branch.is_idle and part != branch.asked_for and part != branch.held_for:
                branch.is_awaited = True
                branch.asked_for = part
                self.send(branch.child, Context(part))

    def on_context(self, parent: int, request: Context) -> None:
        if not self.has_ended:
            self.job = request.context
            self.has_shared = False
            self.share(self.job)
            self.try_to_answer()

    def on_context_util(self, child: int, reply: ContextUtil) -> None:
        if not self.has_ended:
            branch = self.branch_of[child]
            branch.held = reply.table
            branch.held_for = reply.context
            branch.held_agents = reply.context.keys()
            self.has_shared = False
            branch.is_awaited = False
            if reply.context == branch.asked_for:
                self.try_to_answer()

    def try_to_answer(self) -> None:
        if len(self.job) == 0 or self.parent is None:
            return
        for branch in self.branches:
            if branch.is_awaited:
                return
        for branch in self.branches:
            if not branch.is_idle and len(branch.held_for) == 0:
                branch.is_awaited = True
                return
        self.send(self.parent, ContextUtil(self.job, self.infer(self.job)))


@dataclass(frozen=True)
class HSCAI(TreeSolver):
    """Branch and bound with context-based inference. It reveals half of all private entries.

    - `k`, from 1 up: the most ancestors that a table sent to a parent may mention.
    - `rho`, from 0 up: the larger it is, the longer a value must stay put to join a context.
    """

    k: float = 4
    rho: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k != math.inf:
            require_integer("k, unless it is infinite,", self.k, 1)
        is_number = isinstance(self.rho, Real) and not isinstance(self.rho, bool)
        if not is_number or not 0 <= self.rho < math.inf:
            raise InputError(f"rho must be a finite number from 0 up, not {self.rho!r}")

    @property
    def name(self) -> str:
        return f"hs_cai_k{self.k}"

    def make_agent(self) -> Agent:
        return HSCAIAgent(self.k, float(self.rho))
