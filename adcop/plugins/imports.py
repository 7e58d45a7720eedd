"""Find the source files that a module says it imports, without running it.

That is exact for the project's own modules. For a user's it is a guess, which chooses the files
that travel to a cluster in advance. It never decides whether a stored run is reused.
"""

import ast
import os
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path

PROJECT = ("adcop", "solvers", "generators", "experiments")
_IMPORTERS = ("import_module", "__import__")

# The folder that holds each top-level package to follow. None stands for all other names.
Homes = dict[str | None, Path | None]


def imported_files(start: Path, homes: Homes, skip: Sequence[Path] = ()) -> set[Path]:
    """Return a module's file, all that it imports from the given homes, and their .pxd files.

    A package's __init__ in `skip` counts only if it is imported by name.
    """
    found = {start}
    waiting = [start]
    resolve = cache(_resolve)  # For this walk alone, since files come and go.
    while waiting:
        file = waiting.pop()
        for level, name in _imports(file.read_bytes()):
            root = homes.get(name.partition(".")[0], homes.get(None))
            if 0 < level <= len(file.parents):
                root = file.parents[level - 1]
            for imported in resolve(root, name, *skip) - found if root else ():
                found.add(imported)
                waiting.append(imported)
    return found | {header for file in found if (header := file.with_suffix(".pxd")).is_file()}


def own_files(path: Path) -> dict[str, bytes]:
    """Return a file and what it imports from beside it, by their paths from its folder."""
    files = imported_files(path, {None: path.parent, **dict.fromkeys(PROJECT)})
    return {os.path.relpath(file, path.parent): file.read_bytes() for file in sorted(files)}


@lru_cache(maxsize=1024)
def _imports(source: bytes) -> list[tuple[int, str]]:
    """Return the level and name of each import."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return []  # Importing it will say what is wrong.
    by_call = any(name.encode() in source for name in _IMPORTERS)
    found = []
    for node in ast.walk(tree) if by_call else _statements(tree):
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found.append((node.level, node.module or ""))
            found += [(node.level, f"{node.module or ''}.{alias.name}") for alias in node.names]
        elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            called = getattr(node.func, "attr", getattr(node.func, "id", ""))
            if called in _IMPORTERS:
                found.append((0, str(node.args[0].value)))
    return found


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk a tree but for its expressions, which are most of it."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, field, ()):
            yield inner
            yield from _statements(inner)


def _resolve(root: Path, name: str, *skip: Path) -> set[Path]:
    parts = [part for part in name.split(".") if part.isidentifier()]
    files = set()
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        package = path / "__init__.py"
        if package.is_file() and (depth == len(parts) or package not in skip):
            files.add(package)
        elif (module := path.with_suffix(".py")).is_file():
            files.add(module)
    return files
