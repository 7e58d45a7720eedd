"""toulbar2, a centralised solver that shares no code with ours, as the referee of an optimum."""

import time
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from adcop import INFINITY, Agent, InputError, Problem, Result, Solver, Status
from adcop.errors import require_integer
from adcop.model.problem import largest_finite

MOST_SECONDS = 10**7


@dataclass(frozen=True)
class Referee(Solver):
    """It proves an optimum within `seconds` of processor time, or gives no cost at all.

    toulbar2 keeps global state and takes over signals, so run it in a worker process.
    """

    seconds: int = 60

    def __post_init__(self) -> None:
        require_integer("the referee's time limit", self.seconds, 1, MOST_SECONDS)
        if find_spec("pytoulbar2") is None:
            raise InputError('verifying needs toulbar2; install the extra: pip install ".[verify]"')

    @property
    def name(self) -> str:
        return "toulbar2"

    def make_agent(self) -> Agent:
        return Agent()

    def solve(self, problem: Problem, **_: Any) -> Result:
        started = time.process_time()
        found, was_stopped = _search(problem, self.seconds)
        seconds = time.process_time() - started
        # When time is up it returns its best so far, or nothing, just as it returns a proof.
        if was_stopped or seconds >= self.seconds:
            detail = f"no proof within {self.seconds} s"
            return Result(self.name, Status.TIMEOUT, seconds=seconds, detail=detail)
        if found is None:
            return Result(self.name, Status.INFEASIBLE, seconds=seconds)
        values, cost = found
        if problem.cost(values) != cost:
            return Result(self.name, Status.ERROR, detail="its assignment does not have its cost")
        if (stated := problem.stated_cost(values)) is None:
            return Result(self.name, Status.INFEASIBLE, seconds=seconds)
        named = problem.named(values)
        return Result(self.name, Status.OPTIMAL, stated, seconds=seconds, assignment=named)


def _search(problem: Problem, seconds: int) -> tuple[tuple[list[int], float] | None, bool]:
    """Also say whether its timer stopped it. On a busy machine, that rings early by our clock."""
    import pytoulbar2

    tables = {(agent,): costs for agent, costs in enumerate(problem.unary)}
    pairs = {(a, b): problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges}
    functions = [*tables.items(), *pairs.items()]
    top = sum(largest_finite(costs) for _, costs in functions) + 1
    network = pytoulbar2.CFN(top)
    try:
        for agent, size in enumerate(problem.sizes):
            network.AddVariable(f"x{agent}", range(size))
        for scope, costs in functions:
            network.AddFunction(
                list(scope), np.where(costs < INFINITY, costs, top).ravel().tolist()
            )
        found = network.Solve(timeLimit=seconds)
    except (network.Contradiction, network.SolverOut):
        found = None
    finally:
        network.CFN.timerStop()
    return found and (list(found[0]), float(found[1])), bool(network.Option.limited)
