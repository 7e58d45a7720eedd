"""Which system this is, and where it keeps Python."""

import sys
import sysconfig
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"
# Apple's libraries, such as the Accelerate that NumPy calls, can crash in a forked process.
IS_FORK_SAFE = sys.platform not in ("win32", "darwin")


def library_folders() -> set[Path]:
    """Return the folders of Python's own modules and of installed packages."""
    base = {"platbase": sys.base_exec_prefix}  # A virtual environment has no standard modules.
    folders = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
    folders.add(Path(sysconfig.get_path("platstdlib", vars=base)))
    folders.add(Path(sys.base_exec_prefix, "DLLs"))  # Windows has the compiled ones there.
    # Homebrew and many clusters reach Python through a link, and a file may have either name.
    return folders | {folder.resolve() for folder in folders}
