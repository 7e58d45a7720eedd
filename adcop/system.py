"""All that differs between Windows and other systems."""

import _thread
import ctypes
import errno
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing import connection
from pathlib import Path
from types import FrameType
from typing import IO, Any

import psutil

from adcop.clock import awake_seconds

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

IS_WINDOWS = sys.platform == "win32"
CAN_FORK = not IS_WINDOWS
SQLITE_WITHOUT_LOCKS = "?vfs=win32-none" if IS_WINDOWS else "?vfs=unix-none"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)
_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.05

# Files.


def file_name(text: str) -> str:
    """Replace what this system does not allow in a file's name."""
    if not IS_WINDOWS:
        return text
    is_device = re.fullmatch(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\..*)?", text, re.IGNORECASE)
    allowed = re.sub(r'[<>:"/\\|?*]|[. ]$', lambda c: f"_{ord(c[0]):x}_", text)
    return f"_{allowed}" if is_device else allowed


def try_lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed. Return False on a disk without locks; raise if it is held."""
    try:
        if sys.platform == "win32":
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return False
        raise BlockingIOError from None
    return True


def has_record_locks(folder: Path) -> bool:
    """Whether a folder's disk has the kind of lock that SQLite uses."""
    if sys.platform != "win32":
        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_LOCKS
    return True


# Signals.


def stop_signals() -> list[signal.Signals]:
    """Return those by which a user, a closed terminal or a batch system ends a command."""
    last = signal.Signals["SIGBREAK" if IS_WINDOWS else "SIGHUP"]
    is_ignored = signal.getsignal(last) == signal.SIG_IGN  # As it is under nohup.
    return [signal.SIGINT, signal.SIGTERM] if is_ignored else [signal.SIGINT, signal.SIGTERM, last]


# Windows has no alarm. A thread stands in, with a signal that nothing else handles.
ALARM = signal.Signals["SIGABRT" if IS_WINDOWS else "SIGALRM"]
_pending: list[tuple[threading.Timer, float]] = []
_REPEAT_SECONDS = 0.2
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
        timer = threading.Timer(
            min(seconds, threading.TIMEOUT_MAX), _thread.interrupt_main, [ALARM]
        )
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
        _set_timer(max(self.due - awake_seconds(), 0.001), _REPEAT_SECONDS)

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


# Processes.


def start_child(
    module: str, environment: Mapping[str, str], output: int | None = None
) -> "tuple[subprocess.Popen[bytes], Any]":
    """Run a module's `serve` out of reach of Ctrl-C, and connect to it. It calls `join_parent`."""
    path = [str(Path(__file__).resolve().parents[1]), *map(str, sys.path)]
    program = f"import sys; sys.path[:] = {path!a}; from {module} import serve; serve()"
    ours, theirs = connection.Pipe()
    with theirs:
        options: dict[str, Any]
        if sys.platform == "win32":
            os.set_handle_inheritable(theirs.fileno(), True)
            handles = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [theirs.fileno()]})
            options = {"startupinfo": handles, "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            options = {"pass_fds": [theirs.fileno()], "start_new_session": True}
        command = [sys.executable, "-c", program, str(theirs.fileno()), str(os.getpid())]
        options |= {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        return subprocess.Popen(command, env=environment, **options), ours


def join_parent() -> Any:
    """Return the connection to the parent, and do not outlive it even if it is killed outright."""
    handle, parent = map(int, sys.argv[1:])
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        if IS_WINDOWS:  # There an orphan keeps its parent's number.
            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        while not IS_WINDOWS and os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    return getattr(connection, "PipeConnection" if IS_WINDOWS else "Connection")(handle)


def waiting_for(child: Any, pid: int) -> Iterator[float]:
    """Yield the seconds waited until a child sends, leaving out pauses of either process."""
    waited, now = 0.0, awake_seconds()
    while not child.poll(_POLL_SECONDS):
        before, now, is_paused = now, awake_seconds(), False
        with suppress(psutil.Error):
            is_paused = psutil.Process(pid).status() == psutil.STATUS_STOPPED
        waited += 0 if is_paused else now - before
        yield waited


def _family(child: "subprocess.Popen[bytes]") -> list[psutil.Process]:
    """In a virtual environment on Windows, the child is only a launcher of the real one."""
    top = psutil.Process(child.pid)
    return [top, *top.children(recursive=True)] if IS_WINDOWS else [top]


def memory_of(child: "subprocess.Popen[bytes]") -> int:
    sizes = [0]
    with suppress(psutil.NoSuchProcess):
        sizes += (process.memory_info().rss for process in _family(child))
    return max(sizes)


def kill(child: "subprocess.Popen[bytes]") -> None:
    """Kill a process from `start_child`, and all that it has started."""
    if sys.platform == "win32":
        with suppress(psutil.NoSuchProcess):
            for process in reversed(_family(child)):
                with suppress(psutil.Error):
                    process.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


# Compilers.


def split_command(command: str) -> list[str]:
    if IS_WINDOWS:  # Its paths have backslashes, which are no escapes.
        return [word.strip('"') for word in shlex.split(command, posix=False)]
    return shlex.split(command)


def link_flags() -> list[str]:
    """Return how a C compiler makes an extension module."""
    if IS_WINDOWS:
        python = f"-lpython{sys.version_info.major}{sys.version_info.minor}"
        # The DLL itself comes first, since an older MinGW cannot read Microsoft's import library.
        places = [f"-L{Path(sys.base_prefix, folder)}" for folder in ("", "libs")]
        return ["-shared", "-static-libgcc", "-DMS_WIN64", *places, python]
    is_mac = sys.platform == "darwin"
    return ["-bundle", "-undefined", "dynamic_lookup"] if is_mac else ["-shared"]
