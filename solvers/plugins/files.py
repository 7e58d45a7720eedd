"""Load a solver from a Python file anywhere, with the modules beside it."""

import hashlib
import inspect
import os
import sys
from dataclasses import dataclass, field
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from adcop import Agent, InputError, Solver
from adcop.building.host import may_compile
from adcop.errors import unknown
from adcop.simulation.run import describe
from solvers.plugins.builds import compiled_plugin
from solvers.plugins.imports import PROJECT, imported_files


class _FreshLoader(SourceFileLoader):
    """Ignores cached bytecode, which misses an edit of the same size within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(Path(self.path).read_bytes(), self.path, "exec")


@dataclass(eq=False)
class _Plugin:
    """While it is the active one, its folder can be imported from and no other plug-in's can."""

    folder: Path
    sibling_names: set[str]
    siblings: dict[str, ModuleType] = field(default_factory=dict)
    module: ModuleType | None = None

    def find_spec(self, name: str, path: Any, target: object = None) -> Any:
        if name.partition(".")[0] not in self.sibling_names:
            return None
        base = self.folder.joinpath(*name.split("."))
        for file in (base / "__init__.py", base.with_suffix(".py")):
            if file.is_file():
                return spec_from_file_location(name, file, loader=_FreshLoader(name, str(file)))
        return None

    def activate(self) -> None:
        for other in [finder for finder in sys.meta_path if isinstance(finder, _Plugin)]:
            other.deactivate()
        sys.modules.update(self.siblings)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self.folder))

    def deactivate(self) -> None:
        for name in [name for name in sys.modules if name.partition(".")[0] in self.sibling_names]:
            self.siblings[name] = sys.modules.pop(name)
        sys.meta_path.remove(self)
        if str(self.folder) in sys.path:
            del sys.path[-1 - sys.path[::-1].index(str(self.folder))]


_loaded: dict[str, _Plugin] = {}
_latest: dict[Path, _Plugin] = {}


def activate(path: Path) -> None:
    """Give a loaded plug-in its own neighbours again, for imports inside its functions."""
    _latest[path].activate()


def own_files(path: Path) -> dict[str, bytes]:
    """Return a plug-in and what it imports from beside it, by their paths from its folder."""
    files = imported_files(path, {None: path.parent, **dict.fromkeys(PROJECT)})
    return {os.path.relpath(file, path.parent): file.read_bytes() for file in sorted(files)}


def load_class(path: Path, name: str | None) -> Any:
    """Return the file's one Solver class or, if it has none, its one Agent class."""
    module = _load(path)
    own: dict[str, type] = {
        key: kind
        for key, kind in vars(module).items()
        if isinstance(kind, type)
        and issubclass(kind, (Solver, Agent))
        and kind.__module__ == module.__name__
        and not inspect.isabstract(kind)
    }
    if name is not None:
        if name not in own:
            raise unknown(f"class in {path}:", name, own)
        return own[name]
    kinds = {kind for kind in own.values() if issubclass(kind, Solver)} or set(own.values())
    # A class that another builds on is not the algorithm.
    kinds -= {base for kind in kinds for base in kind.__mro__[1:]}
    if not kinds:
        raise InputError(f"{path} defines no subclass of adcop.Agent or adcop.Solver")
    if len(kinds) > 1:
        choices = ", ".join(sorted(f"{path}:{kind.__name__}" for kind in kinds))
        raise InputError(f"{path} defines several algorithms; choose from: {choices}")
    return kinds.pop()


def _load(given: Path) -> ModuleType:
    path = given.resolve()
    try:
        files = own_files(path)
    except OSError as error:
        raise InputError(f"solver file {given}: cannot be read: {error.strerror}") from None
    key = hashlib.sha256(repr((path, files, may_compile.get())).encode()).hexdigest()[:16]
    if key not in _loaded:
        tops = {Path(file).parts[0].removesuffix(".py") for file in files if file != path.name}
        _loaded[key] = _Plugin(path.parent, tops - sys.stdlib_module_names)
    plugin = _latest[path] = _loaded[key]
    plugin.activate()
    if plugin.module is None:
        plugin.module = _execute(path, f"plugin_{key}")
    return plugin.module


def _execute(path: Path, name: str) -> ModuleType:
    if build := compiled_plugin(path):
        name = build.name.partition("-")[0]
        spec = spec_from_file_location(name, build)
    else:
        spec = spec_from_file_location(name, path, loader=_FreshLoader(name, str(path)))
    assert spec is not None and spec.loader is not None
    try:
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        cause = f"SyntaxError: {error}" if isinstance(error, SyntaxError) else describe(error)
        raise InputError(f"solver file {path} failed to load: {cause}") from None
    return module
