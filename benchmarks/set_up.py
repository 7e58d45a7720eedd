"""How the CPU time and the memory of a run grow from 2,000 agents to 20,000.

    python benchmarks/set_up.py [SOLVER ...] [--rounds N]

Each local search, by default DSA, runs on sparse random graphs with two constraints an agent. The
runs are short, so that they are mostly set-up. It exits 1 if ten times the agents take over 15
times the time or the memory.
"""

import argparse
import gc
import sys
import tracemalloc
from dataclasses import replace
from time import process_time

from adcop import Problem, Solver
from generators import random_adcop
from solvers.plugins.registry import make_solver

AGENTS = (2_000, 20_000)
MOST = 15
TURNS = 5


def solve(solver: Solver, problem: Problem) -> None:
    if not (result := solver.solve(problem)).finished or not result.compiled:
        sys.exit(f"{solver.name} did not finish a compiled run: {result.detail}")


def seconds(solver: Solver, problem: Problem) -> float:
    gc.collect()  # What earlier runs have left. The collector's passes during this run count.
    started = process_time()
    solve(solver, problem)
    return process_time() - started


def megabytes(solver: Solver, problem: Problem) -> float:
    tracemalloc.start()
    solve(solver, problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=["dsa"])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    problems = [random_adcop(agents, 3, 4 / agents) for agents in AGENTS]
    is_linear = True
    for name in options.solvers:
        solver = make_solver(name)
        if hasattr(solver, "rounds"):
            solver = replace(solver, rounds=options.rounds)  # type: ignore[type-var]
        solve(solver, random_adcop(10, 3, 0.4))  # It is compiled, and has its twin.
        # The sizes take turns, and each keeps its best, because a shared machine's speed drifts.
        turns = [[seconds(solver, problem) for problem in problems] for _ in range(TURNS)]
        times = [min(each) for each in zip(*turns, strict=True)]
        sizes = [megabytes(solver, problem) for problem in problems]
        for agents, time, size in zip(AGENTS, times, sizes, strict=True):
            print(f"{name}, {agents:,} agents: {time:.2f} s, {size:.0f} MB")
        slower, larger = times[1] / times[0], sizes[1] / sizes[0]
        print(f"Ten times the agents take {slower:.1f} times the time, {larger:.1f} the memory.")
        is_linear &= max(slower, larger) <= MOST
    sys.exit(0 if is_linear else 1)


if __name__ == "__main__":
    main()
