"""Cost against simulated time, and the time to a target, on runs that are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_runs import frame
from matplotlib.figure import Figure
from scipy.stats import binomtest

from adcop import InputError
from experiments import compare, latex_table, paper_figure, plot, summarise
from experiments.analysis.runs import from_frame
from experiments.presentation.figures import _panels_of
from experiments.presentation.for_print import caption_for, printed_tables
from experiments.presentation.outline import outline_of
from experiments.presentation.panels import View


def run(solver, changes, end, *, rounds=False, max_time=100, instance=0, point=10, **columns):
    """`changes` gives the cost from each time on. An NCLO takes two units of time."""
    sign = -1 if columns.get("objective") == "max" else 1
    status = columns.pop("status", "approximate")
    last = max_time if max_time and status == "approximate" else end
    times = list(changes) if rounds else [t for t in range(0, last + 1, 10) if t >= min(changes)]
    costs = [changes[max(at for at in changes if at <= time)] for time in times]
    bests = [
        [time, time // 2, cost]
        for time, cost in changes.items()
        if all(sign * cost < sign * changes[at] for at in changes if at < time)
    ]
    [row] = frame({solver: [(end // 2, status)]}).to_dict("records")
    row |= {"instance": instance, "point": point, "parameter": "latency", "simulated_time": end}
    row |= {"options": f"latency={point}" + (f" max_time={max_time}" if max_time else "")}
    row |= {"cost": costs[-1] if status == "approximate" else "", "best_cost": bests[-1][2]}
    row |= {"rounds": len(times) - 1 if rounds else "", "cost_curve": np.array(costs, float)}
    row |= {"time_curve": np.array(times, float), "nclo_curve": np.minimum(times, end) // 2.0}
    return row | {"best_curve": None if rounds else np.array(bests, float)} | columns


def drawn(rows, name):
    axes = plot(pd.DataFrame(rows), name, ax=Figure().add_subplot())
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def caption_of(rows, name, **choices):
    view = View(from_frame(pd.DataFrame(rows)), **choices)
    return caption_for(view, view.panels(name))


def table_of(rows, name, **choices):
    view = View(from_frame(pd.DataFrame(rows)), **choices)
    return printed_tables(view, view.panels(name))[0]


def needed(rows, target, metric="time_to_target"):
    summary = summarise(pd.DataFrame(rows), metrics=[metric], target=target)
    return list(zip(summary[metric], summary[f"bound_of_{metric}"], strict=True))


def test_a_curve_starts_when_all_of_its_runs_have_a_cost_and_ends_at_max_time():
    rows = [run("a", {0: 9, 35: 5}, 100), run("a", {15: 7, 60: 1}, 100, instance=1)]
    costs = [8, 8, 6, 6, 3, 3, 3, 3, 3]
    assert drawn(rows, "cost_by_time")["a"].T.tolist() == [list(range(20, 101, 10)), costs]


def test_the_best_cost_may_lie_between_the_samples():
    rows = [run("a", {0: 9, 42: 2, 44: 8}, 100)]
    assert min(drawn(rows, "cost_by_time")["a"][:, 1]) == 8
    for name, moment in (("best_cost_by_time", 42), ("best_cost_by_nclo", 21)):
        x, y = drawn(rows, name)["a"].T
        assert list(y) == list(np.where(x < moment, 9, 2))


def test_a_search_ends_with_its_rounds_but_a_quiet_one_keeps_its_cost():
    rows = [
        run("short", {5: 9, 30: 4}, 30, rounds=True, max_time=None),
        run("long", {5: 9, 90: 3}, 90, rounds=True, max_time=None),
        run("quiet", {0: 9, 20: 6}, 20, max_time=None),
    ]
    for name in ("cost_by_time", "best_cost_by_time"):
        ends = {solver: xy[[0, -1]].tolist() for solver, xy in drawn(rows, name).items()}
        assert ends["short"] == [[5, 9], [30, 4]]
        assert ends["quiet"] == [[0, 9], [90, 6]]
        assert "has made all its rounds: short; long." in caption_of(rows, name)


def test_max_time_ends_a_curve_by_round_where_its_first_run_ends():
    rows = [
        run("a", {0: 9, 60: 7}, 100, rounds=True),
        run("a", {0: 9, 40: 5, 80: 1}, 100, rounds=True, instance=1),
    ]
    assert drawn(rows, "cost_by_round")["a"].tolist() == [[0, 9], [1, 6]]
    assert "reached max_time: a." in caption_of(rows, "cost_by_round")
    assert drawn(rows, "cost_by_time")["a"][-1].tolist() == [100, 4]


def test_a_curve_ends_before_its_first_cut_run_does():
    rows = [run("a", {0: 9, 50: 1}, 50, status="timeout"), run("a", {0: 5}, 100, instance=1)]
    x, y = drawn(rows, "cost_by_time")["a"][-1]
    assert (49.9 < x < 50, y) == (True, 7)


def test_no_solver_is_left_out_without_a_note():
    blank = dict.fromkeys(["cost_curve", "nclo_curve", "time_curve", "best_curve"])
    rows = [
        run("rounds", {0: 9, 50: 1}, 50, rounds=True),
        run("samples", {0: 9}, 100),
        run("late", {0: 9}, 100, status="time_limit") | blank | {"best_cost": ""},
        run("apart", {0: 9}, 20, status="timeout"),
        run("apart", {50: 9}, 100, instance=1),
    ]
    assert list(drawn(rows, "cost_by_round")) == ["rounds ‡"]
    assert "has no rounds: samples ‡; late ‡; apart." in caption_of(rows, "cost_by_round")
    caption = caption_of(rows, "cost_by_time")
    assert "as it went on: late ‡." in caption
    assert "before another had a cost: apart." in caption


def test_each_repetition_is_read_at_the_same_time():
    rows = [run("a", {0: 8, 50: 2}, 100, repetition=0), run("a", {30: 4}, 100, repetition=1)]
    assert drawn(rows, "cost_by_time")["a"][:4].tolist() == [[30, 6], [40, 6], [50, 3], [60, 3]]
    assert needed(rows, 4) == [(40, "exact")]
    assert needed(rows, 2) == [(75, "at least")]


def test_a_short_stretch_of_a_long_run_is_drawn_finely():
    rows = pd.DataFrame([run("a", {0: 9, 42: 2}, 10**5, max_time=10**5, rounds=True)])
    with pytest.warns(RuntimeWarning, match="outside the axis"):
        [line] = plot(rows, "cost_by_time", Figure().add_subplot(), xlim=(0, 100)).lines
    x, y = line.get_xydata().T
    assert x[y == 2][0] == pytest.approx(42, abs=0.11)


def test_each_latency_has_a_panel():
    rows = [run("a", {0: 9}, 100, point=point) for point in (0, 10)]
    panels = _panels_of(View(from_frame(pd.DataFrame(rows))), "s")
    assert [panel.point for panel in panels if panel.metric == "cost_by_time"] == ["0", "10"]
    figure = paper_figure(pd.DataFrame(rows), "cost_by_time@all")
    assert [axes.get_title("left") for axes in figure.axes] == [
        "(a) latency = 0",
        "(b) latency = 10",
    ]


def test_a_target_that_is_never_reached_gives_a_bound():
    rows = [
        run("a", {0: 9, 42: 2, 44: 8}, 100),
        run("b", {0: 9, 20: 6, 60: 5}, 60, rounds=True),
        run("c", {0: 9, 14: 5}, 50, status="timeout"),
    ]
    assert needed(rows, 5) == [(42, "exact"), (60, "exact"), (14, "exact")]
    assert needed(rows, 4) == [(42, "exact"), (60, "at least"), (50, "at least")]
    assert [value for value, _ in needed(rows, 4, "nclo_to_target")] == [21, 30, 25]
    table = table_of(rows, "time_to_target", target=4)
    assert table.rows[1] == ["b", "≥ 60.0 (0/1 reached)"]
    assert "The target is a cost of 4 or less." in table.caption
    ratios = compare(pd.DataFrame(rows), "b", metrics=["time_to_target"], target=4)
    assert list(ratios.bound) == ["at most", "unknown"]
    assert ratios.ratio[0] == pytest.approx(0.7)
    legend = plot(
        pd.DataFrame(rows), "time_to_target", Figure().add_subplot(), target=4
    ).get_legend()
    assert legend.get_texts()[-1].get_text() == "At least: target not reached"
    assert r"\textbf{42" in latex_table(pd.DataFrame(rows), "time_to_target", target=4, bold=True)


def test_a_percentage_is_of_the_best_at_any_latency_by_any_solver():
    rows = [
        run("a", {0: 200, 10: 106, 20: 105}, 100, point=10),
        run("a", {0: 200, 30: 106}, 100, point=20),
        run("b", {0: 200, 50: 100}, 100, point=10),
    ]
    table = table_of(rows, "time_to_target", target="5%", solvers=["a"])
    assert table.rows == [["a", "20.0", "≥ 100 (0/1 reached)"]]


def test_points_of_different_problems_have_targets_of_their_own():
    rows = [run("a", {0: 200, 10 * n: n}, 100) | {"parameter": "size", "point": n} for n in (1, 2)]
    assert needed(rows, "0%") == [(10, "exact"), (20, "exact")]


def test_a_utility_has_to_rise_to_its_target():
    rows = [run("a", {0: 10, 20: 95, 30: 100}, 100, objective="max")]
    assert [needed(rows, target)[0][0] for target in (10, 96, "5%", "4%")] == [0, 30, 20, 30]
    assert "a utility of 96 or more" in caption_of(rows, "nclo_to_target", target=96)


def test_a_solver_with_no_curve_has_no_time_to_target_and_is_named():
    blank = dict.fromkeys(["cost_curve", "nclo_curve", "time_curve", "best_curve"])
    rows = [run("a", {0: 9}, 100), run("b", {0: 9}, 100) | blank]
    assert "lacks this measure: b." in table_of(rows, "time_to_target", target=9).caption


@pytest.mark.parametrize("target", [None, "", "%", "-1%", "five", float("nan"), True, [5]])
def test_a_target_must_be_a_cost_or_a_percentage(target):
    with pytest.raises(InputError, match="7500"):
        needed([run("a", {0: 9}, 100)], target)


def test_a_measure_keeps_the_name_of_a_metric_of_a_target():
    rows = [run("a", {0: 9}, 50, status="timeout", time_to_target=3)]
    assert needed(rows, None) == [(3, "unknown")]
    with pytest.raises(InputError, match="rename it"):
        needed(rows, 5)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.integers(0, 100), st.integers(-20, 20), min_size=1),
    st.integers(-20, 20),
    st.booleans(),
    st.sampled_from(["min", "max"]),
)
def test_the_time_to_a_target_is_the_first_at_which_the_cost_is_as_good(
    changes, target, rounds, objective
):
    rows = [run("a", dict(sorted(changes.items())), 100, rounds=rounds, objective=objective)]
    sign = 1 if objective == "min" else -1
    times = [time for time, cost in changes.items() if sign * cost <= sign * target]
    assert needed(rows, target) == [(min(times), "exact") if times else (100, "at least")]


@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize(("end", "loses"), [(30, True), (30, False), (100, True)])
def test_a_search_that_ran_out_of_rounds_is_named_and_has_no_star_against_it(objective, end, loses):
    cost = 20 if loses == (objective == "min") else 5
    rows = [run("a", {0: 10}, 100, instance=i, objective=objective) for i in range(8)]
    rows += [
        run("b", {0: cost, 30: cost}, end, rounds=True, instance=i, objective=objective)
        for i in range(8)
    ]
    is_short = end < 100
    for baseline in "ab":
        [star] = compare(pd.DataFrame(rows), baseline, metrics=["cost"]).significant
        assert star == (not (is_short and loses))
    texts = [table_of(rows, name).caption for name in ("cost", "best_cost_ratio")]
    texts += [caption_of(rows, name) for name in ("cost", "cost_by_time")]
    texts.append(" ".join(outline_of(from_frame(pd.DataFrame(rows)), {}, None).notes))
    assert ["the rounds ran out" in text for text in texts] == [is_short] * 5
    assert "max_time=100 was reached: a" in table_of(rows, "simulated_time").caption


def test_a_curve_in_time_shows_the_last_round_of_every_run():
    rows = [run("a", {0: 9, t: t}, t, rounds=True, instance=t) for t in (2, 6)]
    assert drawn(rows, "cost_by_time")["a"][-1].tolist() == [6, 4]


@pytest.mark.parametrize("repetitions", [1, 2])
@pytest.mark.parametrize("yeses", [0, 7, 8])
def test_a_share_has_the_binomial_interval_over_instances(yeses, repetitions):
    rows = [
        run("a", {0: 1 if i < yeses else 9}, 100, instance=i, repetition=r, own=int(i < 7))
        for i in range(8)
        for r in range(repetitions)
    ]
    summary = summarise(pd.DataFrame(rows), metrics=["reached_target", "own"], target=5)
    for metric, count in (("reached_target", yeses), ("own", 7)):
        ends = summary[f"{metric}_low"][0], summary[f"{metric}_high"][0]
        assert ends == pytest.approx(tuple(binomtest(count, 8).proportion_ci()))


def test_the_higher_share_of_runs_that_reached_the_target_is_better():
    rows = pd.DataFrame([run("a", {0: 1}, 100), run("b", {0: 9}, 100)])
    assert r"\textbf{1" in latex_table(rows, "reached_target", target=5, bold=True)
    axes = plot(rows, "reached_target", Figure().add_subplot(), target=5)
    assert " ".join(axes.get_ylabel().split()) == "Share of runs that reached the target"
