"""Compile a module against its .pxd, and never import a build that its sources have outgrown.

This is for the simulator, and for plug-ins that have a .pxd. Plain solvers go through `compiler`.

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

ROOT = Path(__file__).resolve().parents[2]
HEADER = ROOT / "adcop" / "fast_paths.h"
PURE_PYTHON = "ADCOP_PURE_PYTHON"

_CIMPORT = re.compile(r"^from adcop\.([\w.]+) cimport", re.MULTILINE)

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
# For the simulator, whose tests run with the checks too, as Python.
_UNCHECKED = {
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "infer_types": True,
}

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
    """Return the simulator's modules that a module's .pxd names."""
    header = source.with_suffix(".pxd").read_text(encoding="utf-8")
    return [
        ROOT / "adcop" / f"{module.replace('.', '/')}.py" for module in _CIMPORT.findall(header)
    ]


def source_digest(source: Path) -> str:
    """Hash a module, its .pxd, and the same of everything it cimports."""
    digest = hashlib.sha256(source.read_bytes() + source.with_suffix(".pxd").read_bytes())
    digest.update(HEADER.read_bytes() + repr([_FLAGS, _DIRECTIVES, _UNCHECKED, _STAMP]).encode())
    for dependency in cimported(source):
        digest.update(_built_in_digest(dependency).encode())
    return digest.hexdigest()


_built_in_digest = cache(source_digest)


def extension(name: str, source: Path, scratch: Path) -> Any:
    """Translate a module to C under `scratch`, and return its setuptools extension."""
    from Cython.Build import cythonize
    from setuptools import Extension

    built_in = name.startswith("adcop.")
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
        compiler_directives=_DIRECTIVES | (_UNCHECKED if built_in else {"nonecheck": True}),
        quiet=True,
    )
    translated.optional = built_in
    translated.depends = []
    return translated


def simulator_sources() -> list[Path]:
    return [header.with_suffix(".py") for header in sorted(ROOT.glob("adcop/**/*.pxd"))]


def simulator_extensions() -> list[Any]:
    scratch = Path("build")
    sources = [s.relative_to(ROOT) if Path.cwd() == ROOT else s for s in simulator_sources()]
    return [
        extension(
            "adcop." + ".".join(source.with_suffix("").parts).rpartition("adcop.")[2],
            source,
            scratch,
        )
        for source in sources
    ]


@cache
def why_uncompiled() -> str | None:
    """Say why the simulator must run as Python, or None if it has a current build."""
    if os.environ.get(PURE_PYTHON, "0") not in ("", "0"):
        return f"{PURE_PYTHON} is set"
    # Its modules reach into each other, so they are compiled together or not at all.
    return (
        None if _late_folder() else next(filter(None, map(_why_stale, simulator_sources())), None)
    )


@cache
def _late_folder() -> Path | None:
    if any(source.with_suffix(EXTENSION_SUFFIXES[0]).exists() for source in simulator_sources()):
        return None
    from adcop.building.late_build import late_build

    return late_build()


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


def simulator_notice() -> str | None:
    """Return the line to show when the simulator runs as Python, and so every solver does."""
    if (reason := why_uncompiled()) is None:
        return None
    remedy = "run `pip install -e .` in the checkout"
    if not reason.endswith("since it was compiled"):
        remedy = 'install a C compiler, or the extra: `pip install ".[compiler]"`'
    if reason == f"{PURE_PYTHON} is set":
        remedy = f"`unset {PURE_PYTHON}`"
    return f"Running solvers uncompiled, about 100 times slower: {reason}. To mend it: {remedy}."


class _SourceFinder:
    """Import a module of the simulator from its source or its late build, where it must."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "adcop":
            return None
        source = ROOT / package / f"{module.replace('.', '/')}.py"
        if not source.with_suffix(".pxd").exists():
            return None
        if why_uncompiled():
            return spec_from_file_location(name, source)
        if late := _late_folder():
            return spec_from_file_location(
                name, late / (module.replace(".", "/") + EXTENSION_SUFFIXES[0])
            )
        return None


def guard_imports() -> None:
    sys.meta_path.insert(0, _SourceFinder())
