"""Call Cython and the C compiler."""

import os
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import cython

from adcop.building import ROOT as ROOT
from adcop.building import SHARED as SHARED
from adcop.building.cache import cache_folder, new_spare
from adcop.building.host import NO_COMPILER, c_compiler
from adcop.building.processor import marking_source
from adcop.building.progress import stop_if_abandoned
from adcop.system import link_flags, run_builder, try_lock

LIBRARY = EXTENSION_SUFFIXES[0]

_CYTHON = ["-3", "--no-c-in-traceback", "--shared", SHARED]
_CYTHON += ["-X", "auto_pickle=False,emit_code_comments=False,show_performance_hints=False"]
# A fused multiply and add would round differently from Python.
_FLAGS = ["-g0", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off"]
# What every build depends on. The C compiler is left out, so a filled cache serves without one.
TOOLS = _CYTHON, _FLAGS, cython.__version__, sys.hexversion, LIBRARY
_PROBE = "#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return PyDict_New(); }\n"


class BuildFailed(Exception):
    """The text says why in one line, and `log` has all that the tool printed."""

    def __init__(self, cause: str, log: str = "") -> None:
        super().__init__(cause)
        self.log = log


def text_of(source: Path) -> str:
    """With the same line ends on every system."""
    return source.read_text(encoding="utf-8")


def cythonize(source: Path, module: str, target: Path, directives: str) -> None:
    # Named from its package's root, it appears so in tracebacks.
    home = source.parents[module.count(".")]
    given = ["-X", directives, f"-I{ROOT}", "--module-name", module, str(source.relative_to(home))]
    run_tool(
        "Cython", [sys.executable, "-P", "-m", "cython", *_CYTHON, *given, "-o", str(target)], home
    )


def write_shared(target: Path) -> None:
    command = [sys.executable, "-m", "cython", "--generate-shared", str(target)]
    run_tool("Cython", command, target.parent)


def compile_c(sources: Sequence[Path], library: Path, flags: Sequence[str]) -> None:
    if (compiler := c_compiler()) is None:
        raise BuildFailed(NO_COMPILER)
    python = map(sysconfig.get_path, ("include", "platinclude"))
    searched = [f"-I{path}" for path in (".", ROOT / "adcop", *python)]
    (mark := library.with_name("processor.c")).write_text(marking_source(compiler))
    files = map(str, [*sources, mark])
    given = [*_FLAGS, *flags, *searched, *files, *link_flags(), "-o", library.name]
    run_tool("the C compiler", [*compiler, *given], library.parent)


def compile_probe(scratch: Path) -> Path:
    """Make the smallest library that has the entry point of a module, `probe`, and calls Python."""
    if c_compiler() and not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise BuildFailed("Python's C headers are missing; install them, as with python3-dev")
    (source := scratch / "probe.c").write_text(_PROBE)
    compile_c([source], library := scratch / f"probe{LIBRARY}", ["-O1"])
    return library


def _has_locks(folder: Path) -> bool:
    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        return try_lock(file)
    return False


def run_tool(tool: str, command: list[str], folder: Path) -> None:
    # Zig would otherwise keep every object for ever, and in a home that may be read-only.
    places = {"ZIG_GLOBAL_CACHE_DIR": cache_folder() / "zig", "ZIG_LOCAL_CACHE_DIR": folder}
    if not _has_locks(cache_folder()):  # Zig cannot do without them.
        places = dict.fromkeys(places, new_spare() / "zig")
    if folder.is_relative_to(cache_folder()):  # A killed compiler leaves its temporary files.
        places["TMPDIR"] = folder
    environment = os.environ | {name: str(path) for name, path in places.items()}
    try:
        code, output = run_builder(command, folder, environment, stop_if_abandoned)
    except OSError as error:
        raise BuildFailed(f"{tool} could not be started: {error}") from None
    if code:
        log = output.strip() or f"exit code {code}"
        lines = log.splitlines()
        cause = next((line for line in lines if "error:" in line or ".pyx:" in line), lines[-1])
        raise BuildFailed(f"{tool} failed: {cause.strip()[:300]}", log)
