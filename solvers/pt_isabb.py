"""PT-ISABB: inference on one side of each constraint gives the bounds for a search on both.

Deng, Chen, Chen, Jiang and Li, "PT-ISABB: A Hybrid Tree-based Complete Algorithm to Solve
Asymmetric Distributed Constraint Optimization Problems", AAMAS 2019. This module is the inference
of section 3.2. The search is that of pt_sabb.py.

Departures: dimensions beyond k are removed one at a time, joining only the tables that mention
them, which gives the same UTIL without building the full join. The authors' released code also
lets a parent add the minimum of its side with each pseudo child; the paper does not, nor does this.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from adcop import INFINITY, Agent, Assignment, Table
from adcop import TreeSolver as TreeSolver  # A released name.
from adcop.errors import require_integer, unknown
from solvers.options import SolverWithError
from solvers.pt_sabb import Branch, PTSABBAgent

ELIMINATIONS = ("non_local", "local")


class Util(NamedTuple):
    table: Table


def within_k(
    agent: Agent,
    tables: list[Table],
    k: float,
    choose: Callable[[list[int], list[Table]], int] | None = None,
) -> list[Table]:
    """Minimise ancestors out of a sum, by default the highest, until it has k dimensions."""
    mentioned = {other for table in tables for other in table.scope}
    ancestors = [other for other in agent.tree.separator if other in mentioned]
    while len(ancestors) + 1 > k:
        dropped = choose([*ancestors], [*tables]) if choose else ancestors[0]
        reduced = agent.join([table for table in tables if dropped in table.scope], dropped)
        tables = [reduced] + [table for table in tables if dropped not in table.scope]
        ancestors.remove(dropped)
    return tables


def require_k(k: float) -> None:
    if k != math.inf:
        require_integer("k, unless it is infinite,", k, 2)


class PTISABBAgent(PTSABBAgent):
    def __init__(self, k: float, local: bool) -> None:
        self.k = k
        self.local = local
        self.child_util: dict[int, Table] = {}

    def start(self) -> None:
        self.prepare()
        if not self.tree.children:
            self.on_all_utils()

    def on_util(self, child: int, util: Util) -> None:
        if self.local:
            self.child_util[child] = util.table
        else:
            self.child_util[child] = self.join([util.table, self.costs.table(child)], child)
        if len(self.child_util) == len(self.tree.children):
            self.on_all_utils()

    def on_all_utils(self) -> None:
        if self.tree.parent is None:
            self.on_cpa(Assignment(), INFINITY)
            return
        own = [self.costs.table(parent) for parent in self.tree.parents]
        tables = [self.costs.unary_table(), *own, *self.child_util.values()]
        tables = within_k(self, tables, self.k, self.dimension_to_drop)
        self.send(self.tree.parent, Util(self.join(tables, self.id if self.local else None)))

    def dimension_to_drop(self, ancestors: list[int], tables: list[Table]) -> int:
        """Choose one of the ancestors, listed highest first, to minimise out of these tables."""
        return ancestors[0]

    def initial_bounds(self, branch: Branch) -> None:
        table = self.child_util[branch.child]
        table.lookup_row(self.context, self.id, branch.bound)


@dataclass(frozen=True)
class PTISABB(SolverWithError):
    """Branch and bound on a pseudo tree, with lower bounds from a first phase of inference.

    `k`, from 2 up, limits the dimensions of the tables of inference. `elimination` says who
    minimises an agent out of its table: its parent (`"non_local"`), or itself (`"local"`).
    """

    k: float = math.inf
    elimination: str = "non_local"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_k(self.k)
        if self.elimination not in ELIMINATIONS:
            raise unknown("elimination", self.elimination, ELIMINATIONS)

    @property
    def name(self) -> str:
        if self.elimination == "non_local":
            return f"pt_isabb_k{self.k}"
        return "pt_isabb_local" if self.k == math.inf else f"pt_isabb_local_k{self.k}"

    def make_agent(self) -> Agent:
        return PTISABBAgent(self.k, self.elimination == "local")
