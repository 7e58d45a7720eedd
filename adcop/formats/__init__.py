"""Instance files. A file's format is told from its content, never from its name."""

import logging
from collections.abc import Callable
from pathlib import Path

from adcop.errors import InputError
from adcop.formats.text import read_text
from adcop.formats.xcsp import read_xcsp
from adcop.problem import Problem

__all__ = ["read_problem"]


def read_problem(path: str | Path, notify: Callable[[str], None] | None = None) -> Problem:
    """Read a file, or raise an InputError that names it. `notify` is told what was assumed."""
    notices: list[str] = []
    try:
        text = read_text(Path(path), notices)
        problem = read_xcsp(text, notices)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for notice in notices:
        (notify or logging.getLogger("adcop").warning)(f"{path}: {notice}")
    return problem
