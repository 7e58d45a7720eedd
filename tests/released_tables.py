"""Set a table that a release wrote against what is read from it today."""

import pandas as pd
import pytest

from experiments import read_runs

PLACE = ["point", "instance", "solver"]


def read_whole(folder):
    """Return the runs by their place, after asserting that every written cell was read."""
    runs = read_runs(folder.name, folder.parents[1])
    runs = runs.astype({"point": float, "instance": int, "solver": str}).set_index(PLACE)
    written = pd.read_csv(folder / "runs.csv").set_index(PLACE)
    assert len(runs) == len(written) == 12
    for column, cells in written.items():
        assert list(runs[column][cells.dropna().index]) == pytest.approx(list(cells.dropna()))
    return runs
