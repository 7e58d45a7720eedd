"""How a C compiler is called."""

import shlex
import sys
from pathlib import Path

from adcop.system.host import IS_WINDOWS


def split_command(command: str) -> list[str]:
    if IS_WINDOWS:  # Its paths have backslashes, which are no escapes.
        return [word.strip('"') for word in shlex.split(command, posix=False)]
    return shlex.split(command)


def link_flags() -> list[str]:
    """Return how a C compiler makes an extension module."""
    if IS_WINDOWS:
        python = f"-lpython{sys.version_info.major}{sys.version_info.minor}"
        # The DLL itself comes first, since an older MinGW cannot read Microsoft's import library.
        places = [f"-L{Path(sys.base_prefix, folder)}" for folder in ("", "libs")]
        return ["-shared", "-static-libgcc", "-DMS_WIN64", *places, python]
    is_mac = sys.platform == "darwin"
    return ["-bundle", "-undefined", "dynamic_lookup"] if is_mac else ["-shared"]
