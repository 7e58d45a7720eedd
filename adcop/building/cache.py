"""Where builds are kept.

A file's name says what went into it, so none can be stale. It ends in a digest of the file itself,
so none that is damaged is used.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from adcop.clock import awake_seconds

CACHE_VARIABLE = "ADCOP_CACHE"
SPARE_VARIABLE = "ADCOP_SPARE_CACHE"  # By which the processes that this one starts share a spare.
KEPT_BUILDS = 500
HEARTBEAT_SECONDS = 0.5
SILENT_SECONDS = 8  # Then a builder is taken for dead.
LEFTOVER_SECONDS = 86_400
_SCRATCH = "adcop-scratch-"
_BUILD = "*_" + 24 * "[0-9a-f]" + "-*"  # The cache may be a folder with other files too.
_forgotten: set[Path] = set()


def cache_folder() -> Path:
    """Return where to write: the cache, or a spare one for this command if that is read-only."""
    with suppress(OSError, RuntimeError):
        chosen_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(chosen_folder(), os.W_OK):
            return chosen_folder()
    spare = os.environ.get(SPARE_VARIABLE, "")
    return Path(spare) if spare and Path(spare).is_dir() else _new_spare()


def chosen_folder() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.environ.get(CACHE_VARIABLE) or Path(caches, "adcop")).expanduser().absolute()


@cache
def _new_spare() -> Path:
    folder = os.environ[SPARE_VARIABLE] = tempfile.mkdtemp(prefix="adcop-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def matching(pattern: str) -> list[Path]:
    """Return such files of the cache, and of its spare."""
    folders = [cache_folder()]
    with suppress(RuntimeError):  # There is no home folder.
        folders.append(chosen_folder())
    return [file for folder in dict.fromkeys(folders) for file in folder.glob(pattern)]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _seal(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:12]


def find(name: str, suffix: str) -> Path | None:
    for file in (file for file in matching(f"{name}-*{suffix}") if file not in _forgotten):
        with suppress(OSError):
            if file.name == f"{name}-{_seal(file.read_bytes())}{suffix}":
                with suppress(OSError):
                    os.utime(file)  # Those that were used last are kept longest.
                return file
            file.unlink()
    return None


def forget(file: Path) -> None:
    """Have a file made again, even if it cannot be deleted."""
    try:
        file.unlink()
    except OSError:
        _forgotten.add(file)


def product(name: str, suffix: str, make: Callable[[Path], None]) -> Path:
    """Return a file, having `make` write it if need be. Its folder is then `make`'s own."""
    if found := find(name, suffix):
        return found
    with _sole_builder(cache_folder() / f"{name}.lock"), scratch_folder() as scratch:
        if found := find(name, suffix):
            return found
        make(made := scratch / f"made{suffix}")
        _prune(cache_folder())
        return _kept(made, f"{name}-{_seal(made.read_bytes())}{suffix}")


def store(name: str, contents: bytes) -> None:
    """Keep a file of another machine's cache."""
    with scratch_folder() as scratch:
        (made := scratch / "made").write_bytes(contents)
        _kept(made, Path(name).name)


def _kept(made: Path, name: str) -> Path:
    target = cache_folder() / name
    with suppress(PermissionError):  # Windows holds on to the same file, if it has been loaded.
        made.replace(target)
    return target


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(
        prefix=_SCRATCH, dir=cache_folder(), ignore_cleanup_errors=True
    ) as scratch:
        yield Path(scratch)


@contextmanager
def _sole_builder(lock: Path) -> Iterator[None]:
    """Wait for any other process that is making the same thing, for as long as it shows life.

    That needs no locks of the disk's, and no common clock. At worst the work is done twice.
    """
    _claim(lock)
    done = threading.Event()

    def beat() -> None:
        while not done.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(lock)

    (heart := threading.Thread(target=beat, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        heart.join()
        with suppress(OSError):
            lock.unlink()


def _claim(lock: Path) -> None:
    last_beat, heard = 0, awake_seconds()
    while awake_seconds() < heard + SILENT_SECONDS:
        try:
            return lock.touch(exist_ok=False)
        except FileExistsError:
            time.sleep(0.1)
        with suppress(OSError):
            if (beat := lock.stat().st_mtime_ns) != last_beat:
                last_beat, heard = beat, awake_seconds()
    return None


def _prune(folder: Path) -> None:
    """Remove the builds that were used longest ago, and what killed builders left behind."""
    with suppress(OSError):
        builds = sorted(folder.glob(_BUILD), key=lambda file: -file.stat().st_mtime)
        for old in builds[KEPT_BUILDS:]:
            old.unlink()
        for left in folder.glob(f"{_SCRATCH}*"):
            if left.stat().st_mtime < time.time() - LEFTOVER_SECONDS:
                shutil.rmtree(left, ignore_errors=True)
