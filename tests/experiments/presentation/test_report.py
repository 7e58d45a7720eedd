import csv
import math
import re
import shutil
from html.parser import HTMLParser
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT
from hypothesis import assume, given
from hypothesis import strategies as st
from made_up_runs import HOSTILE, store
from matplotlib.colors import to_rgb

from adcop import InputError
from experiments import paper_figure, report
from experiments.analysis.claims import judge
from experiments.analysis.evidence import PAPER_SETTINGS
from experiments.analysis.runs import COUNTS, faults, has_unseen_tables, read_runs
from experiments.analysis.signed_rank import signed_rank_p
from experiments.analysis.statistics import compare, summarise
from experiments.presentation.panels import View
from experiments.presentation.style import styles_for
from experiments.presentation.tables import tables_of
from generators import Recipe
from solvers.plugins.registry import PAPER_SOLVERS, make_solver

PUBLISHED = ROOT / "results" / "paper"


def test_means_medians_and_seeded_bands(tmp_path):
    sample = np.random.RandomState(0).normal(1000, 100, 400).round()
    runs = store(tmp_path, {"a": [1, 2, 9], "b": sample.tolist()})
    summary = summarise(runs, "mean")
    assert (summary.messages[0], summarise(runs, "median").messages[0]) == (4, 2)
    half_width = (summary.messages_high[1] - summary.messages_low[1]) / 2
    assert half_width == pytest.approx(1.96 * sample.std() / 20, rel=0.08)
    pd.testing.assert_frame_equal(summary, summarise(runs, "mean"))


def test_paired_ratios_by_hand(tmp_path):
    runs = store(
        tmp_path, {"base": [1, 10, 100, 5, 7, 3], "a": [2, 40, 800, 80, 224, 192], "zero": [0] * 6}
    )
    ratios = compare(runs, "base").query("metric == 'messages'").set_index("solver")
    assert ratios.ratio["a"] == pytest.approx(2**3.5)
    assert ratios.p_value["a"] == pytest.approx(2 / 2**6)
    assert ratios.ratio["zero"] == pytest.approx((2 * 11 * 101 * 6 * 8 * 4) ** (-1 / 6))
    assert ratios.zero_pairs["zero"] == 6


def test_true_ties_share_a_rank(tmp_path):
    ours = [3, 6, 21, 33, 300, 3003, 39, 2]
    runs = store(tmp_path, {"a": ours, "b": [count * 2 // 3 for count in ours[:-1]] + [3]})
    for baseline in "ab":
        assert set(compare(runs, baseline).p_value) == {2 * (1 + 8) / 2**8}


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=14, max_size=60))
def test_swapping_the_baseline_never_changes_a_p_value(pairs):
    assume(not 8 < sum(a != b for a, b in pairs) < 14)  # Those are slow, by permutations.
    ours, theirs = np.array(pairs, float).T
    assert signed_rank_p(ours, theirs) == signed_rank_p(theirs, ours)


def test_a_ratio_that_rests_on_adding_one_is_marked(tmp_path):
    runs = store(tmp_path, {"base": [1, 2], "zero": [0, 2], "plain": [2, 2]})
    table = tables_of(View(runs, baseline="base"), ratio=True)[0]
    assert ([row[1].endswith("†") for row in table.rows], "†" in table.caption) == (
        [True, False],
        True,
    )


def test_a_table_of_format_1_opens_and_says_what_privacy_loss_cannot_see(tmp_path):
    folder = tmp_path / "results" / "old"
    folder.mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "tables" / "version_1.csv", folder / "runs.csv")
    runs = read_runs(folder / "runs.csv")
    assert (runs.nclo_paper == runs.nclo).tolist() == (~runs.solver.str.contains("isabb")).tolist()
    assert report.main(["old", f"out={tmp_path}"]) == 0
    assert "cannot see" in (folder / "tables" / "density_privacy_loss.tex").read_text()
    assert (tmp_path / "plots" / "old" / "index.html").read_text().count("cannot see") >= 3
    assert not has_unseen_tables(runs[runs.solver == "sabb"])
    assert not has_unseen_tables(runs.assign(zero_entries=1))


