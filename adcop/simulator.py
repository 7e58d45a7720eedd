"""Make a run on a build, if there is one that can be trusted, and otherwise as Python."""

from collections.abc import Callable

from adcop.agent import Agent
from adcop.compiler.api import give_up_on, say_once, say_uncompiled
from adcop.compiler.machine import Build, CompiledNetwork
from adcop.delivery import Delivery, Observer
from adcop.errors import ProtocolError
from adcop.limits import Limits
from adcop.problem import Problem
from adcop.pseudo_tree import PseudoTree
from adcop.result import Result, Status
from adcop.run import Run, Setting
from adcop.twins.snapshot import Snapshot
from adcop.twins.trust import trusted_build


def simulate(
    name: str,
    make_agent: Callable[[], Agent],
    problem: Problem,
    tree: PseudoTree,
    limits: Limits,
    delays: int | None = None,
    observer: Observer | None = None,
    find_build: Callable[[type[Agent]], Build | None] = trusted_build,
    seed: int = 0,
    complete: bool = True,
    vet: Callable[[Run, Build], bool] = lambda run, build: True,
) -> Result:
    """`vet` is shown the run before it starts, and says whether the build may make it."""
    run = Run(Setting(name, problem, tree, limits, delays, seed, complete))
    agents, watcher = run.network.agents, _Watcher(observer)
    with run.recording():
        run.attach(make_agent)
        with run.budget.paused():
            build = find_build(kind := type(agents[-1]))
            if build and (reason := build.why_unfit(agents)):
                say_uncompiled(kind, reason)
            elif build and vet(run, build):
                before = Snapshot(build.translation.program.survey, agents)
                run.carrier = watcher.network = CompiledNetwork(build, run.network)
        run.play(watcher if observer else None)
    result = run.result()
    if run.notice and result.status != Status.ERROR:
        say_once(run.notice)
    if watcher.network is None or watcher.network.mistake is None:
        return result

    give_up_on(kind, f"{watcher.network.mistake}; that run is made again")
    run, watcher.network, watcher.hidden = Run(run.setting), None, watcher.shown
    with run.recording():
        before.restore()
        run.attach(iter(agents).__next__, again=True)
        run.play(watcher if observer else None)
    return run.result()


class _Watcher:
    """Shows an observer each message once, though the run be made again, and none that is wrong."""

    def __init__(self, observer: Observer | None) -> None:
        self.network: CompiledNetwork | None = None
        self.shown = self.hidden = 0
        self._observer = observer

    def __call__(self, delivery: Delivery) -> None:
        if self.network and (mistake := self.network.find_mistake()):
            raise ProtocolError(mistake)
        if self.hidden:
            self.hidden -= 1
        elif self._observer:
            self.shown += 1
            self._observer(delivery)
