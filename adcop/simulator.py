"""Run agents on a problem, measure them, and verify what they report."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from adcop.agent import Agent, Network
from adcop.answer import verified_answer
from adcop.builds import is_compiled
from adcop.compiler.api import build_for, give_up_on, say_uncompiled
from adcop.compiler.machine import Build, CompiledNetwork, shadowed_methods
from adcop.compiler.toolchain import SHELL
from adcop.delivery import Observer, postman
from adcop.errors import ProtocolError
from adcop.inference import Inference
from adcop.limits import Budget, LimitReached, Limits
from adcop.problem import Problem
from adcop.pseudo_tree import PseudoTree
from adcop.result import Report, Result, Status, Traffic
from adcop.rounds import Calendar, Curve

BYTES_PER_NUMBER = 4


def simulate(
    name: str,
    make_agent: Callable[[], Agent],
    problem: Problem,
    tree: PseudoTree,
    limits: Limits,
    delays: int | None = None,
    observer: Observer | None = None,
    find_build: Callable[[type[Agent]], Build | None] = build_for,
    seed: int = 0,
    complete: bool = True,
) -> Result:
    budget = Budget(limits)
    inference = Inference(tree, budget)
    plain = Network(limits.max_messages)
    network: Network | CompiledNetwork = plain
    build, compiled, curve = None, False, None
    outcome: dict[str, Any]
    try:
        for position in range(len(problem)):
            agent = make_agent()
            if not isinstance(agent, Agent) or getattr(agent, "costs", None) is not None:
                raise ProtocolError("make_agent must return a new Agent each time")
            agent._attach(position, problem, tree[position], plain.ring, inference, seed)
            plain.agents.append(agent)
            budget.check_time()
        calendar = Calendar(plain.agents)
        complete = complete and all(map(is_complete, set(map(type, plain.agents))))
        with budget.paused():
            build = find_build(type(agent))
        if build and _fits(build, plain.agents):
            network = CompiledNetwork(build, plain)
        compiled = network is not plain or is_compiled(type(agent))
        curve = Curve(problem, plain.agents) if calendar.phases else None
        deliver = postman(network, budget, compiled, delays, observer)
        run_agents(network, budget, deliver, calendar, curve)
        reports = [agent._report for agent in plain.agents if agent._report is not None]
        if curve and not reports:
            assignment = dict(enumerate(curve.values))
            reports, complete = [Report(problem.cost(curve.values), assignment, None)], False
        outcome = verified_answer(problem, reports, complete)
    except LimitReached as limit:
        outcome = {"status": limit.status, "detail": str(limit)}
    except (Exception, SystemExit) as error:
        outcome = {"status": Status.ERROR, "detail": describe(error)}
    finally:
        traffic = network.close()
    if isinstance(network, CompiledNetwork) and network.mistake:
        give_up_on(type(agent), network.mistake)
        again = name, make_agent, problem, tree, limits, delays, observer
        return simulate(*again, seed=seed, complete=complete)
    if curve:
        outcome |= curve.fields()
    elif outcome["status"] == Status.APPROXIMATE:
        outcome["best_cost"] = outcome.get("cost")
    return Result(
        solver=name,
        seconds=budget.seconds(),
        seconds_inference=inference.seconds,
        largest_table_mb=budget.largest_table_mb,
        largest_table=budget.largest_table,
        induced_width=tree.induced_width,
        compiled=compiled,
        **outcome,
        **_counts(problem, plain.agents, traffic, inference),
    )


def is_complete(kind: object) -> bool:
    """Only `complete = False` counts: a class may have a method or a counter of that name."""
    return getattr(kind, "complete", True) is not False


def run_agents(
    network: Network | CompiledNetwork,
    budget: Budget,
    deliver: Callable[[], None],
    calendar: Calendar,
    curve: Curve | None,
) -> None:
    """All of an agent's methods are called from here. The rest is set-up and summing up."""

    def phase(number: int) -> None:
        network.run_phase(number)
        deliver()

    for position in range(len(network.agents)):
        network.start(position)
        budget.check_time()
    deliver()
    if curve:
        try:
            curve.record()
            calendar.run(phase, curve.record)
        finally:
            curve.settle()


def _fits(build: Build, agents: list[Agent]) -> bool:
    program = build.translation.program
    if any(type(agent) is not program.agent_class for agent in agents):
        say_uncompiled(program.agent_class, "make_agent returns agents of several classes")
    elif shadowed := shadowed_methods(program.called_methods, agents):
        say_uncompiled(program.agent_class, f"an agent is given its own `{shadowed[0]}`")
    else:
        return True
    return False


def describe(error: BaseException) -> str:
    """Name an exception and the last line outside the simulator that it passed through."""
    text = str(error) if isinstance(error, ProtocolError) else f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        name, line = frame.filename, frame.lineno or 0
        file = Path(name)
        ours = file.parent.name == "adcop" or file.parts[-3:-1] == ("adcop", "compiler")
        if name and not (ours or name.startswith("<") or file.name == SHELL.name):
            return f"{text} ({file.name}, line {line})"
    return text


def _counts(
    problem: Problem, agents: list[Agent], traffic: Traffic, inference: Inference
) -> dict[str, Any]:
    nclo = max((agent.costs._clock for agent in agents), default=0)
    revealed = sum(int(np.count_nonzero(np.asarray(agent.costs._revealed))) for agent in agents)
    entries = problem.entry_count
    return {
        "messages": traffic.by_kind.total(),
        "messages_by_kind": dict(sorted((+traffic.by_kind).items())),
        "nclo": nclo,
        "nclo_paper": max((a.costs._clock - a.costs._rebate for a in agents), default=0),
        "nclo_inference": inference.nclo,
        "nclo_search": nclo - inference.nclo,
        "util_entries": sum(agent._sealer.table_entries for agent in agents),
        "traffic_bytes": BYTES_PER_NUMBER * traffic.numbers,
        "revealed_entries": revealed,
        "privacy_loss": revealed / entries if entries else 0.0,
    }
