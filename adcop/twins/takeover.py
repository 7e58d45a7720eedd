"""Hand a run to a build, if there is one that can be trusted with it."""

from collections.abc import Callable

from adcop.agent import Agent
from adcop.building.toolchain import BuildFailed
from adcop.compiler.api import give_up_on, say_uncompiled
from adcop.compiler.machine import Build, CompiledNetwork
from adcop.limits import Limits
from adcop.model.problem import Problem
from adcop.model.pseudo_tree import PseudoTree
from adcop.result import Result
from adcop.simulation import simulator
from adcop.simulation.delivery import Observer
from adcop.simulation.run import Setup, Simulation
from adcop.simulation.transit import IN_ORDER, Transit
from adcop.twins.policy import vetted
from adcop.twins.snapshot import Snapshot
from adcop.twins.trust import trusted_build

# Before an observer is shown a message, all of a build's agents are checked. With more agents than
# these, that takes longer than Python takes to handle the message.
MOST_OBSERVED_AGENTS = 1000


class _Undoable(CompiledNetwork):
    def _before_changes(self) -> None:
        self._before = Snapshot(self._program.survey, self.agents)
        # A wrong line in a log is better than no result, if the run could not be made again.
        self._frames.spares_reports = bool(self._before.lost)

    def undo(self) -> None:
        give_up_on(self._program.agent_class, f"{self.mistake}; that run is made again")
        self._before.restore()


def simulate(
    name: str,
    make_agent: Callable[[], Agent],
    problem: Problem,
    tree: PseudoTree,
    limits: Limits,
    transit: Transit = IN_ORDER,
    observer: Observer | None = None,
    find_build: Callable[[type[Agent]], Build | None] = trusted_build,
    seed: int = 0,
    complete: bool = True,
    spent: float = 0.0,
) -> Result:
    def take_over(run: Simulation) -> simulator.Takeover | None:
        agents = run.network.agents
        if observer and len(agents) > MOST_OBSERVED_AGENTS:
            return None
        if (build := find_build(kind := type(agents[-1]))) is None:
            return None
        if reason := build.why_unfit(agents):
            say_uncompiled(kind, reason)
            return None
        try:
            return _Undoable(build, run.network) if vetted(run, build) else None
        except BuildFailed as failure:  # Runs at the same time each load a copy of the library.
            say_uncompiled(kind, str(failure))
            return None

    setup = Setup(name, problem, tree, limits, transit, seed, complete, spent)
    return simulator.simulate(setup, make_agent, observer, take_over)
