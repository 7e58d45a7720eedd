"""Test a solver against brute force, and tell the user what was found."""

import os
import re
import shlex
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from adcop import Problem
from adcop.errors import require_integer, require_positive
from adcop.formats import read_problem, write_problem
from adcop.plugins.files import code_of
from adcop.simulation.transit import IN_ORDER, MODELS, Transit
from adcop.solver import require_fit
from experiments import cli
from experiments.checking.examiner import NEVER_ENDS, Examiner, Fault
from experiments.checking.shrink import shrink
from experiments.checking.speed import speed_report
from experiments.planning.loaded_solver import LoadedSolver, load_solver
from experiments.plurals import counted
from generators.odd_shapes import odd_problem, odd_variant

DELAY_SEEDS = 3
LATENCIES = (10, 1000, 0, 1, 100)
SHRINK_SECONDS = 20


class Case(NamedTuple):
    number: int
    shape: str
    problem: Problem
    is_variant: bool = False


def check_solver(options: Namespace) -> int:
    count = require_integer("--problems", options.problems, 1)
    seed = require_integer("--seed", options.seed, 0)
    require_positive("--timeout", options.timeout)
    chosen = cli.transit_from(options)
    loaded = load_solver(options.solver, cli.parse_parameters(options.param))
    require_fit(loaded.make(), loaded.label, chosen)
    cases, variants = _cases(seed, count), 0
    if options.replay:
        count, cases = 1, iter([Case(0, options.replay, read_problem(options.replay))])

    with closing(Examiner(loaded, options.timeout, options.max_messages)) as examiner:
        for index, shape, problem, is_variant in cases:
            if refusal := examiner.refusal(problem):
                cli.say(f"Skipped problem {index} ({shape}): {refusal}.")
                count -= 0 if is_variant else 1
                continue
            orders = _orders(index) if chosen == IN_ORDER else [chosen]
            fault = examiner.examine(problem, orders, notes_gap=not is_variant)
            variants += is_variant
            if fault is None:
                continue
            file = options.replay
            if not file:
                cli.say(f"Problem {index} ({shape}) shows {fault.kind}. Shrinking it.")
                problem, fault = _shrunk(examiner, problem, fault, orders)
                stem = re.sub(r"\W", "_", loaded.label)
                file = options.out / f"failing_{stem}_{problem.digest()[:8]}.xml"
                options.out.mkdir(parents=True, exist_ok=True)
                # The default dialect holds no owners, nor both private and public constraints.
                dialect = "frodo" if problem.constraints or problem.owners else "adcop"
                write_problem(problem, file, dialect, notify=lambda _: None)
            print(cli.printable(_failure(options, loaded, problem, fault, os.fspath(file))))
            return cli.FAILED
        if not count:
            print(f"SKIPPED: no problem takes the error of {loaded.label}, so nothing was checked.")
            return 0
        counts = examiner.counts_report()
    how = f"in order and under {DELAY_SEEDS} sets of delays, and under latency"
    how = how if chosen == IN_ORDER else f"under {_worded(chosen)}"
    what = "equals brute force" if examiner.is_complete else "is incomplete, and sound"
    if guarantee := examiner.guarantee:
        allowed = f"error={guarantee.error:g}, absolute_error={guarantee.absolute_error:g}"
        what = f"keeps its guarantee ({allowed}) and a true lower bound"
    print(f"PASSED: {loaded.label} {what} on {counted(count, 'problem')}, {how}.")
    if not examiner.is_complete:
        print(examiner.gap_report())
    if guarantee:
        print(examiner.worst_gap_report())
    if examiner.offers_verified:
        runs = counted(examiner.offers_verified, "run")
        print(f"Its offered solution was right in {runs} cut short.")
    if examiner.has_chosen_max_time:
        print("Under latency, each run had a max_time that was chosen for its problem.")
    if variants:
        print(f"It also passed {variants} of those problems remade with public constraints.")
    print(cli.printable(counts))
    if options.speed:
        with code_of(solver := loaded.make()):
            print(cli.printable(speed_report(solver)))
    return 0


def _cases(seed: int, count: int) -> Iterator[Case]:
    for index in range(count):
        yield Case(index, *odd_problem(seed, index))
        if variant := odd_variant(seed, index):
            yield Case(index, *variant, is_variant=True)


def _orders(index: int) -> list[Transit]:
    """The problems go through every latency with every model."""
    seeds = range(DELAY_SEEDS * index, DELAY_SEEDS * (index + 1))
    latency, model = LATENCIES[index % len(LATENCIES)], list(MODELS)[(index - 1) % len(MODELS)]
    return [IN_ORDER, *map(Transit, seeds), Transit(latency=latency, latency_model=model)]


def _worded(transit: Transit) -> str:
    parts = [] if transit.delays is None else [f"delays with seed {transit.delays}"]
    if transit.latency is not None:
        parts.append(f"{transit.latency_model} latency of {transit.latency}")
    if transit.loss:
        parts.append(f"a loss of {transit.loss:g}")
    if transit.max_time is not None:
        parts.append(f"a max_time of {transit.max_time}")
    return " and ".join(parts) or "in-order delivery"


def _shrunk(
    examiner: Examiner, problem: Problem, fault: Fault, orders: Sequence[Transit]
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
    options: Namespace, solver: LoadedSolver, problem: Problem, fault: Fault, file: str
) -> str:
    shared = [word for pair in options.param for word in ("--param", pair)]
    shared += cli.transit_flags(fault.transit)
    shared += [] if options.compile else ["--no-compile"]
    shared += ["--timeout", f"{options.timeout:g}"]
    replay = [*cli.command_words("check"), options.solver, "--replay", file, *shared]
    replay += ["--max-messages", str(options.max_messages)] if options.max_messages else []
    trace = [*cli.command_words("solve"), file, "--solver", options.solver, *shared]
    cut = re.match(r"when the run is cut by --max-messages (\d+)", fault.detail)
    trace += ["--max-messages", cut[1] if cut else "10000"]
    trace += ["--trace", "trace.jsonl", "--draw", "run.png"]
    hint = ""
    if fault.kind == "a wrong cost" and fault.detail.startswith("the solver says"):
        hint = "  If it is not meant to find the optimum, say `complete = False` in its class.\n"
    order = _worded(fault.transit)
    return (
        f"FAILED: {solver.label} shows {fault.kind}, under {order}.\n  {fault.detail}\n{hint}"
        f"The problem is {file} (agents: {len(problem)}, constraints: {len(problem.edges)}).\n"
        f"Replay it:\n  {shlex.join(replay)}\nSee its messages:\n  {shlex.join(trace)}"
    )
