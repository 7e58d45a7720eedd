"""Record the inputs of a user's code while it runs, however it gets at them.

Python's audit events report each file that is opened, which includes each module's source. The
few reads that have no event are seen by wrappers, which do nothing outside a recording.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, wraps
from importlib.machinery import SourceFileLoader
from inspect import unwrap
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FrameType
from typing import Any

from adcop.building.toolchain import LIBRARY
from adcop.plugins import inputs
from adcop.plugins.inputs import (
    EXISTS,
    FILE,
    LINK,
    LISTING,
    PROJECT_FILE,
    UNTRACKED,
    VARIABLE,
    Inputs,
    input_name,
)
from adcop.plugins.ownership import is_installed, is_project_module, project_path

# What these read, they read for the simulator. A compiled solver has no frame, and so its reads
# come from the modules that call it.
_HARNESS = (
    *("adcop/building/", "adcop/twins/", "adcop/compiler/", "adcop/failures.py"),
    *("adcop/extensions.py", "adcop/plugins/imports.py", "adcop/plugins/inputs.py"),
    *("adcop/plugins/ownership.py", "adcop/_released/pxd_builds.py", "experiments/checking/"),
    *("adcop/system/builders.py", "adcop/system/compilers.py", "adcop/system/files.py"),
    "experiments/locks.py",  # Its thread writes all the time.
)
_COMPILED = tuple(f"adcop/compiler/{name}.py" for name in ("frames", "machine", "fallbacks"))
_OF_THE_SYSTEM = ("/dev/", "/proc/", "/sys/", "/etc/")
_WHOLE_ENVIRONMENT = "the environment, all of which it reads"


class Recording:
    def __init__(self) -> None:
        self._read: Inputs = {}
        self._written: set[str] = set()
        self._created: set[str] = set()  # Written before any read. Once gone, it is no input.

    def inputs(self) -> Inputs:
        """Return what has been read so far, as it was when it was first read."""
        self._forget_scratch_files()
        found = {}
        for name, state in self._read.copy().items():
            kind, place = inputs.kind_and_place(name)
            if place not in self._written or kind == VARIABLE:
                found[name] = state
            elif kind == FILE:
                found[input_name(UNTRACKED, f"{place}, which it both reads and writes")] = ""
        if input_name(UNTRACKED, _WHOLE_ENVIRONMENT) in found:
            return {name: found[name] for name in found if not name.startswith(VARIABLE)}
        return found

    def _forget_scratch_files(self) -> None:
        with _unobserved():
            gone = [place for place in list(self._created) if not inputs.exists(place)]
        for place in gone:
            self._created.discard(place)
            self._written.discard(place)
            for kind in (FILE, EXISTS):
                self._read.pop(input_name(kind, place), None)

    def note_read(self, kind: str, place: str) -> None:
        name = input_name(kind, place)
        if name not in self._read and not (kind == VARIABLE and place in self._written):
            self._read[name] = inputs.state_of(name)

    def note_write(self, place: str, is_afresh: bool) -> None:
        if is_afresh and input_name(FILE, place) not in self._read:
            self._created.add(place)
        self._written.add(place)


_recordings: list[Recording] = []
_wrappers = ExitStack()
_lock = threading.Lock()
_thread = threading.local()


@contextmanager
def recording(record: Recording) -> Iterator[None]:
    """Add to a record what users' code reads in this block, in any thread."""
    with _lock:
        if not _recordings:
            _install()
        _recordings.append(record)
    try:
        yield
    finally:
        with _lock:
            _recordings.remove(record)
            if not _recordings:
                _wrappers.close()


def note_file(path: Path) -> None:
    """Record a file that matters wherever it lies, and even if Python never opens it."""
    _observe(_note_place, FILE, str(path))


def _observe(note: Callable[..., None], *arguments: Any) -> None:
    """Working out an input's state reads it again, which must not be recorded in turn."""
    if _recordings and not getattr(_thread, "is_busy", False):
        # If the arguments are wrong, the call that is being observed will say so itself.
        with _unobserved(), suppress(OSError, ValueError, TypeError):
            note(*arguments)


