"""Each solver's search rate on density_100.xml, as a multiple of the yardstick."""

import resource
import sys

from measure import DENSE_FILE, yardstick

from adcop.formats import read_problem
from solvers.registry import PAPER_SOLVERS, make_solver

ROUNDS = 5


def main() -> None:
    problem = read_problem(DENSE_FILE)
    # They take turns, and each keeps its best, because a shared machine's speed drifts.
    loop, inference = 0.0, float("inf")
    rates = dict.fromkeys(PAPER_SOLVERS, 0.0)
    for _ in range(ROUNDS):
        loop = max(loop, yardstick())
        for name in PAPER_SOLVERS:
            result = make_solver(name).solve(problem)
            if not result.finished:
                sys.exit(f"{name}: {result.detail}")
            searching = result.seconds - result.seconds_inference
            rates[name] = max(rates[name], result.messages / searching)
            if name == "pt_isabb_kinf":
                inference = min(inference, result.seconds_inference)

    print(f"{'yardstick':16}{loop / 1e6:6.1f} million messages a second")
    for name, rate in rates.items():
        print(f"{name:16}{rate / 1e6:6.1f} million, {rate / loop:4.1f} times the yardstick")
    share = inference * loop / 2e6
    print(f"Inference with infinite k: {share:.2f} of the yardstick's time for 2 million messages")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB")


if __name__ == "__main__":
    main()
