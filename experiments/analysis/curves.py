"""curves.csv.gz: the global cost, the NCLOs and any simulated time, as each search goes on.

A search in rounds has a row for each round. An asynchronous search under latency has rows with no
round: evenly spaced samples, and then each cost that was the best so far.
"""

import gzip
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adcop import InputError, Result
from adcop.formats.text import composed
from experiments.analysis.repetitions import PLACE, REPETITION, numbers_in
from experiments.analysis.saved_tables import (
    NOTHING,
    each_distinct,
    in_15_digits,
    plain_number,
    read_cells,
)
from experiments.cli import say
from experiments.files import csv_text, is_number, unescaped
from experiments.names import named_rows

CURVES = "curves.csv.gz"
# A user's measure may have either public name, so a table has these under names that none can have.
TIMES, BESTS = "(time_curve)", "(best_curve)"
PUBLIC_NAMES = {TIMES: "time_curve", BESTS: "best_curve"}
CURVE_COLUMNS = ["cost_curve", "nclo_curve", TIMES, BESTS]
NO_CURVES = [None] * len(CURVE_COLUMNS)
UNDER_LATENCY = ["time", "kind"]  # The file has these columns only if some run has times.
ROWS_AT_ONCE = 200_000
_SAMPLE, _BEST = "sample", "best"
_NUMBERS = ["round", "cost", "nclo", "time"]

Curves = dict[tuple[str, ...], list[Any]]


def rounds_of(result: Result) -> int | None:
    return len(result.cost_curve) - 1 if result.cost_curve and not result.best_curve else None


def packed_curves(results: Sequence[tuple[tuple[object, ...], int, Result]]) -> bytes:
    """`results` gives each run's place and repetition. A forbidden cost is empty."""
    has_times = any(result.time_curve or result.best_curve for *_, result in results)
    header = [*PLACE, "round", "cost", "nclo", REPETITION, *(UNDER_LATENCY if has_times else [])]
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=6, mtime=0) as file:
        file.write(csv_text(header, []).encode())
        for place, repetition, result in results:  # One at a time, since the text is long.
            start = csv_text(list(map(str, place)), []).removesuffix("\n")
            text = "".join(
                f"{start},{number},{'' if cost is None else cost},{nclo},{repetition}"
                + (f",{time},{kind}\n" if has_times else "\n")
                for number, cost, nclo, time, kind in _entries(result)
            )
            file.write(text.encode(errors="backslashreplace"))
    return packed.getvalue()


def _entries(result: Result) -> Iterator[tuple[object, ...]]:
    times: Sequence[object] = result.time_curve or [""] * len(result.cost_curve)
    for number, entry in enumerate(zip(result.cost_curve, result.nclo_curve, times, strict=True)):
        yield ("", *entry, _SAMPLE) if result.best_curve else (number, *entry, "")
    for time, nclo, cost in result.best_curve:
        yield "", cost, nclo, time, _BEST


def _read(path: Path) -> Curves:
    """Return the curves of each place and repetition, in the order of their columns."""
    with suppress(Exception):  # Each layer, from gzip to the columns, has errors of its own.
        return _gathered(_as_written(path))
    try:
        return _gathered([_as_saved(path)])
    except InputError as error:
        raise InputError(f"{error}. If it is damaged, run the sweep again to rewrite it") from None


def _as_written(path: Path) -> Iterator[pd.DataFrame]:
    """Read quickly and in pieces, and raise if the file is in another form than a sweep's."""
    kinds: Any = dict.fromkeys([*PLACE, REPETITION, "kind"], str) | dict.fromkeys(_NUMBERS, float)
    empty: Any = {"keep_default_na": False, "na_values": {"cost": "", "time": "", "round": ""}}
    with pd.read_csv(path, dtype=kinds, chunksize=ROWS_AT_ONCE, **empty) as chunks:
        for rows in chunks:
            has_kinds = "time" not in rows or rows["kind"].isin(["", _SAMPLE, _BEST]).all()
            if not has_kinds or rows.columns.difference(list(kinds)).size:
                raise ValueError
            yield rows


def _as_saved(path: Path) -> pd.DataFrame:
    """Read whatever form `runs.csv` may have."""
    rows = read_cells(path, [*PLACE, "round", "cost", "nclo"], [], [REPETITION, *UNDER_LATENCY])
    if "time" in rows and "kind" not in rows:
        raise InputError(f"{path} lacks the column 'kind'")
    # 1,506 can be a fraction or a whole number, so the other cells must tell.
    has_comma = any((rows.point + " " + rows.cost).str.contains(r"\b0,|,(?:\d\d?|\d{4,})\b"))
    has_groups = any(
        rows[name].str.contains(",").any() for name in ("nclo", "time") if name in rows
    )
    for name in rows.columns.intersection([*_NUMBERS, REPETITION, "kind"]):
        typed = rows[name].replace(list(NOTHING), "")
        cells = each_distinct(typed, lambda cell: plain_number(cell.lower(), has_comma))
        if name == "kind":
            is_valid = cells.isin(["", _SAMPLE, _BEST])
        elif name == "cost":
            is_clear = ~typed.str.contains(",") | has_comma | has_groups
            is_valid = (cells == "") | (each_distinct(cells, is_number).astype(bool) & is_clear)
        else:
            is_valid = cells.str.fullmatch(r"[0-9]+" if name == "nclo" else r"[0-9]*")
        if not is_valid.all():
            row, cell = next(iter(typed[~is_valid].items()))
            raise InputError(f"{path}, row {row}: {name} cannot be {cell!r}")
        rows[name] = cells.replace("", "nan").astype(float) if name in _NUMBERS else cells
    if has_comma:
        rows["point"] = each_distinct(rows.point, lambda cell: plain_number(cell, True))
    return rows


