"""The child process in which runs take place, so that a fault costs one run and no more."""

import faulthandler
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from traceback import walk_stack
from types import FrameType
from typing import NamedTuple

from adcop import InputError, Limits, Problem, Result, Solver, Status
from adcop.building.host import compilation
from adcop.counting.measures import overflow_of
from adcop.failures import NO_DEBUGGER, refuse_debugger
from adcop.limits import LimitReached, past_timeout
from adcop.plugins.files import code_of
from adcop.plugins.inputs import Inputs
from adcop.privacy.audit import audited, require_auditable, seeded
from adcop.result import HUNG
from adcop.set_up import announced_to, is_in_set_up
from adcop.simulation.delivery import Observer
from adcop.simulation.run import run_agents, shared_generators
from adcop.simulation.transit import IN_ORDER, Transit
from adcop.system import interrupted_after, join_parent
from adcop.twins.comparison import Comparison
from adcop.twins.policy import twinning
from experiments.planning.loaded_solver import LoadedSolver, made
from experiments.planning.solver_code import LoadedCode

STARTED = b"started"
TWINNED = b"twinned"
SET_UP_BEGUN = b"set-up begun"
SET_UP_ENDED = b"set-up ended"
IDLE_SECONDS = 60
SECONDS_AN_AGENT = 1e-4  # For a phase, in which no clock is read, and to clear a stopped run away.


@dataclass(frozen=True)
class Job:
    solver: LoadedSolver
    problem: Problem
    limits: Limits
    transit: Transit = IN_ORDER
    audit: bool = False
    question: "Callable[[Solver, Job], str] | None" = None  # Asked in the place of a run.
    seed: int = 0
    twin: bool = False


class Ended(NamedTuple):
    """A job's result, how its twin went, and what the simulator had to say during the run.

    `inputs` are those that the solver has read in this process, beyond the ones in its key.
    """

    result: Result
    comparison: Comparison | None = None
    notices: tuple[str, ...] = ()
    inputs: Inputs | None = None


def alarm_after(timeout: float) -> float:
    """Leave the simulator ample time to stop a run itself, even on a busy machine."""
    return 1.05 * timeout + 1


@contextmanager
def alarm(timeout: float | None, agents: int = 0) -> Iterator[None]:
    """Raise LimitReached in a handler that is still running well after the timeout."""

    def ring(_: int, frame: FrameType | None) -> None:
        assert timeout is not None
        is_playing = any(caller.f_code is run_agents.__code__ for caller, _ in walk_stack(frame))
        if is_playing and not is_in_set_up():
            raise LimitReached(Status.TIMEOUT, f"{HUNG} was still running after {timeout:g} s")
        raise LimitReached(Status.TIMEOUT, past_timeout(timeout, is_in_set_up()))

    if timeout is None:
        yield
        return
    with interrupted_after(alarm_after(timeout) + SECONDS_AN_AGENT * agents, ring):
        yield


def solve_within(
    solver: Solver,
    problem: Problem,
    limits: Limits,
    transit: Transit = IN_ORDER,
    observer: Observer | None = None,
    audit: bool = False,
    seed: int = 0,
) -> Result:
    """Solve, and keep the counts of a handler that never returns. An audit has its own timeout."""
    options = {**asdict(limits), **seeded(solver, seed), "delays": None, **transit.options}
    if limits.max_nclo is None:  # A user's own `solve` need not know the keyword.
        del options["max_nclo"]
    try:
        with alarm(limits.timeout, len(problem)):
            result = solver.solve(problem, **options, observer=observer)
    except LimitReached as limit:
        return Result(solver.name, limit.status, seconds=limits.timeout or 0, detail=str(limit))
    if not audit:
        return result
    with alarm(limits.timeout), code_of(solver):
        return audited(result, solver, problem, transit, limits, seed)


def audit_refusal(solver: Solver, job: Job) -> str:
    """Say why a job cannot be audited, or return an empty string."""
    try:
        with twinning(False), code_of(solver):  # The twin is for the user's own problem.
            require_auditable(solver, job.problem, job.transit, job.seed)
    except InputError as error:
        return str(error)
    return ""


