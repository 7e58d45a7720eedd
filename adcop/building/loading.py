"""Find or make a library that this machine can load, and leave other machines' libraries alone."""

import ctypes
import os
import platform
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from adcop.building import cache, processor
from adcop.building.host import c_compiler
from adcop.building.toolchain import LIBRARY, BuildFailed, compile_probe, run_tool
from adcop.system import forbids_programs

RETRY_SECONDS = 86_400
_NOTE = ".unloadable"
_CURE = (
    "set CC to a compiler for this machine and this Python, or ADCOP_CACHE to a folder where "
    "programs may run, and then run `adcop build`"
)
_TRIAL = """
import ctypes, os, sys
try:
    ctypes.CDLL(sys.argv[1])[sys.argv[2]]
except (OSError, AttributeError) as error:
    sys.exit(str(error))
os._exit(0)
"""


def find(name: str, module: str) -> Path | None:
    return cache.find(name, LIBRARY, partial(_fits, module))


def library(name: str, module: str, make: Callable[[Path], None]) -> Path:
    """Return a library of this extension module that loads here, or raise BuildFailed."""

    def make_and_try(file: Path) -> None:
        with making(name, module):
            make(file)
        if cause := _why_unloadable_apart(file, module):
            raise _noted(name, cause)

    kept = cache.product(name, LIBRARY, make_and_try, partial(_fits, module))
    if cause := _why_unloadable(kept, module):
        raise _noted(name, cause)
    return kept


@contextmanager
def making(name: str, module: str) -> Iterator[None]:
    """Refuse to build in vain. If a build fails, say too why the cache's own would not do."""
    if reason := why_hopeless(name):
        raise BuildFailed(reason)
    try:
        yield
    except BuildFailed as failure:
        for file, contents in cache.whole_files(name, LIBRARY):
            if cause := _why_unfit(module, file, contents):
                reason = f"the build in the cache cannot be loaded here ({cause}), and {failure}"
                raise BuildFailed(reason, failure.log) from None
        raise


def require_compiler() -> None:
    """Fail at once, and not after Cython's work, if no library could be made and loaded."""
    with cache.scratch_folder() as scratch:
        if cause := _why_unloadable_apart(compile_probe(scratch), "probe"):
            raise BuildFailed(_failure(cause))


def why_hopeless(name: str) -> str | None:
    """Say why this build would not load if it were made now, if that is known."""
    if forbids_programs(folder := cache.cache_folder()):
        cure = "set ADCOP_CACHE to a folder on another disk"
        return f"no build can be loaded from {folder}, whose disk is mounted noexec; {cure}"
    with suppress(OSError):
        if cache.matching(f"{name}-*{_NOTE}"):
            note = _note_for(name)
            if time.time() < note.stat().st_mtime + RETRY_SECONDS:
                return note.read_text(encoding="utf-8", errors="replace")
    return None


def forget_failures() -> None:
    for note in cache.matching(f"*_*-*{_NOTE}"):
        with suppress(OSError):
            note.unlink()


def _noted(name: str, cause: str) -> BuildFailed:
    """Spare later commands the time of making the same build again."""
    with suppress(OSError):
        _note_for(name).write_text(_failure(cause), encoding="utf-8", errors="replace")
    return BuildFailed(_failure(cause))


def _note_for(name: str) -> Path:
    """A note holds for one machine and one compiler."""
    compiler = c_compiler() or []
    programs = [Path(path).stat() for path in map(shutil.which, compiler) if path]
    versions = [(program.st_size, program.st_mtime_ns) for program in programs]
    paths = [os.environ.get(name) for name in ("PATH", "LD_LIBRARY_PATH", "LD_PRELOAD")]
    circumstances = cache.digest(platform.node(), sys.prefix, compiler, versions, paths)
    return cache.cache_folder() / f"{name}-{circumstances}{_NOTE}"


def _failure(cause: str) -> str:
    return f"what the C compiler makes cannot be loaded ({cause}); {_CURE}"


def _fits(module: str, file: Path, contents: bytes) -> bool:
    return not _why_unfit(module, file, contents)


def _why_unfit(module: str, file: Path, contents: bytes) -> str | None:
    if processor.is_for_another(contents):
        return "it is for another kind of processor"
    return _why_unloadable(file, module)


def _why_unloadable(file: Path, module: str) -> str | None:
    try:
        ctypes.CDLL(str(file))[_entry_point(module)]
    except (OSError, AttributeError) as error:
        return _cause(str(error), file)
    return None


def _why_unloadable_apart(file: Path, module: str) -> str | None:
    """Try a new library in another process, since one can end the process that loads it."""
    command = [sys.executable, "-S", "-P", "-c", _TRIAL, str(file), _entry_point(module)]
    try:
        run_tool("Python", command, file.parent)
    except BuildFailed as failure:
        return _cause(failure.log or str(failure), file)
    return None


def _entry_point(module: str) -> str:
    return f"PyInit_{module.rpartition('.')[2]}"


def _cause(message: str, file: Path) -> str:
    # So says glibc of a file that is there, but has another processor's code.
    if message.startswith(f"{file}: cannot open shared object file: No such") and file.exists():
        return f"it is for another architecture than {platform.machine()}"
    brief = message.replace(f"{file}: ", "").replace(str(file), "the library")
    return " ".join(brief.split())[:300]
