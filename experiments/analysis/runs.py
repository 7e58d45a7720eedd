"""runs.csv: one row for each run, and all that the figures are drawn from."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adcop import InputError, Status
from adcop.formats.text import composed
from adcop.result import FINISHED, SENT
from experiments.analysis import costs
from experiments.analysis.coherence import lookalikes, require_coherent, settings_in
from experiments.analysis.costs import INSTANCE as INSTANCE
from experiments.analysis.costs import faults as faults
from experiments.analysis.curves import CURVE_COLUMNS, CURVES, with_curves, with_our_names
from experiments.analysis.published_curves import with_published_curves
from experiments.analysis.repetitions import PLACE, repetitions_of
from experiments.analysis.saved_tables import (
    NOTHING,
    each_distinct,
    in_15_digits,
    plain_number,
    read_cells,
)
from experiments.cli import say
from experiments.files import FOLDER, is_number, unescaped
from experiments.plurals import counted

COUNTS = ["messages", "nclo", "nclo_inference", "nclo_search", "util_entries", "traffic_bytes"]
NUMBERS = [*COUNTS, "privacy_loss", "revealed_entries", "induced_width", "seconds"]
RESULT = ["status", "cost", *NUMBERS, "compiled", "detail"]
SETTING = ["parameter", "generator", "options"]
REQUIRED = [*PLACE, *RESULT, *SETTING]
# These may be empty, and a table of format 1 lacks them.
OPTIONAL_RESULT = ["nclo_paper", "exposed_entries", "privacy_exposure"]
OPTIONAL = [*OPTIONAL_RESULT, "zero_entries"]
ANSWER = ["largest_table", "lower_bound", "best_cost", "rounds", "objective"]
COLUMNS = [*REQUIRED, *OPTIONAL, "source", *ANSWER, "referee", "referee_cost", "tolerance"]
COLUMNS += ["simulated_time", "options_in_effect", "messages_between_owners", "private_entry_count"]
# These stay text, so that no digit is lost.
COSTS = ["cost", "lower_bound", "best_cost", "referee_cost"]
# Of a row that averages repetitions: its runs, and the columns in which all had whole numbers.
MEMBERS, WHOLE = "(members)", "(whole)"
TARGET = "(target)"  # Marks a table whose metrics of a target are ours, and not a user's own.
# A saved DataFrame has these too.
_DERIVED = ["finished", "gap", *CURVE_COLUMNS, MEMBERS, WHOLE, TARGET]
AMOUNTS = [*NUMBERS, *OPTIONAL, "largest_table", "rounds", "tolerance", "simulated_time"]
AMOUNTS += ["messages_between_owners", "private_entry_count"]
_FRACTIONS = ("privacy_loss", "privacy_exposure", "seconds", "tolerance", "simulated_time")
_UNFOLLOWED = ["privacy_loss", "revealed_entries"]  # Both are empty if arrays hid the entries.
PUBLISHED, RUN = "published", "run"
# In a table of a multirun: each run's sweep as it was named, and the columns that tell them apart.
PART, VARIED = "part", "varied"


def read_runs(path: Path) -> pd.DataFrame:
    """Return the table, with `finished`, `gap` and any curves added. Names and costs stay text."""
    runs = read_without_curves(path)
    if not path.with_name(CURVES).exists():
        return with_published_curves(runs, path.absolute().parent.name)
    return with_curves(runs, path.with_name(CURVES))


def read_without_curves(path: Path) -> pd.DataFrame:
    notes: list[str] = []
    cells = read_cells(path, REQUIRED, notes, [*COLUMNS, *_DERIVED])
    runs = with_our_names(cells).drop(columns=_DERIVED, errors="ignore")
    for name in {*INSTANCE, "solver", "detail", *SETTING}:
        runs[name] = each_distinct(runs[name], unescaped)
    runs = _checked(runs, str(path), notes)
    for note in notes:
        say(f"Note: {path} {note}.")
    return runs


def from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a user's DataFrame of runs as `read_runs` would give it."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"runs must be a DataFrame, as from read_runs, not {type(frame).__name__}")
    if frame.columns.has_duplicates:
        raise InputError(
            f"runs has the column {frame.columns[frame.columns.duplicated()][0]!r} twice"
        )

    def text(cell: object) -> str:
        if cell is None or cell is pd.NA or cell != cell:
            return ""
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    frame = with_our_names(frame)
    known = frame[[name for name in COLUMNS if name in frame]].reset_index(drop=True)
    carried: dict[str, Any] = {
        name: frame[name].to_numpy() for name in ["gap", *CURVE_COLUMNS] if name in frame
    }
    if "cost_curve" in frame:
        carried |= {name: None for name in CURVE_COLUMNS if name not in frame}
    for name in own_columns(frame):
        column, is_numeric = frame[name], pd.api.types.is_numeric_dtype(frame[name])
        carried[name] = (
            column.to_numpy(float, na_value=np.nan) if is_numeric else [*map(text, column)]
        )
    return _checked(known.astype(object).map(text).assign(**carried), "the DataFrame", [])


def own_columns(runs: pd.DataFrame) -> list[str]:
    """List the columns that not every table has: measures, kinds of message, and a user's own."""
    others = [name for name in runs if name not in (*COLUMNS, *_DERIVED) and isinstance(name, str)]
    return [name for name in others if not name.lower().startswith("unnamed:")]


