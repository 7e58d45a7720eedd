"""Keep all that a process prints or writes from being seen, for the rest of its life.

What it writes to a file goes to a copy, which it can read back. What cannot be hidden, such as
starting a program, is reported before it happens.
"""

import builtins
import faulthandler
import hashlib
import io
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_WRITES = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
# Python's audit events, and what each is to a user.
_ON_FILES = ("mkdir", "remove", "rename", "rmdir", "truncate", "link", "symlink", "chmod", "utime")
_ON_PROGRAMS = ("system", "exec", "spawn", "posix_spawn", "startfile", "fork", "kill")
_AUDIBLE = dict.fromkeys(
    ["subprocess.Popen", *(f"os.{name}" for name in _ON_PROGRAMS)], "use of another program"
)
_AUDIBLE |= dict.fromkeys(["socket.connect", "socket.sendto", "socket.bind"], "use of the network")
_AUDIBLE |= {"sqlite3.connect": "use of a database"}


class Audible(Exception):
    """The text names what the process was about to do."""


def silence(scratch: Path, on_audible: Callable[[Audible], None]) -> None:
    faulthandler.disable()
    logging.disable()
    sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    sys.dont_write_bytecode, tempfile.tempdir = True, str(scratch)
    _write_to_copies(scratch)

    def hear(event: str, given: tuple[Any, ...]) -> None:
        if event in _AUDIBLE:
            on_audible(Audible(_AUDIBLE[event]))
        writes = given[2] & _WRITES if event == "open" else event.removeprefix("os.") in _ON_FILES
        if writes and not _is_private(given[0], scratch):
            on_audible(Audible(f"change to {os.fsdecode(given[0])}"))

    sys.addaudithook(hear)


def detach_descriptors(spared: int) -> None:
    """For a fork. Even a file that is only read shares its position with the parent's."""
    import fcntl

    import psutil

    paths = {file.fd: file.path for file in psutil.Process().open_files()}
    for number in {int(entry.name) for entry in Path("/dev/fd").iterdir()} - {spared}:
        with suppress(OSError):
            is_read = number in paths and not fcntl.fcntl(number, fcntl.F_GETFL) & _WRITES
            own = os.open(paths[number], os.O_RDONLY) if is_read else os.open(os.devnull, os.O_RDWR)
            if is_read:
                os.lseek(own, os.lseek(number, 0, os.SEEK_CUR), os.SEEK_SET)
            if own != number:
                os.dup2(own, number)
                os.close(own)


def _is_private(path: Any, scratch: Path) -> bool:
    if isinstance(path, int):
        return True
    whole = Path(os.fsdecode(path)).absolute()
    return whole.is_relative_to(scratch) or os.fsdecode(path) == os.devnull


def _write_to_copies(scratch: Path) -> None:
    open_file, open_descriptor = io.open, os.open
    make, move, remove = os.mkdir, os.replace, os.remove

    def place(path: Any, writes: bool) -> Any:
        if _is_private(path, scratch):
            return path
        copy = scratch / hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()
        if writes and not copy.exists() and Path(os.fsdecode(path)).is_file():
            shutil.copyfile(path, copy)
        return copy if writes or copy.exists() else path

    def opened(file: Any, mode: str = "r", *rest: Any, **options: Any) -> Any:
        return open_file(place(file, bool({*mode} & {*"wax+"})), mode, *rest, **options)

    def described(path: Any, flags: int, *rest: Any, **options: Any) -> int:
        return open_descriptor(place(path, bool(flags & _WRITES)), flags, *rest, **options)

    def made(path: Any, *rest: Any, **options: Any) -> None:
        if _is_private(path, scratch):
            make(path, *rest, **options)

    def moved(source: Any, target: Any) -> None:
        move(place(source, True), place(target, True))

    def removed(path: Any, **options: Any) -> None:
        remove(path if options.get("dir_fd") else place(path, True), **options)

    vars(builtins)["open"] = vars(io)["open"] = opened
    vars(os).update(open=described, mkdir=made, rename=moved, replace=moved)
    vars(os).update(remove=removed, unlink=removed)
