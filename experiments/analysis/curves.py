"""curves.csv.gz: the global cost and the NCLOs after each round of each run that has rounds."""

import gzip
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


def packed_curves(results: Iterable[tuple[tuple[object, ...], int, Result]]) -> bytes:
    """`results` gives each run's place and repetition. A forbidden cost is empty."""
    rows = (
        [*place, number, *after, repetition]
        for place, repetition, result in results
        for number, after in enumerate(zip(result.cost_curve, result.nclo_curve, strict=True))
    )
    text = csv_text([*PLACE, "round", "cost", "nclo", REPETITION], rows)
    return gzip.compress(text.encode(errors="backslashreplace"), 6, mtime=0)


def with_curves(runs: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Add each run's curves as arrays. A run gets None unless the file's curve ends as it does."""
    if runs.rounds.isna().all() or not path.exists():
        return runs
    try:
        kinds: Any = dict.fromkeys([*PLACE, REPETITION], str) | {"cost": float, "nclo": float}
        rows = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values={"cost": ""})
        rows[REPETITION] = rows[REPETITION].replace("", "0") if REPETITION in rows else "0"
        found = {
            tuple(map(unescaped, map(str, place))): [own.cost.to_numpy(), own.nclo.to_numpy()]
            for place, own in rows.groupby([*PLACE, REPETITION], sort=False)
        }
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
