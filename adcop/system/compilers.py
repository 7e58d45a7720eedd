"""How a C compiler is called, and where its libraries can run."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from adcop.system.host import IS_WINDOWS

_APPLE_STUBS = ("cc", "c99", "gcc", "clang", "c++", "g++", "clang++", "llvm-gcc", "xcrun", "git")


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
    # Zig ignores a Mac's usual `-bundle`. Python loads a dynamic library just as well.
    return ["-shared", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]


def is_apple_stub(program: str) -> bool:
    """Whether running this would only open a Mac's dialog that offers the developer tools."""
    if not (found := shutil.which(program)):
        return False
    path = Path(found).resolve()
    selector = path.with_name("xcode-select")  # It lies beside the stubs, and opens no dialog.
    if path.name not in _APPLE_STUBS or not selector.exists():
        return False
    with suppress(OSError):
        tools = subprocess.run([selector, "-p"], stdin=subprocess.DEVNULL, capture_output=True)
        return tools.returncode != 0 or not Path(os.fsdecode(tools.stdout.strip())).is_dir()
    return False


def forbids_programs(folder: Path) -> bool:
    """Whether a folder's disk is known to be mounted `noexec`."""
    if sys.platform == "linux":
        with suppress(OSError):
            return bool(os.statvfs(folder).f_flag & os.ST_NOEXEC)
    return False


def processor_features() -> list[str]:
    """List this processor's instruction sets. Where those are unknown, name the machine."""
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        for line in lines:
            key, _, value = line.partition(":")
            if key.strip() in ("flags", "Features"):
                return sorted(value.split())
    return [platform.node()]
