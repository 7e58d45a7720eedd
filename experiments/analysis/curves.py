"""curves.csv.gz: the global cost and the NCLOs after each round of each run that has rounds."""

import gzip
import io
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adcop import InputError, Result
from adcop.formats.text import composed
from experiments.analysis.repetitions import PLACE, REPETITION, numbers_in
from experiments.files import csv_text, unescaped

CURVES = "curves.csv.gz"
CURVE_COLUMNS = ["cost_curve", "nclo_curve"]
ROWS_AT_ONCE = 200_000


def packed_curves(results: Iterable[tuple[tuple[object, ...], int, Result]]) -> bytes:
    """`results` gives each run's place and repetition. A forbidden cost is empty."""
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=6, mtime=0) as file:
        file.write(csv_text([*PLACE, "round", "cost", "nclo", REPETITION], []).encode())
        for place, repetition, result in results:  # One at a time, since the text is long.
            start = csv_text(list(map(str, place)), []).removesuffix("\n")
            curves = enumerate(zip(result.cost_curve, result.nclo_curve, strict=True))
            text = "".join(
                f"{start},{number},{'' if cost is None else cost},{nclo},{repetition}\n"
                for number, (cost, nclo) in curves
            )
            file.write(text.encode(errors="backslashreplace"))
    return packed.getvalue()


def _read(path: Path) -> dict[tuple[str, ...], list[Any]]:
    """Return the costs and the NCLOs of each place and repetition."""
    kinds: Any = dict.fromkeys([*PLACE, REPETITION], str) | {"cost": float, "nclo": float}
    empty: Any = {"keep_default_na": False, "na_values": {"cost": ""}}
    pieces = defaultdict(list)
    with pd.read_csv(path, dtype=kinds, chunksize=ROWS_AT_ONCE, **empty) as chunks:
        for rows in chunks:
            rows[REPETITION] = rows[REPETITION].replace("", "0") if REPETITION in rows else "0"
            numbers = rows[["cost", "nclo"]].to_numpy()
            places: Any = rows.groupby([*PLACE, REPETITION], sort=False).indices
            for place, own in places.items():
                pieces[tuple(map(unescaped, place))].append(numbers[own])
    return {place: list(np.concatenate(pieces.pop(place)).T) for place in list(pieces)}


def with_curves(runs: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Add each run's curves as arrays. A run gets None unless the file's curve ends as it does."""
    if runs.rounds.isna().all() or not path.exists():
        return runs
    try:
        found = _read(path)
    except Exception as error:  # Each layer, from gzip to the columns, has errors of its own.
        raise InputError(
            f"{path} is damaged ({error}); run the sweep again to rewrite it"
        ) from None

    # Beside curves with no repetitions, a column of that name may be a user's own.
    numbers = numbers_in(runs)
    is_repeated = any(place[-1] != "0" for place in found) or runs.duplicated(PLACE).any()
    places = runs[PLACE].assign(number=numbers if is_repeated and numbers is not None else 0)
    keys = list(places.astype(str).itertuples(index=False, name=None))
    # For runs that took another's spelling of a name. One that has its own curve needs none.
    respelt = {tuple(map(composed, place)): found[place] for place in found.keys() - set(keys)}

    def curves_of(run: Any, place: tuple[str, ...]) -> list[Any]:
        curves = found.get(place) or respelt.get(tuple(map(composed, place)))
        if not curves or len(curves[1]) != run.rounds + 1:
            return [None, None]
        return curves if curves[1][-1] == run.nclo or not run.finished else [None, None]

    pairs = list(map(curves_of, runs.itertuples(), keys))
    for at, name in enumerate(CURVE_COLUMNS):
        runs[name] = np.fromiter((pair[at] for pair in pairs), object)
    return runs
