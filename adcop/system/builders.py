"""Run a build tool so that neither it nor what it starts outlives this process."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

_POLL_SECONDS = 0.1


def run_builder(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    check_in: Callable[[], object],
) -> tuple[int, str]:
    """Return a command's exit code and output. `check_in` is called meanwhile, and may raise."""
    options: dict[str, Any] = {"cwd": folder, "env": environment, "text": True, "errors": "replace"}
    options |= {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    check_in()
    with _tied(command, options) as tool:
        while True:
            with suppress(subprocess.TimeoutExpired):
                output = tool.communicate(timeout=_POLL_SECONDS)[0]
                return tool.returncode, output
            check_in()


if sys.platform == "win32":
    _EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000

    @contextmanager
    def _tied(command: Sequence[str], options: dict[str, Any]) -> "Iterator[subprocess.Popen[str]]":
        """Windows ends the processes of a job when its last handle is closed, however that is."""
        kernel, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p
        kernel.CreateJobObjectW.restype = handle
        limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))()
        limits[4] = _KILL_ON_CLOSE  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION's LimitFlags.
        with ExitStack() as stack:
            tool: Any = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(tool.kill)  # In case it may not join a job.
            job = handle(kernel.CreateJobObjectW(None, None))
            stack.callback(kernel.CloseHandle, job)
            kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
            kernel.AssignProcessToJobObject(job, handle(tool._handle))
            yield tool

else:
    # Its input ends when this process does, even by SIGKILL. It then kills its process group.
    _GUARD = ["/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -s KILL 0"]

    @contextmanager
    def _tied(command: Sequence[str], options: dict[str, Any]) -> "Iterator[subprocess.Popen[str]]":
        """The tool joins a guard's process group, and so does all that it starts."""
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with ExitStack() as stack:
            guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0, **quiet)
            stack.enter_context(guard)
            stack.callback(guard.kill)
            tool = subprocess.Popen(command, process_group=guard.pid, **options)
            stack.enter_context(tool)
            stack.callback(_kill_group, guard.pid)
            yield tool

    def _kill_group(group: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
