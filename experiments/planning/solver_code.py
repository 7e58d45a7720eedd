"""All the code behind a solver, as the driver found it, and how another process loads it."""

import hashlib
import os
import sys
import tempfile
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from adcop import Agent, InputError, Solver
from adcop.building.toolchain import ROOT
from adcop.extensions import plugin_file
from adcop.failures import describe
from adcop.plugins import inputs
from adcop.plugins.files import whole_process
from adcop.plugins.inputs import EXISTS, FILE, MAY_DIFFER, PACKAGE, UNTRACKED, Inputs
from adcop.plugins.ownership import file_of, is_installed, is_project_module, real_file_of
from adcop.plugins.recording import Recording, recording
from experiments.planning.module_values import rebound, set_value
from experiments.planning.project_code import digest_of
from experiments.planning.shipping import Shipped
from solvers.plugins.registry import built_in, find_class


@dataclass(frozen=True)
class SolverCode:
    use: str  # A solver's name, a file's whole path, or the name of what is shipped.
    shipped: Shipped | None = None  # A solver that was given as a class or an object.
    project_files: tuple[str, ...] = ()
    project_digest: str = ""
    # The driver's working directory, and the entries of its `sys.path` that are the user's.
    directory: str = ""
    search_path: tuple[str, ...] = ()
    imports: dict[str, str] = field(default_factory=dict)  # The files of modules to load first.
    changes: Shipped | None = None  # What the script has changed in modules, by address.
    changed: dict[str, str] = field(default_factory=dict)  # The same for the user, as text.
    inputs: Inputs = field(default_factory=dict)  # What loading it has read.
    # For a worker that shares no disk with the driver, or starts after a file has been edited.
    files: dict[str, bytes | None] = field(default_factory=dict, repr=False)  # None for a folder.
    variables: dict[str, str | None] = field(default_factory=dict, repr=False)
    key_suffix: str = ""

    @property
    def is_built_in(self) -> bool:
        """Whether it is a built-in solver, just as the project's files define it."""
        return not (self.shipped or self.changes) and built_in(self.use) is not None

    @property
    def given(self) -> Any:
        """The solver's name, path, class or object."""
        return self.shipped.value if self.shipped else self.use

    @property
    def path(self) -> Path | None:
        file = None if self.shipped else plugin_file(self.use)
        return file[0] if file else None

    @property
    def home(self) -> str:
        return str(self.path.parent) if self.path else self.directory

    @cached_property
    def digest(self) -> str:
        """It stays the same if the user's folder is moved."""
        read = []
        for name, state in self.inputs.items():
            kind, place = inputs.kind_and_place(name)
            # Where a module was looked for in vain, the file that was found says enough.
            if kind != UNTRACKED and not (kind == EXISTS and place.endswith(".py")):
                read.append((kind, _from(self.home, place), state))
        changes = self.changes.fingerprint if self.changes else None
        parts = [self.project_digest, sorted(read), changes, self.key_suffix]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _from(folder: str, place: str) -> str:
    with suppress(ValueError):  # On Windows, it may be on another drive.
        return os.path.relpath(place, folder) if Path(place).is_absolute() else place
    return place


def solver_packages() -> dict[str, ModuleType]:
    """Return the loaded modules of each installed package that defines a solver or an agent."""
    tops = {
        name.partition(".")[0] for name in modules_with_solvers() if not is_project_module(name)
    }
    tops = {top for top in tops if is_installed(file_of(sys.modules.get(top)) or "")}
    loaded = sys.modules.copy().items()
    return {name: module for name, module in loaded if name.partition(".")[0] in tops}


def modules_with_solvers() -> set[str]:
    kinds: list[type] = [Agent, Solver]
    for kind in kinds:
        kinds += type.__subclasses__(kind)
    return {str(kind.__module__) for kind in kinds}


