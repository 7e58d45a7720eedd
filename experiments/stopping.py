"""Turn Ctrl-C and its kin into one exception, at a moment when that does no harm."""

import _thread
import signal
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any

from adcop.system import stop_signals
from experiments.cli import Stopped

_AGAIN_SECONDS = 0.05
_LOADING_SECONDS = 2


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

    def _receive(self, number: int, frame: FrameType | None) -> None:
        if not self._received:
            self._patient_until = time.monotonic() + _LOADING_SECONDS
        self._received = number
        if self._holding:
            return
        if _is_loading_c(frame) and time.monotonic() < self._patient_until:
            self._repeat(number)
        else:
            raise self._watched(Stopped(number))

    def _watched(self, stop: Stopped) -> Stopped:
        """If the exception is freed while the block goes on, something has swallowed it."""
        weakref.finalize(stop, self._repeat, stop.signal_number).atexit = False
        return stop

    def _repeat(self, number: int) -> None:
        if self._is_active:  # From a thread, so that the signal comes at another place in the code.
            _thread.start_new_thread(self._signal_again, (number,))

    def _signal_again(self, number: int) -> None:
        time.sleep(_AGAIN_SECONDS)
        if self._is_active:
            _thread.interrupt_main(signal.Signals(number))

    def _on_dropped(self, dropped: Any) -> None:
        if not self._received:
            self._report_dropped(dropped)


def _is_loading_c(frame: FrameType | None) -> bool:
    """An extension module that is interrupted as it loads can crash Python when that exits."""
    callers = (caller.f_code.co_qualname for caller, _ in walk_stack(frame))
    return any(name.startswith("ExtensionFileLoader.") for name in callers)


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
