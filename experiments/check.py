"""Test a solver against brute force: `python -m experiments.check SOLVER`."""

import math
import os
import re
import shlex
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from adcop import Limits, Problem, Result, Status
from adcop.brute_force import brute_force
from adcop.builds import PURE_PYTHON
from adcop.errors import require_integer, require_positive
from adcop.formats import read_problem, write_problem
from adcop.host import compilation
from experiments import cli
from experiments.checking.shared_state import shared_state
from experiments.checking.shrink import shrink
from experiments.checking.speed import speed_report
from experiments.execution.supervisor import Supervisor
from experiments.execution.worker import Job, uncharged_uses
from experiments.planning.entrant import Entrant, enter
from generators import random_adcop
from generators.odd_shapes import odd_problem

DELAY_SEEDS = 3
MAX_MEMORY_MB = 2048
SHRINK_SECONDS = 20
NEVER_ENDS = "a run that never ends"
SHARED_STATE = "shared state"
SAMPLE = (5, 3, 0.8)  # Agents, values and density.
SAMPLE_SECONDS = 30
COUNTS = (
    *("status", "cost", "messages", "messages_by_kind", "nclo", "nclo_paper", "nclo_inference"),
    *("traffic_bytes", "revealed_entries", "util_entries", "assignment"),
)


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    delays: int | None


class Examiner:
    """Runs a solver in two processes with different hash seeds. The second is uncompiled."""

    def __init__(self, entrant: Entrant, timeout: float, max_messages: int | None) -> None:
        self.entrant = entrant
        self.timeout = timeout
        self.max_messages = max_messages
        self.first = Supervisor({"PYTHONHASHSEED": "1"})
        self.second = Supervisor({"PYTHONHASHSEED": "2", PURE_PYTHON: "1"})

    def close(self) -> None:
        self.first.close()
        self.second.close()

    def examine(self, problem: Problem, orders: Sequence[int | None]) -> Fault | None:
        """Return the first fault under any order of delivery: None, or a seed for delays."""
        optimum = brute_force(problem)
        # Several times what it takes to show every assignment to every pair of agents.
        ample = 20_000 + 10 * len(problem) ** 2 * math.prod(problem.sizes)
        limits = Limits(self.timeout, self.max_messages or ample)
        for delays in orders:
            job = Job(self.entrant, problem, limits, delays)
            if delays == orders[0] and (
                shared := self.second.ask(shared_state, job, MAX_MEMORY_MB)
            ):
                cure = "agents may learn only from messages, so keep it on `self`, made in `start`"
                return Fault(SHARED_STATE, f"a run changes {shared}; {cure}", delays)
            result = self.first.run(job, MAX_MEMORY_MB)
            found = _wrong(result, optimum)
            if not found and delays == orders[0]:
                found = _unsteady(result, self.first.run(job, MAX_MEMORY_MB), "the next run")
            if not found and delays in orders[:2]:
                where = "another process" + (", uncompiled" if result.compiled else "")
                found = _unsteady(result, self.second.run(job, MAX_MEMORY_MB), where)
            if found:
                return Fault(*found, delays)
        return None

    def counts_report(self) -> str:
        """Set what the counts miss beside the counts, on one problem of some size."""
        job = Job(self.entrant, random_adcop(*SAMPLE), Limits(max(self.timeout, SAMPLE_SECONDS)))
        warnings = self.second.ask(uncharged_uses, job, MAX_MEMORY_MB)
        result = self.first.run(replace(job, audit=True), MAX_MEMORY_MB)
        exposure = f"is unknown ({result.detail})"
        if result.privacy_exposure is not None:
            exposure = f"{result.privacy_exposure:.2f}"
        privacy = (
            f"On one problem of {SAMPLE[0]} agents: privacy loss {result.privacy_loss:.2f} as "
            f"counted, and exposure by the audit {exposure}."
        )
        return f"{privacy}\n{warnings}".strip()


def _wrong(result: Result, optimum: float | None) -> tuple[str, str] | None:
    if result.status in (Status.TIMEOUT, Status.MESSAGE_LIMIT):
        return NEVER_ENDS, result.detail
    if result.detail.startswith("deadlock"):
        return "a deadlock", result.detail.removeprefix("deadlock: ")
    if result.detail.startswith("the assignment"):
        return "an assignment that does not match its cost", result.detail
    if not result.finished:
        return "an error", result.detail
    if result.cost != optimum:
        ours, true = ("infeasible" if cost is None else cost for cost in (result.cost, optimum))
        return "a wrong cost", f"the solver says {ours}, and brute force {true}"
    return None


def _unsteady(first: Result, second: Result, where: str) -> tuple[str, str] | None:
    for name in COUNTS:
        if (one := getattr(first, name)) != (other := getattr(second, name)):
            return "counts that differ between two runs", f"{name} is {one}, but {other} in {where}"
    return None