def _gathered(chunks: Iterable[pd.DataFrame]) -> Curves:
    pieces = defaultdict(list)
    for rows in chunks:
        rows[REPETITION] = rows[REPETITION].replace("", "0") if REPETITION in rows else "0"
        names = ["round", "cost", "nclo"]
        if "time" in rows:
            rows[_BEST] = rows["kind"] == _BEST
            names += ["time", _BEST]
        numbers = rows[names].to_numpy(float)
        places: Any = rows.groupby([*PLACE, REPETITION], sort=False).indices
        for place, own in places.items():
            pieces[tuple(unescaped(cell.strip()) for cell in place)].append(numbers[own])
    return {place: _split(_in_order(np.concatenate(pieces.pop(place)))) for place in list(pieces)}


def _in_order(rows: Any) -> Any:
    """Return the rows without their rounds. A file may have been sorted, or joined to itself."""
    rows = rows[np.lexsort([*rows.T[3:], rows[:, 0]])]  # By round, or else by kind and time.
    is_same = (rows[1:] == rows[:-1]) | (np.isnan(rows[1:]) & np.isnan(rows[:-1]))
    return rows[np.append(True, ~is_same.all(axis=1)), 1:]


def _split(rows: Any) -> list[Any]:
    if rows.shape[1] == 2 or np.isnan(rows[:, 2]).any():
        return [rows[:, 0], rows[:, 1], None, None]
    is_best = rows[:, 3] == 1
    return [*rows[~is_best, :3].T, rows[is_best, 2::-1] if is_best.any() else None]


def _spelt_alike(place: tuple[str, ...]) -> tuple[str, ...]:
    sweep, point, instance, solver, repetition = map(composed, place)
    return sweep, solver, *map(in_15_digits, (point, instance, repetition))


def may_have_curves(runs: pd.DataFrame) -> bool:
    is_timed_search = runs.simulated_time.notna() & (
        (runs.best_cost != "") | (runs.status == "approximate")
    )
    return bool((runs.rounds.notna() | is_timed_search).any())


def with_curves(runs: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Add each run's curves as arrays. A run gets None unless the file's curve ends as it does."""
    if not may_have_curves(runs) or not path.exists():
        return runs
    found = _read(path)
    # Beside curves with no repetitions, a column of that name may be a user's own.
    numbers = numbers_in(runs)
    is_repeated = (
        any(in_15_digits(place[-1]) != "0" for place in found) or runs.duplicated(PLACE).any()
    )
    places = runs[PLACE].assign(number=numbers if is_repeated and numbers is not None else 0)
    keys = list(places.astype(str).itertuples(index=False, name=None))
    # For another spelling of a name or a number. A run that has its own curve needs none.
    respelt = {_spelt_alike(place): found[place] for place in found.keys() - set(keys)}

    def curves_of(run: Any, place: tuple[str, ...]) -> list[Any]:
        curves = found.get(place) or respelt.get(_spelt_alike(place))
        return curves if curves and _are_of(run, *curves[1:]) else NO_CURVES

    curves = list(map(curves_of, named_rows(runs), keys))
    has_one = runs.rounds.notna() | (runs.simulated_time.notna() & (runs.status == "approximate"))
    lacking = runs[has_one & np.array([own is NO_CURVES for own in curves])]
    if not lacking.empty:
        sweep, point, instance, solver = lacking[PLACE].iloc[0]
        say(
            f"Note: {path} has no curve that fits {len(lacking):,} of the runs, such as that of "
            f"{solver} at {sweep} {point}, instance {instance}."
        )
    return with_columns(runs, curves)


def _are_of(run: Any, nclos: Any, times: Any, bests: Any) -> bool:
    if bests is not None:
        time, nclo, cost = bests[-1]
        has_its_best = float(run.best_cost) == cost if run.best_cost else np.isnan(cost)
        is_within = time <= run.simulated_time and nclos.max(initial=nclo) <= run.nclo
        return bool(np.isnan(run.rounds) and has_its_best and is_within)
    if len(nclos) != run.rounds + 1 or (times is not None and not times[-1] <= run.simulated_time):
        return False
    # max_time may come in the middle of a round, whose work still counts.
    has_begun_another = times is not None and "max_time=" in run.options and nclos[-1] < run.nclo
    return bool(nclos[-1] == run.nclo or has_begun_another or not run.finished)


def with_columns(runs: pd.DataFrame, curves: Sequence[Sequence[Any]]) -> pd.DataFrame:
    """`curves` has those of each run, in the order of their columns."""
    for at, name in enumerate(CURVE_COLUMNS):
        runs[name] = np.fromiter((own[at] for own in curves), object)
    return runs


def with_public_names(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.rename(columns={ours: n for ours, n in PUBLIC_NAMES.items() if n not in runs})


def with_our_names(table: pd.DataFrame) -> pd.DataFrame:
    """Undo that. In a table that was saved as text, a curve begins with a bracket."""

    def is_curve(cell: object) -> bool:
        if isinstance(cell, str):
            return cell[:1] in ("", "[")
        return isinstance(cell, np.ndarray) or cell is None or cell != cell

    names = {
        name: ours
        for ours, name in PUBLIC_NAMES.items()
        if name in table and ours not in table and "cost_curve" in table
        if all(map(is_curve, table[name]))
    }
    return table.rename(columns=names)
