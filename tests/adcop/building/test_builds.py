"""When a solver is compiled, when it is not, and what the user is told."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import pytest
from helpers import (
    EXAMPLE,
    REFERENCE,
    ROOT,
    TINY,
    command,
    copy_project,
    own_cache,
    untimed_rows,
    write,
)

from adcop import INFINITY, Agent, Problem
from adcop.compiler.api import build_for
from adcop.compiler.translation import translate
from adcop.formats import read_problem
from adcop.twins.policy import twinning
from experiments import check
from solvers import SABB
from solvers.plugins.registry import AgentSolver, built_in_names, make_solver
from solvers.sabb import SABBAgent

SMALL = REFERENCE / "agents_08.xml"
ALONE = """
    from adcop import Agent
    class Alone(Agent):
        def start(self):
            self.finish(self.costs.total({}, 0) * %d, {self.id: 0})
"""


def solved(*solvers, cwd, options=(), **environment):
    names = [word for name in solvers for word in ("--solver", name)]
    done = command("solve", SMALL, *names, *options, "--json", cwd=cwd, env=environment)
    results = [json.loads(line) for line in done.out.splitlines()]
    assert [result["cost"] for result in results] == [274] * len(solvers)
    return [result["compiled"] for result in results], done.err


def test_the_built_in_solvers_are_compiled_with_no_line_left_out():
    for name in built_in_names():
        assert not translate(type(make_solver(name).make_agent())).program.left_to_python, name


def test_an_edited_simulator_never_runs_its_stale_build(tmp_path):
    file = copy_project(tmp_path) / "adcop" / "row.py"
    file.write_text(file.read_text() + "EDITED = True\n")
    program = "from adcop import row; print(row.EDITED, row.__file__.endswith('.so'))"
    environment = os.environ | own_cache(tmp_path / "cache")
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment
    )
    assert printed.split() == [b"True", b"True"]


def test_without_a_c_compiler_the_solvers_say_so(tmp_path):
    write(tmp_path / "sitecustomize.py", "import sys; sys.modules['ziglang'] = None")
    path = os.pathsep.join(map(str, [tmp_path, ROOT]))
    bare = {"PATH": "", "CC": "", "PYTHONPATH": path, "ADCOP_CACHE": str(tmp_path / "c")}
    compiled, notice = solved("sabb", str(EXAMPLE), cwd=tmp_path, **bare)
    assert (compiled, notice.count("\n")) == ([False, False], 1)
    assert ".[compiler]" in notice


@pytest.mark.slow
def test_the_extras_compiler_serves_where_the_system_has_none(tmp_path):
    write(
        tmp_path / "ziglang.py",
        f"""
        import os, sys
        words = [word for word in sys.argv[2:] if not word.startswith("-mcpu")]
        os.environ["PATH"] = {os.environ["PATH"]!r}
        os.execvp("cc", ["cc", *words, "-O0", "-Dalways_inline=unused"])
        """,
    )
    environment = own_cache(tmp_path / "cache") | {"PATH": str(tmp_path / "bin"), "CC": ""}
    write(tmp_path / "bin" / "cc", "#!/bin/sh\nexit 1\n").chmod(0o755)  # As on a new Mac.
    next(tmp_path.glob("cache/adcop_row_*")).unlink()
    environment["PYTHONPATH"] = os.pathsep.join(map(str, [tmp_path, ROOT]))
    assert solved(str(EXAMPLE), cwd=tmp_path, **environment)[0] == [True]


def test_a_failed_build_runs_as_python_and_one_line_says_why(tmp_path):
    broken = write(tmp_path / "cc", "#!/bin/sh\necho 'a.c:1: error: out of order' >&2; exit 1\n")
    broken.chmod(0o755)
    environment = {"CC": str(broken)} | own_cache(tmp_path / "cache")
    shutil.copy(build_for(SABBAgent).library, tmp_path / "cache")
    compiled, notice = solved(str(EXAMPLE), "sabb", cwd=tmp_path, **environment)
    assert compiled == [False, True]
    [line] = [line for line in notice.splitlines() if "uncompiled" in line]
    assert "TwoPhaseSBB" in line
    assert "out of order" in line


def test_no_compile_builds_nothing(tmp_path):
    cache = own_cache(tmp_path / "cache")
    outcome = solved(str(EXAMPLE), "sabb", cwd=tmp_path, options=["--no-compile"], **cache)
    assert (outcome, list(tmp_path.glob("cache/solver*"))) == (([False, False], ""), [])


@pytest.mark.slow
def test_a_sweep_compiles_once_for_all_workers_or_not_at_all(tmp_path, quick_compiler):
    script = f'#!/bin/sh\necho >> {tmp_path}/calls\nexec {quick_compiler} "$@"\n'
    compiler = write(tmp_path / "cc", script)
    compiler.chmod(0o755)
    environment = {"CC": str(compiler)} | own_cache(tmp_path / "cache")
    tables = []
    for name, flag in (("off", "false"), ("on", "true")):
        overrides = [f"solvers=[{EXAMPLE}]", f"compile={flag}", f"name={name}", "force=true"]
        assert command("run", *TINY, *overrides, cwd=tmp_path, env=environment).code == 0
        tables.append(untimed_rows(tmp_path / "results" / name))
    assert (tmp_path / "calls").read_text() == "\n"
    assert {row["compiled"] for row in tables[0]} == {"False"}
    assert [row | {"compiled": "True"} for row in tables[0]] == tables[1]


def test_an_edit_is_compiled_afresh_and_a_comment_is_not(tmp_path, caplog):
    file, problem = tmp_path / "alone.py", Problem([1], unary={0: [7]})
    results = []
    for source in (ALONE % 1, "\n    # A comment.\n" + ALONE % 2, ALONE % 2):
        caplog.clear()
        with twinning(False):  # A run whose twin fails is made as Python.
            results.append(make_solver(str(write(file, source))).solve(problem))
    assert [(result.compiled, result.status) for result in results] == [
        *((True, "optimal"), (True, "error"), (True, "error"))
    ]
    assert not caplog.messages


def test_source_that_has_changed_since_its_import_is_not_compiled(tmp_path, caplog):
    solver = make_solver(str(write(tmp_path / "alone.py", ALONE % 1)))
    write(tmp_path / "alone.py", ALONE % 22)
    result = solver.solve(Problem([1], unary={0: [7]}))
    assert (result.cost, result.compiled) == (7, False)
    assert "differs from the code that was loaded" in caplog.text


def test_runs_at_the_same_time_do_not_share_a_queue():
    problem = read_problem(REFERENCE / "agents_12.xml")
    inner = []
    outer = SABB().solve(
        read_problem(SMALL), observer=lambda _: inner or inner.append(SABB().solve(problem))
    )
    with ThreadPoolExecutor(4) as threads:
        results = [*inner, *threads.map(SABB().solve, [problem] * 8)]
    assert outer.cost == 274
    assert {(r.compiled, r.messages) for r in results} == {(True, SABB().solve(problem).messages)}


class Tick(NamedTuple):
    pass


TICKS = 1


class Ticker(Agent):
    def __init__(self, hook=None):
        self.hook = hook

    def start(self):
        if self.hook:
            self.hook()
        for _ in range(TICKS):
            self.send(1 - self.id, Tick())
        self.finish(INFINITY)

    def on_tick(self, sender, tick):
        pass


def test_a_global_is_read_for_each_run_and_a_change_during_one_is_noticed(monkeypatch, caplog):
    def ticks(hook=None):
        result = AgentSolver(Ticker, {"hook": hook}).solve(Problem([1, 1]))
        return result.messages, result.compiled

    def set_ticks(number):
        monkeypatch.setitem(globals(), "TICKS", number)

    assert ticks() == (2, True)
    set_ticks(2)
    assert ticks() == (4, True)
    assert ticks(lambda: set_ticks(3)) == (6, False)
    assert "`TICKS` was replaced" in caplog.text


@pytest.mark.parametrize(
    ("line", "cause"),
    [("self.upper_bound is INFINITY", "write `==`"), ("self.receive", "packets")],
)
def test_what_cannot_be_compiled_safely_is_not(line, cause, tmp_path, caplog):
    method = line.rpartition(".")[2] if cause == "packets" else "start"
    source = f"from adcop import *\nclass Odd(Agent):\n    def {method}(self):\n        {line}\n"
    assert not make_solver(str(write(tmp_path / "odd.py", source))).solve(Problem([1])).compiled
    assert cause in caplog.text


@dataclass(frozen=True)
class Frozen(Agent):
    def start(self):
        self.finish(0, {self.id: 0})


class Slotted(Agent):
    __slots__ = ("kept",)

    def start(self):
        self.kept = 1
        self.unlisted = 2


@pytest.mark.parametrize(("kind", "status"), [(Frozen, "optimal"), (Slotted, "error")])
def test_an_agent_may_restrict_its_attributes(kind, status):
    with twinning(False):
        fast, slow = (AgentSolver(kind).solve(Problem([1]), compile=flag) for flag in (True, False))
    assert (fast.compiled, fast.status, fast.detail) == (True, status, slow.detail)


@pytest.mark.slow
def test_speed_names_the_busy_line_and_its_cure(tmp_path, capsys):
    source = EXAMPLE.read_text().replace("self.value = -1", "self.value = np.int64(-2) + 1")
    source = source.replace("from adcop", "import numpy as np\nfrom adcop")
    assert check.main([str(write(tmp_path / "slow.py", source)), "--speed", "--problems", "2"]) == 0
    report = capsys.readouterr().out.splitlines()[2:]
    number = 1 + source[: source.index("np.int64")].count("\n")
    assert "million messages a second, compiled" in report[1]
    assert f"slow.py, line {number}," in report[3]
    assert "NumPy" in report[4]
