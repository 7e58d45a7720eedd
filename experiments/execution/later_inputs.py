"""Check the inputs that a solver reads only once it is made or run, which its key cannot cover.

They are stored with each run. A sweep takes each input's state once, and holds every run to that,
whether the run is stored or new.
"""

import os
from collections import defaultdict
from pathlib import Path

from adcop import InputError
from adcop.plugins import inputs
from adcop.plugins.inputs import (
    EXISTS,
    FILE,
    MAY_DIFFER,
    PRESENT,
    PROJECT_FILE,
    UNTRACKED,
    Inputs,
    input_name,
    places_of,
)
from experiments.cli import say_above_bar
from experiments.planning.capture import captured_code
from experiments.planning.loaded_solver import LoadedSolver
from experiments.planning.plan import key_of
from experiments.planning.project_code import imported_by, modules_named_in
from experiments.planning.script_changes import has_a_script, scripts_modules

# A relative path, or a module's name, may mean another file from another folder.
PLACE = "place of the sweep"


class LaterInputs:
    def __init__(self) -> None:
        self.read: dict[str, Inputs] = defaultdict(dict)  # By the sweep's runs of each label.
        self._states: dict[str, Inputs] = {}  # By the solver's `process_key`.
        self._looked_into: set[tuple[str, str]] = set()
        self._project_files: dict[str, set[str]] = {}

    def still_hold(self, solver: LoadedSolver, stored: Inputs) -> bool:
        if any(self._state(solver, name) != state for name, state in stored.items()):
            return False
        self._look_into(solver, stored)
        return True

    def to_store(self, solver: LoadedSolver, read: Inputs) -> Inputs:
        """Complete what a worker has recorded."""
        self._look_into(solver, read)
        is_anywhere = all(name.startswith((UNTRACKED, PROJECT_FILE)) for name in read)
        names = [] if is_anywhere else [PLACE]
        for source in (place for place in places_of(read, FILE) if place.endswith(".py")):
            names += (input_name(PROJECT_FILE, file) for file in self._imported_by(source))
        return {name: self._state(solver, name) for name in names} | read

    def mismatch(self, solver: LoadedSolver, read: Inputs) -> str:
        """Say why a new run is not one of this sweep's solver, or return an empty string."""
        for name, state in read.items():
            if not name.startswith(MAY_DIFFER) and self._state(solver, name) != state:
                return (
                    f"it read the {name}, which was changed during the sweep, or is not the same "
                    "on the worker as here"
                )
        return ""

    def _state(self, solver: LoadedSolver, name: str) -> str:
        code = solver.code
        if (key := solver.process_key) not in self._states:
            self._states[key] = {PLACE: key_of(code.home, code.directory, code.search_path)}
            for path, contents in code.files.items():
                self._states[key][input_name(EXISTS, path)] = PRESENT
                if contents is not None:
                    state = inputs.contents_state(Path(path), contents)
                    self._states[key][input_name(FILE, path)] = state
            self._states[key] |= code.inputs
        if name not in self._states[key]:
            self._states[key][name] = inputs.state_of(name)
        return self._states[key][name]

    def _imported_by(self, source: str) -> set[str]:
        if source not in self._project_files:
            text = Path(source).read_bytes() if Path(source).is_file() else b""
            self._project_files[source] = imported_by(modules_named_in(text))
        return self._project_files[source]

    def _look_into(self, solver: LoadedSolver, read: Inputs) -> None:
        """Tell of what is not tracked, and refuse a script's change that cannot have arrived."""
        names = [*read, *(name for name in solver.code.inputs if name.startswith(UNTRACKED))]
        new = [name for name in names if (solver.label, name) not in self._looked_into]
        self._looked_into.update((solver.label, name) for name in new)
        self.read[solver.label] |= {name: self._state(solver, name) for name in new}
        for kind, place in map(inputs.kind_and_place, new):
            if kind == UNTRACKED:
                say_above_bar(
                    f"Note: for {solver.label}, the store does not track {place}. "
                    "After a change, use force=true."
                )
            elif kind == FILE and place not in solver.code.files and has_a_script():
                _require_unchanged(solver, os.path.realpath(place))


def _require_unchanged(solver: LoadedSolver, file: str) -> None:
    if scripts_modules(files=[file]):
        code = captured_code(solver.code.given, solver.label, [file])
        if lost := sorted(code.changed.keys() - solver.code.changed.keys()):
            raise InputError(
                f"{solver.label} imports {Path(file).name} only during a run, so the change to "
                f"{', '.join(lost)} that was made here does not reach the workers. Import that "
                "module at the top of the solver's file"
            )
