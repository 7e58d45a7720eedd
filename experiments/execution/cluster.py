"""Run jobs on a Dask cluster, whose workers come and go."""

import logging
import pickle
import queue
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import distributed

from adcop import InputError, Result, Status
from adcop.building import cache, simulator
from experiments.cli import say
from experiments.execution.supervisor import Share, end_sweep
from experiments.execution.worker import Ended, Job
from experiments.planning.config import Settings
from experiments.planning.project_code import project_digest

CONNECT_SECONDS = 10
LOOK_SECONDS = 1  # Between counts of the workers.
JOBS_A_THREAD = 2

dask: Any = distributed


class _Provisions(distributed.WorkerPlugin):
    """Gives the driver's builds to each worker, whenever it joins, and clears up at the end.

    A worker that cannot load one of them leaves it in its cache, and compiles its own.
    """

    def __init__(self, sweep: str, libraries: Iterable[Path]) -> None:
        self.name = sweep
        self.builds: dict[str, bytes] = {}
        for file in [*simulator.libraries(), *libraries]:
            with suppress(OSError):  # The cache may have been deleted since.
                self.builds[file.name] = file.read_bytes()

    def setup(self, worker: object) -> None:
        for name, contents in self.builds.items():
            with suppress(OSError):  # It will then compile that one for itself.
                cache.store(name, contents)

    def teardown(self, worker: object) -> None:
        end_sweep(self.name)


class Cluster:
    def __init__(
        self, settings: Settings, sweep: str, libraries: Iterable[Path], stack: ExitStack
    ) -> None:
        self._settings, self._sweep = settings, sweep
        self._hosts: Counter[str] = Counter()  # The threads on each.
        self._is_waiting = self._is_lost = False
        _silence_logs(stack)
        address = settings.scheduler or stack.enter_context(_local_cluster(settings.workers))
        try:
            self._client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        stack.callback(self._close)
        self._look()
        while not self._hosts:
            time.sleep(0.1)
            self._look()
        with self._in_touch():
            _require_same_code(self._client)
            self._client.register_plugin(_Provisions(sweep, libraries), name=sweep)

    @property
    def slots(self) -> int:
        return max(self._hosts.total(), 1)

    def run(self, jobs: Iterable[tuple[str, Callable[[], Job]]]) -> Iterator[tuple[str, Ended]]:
        waiting, looked = iter(jobs), time.monotonic()
        under_way: dict[Any, tuple[str, str]] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            for key, make_job in islice(
                waiting, max(JOBS_A_THREAD * self.slots - len(under_way), 0)
            ):
                future = self._submit(job := make_job())
                under_way[future] = key, job.solver.label
                future.add_done_callback(ended.put)
            if not under_way:
                return
            with suppress(queue.Empty):
                future = ended.get(timeout=LOOK_SECONDS)
                key, label = under_way.pop(future)
                yield key, self._result(future, label)
            if time.monotonic() > looked + LOOK_SECONDS:
                self._look()
                looked = time.monotonic()

    def _submit(self, job: Job) -> Any:
        def run_packed(packed: bytes) -> Any:
            # The scheduler unpickles each task. A local function needs no project there.
            from experiments.execution import supervisor

            return supervisor.run_job(*pickle.loads(packed))

        share = Share(
            self._sweep, self._settings.max_memory_mb, max(self._hosts.values(), default=1)
        )
        with self._in_touch(), warnings.catch_warnings(action="ignore"):
            # As bytes, so that the scheduler keeps it whole, and can give it to another worker.
            return self._client.submit(run_packed, pickle.dumps((job, share)), pure=False)

    def _result(self, future: Any, label: str) -> Ended:
        with self._in_touch():
            if future.status != "error":
                with suppress(Exception):  # Its worker may have died since, and it be done again.
                    return future.result()  # type: ignore[no-any-return]
            if future.status != "error":
                raise OSError("the run was cancelled")
            error = future.exception()
        detail = f"its Dask task failed with {type(error).__name__}: {error}"
        if isinstance(error, dask.KilledWorker):
            detail = f"{error.allowed_failures + 1} Dask workers died while they ran it"
        return Ended(Result(label, Status.ERROR, detail=detail))

    def _look(self) -> None:
        with self._in_touch():
            threads = self._client.nthreads()
        self._hosts = Counter()
        for worker, count in threads.items():
            self._hosts[worker.rpartition(":")[0]] += count
        if not threads and not self._is_waiting:
            say("Waiting for a Dask worker to join.")
        self._is_waiting = not threads

    @contextmanager
    def _in_touch(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise OSError("the connection was closed")
            yield
        except InputError:
            raise
        except Exception as error:
            self._is_lost = True
            raise OSError(
                f"lost the Dask scheduler ({error or type(error).__name__}). The runs saved so far "
                "are kept; start it again, and the same command goes on from them"
            ) from None

    def _close(self) -> None:
        if not self._is_lost and self._client.status == "running":
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._sweep)
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)


def _silence_logs(stack: ExitStack) -> None:
    """Dask logs a traceback for each fault that is reported here in a line."""
    for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado")):
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)


def _local_cluster(workers: int) -> Any:
    """Threads will do, since each supervises a process. Dask's own would import a script again."""
    return dask.LocalCluster(
        n_workers=1,
        threads_per_worker=workers,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _require_same_code(client: Any) -> None:
    def digest_there() -> str:
        # A local function travels by value, so it runs even where the project is missing.
        try:
            from experiments.planning.project_code import project_digest
        except ImportError as error:
            return str(error)
        return project_digest()

    ours, theirs = project_digest(), client.run(digest_there, on_error="ignore")
    if others := [worker for worker in theirs if theirs[worker] != ours]:
        raise InputError(
            f"the code on these Dask workers differs from the driver's: {', '.join(others)}; "
            "install the same version there and restart them"
        )
