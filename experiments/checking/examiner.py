"""Run a solver on one problem in several ways, and name the first fault."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median

from adcop import Limits, Problem, Result, RoundAgent, Solver, Status
from adcop.building.host import PURE_PYTHON
from adcop.guarantee import Guarantee, UnfitProblem
from adcop.model.brute_force import brute_force
from adcop.plugins.files import code_of
from adcop.rounds import is_asynchronous
from adcop.simulation.run import is_complete
from adcop.simulation.transit import IN_ORDER, MOST_TIME, Transit
from adcop.solver import promise_of
from experiments.checking.shared_state import shared_state
from experiments.checking.verdict import breaks_guarantee, contradiction, signed
from experiments.execution.supervisor import Supervisor
from experiments.execution.worker import Job
from experiments.planning.loaded_solver import LoadedSolver
from experiments.plurals import counted
from generators import random_adcop

MAX_MEMORY_MB = 2048
NEVER_ENDS = "a run that never ends"
SHARED_STATE = "shared state"
WRONG_OFFER = "a wrong offered solution"
OF_OFFERS = ("offered", "the assignment gives agent")  # In the simulator's refusals of an offer.
EXCHANGES = 30  # Under latency, a search that never ends has time for so many, one after another.
SAMPLE = (5, 3, 0.8)  # Agents, values and density.
SAMPLE_SECONDS = 30
COUNTS = (
    *("status", "cost", "messages", "messages_by_kind", "nclo", "nclo_paper", "nclo_inference"),
    *("traffic_bytes", "revealed_entries", "util_entries", "assignment"),
    *("lower_bound", "cost_curve", "nclo_curve", "tallies", "gauges", "simulated_time"),
    *("messages_between_owners", "best_cost", "time_curve", "best_curve"),
)


@dataclass(frozen=True)
class Fault:
    kind: str
    detail: str
    transit: Transit


class Examiner:
    """Runs a solver in two processes with different hash seeds. The second is uncompiled."""

    def __init__(self, solver: LoadedSolver, timeout: float, max_messages: int | None) -> None:
        self.solver = solver
        self.timeout = timeout
        self.max_messages = max_messages
        self.first = Supervisor({"PYTHONHASHSEED": "1"})
        self.second = Supervisor({"PYTHONHASHSEED": "2", PURE_PYTHON: "1"})
        self._unanswered: dict[str, str] = {}
        promise = promise_of(solver.make())
        self.is_complete = promise is not None  # Exact, or within its guarantee.
        self.guarantee = promise or Guarantee()
        self.offers_verified = 0
        with code_of(made := solver.make()):
            self._agent = made.make_agent()
        self.has_chosen_max_time = False
        self._gaps: list[tuple[float, float]] = []  # Each cost and optimum, where there is one.

    def close(self) -> None:
        self.first.close()
        self.second.close()

    def refusal(self, problem: Problem) -> str:
        """Say why the solver's error cannot apply to a problem, or return an empty string."""
        try:
            self.guarantee._require_fit(problem)
        except UnfitProblem as error:
            return str(error)
        return ""

    def examine(
        self, problem: Problem, orders: Sequence[Transit], notes_gap: bool = True
    ) -> Fault | None:
        """Return the first fault under any order of delivery."""
        if self.refusal(problem):
            return None
        optimum = brute_force(problem)
        # Several times what it takes to show every assignment to every pair of agents.
        ample = 20_000 + 10 * len(problem) ** 2 * math.prod(problem.sizes)
        ample *= 1 if self.is_complete else 1000  # Rounds go on, however small the problem.
        limits = Limits(self.timeout, self.max_messages or ample)
        in_order = None
        for transit in orders:
            job = Job(self.solver, problem, limits, transit)
            if transit == orders[0] and (shared := self._ask(shared_state, SHARED_STATE, job)):
                cure = "agents may learn only from messages, so keep it on `self`, made in `start`"
                return Fault(SHARED_STATE, f"a run changes {shared}; {cure}", transit)
            if self._needs_max_time(transit):
                job, result = self._run_for_a_time(job, in_order)
            else:
                result = self.first.run(job, MAX_MEMORY_MB)
            in_order = result if transit == IN_ORDER else in_order
            found = _wrong(result, optimum, problem)
            if not found and (broken := breaks_guarantee(result, optimum, problem, self.guarantee)):
                found = "a broken guarantee", broken
            is_noted = bool(self.guarantee) or (notes_gap and transit == orders[0])
            if is_noted and optimum is not None:
                self._gaps.append((signed(result.cost, problem), signed(optimum, problem)))
            if not found and transit == orders[0]:
                found = _difference(result, self.first.run(job, MAX_MEMORY_MB), "the next run")
            if not found and (transit in orders[:2] or transit.latency is not None):
                where = "another process" + (", uncompiled" if result.compiled else "")
                found = _difference(result, self.second.run(job, MAX_MEMORY_MB), where)
            if not found and transit == orders[0]:
                found = self._wrong_offer(job, result, optimum)
            if found:
                return Fault(*found, job.transit)
        return None

    def _wrong_offer(
        self, job: Job, whole: Result, optimum: float | None
    ) -> tuple[str, str] | None:
        """Cut the run short, since only then does the simulator look at offered solutions."""
        holds_values = isinstance(self._agent, RoundAgent) or is_asynchronous(type(self._agent))
        if holds_values and not self.is_complete:
            return None
        for most in sorted({whole.messages // 2, whole.messages - 1} - {0, -1}):
            cut_job = replace(job, limits=replace(job.limits, max_messages=most))
            cut = self.first.run(cut_job, MAX_MEMORY_MB)
            when = f"when the run is cut by --max-messages {most}"
            if cut.status == Status.ERROR and any(words in cut.detail for words in OF_OFFERS):
                return WRONG_OFFER, f"{when}, {cut.detail}"
            if cut.status == Status.MESSAGE_LIMIT and cut.best_cost is not None:
                if wrong := contradiction(cut, optimum, job.problem):
                    return WRONG_OFFER, f"{when}, the solver {wrong}, and brute force {optimum}"
                self.offers_verified += 1
        return None

    def _needs_max_time(self, transit: Transit) -> bool:
        kind = type(self._agent)
        is_open = transit.latency is not None and transit.max_time is None
        return is_open and is_asynchronous(kind) and not is_complete(kind)

    def _run_for_a_time(self, job: Job, in_cycles: Result | None) -> tuple[Job, Result]:
        """Choose a max_time from the run in cycles. A search that ended there has ample time."""
        in_cycles = in_cycles or self.first.run(replace(job, transit=IN_ORDER), MAX_MEMORY_MB)
        cycles = int(in_cycles.gauges.get("cycles", 1))
        has_ended = in_cycles.finished and cycles < getattr(self._agent, "rounds", 0)
        exchanges = EXCHANGES + (4 * cycles if has_ended else 0)
        time = exchanges * ((job.transit.latency or 0) + in_cycles.nclo // cycles + 1)
        self.has_chosen_max_time = True
        for factor in (1, 10, 100, 1000):  # Until all agents have had time to start.
            job = replace(job, transit=replace(job.transit, max_time=min(factor * time, MOST_TIME)))
            if (result := self.first.run(job, MAX_MEMORY_MB)).status != Status.TIME_LIMIT:
                break
        return job, result

    def gap_report(self) -> str:
        allowed = [(cost, optimum) for cost, optimum in self._gaps if cost < math.inf]
        shares = [cost / optimum - 1 for cost, optimum in allowed if optimum > 0]
        hits = sum(cost == optimum for cost, optimum in allowed)
        problems = counted(len(self._gaps), "feasible problem")
        report = f"Gap: it finds the optimum of {hits} of the {problems}"
        if forbidden := len(self._gaps) - len(allowed):
            report += f", and no allowed assignment of {forbidden}"
        if missed := [share for share in shares if share]:
            report += (
                f". Where it misses an optimum above 0, the median gap is {median(missed):.1%}"
            )
        return f"{report}."

    def worst_gap_report(self) -> str:
        """For a solver with a guarantee, over all its runs on feasible problems."""
        if not self._gaps:
            return "Worst gap: none, since no problem is feasible."
        excess = max(cost - optimum for cost, optimum in self._gaps)
        shares = [cost / optimum - 1 for cost, optimum in self._gaps if optimum > 0]
        share = f"{100 * max(shares):.3g}% of the optimum, and, on any problem, " if shares else ""
        hits = sum(cost == optimum for cost, optimum in self._gaps)
        return (
            f"Worst gap: {share}{excess:.15g} in cost. It finds the optimum in {hits} of its "
            f"{counted(len(self._gaps), 'run')} on feasible problems."
        )

    def counts_report(self) -> str:
        """Set what the counts miss beside the counts, on one problem of some size."""
        job = Job(self.solver, random_adcop(*SAMPLE), Limits(max(self.timeout, SAMPLE_SECONDS)))
        warnings = self._ask(uncharged_uses, "uncharged uses", job)
        if not warnings:  # A solver may treat public constraints in a way of its own.
            public = {pair: job.problem.sides[pair] for pair in job.problem.edges}
            symmetric = replace(job, problem=Problem(job.problem.sizes, constraints=public))
            warnings = self._ask(uncharged_uses, "uncharged uses", symmetric)
        result = self.first.run(replace(job, audit=True), MAX_MEMORY_MB)
        exposure = f"is unknown ({result.detail})"
        if result.privacy_exposure is not None:
            exposure = f"{result.privacy_exposure:.2f}"
        loss = "unknown, since entries are read into arrays"
        if result.privacy_loss is not None:
            loss = f"{result.privacy_loss:.2f} as counted"
        privacy = (
            f"On one problem of {SAMPLE[0]} agents: privacy loss {loss}, and exposure by the "
            f"audit {exposure}."
        )
        return "\n".join(filter(None, [privacy, warnings, *self._unanswered.values()]))

    def _ask(self, question: Callable[[Solver, Job], str], about: str, job: Job) -> str:
        answer = self.second.ask(question, job, MAX_MEMORY_MB)
        if not answer.finished:
            self._unanswered[about] = f"WARNING: the test for {about} did not run: {answer.detail}."
        return answer.detail if answer.finished else ""


def _wrong(result: Result, optimum: float | None, problem: Problem) -> tuple[str, str] | None:
    if result.status in (Status.TIMEOUT, Status.MESSAGE_LIMIT):
        return NEVER_ENDS, result.detail
    if result.status == Status.TIME_LIMIT:
        return "no answer by max_time", f"it {result.detail}; allow more, or leave --max-time out"
    if result.detail.startswith("the run would never end: "):
        return NEVER_ENDS, result.detail.removeprefix("the run would never end: ")
    if result.detail.startswith("deadlock"):
        return "a deadlock", result.detail.removeprefix("deadlock: ")
    if result.detail.startswith("the assignment"):
        return "an assignment that does not match its cost", result.detail
    if "does not prove the guarantee" in result.detail:
        return "a broken guarantee", result.detail
    if not result.finished:
        return "an error", "\n  ".join([result.detail, *result.traceback.splitlines()])
    if wrong := contradiction(result, optimum, problem):
        true = "infeasible" if optimum is None else optimum
        return "a wrong cost", f"the solver {wrong}, and brute force {true}"
    return None


def _difference(first: Result, second: Result, where: str) -> tuple[str, str] | None:
    for name in COUNTS:
        if (one := getattr(first, name)) != (other := getattr(second, name)):
            told = "differs" if name.endswith("curve") else f"is {one}, but {other}"
            return "counts that differ between two runs", f"{name} {told} in {where}"
    return None


def uncharged_uses(solver: Solver, job: Job) -> str:
    # It can be imported only where the simulator is Python.
    from experiments.checking import uncharged

    return uncharged.warnings_for(solver, job.problem, job.limits)
