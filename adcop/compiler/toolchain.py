"""Turn a translation into a shared library, with Cython and a C compiler."""

import subprocess
import sys
import sysconfig
from pathlib import Path

from adcop.builds import ROOT
from adcop.compiler.sources import StaysPython
from adcop.host import NO_COMPILER, c_compiler

RUNTIME = Path(__file__).with_name("runtime")

_CYTHON = ["-3", "--no-c-in-traceback", "-X", "auto_pickle=False,emit_code_comments=False"]
# The runtime's headers need the simulator's structs, so they must be included after them.
_CYTHON += ["-X", "preliminary_late_includes_cy28=True"]
# A fused multiply and add would round differently from Python.
_FLAGS = ["-O2", "-g0", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off"]
# Values are moved half by half on purpose: see `load` in runtime/values.h.
_FLAGS += ["-fno-tree-slp-vectorize"]
_LINK = ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]


def build(name: str, text: str, library: Path) -> None:
    """Compile a module's text. Its other files are left in the library's folder."""
    folder, compiler = library.parent, c_compiler()
    if compiler is None:
        raise StaysPython(NO_COMPILER)
    (folder / f"{name}.pyx").write_text(text, encoding="utf-8")
    searched = [f"-I{path}" for path in (RUNTIME, ROOT, ROOT / "adcop")]
    _run("Cython", [sys.executable, "-m", "cython", *_CYTHON, *searched, f"{name}.pyx"], folder)
    # Cython's own copy of a variable holds no reference, so it must not let go of one.
    c_file = folder / f"{name}.c"
    c_text = c_file.read_bytes().replace(b" Local __pyx_t_", b" Value __pyx_t_")
    c_file.write_bytes(c_text.replace(b" Loop __pyx_t_", b" Cursor __pyx_t_"))
    searched += [f"-I{sysconfig.get_path(part)}" for part in ("include", "platinclude")]
    command = [*compiler, *_FLAGS, *_LINK, *searched, f"{name}.c", "-o", library.name]
    _run("the C compiler", command, folder)


def _run(tool: str, command: list[str], folder: Path) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise StaysPython(f"{tool} could not be started: {error}") from None
    if done.returncode:
        lines = (done.stdout + done.stderr).strip().splitlines() or [f"exit code {done.returncode}"]
        cause = next((line for line in lines if "error:" in line or ".pyx:" in line), lines[-1])
        raise StaysPython(f"{tool} failed: {cause.strip()[:300]}")
