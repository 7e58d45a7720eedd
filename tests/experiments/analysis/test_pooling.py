"""Repetitions are averaged within their instance, before anything else is worked out."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import InputError
from experiments import compare, latex_table, read_runs, summarise
from experiments.analysis.anytime import progress, solved_within
from experiments.analysis.costs import faults, unconfirmed
from experiments.analysis.courses import Clock
from experiments.analysis.pooling import each_run, pooled
from experiments.analysis.runs import from_frame
from experiments.analysis.statistics import compare_overall
from experiments.analysis.support import Objective
from tests.made_up_runs import frame

TABLES = Path(__file__).parents[2] / "tables"


def repeated(*repetitions, **columns):
    tables = (frame(each, **columns, repetition=at) for at, each in enumerate(repetitions))
    return pd.concat(tables, ignore_index=True)


def test_each_instance_counts_once_however_often_it_was_run():
    runs = repeated({"a": [1, 10, 100], "b": [4, 40, 200]}, {"a": [3, 30]}, {"a": [2]})
    a, _ = summarise(runs).itertuples()
    assert (a.runs, a.solved, a.missing_runs, a.nclo) == (3, 3, 0, pytest.approx(122 / 3))
    assert summarise(runs, "median").nclo.tolist() == [20, 40]
    (ratio,) = compare(runs, "a", metrics=["nclo"]).itertuples()
    assert (ratio.pairs, ratio.ratio, ratio.p_value) == (3, pytest.approx(2), 0.25)
    assert "repetition" not in summarise(runs)
    assert "2 to 3 repetitions are averaged" in latex_table(runs, "nclo")


@pytest.mark.parametrize(("status", "bound"), [("timeout", "at least"), ("error", "unknown")])
@pytest.mark.filterwarnings("ignore:1 fault")
def test_one_unfinished_repetition_leaves_its_instance_unfinished(status, bound):
    runs = repeated({"a": [10, 20]}, {"a": [(4, status), 40]})
    (row,) = summarise(runs, metrics=["nclo", "cost"]).itertuples()
    assert (row.runs, row.solved, row.nclo, row.bound_of_nclo) == (2, 1, 18.5, bound)
    assert np.isnan(row.cost)


@pytest.mark.parametrize(("objective", "worst"), [("min", np.inf), ("max", -np.inf)])
def test_costs_are_averaged_and_one_that_is_forbidden_is_not_lost(objective, worst):
    def cost(*costs):
        each = ({"a": [(cost, "approximate")]} for cost in costs)
        return summarise(repeated(*each, metric="cost", objective=objective)).cost[0]

    assert (cost(1, 2), cost(1, "", 2)) == (1.5, worst)


def test_the_best_cost_of_a_repetition_that_was_cut_off_is_a_bound():
    runs = repeated(
        {"a": [(6, "approximate")]}, {"a": [(9, "timeout")]}, metric="best_cost", cost=8
    )
    (row,) = summarise(runs, metrics=["best_cost"]).itertuples()
    assert (row.best_cost, row.bound_of_best_cost) == (7.5, "at most")


def test_a_mean_of_counts_is_still_a_count():
    (row,) = compare(repeated({"a": [0], "b": [1]}, {"b": [2]}), metrics=["nclo"]).itertuples()
    assert (row.ratio, row.zero_pairs) == (pytest.approx(2.5), 1)


def test_a_mean_that_is_still_zero_bounds_no_ratio():
    """So far it is 1/11. If one repetition ended on 1, it would be 1/20."""
    runs = repeated({"a": [10], "b": [0]}, {"b": [(0, "timeout")]})
    assert compare(runs, metrics=["nclo"]).bound.tolist() == ["unknown"]


def test_answers_are_checked_run_by_run():
    each = [{"a": [5], "b": [(9, "approximate")]}, {"a": [5], "b": [(4, "approximate")]}]
    runs = from_frame(repeated(*each, metric="cost"))
    (fault,) = faults(runs)
    assert "b (repetition 1) 4" in fault
    assert unconfirmed(runs) == 1


def test_each_repetition_has_its_own_best_so_far_and_its_own_clock():
    runs = repeated(*[{"a": [(1, "approximate")]}] * 2, rounds=2)
    runs["cost_curve"] = [np.array([8.0, 2, 6]), np.array([4.0, 10, 0])]
    runs["nclo_curve"] = [np.array([0.0, 10, 20]), np.array([0.0, 40, 80])]

    def means(best, by_nclo):
        clock = Clock.NCLOS if by_nclo else Clock.ROUNDS
        return progress(from_frame(runs), best, clock, "mean", Objective.MIN)[1][:, 0].tolist()

    assert (means(False, False), means(True, False)) == ([6, 6, 3], [6, 3, 1])
    assert list(dict.fromkeys(means(False, True))) == [6, 3, 5, 8]


def test_pooled_rows_can_be_sent_to_the_processes_that_draw():
    rows = pooled(from_frame(repeated({"a": [1, 2]}, {"a": [3]})))
    assert each_run(pickle.loads(pickle.dumps(rows))).instance.tolist() == ["0", "0", "1"]


def test_instances_are_solved_and_not_runs():
    budgets, solved = solved_within(from_frame(repeated({"a": [2, 10]}, {"a": [4, 30]})), 99)
    assert (budgets.tolist(), solved.tolist()) == ([3, 3, 20, 99], [0, 1, 2, 2])


VALUES = st.tuples(
    st.sampled_from([0.1, 0.7, 1.3, 3, 1e6 / 3]), st.sampled_from(["approximate"] * 4 + ["timeout"])
)


@pytest.mark.slow
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.lists(st.tuples(VALUES, VALUES, st.integers(1, 7)), min_size=2, max_size=8), st.randoms())
def test_copies_of_a_run_change_no_interval_and_no_test(instances, random):
    ours, theirs, copies = zip(*instances, strict=True)
    once = frame({"a": ours, "b": theirs}, "cost")
    once = once.assign(own=once.cost, nclo=(10 * once.cost).astype(int))
    often = once.loc[once.index.repeat(copies * 2)]
    often = often.assign(repetition=often.groupby(level=0).cumcount())
    often = often.iloc[[0, *random.sample(range(1, len(often)), len(often) - 1)]]
    for table in (summarise, compare, lambda runs: compare_overall(from_frame(runs), "a")):
        pd.testing.assert_frame_equal(table(often), table(once), check_exact=True)


def test_a_repetition_that_is_there_twice_counts_once_or_is_refused():
    runs = repeated({"a": [1]}, {"a": [5]})
    assert summarise(pd.concat([runs, runs[1:]])).nclo[0] == 3
    with pytest.raises(InputError, match="repeats an earlier run"):
        summarise(pd.concat([runs, runs[1:].assign(nclo=6)]))


def test_a_table_without_the_column_holds_first_runs():
    joined = pd.concat([frame({"a": [1], "b": [7]}), repeated({"a": [1]}, {"a": [5]})])
    assert summarise(joined).nclo.tolist() == [3, 7]


@pytest.mark.parametrize("table", ["version_1.csv", "857b19e", "25971d1"])
def test_a_released_table_may_have_its_own_column_of_that_name(table):
    runs = read_runs(next(iter(sorted((TABLES / table).rglob("runs.csv"))), TABLES / table))
    usual = summarise(runs)
    pd.testing.assert_frame_equal(summarise(runs.assign(repetition="first")), usual)
    own = summarise(runs.assign(repetition=3))
    pd.testing.assert_frame_equal(own[usual.columns], usual)
    assert set(own.repetition.dropna()) == {3}
    assert set(summarise(runs.assign(repetition=0), metrics=["repetition"]).repetition) == {0}
