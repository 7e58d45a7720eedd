"""Each solver's rate on density_100.xml, as a share of its rate in another installation.

    python benchmarks/against.py OTHER [SOLVER ...] [--dense] [--turns N]

OTHER is another installation's Python, or another checkout, which this Python then runs.
A local search runs on an instance of `+sweep=anytime` instead, or with `--dense` on one of 120
agents and about 4,300 constraints. Its rate is by CPU time, with set-up included.
The two take turns at short runs, and each keeps its best, because a shared machine's speed drifts.
"""

import os
import subprocess
import sys
import tempfile
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from measure import DENSE_FILE, ROOT

from solvers.plugins.registry import PAPER_SOLVERS

TURNS = 25
# It uses only what every release has. A complete solver's run takes about a twentieth of a second.
RUNNER = """
import sys, time
from adcop.formats import read_problem
from generators import random_adcop
from solvers.registry import make_solver
dense = read_problem(sys.argv[1])
large = random_adcop(120, 10, 0.6) if sys.argv[2] == "True" else random_adcop(100, 10, 0.1)
solvers, sizes = {}, {}
for name in map(str.strip, sys.stdin):
    solver = solvers.get(name) or solvers.setdefault(name, make_solver(name))
    in_rounds = hasattr(solver, "rounds")
    size = 1000 * len(large.edges) if in_rounds else sizes.get(name, 100_000)
    started = time.process_time()
    result = solver.solve(large if in_rounds else dense, max_messages=size)
    seconds = time.process_time() - started
    assert result.compiled, name
    rate = result.messages / (seconds if in_rounds else result.seconds - result.seconds_inference)
    sizes[name] = int(rate / 20)
    print(rate, flush=True)
"""


def rate(runner: "subprocess.Popen[str]", name: str) -> float:
    assert runner.stdin and runner.stdout
    print(name, file=runner.stdin, flush=True)
    return float(runner.stdout.readline())


def runner_in(place: Path, folder: str, dense: bool) -> "subprocess.Popen[str]":
    """`place` is a checkout, or an installation's Python."""
    python, path = (sys.executable, str(place)) if place.is_dir() else (str(place), "")
    return subprocess.Popen(
        [python, "-c", RUNNER, DENSE_FILE, str(dense)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def compare(other: str, solvers: Sequence[str], dense: bool = False, turns: int = TURNS) -> None:
    if Path(other).is_dir() and not Path(other, "adcop").is_dir():
        sys.exit(f"{other} is not a checkout of this project")
    with tempfile.TemporaryDirectory() as elsewhere, ExitStack() as stack:
        places = ROOT, Path(other).absolute()
        runners = [stack.enter_context(runner_in(place, elsewhere, dense)) for place in places]
        for name in solvers:
            given = str(Path(name).absolute()) if name.endswith(".py") else name
            rates = [[rate(runner, given) for runner in runners] for _ in range(turns)]
            ours, theirs = map(max, zip(*rates, strict=True))
            print(f"{name:34}{ours / 1e6:6.1f} million, {ours / theirs:.2f} of the other's")


if __name__ == "__main__":
    parser = ArgumentParser(usage=__doc__)
    parser.add_argument("other")
    parser.add_argument("solvers", nargs="*", default=PAPER_SOLVERS)
    parser.add_argument("--dense", action="store_true")
    parser.add_argument("--turns", type=int, default=TURNS)
    compare(**vars(parser.parse_args()))
