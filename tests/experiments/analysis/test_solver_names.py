"""The analysis names solvers without importing them. Its names must agree with the registry's."""

import pandas as pd
import pytest

from experiments.analysis import evidence
from experiments.analysis.trust import trust_notes
from solvers.plugins import registry

# All that were built in before runs had a record of their code, and some that never were.
NAMES = """
    sabb atwb asympt_fb asympt_fb_ordered pt_sabb dpop asym_dpop dsa mgm acls mcs_mgm gca_mgm
    max_sum pt_isabb pt_isabb_plus pt_isabb_local adpop pt_mbb pt_isabb_handed atwb_async
    mcs_mgm_copy max_sum_advp cocoa dsa_shared mgm_shared mgm2_shared dgls_shared
    max_sum_split_shared hs_cai pt_fb bnb_adopt_plus mine mine.py my_sabb
"""


def test_the_claims_are_about_the_papers_solvers():
    assert evidence.PAPER_SOLVERS == registry.PAPER_SOLVERS


@pytest.mark.parametrize("ending", ["", "_k4", "_kinf", "_mine"])
def test_runs_without_a_record_are_doubted_only_if_their_solver_may_be_a_users(ending):
    for name in (name + ending for name in NAMES.split()):
        runs = pd.DataFrame({"solver": ["label"], "compiled": ["True"], "source": ["run"]})
        notes = " ".join(trust_notes(runs, {"config": {"solver": {"label": {"use": name}}}}))
        assert ("out of date" in notes) == (registry.built_in(name) is None), name
        assert ("No check against Python" in notes) != registry.is_reserved(name), name
