"""Find a sweep's results, and what was written of their origin."""

import json
from pathlib import Path
from typing import Any

from adcop import InputError
from adcop.errors import unknown


def table_of(name: str | Path, out: Path) -> Path:
    """Return the runs.csv of a sweep's name under `out`, of a folder, or of itself."""
    given = Path(name).expanduser()
    for path in (out.expanduser() / "results" / name / "runs.csv", given / "runs.csv", given):
        if path.is_file():
            return path
    stored = sorted(path.parent.name for path in out.expanduser().glob("results/*/runs.csv"))
    raise unknown(f"results in {out / 'results'}:", str(name), stored)


def read_provenance(folder: Path) -> dict[str, Any]:
    path = folder / "provenance.json"
    try:
        origin = json.loads(path.read_bytes()) if path.exists() else {}
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(origin, dict):
        raise InputError(f"{path} is damaged: it is not a JSON object")
    return origin
