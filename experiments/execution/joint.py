"""Join the sweeps of one `--multirun` into one table, with the keys that were varied as columns."""

import csv
import gzip
import io
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from experiments.analysis.curves import CURVES
from experiments.analysis.runs import COLUMNS, PART, VARIED
from experiments.analysis.stored import read_provenance
from experiments.execution.reporting import conclude
from experiments.execution.study_record import write_joint_record
from experiments.execution.table import save_table
from experiments.files import Folders, csv_text, is_number, locked, unescaped, write_atomically
from experiments.planning.config import Settings, folder_name
from experiments.presentation.outline import ReportOutline
from experiments.stopping import uninterrupted

Row = dict[str, str]


def join(sweeps: Sequence[Settings], folders: Folders) -> ReportOutline:
    homes = [Folders(settings.out, settings.name).results for settings in sweeps]
    tables = [_rows(home / "runs.csv") for home in homes]
    along = _key_for_the_axis(sweeps, tables)
    runs, curves = [], []
    for settings, home, table in zip(sweeps, homes, tables, strict=True):
        keys = {_column(key): value for key, value in settings.varied.items()}
        swept = {} if along is None else {"parameter": along.rpartition(".")[2]}
        runs += [
            row | _place(row, settings, along) | swept | keys | {PART: row["sweep"]}
            for row in table
        ]
        curves += [row | _place(row, settings, along) for row in _rows(home / CURVES)]
    varied = " ".join(_column(key) for key in sweeps[0].varied)
    origin = _provenance(sweeps, homes)
    for row in runs:  # A solver that has a tally in one sweep has zero where it never added to it.
        own = (name for solver, name in origin["tallies"] if solver == row["solver"])
        row |= {name: row.get(name) or "0" for name in own}
    text = _text([row | {VARIED: varied} for row in runs])
    packed = gzip.compress(_text(curves).encode(), 6, mtime=0) if curves else None
    with locked(folders.results):
        provenance = json.dumps(origin, indent=1) + "\n"
        with uninterrupted():
            save_table(folders, text, packed)
            write_joint_record(folders.results, origin["joined"])
            write_atomically(folders.results / "provenance.json", provenance)
        return conclude(folders, sweeps[0], any(settings.report for settings in sweeps))


def _column(key: str) -> str:
    return f"config.{key}" if key in COLUMNS else key


def _key_for_the_axis(sweeps: Sequence[Settings], tables: Sequence[list[Row]]) -> str | None:
    """Sweeps of one point have no curve of their own, so the first key of numbers gives one."""
    places = {(row["sweep"], row["point"]) for table in tables for row in table}
    keys = [key for key in sweeps[0].varied if all(is_number(s.varied[key]) for s in sweeps)]
    return keys[0] if keys and len(places) == 1 else None


def _place(row: Row, settings: Settings, along: str | None) -> Row:
    items = [f"{key}={value}" for key, value in settings.varied.items() if key != along]
    point = row["point"] if along is None else _as_point(settings.varied[along])
    # With another axis, it is no longer the sweep of that name, which may be one of the paper's.
    by = [] if along is None else ["by", along.rpartition(".")[2]]
    return {"sweep": folder_name([row["sweep"], *by, *items]), "point": point}


def _as_point(number: str) -> str:
    """Keep every digit, as the column `generator` does."""
    return number if number.isdecimal() else repr(float(number)).removesuffix(".0")


def _rows(file: Path) -> list[Row]:
    if not file.exists():
        return []
    data = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
    rows = csv.DictReader(io.StringIO(data.decode(), newline=""))
    return [{name: unescaped(cell) for name, cell in row.items()} for row in rows]


def _text(rows: Sequence[Row]) -> str:
    names = list({name: None for row in rows for name in row})
    return csv_text(names, ([row.get(name, "") for name in names] for row in rows))


def _provenance(sweeps: Sequence[Settings], homes: Sequence[Path]) -> dict[str, Any]:
    """The first sweep's, with the sums of all."""
    every = list(map(read_provenance, homes))
    sums = ("runs", "reused", "published", "twin_seconds", "wall_seconds")
    origin = every[0] | {key: round(sum(each[key] for each in every), 1) for key in sums}
    origin["twins"] = sum((Counter(each["twins"]) for each in every), Counter[str]())
    for key in ("added", "skipped"):
        origin[key] = list({item: None for each in every for item in each[key]})
    origin["hidden_agents"] = any(each.get("hidden_agents") for each in every)
    origin["code"] = {label: code for each in every for label, code in each["code"].items()}
    origin["tallies"] = sorted({tuple(pair) for each in every for pair in each["tallies"]})
    return origin | {"joined": [settings.name for settings in sweeps]}
