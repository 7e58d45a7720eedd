"""The solvers that a sweep asks for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from adcop import InputError, Solver
from adcop.building.host import compilation
from adcop.errors import unknown
from adcop.extensions import default_label
from adcop.formats.text import composed
from adcop.rounds import require_rounds
from adcop.simulation.transit import Transit
from adcop.solver import require_fit
from experiments.cli import say
from experiments.planning.capture import captured_code, plain_code
from experiments.planning.config import Settings, names_in
from experiments.planning.loaded_solver import (
    LoadedSolver,
    compile_together,
    leaving_no_trace,
    load_solver,
    made,
)
from experiments.planning.script_changes import is_project_unchanged, some_of
from experiments.planning.solver_code import SolverCode
from solvers.options import LAYERS, OF_ERROR, OF_ROUNDS
from solvers.plugins.registry import (
    built_in,
    find_class,
    free_parameters,
    is_reserved,
    works_in_rounds,
)

NO_ROUNDS = (
    "rounds has no effect on {} under a latency: an asynchronous search then has no rounds. "
    "Use max_time to say how long it runs."
)
CUT_BEFORE_CLOSING = (
    "with anytime=true, the agents of {} take their best values only after the last round. If "
    "max_time ends a run before that, its cost is that of the values held then."
)


@dataclass(frozen=True)
class _Listed:
    label: str
    use: Any
    parameters: dict[str, Any]

    def takes(self, parameter: str) -> bool:
        if parameter in self.parameters:
            return False
        if not isinstance(self.use, Solver):
            kind, fixed = find_class(self.use) if isinstance(self.use, str) else (self.use, {})
            if isinstance(kind, type) and parameter in free_parameters(kind, fixed):
                return True
            if parameter in fixed:
                return False
        elif _was_made_with(self.use, parameter):
            return False
        return parameter in (*OF_ROUNDS, *OF_ERROR) and works_in_rounds(
            made(self.use, self.parameters), parameter
        )

    def given(self, swept: dict[str, Any]) -> dict[str, Any]:
        return self.parameters | {key: swept[key] for key in swept if self.takes(key)}


def _was_made_with(solver: Solver, parameter: str) -> bool:
    if parameter in OF_ERROR:
        return bool(getattr(solver, parameter, 0))
    return parameter == "rounds" and hasattr(solver, "rounds")


class SolverList:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        own, added = (names_in(settings.config, key) for key in ("solvers", "add"))
        variants = settings.config["solver"]
        if not own + added or not isinstance(variants, dict):
            raise InputError("solvers must be a list of names, as in solvers=[sabb,pt_isabb_k4]")
        variants = {str(name): variant for name, variant in variants.items()}
        self._listed = [_listed(name, variants) for name in own + added]
        self.labels = [listed.label for listed in self._listed]
        self.added = self.labels[len(own) :]
        self._unlisted = [name for name in variants if name not in own + added]
        spelt = list(map(composed, self.labels))
        for listed in self._listed:
            is_own_file = listed.label != listed.use and is_reserved(listed.label)
            if spelt.count(composed(listed.label)) > 1 or is_own_file:
                raise InputError(
                    f"two solvers would be called {listed.label!r}; list each once, and name a "
                    "file with +solver.NAME={use:FILE.py}"
                )
        if settings.baseline is not None and composed(settings.baseline) not in spelt:
            raise unknown("baseline", settings.baseline, self.labels)
        self._of_parts = _parameters_by_part(settings.config["sweep"], self._listed, variants)
        self._codes = self._captured()
        self._loaded: dict[str, LoadedSolver] = {}
        self._timing_notes: dict[str, list[str]] = defaultdict(list)  # The solvers of each.
        rounds = settings.config["rounds"]
        self._for_all = {} if rounds is None else {"rounds": require_rounds(rounds)}
        self._for_all |= {key: True for key in LAYERS if settings.config[key]}
        self._shared = dict.fromkeys(self._for_all)  # The parameters that are set for all.
        for key, value in self._for_all.items():
            if not self.taking(key):
                raise InputError(f"{key}={value}: none of {', '.join(self.labels)} leaves it free")

    def _captured(self) -> dict[str, SolverCode]:
        """Take each solver's code before any solver is made, which could change it."""
        by_use: dict[object, SolverCode] = {}
        codes = {}
        ours = [
            each.use for each in self._listed if isinstance(each.use, str) and built_in(each.use)
        ]
        if ours and is_project_unchanged():
            by_use |= {use: plain_code(use) for use in ours}
        for listed in self._listed:
            key = listed.use if isinstance(listed.use, str) else id(listed.use)
            if key not in by_use:
                with compilation(self._settings.compile):
                    by_use[key] = captured_code(listed.use, listed.label)
            code = codes[listed.label] = by_use[key]
            if code.changed:
                say(
                    f"Note: {listed.label} runs with {some_of(list(code.changed))} as set in this "
                    "process, and not as a new import would give."
                )
        homes = Counter(digest for digest, _ in {(c.digest, c.home) for c in codes.values()})
        # Copies of a solver in two folders may yet find different modules during a run.
        return {
            label: replace(code, key_suffix=code.home) if homes[code.digest] > 1 else code
            for label, code in codes.items()
        }

    @contextmanager
    def _making(self) -> Iterator[None]:
        uses = (listed.use for listed in self._listed)
        with compilation(self._settings.compile), leaving_no_trace(*uses):
            yield

    def taking(self, parameter: str) -> list[str]:
        """Return the solvers that have a parameter, and leave it free."""
        with self._making():
            return [listed.label for listed in self._listed if listed.takes(parameter)]

    def at(self, swept: dict[str, Any], transit: Transit, part: str = "") -> list[LoadedSolver]:
        """Return a part's solvers, each with the swept parameter if it takes it."""
        own = self._of_parts.get(part, {})
        of_part = [
            replace(each, parameters=each.parameters | own.get(each.label, {}))
            for each in self._listed
        ]
        for key in swept.keys() & self._for_all.keys():
            raise InputError(f"{key} is the swept parameter; set sweep.points=[...] instead")
        self._shared |= dict.fromkeys(swept)
        with self._making():
            given = [(each, each.given(self._for_all | swept)) for each in of_part]
            for listed, parameters in given if transit.loss else ():
                require_fit(made(listed.use, parameters), listed.label, transit)
            if not self._loaded:
                compile_together((listed.use, parameters) for listed, parameters in given)
            loaded = [self._load(*pair) for pair in given]
            for solver in loaded if transit.latency is not None else ():
                self._check_timing(solver, transit, swept)
            return loaded

    def _check_timing(self, solver: LoadedSolver, transit: Transit, swept: dict[str, Any]) -> None:
        """Refuse a run under latency that cannot end, and keep what is to be noted of one."""
        notes, limits = [], self._settings.limits
        if solver.options.anytime and transit.max_time:
            notes.append(CUT_BEFORE_CLOSING)
        if solver.is_async_search:
            has_end = transit.max_time or limits.max_messages or limits.max_nclo
            if solver.code.is_built_in and not has_end:
                raise InputError(
                    f"{solver.label} never ends by itself under a latency; set max_time, the "
                    "simulated time at which it is to stop"
                )
            # A sweep's file may well set `rounds` for its other solvers alone.
            is_files = "rounds" not in self._settings.origin.given and "rounds" not in swept
            if "rounds" in solver.parameters and not (is_files and "rounds" in self._for_all):
                notes.append(NO_ROUNDS)
        for note in notes:
            self._timing_notes[note].append(solver.label)

    def note_unused(self) -> None:
        tree, loaded = self._settings.config["tree"], self._loaded.values()
        used = [solver.parameters.get("tree") for solver in loaded]
        # The docs say what does not reach a built-in solver.
        named = [listed.label for listed in self._listed if listed.label == listed.use]
        own = [each for each in loaded if not (each.label in named and built_in(each.label))]
        if tree != "paper" and tree not in used:
            say(f"Note: tree={tree} has no effect, since no solver here leaves its tree free.")
        elif tree != "paper" and (others := _labels(each for each in own if not each.options.tree)):
            say(f"Note: tree={tree} does not reach {others}, which is no TreeSolver.")
        is_asked = tree in used if tree != "paper" else "tree" in self._settings.origin.given
        unset = (each for each in loaded if "tree" not in each.parameters)
        others = _labels(each for each in unset if each.options.tree not in (None, tree))
        if is_asked and others:
            say(f"Note: tree={tree} does not reach {others}, whose class has a tree of its own.")
        for key in self._shared:
            apt = (each for each in own if key not in OF_ROUNDS or key in each.options.given)
            taking = self.taking(key)
            if others := _labels(each for each in apt if each.label not in taking):
                say(f"Note: {key} does not reach {others}, which has its own or takes none.")
        unkept = (e for e in loaded if e.is_async_search and "anytime" not in e.parameters)
        if "anytime" in self._shared and (others := _labels(unkept)):
            say(f"Note: anytime does not reach {others}, which has no rounds to keep the best of.")
        for note, labels in self._timing_notes.items():
            say(f"Note: {note.format(', '.join(dict.fromkeys(labels)))}")
        if self._unlisted:
            names = ",".join(self._unlisted)
            say(f"Note: defined but not listed, and so not run: {names}. To run: add=[{names}]")

    def _load(self, listed: _Listed, parameters: dict[str, Any]) -> LoadedSolver:
        key = f"{listed.label} {parameters}"
        if key not in self._loaded:
            tree = self._settings.config["tree"]
            code = self._codes[listed.label]
            self._loaded[key] = load_solver(listed.use, parameters, listed.label, tree, code)
        return self._loaded[key]


