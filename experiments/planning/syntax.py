"""A digest of what a built-in solver's code says, whatever its layout and on any Python."""

import ast
import hashlib
import sys
from pathlib import Path

from adcop.building.toolchain import ROOT
from adcop.plugins.imports import imported_files

# Importing one built-in solver runs solvers/__init__.py, but does not depend on the others.
NOT_IMPORTED = [ROOT / "solvers" / "__init__.py"]


def syntax_digest(module: str) -> str:
    """Hash the syntax trees of a solver's module and of the solvers that it imports."""
    start = Path(str(sys.modules[module].__file__)).resolve()
    files = imported_files(start, {"solvers": ROOT}, NOT_IMPORTED)
    trees = sorted(repr(_essence(ast.parse(file.read_bytes()))) for file in files)
    return hashlib.sha256(repr(trees).encode()).hexdigest()


def _essence(item: object) -> object:
    """Leave out docstrings, the simulator's layout, and the empty fields that newer Pythons add."""
    match item:
        case ast.Expr(ast.Constant(str())):
            return None
        case ast.ImportFrom(str(module), names) if module.partition(".")[0] == "adcop":
            return [_essence(name) for name in names if name.asname] or None
        case ast.Constant(value):
            return ascii(value)
        case ast.AST():
            parts = {name: _essence(part) for name, part in sorted(ast.iter_fields(item))}
            parts["is_lazy"] = parts.get("is_lazy") or None  # From 3.15, a plain import has 0.
            kept = {name: part for name, part in parts.items() if part not in (None, [])}
            return type(item).__name__, kept
        case list():
            return [part for each in item if (part := _essence(each)) or each is None]
    return item
