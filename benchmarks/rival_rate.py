"""The rivals' rates on a long run, against the yardstick: `rival_rate.py [SOLVER ...]`.

It exits 1 if a solver handles fewer messages a second than the yardstick.
"""

import sys
from time import process_time

from measure import yardstick

from adcop import Status
from generators import random_adcop
from solvers.plugins.registry import make_solver

RIVALS = ["hs_cai_k4", "pt_fb", "bnb_adopt_plus"]
TURNS = 5
MESSAGES = 2_000_000


def main(names: list[str]) -> bool:
    problem = random_adcop(24, 8, 0.4)  # Too hard for any of them to finish.
    solvers = {name: make_solver(name) for name in names or RIVALS}
    # They take turns, and each keeps its best, because a shared machine's speed drifts.
    loop, rates = 0.0, dict.fromkeys(solvers, 0.0)
    for _ in range(TURNS):
        loop = max(loop, yardstick())
        for name, solver in solvers.items():
            started = process_time()
            result = solver.solve(problem, max_messages=MESSAGES)
            seconds = process_time() - started  # With inference, which HS-CAI does as it searches.
            if result.status == Status.ERROR or result.messages < MESSAGES or not result.compiled:
                sys.exit(f"{name} did not send {MESSAGES:,} messages, compiled: {result.detail}")
            rates[name] = max(rates[name], result.messages / seconds)

    print(f"{'yardstick':16}{loop / 1e6:6.1f} million messages a second")
    for name, rate in rates.items():
        print(f"{name:16}{rate / 1e6:6.1f} million, {rate / loop:5.2f} times the yardstick")
    return min(rates.values()) >= loop


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