@contextmanager
def _unobserved() -> Iterator[None]:
    was_busy, _thread.is_busy = getattr(_thread, "is_busy", False), True
    try:
        yield
    finally:
        _thread.is_busy = was_busy


def _callers() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_code.co_filename != __file__:
            yield frame
        frame = frame.f_back


def _is_for_the_user(through_imports: bool = True) -> bool:
    """Whether a read is a solver's, and not the simulator's or that of a library being imported."""
    for frame in _callers():
        file = frame.f_code.co_filename
        if file.startswith("<frozen"):
            if "import" in file and not through_imports:
                return False
        elif path := project_path(file):
            return path in _COMPILED or not path.startswith(_HARNESS)
        elif not is_installed(file):
            return True
        elif frame.f_code.co_name == "<module>":
            return False
    # A pool's thread may have nothing but a library's function on its stack.
    return threading.current_thread() is not threading.main_thread()


def _is_asked_directly() -> bool:
    """Libraries look for many modules and variables that decide nothing about a run."""
    callers = (each for each in _callers() if not _passes_on(each))
    frame = next(callers)
    file = frame.f_code.co_filename
    if path := project_path(file):
        return path in _COMPILED or (path.startswith("solvers/") and not path.startswith(_HARNESS))
    return not (file.startswith("<frozen") or is_installed(file))


def _passes_on(frame: FrameType) -> bool:
    top = str(frame.f_globals.get("__name__")).partition(".")[0]
    is_expanding = top in ("posixpath", "ntpath") and "expandvars" in frame.f_code.co_qualname
    return is_expanding or top in ("os", "_collections_abc", "collections", "importlib")


def _tracked_place(path: Any) -> str | None:
    """Links stay as they are, since a link that is pointed elsewhere is a change."""
    if isinstance(path, int):
        return None
    place = str(Path(os.fsdecode(path)).absolute())
    is_the_systems = place.startswith(_OF_THE_SYSTEM) and not place.startswith("/dev/shm/")
    return None if is_the_systems or is_installed(place) else place


def _note(kind: str, path: Any) -> None:
    if place := _tracked_place(path):
        _note_place(kind, place)


def _note_place(kind: str, place: str) -> None:
    for record in _recordings:
        record.note_read(kind, place)


def _note_untracked(phrase: str) -> None:
    if _is_for_the_user():
        _note_place(UNTRACKED, phrase)


def _on_open(path: Any, _: object, flags: int) -> None:
    if (place := _tracked_place(path)) and _is_for_the_user() and not Path(place).is_dir():
        if flags & (os.O_WRONLY | os.O_RDWR):
            _on_change(path, is_afresh=bool(flags & (os.O_TRUNC | os.O_EXCL)))
        if not flags & os.O_WRONLY:
            _note(FILE, path)


def _on_change(*paths: Any, is_afresh: bool = False) -> None:
    for place in filter(None, map(_tracked_place, paths)):
        for record in _recordings:
            record.note_write(place, is_afresh)


def _on_look(kind: str, path: Any) -> None:
    # Resolving a path looks at every folder above it, of which only the links matter.
    if "realpath" in next(_callers()).f_code.co_name:
        if not Path(os.fsdecode(path)).is_symlink():
            return
        kind = LINK
    if _is_for_the_user(through_imports=False):
        _note(kind, "." if path is None else path)


def _on_library(path: Any) -> None:
    """An extension module, or a library for ctypes."""
    if path and os.fsdecode(path).endswith(LIBRARY) and not _is_a_build() and _is_for_the_user():
        _note(FILE, path)


def _is_a_build() -> bool:
    """Our own builds are loaded straight from the project's code, and a user's from theirs."""
    files = (frame.f_code.co_filename for frame in _callers())
    return bool(project_path(next(file for file in files if not file.startswith("<frozen"))))


def _on_environment(kind: str, place: Any) -> None:
    if _is_asked_directly():
        _note_place(kind, os.fsdecode(place))


def _on_set_variable(name: Any, *_: object) -> None:
    for record in _recordings:
        record.note_write(os.fsdecode(name), is_afresh=False)


