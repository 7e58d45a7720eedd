"""Real processes and signals. After each fault, the resumed table equals an undisturbed one."""

import os
import re
import resource
import signal
import time
from contextlib import closing

import psutil
import pytest
from helpers import TINY, alive, command, hooked_solver, launch, untimed_rows, wait_until, write

from adcop import Limits, Problem
from adcop.building.host import compilation
from experiments.execution import supervisor
from experiments.execution.worker import Job
from experiments.planning.loaded_solver import load_solver

SOLVERS = "solvers=[sabb,mine.py]"
# The run that comes third or later does its harm once, if a file `armed` is there.
ONCE = """
with (HERE / "started").open("a") as log:
    log.write("x")
is_twin = __import__("sys").stdout.name == os.devnull
if len((HERE / "started").read_text()) >= 3 and not is_twin:
    try:
        (HERE / "armed").unlink()
    except FileNotFoundError:
        pass
    else:
        {}
"""
HOLD_THE_LOCK = "sum(range(10**15))"  # No signal handler and no other thread runs meanwhile.


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    hooked_solver(folder / "mine.py", "pass")
    assert command("run", *TINY, SOLVERS, "name=tiny", cwd=folder).code == 0
    return untimed_rows(folder / "results" / "tiny")


def arm(folder, harm):
    hooked_solver(folder / "mine.py", ONCE.format(harm))
    write(folder / "armed", "")


@pytest.mark.parametrize(
    ("number", "backend"),
    [
        (signal.SIGINT, "local"),
        (signal.SIGTERM, "local"),
        (signal.SIGKILL, "local"),
        (signal.SIGINT, "dask"),
    ],
)
@pytest.mark.slow
def test_a_killed_sweep_loses_nothing_and_leaves_no_worker(
    tmp_path, sweep, undisturbed, number, backend
):
    arm(tmp_path, HOLD_THE_LOCK)
    # Dask may queue a run behind the one that hangs, so wait for fewer there.
    saved = 11 if backend == "local" else 3
    process = launch(
        "experiments.run",
        *TINY,
        SOLVERS,
        "name=tiny",
        f"backend={backend}",
        cwd=tmp_path,
        start_new_session=True,
    )
    try:
        log = tmp_path / "results" / "tiny" / "store.sqlite-wal"
        wait_until(
            lambda: (
                log.exists()
                and len(set(re.findall(rb"[0-9a-f]{32}(?={)", log.read_bytes()))) >= saved
            )
        )
        wait_until(lambda: not (tmp_path / "armed").exists())
        workers = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode in (128 + number, -signal.SIGKILL)
    assert len(workers) >= 2
    wait_until(lambda: not any(map(alive, workers)))
    resumed = sweep(SOLVERS)
    assert saved <= int(re.search(r"(\d+) reused", resumed.err)[1]) < 12
    assert resumed.rows == undisturbed


@pytest.mark.slow
def test_a_full_disk_loses_nothing(tmp_path, sweep):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    full = command("run", *TINY, "name=tiny", cwd=tmp_path, preexec_fn=small_disk)
    assert (full.code, "disk full" in full.err, "Traceback" in full.err) == (1, True, False)
    resumed = sweep()
    assert re.search(r" [1-9]\d* reused, [1-9]", resumed.err)
    assert resumed.rows == sweep("force=true", name="undisturbed").rows


@pytest.mark.parametrize(
    ("harm", "status", "cause"),
    [
        ("raise ValueError('oops')", "error", "ValueError: oops (mine.py, line"),
        ("raise SystemExit(0)", "error", "SystemExit"),
        ("os._exit(0)", "error", "exit code 0"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "error", "SIGSEGV"),
        (
            "hoard = [(b'x' * 2**24, time.sleep(0.01)) for _ in range(200)]",
            "error",
            "max_memory_mb",
        ),
        pytest.param(
            "while True: pass", "timeout", "a handler was still running", marks=pytest.mark.slow
        ),
        pytest.param(HOLD_THE_LOCK, "timeout", "a handler never returned", marks=pytest.mark.slow),
    ],
)
@pytest.mark.cold
def test_a_faulty_run_costs_that_run_alone(tmp_path, sweep, undisturbed, harm, status, cause):
    arm(tmp_path, harm)
    timeout = "timeout=2" if status == "timeout" else "timeout=100"
    faulty = sweep(SOLVERS, timeout, "max_memory_mb=300")
    [row] = [row for row in faulty.rows if row["status"] != "optimal"]
    assert (row["status"], faulty.code) == (status, 1)
    assert cause in row["detail"]
    assert faulty.err.count(row["detail"]) == 1
    resumed = sweep(SOLVERS, timeout)
    assert ("11 reused" in resumed.err, resumed.code) == (True, 0)
    assert resumed.rows == undisturbed


