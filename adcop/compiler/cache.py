"""Where builds are kept. Each is named after all that went into it, so none can be stale."""

import logging
import os
import tempfile
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from adcop.building.host import c_compiler, cache_folder, sole_builder
from adcop.compiler import toolchain
from adcop.compiler.translation import Translation

INSTALLED = Path(__file__).with_name("installed")  # setup.py builds the built-in solvers here.
KEPT_BUILDS = 500
_log = logging.getLogger("adcop")


def file_name(translation: Translation) -> str:
    return translation.name + EXTENSION_SUFFIXES[0]


def library_for(translation: Translation, afresh: bool = False) -> Path:
    """Return the build, making it if need be. Processes that ask together wait for one of them."""
    if (installed := INSTALLED / file_name(translation)).exists() and not afresh:
        return installed
    library = cache_folder() / file_name(translation)
    if afresh:
        library.unlink(missing_ok=True)
    if library.exists():
        with suppress(OSError):
            os.utime(library)
        return library
    with sole_builder(library):
        if not library.exists():
            if c_compiler():
                program = translation.program
                why = " to watch its lines" if program.profile else ", which is new or has changed"
                _log.warning(f"Compiling {program.agent_class.__name__}{why}.")
            build_into(library.parent, translation)
            _prune(library.parent)
    return library


def build_into(folder: Path, translation: Translation) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        made = Path(scratch, file_name(translation))
        toolchain.build(translation.text, made)
        made.replace(folder / made.name)


def store(name: str, contents: bytes) -> None:
    """Keep a build that another machine made."""
    library = cache_folder() / Path(name).name
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            Path(scratch, library.name).write_bytes(contents)
            Path(scratch, library.name).replace(library)


def _prune(folder: Path) -> None:
    with suppress(OSError):
        builds = sorted(folder.glob("solver_*.so"), key=lambda file: -file.stat().st_mtime)
        for old in builds[KEPT_BUILDS:]:
            old.unlink()
            old.with_suffix(".lock").unlink(missing_ok=True)
