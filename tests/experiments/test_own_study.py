"""A researcher's own columns, problems and keys, from the sweep to the figure."""

import runpy
import shutil

import numpy as np
import pytest
from helpers import ROOT, untimed_rows, write
from made_up_runs import HOSTILE, store

import experiments
from adcop import InputError
from experiments import figure, report, run
from experiments.analysis.intervals import estimate
from experiments.analysis.runs import from_frame
from experiments.presentation import figures
from experiments.presentation.for_print import caption_for
from experiments.presentation.panels import View

MINE = """
    from solvers.sabb import SABBAgent
    class Mine(SABBAgent):
        def on_cpa_back(self, sender, back):
            self.gauge("Longest", len(back.assignment))
            if len(self.neighbours) == 4:
                self.tally("crowded")
            super().on_cpa_back(sender, back)
"""
RINGS = """
    from adcop import Problem
    def generate(random, agents, spread=1):
        import beside
        pairs = [(at, (at + 1) % agents) for at in range(agents)]
        sides = {pair: random.randint(spread, size=(2, 2)) + beside.LEAST for pair in pairs}
        return Problem([2] * agents, sides)
"""
OWN = ["+sweep=agents", "sweep.points=[3,4]", "instances=2", "solvers=[sabb]", "workers=1"]


@pytest.mark.slow
def test_measures_and_kinds_are_columns_and_metrics(sweep, tmp_path):
    write(tmp_path / "mine.py", MINE)
    for _ in range(2):  # The second time, from the store.
        runs = experiments.read_runs(
            sweep("solvers=[pt_sabb,mine.py]", "sweep.points=[0.4,1]").folder
        )
        mine, theirs = (runs[runs.solver == name] for name in ("mine", "pt_sabb"))
        assert (set(mine.Longest), theirs.Longest.isna().all()) == ({5}, True)
        assert mine.crowded.tolist()[3:] == mine.sent_cpa_back.tolist()[3:]
        assert (mine.crowded.min(), mine.sent_cost_req.max()) == (0, 0)
        assert runs.filter(like="sent_").sum(axis=1).tolist() == runs.messages.tolist()
    [line] = experiments.plot(runs, "Longest").lines
    assert (line.get_label(), list(line.get_ydata())) == ("mine", [5, 5])
    assert "Longest" in (tmp_path / "results/tiny/summary.md").read_text()


def test_published_runs_have_their_kinds_and_mixed_times_are_warned_of(sweep, tmp_path, capsys):
    write(tmp_path / "mine.py", MINE)
    few = ["+sweep=agents", "sweep.points=[8]", "instances=2", "solvers=[sabb]", "add=[mine.py]"]
    assert run.main(few) == 0
    runs = experiments.read_runs("agents_mine")
    assert runs.groupby("source").sent_cpa.sum().nunique() == 1
    with pytest.warns(RuntimeWarning, match="published ones"):
        experiments.plot(runs, "seconds")
    experiments.plot(runs, "seconds", solvers=["mine"])
    assert figure.main(["agents_mine", "seconds", "--to", "times.png"]) == 0
    assert "WARNING: These times cannot be compared" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["per_message", "Hit ratio", "hit_ratio", HOSTILE.replace("=", "x")]
)
@pytest.mark.parametrize("saved", [False, True])
def test_a_column_that_the_user_adds(tmp_path, name, saved):
    store(tmp_path, {"a": [1, 2, 3], "b": [2, 4, 6]})
    runs = experiments.read_runs("s", tmp_path)
    runs[name], runs["seconds"] = runs.messages / 8, 0.5
    if saved:
        runs.to_csv(tmp_path / "saved.csv", sep=";", decimal=",")
        runs = experiments.read_runs(tmp_path / "saved.csv")
    summary = experiments.summarise(runs, metrics=[name])
    assert summary.iloc[:, 7].tolist() == [0.25, 0.5]
    assert experiments.compare(runs, "a", metrics=[name]).ratio.tolist() == [pytest.approx(2)]
    assert summary.columns[7] in experiments.summarise(runs)
    labels = {summary.columns[7]: "Share $_"}
    assert experiments.plot(runs, name, labels=labels).get_ylabel() == "Share $_"
    assert r"Share \$\_ (mean) by size" in experiments.latex_table(runs, name, labels=labels)


def test_what_is_no_number_is_no_metric(tmp_path):
    runs = store(tmp_path, {"a": [1, 2]}).assign(remark=["1", "two"])
    with pytest.raises(InputError, match="it holds 'two'"):
        experiments.plot(runs, "remark")


