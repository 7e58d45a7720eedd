"""The inference of PT-MBB: lower bounds by mini-buckets, passed up the pseudo tree.

Dechter and Rish, "Mini-Buckets: A General Scheme for Bounded Inference", JACM 2003. Matching is
after Ihler and others, "Join-Graph Based Cost-Shifting Schemes", UAI 2012, but by each table's
minima, and not by those of a group's sum. docs/concepts/pt-mbb.md has the method.
"""

from collections.abc import Sequence
from typing import NamedTuple

from adcop import Agent, Knows, Table
from adcop.errors import require_grouping
from solvers.dpop import Side

Scope = tuple[int, ...]


class Scopes(NamedTuple):
    """Whom each table of my UTIL will mention. It depends on the graph alone, so it goes first."""

    scopes: list[Scope]


class Util(NamedTuple):
    """Their sum is a lower bound on my subtree."""

    tables: list[Table]


class Group(NamedTuple):
    agents: set[int]
    members: list[int]


def grouped(scopes: Sequence[Scope], order: Sequence[int], k: float) -> list[Group]:
    """Put each scope, by its position, into the group of at most k agents that it widens least."""
    groups: list[Group] = []
    for position in order:
        scope = set(scopes[position])
        fitting = [group for group in groups if len(group.agents | scope) <= k]
        if fitting:
            group = min(fitting, key=lambda group: len(scope - group.agents))
            group.agents.update(scope)
            group.members.append(position)
        else:
            groups.append(Group(scope, [position]))
    return groups


class MiniBucketAgent(Agent):
    """My bucket is my constraints with my parents, and then the tables from below that name me."""

    knows = Knows.WITH_ANCESTORS
    sends_its_sides = True  # So that it can work while sides are under way.

    def __init__(self, k: float, matching: bool, ahead: bool, small_first: bool) -> None:
        self.k = k
        self.matching = matching
        self.ahead = ahead
        self.small_first = small_first

    def start(self) -> None:
        self.sides_due = len(self.costs.side_senders())
        for neighbour in self.costs.side_recipients():
            self.send(neighbour, Side(self.costs.table(neighbour)))
        for parent in self.tree.parents if self.matching else ():
            if self.costs.is_public(parent):
                self.costs.shift_to_unary(parent)
        self.begin_inference()

    def begin_inference(self) -> None:
        self.scopes: dict[int, list[Scope]] = {}
        self.utils: dict[int, list[Table]] = {}
        self.groups: list[Group] | None = None
        self.go_on()

    def on_side(self, parent: int, side: Side) -> None:
        self.costs.fold_side(parent, side.table)
        if self.matching:
            self.costs.shift_to_unary(parent)
        self.sides_due -= 1
        self.go_on()

    def on_scopes(self, child: int, message: Scopes) -> None:
        self.scopes[child] = message.scopes
        self.go_on()

    def on_util(self, child: int, util: Util) -> None:
        self.utils[child] = util.tables
        self.go_on()

    def go_on(self) -> None:
        children = len(self.tree.children)
        if self.sides_due or len(self.scopes) < children:
            return
        if self.groups is None:
            self.groups = self.plan()
        if len(self.utils) == children:
            self.on_all_utils(self.groups)

    def plan(self) -> list[Group]:
        """Split my bucket, say what will come of it, and do the groups that need no child."""
        if self.tree.parent is None:
            return []
        below = [scope for child in self.tree.children for scope in self.scopes[child]]
        bucket: list[Scope] = [(parent, self.id) for parent in self.tree.parents]
        bucket += [scope for scope in below if self.id in scope]
        groups = self._groups_of(bucket)
        made = [tuple([a for a in sorted(group.agents) if a != self.id]) for group in groups]
        self.send(self.tree.parent, Scopes(made + [s for s in below if self.id not in s]))

        self.own = [self.costs.table(parent) for parent in self.tree.parents]
        self.made: dict[int, Table] = {}
        for at, group in enumerate(groups):
            if self.ahead and max(group.members) < len(self.own):
                tables = self.added_up([self.own[member] for member in group.members])
                self.made[at] = self.join([*tables, self.unary_share(at, groups)], self.id)
        return groups

    def grouping(self, scopes: list[Scope]) -> Sequence[Sequence[int]] | None:
        """Split the positions of my bucket's tables into groups; or return None, as is usual."""
        return None

    def _groups_of(self, bucket: list[Scope]) -> list[Group]:
        chosen = self.grouping([*bucket])
        if chosen is None:
            rank = {agent: at for at, agent in enumerate([*self.tree.separator, self.id])}
            keys = [(-len(scope), sorted(rank[agent] for agent in scope)) for scope in bucket]
            return grouped(bucket, sorted(range(len(bucket)), key=keys.__getitem__), self.k)
        parts = require_grouping(chosen, len(bucket))
        return [Group({a for at in part for a in bucket[at]}, part) for part in parts if part]

    def on_all_utils(self, groups: list[Group]) -> None:
        if self.tree.parent is None:
            self.on_bounds_ready()
            return
        below = [table for child in self.tree.children for table in self.utils[child]]
        bucket = self.own + [table for table in below if self.id in table.scope]
        rest = [at for at in range(len(groups)) if at not in self.made]
        parts = [self.added_up([bucket[member] for member in groups[at].members]) for at in rest]
        if self.matching and len(parts) > 1 and len(bucket) > len(self.own):
            parts = self.match(parts, self.id)
        for at, tables in zip(rest, parts, strict=True):
            self.made[at] = self.join([*tables, self.unary_share(at, groups)], self.id)
        made = [self.made[at] for at in range(len(groups))]
        self.send_util(
            self.tree.parent, made, [table for table in below if self.id not in table.scope]
        )

    def unary_share(self, at: int, groups: list[Group]) -> Table:
        return self.costs.unary_table(at, len(groups))

    def added_up(self, tables: list[Table]) -> list[Table]:
        """Join the tables that fit in a smaller scope, so that the widest join has few to add."""
        if not self.small_first or len(tables) <= 2:
            return tables
        scopes = [table.scope for table in tables]
        order = sorted(range(len(scopes)), key=lambda at: -len(scopes[at]))
        groups = grouped(scopes, order, len({agent for scope in scopes for agent in scope}) - 1)
        parts = [[tables[member] for member in group.members] for group in groups]
        return [part[0] if len(part) == 1 else self.join(self.added_up(part)) for part in parts]

    def send_util(self, parent: int, made: list[Table], passed: list[Table]) -> None:
        self.send(parent, Util(made + passed))

    def on_bounds_ready(self) -> None:
        """Called on a root, when all its children's tables are in."""
