"""Write output so that a reader sees the old file or the new one, never a part."""

import csv
import io
import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from adcop import InputError
from experiments.locks import locked as locked
from experiments.locks import require_still_held

FOLDER = "folder"  # The parameter of a sweep over files, whose points are then subfolders.
# A spreadsheet would run a cell that begins with one of these. The quote is the escape itself.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_LISTING = ".generated"

csv.field_size_limit(2**30)  # For every reader of a table. An error or a parameter can be long.


@dataclass(frozen=True)
class Folders:
    out: Path
    name: str

    @property
    def results(self) -> Path:
        return self.out / "results" / self.name

    @property
    def plots(self) -> Path:
        return self.out / "plots" / self.name


def require_writable(folder: Path, *files: str) -> None:
    """Refuse a folder that could not be made or written, or that has a folder for a file."""
    try:
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b" ")
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another out="
        ) from None
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder")


def write_atomically(path: Path, content: str | bytes) -> None:
    require_still_held()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.unlink(missing_ok=True)  # A paused command may still have it open.
        with partial.open("xb") as file:
            file.write(
                content.encode(errors="backslashreplace") if isinstance(content, str) else content
            )
            file.flush()
            os.fsync(file.fileno())
        require_still_held()
        partial.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)


def replace_outputs(folder: Path, files: dict[str, str | bytes]) -> None:
    """Write files, and remove those that the last call for this folder wrote and this one lacks."""
    before = listed_outputs(folder)
    _write_listing(folder, {*before, *files})  # Even an interrupted call leaves no file unlisted.
    # First, since on a disk that ignores case an old name may lead to a new file.
    for name in set(before) - set(files):
        if (old := folder / name).is_file() and old.resolve().is_relative_to(folder.resolve()):
            old.unlink()
    for name, content in files.items():
        write_atomically(folder / name, content)
    _write_listing(folder, files)


def listed_outputs(folder: Path) -> list[str]:
    """Return the names of the files that `replace_outputs` has written in a folder."""
    listing = folder / _LISTING
    return listing.read_text("utf-8", "replace").splitlines() if listing.is_file() else []


def _write_listing(folder: Path, names: Iterable[str]) -> None:
    write_atomically(folder / _LISTING, "".join(f"{name}\n" for name in sorted(names)))


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and not is_number(value):
        value = f"'{value}"
    return value.replace("\r", "\\r") if isinstance(value, str) else value


def is_number(text: str) -> bool:
    try:
        return abs(float(text)) < float("inf")
    except ValueError:
        return False


def unescaped(cell: str) -> str:
    return cell.removeprefix("'")
