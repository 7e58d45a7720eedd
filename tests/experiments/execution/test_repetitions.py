"""Which runs a sweep repeats, with which seeds, and what it writes of them."""

import json

import pandas as pd
import pytest

from adcop import InputError
from adcop.solver import claims_optimum
from experiments import read_runs, run_sweep, summarise
from experiments.planning.keywords import settings_from
from experiments.planning.plan import plan_for
from experiments.run import main
from generators import Recipe
from solvers.plugins.registry import built_in_names, make_solver

SMALL = {"points": [0.7], "generator": {"agents": 5, "domain": 3}, "instances": 2, "compile": False}
OWN = """
import os, random
from adcop import Agent, Solver

class Mine(Agent):
    complete = False

    def start(self):
        self.tally({name!r}, {drawn})
        self.finish(float("inf"), {{}})
"""
WITH_SOLVE = """
class Seeded(Solver):
    def make_agent(self):
        return Mine()

    def solve(self, problem, **options):
        return super().solve(problem, **options)
"""


def sweep(out, solvers, repetitions=3, **keys):
    keys = SMALL | {"solvers": solvers, "repetitions": repetitions} | keys
    return run_sweep("density", out=out, report=False, workers=1, **keys)


def own_solver(folder, drawn, name="drawn", more=""):
    (folder / "mine.py").write_text(OWN.format(name=name, drawn=drawn) + more)
    return str(folder / "mine.py")


def origin(out):
    return json.loads((out / "results/density/provenance.json").read_text())


@pytest.mark.slow
def test_raising_repetitions_only_adds_runs_and_each_can_be_made_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.analysis.curves.ROWS_AT_ONCE", 7)  # It splits some curves.
    once = sweep(tmp_path, ["dsa", "sabb"], 1, rounds=4, seed=2)
    runs = sweep(tmp_path, ["dsa", "sabb"], 3, rounds=4, seed=2)
    assert (origin(tmp_path)["runs"], origin(tmp_path)["reused"]) == (8, 4)
    assert not (tmp_path / "results/density/earlier").exists()
    pd.testing.assert_frame_equal(runs[runs.repetition == 0].reset_index(drop=True), once)
    assert runs.groupby("solver").repetition.agg(list).to_dict() == {
        "dsa": [0, 1, 2] * 2,
        "sabb": [0, 0],
    }
    for run in runs[runs.solver == "dsa"].itertuples():
        problem = Recipe(agents=5, domain=3, density=0.7).instance(2, run.instance)
        seed = 2_000_000_000 + 1_000_000 * run.repetition + run.instance
        alone = make_solver("dsa", rounds=4).solve(problem, seed=seed, compile=False)
        assert alone.cost_curve == run.cost_curve.tolist()

    path = tmp_path / "results/density/runs.csv"
    whole, table = path.read_bytes(), pd.read_csv(path)
    table[table.repetition == 2].to_csv(path, index=False)
    curves = runs.cost_curve[runs.repetition == 2]
    assert list(map(list, read_runs(path).cost_curve)) == list(map(list, curves))
    path.write_bytes(whole)
    sweep(tmp_path, ["dsa", "sabb"], 2, rounds=4, seed=2)
    (earlier,) = tmp_path.glob("results/density/earlier/*/runs.csv")
    assert earlier.read_bytes() == whole


