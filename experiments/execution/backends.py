"""Spread jobs over this machine's cores or a Dask cluster, through joblib."""

import logging
import pickle
import signal
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from adcop import InputError, Result
from adcop.compiler import cache
from experiments.cli import say
from experiments.execution.supervisor import Share, end_sweep, run_job
from experiments.execution.worker import Job
from experiments.planning.config import Settings
from experiments.planning.entrant import project_digest

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Backend:
    slots: int
    run: Callable[[Iterable[tuple[str, Job]]], Iterator[tuple[str, Result]]]


@contextmanager
def backend_for(settings: Settings, libraries: Iterable[Path] = ()) -> Iterator[Backend]:
    """Each joblib worker, a thread here or a task on Dask, supervises one process."""
    sweep = uuid.uuid4().hex
    with ExitStack() as stack:
        if settings.backend == "dask":
            hosts = stack.enter_context(_dask(settings, sweep, libraries))
        else:
            stack.enter_context(parallel_config(backend="threading"))
            hosts = Counter({"here": settings.workers})
        slots = hosts.total()
        share = Share(sweep, settings.max_memory_mb, max(hosts.values()))

        def run(jobs: Iterable[tuple[str, Job]]) -> Iterator[tuple[str, Result]]:
            # joblib would run a lone worker's jobs in this process, and not on the cluster.
            n_jobs = max(slots, 2) if settings.backend == "dask" else slots
            parallel = Parallel(n_jobs, batch_size=1, return_as="generator_unordered")
            # As bytes, or joblib scatters large jobs to one worker, with which they would be lost.
            results = parallel(delayed(run_job)(pickle.dumps((*job, share))) for job in jobs)
            stack.callback(_abandon, results)
            stack.callback(end_sweep, sweep)
            return results  # type: ignore[no-any-return]

        yield Backend(slots, run)


def _abandon(results: Any) -> None:
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        results.close()


@contextmanager
def _dask(settings: Settings, sweep: str, libraries: Iterable[Path]) -> Iterator[Counter[str]]:
    """Connect to a cluster or start one, and count its threads by host."""
    try:
        import distributed
    except ImportError:
        raise InputError('backend=dask needs the extra: pip install -e ".[dask]"') from None
    dask: Any = distributed
    with ExitStack() as stack:
        address = settings.scheduler or stack.enter_context(_local_cluster(dask, settings.workers))
        try:
            client = stack.enter_context(dask.Client(address, timeout=CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        if not client.nthreads():
            say("Waiting for a Dask worker to join.")
            client.wait_for_workers(1)
        _require_same_code(client)
        for library in libraries:  # A worker that misses one compiles it for itself.
            client.run(cache.store, library.name, library.read_bytes(), on_error="ignore")
        stack.callback(_end_on_workers, client, sweep)
        stack.enter_context(parallel_config(backend="dask"))
        hosts: Counter[str] = Counter()
        for worker, threads in client.nthreads().items():
            hosts[worker.rpartition(":")[0]] += threads
        yield hosts


def _local_cluster(dask: Any, workers: int) -> Any:
    # Its processes inherit this, and so leave Ctrl-C to the driver.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return dask.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    finally:
        signal.signal(signal.SIGINT, handler)


def _require_same_code(client: Any) -> None:
    def digest_there() -> str:
        # A local function travels by value, so it runs even where the project is missing.
        try:
            from experiments.planning.entrant import project_digest
        except ImportError as error:
            return str(error)
        return project_digest()

    ours = project_digest()
    if others := [worker for worker, theirs in client.run(digest_there).items() if theirs != ours]:
        raise InputError(
            f"the code on these Dask workers differs from the driver's: {', '.join(others)}; "
            "install the same version there and restart them"
        )


def _end_on_workers(client: Any, sweep: str) -> None:
    if client.status == "running":
        with suppress(OSError):
            client.run(end_sweep, sweep, on_error="ignore")
