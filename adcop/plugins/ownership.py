"""Tell a user's files and modules from those of this project and of installed libraries."""

import os
import re
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from adcop.building.toolchain import ROOT
from adcop.failures import is_library
from adcop.plugins.imports import PROJECT

PLUGIN_PREFIX = "plugin_"  # Of the module that a user's file is loaded as.
_PLUGIN_MODULE = re.compile(rf"{PLUGIN_PREFIX}(\w*_)?[0-9a-f]{{16,}}")


@cache
def is_installed(path: str) -> bool:
    """Whether a file or a folder belongs to Python or to an installed package."""
    parts = Path(path).parts
    is_pythons_archive = path.endswith(".zip") and Path(path).is_relative_to(sys.base_prefix)
    return is_library(path) or "dist-packages" in parts or is_pythons_archive


@cache
def project_path(path: str) -> str | None:
    """Return a file's path from the project's root, if it lies in one of the project's packages."""
    file = Path(path)
    if any(file.is_relative_to(ROOT / package) for package in PROJECT):
        return file.relative_to(ROOT).as_posix()
    return None


def is_project_module(name: str) -> bool:
    return name.partition(".")[0] in PROJECT


def is_plugin_module(name: str) -> bool:
    return bool(_PLUGIN_MODULE.fullmatch(name))


def file_of(module: object) -> str | None:
    """Return a module's file, or the folder of a package that has no file."""
    if not issubclass(type(module), ModuleType):
        return None
    members = object.__getattribute__(module, "__dict__")  # A lazy module must stay unloaded.
    file = members.get("__file__")
    if not isinstance(file, str):
        try:
            file = next(iter(members.get("__path__", ())), None)
        except (KeyError, TypeError, AttributeError):  # Its parent package has been removed.
            return None
    return file if isinstance(file, str) else None


def real_file_of(module: object) -> str | None:
    return os.path.realpath(file) if (file := file_of(module)) else None


def is_users_module(name: str, module: object) -> bool:
    """The user's script does not count, and neither does a file that was loaded by its path."""
    file = file_of(module)
    is_special = name.startswith("__") or is_plugin_module(name) or is_project_module(name)
    return file is not None and not is_special and not is_installed(file)


def users_modules() -> dict[str, ModuleType]:
    """Return those that are loaded, in the order in which their imports ended."""
    return {name: each for name, each in sys.modules.copy().items() if is_users_module(name, each)}


def project_modules() -> dict[str, ModuleType]:
    """Return those that are loaded. A user may have put modules of their own among them."""
    return {name: each for name, each in sys.modules.copy().items() if is_project_module(name)}


def users_search_path() -> list[str]:
    """Return the entries of `sys.path` that may hold a user's modules."""
    entries = (os.path.realpath(entry) for entry in sys.path if isinstance(entry, (str, Path)))
    return list(dict.fromkeys(entry for entry in entries if not is_installed(entry)))
