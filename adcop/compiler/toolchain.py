"""Turn a translation into a shared library, with a C compiler and, once, Cython."""

import hashlib
import os
import subprocess
import sys
import sysconfig
from functools import cache
from pathlib import Path

import cython

from adcop.building.builds import ROOT, simulator_sources, source_digest
from adcop.building.host import NO_COMPILER, c_compiler, cache_folder, sole_builder
from adcop.compiler.sources import StaysPython

RUNTIME = Path(__file__).with_name("runtime")
SHELL = RUNTIME / "adcop_solver.pyx"  # Every build is this module, around its own `solver.h`.

_CYTHON = ["-3", "--no-c-in-traceback", "-X", "auto_pickle=False,emit_code_comments=False"]
# The runtime's headers need the simulator's structs, so they must be included after them.
_CYTHON += ["-X", "preliminary_late_includes_cy28=True"]
# A fused multiply and add would round differently from Python.
_FLAGS = ["-O2", "-g0", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off"]
# Values are moved half by half on purpose: see `load` in runtime/values.h.
_FLAGS += ["-fno-tree-slp-vectorize"]
# An operation whose failure is not looked at, or that does not exist, must not compile.
_FLAGS += ["-Werror=unused-result", "-Werror=implicit-function-declaration"]
_LINK = ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]


@cache
def runtime_digest() -> str:
    """Hash all that goes into a build but its translation."""
    texts = [file.read_text("utf-8") for file in sorted(RUNTIME.glob("*.*"))]
    tools = [_CYTHON, _FLAGS, cython.__version__, sys.hexversion, sys.implementation.cache_tag]
    simulator = list(map(source_digest, simulator_sources()))
    return hashlib.sha256(repr([texts, tools, simulator]).encode()).hexdigest()


def build(text: str, library: Path) -> None:
    """Compile a translation's text. Other files are left in the library's folder."""
    folder, compiler = library.parent, c_compiler()
    if compiler is None:
        raise StaysPython(NO_COMPILER)
    (folder / "solver.h").write_text(text, encoding="utf-8")
    python = map(sysconfig.get_path, ("include", "platinclude"))
    searched = [f"-I{path}" for path in (".", RUNTIME, ROOT / "adcop", *python)]
    command = [*compiler, *_FLAGS, *_LINK, *searched, str(_shell()), "-o", library.name]
    _run("the C compiler", command, folder)


def _shell() -> Path:
    shell = cache_folder() / f"shell_{runtime_digest()[:24]}.c"
    with sole_builder(shell):
        if not shell.exists():
            draft = shell.with_suffix(f".{os.getpid()}.c")
            command = [sys.executable, "-m", "cython", *_CYTHON, f"-I{ROOT}", str(SHELL)]
            _run("Cython", [*command, "-o", str(draft)], shell.parent)
            draft.replace(shell)
    return shell


def _run(tool: str, command: list[str], folder: Path) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise StaysPython(f"{tool} could not be started: {error}") from None
    if done.returncode:
        lines = (done.stdout + done.stderr).strip().splitlines() or [f"exit code {done.returncode}"]
        cause = next((line for line in lines if "error:" in line or ".pyx:" in line), lines[-1])
        raise StaysPython(f"{tool} failed: {cause.strip()[:300]}")
