"""The names of files, and locks on them."""

import errno
import re
import sys
import tempfile
from pathlib import Path
from typing import IO

from adcop.system.host import IS_WINDOWS

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

SQLITE_WITHOUT_LOCKS = "?vfs=win32-none" if IS_WINDOWS else "?vfs=unix-none"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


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
