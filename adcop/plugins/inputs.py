"""The inputs of a user's code: the files, folders and environment variables that it has read.

An input is named by its kind and its place, as in "file /home/me/rules.py". Its state is a digest
or a word, which `state_of` finds again to see whether the input has changed.
"""

import hashlib
import os
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from adcop.building.toolchain import ROOT

Inputs = dict[str, str]  # From each input's name to its state.

FILE = "file"  # Its contents.
PROJECT_FILE = "project"  # A module of the project's packages, by its path from their root.
EXISTS = "path"  # Only whether there is anything at the path.
LISTING = "folder"  # The names in it.
LINK = "link"  # Where a symbolic link leads.
VARIABLE = "variable"  # An environment variable.
PACKAGE = "package"  # All files of an installed package.
UNTRACKED = "untracked"  # Its "place" is a phrase that tells the user what cannot be followed.
# A worker's copy of the files has links of its own, and output may appear in a listed folder.
MAY_DIFFER = (LISTING, LINK)
ABSENT, PRESENT = "absent", "present"
_SMALL_BYTES = 2**20


def input_name(kind: str, place: str) -> str:
    return f"{kind} {place}"


def kind_and_place(name: str) -> tuple[str, str]:
    kind, _, place = name.partition(" ")
    return kind, place


def places_of(inputs: Inputs, kind: str) -> list[str]:
    pairs = map(kind_and_place, inputs)
    return [place for each, place in pairs if each == kind]


def state_of(name: str) -> str:
    kind, place = kind_and_place(name)
    try:
        if kind == FILE:
            return _file_state(Path(place))
        if kind == PROJECT_FILE:
            return _file_state(ROOT / place)
        if kind == EXISTS:
            return PRESENT if Path(place).exists() else ABSENT
        if kind == LISTING:
            names = sorted({entry.name for entry in Path(place).iterdir()} - {"__pycache__"})
            return _digest(ascii(names).encode())
        if kind == LINK:
            return _digest(os.fsencode(Path(place).readlink()))
        if kind == VARIABLE:
            return _digest(os.fsencode(os.environ[place])) if place in os.environ else ABSENT
        if kind == PACKAGE:
            return _package_state(place)
    except (OSError, ValueError, ImportError):
        return ABSENT
    return ""


def exists(place: str) -> bool:
    return state_of(input_name(EXISTS, place)) == PRESENT


def are_unchanged(inputs: Inputs) -> bool:
    return all(state_of(name) == state for name, state in inputs.items())


def contents_state(path: Path, contents: bytes) -> str:
    """Line endings mean nothing in source code, and Git may change them."""
    is_source = path.suffix in (".py", ".pxd", ".pyx", ".h")
    return _digest(contents.replace(b"\r\n", b"\n") if is_source else contents)


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:32]


def _file_state(path: Path) -> str:
    if not path.is_file():  # Reading a pipe would take its contents from the solver.
        return ABSENT
    status = path.stat()
    if status.st_size <= _SMALL_BYTES:
        return contents_state(path, path.read_bytes())
    return _large_file_state(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=256)
def _large_file_state(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _package_state(name: str) -> str:
    if (spec := find_spec(name)) is None:
        return ABSENT
    files = {name: Path(spec.origin)} if spec.origin else {}
    for folder in map(Path, spec.submodule_search_locations or ()):
        found = (file for file in folder.rglob("*") if "__pycache__" not in file.parts)
        files |= {file.relative_to(folder).as_posix(): file for file in found}
    return _digest(ascii([(key, _file_state(files[key])) for key in sorted(files)]).encode())
