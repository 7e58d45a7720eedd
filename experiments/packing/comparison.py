"""Compare the rows of a packed table with those of the same runs, made again."""

import csv
import gzip
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from enum import StrEnum
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from adcop import InputError, Status
from adcop.result import NOT_AUDITED, PROVED, SENT
from experiments.analysis.curves import CURVES, UNDER_LATENCY
from experiments.analysis.repetitions import PLACE, REPETITION
from experiments.analysis.runs import COLUMNS, PUBLISHED, REQUIRED
from experiments.files import unescaped

Row = dict[str, str]
CURVE = "(curve)"  # A column that holds a digest of the run's curves.
_TIMES = "(times)"  # The same for their simulated times, if the table has any.
_OF_A_ROUND = ("round", "cost", "nclo")
_NO_COUNTS = {*PLACE, "seconds", "compiled", "source", "detail"}
_NO_COUNTS |= {"parameter", "generator", "options", "options_in_effect"}
_OF_THE_AUDIT = {"exposed_entries", "privacy_exposure"}
_OF_THE_REFEREE = {"referee", "referee_cost"}
_MEMORY_FAULTS = ("max_memory_mb", "for want of memory", "MemoryError", "out of memory")


class Place(NamedTuple):
    sweep: str
    point: str
    instance: str
    solver: str
    repetition: int


class Agreement(StrEnum):
    AGREE = "agree"
    DIFFER = "differ"
    INCOMPARABLE = "incomparable"


class Finding(NamedTuple):
    agreement: Agreement
    reason: str = ""


def _rows(path: Path, needed: Collection[str]) -> Iterator[Row]:
    name = f"{path.parent.name}/{path.name}"
    try:
        opener: Any = gzip.open if path.suffix == ".gz" else open
        with opener(path, "rt", encoding="utf-8", newline="") as file:
            header = next(lines := csv.reader(file), [])
            if missing := [column for column in needed if column not in header]:
                raise csv.Error(f"it has no column {missing[0]}")
            if len(set(header)) < len(header):
                raise csv.Error("it has a column twice")
            for cells in lines:
                if len(cells) != len(header):
                    raise csv.Error(f"line {lines.line_num} has the wrong number of cells")
                yield dict(zip(header, cells, strict=True))
    except (csv.Error, UnicodeError, FileNotFoundError) as error:
        raise InputError(f"{name} is damaged: {error}") from None


def _curve_rows(folder: Path) -> Iterator[Row]:
    if (folder / CURVES).exists():
        yield from _rows(folder / CURVES, [*PLACE, *_OF_A_ROUND])


def read_table(folder: Path, is_repeated: bool) -> dict[Place, Row]:
    """Cells stay text, so that no digit is lost."""

    def place_of(row: Row) -> Place:
        number = row.get(REPETITION, "") if is_repeated else "0"
        if not number.isdecimal() or len(number) > 9:
            raise InputError(f"{folder.name} is damaged: {number[:20]!r} is no repetition")
        sweep, point, instance, solver = (unescaped(row[name]) for name in PLACE)
        return Place(sweep, point, instance, solver, int(number))

    table: dict[Place, Row] = {}
    for row in _rows(folder / "runs.csv", REQUIRED):
        if table.setdefault(place_of(row), row) is not row:
            raise InputError(f"{folder.name}/runs.csv is damaged: it has a run twice")
    curves: dict[Place, Any] = defaultdict(hashlib.sha256)
    times: dict[Place, Any] = defaultdict(hashlib.sha256)
    for row in _curve_rows(folder):
        if row.get("time"):
            times[place_of(row)].update(repr([row.get(name) for name in UNDER_LATENCY]).encode())
        curves[place_of(row)].update(repr([row[name] for name in _OF_A_ROUND]).encode())
    for place, row in table.items():
        row[CURVE] = curves[place].hexdigest() if place in curves else ""
        if times:
            row[_TIMES] = times[place].hexdigest() if place in times else ""
    return table


def cut_by(row: Row) -> str:
    """Name what stopped a run, if it would stop the run elsewhere on another machine."""
    if row["status"] == Status.TIMEOUT:
        return "a timeout"
    is_fault = row["status"] in (Status.ERROR, Status.MEMORY_LIMIT)
    if is_fault and any(words in row["detail"] for words in _MEMORY_FAULTS):
        return "a memory fault"
    return ""


def compare(old: Row, new: Row, tallies: Collection[str]) -> Finding:
    if cause := cut_by(new):
        return Finding(Agreement.INCOMPARABLE, f"{cause} stopped the new run")
    if new["status"] == Status.ERROR:
        if old["status"] == Status.ERROR:
            return Finding(Agreement.INCOMPARABLE, "the run failed both times")
        return Finding(Agreement.DIFFER, f"it was {old['status']}, and now fails: {new['detail']}")
    # A later release may have columns that the author's lacked.
    skipped = _NO_COUNTS | ({*COLUMNS, _TIMES} - old.keys())
    left_out = []
    if old.get("referee") and not (old["referee"] in PROVED and new["referee"] in PROVED):
        skipped |= _OF_THE_REFEREE
        left_out.append("the referee's proof")
    details = (old["detail"], new["detail"])
    if any(text.startswith(NOT_AUDITED) and "timeout" in text for text in details):
        skipped |= _OF_THE_AUDIT
        left_out.append("the audit")
    if old.get("source") == PUBLISHED:  # Such a run may ship without its curve.
        skipped |= {name for name in (CURVE, _TIMES, "rounds") if not old.get(name)}
    differences = []
    for name in (name for name in old | new if name not in skipped):
        # A table has a column for a kind of message or a tally only if one of its runs has any.
        default = "0" if name.startswith(SENT) or name in (*tallies, REPETITION) else ""
        before, after = (row.get(name) or default for row in (old, new))
        if before != after and name == CURVE:
            differences.append("the curve has changed")
        elif before != after and name == _TIMES:
            differences.append("the curve's times have changed")
        elif before != after:
            differences.append(f"{name} was {before or 'empty'}, and is now {after or 'empty'}")
    if differences:
        return Finding(Agreement.DIFFER, "; ".join(differences))
    return Finding(Agreement.AGREE, " and ".join(left_out))


def joint_fault(joint: Path, members: list[Path]) -> str:
    """Say so if the table of a multirun is not the tables of its sweeps, one after another."""
    tables = chain.from_iterable(_rows(member / "runs.csv", REQUIRED) for member in members)
    curves = chain.from_iterable(map(_curve_rows, members))
    pairs = chain(
        zip_longest(_rows(joint / "runs.csv", REQUIRED), tables),
        zip_longest(_curve_rows(joint), curves),
    )
    counted = ["instance", "solver"]
    for joined, own in pairs:
        names = [*counted, *(own.keys() - _NO_COUNTS)] if own else []
        # The joint table has zero for a tally that one of its sweeps never added to.
        if not (joined and own) or any((joined.get(n) or "0") != (own[n] or "0") for n in names):
            return (
                f"the joint table {joint.name} does not have the rows of the sweeps that it joins"
            )
    return ""
