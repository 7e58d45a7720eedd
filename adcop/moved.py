"""Keep a module importable under the name that an earlier release gave it."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


@dataclass(frozen=True, eq=False)
class _Forwarder:
    new_names: Mapping[str, str]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.new_names else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.new_names[module.__name__])


def forward_imports(new_names: Mapping[str, str]) -> None:
    sys.meta_path.append(_Forwarder(new_names))
