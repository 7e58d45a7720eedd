"""Coverage tables, scatter plots and curves of instances solved, with cut and bounded runs."""

import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from adcop import Guarantee, InputError, Result, Status
from experiments import compare, paper_figure, plot, summarise
from experiments.analysis.runs import faults, from_frame
from experiments.files import Folders
from experiments.presentation.for_print import caption_for, printed_tables
from experiments.presentation.panels import View
from experiments.presentation.report import write_report
from experiments.presentation.tables import TableChoices
from experiments.solving import readable
from tests.made_up_runs import HOSTILE, frame

CUT = "nclo_limit"
LIMIT = "reached the limit of 900 NCLOs"


def run(solver, instance=0, status="optimal", **cells):
    return frame({solver: [(1, status)]}).assign(instance=instance, **cells)


def cut(solver, instance=0, **cells):
    return run(solver, instance, CUT, cost="", detail=LIMIT, **cells)


def bounded(solver, instance=0, promise="error=0.2", **cells):
    return run(solver, instance, "approximate", options_in_effect=promise, **cells)


def joined(*runs, **cells):
    return pd.concat(runs, ignore_index=True).assign(**cells)


def table_of(runs, name, bold=False):
    view = View(from_frame(runs))
    [table] = printed_tables(view, view.panels(name), TableChoices(bold=bold))
    return table


def caption_of(runs, name, **choices):
    view = View(from_frame(runs), **choices)
    return caption_for(view, view.panels(name))


def drawn(runs, name, **choices):
    return plot(runs, name, ax=Figure().add_subplot(), **choices)


def marks_of(axes):
    return sorted(tuple(xy) for line in axes.lines for xy in line.get_xydata().tolist())


def test_coverage_counts_proofs_by_point_and_names_the_limit():
    runs = joined(
        *(run("a", 0), run("a", 1), run("a", point=2, status="infeasible", cost="")),
        *(run("b", 0), cut("b", 1, best_cost=1), cut("b", point=2)),
        *(bounded("c", 0), bounded("c", 1)),
        *(run("search", at, "approximate") for at in (0, 1)),
    )
    table = table_of(runs, "solved", bold=True)
    assert [table.header, *table.rows] == [
        ["Solver", "1", "2", "Total"],
        ["a", "2", "1", "3"],
        ["b", "1", "0", "1"],
        ["c (error ≤ 20%) ‡", "2", "not run", "2 (of 2)"],
        ["Instances", "2", "1", "3"],
    ]
    assert table.bold == {(0, 1), (0, 2), (0, 3)}
    assert f"Cut off by max_nclo ({LIMIT}): b on 2 instances." in table.caption
    assert "do not count as optimal" in table.caption and "no optimum: search" in table.caption


def test_coverage_names_a_limit_whose_details_differ():
    details = [f"a table of {size} MB would pass max_table_mb=0.5" for size in range(1, 6)]
    runs = joined(*(run("a", at, "memory_limit", cost="") for at in range(5)), detail=details)
    assert "Cut off by max_table_mb=0.5: a on 5 instances." in table_of(runs, "solved").caption


COUNTS = st.lists(st.tuples(st.integers(0, 10**6), st.booleans()), min_size=4, max_size=4)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(COUNTS, COUNTS)
def test_a_scatter_plot_has_finished_runs_at_their_values_and_cut_runs_beyond_all(first, second):
    sides = {"a": first, "b": second}
    runs = frame({s: [(n, CUT if c else "optimal") for n, c in own] for s, own in sides.items()})
    axes = drawn(runs, "nclo_scatter", solvers=["a", "b"])
    most = max((count for count, is_cut in first + second if not is_cut), default=0)
    shown = [tuple(v if v <= most else math.inf for v in xy) for xy in marks_of(axes)]
    xs, ys = ([math.inf if is_cut else n for n, is_cut in own] for own in (first, second))
    assert sorted(shown) == sorted(zip(xs, ys, strict=True))
    low, high = axes.get_xlim()
    assert axes.get_ylim() == (low, high) and all(
        low < v < high for xy in marks_of(axes) for v in xy
    )


def test_a_scatter_plots_caption_decides_no_instance_that_a_cut_run_could_turn():
    runs = frame({"a": [5, 5, 5, 5, (9, CUT), 7], "b": [1, 5, (9, CUT), (2, CUT), (9, CUT), None]})
    caption = caption_of(runs, "nclo_scatter")
    assert "b ‡ is lower on 1 and a on 1; they tie on 1; the runs do not decide 2." in caption
    assert "only one of the two solvers ran them: 1." in caption and "Bands" not in caption


