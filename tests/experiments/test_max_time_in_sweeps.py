"""`max_time` and asynchronous searches in sweeps."""

import pytest
from helpers import write

from adcop import InputError
from experiments import run_sweep
from generators import Recipe
from solvers import DSA, AsyncDSA

FAMILY = {"agents": 5, "domain": 3, "density": 1, "symmetric": True}
SMALL = {"generator": FAMILY, "instances": 1, "report": False, "workers": 1, "compile": False}
PARTS = """
latency: 10
max_time: 300
solvers: [dsa_async]
parts:
  usual: {parameter: latency_model, points: [uniform]}
  brief: {parameter: latency_model, points: [uniform], max_time: 100}
"""


def test_a_swept_max_time_gives_the_runs_that_solve_gives(tmp_path):
    keys = {"parameter": "max_time", "points": [100, 1e3], "max_time": None, "latency": 10}
    runs = run_sweep("asynchronous", out=tmp_path, solvers=["dsa", "dsa_async"], **SMALL, **keys)
    problem = Recipe(graph="random", costs="random", low=1, high=100, **FAMILY).instance(0, 0)
    assert len(runs) == 4
    for run in runs.itertuples():
        solver = {"dsa": DSA(), "dsa_async": AsyncDSA()}[run.solver]
        how = {"latency": 10, "latency_model": "uniform", "max_time": int(run.point)}
        alone = solver.solve(problem, compile=False, **how)
        assert (run.cost, run.messages) == (alone.cost, alone.messages)
        assert run.simulated_time == run.point


def test_a_part_keeps_its_own_max_time(tmp_path, capsys):
    write(tmp_path / "sweep" / "mine.yaml", PARTS)
    for keys, usual in (({}, 300), ({"max_time": 200}, 200)):
        runs = run_sweep("mine", config_dir=tmp_path, out=tmp_path, **SMALL, **keys)
        assert runs.set_index("sweep").simulated_time.to_dict() == {"usual": usual, "brief": 100}
        assert ("does not reach a part that has its own" in capsys.readouterr().err) == bool(keys)


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("density", {"max_time": 5}, "max_time needs a latency"),
        ("latency", {"max_time": 0}, "max_time must be"),
        ("latency", {"max_time": 1.5}, "max_time must be"),
        ("latency", {"max_time": "soon"}, "max_time must be"),
        ("loss", {"parameter": "max_time", "points": [5]}, "max_time needs a latency"),
        ("asynchronous", {"parameter": "max_time", "latency": 1}, "max_time is the swept"),
        ("asynchronous", {"max_time": None}, "dsa_async never ends by itself"),
        ("asynchronous", {"loss": 0.1}, "lamdls needs every message"),
    ],
)
def test_a_bad_setting_is_refused_before_any_run(tmp_path, name, keys, cause):
    with pytest.raises(InputError, match=cause):
        run_sweep(name, out=tmp_path, compile=False, **keys)
    assert not list(tmp_path.rglob("runs.csv"))


@pytest.mark.parametrize(
    ("keys", "notes"),
    [
        ({}, []),
        ({"rounds": 50}, ["rounds has no effect on lamdls under a latency"]),
        ({"anytime": True}, ["anytime does not reach lamdls", "the agents of dsa take their best"]),
    ],
)
def test_notes_say_what_a_key_does_not_do(tmp_path, capsys, keys, notes):
    brief = {"solvers": ["dsa", "lamdls"], "points": [10], "max_time": 200}
    run_sweep("asynchronous", out=tmp_path, **SMALL, **brief, **keys)
    said = capsys.readouterr().err
    assert said.count("Note:") == len(notes)
    assert all(note in said for note in notes)
