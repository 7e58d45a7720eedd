"""A solver as the commands know it: a label, its parameters, and the code behind it."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from adcop import Agent, AsyncAgent, InputError, Knows, Limits, ProtocolError, Solver, TreeSolver
from adcop.building.host import compilation
from adcop.compiler.api import build_all
from adcop.extensions import default_label
from adcop.knowledge import knows_of
from adcop.plugins.files import code_of, keeping_active_plugin
from adcop.plugins.patches import undone
from adcop.simulation.run import is_compiled
from adcop.twins.trust import mark_of, trusted_build
from experiments.planning.capture import class_name, plain_code
from experiments.planning.referee import Referee
from experiments.planning.solver_code import SolverCode
from experiments.planning.syntax import syntax_digest
from solvers.options import OF_ERROR, OF_ROUNDS, Options, configured
from solvers.plugins.registry import (
    built_in,
    make_solver,
    plugin_file,
    solver_from,
)


@dataclass(frozen=True)
class LoadedSolver:
    label: str
    parameters: dict[str, Any]
    code: SolverCode
    compiled: bool
    options: Options
    knows: Knows
    library: Path | None = None  # Its build, on the driver's disk.
    mark: str = ""  # By which its build is trusted or not.
    is_async_search: bool = False

    @property
    def use(self) -> str:
        return self.code.use

    @cached_property
    def identity(self) -> str:
        """All that is known before a run to decide its counts. The label does not."""
        return self._identity(self.code.digest)

    @cached_property
    def syntax(self) -> str | None:
        """A digest of a built-in solver's own code. Other solvers have none."""
        found = built_in(self.use) if self.code.is_built_in else None
        return syntax_digest(found.kind.__module__) if found else None

    @cached_property
    def published_identity(self) -> str:
        return self._identity(self.syntax)

    @property
    def process_key(self) -> str:
        """Solvers share a worker process only if this is equal, as it is for all built-in ones."""
        return "" if self.code.is_built_in else f"{self.use} {self.identity}"

    def _identity(self, code: str | None) -> str:
        use, parameters = self.use, self.parameters
        if self.code.shipped:
            use = self.code.shipped.fingerprint
        elif file := plugin_file(use):
            use = f"{file[0].name}:{file[1]}"
        elif self.code.is_built_in:  # It has several names, and defaults may be spelt out.
            use, parameters = type(solver := self.make()).__name__, vars(solver)
        return json.dumps([use, parameters, code], sort_keys=True, default=repr)

    def make(self) -> Solver:
        return made(self.code.given, self.parameters)


@contextmanager
def leaving_no_trace(*uses: Any) -> Iterator[None]:
    """Afterwards, undo whatever these solvers have changed as they were made or run."""
    are_ours = all(isinstance(use, str) and built_in(use) for use in uses)
    with keeping_active_plugin(), nullcontext() if are_ours else undone():
        yield


def load_solver(
    use: Any,
    parameters: dict[str, Any],
    label: str | None = None,
    tree: str = "paper",
    code: SolverCode | None = None,
) -> LoadedSolver:
    """Load a solver from its name, its class or itself, or raise an InputError.

    `tree` applies if it runs on one and has no other. A sweep gives the `code` that it captured.
    """
    solver = made(use, parameters)
    if tree != "paper" and isinstance(solver, TreeSolver) and solver.tree == "paper":
        parameters = {"tree": tree} | parameters
        solver = made(use, parameters)
    with code_of(solver):
        agent_class = type(agent := solver.make_agent())
        try:
            options = Options.in_effect(solver)
            knows = Knows.WHOLE_CONSTRAINTS if options.shared else knows_of(agent)
        except ProtocolError as error:
            raise InputError(str(error)) from None
        build = trusted_build(agent_class) if issubclass(agent_class, Agent) else None
        library, mark = (build.library, mark_of(build)) if build else (None, "")
    compiled = bool(build) or is_compiled(agent_class)
    label = label or (default_label(use) if isinstance(use, str) else class_name(use))
    code = code or plain_code(use)
    is_async_search = isinstance(agent, AsyncAgent) and agent.complete is False
    return LoadedSolver(
        label, parameters, code, compiled, options, knows, library, mark, is_async_search
    )


def compile_together(solvers: Iterable[tuple[Any, dict[str, Any]]]) -> None:
    """Build these solvers, each with its parameters, side by side and not in turn."""
    agents = []
    for use, parameters in solvers:
        with code_of(solver := made(use, parameters)):
            agents.append(solver.make_agent())
    build_all(type(agent) for agent in agents if isinstance(agent, Agent))


def load_referee(seconds: int) -> tuple[LoadedSolver, Limits]:
    """Return the limits too. They leave it ample time to stop by itself, on a busy machine."""
    with compilation(False):
        referee = Referee(seconds)
        return load_solver(referee, {}, referee.name), Limits(3 * seconds + 30)


def made(use: Any, parameters: dict[str, Any]) -> Solver:
    if isinstance(use, str):
        return make_solver(use, **parameters)
    if not isinstance(use, Solver):
        return solver_from(use, getattr(use, "__name__", repr(use)), parameters)
    general = {*OF_ROUNDS, *OF_ERROR, *(["tree"] if isinstance(use, TreeSolver) else [])}
    if parameters.keys() - general:
        raise InputError(f"give the class {class_name(use)}, not an object, to set its parameters")
    return configured(use, Options.checked(parameters))
