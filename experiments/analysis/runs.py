"""runs.csv: one row for each run, and all that the figures are drawn from."""

from pathlib import Path

import pandas as pd

from adcop import InputError, Status
from adcop.result import FINISHED, has_failed
from experiments.files import unescaped

INSTANCE = ["sweep", "point", "instance"]
COUNTS = ["messages", "nclo", "nclo_inference", "nclo_search", "util_entries", "traffic_bytes"]
NUMBERS = [*COUNTS, "privacy_loss", "revealed_entries", "induced_width", "seconds"]
RESULT = ["status", "cost", *NUMBERS, "compiled", "detail"]
SETTING = ["parameter", "generator", "options"]
REQUIRED = [*INSTANCE, "solver", *RESULT, *SETTING]
# These may be empty, and a table of format 1 lacks them.
OPTIONAL_RESULT = ["nclo_paper", "exposed_entries", "privacy_exposure"]
OPTIONAL = [*OPTIONAL_RESULT, "zero_entries"]
COLUMNS = [*REQUIRED, *OPTIONAL, "source"]
PUBLISHED, RUN = "published", "run"


def read_runs(path: Path) -> pd.DataFrame:
    """Return the table, with a column `finished` added. Names and costs stay text."""
    try:
        runs = pd.read_csv(path, dtype=str, na_filter=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if missing := [name for name in REQUIRED if name not in runs]:
        raise InputError(f"{path} lacks the column {missing[0]!r}; is it separated by commas?")
    if runs.empty:
        raise InputError(f"{path} has no runs")
    for name in [*INSTANCE, "solver", "detail", *SETTING]:
        runs[name] = runs[name].map(unescaped)
    wrong = {"status": ~runs.status.isin(list(Status))}
    for name in NUMBERS:
        runs[name] = pd.to_numeric(runs[name], errors="coerce")
        wrong[name] = ~runs[name].between(0, float("inf"), inclusive="left")
    for name in OPTIONAL:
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
    return runs


def has_unseen_tables(runs: pd.DataFrame) -> bool:
    """Whether privacy loss misses a run's tables, which it sees only through their zeros."""
    surely_none = runs.generator.str.contains("costs=random") & runs.zero_entries.isna()
    return bool(((runs.util_entries > 0) & ((runs.zero_entries == 0) | surely_none)).any())


def faults(runs: pd.DataFrame) -> list[str]:
    """Describe each instance on which solvers disagree, and each run that failed."""
    found = []
    done = runs[runs.finished]
    disputed = done[done.groupby(INSTANCE).cost.transform("nunique") > 1]
    for (sweep, point, instance), rows in disputed.groupby(INSTANCE, sort=False):
        costs = ", ".join(rows.solver + " " + rows.cost.where(rows.cost != "", rows.status))
        found.append(f"COSTS DIFFER at {sweep} {point}, instance {instance}: {costs}")
    failed = list(map(has_failed, runs.status, runs.detail))
    line = "ERROR in {solver} at {sweep} {point}, instance {instance}: {detail}"
    return found + [line.format_map(row) for _, row in runs[failed].iterrows()]
