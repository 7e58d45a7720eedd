"""Instance files. A file is read by its content, whatever its name."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from adcop.errors import InputError, unknown, within_memory
from adcop.formats.foreign import UAI, foreign_format, refusal_of
from adcop.formats.pydcop_file import read_pydcop
from adcop.formats.pydcop_writer import pydcop_text
from adcop.formats.python_settings import room_for_calls
from adcop.formats.text import read_text
from adcop.formats.wcsp import HEADER, read_wcsp, wcsp_text
from adcop.formats.xcsp import read_xcsp
from adcop.formats.xcsp_writer import DIALECTS, xcsp_text
from adcop.model.problem import Problem

__all__ = ["read_problem", "write_problem"]

# Each with the ending of its files.
FORMATS = dict.fromkeys(DIALECTS, ".xml") | {"wcsp": ".wcsp", "pydcop": ".yaml"}
_BY_ENDING = {".wcsp": "wcsp", ".yaml": "pydcop", ".yml": "pydcop"}

Notify = Callable[[str], None] | None


def read_problem(path: str | Path, notify: Notify = None) -> Problem:
    """Read a file, or raise an InputError that names it. `notify` is told what was assumed."""
    with _about(path, notify) as notices, room_for_calls():
        return within_memory(
            lambda: _read(Path(path), notices), f"{path}: out of memory while reading it"
        )


def _read(path: Path, notices: list[str]) -> Problem:
    text = read_text(path, notices)
    if text.lstrip().startswith("<"):
        return read_xcsp(text, notices)
    is_wcsp = HEADER.match(text) and not UAI.match(text)
    try:
        return (read_wcsp if is_wcsp else read_pydcop)(text, notices)
    except InputError:
        if name := foreign_format(text, path.suffixes):
            raise refusal_of(name) from None
        raise


def write_problem(
    problem: Problem, path: str | Path, dialect: str | None = None, notify: Notify = None
) -> None:
    """Write one of FORMATS. By default it is `adcop`, unless the name ends in .wcsp or .yaml."""
    if dialect is None:
        dialect = _BY_ENDING.get(Path(path).suffix.lower(), "adcop")
    if dialect not in FORMATS:
        raise unknown("dialect", dialect, FORMATS)
    with _about(path, notify) as notices:
        if dialect == "wcsp":
            text = wcsp_text(problem, Path(path).stem, notices)
        elif dialect == "pydcop":
            text = pydcop_text(problem, Path(path).stem, notices)
        else:
            text = xcsp_text(problem, dialect, Path(path).stem, notices)
        if problem.hidden:
            notices.append("constraints over three or more variables are written as hidden agents")
        if problem.rounding:
            notices.append(f"its costs are the rounded ones, within {problem.tolerance:g} in all")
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
