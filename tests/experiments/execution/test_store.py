import shutil
import sqlite3
from contextlib import closing

import pytest
from helpers import ROOT, TINY, command, copy_project, hooked_solver, write

from adcop import InputError, Limits, Result, Status
from experiments.execution.store import StoredRun, open_store
from experiments.files import locked


def test_only_what_is_missing_is_run(sweep):
    first = sweep()
    rows = first.rows
    assert "0 reused, 12 to do" in first.err
    assert "12 reused, 0 to do" in sweep().err
    assert "12 reused, 4 to do" in sweep("instances=4").err
    assert "12 reused, 12 to do" in sweep("solvers=[sabb,atwb,pt_isabb_k2,pt_isabb_k3]").err
    narrower = sweep("sweep.points=[0.8,1]")
    assert "6 reused, 6 to do" in narrower.err
    assert {row["point"] for row in narrower.rows} == {"0.8", "1"}
    for change in ("force=true", "seed=1", "delays=1"):
        assert "0 reused" in sweep(change).err
    assert "6 reused" in sweep("tree=least_height").err
    last = sweep()
    assert ("12 reused" in last.err, last.rows) == (True, rows)


def test_a_changed_limit_gives_the_table_of_a_fresh_run(sweep):
    limited = sweep("max_messages=20").rows
    assert {(row["status"], row["messages"]) for row in limited} == {("message_limit", "20")}
    assert "12 reused" in sweep("max_messages=20").err
    assert {row["status"] for row in sweep().rows} == {"optimal"}
    assert sweep("max_messages=20").rows == limited
    assert (
        sweep("max_messages=200").rows == sweep("max_messages=200", "force=true", name="fresh").rows
    )


@pytest.mark.parametrize(
    ("status", "now", "stands"),
    [
        ("optimal", Limits(None, None, 9), True),
        ("optimal", Limits(1, 100, 4), False),
        ("optimal", Limits(10, 100, 1), False),
        ("timeout", Limits(10, 100, 4), True),
        ("timeout", Limits(11, 100, 4), False),
        ("timeout", Limits(None, 100, 4), False),
        ("memory_limit", Limits(10, 100, 4), True),
        ("memory_limit", Limits(10, 100, 5), False),
        ("error", Limits(10, 100, 4), False),
    ],
)
def test_when_a_stored_run_stands(status, now, stands):
    result = Result("x", Status(status), messages=50, largest_table_mb=2, seconds=5, compiled=True)
    assert StoredRun(result, Limits(10, 100, 4)).stands_under(now, compiled=True) == stands


@pytest.mark.slow
def test_a_changed_nclo_limit_gives_the_table_of_a_fresh_run(sweep):
    whole = sweep().rows
    for limit in (300, 1000):
        limited = sweep(f"max_nclo={limit}").rows
        assert limited == sweep(f"max_nclo={limit}", "force=true", name="fresh").rows
        assert {row["status"] for row in limited} == {"optimal", "nclo_limit"}
    assert "12 reused" in sweep("max_nclo=300").err
    assert sweep().rows == whole


def test_a_timeout_is_repeated_once_the_solver_is_compiled():
    slow = StoredRun(Result("x", Status.TIMEOUT, compiled=False), Limits(10))
    assert (slow.stands_under(Limits(10), False), slow.stands_under(Limits(10), True)) == (
        True,
        False,
    )


def test_editing_a_plugin_or_its_helper_repeats_its_runs_alone(sweep, tmp_path):
    hooked_solver(
        tmp_path / "mine.py", "from parts.helper import WORK; self.costs.total({1: 0}, WORK)"
    )
    write(tmp_path / "parts" / "helper.py", "WORK = 0")
    solvers = "solvers=[sabb,mine.py]"
    assert sweep(solvers).code == 0
    write(tmp_path / "unrelated.py", "WORK = 1")
    assert "12 reused" in sweep(solvers).err
    write(tmp_path / "parts" / "helper.py", "WORK = 9")  # The same size, maybe the same second.
    edited = sweep(solvers)
    assert ("6 reused" in edited.err, edited.code, "no value 9" in edited.err) == (True, 1, True)


@pytest.mark.slow
def test_editing_the_project_repeats_the_runs_that_depend_on_it(tmp_path):
    copy_project(tmp_path)
    for edited, reused in [
        (None, 0),
        ("solvers/atwb.py solvers/local_search/dsa.py adcop/formats/pydcop.py", 12),
        ("solvers/pt_sabb.py", 6),
        ("adcop/simulation/delivery.py", 0),
    ]:
        for file in [*edited.split(), "experiments/presentation/figures.py"] if edited else []:
            with (tmp_path / file).open("a") as source:
                source.write("\nEDITED = True\n")
        assert f" {reused} reused" in command("run", *TINY, "workers=1", cwd=tmp_path).err


def newer(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


DAMAGE = {
    "newer": newer,
    "damaged.*not a database": lambda path: path.write_text("my notes " * 100),
    "damaged.*malformed": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "damaged.*checksum": lambda path: path.write_bytes(
        path.read_bytes().replace(b": 777", b": 778")
    ),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_newer_or_damaged_store_is_refused_untouched(tmp_path, cause):
    with open_store(tmp_path) as store:
        store.add("key", StoredRun(Result("x", Status.OPTIMAL, messages=777), Limits()))
    DAMAGE[cause](tmp_path / "store.sqlite")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=cause), open_store(tmp_path):
        pass
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_store_of_version_1_opens_whole(tmp_path):
    shutil.copy(ROOT / "tests" / "stores" / "version_1.sqlite", tmp_path / "store.sqlite")
    with open_store(tmp_path) as store:
        [run] = store.runs("agents_08")
    assert (run.result.cost, run.result.messages, run.limits) == (274, 5017, Limits(120))
    assert len(run.result.assignment) == 8


def test_a_second_sweep_on_one_folder_is_refused(tmp_path):
    with locked(tmp_path / "results" / "density"):
        done = command("run", *TINY, cwd=tmp_path)
    assert (done.code, "another sweep" in done.err) == (2, True)
