"""How much faster the tutorial's solver runs with its .pxd than without."""

import shutil
import sys
import tempfile
from pathlib import Path

from measure import ROOT

from generators import random_adcop
from solvers.registry import make_solver


def main() -> None:
    problem = random_adcop(7, 6, 0.7)
    with tempfile.TemporaryDirectory() as scratch:
        plain, typed = Path(scratch, "plain.py"), Path(scratch, "typed.py")
        for path in (plain, typed):
            shutil.copy(ROOT / "examples" / "two_phase_sbb.py", path)
        shutil.copy(ROOT / "examples" / "two_phase_sbb.pxd.txt", typed.with_suffix(".pxd"))
        solvers = [make_solver(str(path)) for path in (plain, typed)]
        rounds = [[solver.solve(problem) for solver in solvers] for _ in range(5)]
    slow, fast = (min(results, key=lambda r: r.seconds) for results in zip(*rounds, strict=True))
    if not (fast.compiled and fast.finished and fast.messages == slow.messages):
        sys.exit("the compiled solver did not give the same run")
    print(f"{fast.messages:,} messages: {slow.seconds / fast.seconds:.1f} times as fast compiled")


if __name__ == "__main__":
    main()
