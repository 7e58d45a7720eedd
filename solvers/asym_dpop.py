"""AsymDPOP: inference in which no side is handed over. This is our reconstruction.

After Deng, Chen, Chen, Zhang and Jiang, "AsymDPOP: Complete Inference for Asymmetric Distributed
Constraint Optimization Problems", IJCAI 2019, of which only the abstract could be read. A variable
is minimised out by its highest neighbour, once that one has added its side. A UTIL is a set of
tables, and only those that mention a variable are joined when it goes.

Our choices: so that no side travels as it stands, an agent sums its sides with its parents into
one table, and adds its side with a lower neighbour to a table that has both already. Of several
variables that are due, the one that leaves the smallest table goes first.
"""

from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from adcop import Agent, Assignment, Table, TreeSolver
from solvers.dpop import best_value


class Util(NamedTuple):
    tables: list[Table]
    eliminators: dict[int, int]  # The highest neighbour of each variable that is left from below.


class Value(NamedTuple):
    context: Assignment


def size_without(variable: int, tables: list[Table]) -> int:
    """Return the entries of the table that eliminating a variable would leave."""
    sizes: dict[int, int] = {}
    for table in tables:
        if variable in table.scope:
            sizes.update(zip(table.scope, table.shape, strict=True))
    return prod(sizes.values()) // sizes[variable]


class AsymDPOPAgent(Agent):
    def start(self) -> None:
        self.utils: dict[int, Util] = {}
        self.eliminated: list[tuple[int, list[Table]]] = []  # In order, each with its tables.
        if not self.tree.children:
            self.on_all_utils()

    def on_util(self, child: int, util: Util) -> None:
        self.utils[child] = util
        if len(self.utils) == len(self.tree.children):
            self.on_all_utils()

    def on_all_utils(self) -> None:
        upper = [self.costs.table(parent) for parent in self.tree.parents]
        tables = [self.join([self.costs.unary_table(), *upper])]
        eliminators: dict[int, int] = {}
        for child in self.tree.children:
            tables += self.utils[child].tables
            eliminators.update(self.utils[child].eliminators)
        due = [variable for variable in eliminators if eliminators[variable] == self.id]
        for neighbour in self.neighbours:
            if neighbour in eliminators:
                self.add_side(neighbour, tables)
        while due:
            variable = min([(size_without(other, tables), other) for other in due])[1]
            tables = self.eliminate(variable, tables)
            due.remove(variable)
            del eliminators[variable]

        if self.tree.parent is None:
            [optimum] = self.eliminate(self.id, tables)
            self.choose(Assignment(), optimum.lookup(Assignment()))
        else:
            eliminators[self.id] = self.tree.parents[0]
            self.send(self.tree.parent, Util(tables, eliminators))

    def add_side(self, neighbour: int, tables: list[Table]) -> None:
        """There is such a table, since the neighbour has added its own side with me."""
        both = [table for table in tables if neighbour in table.scope and self.id in table.scope]
        smallest = min(both, key=lambda table: table.size)
        tables[tables.index(smallest)] = self.join([smallest, self.costs.table(neighbour)])

    def eliminate(self, variable: int, tables: list[Table]) -> list[Table]:
        joined = [table for table in tables if variable in table.scope]
        self.eliminated.append((variable, joined))
        rest = [table for table in tables if variable not in table.scope]
        return [*rest, self.join(joined, variable)]

    def on_value(self, parent: int, value: Value) -> None:
        self.choose(value.context, 0)

    def choose(self, context: Assignment, optimum: float) -> None:
        for variable, tables in reversed(self.eliminated):
            context = context.extended(variable, best_value(tables, context, variable))
        for child in self.tree.children:
            scopes = [table.scope for table in self.utils[child].tables]
            needed = {agent: context[agent] for scope in scopes for agent in scope}
            self.send(child, Value(Assignment(needed)))
        self.finish(optimum, {self.id: context[self.id]})


@dataclass(frozen=True)
class AsymDPOP(TreeSolver):
    """Our reconstruction of AsymDPOP: dynamic programming in which no side is handed over."""

    @property
    def name(self) -> str:
        return "asym_dpop"

    def make_agent(self) -> Agent:
        return AsymDPOPAgent()
