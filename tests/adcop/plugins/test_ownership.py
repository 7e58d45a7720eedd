"""Python's own modules are never taken for a user's, wherever a system keeps them."""

import os
import subprocess
import sys
from pathlib import Path

from helpers import ROOT

from adcop.system import library_folders


def test_the_compiled_modules_of_python_for_windows(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "base_exec_prefix", str(tmp_path))
    folders = library_folders()
    assert any(map((tmp_path / "DLLs/_ctypes.pyd").is_relative_to, folders))
    assert not any(map((tmp_path / "mine.py").is_relative_to, folders))


def test_a_python_that_is_reached_through_a_link(tmp_path):
    (link := tmp_path / "python").symlink_to(sys.base_prefix)
    program = "from adcop.plugins.ownership import *; print(*users_search_path(), sep='\\n')"
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHOME": str(link), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=True,
    )
    entries = {Path(entry) for entry in done.stdout.splitlines()}
    assert {entry for entry in entries if entry.exists()} == {tmp_path.resolve(), ROOT.resolve()}
