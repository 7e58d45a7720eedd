"""Print the figures of docs/concepts/pt-mbb.md that no sweep's tables give.

Most come from the stored `ablation` sweep. The gains with lookups charged, and those over PT-ISABB+
with its sides handed over, come from new runs, which take about a minute. Name an instance file,
and PT-MBB and DPOP each solve it in a process of their own instead.
"""

import json
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from plus_gains import gains, means_of
from scipy.stats import gmean

from adcop import INFINITY, Agent, Assignment, Row, Solver, Table
from experiments.planning.arguments import load_sweeps
from experiments.planning.instances import load_instances
from solvers.dpop import Side
from solvers.pt_isabb import Util, within_k
from solvers.pt_isabb_handed import HandedAgent, PTISABBHanded
from solvers.pt_isabb_plus import Cpa, PlusAgent, PTISABBPlus
from solvers.pt_mbb import PTMBB, Knowledge, MBBAgent
from solvers.pt_sabb import Branch

TREE = PTMBB().tree
FORMS = ("pt_mbb_k3", "pt_mbb_k4", "pt_mbb")
CONTROLS = ("pt_isabb_handed_k4", *(f"handed_k{k}_{TREE}" for k in (3, 4, 5, 6)))
SAME_K = f"handed_k3_{TREE}"
SOLVE = """
import json, resource, sys
from adcop.formats import read_problem
from solvers.plugins.registry import make_solver
result = make_solver(sys.argv[2]).solve(read_problem(sys.argv[1]))
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([result.cost, result.seconds, megabytes]))
"""


def charge(agent: Agent, table: Table) -> None:
    """One NCLO for each entry looked up. Nothing is kept from the lookup before."""
    agent.costs._clock += agent.domain_size if agent.id in table.scope else 1


class ChargedHandedAgent(HandedAgent):
    def initial_bounds(self, branch: Branch) -> None:
        charge(self, self.child_util[branch.child])
        super().initial_bounds(branch)


class ChargedMBBAgent(MBBAgent):
    def recall(self, child: int) -> Knowledge:
        self.is_new = False
        known = super().recall(child)
        self.costs._clock += 0 if self.is_new else self.domain_size
        return known

    def looked_up(self, tables: list[Table]) -> Knowledge:
        self.is_new = True
        for table in tables:
            charge(self, table)
        return super().looked_up(tables)


class HandedPlusAgent(PlusAgent):
    """PT-ISABB+ after the control's first step. It then has no side to remember or to prepay."""

    def prepare_inference(self) -> None:
        self.prepaid_total = Row(self.domain_size)
        # PlusAgent.start calls on_all_utils once for a leaf, in place of a child's UTIL.
        self.due = len(self.parents) + max(len(self.tree.children), 1)
        for neighbour in self.neighbours:
            if neighbour not in self.parents:
                self.send(neighbour, Side(self.costs.table(neighbour)))

    def on_side(self, parent: int, side: Side) -> None:
        self.costs.fold_side(parent, side.table)
        self.on_all_utils()

    def on_util(self, child: int, util: Util) -> None:
        self.branch_of[child].child_util = util.table
        self.on_all_utils()

    def on_all_utils(self) -> None:
        self.due -= 1
        if self.due:
            return
        if self.tree.parent is None:
            self.on_cpa(self.id, Cpa(Assignment(), INFINITY))
            return
        own = [self.costs.table(parent) for parent in self.parents]
        below = [self.branch_of[child].child_util for child in self.tree.children]
        tables = within_k(self, [self.costs.unary_table(), *own, *below], self.options.k)
        self.send(self.tree.parent, Util(self.join(tables, self.id)))

    def ask_parents(self, value: int) -> None:
        self.costs_due[value] = 0


@dataclass(frozen=True)
class ChargedHanded(PTISABBHanded):
    def make_agent(self) -> Agent:
        return ChargedHandedAgent(self.k)


@dataclass(frozen=True)
class ChargedMBB(PTMBB):
    def make_agent(self) -> Agent:
        return ChargedMBBAgent(self)


@dataclass(frozen=True)
class HandedPlus(PTISABBPlus):
    def make_agent(self) -> Agent:
        return HandedPlusAgent(self)


def show(title: str, table: pd.DataFrame) -> None:
    print(title, table.to_string(float_format="{:,.3f}".format), sep="\n", end="\n\n")


def stored_gains() -> None:
    means = means_of("ablation")

    def overall(over: str) -> pd.DataFrame:
        return gains(means, over).groupby("solver", sort=False).agg(gmean).iloc[:, :3]

    for control in CONTROLS:
        show(f"Gains over {control}:", overall(control).loc[list(FORMS)])
    show("Gains over pt_isabb_k4:", overall("pt_isabb_k4").loc[[*CONTROLS, *FORMS]])
    show(f"All gains over {SAME_K}:", overall(SAME_K).filter(regex="mbb|dpop", axis=0))
    show(f"pt_mbb_k3 over {SAME_K}, by point:", gains(means, SAME_K).loc[["pt_mbb_k3"]])
    largest = means[["largest_table"]].groupby("solver").agg(gmean)
    show("Entries in the largest table:", largest.loc[[*CONTROLS, *FORMS, "dpop"]])


def new_gains() -> None:
    instances, _ = load_instances(load_sweeps("run", "", ["+sweep=ablation"])[0])
    pairs: dict[str, tuple[Solver, Solver]] = {
        "the control at k = 3, lookups charged": (ChargedHanded(3, tree=TREE), ChargedMBB(3)),
        "the control at k = 4, paper's tree, lookups charged": (ChargedHanded(4), ChargedMBB(3)),
        "PT-ISABB+, handed, k = 3": (HandedPlus(3, tree=TREE), PTMBB(3)),
        "PT-ISABB+, handed, k = 4": (HandedPlus(4, tree=TREE), PTMBB(3)),
    }
    rows = {}
    for name, pair in pairs.items():
        counts: dict[str, list[Any]] = {}
        for instance in instances:
            results = [solver.solve(instance.problem) for solver in pair]
            if not all(each.finished and each.cost == results[0].cost for each in results):
                raise SystemExit(f"PT-MBB and {name} do not prove the same optimum")
            counted = [(each.messages, each.nclo, each.traffic_bytes) for each in results]
            counts.setdefault(instance.generator, []).append(counted)
        rows[name] = gmean([np.divide(*np.mean(point, axis=0)) for point in counts.values()])
    show("Gains of pt_mbb_k3 over:", pd.DataFrame(rows, ["messages", "nclo", "traffic_bytes"]).T)


def against_dpop(path: str) -> None:
    def solve(name: str) -> Any:
        command = [sys.executable, "-c", SOLVE, path, name]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    cost, seconds, megabytes = solve("dpop")
    print(f"dpop: cost {cost}, {seconds:.1f} s, {megabytes:.0f} MB")
    for name in ("pt_mbb", "pt_mbb_k7"):
        found = solve(name)
        print(
            f"{name}: cost {found[0]}, {found[1] / seconds:.3f} of DPOP's time, "
            f"{found[2] / megabytes:.3f} of its memory"
        )


def main() -> None:
    if sys.argv[1:]:
        against_dpop(sys.argv[1])
        return
    stored_gains()
    new_gains()


if __name__ == "__main__":
    main()
