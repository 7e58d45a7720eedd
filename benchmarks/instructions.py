"""Each solver's instructions, as a share of its instructions in another checkout.

    python benchmarks/instructions.py OTHER_CHECKOUT [SOLVER ...]

It needs Valgrind, whose count does not depend on what else the machine is doing. The default is
every built-in solver. It exits 1 if a solver needs over 3% more, or if a run's counts differ.

"Whole" is one run, with the making of its agents and its inference, but not imports or compiling.
"Later" is that run less the same one cut at half of its messages, so that set-up cancels. It is
left out if it is under a quarter of the run, since it is then mostly noise.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import ROOT

from adcop.building.host import c_compiler
from solvers.plugins.registry import PAPER_SOLVERS, built_in_names

MOST = 1.03
SOLVERS = [*PAPER_SOLVERS, *built_in_names(), "pt_mbb_k3", "dsa+anytime"]
CONTROLS = """
#include <valgrind/callgrind.h>
void begin(void) { CALLGRIND_START_INSTRUMENTATION; }
void zero(void) { CALLGRIND_ZERO_STATS; }
void dump(void) { CALLGRIND_DUMP_STATS; }
"""
RUNNER = """
import ctypes, gc, json, sys
from adcop.simulation import delivery
from adcop.twins.policy import twinning
from generators import random_adcop
from solvers.plugins.registry import make_solver

delivery.perf_counter = lambda: 0.0  # The size of a batch would depend on the time.
callgrind, runs = ctypes.CDLL(sys.argv[1]), []
small, large = random_adcop(14, 6, 0.35), random_adcop(30, 10, 0.2)
with twinning(False):
    for given in sys.argv[2:]:
        name, *switches = given.split("+")
        solver = make_solver(name, **dict.fromkeys(switches, True))
        problem = large if hasattr(solver, "rounds") else small
        result = solver.solve(problem, max_messages=100_000, max_table_mb=20)
        assert result.compiled and result.status != "error", (given, result.detail)
        runs += [(solver, problem, 100_000), (solver, problem, max(result.messages // 2, 1))]
    gc.disable()
    callgrind.begin()
    for solver, problem, messages in runs:
        callgrind.zero()
        result = solver.solve(problem, max_messages=messages, max_table_mb=20)
        callgrind.dump()
        counts = result.messages, result.nclo, result.nclo_paper, result.privacy_loss, result.cost
        print(json.dumps(counts))
"""


class Measured(NamedTuple):
    whole: int
    later: int
    counts: list[str]


def measured(checkout: Path, names: list[str]) -> list[Measured]:
    """Run all the solvers in one process, which Callgrind watches once they have been compiled."""
    with tempfile.TemporaryDirectory() as scratch:
        controls = Path(scratch, "controls.so")
        build = [*(c_compiler() or ["cc"]), "-shared", "-fPIC", "-xc", "-", "-o", str(controls)]
        subprocess.run(build, input=CONTROLS, text=True, check=True)
        valgrind = ["valgrind", "-q", "--tool=callgrind", "--instr-atstart=no"]
        runner = [sys.executable, "-B", "-c", RUNNER, str(controls), *names]
        fixed = {"PYTHONPATH": str(checkout), "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        counts = subprocess.check_output(
            [*valgrind, "--callgrind-out-file=dump", *runner],
            cwd=scratch,
            env=os.environ | fixed,
            text=True,
        ).splitlines()
        totals = [total_in(Path(scratch, f"dump.{at + 1}")) for at in range(len(counts))]
    return [
        Measured(totals[at], totals[at] - totals[at + 1], counts[at : at + 2])
        for at in range(0, len(totals), 2)
    ]


def total_in(dump: Path) -> int:
    return int(dump.read_text().rpartition("totals:")[2])


def main(other: str, *given: str) -> bool:
    """Print the table, and return whether every solver has passed."""
    if not Path(other, "adcop").is_dir():
        sys.exit(f"{other} is not a checkout of this project")
    names, passed = list(dict.fromkeys(given or SOLVERS)), True
    here, there = measured(ROOT, names), measured(Path(other).resolve(), names)
    print(f"{'':22}{'messages':>9}{'millions':>9}{'whole':>7}{'later':>7}")
    for name, ours, theirs in zip(names, here, there, strict=True):
        whole, later = ours.whole / theirs.whole, ours.later / theirs.later
        row = f"{name:22}{json.loads(ours.counts[0])[0]:9}{ours.whole / 1e6:9.0f}"
        is_noise = theirs.later < theirs.whole / 4
        print(f"{row}{whole:7.3f}" if is_noise else f"{row}{whole:7.3f}{later:7.3f}")
        if ours.counts != theirs.counts:
            print(f"  Its counts differ: {ours.counts} here, and {theirs.counts} there.")
        passed &= max(whole, 0 if is_noise else later) <= MOST and ours.counts == theirs.counts
    return passed


if __name__ == "__main__":
    sys.exit(0 if main(*sys.argv[1:]) else 1)
