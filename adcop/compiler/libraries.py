"""Turn a translation's text into a shared library: one Cython module, around the solver's own C."""

from functools import cache, partial
from pathlib import Path

from adcop.building import cache as builds
from adcop.building import loading
from adcop.building.simulator import interface_digest
from adcop.building.toolchain import compile_c, cythonize, text_of

RUNTIME = Path(__file__).with_name("runtime")
SHELL = RUNTIME / "adcop_solver.pyx"

# The runtime's headers need the simulator's structs, so they must be included after them.
_DIRECTIVES = "preliminary_late_includes_cy28=True,binding=False"
# Values are moved half by half on purpose: see `load` in runtime/values.h.
_FLAGS = ["-O2", "-fno-tree-slp-vectorize"]
# An operation whose failure is not looked at, or that does not exist, must not compile.
_FLAGS += ["-Werror=unused-result", "-Werror=implicit-function-declaration"]


@cache
def runtime_digest() -> str:
    """Hash all that goes into a build but its translation."""
    texts = [text_of(file) for file in sorted(RUNTIME.glob("*.*"))]
    return builds.digest(texts, _DIRECTIVES, _FLAGS, interface_digest())


def library_for(name: str, text: str) -> Path:
    return loading.library(name, SHELL.stem, partial(_build, text))


def needs_compiling(name: str) -> bool:
    return not (loading.find(name, SHELL.stem) or loading.why_hopeless(name))


def _build(text: str, library: Path) -> None:
    translate = partial(cythonize, SHELL, SHELL.stem, directives=_DIRECTIVES)
    shell = builds.product(f"shell_{runtime_digest()}", ".c", translate)
    library.with_name("solver.h").write_text(text, encoding="utf-8")
    compile_c([shell], library, [*_FLAGS, f"-I{RUNTIME}"])