def test_the_solvers_of_a_scatter_plot():
    runs = frame({"a": [1], "b": [2], HOSTILE: [3]})
    assert marks_of(drawn(runs, "nclo_scatter", solvers=[HOSTILE, "b"])) == [(3, 2)]
    assert marks_of(drawn(runs, "nclo_scatter", solvers=["a"], baseline="b")) == [(2, 1)]
    figure = paper_figure(runs, "nclo_scatter")
    assert list(map(marks_of, figure.axes)) == [[(1, 2)], [(1, 3)]] and figure.rendered("pdf")
    for solvers in (None, ["a"]):
        with pytest.raises(InputError, match="two solvers"):
            drawn(runs, "nclo_scatter", solvers=solvers)
    with pytest.raises(InputError, match="nclo_scatter is a figure"):
        table_of(runs, "nclo_scatter")


def test_a_best_cost_so_far_is_used_and_marked():
    runs = joined(run("a", cost=10), cut("b", best_cost=12))
    table = table_of(runs, "best_cost")
    assert table.rows[1] == ["b", "≤ 12.0 (0/1 solved)"] and "not proved" in table.caption
    assert table_of(runs, "cost").rows[1] == ["b", "unknown"]
    [line] = drawn(runs, "best_cost_scatter").lines
    assert (line.get_xydata().tolist(), line.get_markerfacecolor()) == ([[10, 12]], "none")
    result = Result("b", Status.NCLO_LIMIT, best_cost=12, assignment={"x": 1})
    assert "best cost     12 (so far; not proved optimal)" in readable("file", result)


@pytest.mark.parametrize(
    ("name", "metric", "unit"),
    [("messages", "messages", 1), ("seconds", "seconds", 0.001), ("time", "simulated_time", 1)],
)
def test_no_solved_curve_passes_the_budget_that_a_cut_run_had(name, metric, unit):
    runs = joined(
        *(run("a", 0), run("a", 1), cut("a", 2, best_cost=1)),
        *(bounded("b", at, "absolute_error=5") for at in range(3)),
        **{metric: [unit * count for count in (10, 40, 30, 5, 6, 7)]},
    )
    ends = {
        line.get_label(): line.get_xydata()[-1] for line in drawn(runs, f"solved_by_{name}").lines
    }
    assert ends["a"].tolist() == pytest.approx([30 * unit, 1]) and ends["b (error ≤ 5)"][1] == 3


def test_a_curve_that_ends_below_its_total_says_so():
    runs = joined(
        *(run("a", 0), run("a", 1), cut("a", 2), run("a", 3, "timeout", cost="")),
        *(run("b", 0), run("b", 1), run("b", 2), cut("b", 3)),
        messages=[50, 60, 31, 99, 1, 2, 3, 99],
    )
    said = "a solved 2 of 4 in all, but its curve ends sooner, at a run stopped by max_nclo"
    caption = caption_of(runs, "solved_by_messages")
    assert said in caption and "b solved" not in caption
    assert said in drawn(runs, "solved_by_messages").get_xlabel().replace("\n", " ")


def near_and_exact(costs, promise):
    exact = [run("a", at, cost=100) for at in range(len(costs))]
    return joined(*exact, *(bounded("b", at, promise, cost=c) for at, c in enumerate(costs)))


@pytest.mark.parametrize(
    ("promise", "metric", "most"),
    [("error=0.2", "relative_gap", 0.2), ("absolute_error=20", "gap", 20)],
)
def test_an_interval_stays_within_a_guarantee_that_was_kept(promise, metric, most):
    def high(worst, promise):
        runs = near_and_exact([100, 101, worst], promise)
        return summarise(runs, metrics=[metric])[f"{metric}_high"][1]

    assert high(120, promise) == pytest.approx(most)
    assert high(120, "error=0.2 absolute_error=20") > most
    with pytest.warns(RuntimeWarning, match="A GUARANTEE IS BROKEN"):
        assert high(121, promise) > most


def test_the_interval_of_a_ratio_of_costs_stays_within_the_guarantee():
    runs = near_and_exact([100, 101, 120], "error=0.2")
    for baseline, ends in {"a": (1, 1.2), "b": (1 / 1.2, 1)}.items():
        row = compare(runs, baseline=baseline, metrics=["cost"]).iloc[0]
        assert (row.ratio_low, row.ratio_high) == pytest.approx(ends)


def test_bold_for_effort_is_among_solvers_with_the_same_error():
    runs = joined(run("a"), run("b"), bounded("c"), messages=[9, 5, 1])
    table = table_of(runs, "messages", bold=True)
    assert table.bold == {(1, 1)} and "allowed the same error" in table.caption
    runs = joined(run("a"), run("search", status="approximate"), messages=[9, 1])
    assert "proves no optimum" in table_of(runs, "messages", bold=True).caption


@pytest.mark.parametrize("metric", ["gap", "relative_gap", "cost"])
def test_an_optimum_is_best_beside_an_unknown_answer(metric):
    table = table_of(joined(run("a", cost=50), cut("b"), bounded("c", cost=55)), metric, bold=True)
    assert table.bold == {(0, 1)} and "do not show" not in table.caption
    assert "No number is given" in table.caption


