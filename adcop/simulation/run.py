"""One run: attach agents to a problem, deliver their messages, and measure and verify the end."""

import pickle
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.machinery import EXTENSION_SUFFIXES
from typing import Any

import numpy as np

from adcop import set_up
from adcop.agent import Agent
from adcop.counting.inference import Inference
from adcop.counting.measures import combined, overflow_of, overflowed, require_distinct
from adcop.errors import ProtocolError
from adcop.failures import describe, note_step, traceback_of
from adcop.guarantee import UnfitProblem, guarantee_of
from adcop.knowledge import Knows
from adcop.limits import Budget, LimitReached, Limits
from adcop.model.problem import Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.result import FINISHED, Report, Result, Status, Traffic
from adcop.rounds import Calendar
from adcop.simulation.answer import DEADLOCK, bounded_answer, counted_once, verified_answer
from adcop.simulation.curve import Curve
from adcop.simulation.delivery import Carrier, Observer, Postman, postman
from adcop.simulation.exchange import exchange_sides
from adcop.simulation.in_rounds import Rounds
from adcop.simulation.network import Network
from adcop.simulation.offers import best_so_far
from adcop.simulation.privacy_loss import revealed_entries
from adcop.simulation.timing import Timing
from adcop.simulation.transit import IN_ORDER, Transit
from adcop.simulation.without_rounds import AsyncPlay

BYTES_PER_NUMBER = 4


@dataclass(frozen=True)
class Setup:
    name: str
    problem: Problem
    tree: PseudoTree
    limits: Limits
    transit: Transit = IN_ORDER
    seed: int = 0
    complete: bool = True
    spent: float = 0.0  # The seconds that it took to make the tree.


