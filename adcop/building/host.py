"""What this machine, and its user, allow a build: whether there is one, and by which compiler."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec

from adcop.system import is_apple_stub, split_command

PURE_PYTHON = "ADCOP_PURE_PYTHON"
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
    if chosen := os.environ.get("CC", "").strip():
        command = [chosen] if shutil.which(chosen) else _words_of(chosen)
        if not any(map(is_apple_stub, command)):
            return command
    paths = map(shutil.which, ("cc", "gcc", "clang"))
    found = [[path] for path in paths if path and not is_apple_stub(path)]
    for command in found:
        if _works(command[0]):
            return command
    # Left alone, Zig builds for this very processor, and a cache may serve other machines.
    zig = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    return zig if find_spec("ziglang") else next(iter(found), None)


def _words_of(command: str) -> list[str]:
    try:
        return split_command(command)
    except ValueError:  # A quote is not closed. Starting it will fail, in a line that shows it.
        return [command]


@cache
def _works(compiler: str) -> bool:
    """A compiler may be installed without the system's headers."""
    with suppress(OSError):
        command, source = [compiler, "-E", "-"], b"#include <stdlib.h>\n"
        return subprocess.run(command, input=source, capture_output=True).returncode == 0
    return False