def test_a_zero_among_fractions_has_no_ratio_and_an_unfinished_run_no_direction(tmp_path):
    runs = store(tmp_path, {"a": [1, 2], "b": [0, 4]}, limited=[("b", 1)])
    runs = runs.assign(share=runs.messages / 8, twice=runs.messages * 2)
    assert "One is added" in experiments.paper_figure(runs, "twice_ratio").axes[0].get_xlabel()
    ratios = experiments.compare(runs, "a", metrics=["share", "twice", "messages"])
    assert ratios.note.tolist() == ["just one value of a pair is zero", "", ""]
    assert ratios.dropna(subset="ratio").set_index("metric").bound.to_dict() == {
        "twice": "unknown",
        "messages": "at least",
    }


def test_an_unknown_privacy_loss_is_neither_drawn_nor_zero(tmp_path):
    runs = store(tmp_path, {"a": [1, 1], "b": [1, 1]}).astype({"privacy_loss": float})
    runs["revealed_entries"] = runs.revealed_entries.where(runs.solver == "a")
    runs["privacy_loss"] = runs.privacy_loss.where(runs.solver == "a")
    assert [line.get_label() for line in experiments.plot(runs, "privacy_loss").lines] == ["a"]
    assert not experiments.paper_figure(runs, "privacy_loss", solvers=["b"]).axes[0].lines
    table = experiments.latex_table(runs, "privacy_loss")
    assert ("b & unknown" in table, "audit" in table) == (True, True)


@pytest.mark.parametrize("backend", ["local", pytest.param("dask", marks=pytest.mark.slow)])
def test_a_generator_in_a_file(sweep, tmp_path, backend):
    write(tmp_path / "lab" / "rings.py", RINGS)
    costs = []
    for least in (1, 2):
        write(tmp_path / "lab" / "beside.py", f"LEAST = {least}")
        assert run.main([*OWN, "generator.use=lab/rings.py", f"backend={backend}"]) == 0
        rows = untimed_rows(tmp_path / "results" / "agents")
        costs.append([int(row["cost"]) for row in rows])
    assert (costs, rows[0]["generator"]) == ([[3, 3, 4, 4], [6, 6, 8, 8]], "agents=3 use=rings.py")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "defines no function generate"),
        ("def generate(random, agents): return 1 / 0", r"ZeroDivisionError.*rings.py, line 1"),
        ("def generate(random, agents): pass", "must return a Problem"),
        ("def generate(random): pass", "unknown parameter of this generator 'agents'"),
    ],
)
def test_a_broken_generator_is_refused(sweep, tmp_path, source, cause):
    write(tmp_path / "rings.py", source)
    with pytest.raises(InputError, match=cause):
        run.main([*OWN, "generator.use=rings.py"])


def test_each_subfolder_is_a_point(sweep, tmp_path):
    for folder in ("n10", "n8", "n8/more", "010"):
        (tmp_path / "mine" / folder).mkdir(parents=True)
        shutil.copy(ROOT / "tests/samples/meeting.xml", tmp_path / "mine" / folder)
    assert run.main(["+sweep=files", "path=mine", "solvers=[sabb]", "workers=1"]) == 0
    summary = experiments.summarise(experiments.read_runs("files"))
    assert summary.point.tolist() == ["010", "n8", "n8/more", "n10"]


@pytest.mark.parametrize(
    ("points", "titles", "ticks"),
    [
        ("[0.6,1]", ["(a) agents = 4, rounds = 2", "(b) agents = 4, rounds = 3"], ["0.6", "1"]),
        ("[1]", ["(a) rounds = 2", "(b) rounds = 3"], ["4", "5"]),
    ],
)
@pytest.mark.slow
def test_a_multirun_has_one_table_and_one_figure(sweep, tmp_path, points, titles, ticks):
    rest = ["+sweep=density", "generator.domain=2", "instances=1", "solvers=[dsa]", "workers=1"]
    varied = ["generator.agents=4,5", "rounds=2,3", f"sweep.points={points}", "compile=false"]
    assert run.main(["-m", *rest, *varied]) == 0
    runs = experiments.read_runs("density_by_generator.agents_rounds")
    one = runs[(runs["generator.agents"] == 5) & (runs["config.rounds"] == 3)]
    alone = experiments.read_runs("density_generator.agents=5_rounds=3")
    assert (one.nclo.tolist(), len(runs)) == (alone.nclo.tolist(), 4 * len(alone))
    assert [len(curve) for curve in one.cost_curve] == [4] * len(alone)
    assert set(experiments.summarise(runs)["config.rounds"]) == {2, 3}
    axes = experiments.paper_figure(runs, "density:nclo", width="page").axes
    assert [each.get_title("left") for each in axes[:2]] == titles
    assert [tick.get_text() for tick in axes[0].get_xticklabels()] == ticks
    assert axes[0].get_ylim() == axes[-1].get_ylim()


