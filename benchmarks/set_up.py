"""Time and memory to set up 100,000 agents on a tree, and hear their answers, against 10,000."""

import sys
import time
import tracemalloc

from adcop import Agent, Problem
from generators import Recipe
from solvers.plugins.registry import AgentSolver

TURNS = 3


class Idle(Agent):
    def start(self) -> None:
        cost = self.costs.total({}, 0)
        for neighbour in self.neighbours:
            cost += self.costs.disclose(neighbour, 0, 0)
        self.finish(cost, {self.id: 0})


def seconds(problem: Problem) -> float:
    started = time.perf_counter()
    if not (result := AgentSolver(Idle).solve(problem)).finished:
        sys.exit(result.detail)
    return time.perf_counter() - started


def megabytes(problem: Problem) -> float:
    tracemalloc.start()
    seconds(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    usage = []
    for agents in (10_000, 100_000):
        problem = Recipe(graph="tree", agents=agents, domain=3).instance(0, 0)
        usage.append((min(seconds(problem) for _ in range(TURNS)), megabytes(problem)))
        print(f"{agents:,} agents: {usage[-1][0]:.2f} s, {usage[-1][1]:.0f} MB")
    slower, larger = (large / small for small, large in zip(*usage, strict=True))
    print(
        f"Ten times the agents take {slower:.1f} times the time and {larger:.1f} times the memory."
    )


if __name__ == "__main__":
    main()
