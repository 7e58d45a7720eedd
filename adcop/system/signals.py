"""The signals that end a command, and an alarm that does not count pauses."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from adcop.clock import awake_seconds
from adcop.system.host import IS_WINDOWS


def stop_signals() -> list[signal.Signals]:
    """Return those by which a user, a closed terminal or a batch system ends a command."""
    last = signal.Signals["SIGBREAK" if IS_WINDOWS else "SIGHUP"]
    is_ignored = signal.getsignal(last) == signal.SIG_IGN  # As it is under nohup.
    return [signal.SIGINT, signal.SIGTERM] if is_ignored else [signal.SIGINT, signal.SIGTERM, last]


# Windows has no alarm. A thread stands in, with a signal that nothing else handles.
ALARM = signal.Signals["SIGABRT" if IS_WINDOWS else "SIGALRM"]
_pending: list[tuple[threading.Timer, float]] = []
_REPEAT_SECONDS = 0.2
_LONGEST_SECONDS = 86_400  # Every system has a longest timer. A longer wait takes several.
Handler = Callable[[int, FrameType | None], None]


def _set_timer(seconds: float, interval: float = 0) -> float:
    if sys.platform != "win32":
        return signal.setitimer(signal.ITIMER_REAL, seconds, interval)[0]
    left = 0.0
    while _pending:
        timer, due = _pending.pop()
        timer.cancel()
        left = max(due - time.monotonic(), 0)
    if seconds:
        timer = threading.Timer(seconds, _thread.interrupt_main, [ALARM])
        timer.daemon = True
        _pending.append((timer, time.monotonic() + seconds))
        timer.start()
    return left


class _Alarm:
    """A signal's handler that calls another once the process has been awake for long enough."""

    current: "_Alarm | None" = None

    def __init__(self, seconds: float, handler: Handler) -> None:
        self.due, self._handler = awake_seconds() + seconds, handler

    def arm(self) -> None:
        # After a pause any thread may get the signal, and a sleeping main thread would not wake.
        # So the signal is repeated until it is handled.
        _Alarm.current = self
        left = max(self.due - awake_seconds(), 0.001)
        _set_timer(min(left, _LONGEST_SECONDS), _REPEAT_SECONDS)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if _Alarm.current is self and awake_seconds() < self.due:
            self.arm()
        elif _Alarm.current is self:
            set_alarm(0)
            self._handler(number, frame)


def set_alarm(seconds: float) -> float:
    """Signal ALARM once after so long, or never for 0. Return what was left of the last alarm."""
    _Alarm.current = None
    return _set_timer(seconds)


def call_after(seconds: float, handler: Handler) -> None:
    """Have the main thread call a handler after so long, not counting pauses of the process."""
    signal.signal(ALARM, alarm := _Alarm(seconds, handler))
    alarm.arm()


@contextmanager
def interrupted_after(seconds: float, handler: Handler) -> Iterator[None]:
    """Have the main thread call a handler, if this block is still running by then."""
    previous = signal.getsignal(ALARM)
    try:
        call_after(seconds, handler)
        yield
    finally:
        set_alarm(0)
        signal.signal(ALARM, previous)


def postpone_alarm(seconds: float) -> None:
    if _Alarm.current:
        _Alarm.current.due += seconds


@contextmanager
def alarm_held() -> Iterator[None]:
    """Keep this block's time from counting towards an alarm that is set."""
    alarm, since = _Alarm.current, awake_seconds()
    left = set_alarm(0)
    try:
        yield
    finally:
        if alarm:
            alarm.due += awake_seconds() - since
            alarm.arm()
        else:
            set_alarm(left)