def test_solvers_that_disagree_fail_the_sweep(tmp_path, sweep):
    hooked_solver(tmp_path / "mine.py", "return self.finish(float('inf'))")
    done = sweep(SOLVERS)
    assert (done.code, done.err.count("COSTS DIFFER")) == (1, 6)


def test_an_assignment_without_its_cost_fails_the_sweep(tmp_path, sweep):
    hooked_solver(tmp_path / "mine.py", "return self.finish(1, dict.fromkeys(range(5), 0))")
    done = sweep(SOLVERS)
    assert (done.code, done.err.count("the solver reported 1")) == (1, 6)


def test_a_failure_is_shown_at_once_and_when_the_sweep_is_stopped(tmp_path):
    hooked_solver(
        tmp_path / "mine.py",
        "if (HERE / 'failed').exists(): time.sleep(1000)\n"
        "(HERE / 'failed').touch(); raise ValueError('oops')",
    )
    process = launch("experiments.run", *TINY, "solvers=[mine.py]", "workers=1", cwd=tmp_path)
    try:
        assert any("ValueError: oops" in line for line in process.stderr)
        assert any(line.strip() == "ValueError: oops" for line in process.stderr)  # The traceback.
        process.terminate()
        rest = process.stderr.read()
    finally:
        process.kill()
    assert ("FAILED so far, as shown above: 1 of mine" in rest, "oops" in rest) == (True, False)


@pytest.mark.slow
def test_a_pause_is_no_timeout(tmp_path):
    hook = """
        (HERE / "pid").write_text(str(os.getpid()))
        os.kill(os.getppid(), signal.SIGSTOP)
        os.kill(os.getpid(), signal.SIGSTOP)
    """
    hooked_solver(tmp_path / "mine.py", hook)
    one = ["solvers=[mine.py]", "instances=1", "sweep.points=[0.5]", "compile=false", "timeout=0.9"]
    process = launch("experiments.run", *TINY, *one, cwd=tmp_path)
    try:
        wait_until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)
        time.sleep(4.2)  # Past the timeout, the worker's alarm and the supervisor's deadline.
        os.kill(process.pid, signal.SIGCONT)
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGCONT)
        process.communicate(timeout=60)
    finally:
        process.kill()
    assert untimed_rows(tmp_path / "results" / "density")[0]["status"] == "optimal"


@pytest.mark.parametrize(
    ("place", "detail"),
    [
        ("tree", "passed the timeout of 0.01 s in set-up"),
        ("solve", "a handler never returned; its counts are lost"),
    ],
)
def test_a_kill_says_whether_it_was_in_set_up(tmp_path, monkeypatch, place, detail):
    stuck = f"""
from solvers import SABB

class Stuck(SABB):
    def pseudo_tree(self, problem):
        {HOLD_THE_LOCK if place == "tree" else "pass"}
        return super().pseudo_tree(problem)

    def solve(self, problem, **options):
        super().solve(problem, **options)
        {HOLD_THE_LOCK}
"""
    write(tmp_path / "stuck.py", stuck)
    monkeypatch.setattr(supervisor, "KILL_GRACE", 0.5)
    monkeypatch.setattr(supervisor, "alarm_after", lambda timeout: 0)
    with compilation(False):
        job = Job(load_solver(str(tmp_path / "stuck.py"), {}), Problem([1]), Limits(0.01))
    with closing(supervisor.Supervisor()) as watching:
        result = watching.run(job, 1000)
    assert (result.status, result.detail) == ("timeout", detail)
