"""Figures as papers have them: limits, bands, labels, titles and long names."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_runs import frame, store
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from adcop import InputError
from experiments import figure, paper_figure, plot, read_runs
from experiments.presentation.wrapping import width_of, wrapped

RESULTS = Path(__file__).parents[3] / "results"


@pytest.mark.slow
def test_every_published_run_of_dgls_finds_its_own_curve():
    runs = read_runs(RESULTS / "dgls")
    assert [curve[-1] for curve in runs.cost_curve] == runs.cost.tolist()


def by_points(points, solvers=("a", "b")):
    """The n-th solver's mean at the m-th point is 100 n m."""
    return frame(
        {
            (solver, point): [100 * n * m - 10, 100 * n * m, 100 * n * m + 10]
            for m, point in enumerate(points, 1)
            for n, solver in enumerate(solvers, 1)
        }
    )


RUNS = by_points([1, 2, 3])


def ticks(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


def test_limits_are_for_all_panels_or_for_one():
    ylim = {"all": (10, 1000), "b": (1, 4)}
    first, second = paper_figure(RUNS, "nclo", "nclo_ratio", xlim=(0, None), ylim=ylim).axes
    assert (first.get_ylim(), second.get_ylim()) == ((10, 1000), (1, 4))
    assert first.get_xlim()[0] == second.get_xlim()[0] == 0
    assert "outside" not in first.get_xlabel()


def test_a_limit_of_one_panel_leaves_the_others_of_its_scale_alone():
    runs = pd.concat([RUNS.assign(sweep=f"s{k}", **{"config.k": k}) for k in (1, 2)])
    runs = runs.assign(part="s", varied="config.k")
    shared = paper_figure(runs, "nclo").axes
    assert shared[0].get_shared_y_axes().joined(*shared)
    first, second = paper_figure(runs, "nclo", ylim={"b": (1, 1e6)}).axes
    assert (first.get_ylim(), second.get_ylim()) == (shared[0].get_ylim(), (1, 1e6))


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"ylim": (0, 500)}, "logarithmic"),
        ({"ylim": (5, 5)}, "below its high end"),
        ({"ylim": (1e9, None)}, "nothing to show"),
        ({"ylim": (1, 1 + 1e-12)}, "too close"),
        ({"ylim": (1, float("inf"))}, "a low and a high end"),
        ({"ylim": (float("nan"), 1)}, "a low and a high end"),
        ({"xlim": "12"}, "a low and a high end"),
        ({"xlim": np.array(3)}, "a low and a high end"),
        ({"xlim": {"b": (1, 2)}}, "unknown panel"),
        ({"titles": ["one", "two"]}, "more titles"),
        ({"titles": {"a": "one"}}, "list of texts"),
        ({"labels": {7: "Seven"}}, "one of its points"),
    ],
)
def test_bad_choices_are_refused(choices, cause):
    with pytest.raises(InputError, match=cause):
        paper_figure(RUNS, "nclo", **choices)


def test_limits_of_the_parameter_are_in_its_own_units():
    wide = by_points([1, 10, 100, 1000])
    with pytest.warns(RuntimeWarning, match="outside"):
        axes = plot(wide, "nclo", Figure().add_subplot(), xlim=(5, 200))
    assert ticks(axes) == ["1", "10", "100", "1000"]
    assert [axes.get_xlim()[0] < x < axes.get_xlim()[1] for x in axes.get_xticks()] == [0, 1, 1, 0]
    with pytest.raises(InputError, match="logarithmic"):
        paper_figure(wide, "nclo", xlim=(0, 200))
    with pytest.raises(InputError, match="not numbers"):
        paper_figure(by_points(["x", "y"]), "nclo", xlim=(0, 1))
    with pytest.warns(RuntimeWarning, match="outside"):  # No number reaches infinity.
        paper_figure(by_points([1, 2, "inf"]), "nclo", xlim=(None, 50))


def test_a_hidden_bound_leaves_no_arrow_outside_the_panel():
    runs = frame({("a", 1): [5, 5], ("a", 2): [(9000, "timeout"), 9000]})
    with pytest.warns(RuntimeWarning, match="outside"):
        [axes] = paper_figure(runs, "nclo", ylim=(1, 10)).axes
    assert [len(line.get_xydata()) for line in axes.lines if not line.get_clip_on()] == [0]
    assert "outside the axis limits" in axes.get_xlabel()


