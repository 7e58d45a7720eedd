"""DPOP and ADPOP by inference alone. On an asymmetric problem, they give privacy up.

DPOP is by Petcu and Faltings, "A Scalable Method for Multiagent Constraint Optimization", IJCAI
2005. This module rests on how the background of the PT-ISABB paper describes it and ADPOP, and not
on their own papers. Each agent first hands its side of every private constraint to the lower end.

ADPOP here keeps only the lower of the two bounds that its authors propagate, and chooses by it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from adcop import Agent, Assignment, Knows, Row, Table, TreeSolver
from adcop.errors import require_integer
from solvers.pt_isabb import within_k


class Side(NamedTuple):
    table: Table


class Util(NamedTuple):
    table: Table


class Value(NamedTuple):
    context: Assignment


def best_value(tables: list[Table], context: Assignment, agent: int) -> int:
    """Return the first of an agent's values at which the tables' sum is least."""
    size = tables[0].shape[tables[0].scope.index(agent)]
    total, row = Row(size), Row(size)
    for table in tables:
        table.lookup_row(context, agent, row)
        total.add(row)
    return list(total).index(total.minimum())


class DPOPAgent(Agent):
    knows = Knows.WITH_ANCESTORS
    sends_its_sides = True  # So that it can work while sides are under way.

    def __init__(self, k: float = math.inf, exact: bool = True) -> None:
        self.k = k
        self.exact = exact

    def start(self) -> None:
        self.own = [self.costs.unary_table()]  # Then both sides with each parent.
        self.utils: list[Table] = []
        for parent in self.tree.parents:
            if self.costs.is_public(parent):
                self.own.append(self.join([self.costs.table(parent)]))
        for neighbour in self.costs.side_recipients():
            self.send(neighbour, Side(self.costs.table(neighbour)))
        self.go_on()

    def on_side(self, parent: int, side: Side) -> None:
        self.own.append(self.join([side.table, self.costs.table(parent)]))
        self.go_on()

    def on_util(self, child: int, util: Util) -> None:
        self.utils.append(util.table)
        self.go_on()

    def go_on(self) -> None:
        if len(self.own) <= len(self.tree.parents) or len(self.utils) < len(self.tree.children):
            return
        # My own dimension goes too, so the sum may have one more than the UTIL.
        util = self.join(within_k(self, self.own + self.utils, self.k + 1), self.id)
        if self.tree.parent is None:
            self.choose(Assignment(), util.lookup(Assignment()))
        else:
            self.send(self.tree.parent, Util(util))

    def on_value(self, parent: int, value: Value) -> None:
        self.choose(value.context, 0)

    def choose(self, context: Assignment, least: float) -> None:
        """`least` is what inference has found for the whole tree at its root, and 0 elsewhere."""
        value = best_value(self.own + self.utils, context, self.id)
        context = context.extended(self.id, value)
        for child in self.tree.children:
            needed = {agent: context[agent] for agent in self.tree.separator_of(child)}
            self.send(child, Value(Assignment(needed)))
        if self.exact:
            self.finish(least, {self.id: value})
        else:
            cost = sum(table.lookup(context) for table in self.own)
            self.finish(cost, {self.id: value}, lower_bound=least)


@dataclass(frozen=True)
class DPOP(TreeSolver):
    """Dynamic programming on a pseudo tree. It reveals half of all private entries."""

    @property
    def name(self) -> str:
        return "dpop"

    def make_agent(self) -> Agent:
        return DPOPAgent()


@dataclass(frozen=True)
class ADPOP(TreeSolver):
    """An incomplete DPOP whose tables keep at most `k` dimensions. It proves a `lower_bound`.

    The highest ancestors are minimised out of a table that has more.
    """

    complete = False

    k: float = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k != math.inf:
            require_integer("k, unless it is infinite,", self.k, 1)

    @property
    def name(self) -> str:
        return f"adpop_k{self.k}"

    def make_agent(self) -> Agent:
        return DPOPAgent(self.k, exact=False)
