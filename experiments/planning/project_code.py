"""Find the files of this project that a solver's runs can execute, and hash them."""

import ast
import hashlib
import pkgutil
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from adcop.building.toolchain import ROOT
from adcop.plugins.imports import PROJECT, Homes, imported_files
from adcop.plugins.inputs import PROJECT_FILE, input_name, state_of
from adcop.plugins.ownership import is_installed, project_path
from experiments.planning.syntax import NOT_IMPORTED

# The simulator is listed by its folders, which is quicker than following its imports. A user may
# have given a built-in solver a module of their own, beside the packages of a clone.
_BESIDE = None if is_installed(str(ROOT)) else ROOT
_HOMES: Homes = {None: _BESIDE, **dict.fromkeys(PROJECT, ROOT), "adcop": None}
_SIMULATOR = ("*.py", "*.pxd", "*.pyx", "*.h")
_NOT_IN_RUNS = ("adcop/formats/", "adcop/model/brute_force.py")
# These wrap a user's agent without being imported by it.
_AROUND_USERS_SOLVERS = ("solvers/plugins/registry.py", "solvers/options/*.py")
_IMPORTABLE = re.compile(r"(solvers|generators|adcop)(\.\w*)*")


def project_files(modules: Iterable[str], is_built_in: bool = False) -> tuple[str, ...]:
    """List the simulator and these modules with their imports, by paths from the project's root."""
    names = {name for pattern in _SIMULATOR for name in _matching(f"adcop/**/{pattern}")}
    names = {name for name in names if not name.startswith(_NOT_IN_RUNS)}
    for pattern in () if is_built_in else _AROUND_USERS_SOLVERS:
        names.update(_matching(pattern))
    return tuple(sorted(names | imported_by(modules)))


def imported_by(modules: Iterable[str]) -> set[str]:
    """Return the files of these modules of the project, and of those that they import in turn."""
    names: set[str] = set()
    for module in modules:
        base = ROOT.joinpath(*module.split("."))
        file = next(filter(Path.is_file, [base / "__init__.py", base.with_suffix(".py")]), None)
        if module.startswith("adcop.formats"):
            names.update(_matching("adcop/formats/*.py"))
        elif file and project_path(str(file)):
            is_simulator = module.partition(".")[0] == "adcop"
            files = {file} if is_simulator else imported_files(file, _HOMES, NOT_IMPORTED)
            names.update(each.relative_to(ROOT).as_posix() for each in files)
    return names


def modules_named_in(source: bytes) -> set[str]:
    """Return the project's modules that a user's file may import.

    They are loaded before any solver is, and so a recording of its imports does not show them.
    """
    try:
        names = set(filter(_IMPORTABLE.fullmatch, _dotted_names(ast.parse(source))))
    except (SyntaxError, ValueError):
        return set()
    return {module for name in names for module in _homes_of(name)}


def _dotted_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Import(aliases):
                yield from (alias.name for alias in aliases)
            case ast.ImportFrom(str(module), aliases):
                yield from (f"{module}.{alias.name}".removesuffix("*") for alias in aliases)
            case ast.Constant(str(text)):  # It may be for `import_module`.
                yield text


def _homes_of(name: str) -> list[str]:
    """A name that cannot be found may be completed later, so its whole package counts."""
    package = name.rpartition(".")[0]
    with suppress(ImportError, AttributeError, ValueError):
        if isinstance(found := pkgutil.resolve_name(name), ModuleType):
            return [found.__name__]
        exporter = [] if package == "solvers" else [pkgutil.resolve_name(package).__name__]
        return [*exporter, str(getattr(found, "__module__", package))]
    return [package, name.partition(".")[0]]


def _matching(pattern: str) -> list[str]:
    return [file.relative_to(ROOT).as_posix() for file in ROOT.glob(pattern)]


def digest_of(files: Iterable[str]) -> str:
    states = [(name, state_of(input_name(PROJECT_FILE, name))) for name in files]
    return hashlib.sha256(ascii(states).encode()).hexdigest()


def project_digest() -> str:
    """Hash all of the project that a worker runs."""
    return digest_of(project_files(["experiments.execution.supervisor"]))
