"""Try each command on Windows. The working directory has `linux/`, with Linux's `+sweep=quick`."""

import csv
import json
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil

QUICK = ["+sweep=quick", "workers=2"]
TINY = ["+sweep=density", "generator.agents=4", "generator.domain=2", "sweep.points=[1]"]
TINY += ["instances=1", "workers=2"]
STUCK = """
import os
from pathlib import Path
from solvers.sabb import SABBAgent
class Stuck(SABBAgent):
    def start(self):
        Path("pid").write_text(str(os.getpid()))
        {}
"""
COUNTING = """
from solvers.sabb import SABBAgent
class Counting(SABBAgent):
    step = 1
    def start(self):
        self.gauge("step", self.step)
        super().start()
"""
SCRIPT = """
from counting import Counting
from experiments import run_sweep
Counting.step = 7
runs = run_sweep("agents", points=[8], instances=1, solvers=[Counting], compile=False, report=False)
print(set(map(float, runs.step)))
"""
# Wine has no console to press keys on. This is what Python does when they are pressed.
CTRL_C = """
import _thread, os, runpy, threading, time
def press():
    while not os.path.exists("pid"):
        time.sleep(0.1)
    _thread.interrupt_main()
threading.Thread(target=press, daemon=True).start()
runpy.run_module("experiments.run", run_name="__main__")
"""
WITHOUT_TWINS = """
import pytest
from adcop.twins.policy import twinning
with twinning(False):
    raise SystemExit(pytest.main())
"""


def start(*arguments: str) -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def ended(process: "subprocess.Popen[str]", code: int = 0) -> str:
    said = process.communicate(timeout=1800)[0]
    assert process.returncode == code, f"exit code {process.returncode}:\n{said}"
    return said


def command(name: str, *arguments: str, code: int = 0) -> str:
    return ended(start("-m", f"experiments.{name}", *arguments), code)


def rows(file: str) -> list[dict[str, str]]:
    with Path(file).open(newline="", encoding="utf-8") as opened:
        return [row | {"seconds": ""} for row in csv.DictReader(opened)]


def stuck(line: str) -> str:
    Path("pid").unlink(missing_ok=True)
    Path("stuck.py").write_text(STUCK.format(line))
    return "solvers=[stuck.py]"


def require_no_worker() -> None:
    time.sleep(2)
    assert not psutil.pid_exists(int(Path("pid").read_text()))


def a_killed_sweep_resumes_with_the_counts_of_linux() -> None:
    first, log = start("-m", "experiments.run", *QUICK), Path("results/quick/store.sqlite-wal")
    while not log.exists() or log.stat().st_size < 300_000:
        assert first.poll() is None, first.communicate()[0]
        time.sleep(0.1)
    first.kill()
    first.communicate(timeout=60)  # Its workers hold the pipe, so they have ended too.
    counts = re.search(r"([\d,]+) reused, ([\d,]+) to do", command("run", *QUICK))
    assert counts and "0" not in counts.groups()
    assert rows("results/quick/runs.csv") == rows("linux/results/quick/runs.csv")
    assert json.loads(Path("results/quick/provenance.json").read_text())["twins"].keys() == {
        "agreed"
    }


def a_folder_in_use_is_refused() -> None:
    held = *TINY, stuck("while True: pass"), "name=held", "compile=false"
    first = start("-m", "experiments.run", *held)
    while not Path("pid").exists():
        assert first.poll() is None, first.communicate()[0]
        time.sleep(0.1)
    assert "another sweep is using" in command("run", *held, code=2)
    first.kill()
    require_no_worker()


def report_and_figure() -> None:
    command("report", "quick")
    command("figure", "quick", "density:nclo", "--to", "mine.pdf")
    assert Path("mine.pdf").read_bytes().startswith(b"%PDF")


def generate_solve_and_check() -> None:
    command("generate", *TINY)
    file = str(next(Path("instances/density").iterdir()))
    said = command("solve", file, "--solver", "sabb", "--json", "--trace", "trace.jsonl")
    result = json.loads(said[said.index("{") :].splitlines()[0])
    assert (result["status"], result["compiled"]) == ("optimal", True)
    command("check", "pt_sabb", "--problems", "5")
    stuck("while True: pass")
    assert "timeout" in command("solve", file, "--solver", "stuck.py", "--timeout", "1", code=1)


def a_solver_with_options_is_compiled() -> None:
    program = "from generators import random_adcop; from solvers.plugins.registry import *\n"
    program += "print(make_solver('dsa', shared=True).solve(random_adcop(4, 2, 1)).compiled)"
    assert ended(start("-c", program)).endswith("True\n")


def a_script_sends_its_change_to_the_workers() -> None:
    Path("counting.py").write_text(COUNTING)
    assert ended(start("-c", SCRIPT)).endswith("{7.0}\n")


def timeouts_and_crashes_cost_one_run() -> None:
    for line, detail in [
        ("while True: pass", "was still running"),
        ("sum(range(10**15))", "never returned"),
        ("os._exit(3)", "exit code 3"),
    ]:
        assert detail in command("run", *TINY, stuck(line), "timeout=1", "name=stuck", code=1)
        require_no_worker()


def ctrl_c_stops_a_sweep_and_its_workers() -> None:
    said = ended(start("-c", CTRL_C, *TINY, stuck("while True: pass"), "name=stopped"), 130)
    assert "Stopped." in said
    require_no_worker()


def a_name_that_no_file_may_have() -> None:
    assert "cannot be a folder's name" in command("run", *TINY, "name='a<b'", code=2)
    table = Path("results/odd/runs.csv")
    table.parent.mkdir()
    text = Path("results/quick/runs.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    odd = [line.replace("density", "a<b", 1) for line in text if line.startswith("density,")]
    table.write_text("".join([text[0], *odd]), encoding="utf-8")
    command("report", "odd")
    assert list(Path("plots/odd").glob("a_3c_b*.png"))


def the_compilers_corner_cases_equal_pythons() -> None:
    tests = Path(__file__).parents[1] / "tests"
    chosen = ["-k", "(corner or words or endless) and internals", "-m", "", "-o", "addopts="]
    file = str(tests / "adcop/compiler/test_compiler.py")
    ended(start("-c", WITHOUT_TWINS, "--noconftest", "-p", "no:cacheprovider", file, *chosen))


CHECKS = [
    generate_solve_and_check,
    a_solver_with_options_is_compiled,
    a_script_sends_its_change_to_the_workers,
    timeouts_and_crashes_cost_one_run,
    ctrl_c_stops_a_sweep_and_its_workers,
    a_killed_sweep_resumes_with_the_counts_of_linux,
    a_folder_in_use_is_refused,
    report_and_figure,
    a_name_that_no_file_may_have,
    the_compilers_corner_cases_equal_pythons,
]

if __name__ == "__main__":
    for check in (each for each in CHECKS if re.search("".join(sys.argv[1:]), each.__name__)):
        check()
        print(f"passed: {check.__name__.replace('_', ' ')}", flush=True)
