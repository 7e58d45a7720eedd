"""Load a user's Python file, and keep what it does to the process apart from other solvers."""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any

from adcop.building.host import may_compile
from adcop.errors import InputError
from adcop.failures import describe
from adcop.plugins.imports import PROJECT, own_files
from adcop.plugins.inputs import FILE, are_unchanged, places_of
from adcop.plugins.ownership import (
    PLUGIN_PREFIX,
    file_of,
    is_plugin_module,
    is_users_module,
    real_file_of,
    users_modules,
)
from adcop.plugins.patches import ABSENT, Patch, applied, set_attribute, undone
from adcop.plugins.recording import Recording, note_file, recording

Build = Callable[[Path], Path | None]


class Plugin:
    """A user's file, with its own copy of each of the user's modules that it was first to import.

    Those copies are in `sys.modules` while the plug-in is the active one. What the file changed in
    other modules, such as a method of a built-in agent, holds only inside `in_force`.
    """

    def __init__(self, folders: list[Path]) -> None:
        self.folders = folders  # Its own, and those of the files that it has loaded in turn.
        self.files: dict[Path, ModuleType] = {}
        self.modules: dict[str, ModuleType] = {}
        self.patches: list[Patch] = []
        self.record = Recording()
        self.is_shared_with_script = False  # If so, the script may have changed its classes.
        self._loaded_from = _working_place()
        self._appended: list[str] = []
        self._hidden: dict[str, ModuleType] = {}
        self._path_before: list[str] = []  # What it has put at each end of `sys.path`.
        self._path_after: list[str] = []
        self._uses = 0
        self._in_use = ExitStack()

    def find_spec(self, name: str, path: Any, target: object = None) -> ModuleSpec | None:
        """A module beside the file comes before any other of its name."""
        if path is not None or name in sys.stdlib_module_names or name in PROJECT:
            return None
        for folder in self.folders:
            if (folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file():
                sys.path_importer_cache.pop(str(folder), None)  # Its listing may be out of date.
                return PathFinder.find_spec(name, [str(folder)])
        return None

    def activate(self) -> None:
        others = users_modules()
        tops = {name for name, module in others.items() if self._has_another(name, module)}
        names = [name for name in others if name in self.modules or name.partition(".")[0] in tops]
        self._hidden = {name: sys.modules.pop(name) for name in names}
        _register(self.modules)
        self._appended = list(map(str, self.folders))
        sys.path += self._appended

    def deactivate(self) -> None:
        _register(dict.fromkeys(self.modules, ABSENT))
        _register(self._hidden)
        _remove_from_path(self._appended, last=True)

    def _has_another(self, name: str, module: ModuleType) -> bool:
        spec = None if "." in name else self.find_spec(name, None)
        return bool(spec and os.path.realpath(str(spec.origin)) != real_file_of(module))

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Make the process what the file had made of it.

        Threads may do so side by side, but take turns if that changes what others would see.
        """
        with _lock if self.patches else nullcontext(), self._used():
            yield

    @contextmanager
    def _used(self) -> Iterator[None]:
        with _lock:
            if not self._uses:
                self._in_use.enter_context(self._entered())
            self._uses += 1
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)
            with _lock:
                self._uses -= 1
                if not self._uses:
                    self._in_use.close()

    @contextmanager
    def _entered(self) -> Iterator[None]:
        interrupted = _active if _active and _active._uses else None
        _make_active(self)
        loaded, path = set(sys.modules), list(sys.path)
        sys.path[:] = [*self._path_before, *path, *self._path_after]
        sys.meta_path.insert(0, self)
        later: list[Patch] = []  # Made by the solver, as in its `make_agent`.
        try:
            with applied(self.patches), undone(built_in_only=True) as later, recording(self.record):
                yield
        finally:
            by_target = {(id(patch.owner), patch.key): patch for patch in [*self.patches, *later]}
            self.patches = list(by_target.values())
            sys.meta_path.remove(self)
            self._take_from_path(path)
            self._adopt([name for name in list(sys.modules) if name not in loaded])
            _make_active(interrupted or self)

    def _take_from_path(self, before: list[str]) -> None:
        added = list(sys.path)
        for entry in reversed(before):
            _remove_from_path([entry], last=True, path=added)
        pairs = zip(added, sys.path, strict=False)
        self._path_before = [ours for ours, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
        self._path_after = added[len(self._path_before) :]
        _remove_from_path(self._path_before, last=False)
        _remove_from_path(self._path_after, last=True)

    def _adopt(self, names: list[str]) -> None:
        """A package that has an extension module cannot be imported twice, so it stays shared."""
        new = {name: sys.modules[name] for name in names}
        new = {name: module for name, module in new.items() if is_users_module(name, module)}
        suffixes = tuple(EXTENSION_SUFFIXES)
        shared = {n.partition(".")[0] for n in new if str(file_of(new[n])).endswith(suffixes)}
        self.modules |= {name: new[name] for name in new if name.partition(".")[0] not in shared}

    def is_current(self) -> bool:
        """Whether loading the file again would give the same. It must not be the active one."""
        inputs = self.record.inputs()
        own = {str(path.with_suffix(suffix)) for path in self.files for suffix in (".py", ".pxd")}
        if self._loaded_from != _working_place() and set(places_of(inputs, FILE)) - own:
            return False
        is_shared_now = any(name in sys.modules for name in self.modules)
        return not is_shared_now and are_unchanged(inputs)


_lock = threading.RLock()
_active: Plugin | None = None
_current: ContextVar[Plugin | None] = ContextVar("plugin", default=None)
_is_temporary = ContextVar("is_temporary", default=False)
_loaded: dict[object, Plugin] = {}
_by_module: dict[str, Plugin] = {}
_latest: dict[Path, Plugin] = {}


def _make_active(plugin: Plugin | None) -> None:
    global _active
    if plugin is not _active:
        if _active:
            _active.deactivate()
        if plugin:
            plugin.activate()
        _active = plugin


def _register(modules: dict[str, ModuleType]) -> None:
    """Put modules in `sys.modules` and in their packages, or take those out that are ABSENT."""
    for name in sorted(modules):
        if modules[name] is ABSENT:
            sys.modules.pop(name, None)
        else:
            sys.modules[name] = modules[name]
        package, _, member = name.rpartition(".")
        if package in sys.modules and package not in modules:
            set_attribute(sys.modules[package], member, modules[name])


def _remove_from_path(entries: list[str], last: bool, path: list[str] | None = None) -> None:
    path = sys.path if path is None else path
    for entry in entries:
        if entry in path:
            del path[-1 - path[::-1].index(entry) if last else path.index(entry)]


@contextmanager
def keeping_active_plugin() -> Iterator[None]:
    """Afterwards the same plug-in is active as before, or none if none was."""
    with _lock:
        before, token = _active, _is_temporary.set(True)
        try:
            yield
        finally:
            _is_temporary.reset(token)
            _make_active(before)


def activate(path: Path | None) -> None:
    """Put a loaded file's modules back in `sys.modules`; or with None, take any file's out."""
    with _lock:
        _make_active(None if path is None else _latest[path])


def code_of(item: object) -> AbstractContextManager[None]:
    """Put in force the plug-in that a module, a class or a solver comes from, if any."""
    defined = [item, getattr(item, "agent_class", None)]  # A file may have just an agent class.
    kinds = [each if isinstance(each, type) else type(each) for each in defined]
    names = [str(base.__module__) for kind in kinds for base in kind.__mro__]
    names += [item.__name__] if isinstance(item, ModuleType) else []
    plugin = next(filter(None, map(_by_module.get, names)), None)
    return plugin.in_force() if plugin else nullcontext()


def latest_plugin(path: Path) -> Plugin:
    return _latest[path]


@contextmanager
def whole_process() -> Iterator[Plugin]:
    """For a process that serves one solver. What a file changes there need never be undone."""
    plugin = Plugin([])
    token = _current.set(plugin)
    sys.meta_path.insert(0, plugin)
    try:
        yield plugin
    finally:
        sys.meta_path.remove(plugin)
        _current.reset(token)


def load_file(given: Path, what: str, build: Build | None = None) -> ModuleType:
    """Load a file again only if an input has changed. `build` may give a library in its place."""
    path, outer = given.resolve(), _current.get()
    if outer and path in outer.files:
        return outer.files[path]
    try:
        files = own_files(path)
    except OSError as error:
        raise InputError(f"{what} file {given}: cannot be read: {error.strerror}") from None
    if outer:  # A file that a plug-in loads is a part of that plug-in.
        outer.folders.insert(0, path.parent)
        sys.path.append(str(path.parent))
        return _execute(outer, path, what, build)
    with _lock:
        _make_active(None)
        key = path, repr(files), may_compile.get() and path.with_suffix(".pxd").is_file()
        plugin = _loaded.get(key)
        if plugin is None or not plugin.is_current():
            plugin = Plugin([path.parent])
            with plugin.in_force(), undone() as patches:
                _execute(plugin, path, what, build)
            plugin.patches += patches
            _by_module.update({module.__name__: plugin for module in plugin.files.values()})
        _loaded[key] = _latest[path] = plugin
        plugin.is_shared_with_script |= not _is_temporary.get()
        _make_active(plugin)
        return plugin.files[path]


def _working_place() -> list[str]:
    return [str(Path.cwd()), *sys.path]


def _execute(plugin: Plugin, path: Path, what: str, build: Build | None) -> ModuleType:
    for file in (path, path.with_suffix(".pxd")):
        note_file(file)
    if library := build(path) if build else None:
        name = library.name.partition("-")[0]
    else:
        # A name of its own for each load, since objects of an earlier one may still be in use.
        earlier = sum(map(is_plugin_module, list(sys.modules)))
        name = PLUGIN_PREFIX + hashlib.sha256(ascii((path, earlier)).encode()).hexdigest()[:16]
    spec = spec_from_file_location(name, library or path)
    assert spec is not None and spec.loader is not None
    try:
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        cause = f"SyntaxError: {error}" if isinstance(error, SyntaxError) else describe(error)
        raise InputError(f"{what} file {path} failed to load: {cause}") from None
    plugin.files[path] = module
    return module
