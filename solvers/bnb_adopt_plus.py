"""BnB-ADOPT+: asynchronous depth-first branch and bound that leaves out redundant messages.

BnB-ADOPT is by Yeoh, Felner and Koenig (2010), and the "+" by Gutierrez and Meseguer (2010). The
rules come from the Java agent of the PT-ISABB authors' group, and not from those papers.

It departs from that agent in these ways, which docs/concepts/bnb-adopt.md explains:

- An unknown upper bound is infinite, and not a large number.
- A COST carries the values that achieve its upper bound, so that the root knows the solution.
- A parent's value that arrives in a COST changes the agent's own costs, as one in a VALUE does.
- A stamp counts announced changes of value. An agent that has missed one repeats its COST.
- Under a guarantee, the root lowers its limit, and with it every threshold.
"""

from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, AsyncAgent, Knows, Row
from solvers.options import SolverWithError

UNBOUNDED = INFINITY  # An upper bound or a threshold, while none is known.
UNKNOWN = -1  # The value and the stamp of an ancestor that I have not heard of.
NOBODY = -1
NO_SOLUTION = Assignment()


class Value(NamedTuple):
    value: int
    stamp: int
    threshold: float


class Cost(NamedTuple):
    """Bounds on my subtree. `context` and `stamps` follow the order of my separator."""

    context: list[int]
    stamps: list[int]
    lower: float
    upper: float
    solution: Assignment
    wants_threshold: bool


class Terminate(NamedTuple):
    pass


class Child:
    """What I know of one child's subtree, for each of my values, and what I last told the child."""

    def __init__(self, agent: int, places: list[int], size: int) -> None:
        self.agent = agent
        self.places = places  # Where my context has its separator, whose last member is me.
        self.lower = Row(size)
        self.upper = Row(size, UNBOUNDED)
        self.solutions = [NO_SOLUTION] * size
        self.threshold = UNBOUNDED
        self.wants_threshold = False


def first_at(row: Row, cost: float) -> int:
    """Return the first value that has this cost."""
    value = 0
    while row[value] != cost:
        value += 1
    return value


