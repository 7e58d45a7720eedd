"""Time and memory to read a file ten times as large: chains of 1,000 and 10,000 agents.

Then the time to refuse a packed file that unpacks to 100 MB of something wrong, and its ratio to
the time for 10 MB. Unpacking takes ten times as long, and parsing stops at the same place in both.
"""

import gzip
import statistics
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from adcop import InputError, Problem
from adcop.errors import RESERVE
from adcop.formats import FORMATS, read_problem, write_problem
from solvers import DPOP

FUNCTIONS = {
    "pydcop": "{} == {}",
    "ternary": "{} + {} == {}",
    "rounded": "3.1622776601683795 * ({} - {})",
}
# What each file begins with, and the unit that fills it. An @ is a different number each time.
FAT = {
    "XML, a wrong element": ("<instance>", "<a/>"),
    "XML, ignored elements": ("<instance><presentation>", "<a/>"),
    "XML, variables": ("<instance><variables>", '<variable name="v@" domain="d"/>'),
    "XML, constraints": ("<instance><constraints>", '<constraint scope="x" reference="r"/>'),
    "YAML, a wrong key": ("junk:\n", "- a\n"),
    "YAML, an ignored section": ("agents:\n", "- a\n"),
    "YAML, variables": ("variables:\n", "  v@: {domain: d}\n"),
    "YAML, values of a domain": ("domains: {d: {values: [", "@, "),
}


def write_fat(path: Path, start: str, unit: str, megabytes: int) -> None:
    with gzip.open(path, "wt", compresslevel=1) as file:
        size = file.write(start)
        block = "".join(unit.replace("@", f"@{at:03}") for at in range(1000))
        while size < megabytes * 2**20:
            size += file.write(block.replace("@", str(size)))


def refuse(path: Path) -> None:
    try:
        read(path)
    except InputError:
        return
    raise AssertionError(f"{path} was read")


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


def seconds(path: Path, times: int, work: Callable[[Path], object] = read) -> float:
    timer = timeit.Timer(lambda: work(path), "import gc; gc.enable()", time.process_time)
    return timer.timeit(times) / times


def time_ratio(large: Path, small: Path) -> float:
    """Take turns of like length, so that a drift in the machine's speed falls on both."""
    return statistics.median(seconds(large, 1) / seconds(small, 10) for _ in range(3))


def peak_memory(path: Path) -> int:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1] - RESERVE  # That is set aside, and never touched.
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
        for name, (start, unit) in FAT.items():
            write_fat(small, start, unit, 10)
            write_fat(large, start, unit, 100)
            short, long = seconds(small, 1, refuse), seconds(large, 1, refuse)
            print(f"{name:26}100 MB are refused in {long:.1f} s: {long / short:.1f} times 10 MB.")


if __name__ == "__main__":
    main()
