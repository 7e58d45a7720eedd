"""PT-MBB: half of all entries are handed over, and a search runs under mini-bucket bounds.

The search is AND/OR branch and bound with a cache (Marinescu and Dechter, Artificial Intelligence
173, 2009), spread over the agents. mini_buckets.py makes its bounds. No novelty is claimed.
docs/concepts/pt-mbb.md shows why it is complete, and what each switch is worth.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Row, Table
from adcop import TreeSolver as TreeSolver  # A released name.
from adcop.errors import require_integer, require_switch  # noqa: F401 (released names)
from adcop.limits import MEGABYTE
from solvers.mini_buckets import MiniBucketAgent
from solvers.options import SolverWithError
from solvers.pt_isabb import require_k
from solvers.pt_isabb_plus import Backtrack, Cpa, _require_options
from solvers.pt_sabb import Terminate
from solvers.tree_search import BoundedBacktrack, BoundedCpa, TreeSearchAgent, bounds_error_of

NONE = -1
FIRST_K = 2
ENTRIES_A_MEGABYTE = MEGABYTE // 8
SWITCHES = ("matching", "ahead", "small_first", "lazy", "cache")


class Knowledge(NamedTuple):
    """For each of my values, a lower bound on a child's subtree. With a solution, it is exact."""

    bounds: list[float]
    solutions: list[Assignment | None]


class MBBAgent(MiniBucketAgent, TreeSearchAgent):
    def __init__(self, options: "PTMBB") -> None:
        k = FIRST_K if options.k is None else options.k
        super().__init__(k, options.matching, options.ahead, options.small_first)
        self.options = options
        self.lazy = options.lazy

    def begin_inference(self) -> None:
        self.children = self.tree.children
        self.row, self.sums = Row(self.domain_size), Row(self.domain_size)
        self.cache: dict[tuple[int, ...], Knowledge] = {}
        self.cache_room = self.options.cache_entries // self.domain_size
        # A subtree that depends on all my ancestors never meets the same values twice.
        self.key_agents: dict[int, list[int]] = {}
        for child in self.children if self.options.cache and self.cache_room else ():
            others = [agent for agent in self.tree.separator_of(child) if agent != self.id]
            if len(others) < self.tree.depth:
                self.key_agents[child] = others
        self._prepare_offers(has_cache=bool(self.key_agents))
        super().begin_inference()

    def on_bounds_ready(self) -> None:
        self.on_cpa(self.id, Cpa(Assignment(), INFINITY))

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        self.context = cpa.assignment
        self.upper_bound = cpa.upper_bound
        self.best = Assignment()
        self.known = [self.recall(child) for child in self.children]
        self.is_open = [True] * self.domain_size
        if self.lazy:
            self.own_cost = [self.read_up_to(value, 0) for value in range(self.domain_size)]
        else:
            self.costs.kept_totals(self.context, self.row)
            self.own_cost = list(self.row)
        self.bound = self.own_cost.copy()
        for known in self.known:
            for value in range(self.domain_size):
                self.bound[value] += known.bounds[value]
        self._first_value()
        self.value = NONE
        self.advance()

    def recall(self, child: int) -> Knowledge:
        """Return what the child has proved for these values, or else what its tables say."""
        if child not in self.key_agents:
            return self._first_knowledge(child)
        key = (child, *[self.context[agent] for agent in self.key_agents[child]])
        if key not in self.cache:
            if len(self.cache) == self.cache_room:
                self.cache.clear()
            self.cache[key] = self._first_knowledge(child)
        return self.cache[key]

    def _first_knowledge(self, child: int) -> Knowledge:
        known = self.looked_up(self.utils[child])
        self.initial_bounds(child, known.bounds)
        return known

    def initial_bounds(self, child: int, bounds: list[float]) -> None:
        """Change the lower bounds that the child's tables give, one for each of my values."""

    def looked_up(self, tables: list[Table]) -> Knowledge:
        self.sums.fill(0)
        for table in tables:
            table.lookup_row(self.context, self.id, self.row)
            self.sums.add(self.row)
        return Knowledge(list(self.sums), [None] * self.domain_size)

    def read_up_to(self, value: int, limit: float) -> float:
        return self.costs.kept_total(self.context, value, limit)

    def next_value(self) -> int:
        """Close and return the open value with the lowest bound, unless none can be the best."""
        if self._successors is not None:
            return self._next_in_order(self._successors[self.value])  # At NONE is the first.
        while True:
            chosen, least, runner_up = NONE, self.upper_bound, self.upper_bound
            for value in range(self.domain_size):
                if self.is_open[value] and self.bound[value] < runner_up:
                    if self.bound[value] < least:
                        chosen, least, runner_up = value, self.bound[value], least
                    else:
                        runner_up = self.bound[value]
            if chosen == NONE:
                return NONE
            # Its entries are read only until it falls behind.
            behind = min(runner_up + 1, self.upper_bound)
            if self.lazy:
                below = least - self.own_cost[chosen]
                self.own_cost[chosen] = self.read_up_to(chosen, behind - below)
                self.bound[chosen] = self.own_cost[chosen] + below
            if self.bound[chosen] < behind:
                self.is_open[chosen] = False
                return chosen

    def _next_in_order(self, value: int) -> int:
        while value < self.domain_size:
            if self.lazy and self.bound[value] < self.upper_bound:
                below = self.bound[value] - self.own_cost[value]
                self.own_cost[value] = self.read_up_to(value, self.upper_bound - below)
                self.bound[value] = self.own_cost[value] + below
            if self.bound[value] < self.upper_bound:
                self.is_open[value] = False
                return value
            value = self._value_after(value)
        return NONE

    def advance(self) -> None:
        """Ask the next child that has not solved my value, or go on to the next value."""
        while True:
            if self.value == NONE or self.bound[self.value] >= self.upper_bound:
                self.value = self.next_value()
            if self.value == NONE:
                self.backtrack()
                return
            for at, known in enumerate(self.known):
                if known.solutions[self.value] is None:
                    self.asked = known
                    elsewhere = self.bound[self.value] - known.bounds[self.value]
                    assignment = self.context.extended(self.id, self.value)
                    self.send(self.children[at], Cpa(assignment, self.upper_bound - elsewhere))
                    return
            self.upper_bound = self.bound[self.value]
            self.best = Assignment().extended(self.id, self.value)
            for known in self.known:
                self.best = self.best.merged(known.solutions[self.value] or self.best)
            if self._offers:
                self._offer(self.context, self.best)

    def on_backtrack(self, child: int, report: Backtrack) -> None:
        self.bound[self.value] += report.cost - self.asked.bounds[self.value]
        self.asked.bounds[self.value] = report.cost
        self.asked.solutions[self.value] = report.assignment or None
        self.advance()

    def backtrack(self) -> None:
        if self.tree.parent is not None:
            self.send(self.tree.parent, Backtrack(self.best, min(self.bound)))
        else:
            self.finish(self.upper_bound, self.best)
            self.on_terminate(self.id, Terminate())

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        for child in self.children:
            self.send(child, terminate)