def parser() -> cli.Parser:
    parser = cli.Parser(
        prog="python -m experiments.check",
        description="Test a solver against brute force, in order and under random delays.",
    )
    add = parser.add_argument
    add("solver", metavar="SOLVER", help="a name or a .py file")
    cli.add_solver_parameters(parser)
    add("--problems", type=int, default=210, metavar="N", help="how many to try (default 210)")
    add("--seed", type=int, default=0)
    add("--timeout", type=float, default=10, metavar="S", help="for each run (default 10)")
    add("--max-messages", type=int, metavar="N", help="by default, ample for the problem's size")
    add("--out", type=Path, default=Path(), metavar="DIR", help="where to save a failing problem")
    add("--replay", metavar="FILE", help="check this problem alone")
    add("--delays", type=int, metavar="SEED", help="check this order of delivery alone")
    add("--speed", action="store_true", help="then time it, and show the lines that stay Python")
    return parser


def main(arguments: list[str]) -> int:
    options = parser().parse_args(arguments)
    with compilation(options.compile):
        return _check(options)


def _check(options: Namespace) -> int:
    count = require_integer("--problems", options.problems, 1)
    seed = require_integer("--seed", options.seed, 0)
    require_positive("--timeout", options.timeout)
    if options.delays is not None:
        require_integer("--delays", options.delays, 0)
    entrant = enter(options.solver, cli.parse_parameters(options.param))
    cases = (odd_problem(seed, index) for index in range(count))
    if options.replay:
        count, cases = 1, (case for case in [(options.replay, read_problem(options.replay))])

    with closing(Examiner(entrant, options.timeout, options.max_messages)) as examiner:
        for index, (shape, problem) in enumerate(cases):
            orders = [None, *range(DELAY_SEEDS * index, DELAY_SEEDS * (index + 1))]
            orders = orders if options.delays is None else [options.delays]
            fault = examiner.examine(problem, orders)
            if fault is None:
                continue
            file = options.replay
            if not file:
                cli.say(f"Problem {index} ({shape}) shows {fault.kind}. Shrinking it.")
                problem, fault = _shrunk(examiner, problem, fault, orders)
                stem = re.sub(r"\W", "_", entrant.label)
                file = options.out / f"failing_{stem}_{problem.digest()[:8]}.xml"
                options.out.mkdir(parents=True, exist_ok=True)
                write_problem(problem, file, notify=lambda _: None)
            print(cli.printable(_failure(options, entrant, problem, fault, os.fspath(file))))
            return cli.FAILED
        counts = examiner.counts_report()
    how = f"in order and under {DELAY_SEEDS} sets of delays" if len(orders) > 1 else "under delays"
    print(
        f"PASSED: {entrant.label} equals brute force on {count} problem{'s' * (count > 1)}, {how}."
    )
    print(cli.printable(counts))
    if options.speed:
        print(cli.printable(speed_report(entrant.make())))
    return 0


def _shrunk(
    examiner: Examiner, problem: Problem, fault: Fault, orders: Sequence[int | None]
) -> tuple[Problem, Fault]:
    def fails(candidate: Problem) -> bool:
        found = examiner.examine(candidate, orders)
        return found is not None and found.kind == fault.kind

    # Waiting out the whole timeout at each step would leave no time to shrink.
    timeout = examiner.timeout
    examiner.timeout = min(timeout, 0.5) if fault.kind == NEVER_ENDS else timeout
    smaller = shrink(problem, fails, SHRINK_SECONDS)
    examiner.timeout = timeout
    confirmed = examiner.examine(smaller, orders) if smaller is not problem else None
    return (smaller, confirmed) if confirmed else (problem, fault)


def _failure(
    options: Namespace, entrant: Entrant, problem: Problem, fault: Fault, file: str
) -> str:
    shared = [word for pair in options.param for word in ("--param", pair)]
    shared += [] if fault.delays is None else ["--delays", str(fault.delays)]
    shared += [] if options.compile else ["--no-compile"]
    shared += ["--timeout", f"{options.timeout:g}"]
    replay = ["python", "-m", "experiments.check", options.solver, "--replay", file, *shared]
    replay += ["--max-messages", str(options.max_messages)] if options.max_messages else []
    trace = ["python", "-m", "experiments.solve", file, "--solver", options.solver, *shared]
    trace += ["--max-messages", "10000", "--trace", "trace.jsonl", "--draw", "run.png"]
    order = "in-order delivery" if fault.delays is None else f"delays with seed {fault.delays}"
    return (
        f"FAILED: {entrant.label} shows {fault.kind}, under {order}.\n  {fault.detail}\n"
        f"The problem is {file} (agents: {len(problem)}, constraints: {len(problem.edges)}).\n"
        f"Replay it:\n  {shlex.join(replay)}\nSee its messages:\n  {shlex.join(trace)}"
    )


if __name__ == "__main__":
    cli.run_command(main)
