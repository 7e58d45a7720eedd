"""Start child processes, wait for them, and see that none outlives its parent."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from multiprocessing import connection
from pathlib import Path
from typing import Any

import psutil

from adcop.clock import awake_seconds
from adcop.system.host import IS_WINDOWS

CAN_FORK = not IS_WINDOWS
_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.05


def start_child(
    module: str, environment: Mapping[str, str], output: int | None = None
) -> "tuple[subprocess.Popen[bytes], Any]":
    """Run a module's `serve` out of reach of Ctrl-C, and connect to it. It calls `join_parent`."""
    path = [str(Path(__file__).resolve().parents[2]), *map(str, sys.path)]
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
