"""Find the algorithm in a user's file."""

import inspect
from pathlib import Path
from typing import Any

from adcop import Agent, InputError, Solver
from adcop.errors import unknown
from adcop.plugins.files import activate as activate
from adcop.plugins.files import load_file
from adcop.plugins.imports import own_files as own_files


def _built_by_its_pxd(source: Path) -> Path | None:
    if not source.with_suffix(".pxd").is_file():
        return None
    from adcop._released.pxd_builds import compiled_plugin

    return compiled_plugin(source)


def load_class(path: Path, name: str | None) -> Any:
    """Return the file's one Solver class or, if it has none, its one Agent class."""
    module = load_file(path, "solver", _built_by_its_pxd)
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
