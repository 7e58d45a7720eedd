"""Turn Ctrl-C and its kin into one exception, at a moment when that does no harm."""

import _thread
import signal
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from adcop.system import stop_signals
from experiments.cli import Stopped

_AGAIN_SECONDS = 0.05


class Signals:
    """Once a signal has come, the block ends in `Stopped`, whatever a library makes of that.

    Python drops an exception that is raised in a finaliser, and C code may replace it by another.
    """

    def __enter__(self) -> "Signals":
        self._holding = self._is_active = False
        self._received: int | None = None
        self._previous = {}
        if threading.current_thread() is threading.main_thread():  # Only it may handle signals.
            self._report_dropped, sys.unraisablehook = sys.unraisablehook, self._on_dropped
            self._previous = {n: signal.signal(n, self._receive) for n in stop_signals()}
        self._is_active = True
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._holding, self._is_active = True, False
        for number, handler in self._previous.items():
            signal.signal(number, handler)
        if self._previous:
            sys.unraisablehook = self._report_dropped
        if self._received and not isinstance(error, KeyboardInterrupt):
            raise Stopped(self._received) from None

    @contextmanager
    def held(self) -> Iterator[None]:
        self._holding = True
        yield
        self._holding = False
        if self._received:
            raise Stopped(self._received)

    def _receive(self, number: int, _: object) -> None:
        self._received = number
        if not self._holding:
            raise self._watched(Stopped(number))

    def _watched(self, stop: Stopped) -> Stopped:
        """If the exception is freed while the block goes on, something has swallowed it."""
        weakref.finalize(stop, self._on_freed, stop.signal_number).atexit = False
        return stop

    def _on_freed(self, number: int) -> None:
        if self._is_active:  # From a thread, since an exception raised here would be dropped too.
            _thread.start_new_thread(self._signal_again, (number,))

    def _signal_again(self, number: int) -> None:
        time.sleep(_AGAIN_SECONDS)
        if self._is_active:
            _thread.interrupt_main(signal.Signals(number))

    def _on_dropped(self, dropped: Any) -> None:
        if not self._received:
            self._report_dropped(dropped)


@contextmanager
def stoppable() -> Iterator[None]:
    """For a command that runs no solver in its own process, which a handler might never reach."""
    with Signals():
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For writing files that belong together. A signal takes effect when the block has ended."""
    with Signals() as signals, signals.held():
        yield
