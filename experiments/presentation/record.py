"""A record of what a report was drawn from, which tells whether its files are still right.

Any doubt counts as a change: drawing again costs seconds, and a stale figure is a wrong result.
"""

import hashlib
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

from experiments.analysis.curves import CURVES
from experiments.cli import say
from experiments.files import Folders, listed_outputs, replace_outputs, write_atomically

RECORD = ".report.json"
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("experiments", "adcop", "generators")
_LIBRARIES = ["matplotlib", "fonttools", "kiwisolver", "pillow", "jinja2", "PyYAML"]
_LIBRARIES += ["numpy", "pandas", "scipy"]
# What the page's results take from the provenance. The rest tells of the command that drew it.
_OF_THE_ORIGIN = ("hidden_agents", "added", "skipped", "twins")
_TABLES = ("summary.*", "comparison.*", "claims.*", "table_1.*")
_END_OF_THE_TITLE = b": ADCOP benchmark report</title>"


class _Record(NamedTuple):
    """All but `findings` are digests."""

    table: str
    drawing: str
    outputs: str
    findings: str


def table_digest(text: bytes, curves: bytes | None) -> str:
    return _digest([text, curves or b""])


def stored_table_digest(folder: Path) -> str:
    curves = (folder / CURVES).read_bytes() if (folder / CURVES).exists() else None
    return table_digest((folder / "runs.csv").read_bytes(), curves)


def drawing_digest(name: str, statistic: str, baseline: str | None, origin: dict[str, Any]) -> str:
    """Cover all that a report depends on besides its table."""
    choices = [name, statistic, baseline, *map(origin.get, _OF_THE_ORIGIN)]
    versions = [sys.version, *map(_version, _LIBRARIES)]
    return _digest([json.dumps([choices, versions, _code_digest()], sort_keys=True).encode()])


def write_record(folders: Folders, table: str, drawing: str, findings: str) -> None:
    record = _Record(table, drawing, _outputs_digest(folders, findings), findings)
    write_atomically(folders.results / RECORD, json.dumps(record._asdict(), indent=1) + "\n")


def current_findings(folders: Folders, drawing: str) -> str | None:
    """Return the report's findings, or None if the report must be drawn again."""
    record = _intact_record(folders, stored_table_digest(folders.results))
    return record.findings if record and record.drawing == drawing else None


def remove_other_report(folders: Folders, table: str) -> None:
    """Remove the report, unless it is known to be of the table that has this digest."""
    if _intact_record(folders, table):
        return
    (folders.results / RECORD).unlink(missing_ok=True)
    for folder in (folders.results, folders.plots):
        if listed_outputs(folder):
            replace_outputs(folder, {})
    page = folders.plots / "index.html"  # A copy, as in a git checkout, is on no list.
    if page.is_file() and _END_OF_THE_TITLE in page.read_bytes():
        page.unlink()


def note_unlisted_files(folders: Folders) -> None:
    """Name what looks like a report's files, but may be the user's own and so is not removed."""
    for folder, patterns in ((folders.results, _TABLES), (folders.plots, ("*.png", "*.pdf"))):
        found = {path.name for pattern in patterns for path in folder.glob(pattern)}
        if others := sorted(found - set(listed_outputs(folder))):
            say(f"Note: {folder} has files that may be of an earlier table, such as {others[0]}.")


def _intact_record(folders: Folders, table: str) -> _Record | None:
    """Return the record, if it is of this table and every file is as the report wrote it."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        record = _Record(**json.loads((folders.results / RECORD).read_bytes()))
        if record.table == table and record.outputs == _outputs_digest(folders, record.findings):
            return record
    return None


def _outputs_digest(folders: Folders, findings: str) -> str:
    parts = [json.dumps(findings)]
    for folder in (folders.results, folders.plots):
        parts.append(_files_digest(folder, listed_outputs(folder)))
    return _digest(map(str.encode, parts))


@cache  # A process goes on drawing with the code that it has loaded, whatever is edited later.
def _code_digest() -> str:
    """Whole packages count, so that no list of modules has to be kept up to date."""
    files = [file for package in _PACKAGES for file in (_ROOT / package).rglob("*.*")]
    sources = [file for file in files if file.suffix in (".py", ".jinja") and file.is_file()]
    return _files_digest(_ROOT, sorted(file.relative_to(_ROOT).as_posix() for file in sources))


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None


def _files_digest(folder: Path, names: Iterable[str]) -> str:
    pairs = ((ascii(name).encode(), (folder / name).read_bytes()) for name in names)
    return _digest(part for pair in pairs for part in pair)


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
