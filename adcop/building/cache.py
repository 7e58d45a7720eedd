"""Where builds are kept.

A file's name says what went into it, so none can be stale. It ends in a digest of the file itself,
so none that is damaged is used.

Machines may share the cache. On NFS, a process dies if another machine deletes or replaces a
library that it has loaded. So a whole file is never replaced, and is deleted only long after its
last use.
"""

import atexit
import hashlib
import os
import re
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from adcop.building.progress import stop_if_abandoned
from adcop.clock import awake_seconds

CACHE_VARIABLE = "ADCOP_CACHE"
SPARE_VARIABLE = "ADCOP_SPARE_CACHE"  # By which the processes that this one starts share a spare.
KEPT_BUILDS = 500
HEARTBEAT_SECONDS = 0.5
SILENT_SECONDS = 8  # Then a builder is taken for dead.
RENEWAL_SECONDS = 3600  # A process marks the files that it uses this often.
UNUSED_SECONDS = 30 * 86_400  # Far longer, since a process may be suspended.
_SCRATCH = "adcop-scratch-"
_BUILD = "*_" + 24 * "[0-9a-f]" + "-*"  # The cache may be a folder with other files too.
_SEALED = re.compile(r"[^-]*-([0-9a-f]{12})\b")
_in_use: set[Path] = set()

Fits = Callable[[Path, bytes], bool]


def cache_folder() -> Path:
    """Return where to write: the cache, or a spare one for this command if that is read-only."""
    with suppress(OSError, RuntimeError):
        chosen_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(chosen_folder(), os.W_OK):
            return chosen_folder()
    spare = os.environ.get(SPARE_VARIABLE, "")
    return Path(spare) if spare and Path(spare).is_dir() else new_spare()


def chosen_folder() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.environ.get(CACHE_VARIABLE) or Path(caches, "adcop")).expanduser().absolute()


@cache
def new_spare() -> Path:
    """Return a temporary folder that lasts as long as this process."""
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


def _is_whole(name: str, contents: bytes) -> bool:
    sealed = _SEALED.match(name)
    return sealed is not None and sealed[1] == _seal(contents)


def _contents_if_whole(file: Path) -> bytes | None:
    for _ in range(2):  # A network disk may fail once.
        with suppress(OSError):
            if _is_whole(file.name, contents := file.read_bytes()):
                return contents
    return None


def _is_damaged(file: Path) -> bool:
    """A read that fails, falls short or cannot be repeated proves nothing about the file."""
    with suppress(OSError):
        contents = file.read_bytes()
        is_read = len(contents) == file.stat().st_size and contents == file.read_bytes()
        return is_read and not _is_whole(file.name, contents)
    return False


def whole_files(name: str, suffix: str) -> Iterator[tuple[Path, bytes]]:
    """Yield a build's files and their contents. Each kind of machine may have made its own."""
    with suppress(OSError):
        for file in sorted(matching(f"{name}-*{suffix}")):
            if (contents := _contents_if_whole(file)) is not None:
                yield file, contents


def find(name: str, suffix: str, fits: Fits | None = None) -> Path | None:
    for file, contents in whole_files(name, suffix):
        if fits is None or fits(file, contents):
            return _used(file)
    return None


def product(name: str, suffix: str, make: Callable[[Path], None], fits: Fits | None = None) -> Path:
    """Return a file that `fits`, or else one that `make` writes. Its folder is `make`'s own."""
    if found := find(name, suffix, fits):
        return found
    with _sole_builder(cache_folder() / f"{name}.lock"), scratch_folder() as scratch:
        if found := find(name, suffix, fits):
            return found
        make(made := scratch / f"made{suffix}")
        for file in filter(_is_damaged, cache_folder().glob(f"{name}-*{suffix}")):
            with suppress(OSError):
                file.unlink()
        _prune(cache_folder())
        return _used(_kept(made, name, suffix))


def store(file_name: str, contents: bytes) -> None:
    """Keep a file of another machine's cache, unless this cache has it."""
    file_name = Path(file_name).name
    name, suffix = file_name.partition("-")[0], "".join(Path(file_name).suffixes)
    if not find(name, suffix, lambda _, kept: kept == contents):
        with scratch_folder() as scratch:
            (made := scratch / "made").write_bytes(contents)
            _kept(made, name, suffix)


def _kept(made: Path, name: str, suffix: str) -> Path:
    contents = made.read_bytes()
    sealed = f"{name}-{_seal(contents)}"
    with suppress(OSError):
        os.link(made, target := cache_folder() / f"{sealed}{suffix}")  # This never replaces.
        return target
    if same := find(name, suffix, lambda _, kept: kept == contents):
        return same
    # The name is taken, or the disk has no hard links. Renaming is safe only to a name of its own.
    return made.rename(cache_folder() / f"{sealed}-{secrets.token_hex(8)}{suffix}")


def _used(path: Path) -> Path:
    """Keep a file or a folder from being pruned, for as long as this process lives."""
    _in_use.add(path)
    _touch(path)
    _start_renewing(os.getpid())
    return path


@cache
def _start_renewing(process: int) -> None:
    def renew() -> None:
        while True:
            time.sleep(RENEWAL_SECONDS)
            for path in _in_use.copy():
                _touch(path)

    with suppress(RuntimeError):  # No more threads may be started.
        threading.Thread(target=renew, daemon=True).start()


def _touch(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(
        prefix=_SCRATCH, dir=cache_folder(), ignore_cleanup_errors=True
    ) as scratch:
        yield Path(scratch)
    if Path(scratch).exists():  # NFS and Windows keep a library that was loaded from it.
        _used(Path(scratch))


@contextmanager
def _sole_builder(lock: Path) -> Iterator[None]:
    """Wait for any other process that is making the same thing, for as long as it shows life.

    That needs no locks of the disk's, and no common clock. At worst the work is done twice.
    """
    _claim(lock)
    done = threading.Event()

    def beat() -> None:
        while not done.wait(HEARTBEAT_SECONDS):
            _touch(lock)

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
        stop_if_abandoned()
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
        for old in [*builds[KEPT_BUILDS:], *folder.glob(f"{_SCRATCH}*")]:
            if old.stat().st_mtime > time.time() - UNUSED_SECONDS:
                continue
            if old.name.startswith(_SCRATCH):
                shutil.rmtree(old, ignore_errors=True)
            else:
                old.unlink()
