"""Give a run and its build to a process that is no fork of this one, and so has neither."""

import io
import linecache
import marshal
import pickle
import sys
from collections.abc import Callable
from enum import Enum
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from adcop.agent import Agent
from adcop.compiler.machine import Build
from adcop.compiler.survey import Survey
from adcop.compiler.translation import translate
from adcop.simulation.run import Setup, Simulation


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """A run is attached afresh where it is unpickled, and its build, which follows, is loaded."""

    _run: Simulation

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle drops its file name, which finds its source.
            return marshal.loads, (marshal.dumps(item),)
        if isinstance(item, Simulation):
            self._run = item
            return _attached, (item.setup, item.make_agent, _plain_state(item))
        if isinstance(item, Build):
            return _same_build, (self._run, item.translation.name, item.library)
        return super().reducer_override(item)


def _plain_state(run: Simulation) -> list[tuple[Any, str, Any]]:
    """List the data in the solver's modules and classes, which may have been set since import."""
    survey = Survey(type(run.network.agents[-1]))
    homes = {sys.modules.get(item.__module__) for item in [*survey.functions, *survey.classes]}
    homes |= {m for home in homes if home for m in vars(home).values() if type(m) is ModuleType}
    owners: list[Any] = [m for m in homes if m and m.__name__ != "__main__" and survey.owns(m)]
    owners += [kind for kind in survey.classes if not issubclass(kind, Enum)]
    members = [(owner, *member) for owner in owners for member in vars(owner).items()]
    return [member for member in members if member[1][:2] != "__" and _is_plain(member[2], 8)]


def _is_plain(item: Any, depth: int) -> bool:
    if type(item) in (list, tuple, set, frozenset, dict):
        parts = item.items() if type(item) is dict else item
        return depth > 0 and all(_is_plain(part, depth - 1) for part in parts)
    return item is None or isinstance(item, (int, float, str, bytes, Enum, np.ndarray, np.generic))


def _attached(
    setup: Setup, make_agent: Callable[[], Agent], state: list[tuple[Any, str, Any]]
) -> Simulation:
    for owner, name, value in state:
        setattr(owner, name, value)
    (run := Simulation(setup)).attach(make_agent)
    return run


def _same_build(run: Simulation, name: str, library: Path) -> Build:
    """The agents' class may have been made along with them, as an option such as `shared` does."""
    if (translation := translate(type(run.network.agents[-1]))).name != name:
        raise pickle.UnpicklingError("the solver is not the same in a new process")
    return Build(translation, library)


def packed(item: object) -> bytes:
    """With the places of modules that no import would find, and the text of notebooks' cells."""
    Packer(pickled := io.BytesIO()).dump(item)
    modules = sys.modules.copy().items()
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in modules}
    cells = {name: kept for name, kept in linecache.cache.items() if kept[1:2] == (None,)}
    return pickle.dumps((files, cells, pickled.getvalue()))


def unpacked(whole: bytes) -> Any:
    files, cells, pickled = pickle.loads(whole)

    class Finder:
        def find_spec(self, name: str, path: object, target: object = None) -> Any:
            return spec_from_file_location(name, files[name]) if files.get(name) else None

    sys.meta_path.append(Finder())
    linecache.cache.update(cells)
    return pickle.loads(pickled)
