"""The files of published runs: JSON, with each curve as its differences, compressed by gzip.

LZMA would make them a fifth smaller, but some builds of Python lack it.
"""

import gzip
import json
import zlib
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from adcop import InputError
from experiments.files import write_atomically

FOLDER = Path(__file__).with_name("execution") / "published_runs"
_CURVES = ("cost_curve", "nclo_curve", "time_curve")


def published_files() -> dict[str, Path]:
    """Return each published sweep's file, by the sweep's name."""
    return {Path(file.stem).stem: file for file in FOLDER.glob("*.json.gz")}


def read_file(file: Path) -> Any:
    try:
        return json.loads(gzip.decompress(file.read_bytes()))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(
            f"{file} is damaged ({error}); reinstall, or use published=false"
        ) from None


def write_file(sweep: str, contents: dict[str, Any]) -> None:
    text = json.dumps(contents, separators=(",", ":"))
    write_atomically(FOLDER / f"{sweep}.json.gz", gzip.compress(text.encode(), mtime=0))


def row_of(fields: dict[str, Any]) -> list[Any]:
    """Return a result's fields as a file holds them."""
    return [_packed_field(name, value) for name, value in fields.items()]


def fields_of(contents: dict[str, Any], row: list[Any]) -> dict[str, Any]:
    """Undo `row_of`, for a row of a file with these contents."""
    pairs = zip(contents["fields"], row, strict=True)
    return {name: _unpacked_field(name, value) for name, value in pairs}


def _packed_field(name: str, value: Any) -> Any:
    if name == "best_curve":  # Its times, its NCLOs and its costs are a curve each.
        return [_packed(list(curve)) for curve in zip(*value, strict=True)]
    return _packed(value) if name in _CURVES else value


def _unpacked_field(name: str, value: Any) -> Any:
    if name == "best_curve":
        return list(map(list, zip(*map(_unpacked, value), strict=True)))
    return _unpacked(value) if name in _CURVES else value


def _packed(curve: list[Any]) -> str | list[Any]:
    """Only whole numbers have exact differences. Text is quick to read for runs not asked for."""
    if not curve or any(type(value) is not int for value in curve):
        return curve
    return " ".join(str(after - before) for before, after in pairwise([0, *curve]))


def _unpacked(curve: str | list[Any]) -> list[Any]:
    return list(accumulate(map(int, curve.split()))) if isinstance(curve, str) else curve