def _labels(solvers: Iterable[LoadedSolver]) -> str:
    return ", ".join(dict.fromkeys(solver.label for solver in solvers))


def _parameters_by_part(
    sweep: dict[str, Any], solvers: list[_Listed], variants: Iterable[str]
) -> dict[str, dict[str, Any]]:
    """Return the parameters that each part of a sweep sets, by the solver's label."""
    by_part = {
        str(name): {str(label): given for label, given in part.get("solver", {}).items()}
        for name, part in sweep.get("parts", {}).items()
    }
    # `solvers=` may leave out one that the sweep's file names.
    usual = names_in({"solvers": None} | sweep, "solvers")
    known = [*(listed.label for listed in solvers), *variants, *map(default_label, usual)]
    for part, by_solver in by_part.items():
        for label in sorted(by_solver.keys() - known):
            raise unknown(f"solver in sweep.parts.{part}.solver:", label, dict.fromkeys(known))
        for listed in solvers:
            for key, value in by_solver.get(listed.label, {}).items():
                if listed.parameters.get(key, value) != value:
                    say(f"Note: in the part {part}, {listed.label} has the part's {key}={value}.")
    return by_part


def _listed(name: str, variants: dict[str, Any]) -> _Listed:
    if name not in variants:
        return _Listed(default_label(name), name, {})
    if is_reserved(name):
        raise InputError(f"solver.{name}: a variant cannot take a built-in solver's name")
    if not isinstance(variants[name], dict) or "use" not in variants[name]:
        raise InputError(f"solver.{name} needs `use`: a solver's name or a .py file")
    parameters = dict(variants[name])
    use = parameters.pop("use")
    return _Listed(name, use if isinstance(use, (type, Solver)) else str(use), parameters)