@pytest.mark.slow
def test_a_multirun_with_null_capitals_and_a_rare_tally(sweep, tmp_path):
    write(tmp_path / "mine.py", MINE + "        def __init__(self, k): pass\n")
    rest = ["+sweep=density", "generator.domain=2", "sweep.points=[1]", "instances=1", "workers=1"]
    rest += ["+solver.Mine={use:mine.py,k:1}", "solvers=[Mine]", "compile=false", "name=x"]
    assert run.main(["-m", *rest, "generator.agents=4,5", "solver.Mine.k=null,1"]) == 0
    runs = experiments.read_runs("x_by_generator.agents_solver.Mine.k")
    assert (runs.crowded > 0).tolist() == [False, False, True, True]
    assert (runs.crowded.min(), "generator.agents_low" in experiments.summarise(runs)) == (0, False)
    drawn = experiments.paper_figure(runs, "crowded", width="page")
    assert [axes.get_title("left") for axes in drawn.axes] == ["(a) k = null", "(b) k = 1"]
    assert not list(tmp_path.glob("results/x_by*/claims.csv"))


def test_rounds_reach_a_solver_that_takes_none_and_a_miss_gets_a_note(sweep, tmp_path):
    shutil.copy(ROOT / "tests/drafts/gdba.py", tmp_path)
    solvers = ["solvers=[dsa,gdba.py,own]", "+solver.own={use:dsa,rounds:3}", "compile=false"]
    done = sweep(*solvers, "rounds=5", "instances=1")
    assert [row["rounds"] for row in done.rows[:3]] == ["5", "5", "3"]
    assert "rounds does not reach own" in done.err


def test_intervals_cover_the_mean_of_published_runs():
    runs = experiments.read_runs(ROOT / "results" / "paper")
    coverage = runpy.run_path(ROOT / "benchmarks" / "interval_coverage.py")["coverage"]
    assert min(coverage(runs, size=5, samples=10).values()) >= 0.88


def test_intervals_by_hand():
    ranks = estimate(np.arange(1.0, 11)[None], np.median)  # P(1 or fewer of 10 below) is 1.1%.
    same, pair = estimate(np.array([[3.0, 3], [-1, 1]]), np.mean)
    assert (ranks.tolist(), same.tolist()) == ([[5.5, 2, 9]], [3, 3, 3])
    assert pair.tolist() == pytest.approx([0, -12.706, 12.706], abs=1e-3)  # Student's.


def test_nearly_equal_ratios_give_no_absurd_interval():
    [[_, low, high]] = np.exp(estimate(np.log([[1, 1.001, 1.002, 1, 1.6]]), np.mean, True))
    assert 0.8 < low < 1 < 1.6 < high < 2


@pytest.mark.slow
def test_a_long_label_stays_below_the_legend_and_no_caption_names_a_field():
    runs = experiments.read_runs(ROOT / "results" / "paper").query("sweep == 'agents'")
    for metric in ("nclo_paper", "nclo_paper_ratio"):
        drawn = experiments.paper_figure(runs, metric)
        drawn.draw_without_rendering()
        label = drawn.axes[0].yaxis.label.get_window_extent()
        assert label.y1 < drawn.legends[0].get_window_extent().y0
    view = View(from_frame(runs))
    assert "_" not in caption_for(view, [*view.panels("nclo_paper"), *view.panels("nclo")])


@pytest.mark.slow
def test_drawing_on_all_cores_changes_no_file(tmp_path, monkeypatch):
    store(tmp_path, {"a": [1, 2], "b": [3, 5]})
    drawn = []
    for panels in (1, 100):
        monkeypatch.setattr(figures, "PANELS_A_PROCESS", panels)
        assert report.main(["s", f"out={tmp_path}"]) == 0
        drawn.append({file.name: file.read_bytes() for file in tmp_path.glob("plots/s/*")})
    assert drawn[0] == drawn[1]


@pytest.mark.parametrize("call", ["tally", "gauge"])
def test_a_whole_measure_that_no_table_can_hold_is_an_error(sweep, tmp_path, call):
    write(tmp_path / "mine.py", MINE.replace('gauge("Longest",', f'{call}("Longest", 10**400 +'))
    outcome = sweep("solvers=[mine.py]", "compile=false")
    with pytest.warns(RuntimeWarning, match="Do not publish"):
        runs = experiments.read_runs(outcome.folder)
    assert (outcome.code, set(runs.status)) == (1, {"error"})
    assert runs.detail.str.contains("Longest overflowed").all()


def test_a_measure_as_large_as_a_float_is_kept(sweep, tmp_path):
    write(tmp_path / "mine.py", MINE.replace('gauge("Longest",', 'gauge("Longest", 1e300 +'))
    outcome = sweep("solvers=[mine.py]", "compile=false")
    assert (outcome.code, set(experiments.read_runs(outcome.folder).Longest)) == (0, {1e300})
