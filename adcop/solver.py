"""The one interface of all algorithms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from adcop.agent import Agent
from adcop.building.host import compilation
from adcop.errors import InputError, require_integer
from adcop.knowledge import Knows
from adcop.limits import Limits
from adcop.model.problem import Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.model.tree_heuristics import TREES, require_tree
from adcop.plugins.files import code_of
from adcop.privacy.audit import audited, require_auditable
from adcop.result import Result
from adcop.simulation.delivery import Observer
from adcop.simulation.run import is_complete
from adcop.simulation.transit import Transit
from adcop.twins.policy import twinning
from adcop.twins.takeover import simulate
from adcop.twins.trust import trusted_build


class Solver(ABC):
    """An algorithm with its parameters, which are the arguments of its constructor.

    If it may miss the optimum, its class or its agent's says `complete = False`.
    """

    @abstractmethod
    def make_agent(self) -> Agent:
        """Return a new agent. The simulator gives it its data afterwards."""

    @property
    def name(self) -> str:
        return type(self).__name__

    def pseudo_tree(self, problem: Problem) -> PseudoTree:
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
    ) -> Result:
        """Solve a problem. `delays` seeds random delays, and `observer` is shown each message.

        `latency` is a message's mean delay in NCLOs, and gives the result a `simulated_time`.
        `loss` is the chance that a message never arrives, for an incomplete solver alone.
        Once any agent's counter has reached `max_nclo`, no more messages are sent or delivered.
        `seed` is for those draws, and for the agents' own `random`.
        The agent is compiled on first use, unless `compile` is false, and that run is checked
        against Python. Neither counts towards a limit or the result's `seconds`, and nor
        does time for which the process is paused.
        `audit` measures the exposure too, or raises an InputError if that would take too long.
        A limit or a fault in the algorithm does not raise: it is the result's `status`.
        """
        if isinstance(getattr(self, "knows", None), Knows):
            raise InputError(f"{self.name} declares `knows`, which belongs in its agent's class")
        limits = Limits(timeout, max_messages, max_table_mb, max_nclo)
        transit = Transit(delays, latency, latency_model, loss)
        seed = require_integer("seed", seed, 0)
        with compilation(compile), code_of(self):
            if transit.loss:
                transit.require_fit(self.name, claims_optimum(self))
            run = self.name, self.make_agent, problem, self.pseudo_tree(problem), limits, transit
            if audit:
                with twinning(False):  # The twin is for the user's own problem.
                    require_auditable(self, problem, transit, seed)
            result = simulate(*run, observer, seed=seed, complete=is_complete(self))
            return audited(result, self, problem, transit, limits, seed) if audit else result


def claims_optimum(solver: Solver) -> bool:
    with code_of(solver):
        return is_complete(solver) and is_complete(type(solver.make_agent()))


@dataclass(frozen=True)
class TreeSolver(Solver):
    """An algorithm that runs on the pseudo tree, which `tree` chooses."""

    tree: str = field(default="paper", kw_only=True)

    def __post_init__(self) -> None:
        require_tree(self.tree)

    def pseudo_tree(self, problem: Problem) -> PseudoTree:
        return TREES[self.tree](problem.neighbours)
