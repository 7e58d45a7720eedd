"""Each solver's search rate on density_100.xml, against the yardstick and against limit.c."""

import resource
import sys
import tempfile
from pathlib import Path

from limit import Limit
from measure import DENSE_FILE, best_rate, yardstick

from adcop.formats import read_problem
from solvers.plugins.registry import PAPER_SOLVERS, make_solver

ROUNDS = 5
COUNTS = ("cost", "messages", "nclo", "traffic_bytes", "revealed_entries")


def main() -> None:
    problem = read_problem(DENSE_FILE)
    # They take turns, and each keeps its best, because a shared machine's speed drifts.
    loop, inference = 0.0, float("inf")
    rates = dict.fromkeys(PAPER_SOLVERS, 0.0)
    limits: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as scratch:
        limit = Limit(problem, Path(scratch))
        for _ in range(ROUNDS):
            loop = max(loop, yardstick())
            by_hand = {run["solver"]: run for run in limit.run()}
            for name in PAPER_SOLVERS:
                rate, result = best_rate(make_solver(name), problem)
                rates[name] = max(rates[name], rate)
                if not (result.finished and result.compiled):
                    sys.exit(f"{name} did not finish, compiled: {result.detail}")
                if run := by_hand.get(name):
                    if any(run[count] != getattr(result, count) for count in COUNTS):
                        sys.exit(f"{name}: the counts differ from those of limit.c")
                    limits[name] = max(limits.get(name, 0), run["messages"] / run["seconds"])
                if name == "pt_isabb_kinf":
                    inference = min(inference, result.seconds_inference)

    print(f"{'yardstick':16}{loop / 1e6:6.1f} million messages a second")
    for name, rate in rates.items():
        like = name if name in limits else "sabb"
        share = f", {rate / limits[like]:.2f} of limit.c's {like}"
        print(f"{name:16}{rate / 1e6:6.1f} million, {rate / loop:4.1f} times the yardstick{share}")
    part = inference * loop / 2e6
    print(f"Inference with infinite k: {part:.2f} of the yardstick's time for 2 million messages")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB")


if __name__ == "__main__":
    main()
