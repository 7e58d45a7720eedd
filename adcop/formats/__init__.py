"""Instance files. A file's format is told from its content, never from its name."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from adcop.errors import InputError, unknown
from adcop.formats.pydcop import read_pydcop
from adcop.formats.text import read_text
from adcop.formats.xcsp import read_xcsp
from adcop.formats.xcsp_writer import DIALECTS, xcsp_text
from adcop.problem import Problem

__all__ = ["read_problem", "write_problem"]

Notify = Callable[[str], None] | None


def read_problem(path: str | Path, notify: Notify = None) -> Problem:
    """Read a file, or raise an InputError that names it. `notify` is told what was assumed."""
    with _about(path, notify) as notices:
        text = read_text(Path(path), notices)
        return read_xcsp(text, notices) if text.lstrip().startswith("<") else read_pydcop(text)


def write_problem(
    problem: Problem, path: str | Path, dialect: str = "adcop", notify: Notify = None
) -> None:
    """Write XCSP: `adcop` for the paper's authors' DCOPSolver, or `frodo`."""
    if dialect not in DIALECTS:
        raise unknown("dialect", dialect, DIALECTS)
    with _about(path, notify) as notices:
        text = xcsp_text(problem, dialect, Path(path).stem, notices)
        Path(path).write_text(text, encoding="utf-8")


@contextmanager
def _about(path: str | Path, notify: Notify) -> Iterator[list[str]]:
    notices: list[str] = []
    try:
        yield notices
    except InputError as error:
        raise InputError("; also: ".join([f"{path}: {error}", *notices])) from None
    for notice in notices:
        (notify or logging.getLogger("adcop").warning)(f"{path}: {notice}")
