import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from helpers import ROOT

from adcop import InputError
from experiments.execution import backends

pytestmark = pytest.mark.cold


def test_a_worker_loads_none_of_the_drivers_libraries():
    program = "import sys, experiments.execution.worker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "numpy" in loaded
    assert {"hydra", "joblib", "jsonschema", "matplotlib", "pandas"} & set(loaded) == set()


def test_memory_is_shared_among_no_more_workers_than_runs(sweep):
    done = sweep("workers=100000", "instances=1", "solvers=[sabb]")
    assert (done.code, [row["status"] for row in done.rows]) == (0, ["optimal"] * 2)


@pytest.mark.parametrize("backend", ["local", "dask"])
def test_more_workers_than_memory_holds_are_refused(sweep, monkeypatch, backend):
    monkeypatch.setattr(backends, "available_mb", lambda: 200)
    with pytest.raises(InputError, match=r"workers=500 is too many: .* memory allows at most 3,"):
        sweep("workers=500", f"backend={backend}")


def test_more_workers_than_open_files_allow_are_refused(sweep, monkeypatch):
    real = backends.os.sysconf
    monkeypatch.setattr(backends.os, "sysconf", lambda n: 50 if n == "SC_OPEN_MAX" else real(n))
    with pytest.raises(InputError, match="ulimit -n"):
        sweep("workers=500")


def test_a_built_in_solvers_run_is_tied_to_no_file_and_no_folder(sweep):
    """A module of the project that is first imported during a run would count as an input."""
    done = sweep("solvers=[sabb,pt_isabb_k2,pt_mbb_k2,dsa,max_sum]", "instances=1", "rounds=3")
    with closing(sqlite3.connect(done.folder / "store.sqlite")) as store:
        runs = [json.loads(row[2]) for row in store.execute("SELECT * FROM runs")]
    assert [run.get("inputs") or {} for run in runs] == [{}] * 10
