"""Make several builds side by side, and show how far they have got."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import TypeVar

Made = TypeVar("Made")
_thread = threading.local()


def side_by_side(what: str, jobs: Sequence[Callable[[], Made]]) -> list[Future[Made]]:
    """Start the jobs in the order given, on all cores, and return when all have ended."""
    from tqdm import tqdm

    bar = tqdm(
        desc=what,
        total=len(jobs),
        bar_format="{desc} {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}]",
        mininterval=redraw_seconds(),
        miniters=0,
        disable=len(jobs) < 2 and not _is_watched(),
    )
    abandoned = threading.Event()
    threads = ThreadPoolExecutor(_cores(), "", setattr, (_thread, "abandoned", abandoned))
    try:
        with bar:
            futures = [threads.submit(job) for job in jobs]
            ended = 0
            while ended < len(jobs):
                ended = len(wait(futures, timeout=0.25).done)
                bar.update(ended - bar.n)
    finally:
        abandoned.set()
        threads.shutdown(wait=False, cancel_futures=True)
    return futures


def stop_if_abandoned() -> None:
    """End a job of `side_by_side` whose caller has been interrupted, as by Ctrl-C."""
    if hasattr(_thread, "abandoned") and _thread.abandoned.is_set():
        raise CancelledError


def redraw_seconds() -> float:
    """Return how long a progress bar waits between drawings, which would fill a log."""
    return 0.2 if _is_watched() else 10


def _is_watched() -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules


def _cores() -> int:
    """A batch job may have only some of its machine's."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