def serve() -> None:
    connection = join_parent()
    faulthandler.enable()
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        sys.breakpointhook = refuse_debugger
    logger, notices = logging.getLogger("adcop"), BufferingHandler(capacity=100)
    logger.handlers, logger.propagate = [notices], False

    unbuilt: list[str] = []  # Why solvers run as Python here. The driver's machine may differ.

    def started() -> None:
        said = (notice.getMessage() for notice in notices.buffer)
        unbuilt[:] = [f"On a worker: {line}" for line in said if " uncompiled, " in line]
        notices.flush()  # The driver has given those about loading and compiling.
        connection.send_bytes(STARTED)

    def twinned() -> None:
        connection.send_bytes(TWINNED)

    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # Rather this than the driver.
    with suppress(EOFError, ConnectionError), ExitStack() as lifetime:
        solvers = _Solvers(lifetime)
        while connection.poll(IDLE_SECONDS):
            job: Job = pickle.loads(connection.recv_bytes())
            with (
                compilation(job.solver.compiled),
                twinning(job.twin, twinned) as comparisons,
                announced_to(_set_up_listener(connection.send_bytes)),
            ):
                result, inputs = _run(job, solvers, started)
            said = tuple(notice.getMessage() for notice in notices.buffer)
            if job.solver.compiled and not result.compiled:
                said = (*unbuilt, *said)
            result = replace(result, solver=job.solver.label)
            sys.stdout.flush()
            connection.send_bytes(
                pickle.dumps(Ended(result, next(iter(comparisons), None), said, inputs))
            )


def _set_up_listener(send: Callable[[bytes], None]) -> Callable[[bool], None]:
    """Tell the supervisor of a job's first set-up, in case it has to kill the worker there."""
    due, worker = [SET_UP_BEGUN, SET_UP_ENDED], os.getpid()

    def listen(has_begun: bool) -> None:
        news = SET_UP_BEGUN if has_begun else SET_UP_ENDED
        if due[:1] == [news] and os.getpid() == worker:  # A twin's fork has this listener too.
            send(due.pop(0))

    return listen


class _Solvers:
    """Those of one process: any of the built-in ones, or else one solver of the user's."""

    def __init__(self, lifetime: ExitStack) -> None:
        self._lifetime = lifetime
        self._codes: dict[str, LoadedCode | InputError] = {}
        self._made: dict[tuple[str, bool], Solver] = {}

    def get(self, loaded: LoadedSolver) -> tuple[Solver, LoadedCode]:
        code, key = self._code_of(loaded), (loaded.identity, loaded.compiled)
        if key not in self._made:
            with code.recorded():
                solver = made(code.load(), loaded.parameters)
                solver.warn_if_uncompiled()  # A build is no part of the run's time.
            self._made[key] = solver
        return self._made[key], code

    def _code_of(self, solver: LoadedSolver) -> LoadedCode:
        key = f"{solver.use} {solver.code.digest}"
        if key not in self._codes:
            try:
                self._codes[key] = loaded = LoadedCode(solver.code, self._lifetime)
                loaded.load_scripts_part()
                loaded.load()
            except InputError as error:  # A second attempt would start from half-loaded code.
                self._codes[key] = error
        if isinstance(code := self._codes[key], InputError):
            raise code
        return code


def _run(job: Job, solvers: _Solvers, started: Callable[[], None]) -> tuple[Result, Inputs]:
    try:
        solver, code = solvers.get(job.solver)
    except (InputError, ImportError) as error:
        started()
        return Result("", Status.ERROR, detail=str(error)), {}
    started()
    with code.recorded():
        result = _answer(job, solver)
    return result, code.later_inputs()


def _answer(job: Job, solver: Solver) -> Result:
    if job.question:
        with suppress(LimitReached), alarm(job.limits.timeout):
            return Result("", Status.OPTIMAL, detail=job.question(solver, job))
        return Result("", Status.TIMEOUT, detail="it ran out of time")
    how = job.problem, job.limits, job.transit
    generators = shared_generators().keys()
    result = solve_within(solver, *how, audit=job.audit, seed=job.seed)
    measures = result.tallies | result.gauges
    # A table holds floats, and so has no room for a larger whole number.
    if lost := [name for name in measures if abs(measures[name]) > sys.float_info.max]:
        return Result("", Status.ERROR, detail=overflow_of(lost))
    # A solver's own `solve` may do anything with the seed.
    may_use_seed = type(solver).solve is not Solver.solve and seeded(solver, 1)
    if may_use_seed or shared_generators().keys() != generators:
        result = replace(result, drew_at_random=True)
    return replace(result, detail=NO_DEBUGGER) if result.detail.startswith("BdbQuit") else result
