"""Carry what a script or a notebook has changed in a solver's modules to the workers.

A change is a value that differs between this process and a new one that imports the same modules.
"""

import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.machinery import SourceFileLoader
from types import ModuleType

from adcop import InputError
from adcop.compiler.sources import StaysPython, definition_of
from adcop.plugins.ownership import is_project_module, project_modules, real_file_of, users_modules
from experiments import cli
from experiments.planning.description import SCALARS, Describer
from experiments.planning.import_history import causes_of
from experiments.planning.module_values import (
    CODE,
    Address,
    States,
    differences,
    states_in,
    value_at,
)
from experiments.planning.probe import Probed, probe
from experiments.planning.shipping import ship
from experiments.planning.solver_code import SolverCode, modules_with_solvers, solver_packages

NAMES_SHOWN = 5


def has_a_script() -> bool:
    """Under one of our commands, no code of the user's has run before the sweep."""
    spec = getattr(sys.modules.get("__main__"), "__spec__", None)
    return not (cli.is_console_command or (spec and is_project_module(spec.name)))


def scripts_modules(names: Collection[str] = (), files: Collection[str] = ()) -> dict[str, str]:
    """Return the file of each loaded module that has one of these names or files."""
    loaded = project_modules() | solver_packages() | users_modules()
    found = {name: real_file_of(each) for name, each in loaded.items() if files or name in names}
    return {name: file for name, file in found.items() if file and (name in names or file in files)}


@cache
def _project_alone() -> Probed:
    return probe(SolverCode("sabb"), with_states=True)


def is_project_unchanged() -> bool:
    """If so, the built-in solvers need not be compared one by one."""
    if not has_a_script():
        return True
    fresh = _project_alone().before_file
    compared = {address[0] for address in fresh}
    modules = {name: module for name, module in project_modules().items() if name in compared}
    return not differences(states_in(modules), fresh)


class ScriptChanges:
    def __init__(self, label: str) -> None:
        self._label = label

    def first_probe(self, code: SolverCode) -> Probed:
        return _project_alone() if code.is_built_in else probe(code, has_a_script())

    def carried(
        self, code: SolverCode, probed: Probed, expected: set[str]
    ) -> tuple[SolverCode, Probed]:
        """Return the code with the script's changes, and what a new process makes of that."""
        if not has_a_script():
            return code, probed
        as_given, sent, excused = (code, probed), set[Address](), set[Address]()
        while True:  # A value that is sent may bring in further modules.
            imports = scripts_modules(code.imports, probed.files | expected)
            if imports.keys() - code.imports.keys() - {at[0] for at in probed.before_file}:
                probed = probe(code := replace(code, imports=imports), with_states=True)
            modules = self._modules_of(code, imports)
            here = states_in(modules)
            differing = differences(here, probed.before_file) - excused
            excused |= self._excused(code, here, probed, differing - sent)
            differing -= excused
            if lost := differing & sent:
                raise self._refusal(lost, "a new process does not get the same value from a copy")
            if not differing:
                break
            sent |= differing
            code = self._with_changes(replace(code, imports=imports), modules, sent)
            probed = probe(code, with_states=True)
        return (code, probed) if sent else as_given

    def _modules_of(self, code: SolverCode, imports: Iterable[str]) -> dict[str, ModuleType]:
        """A change to a built-in solver concerns only the solvers that can run its code."""
        stems = (file.removesuffix(".py").removesuffix("/__init__") for file in code.project_files)
        used = {stem.replace("/", ".") for stem in stems}
        project = {name: module for name, module in project_modules().items() if name in used}
        return project | {name: sys.modules[name] for name in imports}

    def _excused(
        self, code: SolverCode, here: States, probed: Probed, differing: set[Address]
    ) -> set[Address]:
        """Return the differences that the script did not make."""
        fresh = probed.before_file
        # With the script's changes in it, a new process no longer shows what the files give.
        known = causes_of(differing, here, fresh, probed.inputs) if not code.changes else None
        assigned, edited, unknown = known or (set(), set(), set())
        # A function may also differ because its file chooses between definitions by a setting.
        compiled = {at for at in differing - edited if at[-1] == CODE and not _is_in_its_file(at)}
        rest = differing - edited - compiled
        rest -= (by_others := self._made_by_other_solvers(code, here, fresh, rest - assigned))
        # Another loader, such as pytest's, may have rewritten the code of an unchanged file.
        stale = {at for at in compiled if type(sys.modules[at[0]].__loader__) is SourceFileLoader}
        in_doubt = {at[0] for at in stale}
        if doubtful := {
            at for at in rest if at[0] in in_doubt or at in unknown or at[-1] == "__bases__"
        }:
            raise self._refusal(doubtful, "a file may have been edited since it was imported here")
        if edited | stale:
            cli.say(
                f"Note: a file or a variable has been edited since this process imported its "
                f"modules. {self._label} runs with {_listed(edited | stale)} as a new import gives "
                "it. To set such a value here, reload the module first."
            )
        return edited | compiled | by_others

    def _made_by_other_solvers(
        self, code: SolverCode, here: States, fresh: States, differing: set[Address]
    ) -> set[Address]:
        """What importing another solver's module has changed is for that solver's runs alone."""
        compared = {address[0] for address in fresh}
        others = scripts_modules(modules_with_solvers() - compared) if differing else {}
        if not others:
            return set()
        everything = scripts_modules({*others, *compared})
        with suppress(InputError):  # Those modules are no part of this solver.
            with_others = probe(replace(code, imports=everything), with_states=True).before_file
            if made := differing - differences(here, with_others):
                cli.say(
                    f"Note: importing another solver's module has changed {_listed(made)}. "
                    f"{self._label} runs without that change."
                )
            return made
        return set()

    def _with_changes(
        self, code: SolverCode, modules: dict[str, ModuleType], addresses: set[Address]
    ) -> SolverCode:
        values = {address: value_at(modules[address[0]], address) for address in sorted(addresses)}
        for address, value in values.items():
            ship(value, f"{'.'.join(address)}, which this script has changed,")
        changes = ship(values, "what this script has changed")
        changed = {".".join(address): _shown(value) for address, value in values.items()}
        imports = scripts_modules({*code.imports, *changes.modules})
        return replace(code, imports=imports, changes=changes, changed=changed)

    def _refusal(self, addresses: set[Address], cause: str) -> InputError:
        return InputError(
            f"{self._label} cannot be sent to the workers: {_listed(addresses)} is not what a new "
            f"import gives, and {cause}. Reload the module or restart Python; or make the change "
            "in the file, or by a parameter of the solver"
        )


def _is_in_its_file(address: Address) -> bool:
    [function] = value_at(sys.modules[address[0]], address[:-1])
    try:
        definition_of(function)
    except StaysPython:
        return False
    return True


def _listed(addresses: Iterable[Address]) -> str:
    return some_of(sorted(map(".".join, addresses)))


def some_of(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more


def _shown(value: list[object]) -> str:
    """A number or a short word stands as it is, and anything else by a digest."""
    if not value:
        return "deleted"
    if type(value[0]) in SCALARS and len(text := repr(value[0])) <= 20 and " " not in text:
        return text
    return "#" + Describer(whole=True).digest(value[0])[:8]
