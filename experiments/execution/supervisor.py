"""Hand runs to a worker process, and turn its crash, hang or greed into a result."""

import pickle
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from adcop import Result, Solver, Status, system
from adcop.clock import awake_seconds
from adcop.limits import MEGABYTE, past_timeout
from adcop.result import HUNG
from adcop.twins.comparison import longest_seconds
from experiments.execution import worker
from experiments.execution.memory import available_mb
from experiments.execution.worker import SECONDS_AN_AGENT, Ended, Job, alarm_after
from experiments.planning.probe import child_environment

LOAD_SECONDS = 600  # A plug-in may have to be compiled.
KILL_GRACE = 2
NEVER_RETURNED = f"{HUNG} never returned; its counts are lost"
MEMORY_SHARE = 0.8  # Of the machine's, for all workers together.
MOST_KEPT = 4  # Processes of one supervisor, of which all but one are idle.
_starting = threading.Lock()  # A start opens several files, so many at once would run out of them.
_Worker = tuple["subprocess.Popen[bytes]", Any]  # A process, and the connection to it.


class _Fault(Exception):
    def __init__(self, status: Status, detail: str) -> None:
        super().__init__(detail)
        self.status = status


class Supervisor:
    """Makes one run at a time. Each solver of a user's has its own process, new after a fault."""

    def __init__(self, environment: Mapping[str, str] | None = None, kept: int = MOST_KEPT) -> None:
        self._environment = child_environment() | dict(environment or {})
        self._kept = kept
        self._workers: dict[str, _Worker] = {}  # The one that was used last comes last.
        self._lock = threading.RLock()
        self._closed = False

    def run(self, job: Job, max_memory_mb: float) -> Result:
        return self.see_through(job, max_memory_mb).result

    def ask(self, question: Callable[[Solver, Job], str], job: Job, max_memory_mb: float) -> Result:
        """Have the worker answer a question, in the `detail` of a result that is `finished`."""
        return self.run(replace(job, question=question), max_memory_mb)

    def see_through(self, job: Job, max_memory_mb: float) -> Ended:
        started = awake_seconds()
        try:
            child = self._submit(job, max_memory_mb)
            started = awake_seconds()
            # A compiled run may have to be made again as Python.
            attempts = 1 + job.solver.compiled + job.audit
            allowed = attempts * alarm_after(job.limits.timeout or float("inf")) + KILL_GRACE
            allowed += SECONDS_AN_AGENT * len(job.problem)
            ended = self._await_end(child, job, allowed, max_memory_mb)
        except _Fault as fault:
            result = Result(
                job.solver.label,
                fault.status,
                seconds=awake_seconds() - started,
                compiled=job.solver.compiled,
                detail=str(fault),
            )
            ended = Ended(result)
            self._kill(job.solver.process_key)
        return ended

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for key in list(self._workers):
                self._kill(key)

    def _submit(self, job: Job, max_memory_mb: float) -> _Worker:
        key, packed = job.solver.process_key, pickle.dumps(job)
        was_idle = key in self._workers
        _, connection = child = self._worker_for(key)
        try:
            with suppress(ConnectionError):
                connection.send_bytes(packed)
            self._await(child, LOAD_SECONDS, max_memory_mb)
        except _Fault:
            if not was_idle:
                raise
            self._kill(key)  # It may have left, through no fault of this run.
            return self._submit(job, max_memory_mb)
        return child

    def _worker_for(self, key: str) -> _Worker:
        with self._lock:
            if self._closed:
                raise _Fault(Status.ERROR, "the sweep was stopped")
            if (child := self._workers.pop(key, None)) is None:
                if len(self._workers) >= self._kept:
                    self._kill(next(iter(self._workers)))
                with _starting:
                    child = system.start_child(worker.__name__, self._environment)
            self._workers[key] = child
            return child

    def _await_end(self, child: _Worker, job: Job, allowed: float, max_memory_mb: float) -> Ended:
        left = allowed + (longest_seconds(job.problem, job.limits) if job.twin else 0)
        late = NEVER_RETURNED
        while True:
            heard, waited = self._await(child, left, max_memory_mb, late)
            left -= waited
            if heard == worker.TWINNED:
                left = allowed
            elif heard == worker.SET_UP_BEGUN:
                late = past_timeout(job.limits.timeout or float("inf"), is_in_set_up=True)
            elif heard == worker.SET_UP_ENDED:
                late = NEVER_RETURNED
            else:
                return pickle.loads(heard)  # type: ignore[no-any-return]

    def _await(
        self, child: _Worker, seconds: float, max_memory_mb: float, late: str = NEVER_RETURNED
    ) -> tuple[bytes, float]:
        """Return the worker's next message, and the seconds waited. `late` is for a timeout."""
        if self._closed:
            raise _Fault(Status.ERROR, "the sweep was stopped")
        (process, connection), waited = child, 0.0
        with suppress(EOFError, ConnectionError):
            for waited in system.waiting_for(connection, process.pid):
                if waited > seconds:
                    raise _Fault(Status.TIMEOUT, late)
                if system.memory_of(process) > max_memory_mb * MEGABYTE:
                    detail = f"the run's memory passed max_memory_mb={max_memory_mb:.0f}"
                    raise _Fault(Status.ERROR, detail)
            return bytes(connection.recv_bytes()), waited
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=KILL_GRACE)
        raise _Fault(Status.ERROR, _cause_of_death(process.returncode))

    def _kill(self, key: str) -> None:
        with self._lock:
            if child := self._workers.pop(key, None):
                system.kill(child[0])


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
