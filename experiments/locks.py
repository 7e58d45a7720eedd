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
            raise _in_use(folder) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        stack.callback(note.unlink, missing_ok=True)
        yield


def _leave_note(note: Path, has_lock: bool) -> None:
    holder = None
    with suppress(OSError, ValueError):
        holder = json.loads(note.read_bytes())
    if isinstance(holder, dict) and holder.get("host") == socket.gethostname() and not has_lock:
        if _is_running(holder):
            raise _in_use(note.parent)
        note.unlink(missing_ok=True)
    elif has_lock and not (isinstance(holder, dict) and _may_hold_without_lock(holder)):
        note.unlink(missing_ok=True)
    ours = {"host": socket.gethostname(), "pid": os.getpid(), "has_lock": has_lock}
    try:
        with note.open("x") as file:
            json.dump(ours | {"started": psutil.Process().create_time()}, file)
    except FileExistsError:
        host = holder.get("host") if isinstance(holder, dict) else "an unknown machine"
        raise InputError(
            f"another sweep, on {host}, may be using {note.parent}, whose disk has no file locks "
            f"to tell by; if that sweep has ended, delete {note}"
        ) from None


def _may_hold_without_lock(holder: dict[str, Any]) -> bool:
    is_here = holder.get("host") == socket.gethostname()
    return not holder.get("has_lock") and (not is_here or _is_running(holder))


def _is_running(holder: dict[str, Any]) -> bool:
    with suppress(psutil.NoSuchProcess, KeyError, TypeError, ValueError):
        process = psutil.Process(holder["pid"])
        is_same = abs(process.create_time() - holder["started"]) < 5  # Its number may be reused.
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _in_use(folder: Path) -> InputError:
    return InputError(f"another sweep is using {folder}; wait, or choose another name=")
