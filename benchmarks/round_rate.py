"""Each local search's rate in the setting of `+sweep=anytime`, by CPU time.

    python benchmarks/round_rate.py [OTHER_CHECKOUT]

DSA and MGM are also set against rounds_limit.c, and DGLS and Max-sum against the other checkout.
A whole run includes its set-up. "In rounds" takes off the time of a run of no rounds, since
rounds_limit.c does not time its own set-up.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any

from against import compare
from limit import built
from measure import yardstick

from adcop import Problem
from generators import random_adcop
from solvers.plugins.registry import make_solver

NAMES = ("dsa", "mgm", "acls", "mcs_mgm", "mgm2_shared", "dgls_shared", "max_sum")
TURNS = 10


def timed(solver: Any, problem: Problem) -> tuple[float, int]:
    """Return a run's CPU time and its messages."""
    started = process_time()
    result = solver.solve(problem)
    if not result.compiled or not result.finished:
        sys.exit(f"{solver.name} did not finish a compiled run: {result.detail}")
    return process_time() - started, result.messages


def main(other: str | None = None) -> None:
    problem = random_adcop(agents=100, domain=10, density=0.1)
    solvers: dict[str, Any] = {name: make_solver(name) for name in NAMES}
    wholes: dict[str, list[tuple[float, int]]] = {name: [] for name in NAMES}
    set_ups: dict[str, list[tuple[float, int]]] = {name: [] for name in NAMES}
    loop, limits = 0.0, {"dsa": 0.0, "mgm": 0.0}
    with tempfile.TemporaryDirectory() as scratch:
        program = built("rounds_limit.c", "-O2", Path(scratch))
        # They take turns, and each keeps its best, because a shared machine's speed drifts.
        for _ in range(TURNS):
            loop = max(loop, yardstick())
            for run in map(json.loads, subprocess.check_output([program]).splitlines()):
                limits[run["solver"]] = max(limits[run["solver"]], run["messages"] / run["seconds"])
            for name, solver in solvers.items():
                wholes[name].append(timed(solver, problem))
                set_ups[name].append(timed(replace(solver, rounds=0), problem))
    print(f"{'yardstick':12}{loop / 1e6:6.1f} million messages a second")
    for name in NAMES:
        (seconds, messages), (set_up, early) = min(wholes[name]), min(set_ups[name])
        rate, in_rounds = messages / seconds, (messages - early) / (seconds - set_up)
        row = f"{name:12}{rate / 1e6:6.1f} million, {rate / loop:5.2f} times the yardstick"
        if limit := limits.get(name):
            row += f", {rate / limit:.2f} of rounds_limit.c ({in_rounds / limit:.2f} in rounds)"
        print(row)
    if other:
        compare(other, ["dgls_shared", "max_sum"], turns=TURNS)


if __name__ == "__main__":
    main(*sys.argv[1:])
