"""Run a command, and measure its wall time and the memory of all its processes."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from adcop import Problem, Result, Solver, Status

ROOT = Path(__file__).resolve().parents[1]
DENSE_FILE = ROOT / "tests" / "reference" / "density_100.xml"


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def yardstick() -> float:
    """Run yardstick.py as it stands, in a process of its own.

    Called again within one process, Python 3.11 specialises its loop, and it gets faster by half.
    """
    return float(subprocess.check_output([sys.executable, ROOT / "benchmarks" / "yardstick.py"]))


def best_rate(
    solver: Solver, problem: Problem, messages: int | None = None
) -> tuple[float, Result]:
    """Return a solver's messages a second in search. Like the yardstick, it is the best of five."""
    results = [solver.solve(problem, max_messages=messages) for _ in range(5)]
    if results[0].status == Status.ERROR:
        sys.exit(f"{solver.name}: {results[0].detail}")
    return max(r.messages / (r.seconds - r.seconds_inference) for r in results), results[0]


def measure(*arguments: str) -> Usage:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=sys.stderr)
    peak = 0
    while True:
        with suppress(psutil.Error):
            top = psutil.Process(process.pid)
            peak = max(peak, sum(p.memory_info().rss for p in [top, *top.children(recursive=True)]))
        with suppress(subprocess.TimeoutExpired):
            if process.wait(timeout=0.2):
                sys.exit(f"the command failed with exit code {process.returncode}")
            return Usage(time.perf_counter() - started, peak / 2**20)
