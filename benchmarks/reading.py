"""Time and memory to read a file ten times as large: chains of 1,000 and 10,000 agents."""

import statistics
import tempfile
import time
import timeit
import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np

from adcop import Problem
from adcop.formats import FORMATS, read_problem, write_problem
from solvers import DPOP

FUNCTIONS = {
    "pydcop": "{} == {}",
    "ternary": "{} + {} == {}",
    "rounded": "3.1622776601683795 * ({} - {})",
}


def write_chain(path: Path, form: str, agents: int) -> None:
    links = list(pairwise(range(agents)))
    if form in FORMATS:
        problem = Problem([range(1, 4)] * agents, dict.fromkeys(links, np.eye(3)))
        write_problem(problem, path, form, lambda _: None)
    elif form == "predicates":
        path.write_text(with_predicates(agents))
    else:
        function = FUNCTIONS[form]
        lines = ["objective: min", "domains: {d: {values: [1 .. 3]}}", "variables:"]
        lines += [f"  v{agent}: {{domain: d}}" for agent in range(agents)]
        lines += ["constraints:"]
        for at in range(agents - 2):
            text = function.format(*(f"v{at + step}" for step in range(3)))
            lines.append(f"  c{at}: {{type: intention, function: {text}}}")
        path.write_text("\n".join(lines))


def with_predicates(agents: int) -> str:
    variables = "".join(f'<variable name="v{at}" domain="d"/>' for at in range(agents))
    constraints = "".join(
        f'<constraint scope="v{at} v{at + 1}" reference="apart">'
        f"<parameters>v{at} v{at + 1} {at}</parameters></constraint>"
        for at in range(agents - 1)
    )
    return (
        f'<instance><domains><domain name="d">1..3</domain></domains><variables>{variables}'
        '</variables><predicates><predicate name="apart"><parameters>int x int y int k</parameters>'
        "<expression><functional>ne(add(x,k),y)</functional></expression></predicate></predicates>"
        f"<constraints>{constraints}</constraints></instance>"
    )


def read(path: Path) -> Problem:
    return read_problem(path, lambda _: None)


def seconds(path: Path, times: int) -> float:
    timer = timeit.Timer(lambda: read(path), "import gc; gc.enable()", time.process_time)
    return timer.timeit(times) / times


def time_ratio(large: Path, small: Path) -> float:
    """Take turns of like length, so that a drift in the machine's speed falls on both."""
    return statistics.median(seconds(large, 1) / seconds(small, 10) for _ in range(3))


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        for form in ("adcop", "frodo", "wcsp", "predicates", *FUNCTIONS):
            write_chain(small, form, 1_000)
            write_chain(large, form, 10_000)
            size = large.stat().st_size / small.stat().st_size
            slower, memory = time_ratio(large, small), peak_memory(large) / peak_memory(small)
            result = DPOP().solve(read(small))
            print(
                f"{form:11}{size:.1f} times the size: {slower:.1f} times the time, {memory:.1f} "
                f"times the memory. The chain of 1,000 is {result.status} at {result.cost}."
            )


if __name__ == "__main__":
    main()