def _on_search(name: str, folders: Sequence[str] | None) -> None:
    """A module that appears earlier on the path, or where there was none, changes an import."""
    if name.partition(".")[0] in sys.stdlib_module_names or is_project_module(name):
        return
    if _is_asked_directly():
        stem = name.rpartition(".")[2]
        for folder in sys.path if folders is None else folders:
            _note(EXISTS, Path(folder, f"{stem}.py"))
            _note(EXISTS, Path(folder, stem, "__init__.py"))


def _on_program(*_: object) -> None:
    _note_untracked("what is read by the programs that it starts")


_EVENTS: dict[str, Callable[..., None]] = {
    "open": _on_open,
    "import": lambda name, file, *_: _on_library(file),
    "ctypes.dlopen": _on_library,
    "os.listdir": lambda path: _on_look(LISTING, path),
    "os.scandir": lambda path: _on_look(LISTING, path),
    "os.mkdir": lambda path, *_: _on_change(path),
    "os.remove": lambda path, *_: _on_change(path),
    "os.rename": lambda source, target, *_: _on_change(source, target),
    "os.putenv": _on_set_variable,
    "os.unsetenv": _on_set_variable,
    "sqlite3.connect": lambda path: _note_untracked(f"the database {path}"),
    "socket.connect": lambda *_: _note_untracked("what it gets from the network"),
    **dict.fromkeys(["subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn"], _on_program),
}


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        _observe(_EVENTS[event], *arguments)


class _SearchWatcher:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        _observe(_on_search, name, path)


_get_code = SourceFileLoader.get_code
_Environment: Any = type(os.environ)
# Not as functions of this module, which would look changed once a recording has replaced them.
_UNWATCHED = {"get": _Environment.__getitem__, "list": _Environment.__iter__}


def _watched(test: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(test)
    def watched(path: Any, *rest: Any, **options: Any) -> Any:
        _observe(_on_look, EXISTS, path)
        return test(path, *rest, **options)

    return watched


# The ways of asking whether a file exists. On Windows, some of `os.path` are written in C.
_TESTS: list[tuple[Any, str]] = [(os, "stat"), (os, "lstat"), (os, "access")]
_TESTS += [
    (os.path, name)
    for name in ("exists", "lexists", "isfile", "isdir")
    if isinstance(getattr(os.path, name), BuiltinFunctionType)
]
_WATCHED_TESTS = [(owner, name, _watched(getattr(owner, name))) for owner, name in _TESTS]


def _watched_variable(environment: Any, name: Any) -> Any:
    _observe(_on_environment, VARIABLE, name)
    return _UNWATCHED["get"](environment, name)


def _watched_environment(environment: Any) -> Any:
    _observe(_on_environment, UNTRACKED, _WHOLE_ENVIRONMENT)
    return _UNWATCHED["list"](environment)


def _code_from_source(loader: SourceFileLoader, name: str) -> CodeType | None:
    """Cached bytecode misses an edit that keeps the file's size, within the same second."""
    if is_installed(loader.path):
        return _get_code(loader, name)
    # The project may be installed elsewhere on a worker, so its modules go by relative paths.
    if is_project_module(name) and (relative := project_path(loader.path)):
        _observe(_note_place, PROJECT_FILE, relative)
    else:
        _observe(_note, FILE, loader.path)
    with _unobserved():
        source = loader.get_data(loader.path)
    return loader.source_to_code(source, loader.path)


@cache
def _install_for_good() -> None:
    sys.addaudithook(_on_audit_event)  # Python cannot remove it again.
    # Once a class has been changed 1,000 times, Python 3.13 keeps calling its old `__getitem__`.
    _Environment.__getitem__, _Environment.__iter__ = _watched_variable, _watched_environment
    for able in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        able.update(watched for _, _, watched in _WATCHED_TESTS if unwrap(watched) in able)


def _install() -> None:
    _install_for_good()
    for owner, name, wrapper in [
        *_WATCHED_TESTS,
        (SourceFileLoader, "get_code", _code_from_source),
    ]:
        _wrappers.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, wrapper)
    sys.meta_path.insert(0, watcher := _SearchWatcher())
    _wrappers.callback(sys.meta_path.remove, watcher)
