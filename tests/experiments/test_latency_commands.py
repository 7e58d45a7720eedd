"""Latency and loss in sweeps, in `solve` and in `check`."""

import json

import pytest
from helpers import REFERENCE, write

from adcop import InputError
from adcop.formats import read_problem
from experiments import check, latex_table, plot, read_runs, run_sweep, solve
from experiments.checking.check_solver import _orders
from generators import random_adcop
from solvers import DSA, SABB

FILE = str(REFERENCE / "agents_08.xml")
SMALL = {"generator": {"agents": 5, "domain": 3, "density": 1}, "instances": 2, "report": False}


def test_a_swept_latency_shares_its_instances(tmp_path):
    keys = {"points": [0, 1e3], "solvers": ["sabb", "atwb"], "latency_model": "uniform"}
    runs = run_sweep("latency", out=tmp_path, baseline="sabb", workers=1, **SMALL, **keys)
    assert runs.groupby(["instance", "solver"]).cost.nunique().max() == 1
    run = runs[runs.solver == "sabb"].iloc[-1]
    alone = SABB().solve(
        random_adcop(5, 3, 1, index=1), latency=1000, latency_model="uniform", seed=1
    )
    assert (run.point, run.options) == (1000, "latency=1000 latency_model=uniform")
    assert run.simulated_time == alone.simulated_time > alone.nclo
    means = runs[runs.solver == "sabb"].groupby("point").simulated_time.mean()
    assert plot(runs, "simulated_time").lines[0].get_ydata().tolist() == means.tolist()
    assert r"With latency\_model=uniform." in latex_table(runs, "simulated_time_ratio")


def test_a_swept_loss_and_a_swept_model(tmp_path):
    keys = {"out": tmp_path, "solvers": ["dsa"], "rounds": 9, "workers": 1, **SMALL}
    runs = run_sweep("loss", points=[0, 0.5], **keys)
    alone = DSA(9).solve(random_adcop(5, 3, 1, index=1), loss=0.5, seed=1)
    assert runs.cost_curve.iloc[-1].tolist() == alone.cost_curve
    assert runs.simulated_time.isna().all()
    models = {"parameter": "latency_model", "points": ["constant", "poisson"], "latency": 50}
    assert run_sweep("loss", **models, **keys).groupby("point").simulated_time.sum().nunique() == 2


@pytest.mark.slow
def test_a_run_is_reused_only_under_the_same_network(sweep):
    sweep()
    assert "12 reused" in sweep("loss=0").err
    assert " 0 reused" in sweep("latency=0").err
    assert "12 reused" in sweep("latency=0", "latency_model=constant").err
    changed = sweep("latency=3")
    assert " 0 reused" in changed.err
    assert (read_runs(changed.folder).simulated_time > 0).all()


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("density", {"latency": -5}, "latency must be"),
        ("density", {"latency": "slow"}, "latency must be"),
        ("density", {"loss": 0.1}, "sabb is complete"),
        ("files", {"loss": 2, "path": REFERENCE}, "loss must be"),
        ("latency", {"delays": 1}, "delays cannot be set together with latency"),
        ("latency", {"latency": 1}, "latency is the swept parameter"),
        ("latency", {"points": [0, -1]}, "latency must be"),
        ("loss", {"solvers": ["dsa", "dpop"]}, "dpop is complete"),
        ("loss", {"latency_model": "uniform"}, "needs a latency"),
    ],
)
def test_a_sweep_refuses_a_bad_setting_before_any_run(tmp_path, name, keys, cause):
    with pytest.raises(InputError, match=cause):
        run_sweep(name, out=tmp_path, compile=False, **keys)
    assert not list(tmp_path.rglob("runs.csv"))


def test_a_generators_own_loss_stays_its_own(tmp_path):
    source = """
        from adcop import Problem
        def generate(random, loss=0):
            return Problem([1], unary={0: [loss]})
        """
    generator = {"use": str(write(tmp_path / "lossy.py", source))}
    keys = {"instances": 1, "solvers": ["sabb"], "out": tmp_path, "report": False, "workers": 1}
    runs = run_sweep("density", parameter="loss", points=[3, 4], generator=generator, **keys)
    assert runs.cost.tolist() == [3, 4]


@pytest.mark.parametrize(
    "flags",
    [
        ["--solver", "pt_sabb", "--latency", "10", "--latency-model", "poisson"],
        ["--solver", "dsa", "--param", "rounds=3", "--latency", "10", "--loss", "0.4"],
    ],
)
def test_a_trace_has_the_times(tmp_path, capsys, flags):
    trace, picture = tmp_path / "trace.jsonl", tmp_path / "run.svg"
    assert solve.main([FILE, "--json", *flags, "--trace", str(trace), "--draw", str(picture)]) == 0
    result = json.loads(capsys.readouterr().out)
    lines = [json.loads(line) for line in trace.read_text().splitlines()]
    assert len(lines) == result["messages"]
    assert any("lost" in line for line in lines) == ("--loss" in flags)
    for line in lines:
        if line.get("lost"):
            assert (line["arrives_at"], line["delivered"]) == (None, False)
        else:
            assert line["sent_at"] <= line["arrives_at"] <= result["simulated_time"]
    assert "Simulated time" in picture.read_text()


def test_solve_prints_the_time(capsys):
    solve.main([FILE, "--solver", "sabb", "--latency", "1e3"])
    time = SABB().solve(read_problem(FILE), latency=1000).simulated_time
    assert f"sim. time     {time:,} NCLOs" in capsys.readouterr().out


@pytest.mark.slow
def test_check_finds_a_fault_under_latency_and_says_how_to_replay_it(tmp_path, capsys):
    source = """
        from solvers.atwb_async import AsyncATWBAgent
        class Gullible(AsyncATWBAgent):
            def on_bound(self, sender, bound):
                super().on_bound(sender, bound._replace(your_count=self.count))
        """
    flags = ["--latency", "20", "--latency-model", "exponential"]
    solver = str(write(tmp_path / "gullible.py", source))
    assert check.main([solver, *flags, "--no-compile", "--out", str(tmp_path)]) == 1
    said = capsys.readouterr().out
    assert "under exponential latency of 20" in said
    assert " ".join(flags) in said
    tried = {order.latency_model for index in range(4) for order in _orders(index)[-1:]}
    assert len(tried) == 4


def test_only_a_part_with_a_latency_has_a_time(tmp_path):
    config = """
        parts:
          timed: {parameter: latency, points: [0, 9], generator: {agents: 4, domain: 2, density: 1}}
          plain: {parameter: agents, points: [3], generator: {domain: 2, density: 1}}
        instances: 2
        solvers: [sabb, atwb]
        """
    write(tmp_path / "sweep" / "latency.yaml", config)  # A user may have had that name already.
    runs = run_sweep("latency", config_dir=tmp_path, out=tmp_path, workers=1, report=False)
    assert set(runs.sweep[runs.simulated_time.notna()]) == {"timed"} < set(runs.sweep)
    assert latex_table(runs, "simulated_time_ratio").count(r"\begin{tabular}") == 1
    with pytest.raises(InputError, match="plain ran with no latency"):
        plot(runs, "plain:simulated_time")


def test_a_users_solver_keeps_a_name_that_a_built_in_one_has_since_taken(sweep, tmp_path):
    write(
        tmp_path / "atwb_async.py", "from solvers.sabb import SABBAgent\nclass Mine(SABBAgent): ..."
    )
    rows = sweep("solvers=[sabb,atwb_async.py]", "compile=false").rows
    assert [row["messages"] for row in rows[::2]] == [row["messages"] for row in rows[1::2]]