class BnBADOPTPlusAgent(AsyncAgent):
    complete = True
    can_bound_error = True
    knows = Knows.WITH_ANCESTORS

    def __init__(self) -> None:
        self.stamp, self.announced = 0, UNKNOWN
        self.sent_lower = self.sent_upper = 0.0
        self.owes_cost = self.is_ending = self.has_ended = False
        self.best_cost = self.good_enough = UNBOUNDED  # Only a root changes these.

    def start(self) -> None:
        tree, size = self.tree, self.domain_size
        self.parent = NOBODY if tree.parent is None else tree.parent
        self.separator, self.pseudo_children = tree.separator, tree.pseudo_children
        self.place_of: dict[int, int] = {agent: at for at, agent in enumerate(self.separator)}
        self.parent_places: list[int] = [self.place_of[agent] for agent in tree.parents]
        self.is_parent = [agent in tree.parents for agent in self.separator]
        self.context = [0 if is_parent else UNKNOWN for is_parent in self.is_parent]
        self.stamps = self.context.copy()
        self.children = [
            Child(below, [self.place_of[agent] for agent in tree.separator_of(below)[:-1]], size)
            for below in tree.children
        ]
        self.child_of: dict[int, Child] = {child.agent: child for child in self.children}
        self.dependants: list[list[Child]] = [
            [child for child in self.children if place in child.places]
            for place in range(len(self.separator))
        ]
        self.unary, self.own_cost = self.costs.unary_row(), self.costs.unary_row()
        self.lower, self.upper = Row(size), Row(size)
        self.read_own_costs()
        self.restart()
        self.after_messages()

    def read_own_costs(self) -> None:
        base = self.unary
        for place in self.parent_places:
            self.costs.add_row(self.separator[place], self.context[place], base, self.own_cost)
            base = self.own_cost

    def restart(self) -> None:
        """Begin the search of a new context, at the first value of least lower bound."""
        lower, upper = self.lower, self.upper
        lower.fill(0.0)
        upper.fill(0.0)
        lower.add(self.own_cost)
        upper.add(self.own_cost)
        for child in self.children:
            lower.add(child.lower)
            upper.add(child.upper)
        # Not `value`, which the simulator takes for the answer of a local search.
        self.choice = first_at(lower, lower.minimum())
        self.threshold = UNBOUNDED
        self.wants_threshold = True

    def learn(self, place: int, value: int, stamp: int) -> bool:
        """Store an ancestor's newer value. Return whether it replaces another value."""
        before = self.context[place]
        self.context[place] = value
        self.stamps[place] = stamp
        if before == UNKNOWN:
            # Only an infinite bound can be final before the whole context is known.
            self.owes_cost = self.owes_cost or self.sent_lower == INFINITY
            return False
        # Even if the value is the same: my parent may have seen another, and dropped my bounds.
        self.owes_cost = True
        if before == value:
            return False
        for child in self.dependants[place]:
            child.lower.fill(0.0)
            child.upper.fill(UNBOUNDED)
        return True

    def on_value(self, ancestor: int, message: Value) -> None:
        if self.has_ended:
            return
        place = self.place_of[ancestor]
        if message.stamp > self.stamps[place] and self.learn(place, message.value, message.stamp):
            self.read_own_costs()
            self.restart()
        if ancestor == self.parent:
            self.threshold = message.threshold

    def on_cost(self, sender: int, cost: Cost) -> None:
        if self.has_ended:
            return
        child = self.child_of[sender]
        child.wants_threshold = cost.wants_threshold
        has_changed = parent_has_changed = False
        agrees = True
        places, their_stamps, stamps = child.places, cost.stamps, self.stamps
        for at in range(len(places)):
            place, stamp = places[at], their_stamps[at]
            if stamp == stamps[place]:
                continue
            if stamp < stamps[place]:
                agrees = agrees and (stamp == UNKNOWN or cost.context[at] == self.context[place])
            elif self.learn(place, cost.context[at], stamp):
                has_changed = True
                parent_has_changed = parent_has_changed or self.is_parent[place]
        if parent_has_changed:
            self.read_own_costs()
        if agrees:
            value = cost.context[len(places)]
            self.tighten(child, value, cost.lower, cost.upper, cost.solution)
        if has_changed:
            self.restart()

    def tighten(
        self, child: Child, value: int, lower: float, upper: float, solution: Assignment
    ) -> None:
        if lower > child.lower[value]:
            child.lower[value] = lower
        if upper < child.upper[value]:
            child.upper[value] = upper
            child.solutions[value] = solution
        lower = upper = self.own_cost[value]
        for each in self.children:
            lower += each.lower[value]
            upper += each.upper[value]
        self.lower[value] = lower
        self.upper[value] = upper

    def on_terminate(self, parent: int, terminate: Terminate) -> None:
        self.is_ending = True

    def after_messages(self) -> None:
        """Decide: keep or change my value, and tell my neighbours whatever is new to them."""
        if self.has_ended:
            return
        lower, upper = self.lower.minimum(), self.upper.minimum()
        limit = min(self.threshold, upper)
        if self.parent == NOBODY:
            self.judge(lower, upper)
            limit = min(limit, self.good_enough)
        if self.lower[self.choice] >= limit:
            self.choice = self.most_promising(lower)
        if self.is_ending:
            self.has_ended = True
            for child in self.children:
                self.send(child.agent, Terminate())
        self.send_values(limit)
        if self.parent != NOBODY:
            self.send_cost(lower, upper)

    def judge(self, lower: float, upper: float) -> None:
        """As the root, offer a better solution, and finish once the bounds are close enough."""
        if upper < self.best_cost:
            self.best_cost = upper
            self.good_enough = self.guarantee.bound_for(upper, self.guarantee.slack_of_root(self))
            self.offer_solution(self.solution_at(upper), upper)
        if lower >= self.good_enough:
            self.finish(upper, self.solution_at(upper), lower_bound=lower)
            self.is_ending = True

    def most_promising(self, lower: float) -> int:
        """Return the first value of least upper bound, among those with this lower bound."""
        best = UNKNOWN
        for value in range(self.domain_size):
            if self.lower[value] == lower and (
                best == UNKNOWN or self.upper[value] < self.upper[best]
            ):
                best = value
        return best

    def solution_at(self, upper: float) -> Assignment:
        """Return values for my subtree that cost `upper`, the least of my upper bounds."""
        if upper >= UNBOUNDED:
            return NO_SOLUTION
        value = first_at(self.upper, upper)
        below = NO_SOLUTION
        for child in self.children:
            part = child.solutions[value]
            below = part if below is NO_SOLUTION else below.merged(part)
        return below.extended(self.id, value)

    def send_values(self, limit: float) -> None:
        value = self.choice
        is_new = value != self.announced
        if is_new:
            # My neighbours begin by taking me to have my first value, with stamp 0.
            if value != 0 or self.announced != UNKNOWN:
                self.stamp += 1
            self.announced = value
        for child in self.children:
            threshold = self.threshold_of(child, limit)
            if is_new or child.wants_threshold or threshold != child.threshold:
                child.threshold = threshold
                child.wants_threshold = False
                self.send(child.agent, Value(value, self.stamp, threshold))
        if is_new:
            for pseudo_child in self.pseudo_children:
                self.send(pseudo_child, Value(value, self.stamp, UNBOUNDED))

    def threshold_of(self, child: Child, limit: float) -> float:
        """Return the cost of the child's subtree at which my value would reach the limit."""
        elsewhere = self.own_cost[self.choice]
        for sibling in self.children:
            if sibling is not child:
                elsewhere += sibling.lower[self.choice]
        return limit - elsewhere if elsewhere < INFINITY else -INFINITY

    def send_cost(self, lower: float, upper: float) -> None:
        if (
            self.owes_cost
            or self.wants_threshold
            or lower != self.sent_lower
            or upper != self.sent_upper
        ):
            solution = self.solution_at(upper)
            self.send(
                self.parent,
                Cost(self.context, self.stamps, lower, upper, solution, self.wants_threshold),
            )
            self.sent_lower, self.sent_upper = lower, upper
            self.owes_cost = self.wants_threshold = False


@dataclass(frozen=True)
class BnBADOPTPlus(SolverWithError):
    """Asynchronous branch and bound on a pseudo tree. It reveals half of all private entries.

    The cost of its answer is at most (1 + `error`) times the optimum, plus `absolute_error`.
    """

    @property
    def name(self) -> str:
        return "bnb_adopt_plus"

    def make_agent(self) -> Agent:
        return BnBADOPTPlusAgent()