def test_the_command_notes_hidden_points_and_claims_no_bands(tmp_path, capsys):
    store(tmp_path, {"a": [10, 30], "b": [500, 700]})
    words = ["s", "nclo", "messages", "--out", str(tmp_path), "--to", str(tmp_path / "f.svg")]
    assert figure.main([*words, "--ylim", "b=:100", "--no-bands", "--title", "k = 4"]) == 0
    printed = capsys.readouterr()
    assert "limits of (b)" in printed.err
    assert "In (b): Some points lie outside" in printed.out
    assert "95" not in printed.out.partition("caption")[2]
    for wrong in (["--ylim", "5"], ["--ylim", "1:2", "--ylim", "1:3"]):
        with pytest.raises(InputError, match="--ylim"):
            figure.main([*words, *wrong])


@pytest.mark.parametrize("metric", ["nclo", "nclo_ratio"])
@pytest.mark.parametrize("points", [[1, 2], ["x", "y"]])
def test_no_bands_draws_no_interval(metric, points):
    def heights(**choices):
        axes = plot(by_points(points), metric, Figure().add_subplot(), **choices)
        paths = [path for each in axes.collections for path in each.get_paths()]
        return [y for path in paths for y in path.vertices[:, 1] if np.isfinite(y)]

    assert (bool(heights()), heights(bands=False)) == (True, [])


def test_points_and_panels_take_the_users_words():
    runs = pd.concat([RUNS, RUNS.assign(sweep="t")])
    runs = runs[(runs.solver == "a") | (runs.point != 1)]
    labels = {"t@1": "Tiny", 1: "Small", "3.0": "$Large$"}
    first, second = paper_figure(runs, "nclo", labels=labels, titles=[None, "Mine"]).axes
    assert (ticks(first), ticks(second)) == (["Small", "2", "$Large$"], ["Tiny", "2", "$Large$"])
    assert (first.get_title("left"), second.get_title("left")) == ("(a)", "(b) Mine")
    assert "at Tiny" in second.get_xlabel()
    assert paper_figure(RUNS, "nclo", titles="Alone").axes[0].get_title("left") == "Alone"


WORDS = st.text("abcW_-,", min_size=1, max_size=30)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(WORDS, max_size=4), st.lists(WORDS, max_size=4), st.floats(0.7, 3))
def test_wrapped_text_fits_loses_nothing_and_keeps_an_equation_whole(before, after, room):
    text, font = " ".join([*before, "k = 4", *after]), FontProperties(size=8)
    lines = wrapped(text, font, room)
    assert "k = 4" in lines
    assert width_of(lines, font) <= room
    assert "".join(lines.split()) == "".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(("width", "across"), [("column", 1), ("column", 2), ("page", 3)])
@pytest.mark.parametrize("count", [2, 12])
def test_long_names_neither_overlap_nor_leave_the_figure(width, across, count):
    long = "Branch and bound with inference on a pseudo tree, k = 4, and a better order"
    runs = by_points([f"scale_free_{at:02}_agents" for at in range(count)])
    drawn = paper_figure(
        runs.iloc[3:],
        *("nclo", "nclo_ratio", "messages"),
        width=width,
        across=across,
        labels={"a": long, "b": "x" * 90},
        titles=[long] * 3,
    )
    drawn.draw_without_rendering()
    texts = [*drawn.legends[0].get_texts()]
    for axes in drawn.axes:
        titles = [t for t in axes.get_children() if isinstance(t, Text) and t.get_text()]
        level = [t for t in axes.get_xticklabels() if t.get_text() and t.get_rotation() != 45]
        texts += [*titles, *level, axes.xaxis.label, axes.yaxis.label]
    boxes = {text: text.get_window_extent().padded(-1) for text in texts}
    assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []
    assert [t for t, box in boxes.items() if drawn.bbox.count_contains(box.corners()) < 4] == []
    assert [text for text in texts if re.search(r"\n=|=\n", text.get_text())] == []


@pytest.mark.slow
def test_a_zoomed_panel_has_bars_and_starts_where_its_curves_do():
    runs = read_runs(RESULTS / "dgls")
    [axes] = paper_figure(runs, "sparse:best_cost_by_nclo").axes
    assert [type(each) for each in axes.collections] == [LineCollection] * 6
    entry = min(x for line in axes.lines for x, y in line.get_xydata() if y < axes.get_ylim()[1])
    assert entry / 2 < axes.get_xlim()[0] < entry
    assert not paper_figure(runs, "sparse:best_cost_by_nclo", bands=False).axes[0].collections
    with pytest.warns(RuntimeWarning, match="outside"):
        [axes] = paper_figure(runs, "sparse:cost_by_round", xlim=(10, 50)).axes
    marked = [x for line in axes.lines for x in line.get_xdata()[line.get_markevery()]]
    assert (len(marked), min(marked) >= 10, max(marked) <= 50) == (30, True, True)
