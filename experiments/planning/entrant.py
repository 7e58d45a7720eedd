"""A solver as the commands know it: a label, what to load, and a digest of the code behind it."""

import hashlib
import inspect
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from adcop import Agent, Solver, TreeSolver
from adcop.builds import HEADER, ROOT, is_compiled
from adcop.compiler.api import build_for
from adcop.compiler.toolchain import RUNTIME
from solvers.plugins.files import own_files
from solvers.plugins.imports import PROJECT, Homes, imported_files
from solvers.registry import find_class, make_solver, plugin_file

_PROJECT: Homes = dict.fromkeys(PROJECT, ROOT)


@dataclass(frozen=True)
class Entrant:
    """`files` holds a plug-in's sources, for workers that share no disk with the driver."""

    label: str
    use: str
    parameters: dict[str, Any]
    code: str
    compiled: bool
    files: dict[str, bytes] = field(repr=False)
    library: Path | None = None  # Its build, on the driver's disk.

    @property
    def identity(self) -> str:
        """All that decides the counts. Neither the label nor the place of a file does."""
        file = plugin_file(self.use)
        use = f"{file[0].name}:{file[1]}" if file else self.use
        return json.dumps([use, self.parameters, self.code], sort_keys=True, default=repr)

    def make(self) -> Solver:
        return make_solver(self.use, **self.parameters)


def enter(
    use: str, parameters: dict[str, Any], label: str | None = None, tree: str = "paper"
) -> Entrant:
    """Load a solver, or raise an InputError. `tree` applies if it runs on one and has no other."""
    solver = make_solver(use, **parameters)
    if tree != "paper" and isinstance(solver, TreeSolver):
        parameters = {"tree": tree} | parameters
        solver = make_solver(use, **parameters)
    files = {}
    if file := plugin_file(use):
        path, name = file[0].resolve(), file[1]
        label = label or path.stem + (f":{name}" if name else "")
        use = str(path) + (f":{name}" if name else "")
        files = own_files(path)
    agent_class = type(solver.make_agent())
    build = build_for(agent_class) if issubclass(agent_class, Agent) else None
    compiled = bool(build) or is_compiled(agent_class)
    library = build.library if build else None
    return Entrant(label or use, use, parameters, code_digest(use), compiled, files, library)


def code_digest(use: str) -> str:
    """Hash a solver's module, what it imports from the project or beside it, and the simulator."""
    # Importing one built-in solver runs solvers/__init__.py, but does not depend on the others.
    skip = [ROOT / "solvers" / "__init__.py"]
    if file := plugin_file(use):
        source = file[0].resolve()
        found = imported_files(source, {None: source.parent, **_PROJECT}, skip)
    else:
        module = find_class(use)[0].__module__
        loaded = Path(inspect.getfile(sys.modules[module])).resolve()
        source = loaded.with_name(loaded.name.partition(".")[0] + ".py")
        root = source.parents[module.count(".") + (source.name == "__init__.py")]
        homes: Homes = {module.partition(".")[0]: root, **_PROJECT}
        found = imported_files(source if source.exists() else loaded, homes, skip)
    return _digest(found | imported_files(ROOT / "adcop" / "__init__.py", _PROJECT))


def project_digest() -> str:
    """Hash all the code that a worker runs."""
    return _digest(imported_files(ROOT / "experiments" / "execution" / "supervisor.py", _PROJECT))


def _digest(files: set[Path]) -> str:
    named = sorted(
        (file.name, hashlib.sha256(file.read_bytes()).hexdigest())
        for file in {HEADER, *RUNTIME.glob("*.*"), *files}
    )
    return hashlib.sha256(repr(named).encode()).hexdigest()
