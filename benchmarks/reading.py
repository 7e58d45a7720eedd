"""Time and memory to read a file ten times as large: chains of 2,000 and 20,000 agents."""

import tempfile
import timeit
import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np

from adcop import Problem
from adcop.formats import read_problem, write_problem
from solvers import PTISABBPlus


def write_chain(path: Path, form: str, agents: int) -> None:
    links = list(pairwise(range(agents)))
    if form != "pydcop":
        problem = Problem([range(1, 4)] * agents, dict.fromkeys(links, np.eye(3)))
        write_problem(problem, path, form)
        return
    lines = ["objective: min", "domains: {d: {values: [1 .. 3]}}", "variables:"]
    lines += [f"  v{agent}: {{domain: d}}" for agent in range(agents)]
    lines += ["constraints:"]
    lines += [f"  c{a}: {{type: intention, function: v{a} == v{b}}}" for a, b in links]
    path.write_text("\n".join(lines))


def usage(path: Path) -> list[float]:
    seconds = min(
        timeit.repeat(lambda: read_problem(path), "import gc; gc.enable()", number=1, repeat=3)
    )
    tracemalloc.start()
    read_problem(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [path.stat().st_size, seconds, peak]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        for form in ("adcop", "frodo", "pydcop"):
            write_chain(small, form, 2_000)
            write_chain(large, form, 20_000)
            size, time, memory = np.divide(usage(large), usage(small))
            result = PTISABBPlus(4).solve(read_problem(small))
            print(
                f"{form:7}{size:.1f} times the size: {time:.1f} times the time, {memory:.1f} times "
                f"the memory. The chain of 2,000 is {result.status} at {result.cost}."
            )


if __name__ == "__main__":
    main()
