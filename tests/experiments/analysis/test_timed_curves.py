"""The curves of real runs under a latency, through each file that holds them."""

import gzip
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_runs import frame

import experiments
from experiments.analysis.curves import CURVES, packed_curves, rounds_of
from experiments.packing.comparison import Agreement, compare, read_table
from experiments.published_files import fields_of, row_of
from generators import Recipe
from solvers.plugins.registry import make_solver

TIMED = {"latency": 50, "latency_model": "uniform", "max_time": 1234}
RUNS = [("dsa", TIMED), ("mgm", TIMED), ("dsa_async", TIMED), ("lamdls", TIMED), ("dsa_async", {})]


@pytest.fixture(scope="module")
def results():
    recipe = Recipe(graph="random", costs="random", agents=6, domain=3, density=0.6, symmetric=True)
    problem = recipe.instance(0, 0)
    return [
        make_solver(name, rounds=40).solve(problem, compile=False, **transit)
        for name, transit in RUNS
    ]


def write(folder, results):
    runs = frame({f"s{at}": [(r.nclo, r.status)] for at, r in enumerate(results)})
    runs = runs.assign(
        **{name: [getattr(r, name) for r in results] for name in ("cost", "best_cost")},
        simulated_time=[r.simulated_time for r in results],
        rounds=list(map(rounds_of, results)),
        options=["max_time=1234" if r.simulated_time else "" for r in results],
    )
    folder.mkdir(exist_ok=True)
    runs.to_csv(folder / "runs.csv", index=False)
    places = runs[["sweep", "point", "instance", "solver"]].itertuples(index=False, name=None)
    curves = [(place, 0, result) for place, result in zip(places, results, strict=True)]
    (folder / CURVES).write_bytes(packed_curves(curves))
    return folder


def test_each_curve_comes_back_and_samples_are_no_rounds(results, tmp_path):
    runs = experiments.read_runs(write(tmp_path, results))
    assert list(runs.rounds.isna()) == [False, False, True, True, False]
    for name in ("cost_curve", "nclo_curve", "time_curve", "best_curve"):
        read = [[] if curve is None else curve.tolist() for curve in runs[name]]
        assert read == [getattr(result, name) for result in results]


def test_a_file_with_no_times_has_no_columns_for_them(results, tmp_path):
    text = gzip.decompress((write(tmp_path, results[-1:]) / CURVES).read_bytes()).decode()
    assert text.startswith("sweep,point,instance,solver,round,cost,nclo,repetition\n")


def test_samples_of_another_run_are_not_taken(results, tmp_path):
    curves = (write(tmp_path, results) / CURVES).read_bytes()
    write(tmp_path, [*results[:2], replace(results[2], best_cost=1, cost=1), *results[3:]])
    (tmp_path / CURVES).write_bytes(curves)
    runs = experiments.read_runs(tmp_path)
    assert list(runs.cost_curve.isna()) == [False, False, True, False, False]


@pytest.mark.parametrize("name", ["time_curve", "best_curve"])
def test_a_measure_keeps_a_name_that_a_curve_would_take(results, tmp_path, name):
    path = write(tmp_path, results) / "runs.csv"
    pd.read_csv(path).assign(**{name: 7}).to_csv(path, index=False)
    runs = experiments.read_runs(path)
    assert list(experiments.summarise(runs, metrics=[name])[name]) == [7] * 5


def test_published_runs_keep_every_curve(results):
    for result in results:
        fields = {name: value for name, value in vars(result).items() if name.endswith("_curve")}
        row = json.loads(json.dumps(row_of(fields)))
        assert fields_of({"fields": list(fields)}, row) == fields


@pytest.mark.parametrize("name", ["time_curve", "best_curve"])
def test_a_reproduction_with_other_times_differs(results, tmp_path, name):
    later = replace(results[2], **{name: (np.array(getattr(results[2], name)) + 1).tolist()})
    tables = [
        read_table(write(tmp_path / folder, [run]), False)
        for folder, run in (("old", results[2]), ("new", later))
    ]
    [old], [new] = (table.values() for table in tables)
    assert compare(old, old, []).agreement == Agreement.AGREE
    assert compare(old, new, []).agreement == Agreement.DIFFER
