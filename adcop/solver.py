"""The one interface of all algorithms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from adcop import set_up
from adcop.agent import Agent
from adcop.building.host import compilation
from adcop.errors import InputError, require_integer
from adcop.guarantee import EXACT, Guarantee, guarantee_of
from adcop.knowledge import Knows
from adcop.limits import Budget, LimitReached, Limits
from adcop.model.problem import Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.model.tree_heuristics import TREES, require_tree
from adcop.plugins.files import code_of
from adcop.privacy.audit import audited, require_auditable
from adcop.result import Result
from adcop.simulation.delivery import Observer
from adcop.simulation.garbage import collected_seldom
from adcop.simulation.run import is_complete
from adcop.simulation.transit import Transit
from adcop.twins.policy import twinning
from adcop.twins.takeover import simulate
from adcop.twins.trust import trusted_build


class Solver(ABC):
    """An algorithm with its parameters, which are the arguments of its constructor.

    A subclass defines `make_agent`. If the algorithm may miss the optimum, write `complete = False`
    in this class or in its agent's.
    """

    @abstractmethod
    def make_agent(self) -> Agent:
        """Return a new `Agent`. The simulator gives it its costs and neighbours afterwards."""

    @property
    def name(self) -> str:
        """The name that the solver's results carry. By default it is the name of the class."""
        return type(self).__name__

    def pseudo_tree(self, problem: Problem) -> PseudoTree:
        """Return the `PseudoTree` that the agents are placed in. Override it to choose another."""
        return PseudoTree(problem.neighbours)

    def warn_if_uncompiled(self) -> None:
        """Compile the agent now, and log one line if it will run as Python."""
        with code_of(self):
            if isinstance(agent := self.make_agent(), Agent):
                trusted_build(type(agent))

    def solve(
        self,
        problem: Problem,
        *,
        timeout: float | None = None,
        max_messages: int | None = None,
        max_table_mb: float = Limits.max_table_mb,
        delays: int | None = None,
        observer: Observer | None = None,
        compile: bool = True,
        audit: bool = False,
        seed: int = 0,
        latency: int | None = None,
        latency_model: str = "constant",
        loss: float = 0.0,
        max_nclo: int | None = None,
        max_time: int | None = None,
    ) -> Result:
        """Run the algorithm on a `Problem`, and return a `Result`.

        A limit, or a fault in the algorithm, raises nothing: it is the result's `status`.

        - `timeout`: stop after this many seconds. Compiling, checking the build against Python and
          pauses of the process count neither towards it nor towards the result's `seconds`.
        - `max_messages`: stop when an agent tries to send more than this many in all.
        - `max_nclo`: send and deliver nothing more once any agent's counter has reached this.
        - `max_table_mb`: stop before a table of more megabytes than this is made.
        - `delays`: a seed for random delays, under which only each link keeps its order.
        - `latency`: a message's mean delay in NCLOs. The result then has a `simulated_time`.
        - `latency_model`: `"constant"`, `"uniform"`, `"poisson"` or `"exponential"` delays.
        - `max_time`: the simulated time at which the run ends. It needs a latency. A local search
          answers with the values that its agents hold then.
        - `loss`: the chance that a message never arrives. Only an incomplete solver accepts it.
        - `seed`: the seed for latency, for loss, and for each agent's `random`.
        - `observer`: a function that is called with a `Delivery` for each message.
        - `compile`: if false, run as Python. Otherwise the agent is compiled on first use.
        - `audit`: also measure `privacy_exposure`, or raise `InputError` if that is too much work.
        """
        if isinstance(getattr(self, "knows", None), Knows):
            raise InputError(f"{self.name} declares `knows`, which belongs in its agent's class")
        if guarantee_of(self):
            with code_of(self):
                is_passed_on = bool(guarantee_of(self.make_agent()))
            if not is_passed_on:
                raise InputError(
                    f"{self.name} declares `guarantee`, which belongs in its agent's class"
                )
        limits = Limits(timeout, max_messages, max_table_mb, max_nclo)
        transit = Transit(delays, latency, latency_model, loss, max_time)
        seed = require_integer("seed", seed, 0)
        with compilation(compile), code_of(self), set_up.announced(), collected_seldom(problem):
            require_fit(self, self.name, transit)
            return _solved(self, problem, limits, transit, observer, audit, seed)


def _solved(
    solver: Solver,
    problem: Problem,
    limits: Limits,
    transit: Transit,
    observer: Observer | None,
    audit: bool,
    seed: int,
) -> Result:
    budget = Budget(limits)
    try:
        with set_up.timed_by(budget), set_up.setting_up():
            tree = solver.pseudo_tree(problem)
    except LimitReached as limit:
        return Result(solver.name, limit.status, seconds=budget.seconds(), detail=str(limit))
    run, spent = (solver.name, solver.make_agent, problem, tree, limits, transit), budget.seconds()
    if audit:
        with twinning(False):  # The twin is for the user's own problem.
            require_auditable(solver, problem, transit, seed)
    result = simulate(*run, observer, seed=seed, complete=is_complete(solver), spent=spent)
    return audited(result, solver, problem, transit, limits, seed) if audit else result


def claims_optimum(solver: Solver) -> bool:
    return promise_of(solver) == EXACT


def promise_of(solver: Solver) -> Guarantee | None:
    """Return how near the optimum a solver's answer must be, or None if it is incomplete."""
    with code_of(solver):
        if not is_complete(solver):
            return None
        agent = solver.make_agent()
        return guarantee_of(agent) if is_complete(type(agent)) else None


def require_fit(solver: Solver, name: str, transit: Transit) -> None:
    """Refuse to lose the messages of a solver that needs them all."""
    if not transit.loss:
        return
    if promise_of(solver) is not None:
        raise InputError(
            f"loss={transit.loss:g} is for incomplete solvers alone; {name} is complete, and "
            "needs every message"
        )
    with code_of(solver):
        if getattr(solver.make_agent(), "needs_every_message", None) is True:
            raise InputError(f"{name} needs every message, so it cannot run under a loss")


@dataclass(frozen=True)
class TreeSolver(Solver):
    """A solver that runs on a depth-first pseudo tree. `tree` chooses the root:

    - `"paper"`: the first agent, as in the PT-ISABB paper.
    - `"max_degree"`: the agent with the most neighbours.
    - `"least_height"`: whichever of the 32 agents with the most neighbours gives the lowest tree.
    """

    tree: str = field(default="paper", kw_only=True)

    def __post_init__(self) -> None:
        require_tree(self.tree)

    def pseudo_tree(self, problem: Problem) -> PseudoTree:
        return TREES[self.tree](problem.neighbours)