class LoadedCode:
    """A solver's code in a process that runs no other user's solver. It records what that reads."""

    def __init__(self, code: SolverCode, lifetime: ExitStack) -> None:
        if code.project_digest and digest_of(code.project_files) != code.project_digest:
            raise InputError("the worker's code differs from the driver's, or was edited meanwhile")
        self._code, self._record = code, Recording()
        self._copy: Path | None = None  # The folder under which the driver's files are copied.
        self._roots: dict[str, Path] = {}  # The copy of each root or drive of the driver's.
        self._module_count = 0
        self.file_module: ModuleType | None = None
        if not code.is_built_in:
            self._take_drivers_place(lifetime)
            self._plugin = lifetime.enter_context(whole_process())
            sys.meta_path.append(self)

    def recorded(self) -> AbstractContextManager[None]:
        return recording(self._record)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Find a module that the script has loaded in a way of its own."""
        file = self._code.imports.get(name)
        is_file = file and Path(self._here(file)).is_file()
        return spec_from_file_location(name, self._here(file)) if file and is_file else None

    def load_scripts_part(self) -> None:
        """Import what the script had imported, and change what it had changed."""
        code = self._code
        try:
            with self.recorded():
                for name in code.imports:
                    import_module(name)
                if not code.path:
                    self.load()
                for address, value in code.changes.value.items() if code.changes else ():
                    set_value(import_module(address[0]), address, value)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"a new process cannot load {code.use}: {describe(error)}") from None

    def load(self) -> Any:
        """Return what `made` takes: a name, a path, a class or a solver."""
        code = self._code
        if code.shipped:
            return code.shipped.value
        use = self._here(code.use) if code.path else code.use
        with self.recorded():
            find_class(use)
        if code.path and not self.file_module:
            self.file_module = self._plugin.files[Path(self._here(str(code.path))).resolve()]
            self._change_copies()
        return use

    def _change_copies(self) -> None:
        """The solver may have loaded a file again that the script knows under another name."""
        changes = self._code.changes.value if self._code.changes else {}
        for address, value in changes.items():
            original = sys.modules[address[0]]
            for module in list(sys.modules.values()):
                if module is not original and real_file_of(module) == real_file_of(original):
                    set_value(module, address, [rebound(each, original, module) for each in value])

    def inputs(self) -> Inputs:
        """Return all that the code has read so far, by the paths that the driver knows."""
        if self._module_count != len(sys.modules):
            self._module_count = len(sys.modules)
            for name in solver_packages():
                self._record.note_read(PACKAGE, name.partition(".")[0])
        found = self._record.inputs()
        return {self._as_on_driver(name): state for name, state in found.items()}

    def _as_on_driver(self, text: str) -> str:
        for root, copy in self._roots.items():
            text = text.replace(f"{copy}{os.sep}", root, 1)
        return text

    def later_inputs(self) -> Inputs:
        """Return those that are not in the solver's key."""
        known = self._code.inputs
        return {
            name: state
            for name, state in self.inputs().items()
            if known.get(name) != state and not (name in known and name.startswith(MAY_DIFFER))
        }

    def _here(self, path: str) -> str:
        if not self._copy:
            return path
        root, *rest = Path(path).parts
        return str(self._roots.setdefault(root, self._copy / str(len(self._roots))).joinpath(*rest))

    def _take_drivers_place(self, lifetime: ExitStack) -> None:
        code = self._code
        for name, value in code.variables.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})
        if differing := [path for path in code.files if not _holds(Path(path), code.files[path])]:
            self._copy = Path(lifetime.enter_context(tempfile.TemporaryDirectory())).resolve()
            self._copy_files()
        if not code.directory:
            return
        # A relative path must lead to the copy of a data file, but output belongs in the original.
        if not Path(code.directory).is_dir() or any(path[-3:] != ".py" for path in differing):
            Path(self._copied(code.directory)).mkdir(parents=True, exist_ok=True)
            os.chdir(self._copied(code.directory))
        else:
            os.chdir(code.directory)
        wanted = [self._copied(entry) for entry in code.search_path]
        own = {entry: os.path.realpath(entry) for entry in sys.path}
        kept = [e for e in sys.path if own[e] in (*wanted, str(ROOT)) or is_installed(own[e])]
        sys.path[:] = [*(entry for entry in wanted if entry not in own.values()), *kept]

    def _copied(self, folder: str) -> str:
        """Return a folder's copy, unless it has none and this machine has the original."""
        is_original_best = Path(folder).is_dir() and not Path(self._here(folder)).is_dir()
        return folder if is_original_best else self._here(folder)

    def _copy_files(self) -> None:
        for path, contents in self._code.files.items():
            copy = Path(self._here(path))
            (copy if contents is None else copy.parent).mkdir(parents=True, exist_ok=True)
            if contents is not None:
                copy.write_bytes(contents)
        # Whatever else lies beside those files here can be reached from their copies too.
        for folder in {Path(path).parent for path in self._code.files} | {Path(self._code.home)}:
            for entry in folder.iterdir() if folder.is_dir() else ():
                with suppress(OSError):
                    Path(self._here(str(entry))).symlink_to(entry)


def _holds(path: Path, contents: bytes | None) -> bool:
    if contents is None:
        return path.is_dir()
    return inputs.state_of(inputs.input_name(FILE, str(path))) == inputs.contents_state(
        path, contents
    )
