"""Spread jobs over this machine's cores, through joblib, or over a Dask cluster."""

import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from joblib import Parallel, delayed

from adcop import InputError
from experiments.execution.supervisor import Share, end_sweep, run_job
from experiments.execution.worker import Ended, Job
from experiments.planning.config import Settings

# A key, and what makes its job. That is called only when the job can start.
Jobs = Iterable[tuple[str, Callable[[], Job]]]


class Backend(Protocol):
    @property
    def slots(self) -> int: ...

    def run(self, jobs: Jobs) -> Iterator[tuple[str, Ended]]: ...


@contextmanager
def backend_for(settings: Settings, libraries: Iterable[Path] = ()) -> Iterator[Backend]:
    """Each slot, a thread here or on a Dask worker, supervises one process."""
    sweep = uuid.uuid4().hex
    with ExitStack() as stack:
        if settings.backend == "local":
            yield _Local(settings, sweep, stack)
            return
        try:
            from experiments.execution.cluster import Cluster
        except ImportError:
            raise InputError('backend=dask needs the extra: pip install -e ".[dask]"') from None
        yield Cluster(settings, sweep, libraries, stack)


class _Local:
    def __init__(self, settings: Settings, sweep: str, stack: ExitStack) -> None:
        self.slots = settings.workers
        self._share = Share(sweep, settings.max_memory_mb, self.slots)
        self._stack = stack

    def run(self, jobs: Jobs) -> Iterator[tuple[str, Ended]]:
        parallel = Parallel(self.slots, "threading", batch_size=1, return_as="generator_unordered")
        results = parallel(delayed(self._run_one)(*job) for job in jobs)
        self._stack.callback(_abandon, results)
        self._stack.callback(end_sweep, self._share.sweep)
        return results  # type: ignore[no-any-return]

    def _run_one(self, key: str, make_job: Callable[[], Job]) -> tuple[str, Ended]:
        return key, run_job(make_job(), self._share)


def _abandon(results: Any) -> None:
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        results.close()
