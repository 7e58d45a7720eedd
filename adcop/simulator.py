"""Run agents on a problem, measure them, and verify what they report."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from adcop.agent import Agent, Network
from adcop.builds import is_compiled
from adcop.compiler.api import build_for, give_up_on, say_uncompiled
from adcop.compiler.machine import Build, CompiledNetwork, shadowed_methods
from adcop.delivery import Observer, deliver_in_order, deliver_one_by_one
from adcop.errors import ProtocolError
from adcop.inference import Inference
from adcop.limits import Budget, LimitReached, Limits
from adcop.problem import INFINITY, Problem
from adcop.pseudo_tree import PseudoTree
from adcop.result import Result, Status, Traffic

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
) -> Result:
    budget = Budget(limits)
    inference = Inference(tree, budget)
    plain = Network(limits.max_messages)
    network: Network | CompiledNetwork = plain
    build, compiled = None, False
    outcome: dict[str, Any]
    try:
        for position in range(len(problem)):
            agent = make_agent()
            if not isinstance(agent, Agent) or getattr(agent, "costs", None) is not None:
                raise ProtocolError("make_agent must return a new Agent each time")
            agent._attach(position, problem, tree[position], plain.ring, inference)
            plain.agents.append(agent)
        with budget.paused():
            build = find_build(type(agent))
        if build and _fits(build, plain.agents):
            network = CompiledNetwork(build, plain)
        compiled = network is not plain or is_compiled(type(agent))
        for position in range(len(problem)):
            network.start(position)
            budget.check_time()
        if delays is None and observer is None:
            deliver_in_order(network, budget, compiled)
        else:
            deliver_one_by_one(network, budget, delays, observer)
        outcome = _solution(problem, plain.agents)
    except LimitReached as limit:
        outcome = {"status": limit.status, "detail": str(limit)}
    except (Exception, SystemExit) as error:
        outcome = {"status": Status.ERROR, "detail": describe(error, build)}
    finally:
        traffic = network.close()
    if isinstance(network, CompiledNetwork) and network.changed:
        give_up_on(type(agent), f"`{network.changed}` was replaced during a run")
        return simulate(name, make_agent, problem, tree, limits, delays, observer)
    return Result(
        solver=name,
        seconds=budget.seconds(),
        seconds_inference=inference.seconds,
        largest_table_mb=budget.largest_table_mb,
        induced_width=tree.induced_width,
        compiled=compiled,
        **outcome,
        **_counts(problem, plain.agents, traffic, inference),
    )


def _fits(build: Build, agents: list[Agent]) -> bool:
    program = build.translation.program
    if any(type(agent) is not program.agent_class for agent in agents):
        say_uncompiled(program.agent_class, "make_agent returns agents of several classes")
    elif shadowed := shadowed_methods(program.called_methods, agents):
        say_uncompiled(program.agent_class, f"an agent is given its own `{shadowed[0]}`")
    else:
        return True
    return False


def describe(error: BaseException, build: Build | None = None) -> str:
    """Name an exception and the last line outside the simulator that it passed through."""
    text = str(error) if isinstance(error, ProtocolError) else f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        name, line = frame.filename, frame.lineno or 0
        if build and Path(name).stem == build.translation.name:
            name, line = build.translation.locations[line - 1]
        file = Path(name)
        ours = file.parent.name == "adcop" or file.parts[-3:-1] == ("adcop", "compiler")
        if name and not (ours or name.startswith("<") or file.suffix == ".pxi"):
            return f"{text} ({file.name}, line {line})"
    return text


def _solution(problem: Problem, agents: list[Agent]) -> dict[str, Any]:
    reports = [agent._report for agent in agents if agent._report is not None]
    if not reports:
        raise ProtocolError("deadlock: no message is under way, and no agent has called finish")
    reported = sum(cost for cost, _ in reports)
    if reported == INFINITY:
        return {"status": Status.INFEASIBLE}
    chosen: dict[int, int] = {}
    for _, assignment in reports:
        for agent, value in assignment.items():
            if agent in chosen:
                raise ProtocolError(f"two calls of finish assign agent {agent}")
            if agent >= len(problem) or value >= problem.sizes[agent]:
                raise ProtocolError(f"the assignment gives agent {agent} an unknown value {value}")
            chosen[agent] = value
    if missing := [agent for agent in range(len(problem)) if agent not in chosen]:
        raise ProtocolError(
            f"deadlock or incomplete assignment: no call of finish assigns agent {missing[0]}"
        )
    values = [chosen[agent] for agent in range(len(problem))]
    actual = problem.cost(values)
    if actual != reported:
        raise ProtocolError(
            f"the assignment costs {actual:.17g}, but the solver reported {reported:.17g}"
        )
    cost = problem.units.stated(int(actual))
    return {"status": Status.OPTIMAL, "cost": cost, "assignment": problem.named(values)}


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
