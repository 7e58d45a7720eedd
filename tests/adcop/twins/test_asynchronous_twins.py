"""An asynchronous agent's build gives Python's numbers, and its twin can tell."""

import json
from functools import partial

import pytest
from helpers import ROOT, assert_same_run, command, own_cache, untimed, write

from adcop import Problem
from adcop.formats import write_problem
from adcop.twins import comparison
from adcop.twins.policy import twinning
from generators import random_adcop
from solvers.plugins.registry import make_solver

FILE = ROOT / "tests" / "cases" / "restless.py"
PROBLEM = random_adcop(5, 3, 0.7)
TIMED = {"latency": 9, "latency_model": "exponential", "max_time": 400}
WAYS = [{}, {"delays": 1}, {"loss": 0.3}, {"latency": 0, "max_time": 300}, TIMED]
WAYS += [TIMED | {"loss": 0.3}]
ways = pytest.mark.parametrize("way", WAYS, ids=str)


def restless(mode="talks", kind="Restless", **parameters):
    return make_solver(f"{FILE}:{kind}", mode=mode, **parameters)


@ways
@pytest.mark.parametrize("mode", ["talks", "silent", "numpy", "notes"])
def test_compiled_equals_python(mode, way):
    result = assert_same_run(restless(mode), PROBLEM, **way)
    assert (result.status, result.messages > 0) == ("approximate", mode != "silent")
    assert len(set(result.cost_curve)) > 1
    assert ("notes" in result.tallies) == (mode == "notes")


@pytest.mark.slow
@ways
@pytest.mark.parametrize("kind", ["Escaping", "Veiled"])
def test_an_agent_that_escapes_or_computes_its_value(kind, way):
    assert assert_same_run(restless(kind=kind), PROBLEM, **way).status == "approximate"


@ways
def test_owners(way):
    owned = Problem(PROBLEM.sizes, PROBLEM.sides, owners={"Ann": [0, 1, 2], "Bob": [3, 4]})
    result = assert_same_run(restless("notes"), owned, **way)
    assert 0 < result.messages_between_owners < result.messages


@ways
@pytest.mark.parametrize("most", [1, 14, 15, 37, 60])
@pytest.mark.parametrize(
    ("limit", "status"), [("max_messages", "message_limit"), ("max_nclo", "nclo_limit")]
)
def test_limits(limit, status, most, way):
    assert assert_same_run(restless("notes"), PROBLEM, **way, **{limit: most}).status == status


@pytest.mark.parametrize("way", [{}, TIMED], ids=str)
@pytest.mark.parametrize(("step", "method"), [("turn", "after_messages"), ("timer", "wake")])
def test_an_exception_is_traced_to_its_line(step, method, way):
    solver = restless(f"fails in a {step}")
    fast, slow = (solver.solve(PROBLEM, compile=flag, **way) for flag in (True, False))
    assert (fast.compiled, fast.status) == (True, "error")
    assert untimed(fast) == untimed(slow)
    assert f"in {method}\n" in fast.traceback
    assert f'raise ValueError("a bad {step}")' in fast.traceback


@pytest.mark.parametrize("way", [{}, TIMED], ids=str)
def test_twins_agree_on_a_search_with_only_timers(way):
    with twinning(True) as verdicts:
        result = restless("silent").solve(PROBLEM, **way)
    assert ([each.outcome for each in verdicts], result.compiled) == (["agreed"], True)


@pytest.mark.parametrize("mode", ["silent", "talks"])
@pytest.mark.parametrize("way", [{}, TIMED | {"max_time": 10**12}], ids=str)
def test_a_long_run_is_cut_at_the_same_event_in_both_twins(mode, way, monkeypatch):
    monkeypatch.setattr(comparison, "CUT_SECONDS", 0.1)
    with twinning(True) as verdicts:
        result = restless(mode, rounds=10**6).solve(PROBLEM, timeout=0.05, **way)
    assert [each.outcome for each in verdicts] == ["agreed"]
    assert (result.status, result.compiled) == ("timeout", True)


@pytest.mark.slow
def test_a_planted_difference_is_caught_though_no_message_shows_it(tmp_path, quick_compiler):
    script = "#!/bin/sh\n[ -f solver.h ] && sed -i.old 's/holds(Py_GE/holds(Py_LT/' solver.h\n"
    compiler = write(tmp_path / "cc", f'{script}exec {quick_compiler} "$@"\n')
    compiler.chmod(0o755)
    source = FILE.read_text().replace("self.time >= 50 + self.id", "self.time + 0.5 >= 50")
    write(tmp_path / "mine.py", source)
    write_problem(PROBLEM, tmp_path / "problem.xml")
    solve = partial(
        command,
        *("solve", "problem.xml", "--solver", "mine.py:Restless", "--param", "mode=silent"),
        *("--latency", 5, "--max-time", 200, "--json"),
        cwd=tmp_path,
        env={"CC": str(compiler)} | own_cache(tmp_path / "cache"),
    )
    truth, caught = solve("--no-compile"), solve()
    assert "The fault is ours" in caught.err
    assert json.loads(caught.out)["cost_curve"] == json.loads(truth.out)["cost_curve"]
