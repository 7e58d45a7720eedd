"""Compile a plug-in file that has a .pxd beside it, once for each version of its source."""

import ast
import logging
import re
from functools import partial
from pathlib import Path

from adcop import Agent, Assignment, InputError, Packet, Row, Table
from adcop._released.table import OLD_NAMES
from adcop.building import cache, loading
from adcop.building.host import may_compile
from adcop.building.simulator import DIRECTIVES, FLAGS, interface_digest, why_uncompiled
from adcop.building.toolchain import BuildFailed, compile_c, cythonize, text_of

_CIMPORTS_A_SOLVER = re.compile(r"^(from|cimport) solvers\.", re.MULTILINE)
_HOMES = {kind.__name__: kind.__module__ for kind in (Agent, Assignment, Packet, Row, Table)}
_log = logging.getLogger("adcop")

# A plug-in that stores a followed entry in a C double would lose it from the privacy count without
# a word. Its conversions therefore go through __float__, which refuses that.
_CHECKED_DOUBLE = """
#undef PyFloat_AsDouble
#include <Python.h>

double checked_double(PyObject *number) {
    if (!PyFloat_Check(number)) return PyFloat_AsDouble(number);
    PyObject *plain = PyNumber_Float(number);
    double value = plain ? PyFloat_AS_DOUBLE(plain) : -1;
    Py_XDECREF(plain);
    return value;
}
"""


def compiled_plugin(source: Path) -> Path | None:
    """Return the current build of a plug-in, or None if it is to be imported as Python."""
    header = source.with_suffix(".pxd")
    if not may_compile.get() or why_uncompiled():
        return None
    try:
        if _CIMPORTS_A_SOLVER.search(declared := text_of(header)):
            return None  # It extends a built-in solver, so it is compiled as those are.
        inputs = source.read_bytes().splitlines(), declared, interface_digest(), _CHECKED_DOUBLE
    except (OSError, UnicodeError) as error:
        raise InputError(f"{header} cannot be used: {error}") from None
    name = f"plugin_{re.sub(r'[^A-Za-z0-9]', '_', source.stem)}_{cache.digest(inputs)}"
    try:
        build = loading.library(name, name, partial(_compile, source, name))
    except (BuildFailed, OSError) as cause:
        _log.warning(f"Running {source.name} uncompiled, as {cause}")
        return None
    _log.warning(
        f"{source.name} is compiled by its .pxd, which no twin checks. Its C types can overflow, "
        "so compare a run with --no-compile."
    )
    return build


def _compile(source: Path, name: str, library: Path) -> None:
    _log.warning(f"Compiling {source.name}, since it is new or has changed.")
    copy, translated, checker = map(library.with_name, (f"{name}.py", "plugin.c", "checker.c"))
    copy.write_bytes(_importing_from_homes(_renamed(source.read_bytes())))
    copy.with_suffix(".pxd").write_bytes(_renamed(source.with_suffix(".pxd").read_bytes()))
    checker.write_text(_CHECKED_DOUBLE)
    try:
        cythonize(copy, name, translated, f"{DIRECTIVES},nonecheck=True")
    except BuildFailed as failure:
        log = failure.log.replace(name, source.stem) or failure
        raise InputError(f"{source} does not compile with its .pxd:\n{log}") from None
    compile_c([translated, checker], library, [*FLAGS, "-DPyFloat_AsDouble=checked_double"])


def _renamed(source: bytes) -> bytes:
    """Cython finds a module only where it is now."""
    today = {old.encode(): new.encode() for old, new in OLD_NAMES.items()}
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
