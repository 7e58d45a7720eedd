"""Solve instance files in this process, and print the results."""

import json
from argparse import Namespace
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from adcop import Guarantee, InputError, Limits, Problem, Result
from adcop.errors import require_integer
from adcop.formats import read_problem
from adcop.limits import IN_SET_UP, LimitReached
from adcop.plugins.files import code_of
from adcop.result import NOT_AUDITED, has_failed
from adcop.solver import claims_optimum, promise_of, require_fit
from experiments import cli
from experiments.checking.trace import Recorder
from experiments.checking.verdict import ask_referee, judged
from experiments.execution.worker import Job, alarm, audit_refusal, solve_within
from experiments.explaining import explanation, readable_explanation
from experiments.planning.advice import advice_for
from experiments.planning.loaded_solver import (
    LoadedSolver,
    compile_together,
    leaving_no_trace,
    load_referee,
    load_solver,
)
from experiments.plurals import counted

UNPROVED = "not proved optimal"


def solve_files(options: Namespace) -> int:
    limits = Limits(options.timeout, options.max_messages, options.max_table_mb, options.max_nclo)
    transit = cli.transit_from(options)
    require_integer("--seed", options.seed, 0)
    seconds = 60 if options.verify_timeout is None else options.verify_timeout
    referee = load_referee(seconds) if options.verify else None
    if options.verify_timeout is not None and not referee:
        cli.say("Note: --verify-timeout has no effect without --verify.")
    parameters = cli.parse_parameters(options.param)
    problems = [(file, read_problem(file, cli.say)) for file in options.files]
    names = options.solver or ["pt_isabb_k4"]
    with leaving_no_trace(*names):
        compile_together((name, parameters) for name in names)
        solvers = [load_solver(name, parameters) for name in names]
        promises = [promise_of(solver.make()) for solver in solvers]
        for solver in solvers if transit.loss else ():
            require_fit(solver.make(), solver.label, transit)
    _check_outputs(options.trace, options.draw, options.files, solvers)
    for (file, problem), solver in product(problems, solvers) if options.audit else ():
        job = Job(solver, problem, limits, transit, seed=options.seed)
        with leaving_no_trace(solver.use), suppress(LimitReached), alarm(limits.timeout):
            if refusal := audit_refusal(solver.make(), job):
                raise InputError(f"{file}, {solver.label}: {refusal}")

    failed = False
    for file, problem in problems:
        proof = ask_referee(*referee, problem) if referee else None
        for solver, promise in zip(solvers, promises, strict=True):
            with leaving_no_trace(solver.use):
                result = _solve(solver, problem, limits, options)
            agrees, verdict = judged(result, proof, problem) if proof else (True, "")
            failed |= not agrees
            failed |= has_failed(result.status, result.detail)
            failed |= result.detail.startswith(NOT_AUDITED)
            if options.json:
                line = {"file": file, **result.as_dict()}
                line |= {"referee": proof.status, "referee_cost": proof.cost} if proof else {}
                if promise:
                    line["guarantee"] = _errors(promise)
                line |= explanation(problem, result.assignment) if options.explain else {}
                print(json.dumps(line), flush=True)
            else:
                print(cli.printable(readable(file, result, verdict, promise)), flush=True)
                if options.explain:
                    why = readable_explanation(problem, result.assignment)
                    if not result.finished and result.assignment is not None:
                        why = f"  This explains the best assignment so far, {UNPROVED}.\n{why}"
                    print(cli.printable(why), flush=True)
            if not agrees:
                cli.say(f"FAILED: {file}, {solver.label}: {verdict}")
    return cli.FAILED if failed else 0


def _check_outputs(
    trace: Path | None, draw: Path | None, files: list[str], solvers: list[LoadedSolver]
) -> None:
    taken = {Path(name).resolve() for name in [*files, *(solver.use for solver in solvers)]}
    for path in filter(None, (trace, draw)):
        if len(files) * len(solvers) > 1:
            raise InputError("--trace and --draw take one file and one solver")
        if path.resolve() in taken:
            raise InputError(f"{path} would be overwritten; choose another name")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: it is a folder, or its folder is missing")
        taken.add(path.resolve())
    if draw and draw.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--draw writes .png, .pdf or .svg, not {draw.name!r}")