def keys_of(runs: pd.DataFrame) -> list[str]:
    """List the columns that hold the keys of a multirun."""
    listed = set(map(str, runs[VARIED])) if VARIED in runs and PART in runs else set()
    return [key for key in dict.fromkeys(" ".join(sorted(listed)).split()) if key in runs]


def with_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """For a user's own sums: turn each column of text that holds only numbers into numbers."""
    table = table.copy()
    for name in {"point", "instance", *COSTS} & set(table):
        if pd.api.types.is_numeric_dtype(table[name]):
            continue
        numbers = pd.to_numeric(table[name], errors="coerce")
        is_file = name == "instance" and (table.generator == "").any()
        if not is_file and (numbers.notna() | (table[name] == "")).all():
            # Not the parser's, whose last digit may be off.
            floats = table[name].replace("", "nan").map(float)
            table[name] = floats if numbers.dtype.kind == "f" else numbers
    if "compiled" in table:
        table["compiled"] = table.compiled.str.lower() == "true"
    return table


def _checked(runs: pd.DataFrame, path: str, notes: list[str]) -> pd.DataFrame:
    """Turn cells of text into runs. The index numbers the rows, for any refusal."""
    if missing := [name for name in REQUIRED if name not in runs]:
        raise InputError(f"{path} lacks the column {missing[0]!r}")
    if runs.empty:
        raise InputError(f"{path} has no runs")
    runs = runs.assign(**{name: "" for name in COLUMNS if name not in runs})
    runs = _in_one_spelling(runs)
    _respell(runs, notes)
    wrong = {name: runs[name] == "" for name in [*INSTANCE, "solver", *NUMBERS]}
    for name in _UNFOLLOWED:
        wrong[name] &= (runs[_UNFOLLOWED] != "").any(axis=1)
    wrong["status"] = ~runs.status.isin(list(Status))
    wrong["objective"] = ~runs.objective.isin(["", "min", "max"])
    for name in [*COSTS, *AMOUNTS]:
        is_valid = each_distinct(runs[name], partial(_is_valid, name)).astype(bool)
        wrong[name] = wrong.get(name, False) | ~is_valid
    stated = _stated_points(runs)
    wrong["point"] |= stated.notna() & (stated != runs.point.str.split().str.join(" "))
    for name, rows in wrong.items():
        if rows.any():
            cell = runs[name][rows].iloc[0]
            cause = f"cannot be {cell!r}" if cell else "is empty"
            if cell and name == "point":
                cause += ", which its generator contradicts"
            raise InputError(f"{path}, row {rows.idxmax()}: {name} {cause}")
    require_coherent(runs, path)
    notes += lookalikes(runs)
    runs = _without_repeats(runs, path, notes)

    runs = runs.reset_index(drop=True)
    for name in AMOUNTS:
        runs[name] = pd.to_numeric(each_distinct(runs[name], _amount))
    _count_missing_kinds(runs)
    if "sent_shared_side" in runs:  # In a table that has no options in effect, only this tells.
        has_shared = pd.to_numeric(runs.sent_shared_side, "coerce") > 0
        runs.loc[has_shared & (runs.options_in_effect == ""), "options_in_effect"] = "shared=True"
    runs["source"] = runs.source.replace("", RUN)
    # Without a join, the two counters are the same.
    runs["nclo_paper"] = runs.nclo_paper.fillna(runs.nclo.where(runs.nclo_inference == 0))
    # A table without this column is from a release that knew no owners.
    runs["messages_between_owners"] = runs.messages_between_owners.fillna(runs.messages)
    runs["finished"] = runs.status.isin(FINISHED)
    # The run that proved the optimum may have been filtered out of a user's frame.
    runs["gap"] = costs.gap(runs).fillna(pd.to_numeric(runs.get("gap", np.nan), "coerce"))
    return runs


def _in_one_spelling(runs: pd.DataFrame) -> pd.DataFrame:
    """Names that differ only in Unicode's normal form take the spelling that comes first.

    Two files may be named so, and stay apart if their runs would then contradict each other.
    """
    alike = runs.copy()
    for name in [*INSTANCE, "solver", *SETTING]:
        first: dict[str, str] = {}
        spelt = {cell: first.setdefault(composed(cell), cell) for cell in runs[name].unique()}
        alike[name] = runs[name].map(spelt)
    headers: dict[str, str] = {}
    for name in own_columns(runs):
        if (kept := headers.setdefault(composed(name), name)) != name:
            is_empty, is_other_empty = (runs[n].isna() | (runs[n] == "") for n in (kept, name))
            if (is_empty | is_other_empty).all():
                alike[kept] = runs[kept].mask(is_empty, alike.pop(name))
    return runs if _contradicting(alike).any() else alike


