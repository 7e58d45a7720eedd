"""Twins: a wrong build must cost time, and never a number."""

import json
import os
import random
import shutil
import sqlite3
import sys
from contextlib import closing
from functools import partial

import pytest
from helpers import (
    EXAMPLE,
    REFERENCE,
    ROOT,
    TINY,
    command,
    launch,
    own_cache,
    untimed,
    untimed_rows,
    write,
)

from adcop import Problem
from adcop.compiler.api import build_for
from adcop.formats import read_problem, write_problem
from adcop.twins import comparison
from adcop.twins.policy import twinning
from experiments import report
from generators import max_dcsp
from solvers import SABB
from solvers.plugins.registry import AgentSolver, make_solver

SMALL = REFERENCE / "agents_08.xml"
OURS = "The fault is ours"
PING = """
    import functools, random, time
    from pathlib import Path
    from typing import NamedTuple
    from adcop import INFINITY, Agent
    HERE = Path(__file__).parent
    class Ping(NamedTuple):
        number: float
    @functools.partial
    def hook():
        {}
    class Pinging(Agent):
        def start(self):
            if self.id == 0:
                self.send(1, Ping(hook() or 0))
                self.finish(INFINITY)
        def on_ping(self, sender, ping):
            for _ in range(int(ping.number)):
                self.send(0, Ping(0))
"""


def pinging(folder, hook):
    return make_solver(str(write(folder / "pinging.py", PING.format(hook))))


def twinned(solver, problem=None, **options):
    with twinning(True) as verdicts:
        result = solver.solve(problem or Problem([1, 1]), **options)
    return result, *verdicts


@pytest.fixture
def faulty(tmp_path, quick_compiler):
    """The environment of a compiler that takes `>=` for `>`, with a cache of its own."""
    script = "#!/bin/sh\n[ -f solver.h ] && sed -i.old 's/holds(Py_GE/holds(Py_GT/' solver.h\n"
    compiler = write(tmp_path / "cc", f'{script}exec {quick_compiler} "$@"\n')
    compiler.chmod(0o755)
    write(tmp_path / "mine.py", (ROOT / "solvers" / "sabb.py").read_text() + MARK)
    return {"CC": str(compiler)} | own_cache(tmp_path / "cache")


# So that it is not the built-in solver's build.
MARK = """
class Mine(SABBAgent):
    def start(self):
        self.mine = 1
        super().start()
"""
MINE = "mine.py:Mine"


def test_a_planted_fault_leaves_solve_with_pythons_numbers(tmp_path, faulty):
    def solve(*options):
        done = command(
            "solve", SMALL, "--solver", MINE, "--json", *options, cwd=tmp_path, env=faulty
        )
        return {k: v for k, v in json.loads(done.out).items() if "seconds" not in k}, done.err

    truth, _ = solve("--no-compile")
    result, said = solve()
    assert (result, said.count(OURS)) == (truth, 1)
    assert "The first message to differ is number" in said
    result, said = solve()
    assert (result, OURS in said, "once differed from Python" in said) == (truth, False, True)


def test_an_audit_does_not_use_up_the_twin(tmp_path, faulty):
    write_problem(max_dcsp(5, 2, 1, 0.5), tmp_path / "ties.xml")
    done = command("solve", "ties.xml", "--solver", MINE, "--audit", cwd=tmp_path, env=faulty)
    assert done.err.count(OURS) == 1


@pytest.mark.parametrize("backend", ["local", "dask"])
@pytest.mark.slow
def test_a_planted_fault_leaves_a_sweep_with_pythons_numbers(tmp_path, faulty, backend):
    def sweep(name, *overrides):
        mine = f"solvers=[{MINE!r}]", "generator/costs=max_dcsp", "+generator.tightness=0.5"
        done = command("run", *TINY, *mine, f"name={name}", *overrides, cwd=tmp_path, env=faulty)
        assert done.code == 0, done.err
        return untimed_rows(tmp_path / "results" / name), done.err

    rows, said = sweep("faulty", f"backend={backend}")
    assert said.count(OURS) == 1
    assert rows == sweep("truth", "compile=false", "force=true")[0]
    with closing(sqlite3.connect(tmp_path / "results" / "faulty" / "store.sqlite")) as store:
        kept = [json.loads(text)["result"] for (text,) in store.execute("SELECT run FROM runs")]
    assert [result["compiled"] for result in kept] == [False] * len(rows)
    assert "differed, and that solver ran" in (tmp_path / "plots/faulty/index.html").read_text()