@pytest.mark.slow
def test_a_sweeps_file_sets_them_and_a_multirun_keeps_each_curve(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.presentation.report.draw_all", lambda *_: [])
    (tmp_path / "sweep").mkdir()
    (tmp_path / "sweep/s.yaml").write_text(
        "{parameter: agents, points: [5], generator: {density: 0.7, domain: 3}, "
        "instances: 2, repetitions: 3, rounds: 4, solvers: [dsa]}"
    )
    keys = ["+sweep=s", "seed=0,1", "compile=false", "workers=1", f"out={tmp_path}"]
    assert main(["--multirun", "--config-dir", str(tmp_path), *keys]) == 0
    runs = read_runs("s_by_seed", tmp_path)
    assert runs.repetition.tolist() == [0, 1, 2] * 4
    assert [curve[-1] for curve in runs.cost_curve] == runs.cost.tolist()
    summary = pd.read_csv(tmp_path / "results/s_by_seed/summary.csv")
    assert summary.runs.tolist() == [2, 2]
    assert summary.cost.tolist() == pytest.approx(runs.groupby("seed").cost.mean().tolist())


@pytest.mark.slow
def test_of_the_built_in_solvers_only_incomplete_ones_draw():
    """The first published runs have no record of their draws, and are judged by this."""
    problem = Recipe(agents=4, domain=2, density=0.7).instance(0, 0)
    solvers = [make_solver(name) for name in built_in_names()]
    results = [each.solve(problem, compile=False) for each in solvers if claims_optimum(each)]
    assert {result.drew_at_random for result in results} == {False}
    assert make_solver("dsa", rounds=1).solve(problem, compile=False).drew_at_random


def test_no_two_runs_share_a_seed_or_a_key():
    plans = [
        plan_for(settings_from("density", None, SMALL | {"solvers": ["sabb"], "seed": seed}))
        for seed in (0, 1)
    ]
    runs = [run.repeated(number) for plan in plans for run in plan.runs for number in range(1000)]
    assert len({run.seed for run in runs}) == len({run.key for run in runs}) == 4000


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"repetitions": 0}, "repetitions must be"),
        ({"repetitions": 1001}, "repetitions must be"),
        ({"repetitions": 2, "instances": 10**6 + 1}, "instances must be at most"),
        ({"repetitions": 1000, "instances": 5001}, "5,001,000 runs"),
    ],
)
def test_too_few_and_too_many_are_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        sweep(tmp_path, ["dsa"], **keys)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "count"),
    [({"delays": 4}, 3), ({"latency": 50, "latency_model": "uniform"}, 3), ({"latency": 50}, 1)],
)
def test_a_random_network_is_drawn_afresh(tmp_path, network, count):
    runs = sweep(tmp_path, ["asympt_fb"], instances=1, **network)
    assert len(runs) == len(runs.drop_duplicates(["messages", "nclo", "simulated_time"])) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "more", "rows"),
    [
        ("1", "", 2),
        ("self.random.random()", "", 6),
        ("random.random() > 2", "", 6),
        ("int.from_bytes(os.urandom(4))", "", 6),
        ("1", WITH_SOLVE, 6),
    ],
)
def test_a_solver_is_repeated_however_it_draws(tmp_path, drawn, more, rows):
    assert len(sweep(tmp_path, [own_solver(tmp_path, drawn, more=more)])) == rows


@pytest.mark.slow
def test_repetitions_that_never_vary_get_a_note(tmp_path, capsys):
    sweep(tmp_path, [own_solver(tmp_path, "self.random.seed(1) or self.random.random()")])
    assert "every repetition of mine gave the same result" in capsys.readouterr().err


@pytest.mark.slow
def test_a_measure_may_be_called_repetition(tmp_path):
    mine = own_solver(tmp_path, "2 + (self.random.random() > 1)", "repetition")
    assert summarise(sweep(tmp_path, [mine], 1)).repetition.tolist() == [10]
    runs = sweep(tmp_path, [mine], 2)
    assert runs.repetition.tolist() == [0, 1, 0, 1]
    assert summarise(runs).own_repetition.tolist() == [10]


@pytest.mark.slow
def test_published_runs_are_the_first_repetitions(tmp_path):
    keys = {"instances": 1, "repetitions": 2, "published": True, "report": False, "out": tmp_path}
    runs = run_sweep("density", points=[0.25], solvers=["pt_sabb"], compile=False, **keys)
    assert runs.source.tolist() == ["published"]
    runs = run_sweep("anytime", solvers=["mgm"], **keys)
    assert runs.source.tolist() == ["published", "run"]
