"""Find the source files that a module imports, without running it."""

import ast
from collections.abc import Iterator, Sequence
from pathlib import Path

PROJECT = ("adcop", "solvers", "generators", "experiments")

# The folder that holds each top-level package to follow. None stands for all other names.
Homes = dict[str | None, Path | None]


def imported_files(start: Path, homes: Homes, skip: Sequence[Path] = ()) -> set[Path]:
    """Return a module's file, all that it imports from the given homes, and their .pxd files.

    A package's __init__ in `skip` counts only if it is imported by name.
    """
    found = {start}
    waiting = [start]
    while waiting:
        file = waiting.pop()
        for level, name in _imports(file):
            root = homes.get(name.partition(".")[0], homes.get(None))
            if 0 < level <= len(file.parents):
                root = file.parents[level - 1]
            for imported in set(_resolve(root, name, skip) if root else ()) - found:
                found.add(imported)
                waiting.append(imported)
    return found | {header for file in found if (header := file.with_suffix(".pxd")).is_file()}


def _imports(file: Path) -> Iterator[tuple[int, str]]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return  # Importing it will say what is wrong.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, node.module or ""
            yield from ((node.level, f"{node.module or ''}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            called = getattr(node.func, "attr", getattr(node.func, "id", ""))
            if called in ("import_module", "__import__"):
                yield 0, str(node.args[0].value)


def _resolve(root: Path, name: str, skip: Sequence[Path]) -> Iterator[Path]:
    parts = [part for part in name.split(".") if part.isidentifier()]
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        package = path / "__init__.py"
        if package.is_file() and (depth == len(parts) or package not in skip):
            yield package
        elif (module := path.with_suffix(".py")).is_file():
            yield module
