"""The analysis names solvers without importing them. Its names must agree with the registry's."""

import pandas as pd
import pytest

from experiments.analysis import evidence
from experiments.analysis.trust import trust_notes
from solvers.plugins import registry

NAMES = [*registry.built_in_names(), registry.ORDERED, "mine", "mine.py", "my_sabb"]


def test_the_claims_are_about_the_papers_solvers():
    assert evidence.PAPER_SOLVERS == registry.PAPER_SOLVERS


@pytest.mark.parametrize("ending", ["", "_k4", "_kinf", "_mine"])
def test_an_early_releases_runs_are_doubted_unless_their_name_is_reserved(ending):
    for name in (name + ending for name in NAMES):
        runs = pd.DataFrame({"solver": ["label"], "compiled": ["True"], "source": ["run"]})
        notes = trust_notes(runs, {"config": {"solver": {"label": {"use": name}}}})
        assert len(notes) == (0 if registry.is_reserved(name) else 2), name
