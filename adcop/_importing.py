"""Load the project's modules when they are first used, so that importing a package does nothing.

One finder serves them all. It gives the compiled build of a module that has a .pxd, and the old
names of earlier releases.
"""

import ast
import sys
from collections.abc import Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from adcop._released.forwarding import Forwarder, OldModuleLoader, add_old_names, old_names_in
from adcop._released.table import OLD_NAMES
from adcop.building import ROOT, SHARED


def export_lazily(package: dict[str, Any]) -> None:
    """Given a package's globals, make each import under its `if TYPE_CHECKING` on first use."""
    nodes = ast.parse(Path(package["__file__"]).read_bytes()).body
    imports: list[Any] = next(node.body for node in nodes if isinstance(node, ast.If))
    homes = {each.name: f"{line.module}:{each.name}" for line in imports for each in line.names}
    package["__all__"] = sorted(homes)
    package["__getattr__"] = Forwarder(package["__name__"], homes)
    package["__dir__"] = lambda: [*package, *homes]


class _Loader(SourceFileLoader):
    """It builds, and the finder does not: a finder holds a lock that every import needs."""

    _built: ExtensionFileLoader | None = None

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        if _is_compiled(self.name, Path(self.path)):
            from adcop.building.simulator import library_of

            if library := library_of(self.name):
                spec.origin = str(library)
                self._built = ExtensionFileLoader(self.name, spec.origin)
                return self._built.create_module(spec)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._built:
            self._built.exec_module(module)
        else:
            super().exec_module(module)
        add_old_names(module)


def _is_compiled(name: str, source: Path) -> bool:
    return name == SHARED or (name.startswith("adcop.") and source.with_suffix(".pxd").is_file())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not path or not name.startswith(("adcop.", "solvers.", "experiments.")):
            return None
        package = getattr(sys.modules.get(name.partition(".")[0]), "__file__", None)
        if not package or Path(package).resolve().parents[1] != ROOT:  # It is a user's own.
            return None
        if name in OLD_NAMES:
            return ModuleSpec(name, OldModuleLoader())  # type: ignore[arg-type]
        place = ROOT.joinpath(*name.split("."))
        source = place / "__init__.py"
        if not source.is_file():
            source = place.with_suffix(".py")
            if not (_is_compiled(name, source) or old_names_in(name)):
                return None
        return spec_from_file_location(name, source, loader=_Loader(name, str(source)))


# First, since an earlier release may have left a compiled module beside a source file.
sys.meta_path.insert(0, _Finder())
