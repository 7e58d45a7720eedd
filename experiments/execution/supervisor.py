"""Hand runs to a worker process, and turn its crash, hang or greed into a result."""

import pickle
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from adcop import Result, Solver, Status, system
from adcop.clock import awake_seconds
from adcop.limits import MEGABYTE
from adcop.result import HUNG
from adcop.twins.comparison import LONGEST_SECONDS
from experiments.execution import worker
from experiments.execution.memory import available_mb
from experiments.execution.worker import Ended, Job, alarm_after
from experiments.planning.probe import child_environment

POLL_SECONDS = 0.05
LOAD_SECONDS = 600  # A plug-in may have to be compiled.
KILL_GRACE = 2
SECONDS_AN_AGENT = 1e-4  # To clear a stopped run away.
MEMORY_SHARE = 0.8  # Of the machine's, for all workers together.
MOST_KEPT = 4  # Processes of one supervisor, of which all but one are idle.
_starting = threading.Lock()  # A start opens several files, so many at once would run out of them.


class _Fault(Exception):
    def __init__(self, status: Status, detail: str) -> None:
        super().__init__(detail)
        self.status = status


class Supervisor:
    """Makes one run at a time. Each solver of a user's has a process to itself."""

    def __init__(self, environment: Mapping[str, str] | None = None, kept: int = MOST_KEPT) -> None:
        self._environment = child_environment() | dict(environment or {})
        self._kept = kept
        self._workers: dict[str, _Worker] = {}  # The one that was used last comes last.
        self._lock = threading.Lock()
        self._closed = False

    def run(self, job: Job, max_memory_mb: float) -> Result:
        return self.see_through(job, max_memory_mb).result

    def see_through(self, job: Job, max_memory_mb: float) -> Ended:
        key = job.solver.process_key
        with self._lock:
            chosen = self._workers.pop(key) if key in self._workers else _Worker(self._environment)
            self._workers[key] = chosen
            if len(self._workers) > self._kept:
                self._workers.pop(next(iter(self._workers))).close()
            if self._closed:
                chosen.close()
        return chosen.see_through(job, max_memory_mb)

    def ask(self, question: Callable[[Solver, Job], str], job: Job, max_memory_mb: float) -> Result:
        """Have the worker answer a question, in the `detail` of a result that is `finished`."""
        return self.run(replace(job, question=question), max_memory_mb)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for each in self._workers.values():
                each.close()


class _Worker:
    """Keeps one worker process, and starts a new one after a fault."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False

    def see_through(self, job: Job, max_memory_mb: float) -> Ended:
        started = awake_seconds()
        try:
            self._submit(pickle.dumps(job), max_memory_mb)
            started = awake_seconds()
            # A compiled run may have to be made again as Python.
            attempts = 1 + job.solver.compiled + job.audit
            allowed = attempts * alarm_after(job.limits.timeout or float("inf")) + KILL_GRACE
            allowed += SECONDS_AN_AGENT * len(job.problem)
            heard = self._await(allowed + LONGEST_SECONDS * job.twin, max_memory_mb)
            if heard == worker.TWINNED:
                heard = self._await(allowed, max_memory_mb)
            ended: Ended = pickle.loads(heard)
        except _Fault as fault:
            result = Result(
                job.solver.label,
                fault.status,
                seconds=awake_seconds() - started,
                compiled=job.solver.compiled,
                detail=str(fault),
            )
            ended = Ended(result)
            self._kill()
        return ended

    def close(self) -> None:
        self._closed = True
        self._kill()

    def _submit(self, job: bytes, max_memory_mb: float) -> None:
        # A worker that was idle may have left, through no fault of this run.
        for fresh in (self._process is None, True):
            if fresh:
                self._start()
            try:
                with suppress(ConnectionError):
                    self._connection.send_bytes(job)
                self._await(LOAD_SECONDS, max_memory_mb)
            except _Fault:
                if fresh:
                    raise
                self._kill()
            else:
                return

    def _start(self) -> None:
        with _starting, self._lock:
            if self._closed:
                raise _Fault(Status.ERROR, "the sweep was stopped")
            self._process, self._connection = system.start_child(worker.__name__, self._environment)

    def _await(self, seconds: float, max_memory_mb: float) -> bytes:
        process = self._process
        if process is None:
            raise _Fault(Status.ERROR, "the sweep was stopped")
        looked = awake_seconds()
        with suppress(EOFError, ConnectionError):
            while not self._connection.poll(POLL_SECONDS):
                earlier, looked = looked, awake_seconds()
                if not system.is_stopped(process.pid):  # The worker alone may have been paused.
                    seconds -= looked - earlier
                if seconds < 0:
                    raise _Fault(Status.TIMEOUT, f"{HUNG} never returned; its counts are lost")
                if system.memory_of(process) > max_memory_mb * MEGABYTE:
                    detail = f"the run's memory passed max_memory_mb={max_memory_mb:.0f}"
                    raise _Fault(Status.ERROR, detail)
            return bytes(self._connection.recv_bytes())
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=KILL_GRACE)
        raise _Fault(Status.ERROR, _cause_of_death(process.returncode))

    def _kill(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            system.kill(process)


def _cause_of_death(code: int | None) -> str:
    if code is None or code >= 0:
        return f"the worker crashed with exit code {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    hint = ", perhaps for want of memory" if name == "SIGKILL" else ""
    return f"the worker crashed: killed by {name}{hint}"


@dataclass(frozen=True)
class Share:
    """Says which sweep a job is of, and how much memory it may take."""

    sweep: str
    max_memory_mb: float | None
    runs_per_machine: int
    processes_kept: int = MOST_KEPT

    def memory_mb(self) -> float:
        return self.max_memory_mb or MEMORY_SHARE * _machine_mb() / self.runs_per_machine


_machine_mb = cache(available_mb)
_supervisors: dict[tuple[str, int], Supervisor] = {}
_ended: set[str] = set()


def run_packed(packed: bytes) -> Ended:
    return run_job(*pickle.loads(packed))


def run_job(job: Job, share: Share) -> Ended:
    """Run a job in this thread's worker process."""
    place = share.sweep, threading.get_ident()
    if (supervisor := _supervisors.get(place)) is None:
        supervisor = _supervisors[place] = Supervisor(kept=share.processes_kept)
    if share.sweep in _ended:
        supervisor.close()
    return supervisor.see_through(job, share.memory_mb())


def end_sweep(sweep: str) -> None:
    """Kill the worker processes that this process keeps for a sweep."""
    _ended.add(sweep)
    for place in list(_supervisors):
        if place[0] == sweep:
            _supervisors.pop(place).close()
