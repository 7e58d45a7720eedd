"""A sweep with parts in rounds: its parameters, its figures, and its published runs."""

import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, timed_rows
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from adcop import InputError
from experiments import published_files, run
from experiments.analysis.runs import read_runs
from experiments.execution.published import write_published
from experiments.planning.arguments import load_sweeps
from experiments.planning.plan import plan_for
from experiments.presentation.for_print import caption_for, printed_figure
from experiments.presentation.panels import View
from experiments.presentation.plotting import draw

SWEEP = """
instances: 2
repetitions: 2
rounds: 40
solvers: [dsa, mgm_shared]
parts:
  ring: {parameter: agents, points: [6], generator: {density: 0.5, domain: 3, symmetric: true}}
  full:
    parameter: agents
    points: [7]
    generator: {density: 1, domain: 4, symmetric: true}
    solver: {dsa: {p: 0}}
"""


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "conf/sweep").mkdir(parents=True)
    (tmp_path / "conf/sweep/two.yaml").write_text(SWEEP)
    where = ["--config-dir", str(tmp_path / "conf"), f"out={tmp_path}"]
    return [*where, "+sweep=two", "compile=false", "workers=1"]


def planned(*arguments):
    return plan_for(*load_sweeps("run", "", list(arguments)))


def test_a_part_sets_the_parameters_of_one_solver(arguments):
    given = {run.group: run.solver.parameters for run in planned(*arguments).runs}
    assert given.pop(("full", "7", "dsa")) == {"p": 0, "rounds": 40}
    assert list(given.values()) == [{"rounds": 40}] * 3
    assert len(planned(*arguments, "solvers=[mgm]").runs) == 4


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("+sweep.parts.full.solver.dza.p=1", "sweep.parts.full.solver: 'dza'"),
        ("+sweep.parts.full.solver.dsa.q=1", "'q'"),
        ("+sweep.parts.full.solver.dsa.use=mgm", "not `use`"),
        ("+sweep.parts.ring.solver.dsa=1", "must be parameters"),
    ],
)
def test_a_parts_wrong_parameter_is_refused(arguments, override, cause):
    with pytest.raises(InputError, match=cause):
        planned(*arguments, override)


@pytest.mark.slow
def test_parts_are_reported_side_by_side_and_published(arguments, tmp_path, monkeypatch):
    assert run.main(arguments) == 0
    results, plots = tmp_path / "results/two", tmp_path / "plots/two"
    of_best = {"best_cost_by_round", "best_cost_by_nclo"}
    curves = {*of_best, "cost_by_round", "cost_by_nclo"}
    of_parts = {f"{part}_{curve}" for part in ("ring", "full") for curve in curves}
    assert {file.stem for file in plots.glob("*.png")} == of_best | of_parts
    assert "privacy" not in (plots / "index.html").read_text().lower().split("provenance</h2>")[0]
    runs = read_runs(results / "runs.csv")
    view = View(runs, labels={"full": "Complete"})
    panels = view.panels("best_cost_by_round")
    titles = [axes.get_title("left") for axes in printed_figure(view, panels, "page").axes]
    assert titles == ["(a) ring", "(b) Complete"]
    assert "against rounds, on (a) ring, (b) Complete." in caption_for(view, panels)

    assert view.apart(panels[0]) == [panels[0]]
    for count in (9, np.nan):  # With private entries, and in a table that does not say.
        private = View(runs.assign(private_entry_count=count))
        groups = private.apart(panels[0])
        assert [private.drawn([panel]) for panel in groups] == [["dsa"], ["mgm_shared"]]
        assert "with private sides, on ring. (b)" in caption_for(private, groups)

    monkeypatch.setattr(published_files, "FOLDER", tmp_path / "published")
    write_published(planned(*arguments))
    (results / "curves.csv.gz").unlink()
    again = read_runs(results / "runs.csv")
    for name in ("cost_curve", "nclo_curve"):
        assert np.array_equal(np.stack(again[name]), np.stack(runs[name]))
    before = timed_rows(results)
    (results / "runs.csv").write_text(runs.assign(seconds=9).to_csv(index=False))
    assert read_runs(results / "runs.csv").cost_curve.isna().all()

    shutil.rmtree(results)
    assert run.main([*arguments, "add=[mgm]"]) == 0
    after = timed_rows(tmp_path / "results/two_mgm")
    assert {row["source"] for row in after if row["solver"] == "mgm"} == {"run"}
    assert len(before) == 16
    taken = [row for row in after if row["solver"] != "mgm"]
    assert taken == [row | {"source": "published"} for row in before]


@given(st.lists(st.integers()) | st.lists(st.none() | st.integers() | st.floats(allow_nan=False)))
def test_a_published_curve_comes_back_exactly(curve):
    fields = {"detail": "1 2", "cost_curve": curve}
    row = json.loads(json.dumps(published_files.row_of(fields)))
    assert repr(published_files.fields_of({"fields": list(fields)}, row)) == repr(fields)


@pytest.mark.parametrize(("objective", "sign"), [("min", 1), ("max", -1)])
def test_the_first_rounds_do_not_flatten_best_costs(objective, sign):
    runs = read_runs(ROOT / "results/anytime/runs.csv")
    runs = runs[runs.solver.isin(["dsa", "mgm"]) & runs.instance.isin(["0", "1"])].copy()
    ends = {"dsa": 1000, "mgm": 1020}
    curves = [sign * np.array([3000.0] + [ends[solver]] * 1000) for solver in runs.solver]
    view = View(runs.assign(cost_curve=curves, objective=objective))
    draw(view, *view.panels("best_cost_by_round"), axes := Figure().add_subplot())
    low, high = sorted(sign * limit for limit in axes.get_ylim())
    assert 980 < low < 1000 < 1020 < high < 1040