class _BoundedKnowledge(NamedTuple):
    bounds: list[float]
    solutions: list[Assignment | None]
    costs: list[float]  # Of the solutions, and infinite where there is none.


class _BoundedMBB(MBBAgent):
    """The search with an error. A known solution serves if it is near enough to its bound."""

    known: list[_BoundedKnowledge]  # type: ignore[assignment]
    asked: _BoundedKnowledge  # type: ignore[assignment]

    def begin_inference(self) -> None:
        self._prepare_slack()
        self._best_cost = INFINITY
        super().begin_inference()

    def on_bounded_cpa(self, parent: int, cpa: BoundedCpa) -> None:
        self._slack = cpa.slack
        self._best_cost = INFINITY
        self.on_cpa(parent, Cpa(cpa.assignment, cpa.upper_bound))

    def _first_knowledge(self, child: int) -> _BoundedKnowledge:  # type: ignore[override]
        known = super()._first_knowledge(child)
        return _BoundedKnowledge(known.bounds, known.solutions, [INFINITY] * self.domain_size)

    def advance(self) -> None:
        while True:
            if self.value == NONE or self.bound[self.value] >= self.upper_bound:
                self.value = self.next_value()
            if self.value == NONE:
                self.backtrack()
                return
            value = self.value
            cost = self.own_cost[value]
            for at, known in enumerate(self.known):
                slack = self._slack_for(self.children[at], self.own_cost[value])
                if self.guarantee.bound_for(known.costs[value], slack) > known.bounds[value]:
                    self.asked = known
                    limit = self.upper_bound - (self.bound[value] - known.bounds[value])
                    assignment = self.context.extended(self.id, value)
                    self.send(self.children[at], BoundedCpa(assignment, limit, slack))
                    return
                cost += known.costs[value]
            self._best_cost = cost
            self.upper_bound = self.guarantee.bound_for(cost, self._slack)
            self.best = Assignment().extended(self.id, value)
            for known in self.known:
                self.best = self.best.merged(known.solutions[value] or self.best)
            if self._offers:
                self._offer(self.context, self.best)

    def on_bounded_backtrack(self, child: int, report: BoundedBacktrack) -> None:
        known, value = self.asked, self.value
        if report.lower_bound > known.bounds[value]:
            self.bound[value] += report.lower_bound - known.bounds[value]
            known.bounds[value] = report.lower_bound
        if report.cost < known.costs[value]:
            known.solutions[value] = report.assignment
            known.costs[value] = report.cost
        self.advance()

    def backtrack(self) -> None:
        proved = min(self.bound)
        if self.tree.parent is not None:
            self.send(self.tree.parent, BoundedBacktrack(self.best, self._best_cost, proved))
        else:
            self.finish(self._best_cost, self.best, lower_bound=proved)
            self.on_terminate(self.id, Terminate())