def _solve(loaded: LoadedSolver, problem: Problem, limits: Limits, options: Namespace) -> Result:
    trace, draw = options.trace, options.draw
    solver = loaded.make()
    with ExitStack() as files:
        recorder = Recorder(
            problem, files.enter_context(trace.open("w", encoding="utf-8")) if trace else None
        )
        observer = recorder if trace or draw else None
        how = cli.transit_from(options), observer, options.audit, options.seed
        result = solve_within(solver, problem, limits, *how)
    result = replace(result, solver=loaded.label)
    if (advice := advice_for(problem, result, solver.name, limits)) and claims_optimum(solver):
        result = replace(result, detail=f"{result.detail}; {advice}")
    if draw:
        from experiments.presentation.drawing import draw_run  # Matplotlib is slow to import.

        with code_of(solver):
            tree = solver.pseudo_tree(problem)
        draw_run(draw, problem, tree, result, recorder.first)
    return result


def _best_cost(result: Result) -> str:
    if result.best_cost in (None, result.cost):
        return ""
    when = f", first at time {result.best_curve[-1][0]:,}" if result.best_curve else ""
    return f"{result.best_cost}{when}" + ("" if result.finished else f" (so far; {UNPROVED})")


def _rounds(result: Result) -> str:
    """An asynchronous search's curve has samples, or else an entry for each cycle that ended."""
    entries = len(result.cost_curve)
    is_in_cycles = result.gauges.get("cycles") in (entries, entries + 1)
    return "" if not entries or result.best_curve or is_in_cycles else f"{entries - 1:,}"


def _errors(promise: Guarantee) -> dict[str, float]:
    return {"error": float(promise.error), "absolute_error": float(promise.absolute_error)}


def _guarantee(result: Result, promise: Guarantee) -> str:
    error, absolute_error = _errors(promise).values()
    parts = [f"{100 * error:,.12g}%"] if error else []
    parts += [f"{absolute_error:,.15g}"] if absolute_error else []
    text = f"within {' + '.join(parts)} of the optimum"
    return text if result.finished else f"none, since the run did not finish (asked: {text})"


def readable(file: str, result: Result, verdict: str = "", promise: Guarantee | None = None) -> str:
    kinds = ", ".join(f"{kind} {count:,}" for kind, count in result.messages_by_kind.items())
    values = " ".join(f"{name}={value}" for name, value in (result.assignment or {}).items())
    values += " (the best so far)" if values and not result.finished else ""
    bound = "" if result.finished else "at least "
    is_in_set_up = result.detail.endswith(IN_SET_UP)  # It may have had no tree and no build yet.
    lines = {
        "status": f"{result.status}: {result.detail}" if result.detail else result.status,
        "cost": "" if result.cost is None else str(result.cost),
        "best cost": _best_cost(result),
        "guarantee": _guarantee(result, promise) if promise else "",
        "proved bound": "" if result.lower_bound is None else str(result.lower_bound),
        "referee": verdict,
        "rounds": _rounds(result),
        "assignment": values,
        "messages": f"{bound}{result.messages:,}" + (f" ({kinds})" if kinds else ""),
        "across owners": ""
        if result.messages_between_owners == result.messages
        else bound + counted(result.messages_between_owners, "message"),
        "NCLOs": f"{bound}{result.nclo:,} "
        f"(inference {result.nclo_inference:,}, search {result.nclo_search:,})",
        "paper's NCLOs": ""
        if result.nclo_paper == result.nclo
        else f"{bound}{result.nclo_paper:,}",
        "sim. time": ""
        if result.simulated_time is None
        else f"{bound}{result.simulated_time:,} NCLOs",
        "traffic": f"{bound}{result.traffic_bytes / 1024:,.1f} KB",
        "privacy loss": "unknown, since entries were read into arrays; --audit measures it"
        if result.privacy_loss is None
        else f"{bound}{result.privacy_loss:.3f}",
        "exposure": "" if result.privacy_exposure is None else f"{result.privacy_exposure:.3f}",
        "induced width": str(result.induced_width or "" if is_in_set_up else result.induced_width),
        "time": f"{result.seconds:.3f} s"
        if is_in_set_up
        else f"{result.seconds:.3f} s, {'compiled' if result.compiled else 'uncompiled'}",
    }
    own = [(name, f"{n:,}") for name, n in (result.tallies | result.gauges).items()]
    body = "".join(f"  {name:<13} {text}\n" for name, text in [*lines.items(), *own] if text)
    if result.traceback:
        body += f"\n{result.traceback}\n"
    return f"{file}: {result.solver}\n{body}"
