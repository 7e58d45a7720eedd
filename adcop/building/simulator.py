"""Compile the simulator's modules that have a .pxd, when the first of them is imported.

They reach into each other, so they are compiled together or not at all.
"""

import os
from functools import cache, partial
from pathlib import Path

from adcop.building import cache as builds
from adcop.building import loading, toolchain
from adcop.building.host import PURE_PYTHON
from adcop.building.progress import side_by_side
from adcop.building.toolchain import ROOT, SHARED, TOOLS, BuildFailed, text_of

_C_HEADERS = [ROOT / "adcop" / name for name in ("fast_paths.h", "specialised/max_sum.h")]
FLAGS = [
    *("-O3", "-fno-wrapv"),
    "--param=max-inline-insns-single=1500",  # Cython's error paths make small handlers look large.
    "-fno-builtin-memset",  # GCC's own is slow to start, and clears every new Assignment.
]
# The .pxd alone gives C types: an annotation such as `int` would mean a Python object.
DIRECTIVES = "annotation_typing=False"
# The simulator's tests run with the checks too, as Python.
_UNCHECKED = "boundscheck=False,wraparound=False,initializedcheck=False,infer_types=True"


@cache
def _sources() -> dict[str, Path]:
    """Return each module's file, the longest first."""
    files = [header.with_suffix(".py") for header in ROOT.glob("adcop/**/*.pxd")]
    files.sort(key=lambda file: (-len(text_of(file)), file.name))
    return {".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in files}


@cache
def interface_digest() -> str:
    """Hash all that a module which cimports the simulator depends on."""
    headers = [text_of(_sources()[name].with_suffix(".pxd")) for name in sorted(_sources())]
    headers += map(text_of, _C_HEADERS)
    return builds.digest(headers, TOOLS, FLAGS, DIRECTIVES, _UNCHECKED)


def _build_name(module: str) -> str:
    inputs = TOOLS if module == SHARED else (text_of(_sources()[module]), interface_digest())
    return f"{module.replace('.', '_')}_{builds.digest(inputs)}"


def _make(module: str, library: Path) -> None:
    translated = library.with_name(f"{module.rpartition('.')[2]}.c")
    if module == SHARED:
        toolchain.write_shared(translated)
    else:
        toolchain.cythonize(_sources()[module], module, translated, f"{DIRECTIVES},{_UNCHECKED}")
    toolchain.compile_c([translated], library, ["-O1"] if module == SHARED else FLAGS)


@cache
def _libraries() -> dict[str, Path] | str:
    """Return each module's library, or else why there are none."""
    if os.environ.get(PURE_PYTHON, "0") not in ("", "0"):
        return f"{PURE_PYTHON} is set; to mend it, unset that"
    names = {module: _build_name(module) for module in (SHARED, *_sources())}
    try:
        found = {module: loading.find(name, module) for module, name in names.items()}
        if missing := [module for module in names if not found[module]]:
            for module in missing:
                if reason := loading.why_hopeless(names[module]):
                    return reason
            with loading.making(names[missing[0]], missing[0]):
                loading.require_compiler()
            jobs = [partial(loading.library, names[m], m, partial(_make, m)) for m in missing]
            made = side_by_side("Compiling the simulator", jobs)
            found |= {module: job.result() for module, job in zip(missing, made, strict=True)}
    except (BuildFailed, OSError) as error:
        return str(error)
    return {module: library for module, library in found.items() if library}


def libraries() -> list[Path]:
    return [] if isinstance(found := _libraries(), str) else list(found.values())


def why_uncompiled() -> str | None:
    """Say why the simulator runs as Python, and so every solver does."""
    return reason if isinstance(reason := _libraries(), str) else None


def library_of(module: str) -> Path | None:
    return None if isinstance(found := _libraries(), str) else found[module]
