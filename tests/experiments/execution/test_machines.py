"""Disks without locks, jobs with little memory, and requests that are too large."""

import sqlite3
import subprocess
import sys
import tracemalloc
from contextlib import closing

import pytest
from helpers import TINY, command, hooked_solver, launch, untimed_rows, wait_until, write

from adcop import InputError
from experiments import generate, run
from experiments.execution.memory import available_mb
from experiments.planning import sources
from experiments.planning.arguments import load_sweeps
from experiments.planning.plan import plan_for

NO_LOCKS = """
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <errno.h>
    int flock(int file, int how) { return errno = ENOSYS, -1; }
    int fcntl64(int file, int what, void *given) {
        if (what >= 5 && what <= 7) return errno = ENOLCK, -1; /* F_GETLK to F_SETLKW */
        return ((int (*)(int, int, void *))dlsym(RTLD_NEXT, "fcntl64"))(file, what, given);
    }
    int fcntl(int file, int what, void *given) { return fcntl64(file, what, given); }
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it replaces calls of glibc")
@pytest.mark.slow
def test_a_disk_without_locks(tmp_path, sweep):
    source = write(tmp_path / "no_locks.c", NO_LOCKS)
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", tmp_path / "no_locks.so"], check=True)
    options = {"cwd": tmp_path, "env": {"LD_PRELOAD": str(tmp_path / "no_locks.so")}}
    hooked_solver(tmp_path / "mine.py", "while (HERE / 'hold').exists(): time.sleep(0.1)")
    arguments = [*TINY, "solvers=[sabb,mine.py]", "compile=false"]
    write(tmp_path / "hold", "")
    first, note = (
        launch("experiments.run", *arguments, **options),
        tmp_path / "results/density/store.holder",
    )
    try:
        wait_until(lambda: note.with_name("store.sqlite-wal").exists())
        second = command("run", *arguments, **options)
        assert (second.code, "another sweep" in second.err) == (2, True)
    finally:
        first.kill()
    first.wait()
    (tmp_path / "hold").unlink()
    assert command("run", *arguments, **options).code == 0
    assert untimed_rows(note.parent) == sweep(*arguments[-2:], "force=true").rows


def test_a_store_that_another_program_is_reading(sweep):
    path = sweep().folder / "store.sqlite"
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchone()
        done = command("run", *TINY, "name=tiny", "instances=4", cwd=path.parents[2])
    assert (done.code, "another program" in done.err, "full" in done.err) == (2, True, False)
    assert "12 reused" in sweep().err


@pytest.mark.parametrize(
    ("files", "environment"),
    [
        ({"memory.max": 2**28}, {}),
        ({"job/memory.max": 2**28, "job/step/memory.max": "max"}, {}),
        ({"memory/slurm/memory.limit_in_bytes": 2**28, "memory/memory.limit_in_bytes": 2**63}, {}),
        ({}, {"SLURM_MEM_PER_NODE": "256"}),
        ({}, {"SLURM_MEM_PER_NODE": "0", "SLURM_MEM_PER_CPU": "64", "SLURM_CPUS_ON_NODE": "4"}),
    ],
)
def test_the_memory_of_a_container_or_a_job(tmp_path, files, environment):
    write(tmp_path / "proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/task\n0::/job/step\n")
    assert available_mb(tmp_path, {}) > 256
    for name, limit in files.items():
        write(tmp_path / "sys/fs/cgroup" / name, f"{limit}\n")
    assert available_mb(tmp_path, environment) == 256


@pytest.mark.parametrize("main", [run.main, generate.main])
def test_too_many_runs_are_refused(tmp_path, main):
    with pytest.raises(InputError, match="the limit is 5,000,000"):
        main(["+sweep=density", "instances=1000000000", f"out={tmp_path}"])


def test_the_driver_does_not_keep_the_tables(monkeypatch):
    monkeypatch.setattr(sources, "SHELF_BYTES", 2**20)
    large = ["generator.domain=100", "sweep.points=[0.5]", "instances=60"]  # Each has 0.8 MB.
    [settings] = load_sweeps("run", "", [*TINY, *large])
    plan_for(*load_sweeps("run", "", TINY))
    tracemalloc.start()
    plan = plan_for(settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(plan.runs), peak < 10 * 2**20) == (120, True)


def test_instances_that_are_made_again_give_the_same_table(sweep, monkeypatch):
    kept = sweep().rows
    monkeypatch.setattr(sources, "SHELF_BYTES", 0)
    assert sweep("force=true").rows == kept


@pytest.mark.parametrize("blocked", ["plots", "plots/tiny", "results/tiny/tables"])
def test_a_folder_that_cannot_be_written_is_found_before_the_runs(sweep, tmp_path, blocked):
    write(tmp_path / blocked, "a file")
    with pytest.raises(InputError, match="cannot write to"):
        sweep()
    assert not (tmp_path / "results/tiny/store.sqlite").exists()