bounds_error_of(MBBAgent, _BoundedMBB)


class Forecast(NamedTuple):
    """The entries of my subtree's tables, and about how many they would have at the next k."""

    entries: int
    next_entries: int
    next_largest: int  # No one table would have more, even on the way to another.


class Deadline(NamedTuple):
    nclo: float


class GiveUp(NamedTuple):
    pass


class Restart(NamedTuple):
    k: float


class RisingAgent(MBBAgent):
    """Raises k whenever the search has cost as many NCLOs as the next inference would."""

    def begin_inference(self) -> None:
        self.began = self.costs.nclo()
        self.deadline = INFINITY
        self.entries = self.next_entries = self.next_largest = 0
        self.gauge("final_k", self.k)
        super().begin_inference()

    def on_forecast(self, child: int, forecast: Forecast) -> None:
        self.entries += forecast.entries
        self.next_entries += forecast.next_entries
        self.next_largest = max(self.next_largest, forecast.next_largest)

    def send_util(self, parent: int, made: list[Table], passed: list[Table]) -> None:
        sizes: dict[int, int] = {}
        for table in made + passed:
            sizes.update(zip(table.scope, table.shape, strict=True))
        next_count = math.ceil(len(made) * (self.k - 1) / self.k)
        own = Forecast(
            sum(table.size for table in made),
            next_count * self.next_size([*sizes.values()]),
            self.next_size([*sizes.values(), self.domain_size]),
        )
        self.on_forecast(self.id, own)
        self.send(parent, Forecast(self.entries, self.next_entries, self.next_largest))
        super().send_util(parent, made, passed)

    def next_size(self, sizes: list[int]) -> int:
        return math.prod(sorted(sizes, reverse=True)[: int(self.k)])

    def on_bounds_ready(self) -> None:
        needed = max(self.next_entries, self.next_largest)
        if self.entries < self.next_entries and needed <= self.table_limit() * ENTRIES_A_MEGABYTE:
            now = self.costs.nclo()
            next_cost = (now - self.began) * self.next_entries // self.entries
            self.on_deadline(self.id, Deadline(now + next_cost))
        super().on_bounds_ready()

    def on_deadline(self, parent: int, deadline: Deadline) -> None:
        self.deadline = deadline.nclo
        for child in self.children:
            self.send(child, deadline)

    def on_cpa(self, parent: int, cpa: Cpa) -> None:
        if self.costs.nclo() > self.deadline:
            self.on_give_up(self.id, GiveUp())
        else:
            super().on_cpa(parent, cpa)

    def on_give_up(self, child: int, give_up: GiveUp) -> None:
        if self.tree.parent is None:
            self.on_restart(self.id, Restart(self.k + 1))
        else:
            self.send(self.tree.parent, give_up)

    def on_restart(self, parent: int, restart: Restart) -> None:
        self.k = restart.k
        self._measures.keep_offer()
        for child in self.children:
            self.send(child, restart)
        self.begin_inference()


@dataclass(frozen=True)
class PTMBB(SolverWithError):
    """Branch and bound under mini-bucket bounds. It reveals half of all private entries.

    - `k`: the most agents that a group of tables may mention. If None, it rises as needed.
    - `matching`: the groups share out their minima, as in `Agent.match`.
    - `ahead`: groups that need no child's table are computed without waiting for the children.
    - `small_first`: a group's smaller tables are added up first.
    - `lazy`: a value's entries are read only until its bound falls behind another value's.
    - `cache`, `cache_entries`: as in `PTISABBPlus`.
    """

    k: float | None = None
    matching: bool = True
    ahead: bool = True
    small_first: bool = True
    lazy: bool = True
    cache: bool = True
    cache_entries: int = 100_000
    tree: str = field(default="least_height", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None:
            require_k(self.k)
        _require_options(self, self.cache_entries, SWITCHES)

    @property
    def name(self) -> str:
        return "pt_mbb" if self.k is None else f"pt_mbb_k{self.k}"

    def make_agent(self) -> Agent:
        return RisingAgent(self) if self.k is None else MBBAgent(self)
