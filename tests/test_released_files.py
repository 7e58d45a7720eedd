"""The files that release 25971d1 wrote open whole.

It ran PT-ISABB, five rounds of DSA, and a user's solver called `mine`, with latency=10. That solver
has the tally `searches` and the gauge `depth_reached`.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from released_tables import PLACE, read_whole

from adcop.formats import read_problem
from experiments import report
from experiments.analysis.stored import read_provenance
from experiments.execution.store import open_store
from generators import random_adcop

TABLES = ROOT / "tests" / "tables" / "25971d1"
STORE = ROOT / "tests" / "stores" / "25971d1.sqlite"


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(TABLES, tmp_path / "results" / "tiny")
    shutil.copy(STORE, folder / "store.sqlite")
    return folder


def assert_store_is_whole(folder):
    with closing(sqlite3.connect(f"{STORE.as_uri()}?immutable=1", uri=True)) as database:
        saved = {
            key: json.loads(text) for key, text in database.execute("SELECT key, run FROM runs")
        }
    assert len(saved) == 12
    with open_store(folder) as store:
        for key, written in saved.items():
            *_, oldest = store.runs(key)
            result = json.loads(json.dumps(asdict(oldest.result)))
            assert result.items() >= written["result"].items()
            assert asdict(oldest.limits).items() >= written["limits"].items()
            assert (oldest.build, oldest.twin) == (written["build"], written["twin"])


def test_the_store_opens_whole(folder):
    assert_store_is_whole(folder)


def test_the_store_stays_whole_when_a_sweep_adds_to_it(folder, sweep):
    assert sweep("latency=10", "compile=false").code == 0
    assert_store_is_whole(folder)


def test_the_tables_open_whole(folder):
    runs = read_whole(folder)
    measures = ["searches", "depth_reached", "simulated_time"]
    assert list(runs.loc[(0.5, 0, "mine"), measures]) == [34, 3, 2096]
    curves = dict(list(pd.read_csv(folder / "curves.csv.gz").groupby(PLACE)))
    assert len(curves) == 4
    for at, curve in curves.items():
        assert list(runs.cost_curve[at]) == list(curve.cost)
        assert list(runs.nclo_curve[at]) == list(curve.nclo)
    provenance = json.loads((folder / "provenance.json").read_bytes())
    assert read_provenance(folder).items() >= provenance.items()


def test_a_report_is_drawn_from_the_tables(folder, tmp_path, sweep):
    assert report.main(["tiny", f"out={tmp_path}"]) == 0
    summary = pd.read_csv(folder / "summary.csv")
    assert set(summary.solver) == {"pt_isabb_k2", "dsa", "mine"}
    runs = pd.read_csv(folder / "runs.csv").query("solver == 'mine'")
    for measure in ("searches", "depth_reached", "simulated_time"):
        means = runs.groupby("point")[measure].mean()
        assert list(summary.query("solver == 'mine'")[measure]) == pytest.approx(list(means))


def test_a_pydcop_file_opens_whole():
    read, written = read_problem(ROOT / "tests/released/25971d1.yaml"), random_adcop(4, 3, 0.7)
    assert read.sizes == written.sizes
    np.testing.assert_equal(dict(read.sides), dict(written.sides))
