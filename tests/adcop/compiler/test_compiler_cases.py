"""Solvers that a build once got wrong. They must be right with no twin to catch them."""

import sys
import tracemalloc

import pytest
from helpers import REFERENCE, ROOT, untimed, write

from adcop import Problem
from adcop.compiler.translation import translate
from adcop.formats import read_problem
from generators import random_adcop
from solvers.plugins.registry import make_solver
from solvers.sabb import SABBAgent

CASES = ROOT / "tests" / "cases" / "compiler"
DENSE = read_problem(REFERENCE / "density_100.xml")
NEW = pytest.mark.skipif(sys.version_info < (3, 14), reason="its annotations need Python 3.14")


def played(case, tmp_path, compile, watched=True):
    """Each run has a file of its own, since these solvers change their classes and defaults."""
    name, _, kind = case.partition(":")
    file = tmp_path / f"{name}_{compile}_{watched}.py"
    write(file, (CASES / f"{name}.py").read_text())
    seen = []
    observer = (lambda delivery: seen.append(repr(delivery.fields))) if watched else None
    solver = make_solver(f"{file}:{kind}" if kind else str(file))
    result = solver.solve(DENSE, compile=compile, observer=observer)
    assert result.finished, result.detail
    return result, seen


@pytest.mark.parametrize(
    ("case", "messages", "fall_back"),
    [
        ("runs_twice", 5, ""),
        ("helper_override", 0, ""),
        ("send_override", 29, ""),
        ("nan_sentinel", 64, ""),
        pytest.param("new_python:CachedHash", 0, "", marks=NEW),
        pytest.param("new_python:LazyAnnotation", 0, "", marks=NEW),
        ("unfiled:Corners", 16, ""),
        ("unfiled:Cooling", 16, ""),
        ("unfiled:Asleep", 16, "changes an object's class"),
        ("unfiled:Identical", 16, "compares equal numbers with `is`"),
    ],
)
def test_a_case_is_as_in_python(case, messages, fall_back, tmp_path, caplog):
    truth, messages_seen = played(case, tmp_path, compile=False)
    assert truth.messages == messages
    for watched in (True, False):
        result, seen = played(case, tmp_path, compile=True, watched=watched)
        assert (untimed(result), seen) == (untimed(truth), messages_seen * watched)
        assert result.compiled == (not fall_back)
    assert fall_back in caplog.text


def test_replaced_attributes_are_freed_at_once():
    solver = make_solver(str(CASES / "retired_memory.py"))
    solver.warn_if_uncompiled()
    tracemalloc.start()
    try:
        assert solver.solve(DENSE).compiled
        assert tracemalloc.get_traced_memory()[1] < 20e6  # The 1,500 arrays come to 1,200 MB.
    finally:
        tracemalloc.stop()


def test_a_run_that_is_made_again_starts_afresh_and_shows_each_message_once(tmp_path, caplog):
    source = """
        import functools
        from typing import NamedTuple
        from adcop import INFINITY, Agent
        STEP, STARTS = 1, []
        class Count(NamedTuple):
            number: int
        @functools.partial
        def speed_up():
            globals()["STEP"] += 1
        class Counting(Agent):
            def start(self):
                STARTS.append(self.id)
                self.send(1 - self.id, Count(len(STARTS)))
                if self.id == 0:
                    self.finish(INFINITY)
            def on_count(self, sender, count):
                if count.number == 4:
                    speed_up()
                if count.number < 9:
                    self.send(sender, Count(count.number + STEP))
    """
    runs = []
    for flag in (True, False):
        solver, seen = make_solver(str(write(tmp_path / f"counting_{flag}.py", source))), []
        result = solver.solve(Problem([1, 1]), compile=flag, observer=seen.append)
        runs.append((untimed(result), [delivery.fields["number"] for delivery in seen]))
    assert runs[0] == runs[1]
    assert runs[0][1][:9] == [1, 2, 2, 3, 3, 4, 4, 6, 7]
    assert "`STEP` was replaced during a run; that run is made again" in caplog.text


def test_a_run_that_is_made_again_forgets_what_was_cached(tmp_path, caplog):
    source = """
        from functools import cache
        from solvers.sabb import SABBAgent
        class Memo(SABBAgent):
            @cache
            def own(self, value):
                return self.costs.total(self.context, value)
            def next_value(self):
                self.own(0)
                super().next_value()
            def keep_best(self, assignment, cost):
                super().keep_best(assignment, cost)
                self.same = cost is self.upper_bound
    """
    solver, problem = make_solver(str(write(tmp_path / "memo.py", source))), random_adcop(5, 3, 1)
    assert untimed(solver.solve(problem)) == untimed(solver.solve(problem, compile=False))
    assert "that run is made again" in caplog.text


def test_endless_recursion_has_pythons_words_and_line(tmp_path, caplog):
    source = """
        from adcop import Agent
        def depth(levels):
            return levels and depth(levels - 1) + 1
        class Endless(Agent):
            def start(self):
                depth(-1)
    """
    solver = make_solver(str(write(tmp_path / "endless.py", source)))
    fast, slow = (solver.solve(Problem([1]), compile=flag) for flag in (True, False))
    assert untimed(fast) == untimed(slow)
    assert fast.detail.startswith("RecursionError") and "(endless.py, line " in fast.detail
    assert "limit on recursion" in caplog.text


ODD = """
    import sys
    from dataclasses import dataclass
    from functools import cached_property
    from adcop import INFINITY, Agent
    @dataclass
    class Ping{base}:
        seen: int
    class Doubtful:
        asked = 0
        def {hook}(self):
            self.asked += 1
            return False
    class Odd(Agent):
        {member}
        def start(self):
            self.mine, item = 1, Doubtful()
            if self.id == 0:
                self.finish(INFINITY)
                self.send(1, Ping({seen}))
        def on_ping(self, sender, ping):
            for _ in range(ping.seen if str(ping) else 0):
                self.send(0, Ping(0))
        def caller(self):
            return {frame}
"""


@pytest.mark.parametrize(
    "parts",
    [
        {"base": "(set)"},
        {"member": "own = cached_property(lambda self: len(vars(self)))", "seen": "self.own"},
        {"hook": "__bool__", "seen": "((item and 1) or 2) + item.asked"},
        {"frame": "sys._getframe(1).f_code.co_name", "seen": "len(self.caller())"},
    ],
    ids=["a built-in base", "vars in a lambda", "truth asked once", "a caller's frame"],
)
def test_an_odd_solver_is_as_in_python(parts, tmp_path):
    usual = {"base": "", "hook": "plain", "member": "pass", "seen": "1", "frame": "None"}
    solver = make_solver(str(write(tmp_path / "odd.py", ODD.format(**usual | parts))))
    fast, slow = (solver.solve(Problem([1, 1]), compile=flag) for flag in (True, False))
    assert untimed(fast) == untimed(slow)


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("survey", "stored_by_agents"),
        ("guesses", "upper_bound is A_FLOAT"),
        ("lowering", "EXPECT("),
        ("versions", "failed_general"),
    ],
)
def test_each_pass_can_be_printed(name, sample):
    assert sample in translate(SABBAgent).show(name)
