"""Figures as papers have them: limits, bands, labels, titles and long names."""

from pathlib import Path

import pytest

from experiments import read_runs

RESULTS = Path(__file__).parents[3] / "results"


@pytest.mark.slow
def test_every_published_run_of_dgls_finds_its_own_curve():
    runs = read_runs(RESULTS / "dgls")
    assert [curve[-1] for curve in runs.cost_curve] == runs.cost.tolist()
