"""Load a solver in a new process, to learn what it reads and what its modules hold at first."""

import os
import subprocess
import sys
from contextlib import ExitStack
from types import ModuleType
from typing import NamedTuple

from adcop import InputError, system
from adcop.building.host import compilation, may_compile
from adcop.plugins.inputs import Inputs
from adcop.plugins.ownership import project_modules, real_file_of, users_modules
from experiments.planning.module_values import States, states_in
from experiments.planning.solver_code import LoadedCode, SolverCode, solver_packages

IN_CHILD = "ADCOP_CHILD_PROCESS"  # An environment variable.
FILE_MODULE = ""  # Stands for the module of a solver's file, whose name differs between processes.


class Probed(NamedTuple):
    inputs: Inputs
    files: set[str]  # Of all modules that were loaded, but for libraries.
    before_file: States  # A solver's file is loaded after the script has made its changes.
    after_file: States


def child_environment() -> dict[str, str]:
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, IN_CHILD: "1"}


def probe(code: SolverCode, with_states: bool) -> Probed:
    child, connection = system.start_child(__name__, child_environment(), subprocess.DEVNULL)
    try:
        with connection:
            connection.send((code, may_compile.get(), with_states))
            answer: Probed | InputError = connection.recv()
    except (EOFError, ConnectionError):
        raise InputError(f"{code.use} ends or crashes a new process that loads it") from None
    finally:
        system.kill(child)
    if isinstance(answer, InputError):
        raise answer
    return answer


def serve() -> None:
    parent = system.join_parent()
    code, compiled, with_states = parent.recv()
    with ExitStack() as lifetime, compilation(compiled):
        try:
            parent.send(_probed(LoadedCode(code, lifetime), with_states))
        except InputError as error:
            parent.send(error)


def _of_runs() -> dict[str, ModuleType]:
    modules = project_modules().items()
    return {name: each for name, each in modules if name.partition(".")[0] in ("adcop", "solvers")}


def _probed(loaded: LoadedCode, with_states: bool) -> Probed:
    before: States = {}
    after: States = {}
    preloaded = set(sys.modules)

    def own_modules() -> dict[str, ModuleType]:
        added = {name: each for name, each in project_modules().items() if name not in preloaded}
        return added | solver_packages() | users_modules()

    loaded.load_scripts_part()
    if with_states:
        before = states_in(_of_runs() | own_modules())
    loaded.load()
    if with_states and loaded.file_module:
        modules = users_modules() | {FILE_MODULE: loaded.file_module}
        after = states_in(modules, own=loaded.file_module)
    sys.stdout.flush()
    used = [*own_modules().values(), loaded.file_module]
    return Probed(loaded.inputs(), set(filter(None, map(real_file_of, used))), before, after)
