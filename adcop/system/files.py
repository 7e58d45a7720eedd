"""The names of files, and locks on them."""

import errno
import re
import sys
import tempfile
from pathlib import Path
from typing import IO

import psutil

from adcop.system.host import IS_WINDOWS

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

SQLITE_WITHOUT_LOCKS = "?vfs=win32-none" if IS_WINDOWS else "?vfs=unix-none"
# Any other error means that the disk has no locks, which disks say in many ways.
_HELD = (errno.EWOULDBLOCK, errno.EAGAIN, errno.EACCES)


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
        if error.errno not in _HELD:
            return False
        raise BlockingIOError from None
    return True


def process_space() -> str:
    """Name the processes that this one can see. Machines and containers may share a host name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return str(psutil.boot_time() // 100)  # Two readings can differ by a second.


def has_record_locks(folder: Path) -> bool:
    """Whether a folder's disk has the kind of lock that SQLite uses."""
    if sys.platform != "win32":
        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno in _HELD
    return True
