"""Compile a plug-in file that has a .pxd beside it, once for each version of its source."""

import ast
import logging
import os
import re
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from adcop import Agent, Assignment, InputError, Packet, Row, Table
from adcop.building.builds import ROOT, extension, source_digest, why_uncompiled
from adcop.building.host import may_compile, setuptools_environment
from adcop.moved import MOVED

_CYTHON_FAILED = 3
_CIMPORTS_A_SOLVER = re.compile(r"^(from|cimport) solvers\.", re.MULTILINE)
_HOMES = {kind.__name__: kind.__module__ for kind in (Agent, Assignment, Packet, Row, Table)}
_log = logging.getLogger("adcop")


def compiled_plugin(source: Path) -> Path | None:
    """Return the current build of a plug-in, or None if it is to be imported as Python."""
    header = source.with_suffix(".pxd")
    if not header.is_file() or not may_compile.get() or why_uncompiled():
        return None
    try:
        if _CIMPORTS_A_SOLVER.search(header.read_text(encoding="utf-8")):
            return None  # It extends a built-in solver, so it is compiled as those are.
        digest = source_digest(source)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{header} cannot be used: {error}") from None
    name = f"plugin_{re.sub(r'[^A-Za-z0-9]', '_', source.stem)}_{digest[:16]}"
    build = _cache_for(source) / (name + EXTENSION_SUFFIXES[0])
    if not (build.exists() or _compile(source, name, build)):
        return None
    _log.warning(
        f"{source.name} is compiled by its .pxd, which no twin checks. Its C types can overflow, "
        "so compare a run with --no-compile."
    )
    return build


def _cache_for(source: Path) -> Path:
    if not os.access(source.parent, os.W_OK):
        return Path(tempfile.mkdtemp())
    (source.parent / "__pycache__").mkdir(exist_ok=True)
    return source.parent / "__pycache__"


def _compile(source: Path, name: str, build: Path) -> bool:
    _log.warning(f"Compiling {source.name}, since it is new or has changed.")
    with tempfile.TemporaryDirectory(dir=build.parent) as scratch:
        text, header = (_renamed(source.with_suffix(end).read_bytes()) for end in (".py", ".pxd"))
        Path(scratch, f"{name}.py").write_bytes(_importing_from_homes(text))
        Path(scratch, f"{name}.pxd").write_bytes(header)
        program = (
            f"import sys; sys.path.insert(0, {str(ROOT)!r}); import {__name__} as m; m._build()"
        )
        done = subprocess.run(
            [sys.executable, "-c", program, name],
            cwd=scratch,
            env=setuptools_environment(),
            capture_output=True,
            text=True,
        )
        log = (done.stdout + done.stderr).replace(name, source.stem).strip()
        if done.returncode == _CYTHON_FAILED:
            raise InputError(f"{source} does not compile with its .pxd:\n{log}")
        if done.returncode:
            cause = log.rpartition("\n")[2]
            _log.warning(f"Running {source.name} uncompiled, as the C compiler failed: {cause}")
            return False
        Path(scratch, build.name).replace(build)
    return True


def _renamed(source: bytes) -> bytes:
    """Cython finds a module only where it is now."""
    today = {old.encode(): new.encode() for old, new in MOVED.items()}
    return re.sub(rb"\badcop\.\w+", lambda name: today.get(name[0], name[0]), source)


def _importing_from_homes(source: bytes) -> bytes:
    """Turn `from adcop import Agent` into `from adcop.agent import Agent`, keeping line numbers.

    Cython lets a module import a class that it also cimports only from where that is defined.
    """
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        return source  # Cython will say what is wrong.
    lines = source.splitlines()
    for node in reversed(statements):
        if isinstance(node, ast.ImportFrom) and node.module == "adcop" and node.end_lineno:
            imports = "; ".join(
                f"from {_HOMES.get(alias.name, 'adcop')} import {ast.unparse(alias)}"
                for alias in node.names
            )
            first, last = node.lineno - 1, node.end_lineno - 1
            before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + imports.encode() + after] + [b""] * (last - first)
    return b"\n".join(lines) + b"\n"


def _build() -> None:
    from Cython.Compiler.Errors import CompileError
    from setuptools import setup

    name = sys.argv[1]
    try:
        translated = extension(name, Path(f"{name}.py"), Path("build"))
    except CompileError:
        sys.exit(_CYTHON_FAILED)
    setup(name=name, ext_modules=[translated], script_args=["-q", "build_ext", "--inplace"])
