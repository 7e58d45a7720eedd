"""Hand a run to a build, if there is one that can be trusted with it."""

from collections.abc import Callable

from adcop.agent import Agent
from adcop.compiler.api import give_up_on, say_uncompiled
from adcop.compiler.machine import Build, CompiledNetwork
from adcop.simulation.run import Run
from adcop.simulation.simulator import Takeover
from adcop.twins.policy import vetted
from adcop.twins.snapshot import Snapshot
from adcop.twins.trust import trusted_build


class _Undoable(CompiledNetwork):
    def __init__(self, build: Build, run: Run) -> None:
        self._before = Snapshot(build.translation.program.survey, run.network.agents)
        super().__init__(build, run.network)

    def undo(self) -> None:
        give_up_on(self._program.agent_class, f"{self.mistake}; that run is made again")
        self._before.restore()


def take_over(
    run: Run, find_build: Callable[[type[Agent]], Build | None] = trusted_build
) -> Takeover | None:
    agents = run.network.agents
    if (build := find_build(kind := type(agents[-1]))) is None:
        return None
    if reason := build.why_unfit(agents):
        say_uncompiled(kind, reason)
        return None
    return _Undoable(build, run) if vetted(run, build) else None
