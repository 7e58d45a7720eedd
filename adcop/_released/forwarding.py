"""Give a module the old names that the table lists for it. Each loads its home when it is used."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from adcop._released.table import OLD_NAMES, UP_TO_DATE


def old_names_in(module: str) -> dict[str, str]:
    start = f"{module}:"
    return {old.removeprefix(start): new for old, new in OLD_NAMES.items() if old.startswith(start)}


@dataclass(frozen=True)
class Forwarder:
    """A module's `__getattr__`. It also finds a package's modules that are not loaded."""

    module: str
    homes: Mapping[str, str]

    def __call__(self, name: str) -> Any:
        members = vars(sys.modules[self.module])
        if name in self.homes:
            return resolve_name(self.homes[name])
        if name == "__all__" and self.homes:  # For `import *`.
            return [each for each in (*members, *self.homes) if not each.startswith("_")]
        if "__path__" in members and name.isidentifier() and find_spec(f"{self.module}.{name}"):
            return import_module(f"{self.module}.{name}")
        raise AttributeError(f"module {self.module!r} has no attribute {name!r}")


forward_names = Forwarder  # A copy of Max-sum imports it.


def add_old_names(module: ModuleType) -> None:
    homes = {}
    for name, home in old_names_in(module.__name__).items():
        owner, _, member = name.rpartition(".")
        if owner:
            kind = getattr(module, owner)
            setattr(kind, member, _stand_in(kind, member, home))
        else:
            homes[name] = home
    vars(module)["__getattr__"] = Forwarder(module.__name__, homes)


def _stand_in(kind: type, member: str, home: str) -> object:
    """The compiler looks into none of these, and so a solver does not depend on them."""
    if member == "__init_subclass__":
        return classmethod(partial(_on_subclass, kind, home))
    if member == "__new__":
        return staticmethod(partial(resolve_name(home)))
    return _OldMember(home)


@dataclass(frozen=True)
class _OldMember:
    home: str

    def __get__(self, item: object, kind: type | None = None) -> Any:
        return resolve_name(self.home).__get__(item, kind)


def _on_subclass(kind: Any, home: str, subclass: type, **options: Any) -> None:
    super(kind, subclass).__init_subclass__(**options)
    if subclass.__module__ not in UP_TO_DATE:
        resolve_name(home)(subclass)


def new_level(kind: Any, above: Any, row: Any = None) -> Any:
    """AsymPT-FB's `Level` once made its own row."""
    return tuple.__new__(kind, (above, type(above)(above.size) if row is None else row))


class OldModuleLoader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(OLD_NAMES[module.__name__])
