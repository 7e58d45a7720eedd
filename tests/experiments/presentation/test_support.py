"""Tables and figures of runs that were cut off, are missing, or have utilities, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from made_up_runs import frame
from matplotlib.figure import Figure

from adcop import InputError
from experiments import compare, latex_table, paper_figure, plot, summarise
from experiments.analysis.runs import from_frame
from experiments.presentation.for_print import caption_for, printed_tables
from experiments.presentation.headline import headline_table
from experiments.presentation.panels import View

CUT = ["timeout", "message_limit", "nclo_limit", "memory_limit"]


def table_of(runs, name, **choices):
    view = View(from_frame(runs), **choices)
    [table] = printed_tables(view, view.panels(name))
    return table


def caption_of(runs, name):
    view = View(from_frame(runs))
    return caption_for(view, view.panels(name))


def drawn(runs, name):
    axes = plot(runs, name, ax=Figure().add_subplot())
    return axes, {line.get_label(): line.get_xydata() for line in axes.lines}


def keys(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def costs(values, **columns):
    found = {key: [(cost, "approximate") for cost in own] for key, own in values.items()}
    return frame(found, "cost", **columns)


def in_rounds(curves, **columns):
    """Runs of one solver with 10 NCLOs a round. Those with under 4 rounds were cut off."""
    ends = [(c[-1], "approximate") if len(c) == 5 else ("", "timeout") for c in curves]
    runs = frame({"a": ends}, "cost", **columns)
    best = max if columns.get("objective") == "max" else min
    return runs.assign(
        rounds=[len(curve) - 1 if curve else "" for curve in curves],
        best_cost=[best(curve, default="") for curve in curves],
        cost_curve=[np.array(curve, float) if curve else None for curve in curves],
        nclo_curve=[10.0 * np.arange(len(curve)) if curve else None for curve in curves],
    )


@pytest.mark.parametrize("status", CUT)
def test_a_star_needs_a_bound_that_points_away_from_one(status):
    runs = frame({"b": [100] * 8, "low": [(5, status)] * 8, "high": [(200, status)] * 8})
    rows = table_of(runs, "nclo_ratio").rows
    assert rows == [["low", "≥ 0.0500 [0.0500 to ∞]"], ["high", "≥ 2.00 [2.00 to ∞]*"]]
    assert table_of(runs, "nclo_ratio", baseline="high").rows == [
        ["b", "≤ 0.500 [0 to 0.500]*"],
        ["low", "? 0.0250"],
    ]
    assert table_of(runs, "nclo_ratio", baseline="low").rows[0] == ["b", "≤ 20.0 [0 to 20.0]"]


def test_a_star_needs_the_ranks_and_the_ratio_to_agree():
    runs = frame({"b": [10**6] * 20, "a": [1, *range(1_100_000, 1_100_019)]})
    [row] = compare(runs, "b", metrics=["nclo"]).itertuples()
    assert (row.ratio < 1, row.p_value < 0.05, row.significant) == (True, True, False)


def test_a_failed_run_bounds_nothing():
    runs = frame({"b": [1] * 8, "a": [9] * 7 + [(9, "error")]})
    assert table_of(runs, "nclo").rows[1] == ["a", "? 9.00 (7/8 solved)"]
    assert table_of(runs, "nclo_ratio").rows == [["a", "? 9.00"]]


def test_each_metric_of_a_cut_run_has_its_own_bound():
    runs = in_rounds([[9, 8, 7, 6, 5], [9, 7, 8]]).assign(tally=-2, largest_table=4)
    expected = dict.fromkeys(["seconds", "privacy_loss", "largest_table"], "at least")
    expected |= dict.fromkeys(["cost", "nclo_search", "tally"], "unknown")
    expected |= {"best_cost": "at most", "induced_width": "exact"}
    for statistic in ("mean", "median"):
        [row] = summarise(runs, statistic, metrics=list(expected)).to_dict("records")
        assert {metric: row[f"bound_of_{metric}"] for metric in expected} == expected
    assert table_of(runs, "best_cost").rows == [["a", "≤ 6.00 (1/2 solved)"]]
    utilities = in_rounds([[1, 2, 3, 4, 5], [1, 3, 2]], objective="max")
    assert table_of(utilities, "best_cost").rows == [["a", "≥ 4.00 (1/2 solved)"]]


@pytest.mark.filterwarnings("ignore:4 faults")
@pytest.mark.parametrize("status", ["nclo_limit", "error"])
def test_a_solved_curve_ends_where_its_first_run_was_cut_off(status):
    # Uncut, the slow solver would have 14 instances within 1,300 NCLOs, to the other's 13.
    slow = [*range(10, 101, 10), *((nclo, status) for nclo in (95, 150, 160, 170))]
    runs = frame({"slow": slow, "fast": list(range(100, 1401, 100))})
    axes, lines = drawn(runs, "solved")
    assert (lines["slow"][-1].tolist(), lines["fast"][-1, 1]) == (pytest.approx([95, 9]), 14)
    said = "A curve ends where the first of its runs was cut off"
    assert f"{said}: slow." in caption_of(runs, "solved")
    for label in (axes.get_xlabel(), paper_figure(runs, "solved").axes[0].get_xlabel()):
        assert "ends at its first run that was cut off" in label.replace("\n", " ")
    assert said in plot(runs, "solved").figure.get_supxlabel()


def test_solved_names_the_solvers_that_it_leaves_out():
    runs = frame({"a": [5, 9], "search": [(3, "approximate")] * 2, "killed": [4, (0, "timeout")]})
    axes, lines = drawn(runs, "solved")
    assert (keys(axes), list(lines)) == (["a"], ["a"])
    caption = caption_of(runs, "solved")
    assert "proves no optimum: search." in caption and "no work on record: killed." in caption
    assert "Not drawn: search; killed" in paper_figure(runs, "nclo", "solved").axes[1].get_xlabel()


def test_a_cost_curve_ends_with_its_first_cut_run_and_is_never_of_some_runs_alone():
    runs = in_rounds([[9, 8, 7, 6, 5], [9, 6, 5]])
    assert drawn(runs, "cost_by_round")[1]["a"].tolist() == [[0, 9], [1, 7], [2, 6]]
    assert drawn(runs, "cost_by_nclo")[1]["a"][-1] == pytest.approx([20, 7])
    assert "was cut off: a." in caption_of(runs, "cost_by_nclo")
    killed = in_rounds([[9, 8, 7, 6, 5], []])
    assert drawn(killed, "cost_by_round")[1] == {}
    assert "no work on record: a." in caption_of(killed, "cost_by_round")


@pytest.mark.parametrize("unit", [1, 1e-3, 1 / 3, 1e6])
def test_no_ratio_interval_or_star_depends_on_the_unit_of_cost(unit):
    values = {"b": [0, 2, 4, 6, 14, 22, 26, 3], "a": [0, 3, 6, 9, 21, 33, 39, 2], "c": [1] * 8}
    whole = compare(costs(values), "b", metrics=["cost"])
    scaled = {solver: [cost * unit for cost in own] for solver, own in values.items()}
    pd.testing.assert_frame_equal(compare(costs(scaled), "b", metrics=["cost"]), whole)
    assert (whole.ratio[0], whole.p_value[0]) == pytest.approx((1.5 ** (5 / 8), 2 * 8 / 2**7))
    assert (np.isnan(whole.ratio[1]), whole.note[1]) == (True, "just one value of a pair is zero")


def test_negative_costs_have_no_ratio():
    with pytest.raises(InputError, match="because a value is negative: a"):
        latex_table(costs({"b": [-4, 2], "a": [-2, 3]}), "cost_ratio")


def test_utilities_are_shown_as_utilities():
    runs = costs({"b": [10, 30], "a": [20, 60]}, objective="max")
    assert summarise(runs)[["cost", "objective"]].to_numpy().tolist() == [[20, "max"], [40, "max"]]
    for name, row in [("cost", ["a", "40.0"]), ("cost_ratio", ["a", "2.000 [2.000 to 2.000]"])]:
        table = table_of(runs, name)
        assert (table.rows[-1], "final utility" in table.caption) == (row, True)
        assert "higher is better" in table.caption
    axes, lines = drawn(runs, "cost")
    assert (axes.get_ylabel(), lines["a"][0, 1]) == ("Mean final utility", 40)
    headline = headline_table(View(from_frame(runs)), ["a"])
    assert (headline.header[1], "above 1 is better" in headline.caption) == ("final utility", True)

    searched = in_rounds([[1, 4, 2, 6, 5]], objective="max", referee="optimal", referee_cost=8)
    axes, lines = drawn(searched, "best_cost_by_round")
    assert lines["a"][:, 1].tolist() == [1, 4, 4, 6, 6]
    assert (axes.get_ylabel(), axes.lines[-1].get_ydata()[0]) == ("Mean best utility so far", 8)
    assert summarise(searched).gap.tolist() == [3]


def test_a_sweep_of_costs_and_utilities_says_that_it_negates_them():
    runs = costs({"a": [10, 30]}).assign(objective=["min", "max"])
    table = table_of(runs, "cost")
    assert (table.rows, "counts as a negative cost" in table.caption) == ([["a", "-10.0"]], True)
    assert "Each utility is negated" in drawn(runs, "cost")[0].get_xlabel()


GAPPY = {("b", point): [4, 4] for point in (1, 2, 3)} | {("a", 1): [2, 2], ("a", 3): [8, 8]}


def test_a_line_breaks_at_a_point_with_no_figure_or_ratio():
    for name, expected in [("nclo", [2, np.nan, 8]), ("nclo_ratio", [0.5, np.nan, 2])]:
        axes, lines = drawn(frame(GAPPY), name)
        assert lines["a ‡"][:, 1] == pytest.approx(expected, nan_ok=True)
        assert "Not drawn: a ‡ at 2" in axes.get_xlabel()
        assert "a ‡ at 2." in table_of(frame(GAPPY), name).caption
    runs = costs(GAPPY | {("a", 2): [0, 1]})
    assert drawn(runs, "cost_ratio")[1]["a"][:, 1] == pytest.approx([0.5, np.nan, 2], nan_ok=True)


def test_frames_keep_a_row_for_what_is_missing():
    missing = summarise(frame(GAPPY)).query("runs == 0")
    assert missing[["solver", "point", "missing_runs"]].to_numpy().tolist() == [["a", 2, 2]]
    ratios = compare(frame(GAPPY), "b", metrics=["nclo"])
    assert (ratios.missing_pairs.tolist(), ratios.note.ne("").tolist()) == ([0, 2, 0], [0, 1, 0])
    with pytest.warns(RuntimeWarning, match="gap has no ratio"):
        compare(costs(GAPPY, referee="optimal", referee_cost=1), metrics=["gap"])


@pytest.mark.parametrize(("solver", "baseline"), ["ab", "ba"])
def test_the_headline_marks_a_ratio_that_lacks_points(solver, baseline):
    headline = headline_table(View(from_frame(frame(GAPPY)), baseline=baseline), [solver])
    assert headline.rows[0][headline.header.index("NCLOs")].endswith("‡")
    assert "‡ marks" in headline.caption


def test_a_baseline_that_lacks_instances_is_noted_though_it_is_not_shown():
    runs = frame({"b": [4, None], "a": [2, 8]})
    assert table_of(runs, "nclo_ratio", solvers=["a"]).rows == [["a", "0.500‡"]]
    assert "fewer instances" in plot(runs, "nclo_ratio", solvers=["a"]).figure.get_supxlabel()


def test_a_solver_that_lacks_a_measure_or_a_sweep_is_named():
    runs = frame({"a": [1, 2], "b": [3, 4]}).assign(tally=[1, 2, None, None])
    assert "lacks this measure: b." in table_of(runs, "tally").caption
    assert keys(drawn(runs, "tally")[0]) == ["a"]
    two = pd.concat([runs, frame({"a": [1]}, sweep="t")])
    assert "no runs: b." in caption_of(two, "t:nclo")
    assert "no runs: b." in table_of(two, "t:nclo").caption
    assert "no runs: b at t." in headline_table(View(from_frame(two)), ["b"]).caption
