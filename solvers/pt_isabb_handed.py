"""PT-ISABB after PT-MBB's first step: each side is handed to the constraint's lower end.

It is not in any paper. It is the control for PT-MBB: it reveals the same entries, so it shows how
much of PT-MBB's gain comes from that step alone. docs/concepts/pt-mbb.md has the comparison.

An agent then holds both sides of each constraint with its parents. So the search asks for no side,
and a parent has none to add to a child's table, which makes the elimination local.
"""

import math
from dataclasses import dataclass

from adcop import Agent, Knows
from adcop import TreeSolver as TreeSolver  # A released name.
from solvers.dpop import Side
from solvers.options import SolverWithError
from solvers.pt_isabb import PTISABBAgent, Util, require_k


class HandedAgent(PTISABBAgent):
    knows = Knows.WITH_ANCESTORS
    sends_its_sides = True  # So that it can work while sides are under way.

    def __init__(self, k: float) -> None:
        super().__init__(k, local=True)

    def start(self) -> None:
        self.prepare()
        self.sides_due = len(self.costs.side_senders())
        for neighbour in self.costs.side_recipients():
            self.send(neighbour, Side(self.costs.table(neighbour)))
        self.infer_if_ready()

    def on_side(self, parent: int, side: Side) -> None:
        self.costs.fold_side(parent, side.table)
        self.sides_due -= 1
        self.infer_if_ready()

    def on_util(self, child: int, util: Util) -> None:
        self.child_util[child] = util.table
        self.infer_if_ready()

    def infer_if_ready(self) -> None:
        if self.sides_due == 0 and len(self.child_util) == len(self.tree.children):
            self.on_all_utils()

    def ask_parents(self, value: int) -> None:
        """There is nothing to ask, since their sides are in my own tables."""
        self.costs_due[value] = 0


@dataclass(frozen=True)
class PTISABBHanded(SolverWithError):
    """The control for PT-MBB: PT-ISABB after each side is handed to its constraint's lower end.

    `k` limits the dimensions of an agent's sum of tables, its own dimension included.
    """

    k: float = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        require_k(self.k)

    @property
    def name(self) -> str:
        return f"pt_isabb_handed_k{self.k}"

    def make_agent(self) -> Agent:
        return HandedAgent(self.k)
