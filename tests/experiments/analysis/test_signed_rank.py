import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from experiments.analysis.signed_rank import highest_p, signed_rank_p


def p_of(logs):
    return signed_rank_p(2.0 ** np.array(logs), np.ones(len(logs)))


@settings(max_examples=40)
@given(st.lists(st.sampled_from([-4, -3, -2, -1, 1, 2, 3, 4]), min_size=2, max_size=7))
def test_the_p_value_is_scipys(logs):
    assert p_of(logs) == stats.wilcoxon(logs).pvalue


def test_ties_among_13_pairs_are_counted_without_scipy(monkeypatch):
    monkeypatch.delattr(stats, "wilcoxon")
    assert p_of([1] * 13) == 2 / 2**13


def test_more_pairs_keep_scipys_approximation():
    logs = [1] * 9 + [-2, 2, 3, 3, -4]
    assert p_of(logs) == pytest.approx(stats.wilcoxon(logs).pvalue, rel=1e-14)


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(-3, 12), st.sampled_from([None, 0, 1, 2, 3, 30])),
        min_size=2,
        max_size=18,
    )
)
def test_no_rise_passes_the_highest_p_value(pairs):
    so_far, rises = zip(*pairs, strict=True)
    may_rise = np.array([rise is not None for rise in rises])
    highest = highest_p(2.0 ** np.array(so_far), np.ones(len(pairs)), may_rise)
    assert p_of([log + (rise or 0) for log, rise in pairs]) <= highest


def test_a_rise_that_makes_ties_can_cost_the_significance():
    so_far, tied = [1, 2, 3, 4, 5, 6, 7, -8, 9, 10], [7] * 7 + [-8, 9, 10]
    assert p_of(so_far) < 0.05 < p_of(tied)
    assert highest_p(2.0 ** np.array(so_far), np.ones(10), np.ones(10, bool)) >= p_of(tied)


def test_ratios_that_are_all_above_one_lose_nothing_by_being_bounds():
    assert highest_p(np.arange(2.0, 8), np.ones(6), np.ones(6, bool)) == pytest.approx(2 / 2**6)