class Simulation:
    """`attach`, `play` and `result`, once each. What goes wrong under `recording` is the status."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.budget = Budget(setup.limits, setup.spent)
        self.budget.is_in_set_up = True
        self._induced_width = 0
        self.network = Network(setup.limits.max_messages, setup.limits.max_nclo)
        if setup.problem.owners:
            self.network.ring.set_owners(setup.problem.owner_of)
        self.carrier: Carrier = self.network  # What delivers the messages: it, or a build.
        self._inference = Inference(setup.tree, self.budget)
        self.notice = ""  # For the user, unless the run fails.
        self._steps: AsyncPlay | Rounds | None = None
        self._has_reached_max_time = False
        self._timing: Timing | None = None
        self._compiled = False
        self._outcome: dict[str, Any] = {}

    @contextmanager
    def recording(self) -> Iterator[None]:
        try:
            with set_up.timed_by(self.budget):
                yield
        except LimitReached as limit:
            self._outcome = {"status": limit.status, "detail": str(limit)}
        except UnfitProblem:
            raise
        except (Exception, SystemExit) as error:
            self._outcome = {"status": Status.ERROR, "detail": describe(error)}
            self._outcome["traceback"] = traceback_of(error)
            if self.setup.transit.loss and self._outcome["detail"].startswith("deadlock"):
                self._outcome["detail"] += "; it may be waiting for a message that was lost"
        except BaseException:
            self.carrier.close()
            raise

    def attach(self, make_agent: Callable[[], Agent], again: bool = False) -> None:
        """`again` is for agents that have been put back as they were before an earlier run."""
        problem, tree, ring = self.setup.problem, self.setup.tree, self.network.ring
        seed, is_lossy = self.setup.seed, self.setup.transit.loss > 0
        self.make_agent, before = make_agent, shared_generators()
        self._induced_width = tree.induced_width
        for position in range(len(problem)):
            agent = make_agent()
            is_used = getattr(agent, "costs", None) is not None and not again
            if is_used or not isinstance(agent, Agent):
                raise ProtocolError("make_agent must return a new Agent each time")
            agent._attach(position, problem, tree[position], ring, self._inference, seed, is_lossy)
            self.network.agents.append(agent)
            self.budget.check_time()
        self.calendar = Calendar(self.network.agents)
        self._guarantee = guarantee_of(self.network.agents[0])
        self._guarantee._require_fit(problem)
        # A twin seeds the shared generators afresh, unless making the agents has seeded them.
        after = shared_generators().items()
        self.seedings = [restore for state, restore in after if state not in before]

    def play(self, observer: Observer | None) -> None:
        problem, agents = self.setup.problem, self.network.agents
        complete = self.setup.complete and all(map(is_complete, set(map(type, agents))))
        self._compiled = self.carrier is not self.network or is_compiled(type(agents[-1]))
        self._timing = timing = Timing(self.setup.transit, self.setup.seed, agents)
        deliver = postman(self.carrier, self.budget, self._compiled, timing, observer)
        steps: AsyncPlay | Rounds
        if self.calendar.is_asynchronous:
            holds_values = not is_complete(type(agents[0]))
            steps = AsyncPlay(problem, self.carrier, timing, observer, holds_values)
        else:
            steps = Rounds(problem, self.carrier, timing, deliver, self.calendar)
        self._steps, is_cut = steps, False
        try:
            run_agents(self.carrier, self.budget, deliver, self.calendar, steps)
        except LimitReached as limit:
            has_values = steps.record is not None and steps.record.values is not None
            if limit.status != Status.TIME_LIMIT or complete or not has_values:
                raise
            is_cut = self._has_reached_max_time = True
        measures = combined(agent._measures for agent in agents)
        require_distinct(measures["tallies"], [*measures["gauges"], *steps.gauges()])
        self._outcome = self._answer(steps.record, complete, is_cut)

    def _answer(self, record: Any, complete: bool, is_cut: bool) -> dict[str, Any]:
        problem, agents = self.setup.problem, self.network.agents
        reports = [agent._report for agent in agents if agent._report is not None and not is_cut]
        notes = {}
        if any(guarantee_of(agent) != self._guarantee for agent in agents):
            raise ProtocolError(
                "all agents must have the same `guarantee`, and have it before `start`: set it in "
                "the class or in `__init__`"
            )
        if record and not reports:
            if getattr(agents[0], "ends_on_best", None) is True and not self.setup.transit.loss:
                if is_cut:
                    notes = {"detail": "max_time came before the agents took their best values"}
                elif isinstance(record, Curve):
                    record.require_best_last()
            assignment = dict(enumerate(record.values))
            reports, complete = [Report(problem.cost(record.values), assignment, None)], False
        elif not reports and not self.calendar.is_asynchronous and hasattr(agents[0], "value"):
            raise ProtocolError(
                f"{DEADLOCK}. If the answer is each agent's `value` once all is quiet, subclass "
                "AsyncAgent in place of Agent"
            )
        elif self._guarantee:
            return bounded_answer(problem, reports, self._guarantee)
        elif not complete and problem.constraints and agents[0].costs._view.knows == Knows.PUBLIC:
            reports = counted_once(problem, reports)
        return notes | verified_answer(problem, reports, complete)

    def _best_so_far(self) -> dict[str, Any]:
        """A search that holds values has its curve instead."""
        agents = self.network.agents
        offers = [agent._measures.offer for agent in agents if agent._measures.offer]
        offers += [offer for agent in agents for offer in agent._measures.kept_offers]
        if not offers or (self._steps and self._steps.record):
            return {}
        reports = [agent._report for agent in agents if agent._report is not None]
        as_dicts = [(dict(values.items()), cost) for values, cost in offers]
        return best_so_far(self.setup.problem, self.setup.tree, as_dicts, reports)

    def result(self) -> Result:
        self.budget.is_in_set_up = False
        traffic = self.carrier.close()
        if self._outcome["status"] not in (*FINISHED, Status.ERROR):
            with self.recording():
                self._outcome |= self._best_so_far()
        outcome = self._outcome
        counts = _counts(self.setup.problem, self.network.agents, traffic, self._inference)
        if lost := overflowed(counts["tallies"]):
            counts["tallies"] = {k: n for k, n in counts["tallies"].items() if k not in lost}
            if outcome["status"] != Status.ERROR:
                outcome = {"status": Status.ERROR, "detail": overflow_of(lost)}
        if outcome["status"] == Status.APPROXIMATE:
            outcome["best_cost"] = outcome.get("cost")
        if self._steps:
            outcome |= self._steps.fields()
            counts["gauges"] |= self._steps.gauges()
        time = self._timing.latest() if self._timing else None
        if self._has_reached_max_time or outcome["status"] == Status.TIME_LIMIT:
            time = self.setup.transit.max_time
        return Result(
            solver=self.setup.name,
            seconds=self.budget.seconds(),
            seconds_inference=self._inference.seconds,
            largest_table_mb=self.budget.largest_table_mb,
            largest_table=self.budget.largest_table,
            knew_table_limit=self.budget.is_table_limit_told,
            drew_at_random=any(map(Agent._has_drawn, self.network.agents)),
            induced_width=self._induced_width,
            compiled=self._compiled,
            simulated_time=time,
            messages_between_owners=traffic.by_kind.total() - self.network.ring.within_owners,
            **outcome,
            **counts,
        )


def shared_generators() -> dict[object, Callable[[], object]]:
    """Return the state of Python's and of NumPy's, each with what sets it again."""
    pythons, numpys = random.getstate(), np.random.get_state()
    return {
        pythons: partial(random.setstate, pythons),
        pickle.dumps(numpys): partial(np.random.set_state, numpys),
    }


def is_compiled(kind: type) -> bool:
    """Whether a class comes from a module that its .pxd has compiled."""
    file = getattr(sys.modules.get(kind.__module__), "__file__", None) or ""
    return file.endswith(tuple(EXTENSION_SUFFIXES))


def is_complete(kind: object) -> bool:
    """Only `complete = False` counts: a class may have a method or a counter of that name."""
    return getattr(kind, "complete", True) is not False


def run_agents(
    network: Carrier,
    budget: Budget,
    deliver: Postman,
    calendar: Calendar,
    steps: AsyncPlay | Rounds,
) -> None:
    """All of an agent's methods are called from here. The rest is set-up and summing up."""
    exchange_sides(network.agents, deliver)
    budget.check_time()
    budget.is_in_set_up = False
    set_up.announce(False)
    with steps.attending(calendar):
        for position in range(len(network.agents)):
            try:
                network.start(position)
            except Exception as error:
                note_step(error, position, "in `start`")
                raise
            # Starting the agents is set-up too, though a `start` that hangs is the solver's fault.
            budget.is_in_set_up = True
            budget.check_time()
            budget.is_in_set_up = False
        steps.run(budget, calendar)


def _counts(
    problem: Problem, agents: list[Agent], traffic: Traffic, inference: Inference
) -> dict[str, Any]:
    nclo = max((agent.costs._clock for agent in agents), default=0)
    revealed = revealed_entries(problem, agents)
    entries = problem.entry_count
    is_followed = not any(agent.costs._has_unfollowed for agent in agents)
    is_followed |= bool(problem.constraints) and not entries  # Nothing was private.
    return {
        **combined(agent._measures for agent in agents),
        "messages": traffic.by_kind.total(),
        "messages_by_kind": dict(sorted((+traffic.by_kind).items())),
        "nclo": nclo,
        "nclo_paper": max((a.costs._clock - a.costs._rebate for a in agents), default=0),
        "nclo_inference": inference.nclo,
        "nclo_search": nclo - inference.nclo,
        "util_entries": sum(agent._sealer.table_entries for agent in agents),
        "traffic_bytes": BYTES_PER_NUMBER * traffic.numbers,
        "revealed_entries": revealed if is_followed else None,
        "privacy_loss": revealed / max(entries, 1) if is_followed else None,
    }
