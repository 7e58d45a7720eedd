"""Find what a user's file or an installed package offers, and call it with a user's parameters."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from adcop.errors import InputError, unknown

_FILE = re.compile(r"(?P<path>.+\.py)(:(?P<name>\w+))?", re.DOTALL)


def plugin_file(name: str) -> tuple[Path, str | None] | None:
    """Split `file.py` or `file.py:name`."""
    match = _FILE.fullmatch(name)
    return (Path(match["path"]).expanduser(), match["name"]) if match else None


def default_label(name: str) -> str:
    file = plugin_file(name)
    return file[0].resolve().stem + (f":{file[1]}" if file[1] else "") if file else name


def registered_names(group: str) -> list[str]:
    return sorted(entry_points(group=group).names)


def load_registered(group: str, name: str) -> Any:
    """Load one entry point. No other is imported, so a broken one spares the rest."""
    found = {point.value: point for point in entry_points(group=group, name=name)}
    if len(found) > 1:
        raise InputError(f"{name!r} is registered more than once: {', '.join(sorted(found))}")
    [point] = found.values()
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the plug-in {name!r} ({point.value}) failed to load: {type(error).__name__}: {error}"
        ) from None


def signature(function: Callable[..., Any]) -> inspect.Signature:
    """From Python 3.14 on, a user's annotation may name what does not exist. It stays text."""
    options: dict[str, Any] = {}
    if sys.version_info >= (3, 14):
        options = {"annotation_format": import_module("annotationlib").Format.FORWARDREF}
    return inspect.signature(function, **options)


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    if isinstance(function, type) and function.__init__ is object.__init__:  # type: ignore[misc]
        has_own_new = inspect.isfunction(function.__new__)
        return dict(signature(function).parameters) if has_own_new else {}
    if isinstance(function, type) and not inspect.isfunction(function.__init__):  # type: ignore[misc]
        # A compiled class does not show its signature.
        return {"": inspect.Parameter("any", inspect.Parameter.VAR_KEYWORD)}
    return dict(signature(function).parameters)


def require_parameters(
    what: str, accepted: Mapping[str, inspect.Parameter], given: Mapping[str, Any]
) -> None:
    named = {
        name: parameter
        for name, parameter in accepted.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
        for name in given:
            if name not in named:
                raise unknown(f"parameter of {what}", name, named)
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in given:
            raise InputError(f"{what} needs the parameter {name!r}")