def test_solve_prints_the_guarantee_only_of_a_finished_run():
    said = readable("file", Result("b", Status.APPROXIMATE), promise=Guarantee(0.2, 5))
    assert "guarantee     within 20% + 5 of the optimum" in said
    said = readable("file", Result("b", Status.NCLO_LIMIT), promise=Guarantee(0.2))
    assert "guarantee     none" in said


def test_solved_by_time_needs_a_latency():
    with pytest.raises(InputError, match="needs runs with a latency"):
        drawn(run("a"), "solved_by_time")


@pytest.mark.parametrize(
    ("objective", "optimum", "cost", "share"),
    [("min", 50, 55, 0.1), ("max", 50, 45, 0.1), ("min", -50, -45, 0.1), ("min", 0, 0, 0)],
)
def test_the_relative_gap_and_the_bound(objective, optimum, cost, share):
    bound = optimum + (2 if objective == "max" else -2)
    near = bounded("b", 0, "absolute_error=9", cost=cost, lower_bound=bound)
    runs = joined(run("a", cost=optimum), near, objective=objective)
    summary = summarise(runs, metrics=["relative_gap", "lower_bound"])
    assert summary.relative_gap.tolist() == pytest.approx([0, share])
    assert summary.lower_bound.tolist() == [optimum, bound]
    assert summarise(runs).lower_bound.tolist() == [False, False]
    assert "relative_gap" not in set(compare(runs).metric)


def test_an_optimum_of_zero_that_was_missed_has_no_relative_gap():
    runs = joined(run("a", cost=0), bounded("b", 0, "absolute_error=9", cost=3))
    table = table_of(runs, "relative_gap")
    assert table.rows[1][1] == "unknown" and "is 0 and was missed" in table.caption


def test_repetitions_average_their_bounds_and_gaps():
    twice = [bounded("b", cost=c, lower_bound=c - 9, repetition=c - 51) for c in (51, 52)]
    runs = joined(run("a", cost=50, repetition=0), *twice)
    row = summarise(runs, metrics=["relative_gap", "lower_bound"]).iloc[1]
    assert (row.relative_gap, row.lower_bound) == pytest.approx((0.03, 42.5))


def test_a_sweep_over_the_error_takes_its_optimum_from_any_point():
    exact = run("a", cost=50, point=0, options="error=0")
    near = bounded("a", cost=55, point=0.2, options="error=0.2")
    runs = joined(exact, near, parameter="error")
    assert summarise(runs).relative_gap.tolist() == pytest.approx([0, 0.1])
    assert table_of(runs, "solved").rows[0] == ["a (error varies)", "1", "1", "2"]
    assert len(faults(from_frame(runs.assign(cost=[50, 61])))) == 1


@pytest.mark.parametrize("name", ["relative_gap", "nclo_scatter", "solved_by_messages"])
def test_a_users_measure_keeps_its_name(name):
    runs = joined(run("a", cost=50), bounded("b", cost=55), **{name: [4, 8]})
    assert [row[1] for row in table_of(runs, name).rows] == ["4.00", "8.00"]
    assert table_of(runs, f"{name}_ratio").rows[0][1].startswith("2.00")
    assert "share of the optimum" not in table_of(runs, name).caption


@pytest.mark.parametrize(
    ("other", "objective", "fault"),
    [
        (bounded("b", cost=60, lower_bound=50), "min", ""),
        (bounded("b", cost=61), "min", "A GUARANTEE IS BROKEN"),
        (bounded("b", 0, "absolute_error=1 error=0.2", cost=61), "min", ""),
        (bounded("b", cost=""), "min", "A GUARANTEE IS BROKEN"),
        (bounded("b", cost=55, lower_bound=51), "min", "bound 51"),
        (bounded("b", 0, "absolute_error=3", cost=47), "max", ""),
        (bounded("b", 0, "absolute_error=3", cost=46), "max", "error ≤ 3"),
        (cut("b", best_cost=50), "min", ""),
        (cut("b", best_cost=49), "min", "b 49 (best so far, at nclo_limit)"),
        (cut("b", best_cost=49), "max", ""),
        (cut("b", best_cost=51), "max", "A COST BEATS"),
    ],
)
def test_what_contradicts_a_proved_optimum_is_a_fault(other, objective, fault):
    found = faults(from_frame(joined(run("a", cost=50), other, objective=objective)))
    assert [fault in each for each in found] == ([True] if fault else [])


@pytest.mark.slow
def test_the_report_has_the_coverage_table_and_a_scatter_plot(tmp_path):
    folders = Folders(tmp_path, "s")
    folders.results.mkdir(parents=True)
    runs = joined(run("a"), cut("b", best_cost=2), run("c"), bounded("d", lower_bound=1))
    runs.to_csv(folders.results / "runs.csv", index=False)
    assert not write_report(folders, "mean", None).faults
    page = (folders.plots / "index.html").read_text("utf-8")
    assert "Cut off by max_nclo" in page and "NCLOs, for c against a" in page
    assert (folders.plots / "s_nclo_scatter.pdf").exists()
    assert "b,0,0" in (folders.results / "tables" / "s_solved.csv").read_text("utf-8")
