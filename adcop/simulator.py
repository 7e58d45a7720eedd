"""Run agents on a problem, measure them, and verify what they report."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from adcop.agent import Agent, Network
from adcop.builds import PURE_PYTHON, ignored_overrides, is_compiled
from adcop.delivery import Observer, deliver_in_order, deliver_one_by_one
from adcop.errors import ProtocolError
from adcop.inference import Inference
from adcop.limits import Budget, LimitReached, Limits
from adcop.packet import KIND_NAMES
from adcop.problem import INFINITY, Problem
from adcop.pseudo_tree import PseudoTree
from adcop.result import Result, Status

BYTES_PER_NUMBER = 4


def simulate(
    name: str,
    make_agent: Callable[[], Agent],
    problem: Problem,
    tree: PseudoTree,
    limits: Limits,
    delays: int | None = None,
    observer: Observer | None = None,
) -> Result:
    budget = Budget(limits)
    inference = Inference(tree, budget)
    network = Network(limits.max_messages)
    compiled = False
    outcome: dict[str, Any]
    try:
        for position in range(len(problem)):
            agent = make_agent()
            if not isinstance(agent, Agent) or getattr(agent, "costs", None) is not None:
                raise ProtocolError("make_agent must return a new Agent each time")
            _require_honoured_overrides(type(agent).__mro__)
            agent._attach(position, problem, tree[position], network.ring, inference)
            network.agents.append(agent)
        compiled = is_compiled(type(agent))
        for agent in network.agents:
            agent.start()
            budget.check_time()
        if delays is None and observer is None:
            deliver_in_order(network, budget, compiled)
        else:
            deliver_one_by_one(network, budget, delays, observer)
        outcome = _solution(problem, network.agents)
    except LimitReached as limit:
        outcome = {"status": limit.status, "detail": str(limit)}
    except (Exception, SystemExit) as error:
        outcome = {"status": Status.ERROR, "detail": describe(error)}
    return Result(
        solver=name,
        seconds=budget.seconds(),
        seconds_inference=inference.seconds,
        largest_table_mb=budget.largest_table_mb,
        induced_width=tree.induced_width,
        compiled=compiled,
        **outcome,
        **_counts(problem, network, inference),
    )


def describe(error: BaseException) -> str:
    """Name an exception and the last line outside the simulator that it passed through."""
    text = str(error) if isinstance(error, ProtocolError) else f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename)
        if file.parent.name != "adcop" and not frame.filename.startswith("<"):
            return f"{text} ({file.name}, line {frame.lineno})"
    return text


@cache
def _require_honoured_overrides(classes: tuple[type, ...]) -> None:
    if ignored := ignored_overrides(classes[0]):
        raise ProtocolError(
            f"{classes[0].__name__} overrides {', '.join(ignored)}, which its compiled base class "
            f"calls directly; copy the base's module, or set {PURE_PYTHON}=1"
        )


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


def _counts(problem: Problem, network: Network, inference: Inference) -> dict[str, Any]:
    ring, agents = network.ring, network.agents
    # Traffic is counted as messages leave the queue, and a stopped run leaves some behind.
    while ring.taken < ring.sent:
        with suppress(ProtocolError):
            ring.take()
    nclo = max((agent.costs._clock for agent in agents), default=0)
    revealed = sum(int(np.count_nonzero(np.asarray(agent.costs._revealed))) for agent in agents)
    entries = sum(side.size for side in problem.sides.values())
    by_kind = zip(KIND_NAMES, ring.by_kind, strict=False)
    return {
        "messages": ring.sent,
        "messages_by_kind": {kind: count for kind, count in sorted(by_kind) if count},
        "nclo": nclo,
        "nclo_inference": inference.nclo,
        "nclo_search": nclo - inference.nclo,
        "util_entries": sum(agent._sealer.table_entries for agent in agents),
        "traffic_bytes": BYTES_PER_NUMBER * ring.numbers,
        "revealed_entries": revealed,
        "privacy_loss": revealed / entries if entries else 0.0,
    }
