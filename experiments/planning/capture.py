"""Capture a solver's code for a sweep: what it loads, and what the script has changed in that."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from adcop.extensions import plugin_file
from adcop.plugins import inputs
from adcop.plugins.files import activate, code_of, keeping_active_plugin, latest_plugin
from adcop.plugins.imports import own_files
from adcop.plugins.inputs import EXISTS, FILE, PRESENT, VARIABLE, Inputs, places_of
from adcop.plugins.ownership import is_installed, is_project_module, users_search_path
from experiments.planning.module_values import State, differences, states_in
from experiments.planning.probe import FILE_MODULE, Probed, child_environment
from experiments.planning.project_code import digest_of, modules_named_in, project_files
from experiments.planning.script_changes import ScriptChanges, scripts_modules
from experiments.planning.shipping import ship
from experiments.planning.solver_code import SolverCode
from solvers.plugins.registry import built_in, find_class

LARGEST_SENT_BYTES = 2**20  # Of a file that is no source code. It would travel with every run.


def class_name(item: object) -> str:
    return (item if isinstance(item, type) else type(item)).__name__


def plain_code(use: Any) -> SolverCode:
    """Return a solver's code without looking into it, for runs that are not stored."""
    if not isinstance(use, str):
        shipped = ship(use, class_name(use))
        return _with_project(SolverCode(class_name(use), shipped), shipped.modules)
    if file := plugin_file(use):
        return SolverCode(str(file[0].resolve()) + (f":{file[1]}" if file[1] else ""))
    found = built_in(use)
    return _with_project(SolverCode(use), [found.kind.__module__]) if found else SolverCode(use)


def captured_code(use: Any, label: str, later_files: Iterable[str] = ()) -> SolverCode:
    """`later_files` are those of modules that the solver is known to import during a run."""
    with keeping_active_plugin():
        if isinstance(use, str):
            find_class(use)  # Here, for its errors and for the build of a .pxd.
        if isinstance(use, str) and plugin_file(use):
            activate(None)
            return _captured_file(use, label, set(later_files))
        with code_of(use):
            return _captured(plain_code(use), label, set(later_files))[0]


def _captured_file(use: str, label: str, later_files: set[str]) -> SolverCode:
    code, probed = _captured(plain_code(use), label, later_files)
    assert code.path is not None
    plugin = latest_plugin(code.path)
    if plugin.is_shared_with_script and probed.after_file:
        activate(code.path)
        module = plugin.files[code.path]
        here = states_in(plugin.modules | {FILE_MODULE: module}, own=module)
        if changed := differences(here, probed.after_file):
            # Only the classes that are loaded here have those changes, so they are sent whole.
            whole = captured_code(find_class(use)[0], label, later_files)
            named = {
                ".".join([at[0] or code.path.stem, *at[1:]]): here.get(at, State("")).digest[:8]
                for at in sorted(changed)
            }
            return replace(
                whole, changed={name: f"#{named[name]}" for name in named} | whole.changed
            )
    return code


def _captured(code: SolverCode, label: str, later_files: set[str]) -> tuple[SolverCode, Probed]:
    code = replace(code, directory=str(Path.cwd()), search_path=tuple(users_search_path()))
    if code.shipped:
        code = replace(code, imports=scripts_modules(names=code.shipped.modules))
    script = ScriptChanges(label)
    probed = script.first_probe(code)
    # A module that is imported only during a run must be sent, and compared, in advance.
    expected = _expected_files(probed.inputs)
    code = _with_users_project(code, probed.inputs, expected)
    code, probed = script.carried(code, probed, expected | later_files)
    if code.is_built_in:
        return replace(code, directory="", search_path=()), probed
    expected = _expected_files(probed.inputs)
    among_libraries = [inputs.input_name(FILE, file) for file in expected if is_installed(file)]
    environment = child_environment()
    return replace(
        _with_users_project(code, probed.inputs, expected),
        inputs=probed.inputs | {name: inputs.state_of(name) for name in among_libraries},
        files=_contents(probed.inputs, expected),
        variables={name: environment.get(name) for name in places_of(probed.inputs, VARIABLE)},
    ), probed


def _expected_files(read: Inputs) -> set[str]:
    """Return the source files that were loaded, and those that they seem to import."""
    found = set()
    for path in (Path(place) for place in places_of(read, FILE) if place.endswith(".py")):
        with suppress(OSError):
            found |= {os.path.normpath(path.parent / name) for name in own_files(path)}
    return found


def _with_users_project(code: SolverCode, read: Inputs, files: set[str]) -> SolverCode:
    if code.is_built_in:
        return code
    modules = {name for file in files for name in modules_named_in(Path(file).read_bytes())}
    for shipped in filter(None, [code.shipped, code.changes]):
        modules.update(shipped.modules)
    if not code.shipped and not code.path:
        modules.update(base.__module__ for base in find_class(code.use)[0].__mro__)
    packages = places_of(read, inputs.PACKAGE)
    for name, module in sys.modules.copy().items():
        if name.partition(".")[0] in packages:
            with suppress(OSError, TypeError):
                modules |= modules_named_in(Path(module.__file__ or "").read_bytes())
    return _with_project(code, modules)


def _with_project(code: SolverCode, modules: Iterable[str]) -> SolverCode:
    files = project_files(filter(is_project_module, modules), code.is_built_in)
    return replace(code, project_files=files, project_digest=digest_of(files))


def _contents(read: Inputs, sources: set[str]) -> dict[str, bytes | None]:
    there = [place for place in places_of(read, EXISTS) if read[f"{EXISTS} {place}"] == PRESENT]
    contents: dict[str, bytes | None] = {}
    for place in {*places_of(read, FILE), *there, *sources}:
        path = Path(place)
        with suppress(OSError):
            if path.is_dir():
                contents[place] = None
            elif path.is_file() and (place in sources or path.stat().st_size <= LARGEST_SENT_BYTES):
                contents[place] = path.read_bytes()
    return contents
