"""Spread jobs over this machine's cores, through joblib, or over a Dask cluster."""

import os
import sys
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from joblib import Parallel, cpu_count, delayed

from adcop import InputError
from experiments.execution.memory import available_mb
from experiments.execution.supervisor import MEMORY_SHARE, MOST_KEPT, Share, end_sweep, run_job
from experiments.execution.worker import Ended, Job
from experiments.planning.config import Settings

# A key, and what makes its job. That is called only when the job can start.
Jobs = Iterable[tuple[str, Callable[[], Job]]]
WORKER_MB = 45  # What one takes before its first run.
WORKER_FILES, OWN_FILES = 2, 40  # Those open in the driver.


class Backend(ExitStack):
    """Each slot, a thread here or on a Dask worker, supervises one process."""

    def __init__(self, settings: Settings, libraries: Iterable[Path]) -> None:
        super().__init__()
        self._settings, self._libraries = settings, libraries
        self._cluster: Any = None  # Its module needs Dask, which may be missing.

    @property
    def slots(self) -> int:
        return self._cluster.slots if self._cluster else self._settings.workers

    def run(self, jobs: Jobs) -> Iterator[tuple[str, Ended]]:
        """Start the workers, but no more of them than there are jobs."""
        settings, sweep, waiting = self._settings, uuid.uuid4().hex, iter(jobs)
        if not settings.scheduler:
            first = list(islice(waiting, min(settings.workers, sys.maxsize)))
            _require_room(len(first), settings.workers)
            self._settings = replace(settings, workers=len(first) or 1)
            waiting = chain(first, waiting)
        if settings.backend == "local":
            return self._run_here(waiting, sweep)
        try:
            from experiments.execution.cluster import Cluster
        except ImportError:
            raise InputError('backend=dask needs the extra: pip install -e ".[dask]"') from None
        cluster = self._cluster = Cluster(self._settings, sweep, self._libraries, self)
        return cluster.run(waiting)

    def _run_here(self, jobs: Jobs, sweep: str) -> Iterator[tuple[str, Ended]]:
        kept = max(1, min(MOST_KEPT, min(_room().values()) // self.slots))
        share = Share(sweep, self._settings.max_memory_mb, self.slots, kept)

        def run_one(key: str, make_job: Callable[[], Job]) -> tuple[str, Ended]:
            return key, run_job(make_job(), share)

        parallel = Parallel(self.slots, "threading", batch_size=1, return_as="generator_unordered")
        results = parallel(delayed(run_one)(*job) for job in jobs)
        self.callback(_abandon, results)
        self.callback(end_sweep, sweep)
        return results  # type: ignore[no-any-return]


def _room() -> dict[str, int]:
    """Return how many worker processes each of the machine's limits allows."""
    room = {"memory": int(MEMORY_SHARE * available_mb() / WORKER_MB)}
    if sys.platform != "win32" and (files := os.sysconf("SC_OPEN_MAX")) > 0:
        room["limit on open files (ulimit -n)"] = (files - OWN_FILES) // WORKER_FILES
    return room


def _require_room(needed: int, given: int) -> None:
    room = _room()
    what = min(room, key=room.__getitem__)
    if needed > (most := max(room[what], 1)):
        raise InputError(
            f"workers={given} is too many: this machine's {what} allows at most {most:,}, and "
            f"more than its {cpu_count()} cores would only slow each run"
        )


def _abandon(results: Any) -> None:
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        results.close()
