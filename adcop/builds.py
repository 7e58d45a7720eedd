"""Compile a module against its .pxd, and never import a build that its sources have outgrown.

Each build carries a digest of the files it was made from. Only the standard library may be
imported at the top of this file, because setup.py runs it before anything is installed.
"""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
HEADER = ROOT / "adcop" / "fast_paths.h"
PACKAGES = ("adcop", "solvers")
PURE_PYTHON = "ADCOP_PURE_PYTHON"

_CIMPORT = re.compile(rf"^from ({'|'.join(PACKAGES)})\.(\w+) cimport", re.MULTILINE)
_C_ONLY_METHOD = re.compile(r"^\s+cdef [^(\n]*?(\w+)\(", re.MULTILINE)

_FLAGS = [
    *("-O3", "-g0", "-fno-wrapv", "-fvisibility=hidden"),
    "--param=max-inline-insns-single=1500",  # Cython's error paths make small handlers look large.
    "-fno-builtin-memset",  # GCC's own is slow to start, and clears every new Assignment.
]

# The .pxd alone gives C types: an annotation such as `int` would mean a Python object.
_DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "auto_pickle": False,
    "show_performance_hints": False,
}
# For built-in modules, whose tests run with the checks too, as Python.
_UNCHECKED = {"boundscheck": False, "initializedcheck": False, "infer_types": True}
# Solvers keep negative indices, which someone who edits one would expect to work.
_CHECKS = {"adcop": _UNCHECKED | {"wraparound": False}, "solvers": _UNCHECKED}

# A plug-in that stores a followed entry in a C double would lose it from the privacy count without
# a word. Its conversions therefore go through __float__, which refuses that.
_STAMP = """
#undef PyFloat_AsDouble
#include <Python.h>

Py_EXPORTED_SYMBOL const char source_digest[] = "DIGEST";

double checked_double(PyObject *number) {
    if (!PyFloat_Check(number)) return PyFloat_AsDouble(number);
    PyObject *plain = PyNumber_Float(number);
    double value = plain ? PyFloat_AS_DOUBLE(plain) : -1;
    Py_XDECREF(plain);
    return value;
}
"""


def cimported(source: Path) -> list[Path]:
    """Return the project's modules that a module's .pxd names."""
    header = source.with_suffix(".pxd").read_text(encoding="utf-8")
    return [ROOT / package / f"{module}.py" for package, module in _CIMPORT.findall(header)]


def source_digest(source: Path) -> str:
    """Hash a module, its .pxd, and the same of everything it cimports."""
    digest = hashlib.sha256(source.read_bytes() + source.with_suffix(".pxd").read_bytes())
    digest.update(HEADER.read_bytes() + repr([_FLAGS, _DIRECTIVES, _CHECKS, _STAMP]).encode())
    for dependency in cimported(source):
        digest.update(_built_in_digest(dependency).encode())
    return digest.hexdigest()


_built_in_digest = cache(source_digest)


def extension(name: str, source: Path, scratch: Path) -> Any:
    """Translate a module to C under `scratch`, and return its setuptools extension."""
    from Cython.Build import cythonize
    from setuptools import Extension

    built_in = name.partition(".")[0] in PACKAGES
    digest = source_digest(source)
    # A folder for each digest, so that file times never decide what is rebuilt.
    folder = scratch / "cython" / digest[:16]
    folder.mkdir(parents=True, exist_ok=True)
    stamp = folder / "stamp.c"
    stamp.write_text(_STAMP.replace("DIGEST", digest))
    module = Extension(name, [str(source), str(stamp)], [str(HEADER.parent)])
    module.extra_compile_args = _FLAGS
    module.define_macros = [] if built_in else [("PyFloat_AsDouble", "checked_double")]
    [translated] = cythonize(
        [module],
        build_dir=str(folder),
        include_path=[str(ROOT)],
        compiler_directives=_DIRECTIVES | _CHECKS.get(name.partition(".")[0], {"nonecheck": True}),
        quiet=True,
    )
    translated.optional = built_in
    translated.depends = []
    return translated


@cache
def why_uncompiled(source: Path) -> str | None:
    """Say why a built-in module must run as Python, or None if its build is current."""
    if os.environ.get(PURE_PYTHON, "0") not in ("", "0"):
        return f"{PURE_PYTHON} is set"
    # The simulator's modules reach into each other, so they are compiled together or not at all.
    simulator = [header.with_suffix(".py") for header in sorted(ROOT.glob("adcop/*.pxd"))]
    for module in [*simulator, source]:
        if reason := _why_stale(module):
            return reason
    return None


@cache
def _why_stale(source: Path) -> str | None:
    build = source.with_suffix(EXTENSION_SUFFIXES[0])
    name = f"{source.parent.name}/{source.name}"
    if not build.exists():
        return f"{name} has not been compiled"
    for dependency in cimported(source):
        if reason := _why_stale(dependency):
            return reason
    if _built_in_digest(source).encode() not in build.read_bytes():
        return f"{name} has changed since it was compiled"
    return None


def _file_of(kind: type) -> Path:
    return Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "unknown")


def is_compiled(kind: type) -> bool:
    return _file_of(kind).name.endswith(tuple(EXTENSION_SUFFIXES))


def uncompiled_notice(kind: type) -> str | None:
    """Return the line to show when a built-in agent class runs as Python."""
    source = _file_of(kind).resolve()
    if source.suffix != ".py" or source.parent != ROOT / "solvers":
        return None
    remedy = "with a C compiler installed, run `python -m pip install -e .` in the checkout"
    if not (ROOT / "setup.py").exists():
        remedy = (
            "with a C compiler installed, repeat `pip install --force-reinstall --no-cache-dir`"
        )
    reason = why_uncompiled(source)
    if reason == f"{PURE_PYTHON} is set":
        remedy = f"`unset {PURE_PYTHON}`"
    return f"Running solvers uncompiled, about 100 times slower: {reason}. To mend it: {remedy}."


def ignored_overrides(kind: type) -> list[str]:
    """List the methods of a class that a compiled base class would never call."""
    ignored = []
    for depth, base in enumerate(kind.__mro__):
        header = ROOT.joinpath(*base.__module__.split(".")).with_suffix(".pxd")
        if is_compiled(base) and header.exists():
            text = header.read_text(encoding="utf-8").partition(f"class {base.__name__}")[2]
            methods = _C_ONLY_METHOD.findall(text.partition("cdef class")[0])
            ignored += [
                name for own in kind.__mro__[:depth] for name in methods if name in vars(own)
            ]
    return ignored


class _SourceFinder:
    """Import the source of a built-in module whose build is stale."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package not in PACKAGES:
            return None
        source = ROOT / package / f"{module}.py"
        if source.with_suffix(".pxd").exists() and why_uncompiled(source):
            return spec_from_file_location(name, source)
        return None


def guard_imports() -> None:
    sys.meta_path.insert(0, _SourceFinder())
