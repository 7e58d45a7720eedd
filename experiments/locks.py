"""Keep other commands out of a results folder, also on a disk that has no file locks."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from adcop import InputError
from adcop.system import try_lock


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Take a lock, which ends with the process, and leave a note of its holder.

    The note is made atomically, so it serves alone where there are no locks.
    """
    note = folder / "store.holder"
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            has_lock = try_lock(stack.enter_context((folder / "store.lock").open("ab")))
            _leave_note(note, has_lock)
        except BlockingIOError:
            raise InputError(
                f"another sweep is using {folder}; wait, or choose another name="
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        stack.callback(note.unlink, missing_ok=True)
        yield


def _leave_note(note: Path, has_lock: bool) -> None:
    # A note that cannot be read gives way to a lock, as does that of a holder who had one.
    holder: dict[str, Any] = {"host": "an unknown machine", "has_lock": True}
    with suppress(OSError, ValueError):
        if isinstance(read := json.loads(note.read_bytes()), dict):
            holder = read
    is_here = holder.get("host") == socket.gethostname()
    if (has_lock and holder.get("has_lock")) or (is_here and not _is_running(holder)):
        note.unlink(missing_ok=True)
    elif is_here and not has_lock:
        raise BlockingIOError
    ours = {"host": socket.gethostname(), "pid": os.getpid(), "has_lock": has_lock}
    try:
        with note.open("x") as file:
            json.dump(ours | {"started": psutil.Process().create_time()}, file)
    except FileExistsError:
        host = holder.get("host")
        raise InputError(
            f"another sweep, on {host}, may be using {note.parent}, whose disk has no file locks "
            f"to tell by; if that sweep has ended, delete {note}"
        ) from None


def _is_running(holder: dict[str, Any]) -> bool:
    with suppress(psutil.NoSuchProcess, KeyError, TypeError, ValueError):
        process = psutil.Process(holder["pid"])
        is_same = abs(process.create_time() - holder["started"]) < 5  # Its number may be reused.
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    return False
