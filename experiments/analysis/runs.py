"""runs.csv: one row for each run, and all that the figures are drawn from."""

from pathlib import Path

import pandas as pd

from adcop import InputError, Status
from adcop.result import FINISHED
from experiments.analysis import costs
from experiments.analysis.costs import INSTANCE as INSTANCE
from experiments.analysis.costs import faults as faults
from experiments.analysis.curves import CURVE_COLUMNS, CURVES, with_curves
from experiments.files import is_number, unescaped

COUNTS = ["messages", "nclo", "nclo_inference", "nclo_search", "util_entries", "traffic_bytes"]
NUMBERS = [*COUNTS, "privacy_loss", "revealed_entries", "induced_width", "seconds"]
RESULT = ["status", "cost", *NUMBERS, "compiled", "detail"]
SETTING = ["parameter", "generator", "options"]
REQUIRED = [*INSTANCE, "solver", *RESULT, *SETTING]
# These may be empty, and a table of format 1 lacks them.
OPTIONAL_RESULT = ["nclo_paper", "exposed_entries", "privacy_exposure"]
OPTIONAL = [*OPTIONAL_RESULT, "zero_entries"]
ANSWER = ["largest_table", "lower_bound", "best_cost", "rounds", "objective"]
COLUMNS = [*REQUIRED, *OPTIONAL, "source", *ANSWER, "referee", "referee_cost", "tolerance"]
# These stay text, so that no digit is lost.
COSTS = ["cost", "lower_bound", "best_cost", "referee_cost"]
PUBLISHED, RUN = "published", "run"


def read_runs(path: Path) -> pd.DataFrame:
    """Return the table, with `finished`, `gap` and any curves added. Names and costs stay text."""
    try:
        runs = pd.read_csv(path, dtype=str, na_filter=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    for name in {*INSTANCE, "solver", "detail", *SETTING} & set(runs):
        runs[name] = runs[name].map(unescaped)
    return with_curves(_checked(runs, str(path)), path.with_name(CURVES))


def from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a user's DataFrame of runs as `read_runs` would give it."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"runs must be a DataFrame, as from read_runs, not {type(frame).__name__}")

    def text(cell: object) -> str:
        if cell is None or cell is pd.NA or cell != cell:
            return ""
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    known = frame[[name for name in COLUMNS if name in frame]].reset_index(drop=True)
    runs = _checked(known.astype(object).map(text).astype(str), "the DataFrame")
    if "gap" in frame:  # The run that proved the optimum may have been filtered out.
        runs["gap"] = runs.gap.fillna(pd.to_numeric(frame.gap.reset_index(drop=True), "coerce"))
    return runs.assign(**{name: frame[name].to_numpy() for name in CURVE_COLUMNS if name in frame})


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


def _checked(runs: pd.DataFrame, path: str) -> pd.DataFrame:
    if missing := [name for name in REQUIRED if name not in runs]:
        raise InputError(f"{path} lacks the column {missing[0]!r}; is it separated by commas?")
    if runs.empty:
        raise InputError(f"{path} has no runs")
    runs["source"] = runs.source.replace("", RUN) if "source" in runs else RUN
    wrong = {"status": ~runs.status.isin(list(Status))}
    for name in NUMBERS:
        runs[name] = pd.to_numeric(runs[name], errors="coerce")
        wrong[name] = ~runs[name].between(0, float("inf"), inclusive="left")
    for name in [*COSTS, "objective", "referee"]:
        runs[name] = runs.get(name, "")
    for name in COSTS:
        wrong[name] = ~runs[name].map(lambda text: not text or is_number(text)).astype(bool)
    wrong["objective"] = ~runs.objective.isin(["", "min", "max"])
    for name in [*OPTIONAL, "largest_table", "rounds", "tolerance"]:
        given = runs[name] if name in runs else pd.Series("", runs.index)
        runs[name] = pd.to_numeric(given, errors="coerce")
        wrong[name] = (given != "") & ~runs[name].between(0, float("inf"), inclusive="left")
    for name, rows in wrong.items():
        if rows.any():
            raise InputError(f"{path}, row {rows.argmax() + 2}: {name} is not valid")
    if (repeats := runs.duplicated([*INSTANCE, "solver"])).any():
        raise InputError(f"{path}, row {repeats.argmax() + 2}: repeats an earlier run")
    # Without a join, the two counters are the same.
    runs["nclo_paper"] = runs.nclo_paper.fillna(runs.nclo.where(runs.nclo_inference == 0))
    runs["finished"] = runs.status.isin(FINISHED)
    runs["gap"] = costs.gap(runs)
    return runs


def has_unseen_tables(runs: pd.DataFrame) -> bool:
    """Whether privacy loss misses a run's tables, which it sees only through their zeros."""
    surely_none = runs.generator.str.contains("costs=random") & runs.zero_entries.isna()
    return bool(((runs.util_entries > 0) & ((runs.zero_entries == 0) | surely_none)).any())
