"""From the keywords of `run_sweep` to a sweep's settings."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from adcop import InputError, Solver
from experiments.planning.capture import class_name
from experiments.planning.config import Settings, checked, compose_config
from solvers.plugins.registry import built_in, make_solver

_SCALARS = (str, int, float, type(None))


def settings_from(sweep: str, config_dir: Path | None, keys: dict[str, Any]) -> Settings:
    if not isinstance(sweep, str):
        raise InputError(f"the sweep must be a name, such as 'density', not {sweep!r}")
    name, config, origin = compose_config([f"+sweep={sweep}"], config_dir)
    origin = dataclasses.replace(origin, given=frozenset(keys))
    variants = dict(keys.pop("solver", None) or {})
    for key in ("solvers", "add"):
        if keys.get(key) is not None:
            keys[key] = [_listed(label, use, variants) for label, use in _labelled(keys[key])]
    for key in {"parameter", "points", "parts"} & keys.keys():
        if key != "parts" and "parts" in config["sweep"]:
            part = next(iter(config["sweep"]["parts"]))
            raise InputError(f"{name} has parts, so write parts={{{part!r}: {{{key!r}: ...}}}}")
        _merge(config["sweep"], {key: _plain(keys.pop(key))})
    _merge(config, _plain(keys))
    config["solver"] |= {label: _plain(variant, "use") for label, variant in variants.items()}
    return checked(name, config, origin)


def _labelled(solvers: Any) -> list[tuple[str | None, Any]]:
    if isinstance(solvers, Mapping):
        return [(str(label), use) for label, use in solvers.items()]
    is_one = isinstance(solvers, (str, type)) or not isinstance(solvers, Iterable)
    return [(None, use) for use in ([solvers] if is_one else solvers)]


def _listed(label: str | None, use: Any, variants: dict[str, Any]) -> str:
    """Return a solver's name, after making it a variant if it needs to be one."""
    parameters: dict[str, Any] = {}
    if isinstance(use, os.PathLike):
        use = os.fspath(use)
    elif isinstance(use, Solver):
        use, parameters = _taken_apart(use)
    elif not isinstance(use, (str, type)):
        raise InputError(f"a solver is a name, a .py file, a class or a Solver, not {use!r}")
    if isinstance(use, str) and label in (None, use) and not parameters:
        return use
    words = [use if isinstance(use, str) else class_name(use)]
    label = label or "_".join(words + [f"{key}={value}" for key, value in parameters.items()])
    if label in variants:
        raise InputError(f"two solvers would be called {label!r}; give a dict from names to them")
    variants[label] = {"use": use, **parameters}
    return label


def _taken_apart(solver: Solver) -> tuple[Any, dict[str, Any]]:
    """Return a name or class, and the parameters that make this solver of it, where there are."""
    state = vars(solver)
    if (known := built_in(solver.name)) and known.kind is type(solver):
        usual = vars(make_solver(solver.name))
        return solver.name, {key: state[key] for key in state if state[key] != usual.get(key)}
    if dataclasses.is_dataclass(solver) and all(isinstance(v, _SCALARS) for v in state.values()):
        usual = {field.name: field.default for field in dataclasses.fields(solver) if field.init}
        changed = {key: state[key] for key in usual if state[key] != usual[key]}
        if vars(type(solver)(**changed)) == state:
            return type(solver), changed
    return solver, {}


def _plain(item: Any, keep: str | None = None) -> Any:
    """Return what a config file could have held, but for the value under `keep`."""
    if isinstance(item, np.generic):
        return item.item()
    if isinstance(item, os.PathLike):
        return os.fspath(item)
    if isinstance(item, Mapping):
        return {key: value if key == keep else _plain(value) for key, value in item.items()}
    if isinstance(item, _SCALARS):
        return item
    if isinstance(item, (list, tuple, range, np.ndarray)):
        return list(map(_plain, item))
    raise InputError(f"a setting must be a number, text, a list or a dict, not {item!r}")


def _merge(config: dict[str, Any], changes: dict[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(config.get(key), dict):
            _merge(config[key], value)
        else:
            config[key] = value