def _contradicting(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Mark each row that is of the same run as an earlier one, but differs from it."""
    outcome = ["status", "cost", *COUNTS, "simulated_time", *SETTING]
    return _seen_before(runs) & ~_seen_before(runs, *outcome)


def _seen_before(runs: pd.DataFrame, *columns: str) -> "pd.Series[bool]":
    """Mark each row that is of the same run as an earlier one, and equals it in these columns."""
    return runs[[*PLACE, *columns]].assign(number=repetitions_of(runs)).duplicated()


def _count_missing_kinds(runs: pd.DataFrame) -> None:
    """In tables that were joined, a run may have no cell for a kind that it never sent."""
    kinds = [name for name in own_columns(runs) if name.startswith(SENT)]
    kinds = [name for name in kinds if pd.api.types.is_numeric_dtype(runs[name])]
    is_whole = runs[kinds].sum(axis=1) == runs.messages
    for name in kinds:
        runs[name] = runs[name].mask(is_whole & runs[name].isna(), 0)


def _respell(runs: pd.DataFrame, notes: list[str]) -> None:
    """Give each number and word the spelling that a sweep writes."""
    fractions = runs.seconds + runs.privacy_loss
    has_comma = fractions.str.contains(",")
    if has_comma.any():  # A row with whole numbers alone follows the others.
        has_comma |= ~fractions.str.contains(".", regex=False)

    def respelt(cells: "pd.Series[str]") -> "pd.Series[str]":
        plain = each_distinct(cells, partial(plain_number, has_decimal_comma=False))
        if not has_comma.any():
            return plain
        return plain.mask(
            has_comma, each_distinct(cells, partial(plain_number, has_decimal_comma=True))
        )

    if runs[COUNTS].apply(lambda cells: cells.str.contains("E+", regex=False)).any(axis=None):
        notes.append("has counts such as 1.2E+11, from which a spreadsheet may have cut digits")
    for name in {*COLUMNS} - {*INSTANCE, "solver"}:
        runs[name] = runs[name].replace(list(NOTHING), "")
    for name in [*COSTS, *AMOUNTS]:
        runs[name] = respelt(runs[name])
    for name in own_columns(runs):
        if not pd.api.types.is_numeric_dtype(runs[name]):
            cells = respelt(runs[name].replace(list(NOTHING), ""))
            if all(is_number(cell) or cell in ("", "inf") for cell in cells.unique()):
                runs[name] = pd.to_numeric(each_distinct(cells, _amount))
    for name in ("status", "source", "objective", "referee"):
        runs[name] = each_distinct(runs[name], str.lower)
    is_file, stated = runs.generator == "", _stated_points(runs)
    runs["instance"] = runs.instance.where(is_file, respelt(runs.instance))
    is_kept = (stated == runs.point) | (runs.parameter == FOLDER)
    points = runs.point.where(is_kept, respelt(runs.point))
    is_cut = each_distinct(stated.fillna(""), in_15_digits) == each_distinct(points, in_15_digits)
    runs["point"] = points.mask(is_cut & stated.notna(), stated)


def _stated_points(runs: pd.DataFrame) -> "pd.Series[Any]":
    """Return the value that each run's generator has for the swept parameter, if it has one."""
    of_solvers = {
        (sweep, swept)
        for sweep, swept, options in set(zip(runs.sweep, runs.parameter, runs.options, strict=True))
        if swept in settings_in(options)
    }

    @cache
    def stated(sweep: str, generator: str, swept: str) -> str | None:
        value = None if (sweep, swept) in of_solvers else settings_in(generator).get(swept)
        return value and value.removesuffix(".0")

    values = list(map(stated, runs.sweep, runs.generator, runs.parameter))
    return pd.Series(values, runs.index, object)


def _is_valid(name: str, cell: str) -> bool:
    if not cell or name in COSTS:
        return not cell or is_number(cell)
    return is_number(cell) and float(cell) >= 0 and (name in _FRACTIONS or cell.isdecimal())


def _amount(cell: str) -> float:
    return int(cell) if cell.isdecimal() and len(cell) < 19 else float(cell or "nan")


def _without_repeats(runs: pd.DataFrame, path: str, notes: list[str]) -> pd.DataFrame:
    """Two tables that were joined may both have a run. It must then be the same in both."""
    repeats, differing = _seen_before(runs), _contradicting(runs)
    if differing.any():
        raise InputError(
            f"{path}, row {differing.idxmax()}: repeats an earlier run, with other counts; "
            "if the two are from sweeps with different seeds, give each a name of its own"
        )
    if repeats.any():
        notes.append(f"has {counted(repeats.sum(), 'run')} twice, and each counts once")
    return runs[~repeats]


def has_unseen_tables(runs: pd.DataFrame) -> bool:
    """Whether privacy loss misses a run's tables, which it sees only through their zeros."""
    surely_none = runs.generator.str.contains("costs=random") & runs.zero_entries.isna()
    is_hidden = (runs.util_entries > 0) & (runs.privacy_loss != 1)
    return bool((is_hidden & ((runs.zero_entries == 0) | surely_none)).any())