def test_limited_runs_are_kept_and_marked(tmp_path):
    runs = store(tmp_path, {"a": [10, 30], "b": [5, 15]}, limited=[("a", 1)])
    table = tables_of(View(runs), ratio=False)[0]
    assert table.rows == [["a", "≥ 20.0 (1/2 solved)"], ["b", "10.0"]]
    assert tables_of(View(runs, baseline="b"), ratio=True)[0].rows[0][1].startswith("≥ 2.00")
    assert tables_of(View(runs, baseline="a"), ratio=True)[0].rows[0][1].startswith("≤ 0.500")
    axes, solved = paper_figure(runs, "nclo", "solved").axes
    hollow = [list(line.get_ydata()) for line in axes.lines if line.get_mfc() == "white"]
    assert (hollow, axes.get_yscale()) == ([[20]], "log")
    assert axes.figure.legends[0].get_texts()[-1].get_text() == "At least: runs unfinished"
    assert [max(line.get_ydata()) for line in solved.lines] == [1, 2]


@pytest.mark.parametrize("name", ["density", "inference", "privacy", "anytime", "dgls"])
def test_each_solver_of_a_sweep_has_a_look_of_its_own(name):
    config = yaml.safe_load((ROOT / "conf" / "sweep" / f"{name}.yaml").read_text())
    solvers = [*config.get("solvers", PAPER_SOLVERS), *"abcd"]
    styles = styles_for(solvers)
    assert len({styles[solver].colour for solver in solvers}) == len(solvers)
    assert len({styles[solver].marker for solver in solvers}) == len(solvers)


def test_names_stay_text_and_the_page_needs_nothing(tmp_path):
    store(tmp_path, {"NA": [0, 0], HOSTILE: [3, 4]}, limited=[("NA", 0), ("NA", 1)])
    assert report.main(["s", f"out={tmp_path}", "statistic=median", "--baseline", HOSTILE]) == 0
    results = tmp_path / "results" / "s"
    with (results / "summary.csv").open() as file:
        assert [row["solver"] for row in csv.DictReader(file)] == ["NA", f"'{HOSTILE}"]
    assert r"=\_&lt;b&gt;\$\\x^{\$ &amp; 100%\|" in (results / "summary.md").read_text()
    latex = r"=\_\textless{}b\textgreater{}\$\textbackslash{}x\textasciicircum{}\{\$ \& 100\%"
    assert latex in (results / "summary.tex").read_text()
    page = (tmp_path / "plots" / "s" / "index.html").read_text()
    texts = []
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.feed(page)
    assert HOSTILE in texts
    links = re.findall(r'(?:src|href)="(.)', page)
    assert set(links) == {"d", "#"}  # Only data: and anchors.


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",7,", ",seven,", "row 3: "),
        ("optimal", "fine", "row 2: status"),
        ("solver", "method", "lacks the column 'solver'"),
        ("s,1,1,", "s,,1,", "row 3: point is empty"),
        (",7,", ",7.5,", "row 3: messages cannot be '7.5'"),
        ("s,1,1,", "s,1,0,", "repeats"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, old, new, cause):
    store(tmp_path, {"a": [3, 7]})
    path = tmp_path / "results" / "s" / "runs.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_runs(path)


def test_the_published_run_is_whole_and_gives_its_verdicts():
    runs = read_runs(PUBLISHED / "runs.csv")
    assert (len(runs), faults(runs)) == (9000, [])
    assert runs.finished.mean() >= 0.99
    pd.testing.assert_frame_equal(
        judge(runs), pd.read_csv(PUBLISHED / "claims.csv"), check_dtype=False
    )


@pytest.mark.parametrize("name", ["paper", "plus"])
def test_published_runs_give_the_same_counts_again(name):
    runs = read_runs(ROOT / "results" / name / "runs.csv")
    cheap = runs[(runs.messages < 3e6) & (runs.nclo < 3e7)]
    sample = cheap.groupby(["sweep", "point", "solver"]).head(1)
    assert len(sample) > 30
    for run in sample.itertuples():
        point = int(run.point) if run.parameter == "agents" else float(run.point)
        recipe = Recipe(**PAPER_SETTINGS[run.parameter], **{run.parameter: point})
        result = make_solver(run.solver).solve(recipe.instance(0, int(run.instance)))
        for field in [*COUNTS, "nclo_paper", "revealed_entries"]:
            assert getattr(result, field) == getattr(run, field)
        assert str(result.cost) == run.cost


def test_no_two_solvers_look_alike():
    names = [f"variant_{number}" for number in range(60)]
    styles = styles_for(names)
    assert len({(styles[name].colour, styles[name].marker) for name in names}) == len(names)


@pytest.mark.parametrize("names", [("cheapest", "in_order"), ("a", "b", "c"), ("mine", "ranked")])
def test_a_few_solvers_of_a_users_differ_clearly(names):
    styles = [styles_for(names)[name] for name in names]
    for one, other in combinations(styles, 2):
        assert math.dist(to_rgb(one.colour), to_rgb(other.colour)) > 0.4
        assert one.line != other.line