def test_a_sweep_has_a_twin_for_each_point_of_a_plug_in_and_one_for_a_built_in(sweep):
    for _ in range(2):  # The count is of the table, so reuse keeps it.
        done = sweep(f"solvers=[sabb,{EXAMPLE}]", "published=false")
        assert json.loads((done.folder / "provenance.json").read_text())["twins"] == {"agreed": 3}
    page = done.folder.parents[1] / "plots" / "tiny" / "index.html"
    assert "against Python: 3 agreed." in page.read_text()


@pytest.mark.parametrize(
    ("hook", "outcome"),
    [
        ('print("hello"); (HERE / "log").open("a").write("line"); return 3', "agreed"),
        ("return random.random() * 30_000", "not deterministic"),
        ('import os; os.system("")', "declined"),
    ],
)
@pytest.mark.slow
def test_twins_where_there_is_no_fork(tmp_path, monkeypatch, capfd, hook, outcome):
    monkeypatch.setattr("adcop.system.CAN_FORK", False)
    result, verdict = twinned(pinging(tmp_path, hook))
    assert (verdict.outcome, result.compiled) == (outcome, outcome == "agreed")
    if result.compiled:
        assert (capfd.readouterr().out, (tmp_path / "log").read_text()) == ("hello\n", "line")


def test_with_no_fork_a_twin_has_what_was_set_since_import(tmp_path, monkeypatch):
    monkeypatch.setattr("adcop.system.CAN_FORK", False)
    monkeypatch.setattr(
        comparison, "call_in_child", partial(spied, comparison.call_in_child, seen := [])
    )
    solver = pinging(tmp_path, "return HOPS + hash('a') % 9 + Pinging.more")
    solver.agent_class.more = sys.modules[solver.agent_class.__module__].HOPS = 50
    assert twinned(solver)[1].outcome == "agreed"
    assert int(seen[0].counts["messages"]) > 100


def test_with_no_fork_a_twin_that_cannot_load_its_build_blames_no_one(tmp_path, monkeypatch):
    monkeypatch.setattr("adcop.system.CAN_FORK", False)
    solver = pinging(tmp_path, "pass")
    build_for(solver.agent_class).translation.__dict__["name"] = "another"
    result, verdict = twinned(solver)
    assert (verdict.outcome, result.compiled) == ("unchecked", False)


@pytest.mark.slow
def test_with_no_fork_a_planted_fault_is_found_in_a_scripts_own_solver(tmp_path, faulty):
    script = f"""
from adcop import system, formats
system.CAN_FORK = False
class Ours(SABB):
    def make_agent(self):
        return Mine()
print(Ours().solve(formats.read_problem({str(SMALL)!r})).compiled)
"""
    write(tmp_path / "mine.py", (tmp_path / "mine.py").read_text() + script)
    out, err = launch("mine", cwd=tmp_path, env=faulty).communicate()
    assert (out, err.count(OURS)) == ("False\n", 1)


def test_only_a_builds_first_solve_of_each_kind_has_a_twin(tmp_path, monkeypatch):
    verdicts, compared = [], comparison.compared
    spy = lambda *given: verdicts.append(compared(*given)) or verdicts[-1]  # noqa: E731
    monkeypatch.setattr("adcop.twins.policy.compared", spy)
    solver = pinging(tmp_path, "pass")
    assert all(solver.solve(Problem([1, 1])).compiled for _ in range(3))
    assert [verdict.outcome for verdict in verdicts] == ["agreed"]
    assert all(solver.solve(Problem([1, 1]), latency=latency).compiled for latency in (1, 2))
    assert [verdict.outcome for verdict in verdicts] == ["agreed", "agreed"]


def test_a_long_run_is_cut_for_its_twin_and_not_for_the_user():
    problem = read_problem(REFERENCE / "density_100.xml")
    result, verdict = twinned(SABB(), problem)
    assert (verdict.outcome, result.status, result.compiled) == ("agreed", "optimal", True)
    with twinning(False):
        assert untimed(result) == untimed(SABB().solve(problem))


def test_a_twin_is_silent(tmp_path, capfd):
    hook = 'print("hello"); file = (HERE / "log").open("a"); file.write("line"); file.close()'
    seen = []
    result, verdict = twinned(pinging(tmp_path, hook), observer=seen.append)
    assert (verdict.outcome, result.compiled, len(seen)) == ("agreed", True, 1)
    assert (capfd.readouterr().out, (tmp_path / "log").read_text()) == ("hello\n", "line")


def test_what_a_twin_cannot_hide_is_done_once_as_python(tmp_path, caplog):
    hook = 'import os; os.system(f"echo line >> {HERE}/log")'
    result, verdict = twinned(pinging(tmp_path, hook))
    assert (verdict.outcome, result.compiled) == ("declined", False)
    assert (tmp_path / "log").read_text() == "line\n"
    assert "use of another program" in caplog.text


