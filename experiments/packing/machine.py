"""Recognise the paths and names of the author's machine, which an archive must not give away."""

import getpass
import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

# These identify nobody, and several are everyday words in a solver.
_COMMON_NAMES = {"root", "user", "admin", "agent", "node", "runner", "test", "ubuntu", "localhost"}
_PATH = re.compile(r"""(?<![\w./~)\]])(?:~\w*|[A-Za-z]:)?(?:[/\\]+[^\s/\\'",:;)\]}]+)+""")
_INNER_PATH = re.compile(r"""(?:(?<=[\s=,;:'"])|(?<=://)|(?<=:///))(~|/[^/\s,;:'"]+)/[^\s,;:'"]+""")


@cache
def own_names() -> list[str]:
    """Return the user's login and the host's name."""
    names = [platform.node(), platform.node().partition(".")[0]]
    with suppress(KeyError, OSError):
        names.append(getpass.getuser())
    return [name for name in dict.fromkeys(names) if len(name) > 2 and name not in _COMMON_NAMES]


def _as_word(text: str) -> str:
    return rf"(?<![A-Za-z0-9]){re.escape(text)}(?![A-Za-z0-9])"


def name_in(contents: bytes) -> str | None:
    present = (name for name in own_names() if os.fsencode(name) in contents)
    return next((n for n in present if re.search(os.fsencode(_as_word(n)), contents)), None)


def path_in(contents: bytes, folders: Iterable[Path]) -> Path | None:
    for folder in (folder for folder in folders if folder.name):
        for text in {str(folder), folder.as_posix(), repr(str(folder))[1:-1]}:
            whole = os.fsencode(rf"(?<![\w.]){re.escape(text)}(?![\w-])")
            if os.fsencode(text) in contents and re.search(whole, contents):
                return folder
    return None


def is_machine_path(text: str) -> bool:
    path = Path(text)
    return len(path.parts) > 1 and (path.is_absolute() or text.startswith("~"))


def with_inner_paths(text: str, change: Callable[[str], str]) -> str:
    """Change each path within a text, as in --log=/srv/a, if this machine has its top folder."""

    def changed(found: re.Match[str]) -> str:
        is_here = found[1] == "~" or os.path.isdir(found[1])  # noqa: PTH112 (it never raises)
        return change(found[0]) if is_here else found[0]

    return _INNER_PATH.sub(changed, text)


def without_paths(text: str, folders: Iterable[Path]) -> str:
    """Cut each path in a message to its last name. Known folders may have spaces in theirs."""
    for folder in sorted((str(folder) for folder in folders if folder.name), key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(folder)}(?![\w-])", "/...", text)
    text = _PATH.sub(lambda found: ".../" + re.split(r"[/\\]", found[0])[-1], text)
    for name in own_names():
        text = re.sub(_as_word(name), "...", text)
    return text


def machine_folder_of(path: Path) -> Path:
    """Return the deepest folder on a path whose name belongs to the machine, and not to a study."""
    known = {Path.home(), Path.home().resolve(), Path(tempfile.gettempdir()).resolve()}
    return next(
        folder
        for folder in (path, *path.parents)
        if folder in known or len(folder.parts) <= 2 or folder.name in own_names()
    )
