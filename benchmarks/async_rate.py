"""The rate of `dsa_async` as a share of DSA's, by CPU time: `python benchmarks/async_rate.py`."""

import sys
from time import process_time
from typing import Any

from adcop import Problem, Solver
from generators import Recipe
from solvers import DSA, AsyncDSA

TURNS = 7
MAX_TIME = 200_000
SETTINGS: dict[str, dict[str, Any]] = {
    "no latency": {},
    "constant 100": {"latency": 100, "max_time": MAX_TIME},
    "uniform 100": {"latency": 100, "latency_model": "uniform", "max_time": MAX_TIME},
    "uniform 1,000": {"latency": 1000, "latency_model": "uniform", "max_time": MAX_TIME},
}


def rate(solver: Solver, problem: Problem, options: dict[str, Any]) -> float:
    started = process_time()
    result = solver.solve(problem, **options)
    if not result.compiled or not result.finished:
        sys.exit(f"{solver.name} did not finish a compiled run: {result.detail}")
    return result.messages / (process_time() - started)


def main() -> None:
    problem = Recipe(agents=50, domain=10, density=0.2, symmetric=True).instance(0, 0)
    best = {(name, kind): 0.0 for name in SETTINGS for kind in (DSA, AsyncDSA)}
    # They take turns, and each keeps its best, because a shared machine's speed drifts.
    for name, kind in [*best] * TURNS:
        # DSA makes all its rounds, so that its set-up weighs no more under a high latency.
        options = SETTINGS[name] | ({"max_time": None} if kind is DSA else {})
        best[name, kind] = max(best[name, kind], rate(kind(rounds=2000), problem, options))
    for name in SETTINGS:
        own = best[name, AsyncDSA]
        print(
            f"{name:14}{own / 1e6:5.1f} million messages a second: {own / best[name, DSA]:.2f} of "
            f"DSA's there, and {own / best['no latency', DSA]:.2f} of DSA's with no latency"
        )


if __name__ == "__main__":
    main()
