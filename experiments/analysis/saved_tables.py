"""Read a table however a spreadsheet, pandas or R has saved it, or `cat` has joined several."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from adcop import InputError
from adcop.formats.text import decode

SEPARATORS = ",;\t|"
LINES_BEFORE_THE_HEADER = 50
NOTHING = ("NA", "N/A", "#N/A", "NaN", "nan", "None", "NULL", "null", "<NA>")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


def read_cells(
    path: Path, needed: Collection[str], notes: list[str], known: Collection[str] = ()
) -> pd.DataFrame:
    """Return the cells as text, by the number of their row in the file.

    A header is a row with all the `needed` names. One that comes later starts another table.
    """
    try:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        text = decode(data, notes).replace("\ufeff", "").rstrip("\x1a")
    except (OSError, EOFError, zlib.error, InputError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as CSV")
    csv.field_size_limit(2**30)
    separator = _separator(text, needed, path)
    tables: list[tuple[list[str], dict[int, list[str]]]] = []
    first, number = next(iter(needed)), 0
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        for number, row in enumerate(rows, 1):
            if first in "".join(row).lower() and set(needed) <= set(_names(row)):
                tables.append((_header(row, {*needed, *known}), {}))
            elif tables and "".join(row).strip():
                tables[-1][1][number] = row
    except csv.Error as error:
        raise InputError(f"{path}, row {number + 1}: {error}") from None
    return pd.concat([_frame(*table, path) for table in tables]).fillna("")


def _header(row: list[str], known: Collection[str]) -> list[str]:
    """A name that is not `known` keeps its capitals if it is one word.

    It does not if the known names have theirs in the same way, as when all were put in capitals.
    """
    pairs = list(zip(map(str.strip, row), _names(row), strict=True))
    styles = [
        style
        for style in (str.upper, str.title, str.capitalize)
        if all(cell == style(cell) for cell, name in pairs if name in known)
    ]

    def spelt(cell: str, name: str) -> str:
        if name in known or not (cell.isidentifier() or re.fullmatch(r"[\w./@-]+", cell)):
            return name
        return cell.lower() if any(cell == style(cell) for style in styles) else cell

    return [spelt(*pair) for pair in pairs]


def _names(row: Iterable[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in row]


def _separator(text: str, needed: Collection[str], path: Path) -> str:
    lines = text[:100_000].splitlines()[:LINES_BEFORE_THE_HEADER]
    candidates = [
        (set(needed) - set(_names(row)), separator)
        for separator in SEPARATORS
        for line in lines
        for row in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    missing, separator = min(candidates, key=lambda pair: len(pair[0]), default=(set(needed), ""))
    if len(missing) == len(needed):
        raise InputError(f"{path} is no table of runs: it has no header such as {','.join(needed)}")
    if missing:
        raise InputError(f"{path} lacks the column {next(n for n in needed if n in missing)!r}")
    return separator


def _frame(header: list[str], rows: dict[int, list[str]], path: Path) -> pd.DataFrame:
    named = [name for name in header if name]
    if twice := next((name for name in named if named.count(name) > 1), None):
        raise InputError(f"{path} has the column {twice!r} twice")
    for number, row in rows.items():
        if "".join(row[len(header) :]).strip():
            raise InputError(f"{path}, row {number}: has more cells than the header has names")
        row[len(header) :] = [""] * (len(header) - len(row))  # Empty ones may have been left off.
    cells = pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)[named]
    return cells.apply(lambda column: each_distinct(column, _bare))


def _bare(cell: str) -> str:
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def each_distinct(column: "pd.Series[str]", change: Callable[[str], object]) -> "pd.Series[Any]":
    return column.map({cell: change(cell) for cell in column.unique()})


def in_15_digits(cell: str) -> str:
    """Cut a number to what a spreadsheet keeps of it."""
    return f"{float(cell):.15g}" if _NUMBER.fullmatch(cell) else cell


def plain_number(cell: str, has_decimal_comma: bool) -> str:
    """Spell a number as Python would, without `.0`. Return any other text as it is."""
    point, group = (",", ".") if has_decimal_comma else (".", ",")
    text = cell.replace("−", "-")
    groups = f"[{group} '\u2019\u00a0\u202f]"
    if re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}({groups}[0-9]{{3}})+([{point}][0-9]*)?", text):
        text = re.sub(groups, "", text)
    digits = text.replace(point, ".").removesuffix("%").strip()
    if len(digits) > 400 or not _NUMBER.fullmatch(digits):
        return "inf" if cell.lower() in ("inf", "infinity") else cell
    number = Decimal(digits).scaleb(-2) if text.endswith("%") else Decimal(digits)
    is_whole = number == number.to_integral_value()
    return str(int(number)) if is_whole else repr(float(number))
