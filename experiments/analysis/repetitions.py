"""Which repetition each row of a table is. A user's own column may have the same name."""

import pandas as pd

REPETITION = "repetition"
PLACE = ["sweep", "point", "instance", "solver"]


def numbers_in(runs: pd.DataFrame) -> "pd.Series[int] | None":
    """Return the column, if it holds only whole numbers. An older table's empty cell is 0."""
    if REPETITION not in runs:
        return None
    numbers = pd.to_numeric(runs[REPETITION].fillna(0).replace("", 0), errors="coerce")
    return numbers.astype(int) if (numbers.between(0, 2**31) & (numbers % 1 == 0)).all() else None


def is_ours(runs: pd.DataFrame) -> bool:
    """The column numbers repetitions if it tells two runs apart, or is 0 throughout."""
    if (numbers := numbers_in(runs)) is None:
        return False
    places = runs[PLACE].assign(number=numbers)
    return not numbers.any() or places.duplicated().sum() < places.duplicated(PLACE).sum()


def repetitions_of(runs: pd.DataFrame) -> "pd.Series[int]":
    numbers = numbers_in(runs)
    return numbers if numbers is not None and is_ours(runs) else pd.Series(0, runs.index)
