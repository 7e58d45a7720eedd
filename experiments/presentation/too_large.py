"""Find the values of a user's measure that an axis cannot show. Tables still have them."""

import numpy as np
import pandas as pd

from experiments.analysis.intervals import Array
from experiments.analysis.support import Omission, Reason

LARGEST_DRAWN = 1e270  # Past this, the margins of a logarithmic axis can overflow.


def is_too_large(values: Array) -> Array:
    return np.asarray(np.isfinite(values) & (np.abs(values) > LARGEST_DRAWN))


def _with_interval(column: str) -> list[str]:
    return [column, f"{column}_low", f"{column}_high"]


def _rows_too_large(cells: pd.DataFrame, column: str) -> Array:
    return np.asarray(is_too_large(cells[_with_interval(column)].to_numpy(float)).any(axis=1))


def omitted_as_too_large(cells: pd.DataFrame, column: str) -> list[Omission]:
    rows = cells[_rows_too_large(cells, column)]
    places = zip(rows.solver, rows.point, strict=True)
    return [Omission(solver, point, Reason.TOO_LARGE) for solver, point in places]


def without_too_large(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    is_omitted = _rows_too_large(cells, column)
    return cells.assign(**{name: cells[name].mask(is_omitted) for name in _with_interval(column)})
