"""All that differs between Windows and other systems."""

import shlex
import sys
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"


def split_command(command: str) -> list[str]:
    if IS_WINDOWS:  # Its paths have backslashes, which are no escapes.
        return [word.strip('"') for word in shlex.split(command, posix=False)]
    return shlex.split(command)


def link_flags() -> list[str]:
    """Return how a C compiler makes an extension module."""
    if IS_WINDOWS:
        python = f"-lpython{sys.version_info.major}{sys.version_info.minor}"
        return ["-shared", "-DMS_WIN64", f"-L{Path(sys.base_prefix, 'libs')}", python]
    is_mac = sys.platform == "darwin"
    return ["-bundle", "-undefined", "dynamic_lookup"] if is_mac else ["-shared"]
