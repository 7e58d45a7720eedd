"""Compile the simulator on first use, if there was no C compiler when it was installed."""

import hashlib
import logging
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from adcop.building.builds import ROOT, simulator_sources, source_digest
from adcop.building.host import c_compiler, cache_folder, setuptools_environment, sole_builder

_SCRIPT = """
import os, runpy, sys
from setuptools import setup
builds = runpy.run_path(sys.argv[1])
options = ["-q", "build_ext", "--build-lib", ".", "--parallel", str(os.cpu_count() or 1)]
extensions = builds["simulator_extensions"]()
setup(name="simulator", py_modules=[], ext_modules=extensions, script_args=options)
"""


def late_build() -> Path | None:
    """Return the folder of the simulator's compiled modules, or None if they cannot be made."""
    sources = simulator_sources()
    digest = hashlib.sha256(repr([*map(source_digest, sources), EXTENSION_SUFFIXES[0]]).encode())
    folder = cache_folder() / f"simulator_{digest.hexdigest()[:24]}"
    if not folder.exists() and c_compiler():
        with sole_builder(folder), tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            if not folder.exists() and _compiler_works(scratch):
                logging.getLogger("adcop").warning("Compiling the simulator. This happens once.")
                _run(scratch, sys.executable, "-c", _SCRIPT, str(ROOT / "adcop/building/builds.py"))
                if len(list(Path(scratch).glob("adcop/**/*.*"))) == len(sources):
                    with suppress(OSError):
                        Path(scratch, "adcop").rename(folder)
    return folder if folder.exists() else None


def _compiler_works(scratch: str) -> bool:
    Path(scratch, "probe.c").write_text("#include <Python.h>\n")
    headers = f"-I{sysconfig.get_path('include')}"
    return _run(scratch, *(c_compiler() or []), headers, "-c", "probe.c")


def _run(folder: str, *command: str) -> bool:
    done = subprocess.run(command, cwd=folder, env=setuptools_environment(), capture_output=True)
    return done.returncode == 0
