"""`check --speed`: how fast a solver passes messages, and which of its lines hold it back."""

import linecache
from pathlib import Path

from adcop import Limits, Result, Solver, Status
from adcop.building.toolchain import BuildFailed
from adcop.compiler.profile import Profiler, SlowLine
from adcop.compiler.sources import StaysPython
from adcop.simulation.run import is_compiled
from adcop.twins.policy import twinning
from adcop.twins.takeover import simulate
from experiments.execution.worker import solve_within
from experiments.plurals import counted
from generators import random_adcop

AGENTS = VALUES = 8
SECONDS = 2
MOST_LINES = 8
RARE = 0.01  # A step that is taken less often than this, for each message, is not worth showing.


def speed_report(solver: Solver) -> str:
    problem = random_adcop(AGENTS, VALUES, density=1)
    result = solve_within(solver, problem, Limits(SECONDS))
    if result.status == Status.ERROR:
        return f"Speed: not measured, since the run ended in an error: {result.detail}"
    rate = result.messages / result.seconds / 1e6
    lines = [
        f"Speed: {rate:.3g} million messages a second, {'' if result.compiled else 'un'}compiled "
        f"({result.messages:,} on a complete graph of {AGENTS} agents with {VALUES} values)."
    ]
    if not result.messages:
        lines = [f"Speed: it sends no messages, and its run takes {result.seconds:.3g} s."]
    if not result.compiled:
        return f"{lines[0]}\nAll of its lines run as Python."
    if is_compiled(type(solver.make_agent())):
        return f"{lines[0]}\nIts .pxd compiles it. With named tuples and no .pxd it may be faster."
    profiler, tree = Profiler(), solver.pseudo_tree(problem)
    try:
        profiler.find_build(type(solver.make_agent()))
    except (StaysPython, BuildFailed) as reason:
        return f"{lines[0]}\nIts lines cannot be examined: {reason}."
    limits = Limits(SECONDS, max_messages=1_000_000)
    with twinning(False):
        watched = simulate(
            "", solver.make_agent, problem, tree, limits, find_build=profiler.find_build
        )
    slow = [line for line in profiler.busiest() if line.times >= RARE * watched.messages]
    lines.append("The busiest lines that stay Python:" if slow else "No busy line stays Python.")
    return "\n".join(lines + [_described(line, watched) for line in slow[:MOST_LINES]])


def _described(line: SlowLine, run: Result) -> str:
    file, number = line.location[:2]
    often = counted(line.times, "time")
    if run.messages:
        often = f"{line.times / run.messages:.2g} times a message"
    source = linecache.getline(file, number).strip()
    return f"  {Path(file).name}, line {number}, {often}: {source}\n    {line.advice}"
