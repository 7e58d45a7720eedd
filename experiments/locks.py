"""Keep other commands out of a results folder, also from machines that do not see its lock.

A file lock may be missing, or may hold on one machine only. The holder therefore also leaves a
note, and keeps changing it. A note that has stopped changing is taken over, so no two clocks are
compared. Its holder may only have been paused, and so reads the note before each write.
"""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import Any

import psutil

from adcop import InputError
from adcop.system import process_space, try_lock
from experiments.cli import say

BEAT_SECONDS = 1.0
SILENT_BEATS = 30  # A holder that has missed this many loses the folder.
_LOCAL_DISKS = ("apfs", "btrfs", "ext3", "ext4", "f2fs", "hfs", "overlay", "tmpfs", "xfs", "zfs")


class _Note:
    """This process's own note. Each beat rewrites only the number at its end."""

    def __init__(self, folder: Path) -> None:
        self.path = folder.resolve() / "store.holder"
        fields = {
            "host": socket.gethostname(),
            "space": process_space(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "folder": str(self.path.parent),
            "token": secrets.token_hex(8),
            "has_lock": False,  # Or an earlier release would trust its own lock over this note.
        }
        self._start = json.dumps(fields).removesuffix("}").encode() + b', "beat": '

    def create(self, path: Path) -> None:
        with path.open("xb", buffering=0) as file:
            try:
                file.write(self._start + b"0}")
            except OSError:
                path.unlink()
                raise

    def is_in_place(self) -> bool:
        return (_read(self.path) or b"").startswith(self._start)

    def beat_until(self, ended: threading.Event) -> None:
        for beat in count(1):
            if ended.wait(BEAT_SECONDS):
                return
            # A network disk passes on a change when the file is closed. A new holder's note is a
            # new file, so this cannot write into it.
            with suppress(OSError), self.path.open("r+b") as file:
                if file.read(len(self._start)) == self._start:
                    file.write(b"%d}" % beat)

    def remove(self) -> None:
        with suppress(OSError):
            if self.is_in_place():
                self.path.unlink()


_held: ContextVar[_Note | None] = ContextVar("held", default=None)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, or refuse if another command holds it."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            has_lock = try_lock(stack.enter_context((folder / "store.lock").open("ab")))
            note = _Note(folder)
            stack.callback(note.remove)
            _place(note, has_lock)
        except (BlockingIOError, FileExistsError):
            host = _fields(_read(folder / "store.holder")).get("host")
            where = f" on {host}" if host else ""
            raise InputError(
                f"another sweep is using {folder}{where}; wait, or choose another name="
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        ended = threading.Event()
        heart = threading.Thread(target=note.beat_until, args=[ended], daemon=True)
        heart.start()
        stack.callback(heart.join)
        stack.callback(ended.set)
        stack.callback(_held.reset, _held.set(note))
        yield


def require_still_held() -> None:
    """Call this before a write. Outside `locked`, it does nothing."""
    if (note := _held.get()) and not note.is_in_place():
        host = _fields(_read(note.path)).get("host")
        cause = f"a sweep on {host} has taken it over" if host else f"its {note.path.name} is gone"
        raise OSError(
            f"this command no longer holds {note.path.parent}, since {cause}, and so writes no "
            "more. Give it again when no other sweep is using the folder"
        )


def _place(note: _Note, has_lock: bool) -> None:
    """Raise BlockingIOError or FileExistsError if the folder is another's."""
    found = _read(note.path)
    if found is not None and not _has_ended(_fields(found), note.path, has_lock):
        found = _watched(found, note.path)
    if found is None:
        note.create(note.path)
        return
    # Of several commands that find the same abandoned note, only one can make this file.
    claim = note.path.with_suffix(".claim")
    try:
        note.create(claim)
    except FileExistsError:
        raise InputError(
            f"another sweep is taking over {claim.parent}; if none is running, delete {claim}"
        ) from None
    try:
        if _read(note.path) != found:
            raise BlockingIOError
        claim.replace(note.path)
    except OSError:
        claim.unlink(missing_ok=True)
        raise


def _has_ended(holder: dict[str, Any], path: Path, has_lock: bool) -> bool:
    """Whether that is certain. If not, only a beat can tell, so refuse a note that has none."""
    host, here = holder.get("host"), process_space()
    if host == socket.gethostname() and holder.get("space", here) == here:
        if not _is_running(holder):
            return True
        if holder.get("folder") == str(path.parent):  # Else the note may be a copy.
            raise BlockingIOError
    elif has_lock and holder.get("has_lock") and _is_on_a_local_disk(path):
        return True  # An earlier release left the note, and it would still have the lock.
    if host and "beat" not in holder:
        raise InputError(
            f"another sweep, on {host}, may be using {path.parent}; "
            f"if that sweep has ended, delete {path}"
        )
    return False


def _is_on_a_local_disk(path: Path) -> bool:
    """There, a lock holds for every container of the machine."""
    mounts = {Path(disk.mountpoint): disk.fstype for disk in psutil.disk_partitions(all=True)}
    kind = next((mounts[folder] for folder in path.parents if folder in mounts), "")
    return kind.lower() in _LOCAL_DISKS


def _watched(found: bytes, path: Path) -> bytes | None:
    """Return a note that has stayed the same, or None if it has gone."""
    for missed in range(SILENT_BEATS):
        if missed == 3:
            say(
                f"A sweep on {_fields(found).get('host', 'an unknown machine')} has left {path}. "
                f"If it gives no sign of life for {SILENT_BEATS * BEAT_SECONDS:g} s, "
                "this command takes over."
            )
        time.sleep(BEAT_SECONDS)
        if (now := _read(path)) is None:
            return None
        if now != found:
            raise BlockingIOError
    return found


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def _fields(note: bytes | None) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(fields := json.loads(note or b""), dict):
            return fields
    return {}


def _is_running(holder: dict[str, Any]) -> bool:
    with suppress(psutil.NoSuchProcess, KeyError, TypeError, ValueError):
        process = psutil.Process(holder["pid"])
        is_same = abs(process.create_time() - holder["started"]) < 5  # Its number may be reused.
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    return False
