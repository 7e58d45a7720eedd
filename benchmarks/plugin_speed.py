"""Plug-ins' rates on density_100.xml, compiled and not: `plugin_speed.py [FILE.py ...]`.

By default: the tutorial's solver, and the solvers in other styles that the tests use.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from measure import DENSE_FILE, ROOT, best_rate, yardstick

from adcop.building.cache import CACHE_VARIABLE
from adcop.building.host import compilation
from adcop.formats import read_problem
from solvers.plugins.registry import make_solver

ROUNDS = 3
MESSAGES = 5_000_000
FILES = [ROOT / "examples" / "two_phase_sbb.py", *sorted(ROOT.glob("tests/styles/*.py"))]


def main(files: list[Path]) -> None:
    problem = read_problem(DENSE_FILE)
    solvers = {file.name: make_solver(str(file)) for file in files}
    builds = {}
    for name, solver in solvers.items():
        started = time.perf_counter()
        solver.warn_if_uncompiled()
        builds[name] = time.perf_counter() - started
    loop, fast, slow = 0.0, dict.fromkeys(solvers, 0.0), dict.fromkeys(solvers, 0.0)
    for _ in range(ROUNDS):
        loop = max(loop, yardstick())
        for name, solver in solvers.items():
            fast[name] = max(fast[name], best_rate(solver, problem, MESSAGES)[0])
            with compilation(False):
                slow[name] = max(slow[name], best_rate(solver, problem, MESSAGES // 100)[0])
    print(f"Times the yardstick, which is {loop / 1e6:.1f} million messages a second:")
    for name in solvers:
        print(
            f"{name:22}{fast[name] / loop:5.1f} compiled, {slow[name] / loop:.3f} as Python; "
            f"compiled in {builds[name]:.0f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ[CACHE_VARIABLE] = empty
        main(list(map(Path, sys.argv[1:])) or FILES)