def test_two_twins_that_fail_alike_have_not_agreed(tmp_path, caplog):
    hook = '(HERE / "new").write_text("four"); return (HERE / "new").stat().st_size'
    result, verdict = twinned(pinging(tmp_path, hook))
    assert (verdict.outcome, result.compiled, result.messages) == ("unchecked", False, 5)
    assert "its twin failed with FileNotFoundError" in caplog.text


def test_a_solvers_own_error_needs_no_word_of_twins(tmp_path, caplog):
    result, _ = twinned(pinging(tmp_path, "return 1 / 0"))
    assert (result.status, "twin" in caplog.text) == ("error", False)


def test_a_slow_start_does_not_use_up_the_twin(tmp_path, monkeypatch):
    monkeypatch.setattr(
        comparison, "call_in_child", partial(spied, comparison.call_in_child, seen := [])
    )
    twinned(pinging(tmp_path, "time.sleep(0.8); return 50"))
    assert seen[0].counts["messages"] == "51"


def spied(function, seen, *given):
    seen.append(function(*given))
    return seen[-1]


def test_one_toss_of_a_coin_is_never_blamed_on_the_compiler(tmp_path):
    for number in range(4):
        (folder := tmp_path / str(number)).mkdir()
        _, verdict = twinned(pinging(folder, "return random.random() < 0.5"))
        assert verdict.outcome in ("agreed", "not deterministic")


def test_compile_false_takes_no_compiled_run(sweep):
    for flag, said in [("true", "0 reused"), ("false", "0 reused"), ("false", "0 to do")]:
        assert said in sweep(f"solvers=[{EXAMPLE}]", f"compile={flag}").err


def test_a_generator_that_making_the_agents_has_seeded_is_kept(tmp_path):
    solver = pinging(tmp_path, "return random.random() * 1000")
    result, verdict = twinned(AgentSolver(lambda: random.seed(42) or solver.make_agent()))
    assert (verdict.outcome, result.messages) == ("agreed", 1 + 639)


@pytest.mark.slow
def test_a_solver_that_is_left_to_python_keeps_its_earlier_runs(tmp_path, sweep):
    source = (ROOT / "solvers" / "sabb.py").read_text() + MARK
    late = "self.agent_count > 5 and os.system('')"
    write(tmp_path / "mine.py", source.replace("self.mine = 1", late) + "import os\n")
    for agents, said in [(5, "0 reused"), (6, "another program"), (5, "0 to do")]:
        assert said in sweep(f"solvers=[{MINE!r}]", f"generator.agents={agents}").err


def test_a_twin_leaves_the_solvers_globals_alone(tmp_path):
    hook = "hook.calls = getattr(hook, 'calls', 0) + 1; return hook.calls"
    result, verdict = twinned(pinging(tmp_path, hook))
    assert (verdict.outcome, result.messages) == ("agreed", 2)


def test_a_twin_counts_towards_neither_seconds_nor_the_timeout(tmp_path):
    hook = f"import os; time.sleep(0 if os.getpid() == {os.getpid()} else 0.5)"
    result, verdict = twinned(pinging(tmp_path, hook), timeout=0.9)
    assert (verdict.outcome, result.status) == ("agreed", "infeasible")
    assert result.seconds < verdict.seconds / 2


def test_a_solver_that_is_not_deterministic_is_told_so(tmp_path, caplog):
    result, verdict = twinned(pinging(tmp_path, "return random.random() * 30_000"))
    assert (verdict.outcome, result.compiled) == ("not deterministic", False)
    assert ("`self.random`" in caplog.text, OURS in caplog.text) == (True, False)


def test_the_runs_that_857b19e_compiled_are_kept_but_not_reused(tmp_path, sweep, capsys):
    folder = shutil.copytree(ROOT / "tests/tables/857b19e", tmp_path / "results" / "tiny")
    shutil.copy(ROOT / "tests/stores/857b19e.sqlite", folder / "store.sqlite")
    shutil.copy(EXAMPLE, tmp_path / "mine.py")
    page, note = tmp_path / "plots" / "tiny" / "index.html", "compiled runs of mine. If release"
    assert report.main(["tiny"]) == 0
    assert note in page.read_text()
    assert "all the code and settings of mine, so" in page.read_text()

    done = sweep("instances=2", "solvers=[mine.py]")
    assert "0 reused, 4 to do" in done.err
    assert note not in page.read_text()
    with closing(sqlite3.connect(folder / "store.sqlite")) as store:
        assert store.execute("SELECT count(*) FROM runs").fetchone() == (12 + 4,)
