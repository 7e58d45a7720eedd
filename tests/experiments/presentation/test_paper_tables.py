"""Tables as papers have them: intervals, bold, stars and digits."""

import csv
from decimal import Decimal
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_runs import frame, store

from adcop import InputError
from experiments import compare, latex_table, table
from experiments.analysis.runs import from_frame
from experiments.analysis.support import best_of
from experiments.presentation.for_print import printed_tables
from experiments.presentation.headline import headline_table
from experiments.presentation.panels import View
from experiments.presentation.tables import TableChoices, tables_of

SEEDED = settings(max_examples=25, derandomize=True, deadline=None)


def made(runs, metric="nclo", solvers=None, **choices):
    view = View(from_frame(runs), solvers)
    return printed_tables(view, view.panels(metric), TableChoices(**choices))[0]


def in_bold(runs, metric="nclo", **choices):
    found = made(runs, metric, bold=True, **choices)
    return sorted(found.rows[row][0] for row, _ in found.bold)


def starred(runs, metric="nclo", **choices):
    return [row[0] for row in made(runs, metric, stars=True, **choices).rows if "*" in row[1]]


def read(text):
    powers = {"k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
    return Decimal(text.rstrip("kMGT").replace(",", "")) * powers.get(text[-1], 1)


@SEEDED
@given(
    st.integers(-(10**10), 10**10),
    st.lists(st.integers(-600, 600), min_size=4, max_size=4),
    st.integers(0, 8),
    st.booleans(),
)
def test_different_numbers_never_read_the_same(middle, offsets, decimals, is_short):
    truth = [Decimal(middle + offset).scaleb(-decimals) for offset in offsets]
    places = [("a", 1), ("a", 2), ("b", 1), ("b", 2)]
    runs = frame({place: [float(x)] for place, x in zip(places, truth, strict=True)}, "own")
    shown = [read(cell) for row in made(runs, "own", is_short=is_short).rows for cell in row[1:]]
    for (x, shown_x), (y, shown_y) in combinations(zip(truth, shown, strict=True), 2):
        assert x == y or shown_x != shown_y
    assert all(abs(x - y) <= abs(x) / 200 for x, y in zip(truth, shown, strict=True))


def test_close_numbers_get_digits_unless_the_user_sets_them():
    runs = frame({"a": [20_496], "b": [20_488]})
    assert "a & 20,496" in latex_table(runs, "nclo")
    assert latex_table(runs, "nclo", digits=3).count("20.5k") == 2
    assert latex_table(runs, "nclo", digits=2, width="page").count("20,000") == 2
    with pytest.raises(InputError, match="digits"):
        latex_table(runs, "nclo", digits=0)


def test_only_numbers_of_the_same_size_gain_digits():
    runs = frame({"a": [11_828.2], "b": [11_828.4], "c": [14]}, "own")
    assert [row[1] for row in made(runs, "own").rows] == ["11,828.2", "11,828.4", "14.0"]


def test_an_interval_stays_apart_from_its_figure_and_from_minus_signs():
    runs = frame({"a": [-10_001, -10_002, -10_004]}, "own")
    text = latex_table(runs, "own", interval=True, statistic="median")
    assert "a & -10,002 \\\\\n & {[}-10,004 to -10,001{]}" in text


def test_the_noise_of_a_sum_is_no_difference():
    runs = frame({"a": [0.1, 0.2], "b": [0.3, 0.0]}, "seconds")
    assert [row[1] for row in made(runs, "seconds").rows] == ["0.150", "0.150"]
    assert in_bold(runs, "seconds") == ["a", "b"]


def test_the_reports_ratios_stay_apart_too():
    view = View(from_frame(frame({"base": [10_000], "a": [12_310], "b": [12_340]})))
    for found in (tables_of(view, ratio=True)[0], headline_table(view, ["a", "b"])):
        assert [row[1] for row in found.rows] == ["1.231", "1.234"]


@pytest.mark.parametrize(
    ("values", "best"),
    [
        ({"a": [1, 3], "b": [5, 5], "c": [2, 2]}, ["a", "c"]),
        ({"a": [1, 3], "b": [5, (5, "timeout")]}, ["a"]),
        ({"a": [1, (3, "timeout")], "b": [5, 5]}, []),
        ({"a": [1, 3], "b": [5, (5, "error")]}, []),
        ({"a": [1, None], "b": [5, 5]}, []),
        ({"a": [1, 3]}, []),
    ],
)
def test_bold_claims_no_more_than_the_runs_show(values, best):
    assert [name.removesuffix(" ‡") for name in in_bold(frame(values))] == best
    assert ("do not show" in made(frame(values), bold=True).caption) == (not best)


@SEEDED
@given(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from([-2, 0, 0, 2])), min_size=2, max_size=4),
    st.sampled_from(["lower", "higher"]),
)
def test_what_is_bold_stays_best_when_the_runs_finish(cells, better):
    kinds = {-2: "at most", 0: "exact", 2: "at least"}
    bold = best_of([x for x, _ in cells], [kinds[move] for _, move in cells], better)
    for finals in ([x for x, _ in cells], [x + 9 * move for x, move in cells]):
        best = min(finals) if better == "lower" else max(finals)
        assert all(x == best for x, is_bold in zip(finals, bold, strict=True) if is_bold)


