"""What this machine offers for builds: a C compiler, and a folder to keep them in."""

import atexit
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from filelock import FileLock

CACHE_VARIABLE = "ADCOP_CACHE"
INTERNALS_VARIABLE = "ADCOP_INTERNALS"
NO_COMPILER = 'there is no C compiler; install one, or the extra: pip install ".[compiler]"'

may_compile = ContextVar("may_compile", default=True)


@contextmanager
def compilation(allowed: bool) -> Iterator[None]:
    """Unless it is allowed, solvers that are loaded or run in this block stay Python."""
    token = may_compile.set(allowed and may_compile.get())
    try:
        yield
    finally:
        may_compile.reset(token)


def reads_internals() -> bool:
    """Whether builds may read CPython's internals, on the versions for which they know them."""
    return os.environ.get(INTERNALS_VARIABLE) != "0"


def c_compiler() -> list[str] | None:
    """Return the command for $CC, or else the system's compiler, or else the extra's."""
    named = [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]
    for command in map(shlex.split, named):
        if command and shutil.which(command[0]):
            return command
    return [sys.executable, "-m", "ziglang", "cc"] if find_spec("ziglang") else None


def setuptools_environment() -> dict[str, str]:
    """Return an environment in which setuptools uses `c_compiler`."""
    compiler = c_compiler()
    return {**os.environ, **({"CC": shlex.join(compiler)} if compiler else {})}


def cache_folder() -> Path:
    with suppress(OSError, RuntimeError):
        caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
        folder = Path(os.environ.get(CACHE_VARIABLE) or Path(caches, "adcop")).expanduser()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder.absolute()
    return _scratch_folder()


@cache
def _scratch_folder() -> Path:
    """Stand in for a cache that cannot be written, here and in the processes that this starts."""
    folder = os.environ[CACHE_VARIABLE] = tempfile.mkdtemp(prefix="adcop-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def sole_builder(product: Path) -> Iterator[None]:
    """Wait for any other process that is making the same thing."""
    lock = FileLock(product.with_suffix(".lock"))
    with suppress(OSError, NotImplementedError):  # Without locks, the work is only repeated.
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
