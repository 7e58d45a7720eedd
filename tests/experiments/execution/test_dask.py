"""A real scheduler and real workers, all on loopback."""

import json
import subprocess

import psutil
import pytest
from helpers import (
    TINY,
    alive,
    command,
    copy_project,
    hooked_solver,
    launch,
    untimed_rows,
    wait_until,
    write,
)
from scripted import KEYS, imported, script_in

from experiments.execution.driver import execute, prepare
from experiments.planning.keywords import settings_from

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        file = folder / "scheduler.json"
        # The scheduler must do without the project, so these hide it.
        for package in ("adcop", "experiments", "generators", "solvers"):
            write(folder / "bare" / package / "__init__.py", "raise ImportError('not installed')")
        options = ["--port", 0, "--scheduler-file", file]
        self.start("distributed.cli.dask_scheduler", *options, cwd=folder / "bare")
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.overrides = ["backend=dask", f"scheduler={self.address}"]

    def start(self, module, *arguments, cwd):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        # With no compiler and a cache of their own, workers rely on the builds they are sent.
        env = {"CC": "false", "ADCOP_CACHE": str(self.folder / "cache")}
        self.processes.append(launch(module, *arguments, *LOOPBACK, cwd=cwd, env=env, **quiet))

    def start_worker(self, cwd):
        self.start(
            "distributed.cli.dask_worker", self.address, "--nthreads", 1, "--no-nanny", cwd=cwd
        )

    def add_workers(self, count, cwd):
        for _ in range(count):
            self.start_worker(cwd)
        with distributed.Client(self.address) as client:
            client.wait_for_workers(count, timeout=120)


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_a_local_cluster_gives_the_same_table(tmp_path, sweep):
    done = command("run", *TINY, "backend=dask", cwd=tmp_path)
    assert (done.code, "Traceback" in done.err) == (0, False)
    assert untimed_rows(tmp_path / "results" / "density") == sweep("force=true").rows


def test_a_script_needs_no_main_guard_and_gets_no_more_workers_than_runs(tmp_path):
    script = """
        from experiments import run_sweep
        print("begun")
        small = {"points": [1], "generator": {"agents": 4, "domain": 2}, "solvers": ["sabb"]}
        runs = run_sweep("density", instances=2, backend="dask", workers=500, report=False, **small)
        print(*runs.status)
    """
    write(tmp_path / "script.py", script)
    process = launch("script", cwd=tmp_path)
    assert process.communicate(timeout=120)[0].split() == ["begun", "optimal", "optimal"]


def test_a_worker_killed_mid_run_and_no_shared_disk(tmp_path, sweep, cluster):
    hook = f"""
        import helper, sys
        if sys.stdout.name == os.devnull:  # A twin.
            return True
        try:
            Path({str(tmp_path / "armed")!r}).unlink()
            Path({str(tmp_path / "busy")!r}).write_text(str(os.getpid()))
            time.sleep(helper.SECONDS)
        except FileNotFoundError:
            pass
    """
    hooked_solver(tmp_path / "home" / "mine.py", hook)
    write(tmp_path / "home" / "helper.py", "SECONDS = 1000")
    write(tmp_path / "armed", "")
    solvers = "solvers=[sabb,home/mine.py]"
    process = launch("experiments.run", *TINY, solvers, *cluster.overrides, cwd=tmp_path)
    try:
        # Once the driver has read the plug-in, hide it from the workers.
        next(line for line in process.stderr if "Waiting for a Dask worker" in line)
        (tmp_path / "home").rename(tmp_path / "away")
        cluster.add_workers(2, cwd=cluster.folder)
        wait_until(lambda: (tmp_path / "busy").exists() and (tmp_path / "busy").read_text())
        runner = psutil.Process(int((tmp_path / "busy").read_text()))
        assert runner.ppid() in [worker.pid for worker in cluster.processes]
        runner.parent().kill()
        process.communicate(timeout=200)
    finally:
        process.kill()
    assert (process.returncode, alive(runner)) == (0, False)
    assert (
        untimed_rows(tmp_path / "results" / "density")
        == sweep("solvers=[sabb,away/mine.py]", "force=true").rows
    )


def test_workers_with_other_code_are_refused(tmp_path, cluster):
    with (copy_project(cluster.folder) / "solvers" / "sabb.py").open("a") as source:
        source.write("# another version\n")
    cluster.add_workers(1, cwd=cluster.folder)
    done = command("run", *TINY, *cluster.overrides, cwd=tmp_path)
    assert (done.code, "differs from the driver's" in done.err) == (2, True)


def test_a_run_that_kills_its_workers_is_an_error_and_late_workers_are_used(tmp_path, cluster):
    hook = """
        if len(self.neighbours) == 4:  # The complete graph.
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(100)
    """
    hooked_solver(tmp_path / "mine.py", hook)
    cluster.add_workers(1, cwd=cluster.folder)
    few = ["solvers=[mine.py]", "instances=1", "sweep.points=[0.4,1]", "compile=false"]
    process = launch("experiments.run", *TINY, *few, *cluster.overrides, cwd=tmp_path)
    try:
        cluster.processes[1].wait(120)  # With one thread, the run was on the cluster all the same.
        for _ in range(4):
            cluster.start_worker(cluster.folder)
        process.communicate(timeout=200)
    finally:
        process.kill()
    good, bad = untimed_rows(tmp_path / "results" / "density")
    assert (process.returncode, good["status"], bad["status"]) == (1, "optimal", "error")
    assert "4 Dask workers died" in bad["detail"]


def test_a_scheduler_that_dies_ends_the_sweep_in_plain_words(tmp_path, cluster):
    hooked_solver(tmp_path / "mine.py", "(HERE / 'busy').touch(); time.sleep(1000)")
    cluster.add_workers(1, cwd=cluster.folder)
    solvers = ["solvers=[mine.py]", "compile=false"]
    process = launch("experiments.run", *TINY, *solvers, *cluster.overrides, cwd=tmp_path)
    try:
        wait_until((tmp_path / "busy").exists)
        cluster.processes[0].kill()
        err = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert (process.returncode, "lost the Dask scheduler" in err) == (1, True)
    assert "Traceback" not in err


def test_changes_inputs_and_patches_with_no_shared_disk(tmp_path, cluster, monkeypatch):
    source = """
        import os
        import common
        from gauged import Gauged
        DATA, VARIABLE = int(open("data/p.txt").read()), int(os.environ["MY_P"])
        class Mine(Gauged):
            def setting(self):
                return common.P + DATA + VARIABLE
    """
    cluster.add_workers(1, cwd=cluster.folder)
    monkeypatch.setenv("MY_P", "100")
    with script_in(tmp_path / "home") as home:
        for name, text in {
            "algos/mine.py": source,
            "common.py": "P = 0",
            "data/p.txt": "10",
        }.items():
            write(home / name, text)
        imported("common").P = 1
        keys = {key: KEYS[key] for key in KEYS if key != "report"} | {"out": tmp_path}
        keys |= {"backend": "dask", "scheduler": cluster.address}
        solvers = ["algos/mine.py", imported("algos.mine").Mine, "patch.py", "pt_isabb_k2"]
        plan = prepare(settings_from("density", None, keys | {"solvers": solvers}), report=False)
        home.rename(tmp_path / "away")
        execute(plan, 0, report=False)
    rows = untimed_rows(tmp_path / "results" / "density")
    assert [row["seen"] for row in rows[:2]] == ["111", "111"]
    assert [row["nclo"] for row in rows[2:]] == ["818", "757"]