def test_bold_knows_which_way_is_better_or_asks():
    found = {"a": [(1, "approximate")], "b": [(9, "approximate")]}
    assert in_bold(frame(found, "cost"), "cost") == ["a"]
    assert in_bold(frame(found, "cost", objective="max"), "cost") == ["b"]
    own = frame({"a": [1], "b": [9]}, "hits")
    assert r"b & \textbf{9.00}" in latex_table(own, "hits", better={"hits": "higher"})
    for metric, choices, cause in [
        ("hits", {"bold": True}, "which way is better"),
        ("hits", {"better": {"hits": "more"}}, "lower or higher"),
        ("nclo", {"better": {"nclo": "higher"}}, "a lower nclo is better"),
    ]:
        with pytest.raises(InputError, match=cause):
            latex_table(own, metric, **choices)


BASE = list(range(100, 112))
HALF = [value // 2 for value in BASE]


def test_a_star_needs_the_test_and_means_that_agree_with_it():
    runs = frame(
        {
            "base": BASE,
            "half": HALF,
            "same": BASE[::-1],
            "outlier": [*HALF[1:], 1000],
            "cut": [(value, "timeout") for value in HALF],
            "slow": [(2 * value, "timeout") for value in BASE],
        }
    )
    assert compare(runs).query("solver == 'outlier' and metric == 'nclo'").significant.all()
    assert starred(runs) == ["half", "slow"]
    assert "favour the same solver: outlier." in made(runs, stars=True).caption
    assert starred(runs, solvers=["half"]) == ["half"]
    assert starred(frame({"base": BASE})) == []
    assert starred(frame({"base": BASE, "fewer": [None, *HALF[1:]]})) == []


def test_a_baseline_that_lacks_a_measure_is_the_one_that_is_named():
    runs = frame({"base": [1, None], "a": [1, 2], "b": [3, 4]}).assign(own=[None, 1, 2, None, 4])
    notes = compare(runs, metrics=["own"]).note.tolist()
    assert notes == ["a run of the baseline lacks this measure", "a run lacks this measure"]


def test_one_table_has_it_all_in_each_format(tmp_path):
    store(tmp_path, {"base": BASE, "half": HALF})

    def written(name):
        choices = ["--interval", "--bold", "--stars", "--label", "1=One", "--statistic", "median"]
        place = ["--out", str(tmp_path), "--to", str(tmp_path / name), "--width", "page"]
        assert table.main(["s", "nclo", *choices, *place]) == 0
        return (tmp_path / name).read_text()

    # The interval of a median of 12 runs goes from the third to the tenth.
    assert r"half & \textbf{52.5}{*} {[}51.0 to 54.0{]} \\" in written("t.tex")
    assert r"| half | **52.5**\* \[51.0 to 54.0\] |" in written("t.md")
    header, _, half = csv.reader(written("t.csv").splitlines())
    assert header == ["Solver", "One", "One low", "One high", "One best", "One significant"]
    assert half == ["half", "52.5", "51.0", "54.0", "True", "True"]


def test_bold_follows_its_cell_when_a_table_is_turned():
    runs = frame({(s, p): [100 * p + at] for p in range(1, 20) for at, s in enumerate("ba")})
    assert r"1 & \textbf{100} & 101 \\" in latex_table(runs, "nclo", bold=True)


@pytest.mark.parametrize(("instances", "can_star"), [(5, False), (6, True)])
def test_a_caption_says_when_no_star_is_possible(instances, can_star):
    counts = range(1, instances + 1)
    runs = frame({"sabb": [10 * n for n in counts], "mine": list(counts)})
    assert bool(starred(runs)) == can_star
    assert ("no difference can reach" in made(runs, stars=True).caption) != can_star


def test_a_huge_measure_is_written_with_an_exponent():
    runs = frame({"sabb": [1.5e240, 2.5e240], "mine": [3e21, 3e21]}, metric="space")
    assert [row[1] for row in made(runs, "space").rows] == ["2.00e+240", "3.00e+21"]
