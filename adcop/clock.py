"""A clock that stands still while the process is paused, as by Ctrl-Z or a laptop's lid.

A background thread wakes at short intervals. If it wakes far too late, and the process has shown
no sign of running in the meantime, then the process was paused. Lateness alone is no proof, since
compiled code can keep the thread waiting for the GIL.
"""

import _thread
import math
import os
import sys
from time import perf_counter, process_time, sleep
from typing import NamedTuple

if sys.platform != "win32":
    import resource

BEAT_SECONDS = 0.05
GRACE_SECONDS = 0.15  # A gap of this length always counts. So that much of a pause may count too.


class _Beat(NamedTuple):
    awake: float
    wall: float
    cpu: float
    waits: int


def _waits() -> int:
    """Count how often this process's threads have gone to sleep.

    One that waits for the GIL does so once in each switch interval. That shows the process to be
    running even while a library holds the GIL and uses no CPU.
    """
    if sys.platform == "win32":
        return 0
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


class _Clock:
    """Only its thread writes `_last`. Reading takes no lock, so a signal's handler may read too."""

    def __init__(self) -> None:
        self._last: _Beat | None = None
        self._grace = GRACE_SECONDS
        self._at_fork = 0.0

    def read(self) -> float:
        last = self._last or self._start()
        gap = perf_counter() - last.wall
        return last.awake + (gap if gap <= self._grace else self._awake_part(last, gap))

    def _awake_part(self, last: _Beat, gap: float) -> float:
        waited = (_waits() - last.waits) * sys.getswitchinterval()
        return min(gap, self._grace + max(process_time() - last.cpu, waited))

    def _start(self) -> _Beat:
        if sys.platform != "win32":
            os.register_at_fork(before=self._note_fork, after_in_child=self._follow_fork)
        return self._beat_from(perf_counter())

    def _note_fork(self) -> None:
        self._at_fork = self.read()

    def _follow_fork(self) -> None:
        self._beat_from(self._at_fork)

    def _beat_from(self, awake: float) -> _Beat:
        self._last = first = _Beat(awake, perf_counter(), process_time(), _waits())
        try:
            _thread.start_new_thread(self._beat, (first,))
        except RuntimeError:  # With no thread, a pause cannot be told from a sleep.
            self._grace = math.inf
        return first

    def _beat(self, last: _Beat) -> None:
        while self._last is last:  # If two threads were started at once, one ends here.
            now = perf_counter()
            awake = last.awake + self._awake_part(last, now - last.wall)
            self._last = last = _Beat(awake, now, process_time(), _waits())
            sleep(BEAT_SECONDS)


_clock = _Clock()


def awake_seconds() -> float:
    """Like `time.monotonic`, but it leaves out the time for which this process was paused."""
    return _clock.read()
