"""Compiled against uncompiled. The Python source is the truth."""

import os
import re
import sys
import sysconfig
from itertools import pairwise

import numpy as np
import pytest
from helpers import EXAMPLE, ROOT, assert_same_run, problems, write
from hypothesis import given
from hypothesis import strategies as st

from adcop import Limits, Problem
from adcop.compiler import machine
from adcop.compiler.api import build_for
from experiments.execution.worker import solve_within
from generators import random_adcop
from solvers.plugins.registry import make_solver, works_in_rounds

PAIR = Problem([2, 2], {(0, 1): [[1, 2], [3, 4]], (1, 0): [[0, 5], [6, 0]]})
SNIPPETS = (ROOT / "tests" / "snippets.py").read_text()
CASES = re.findall(r"def ((?:case|error|endless)_\w+)", SNIPPETS)
STYLES = [EXAMPLE, *sorted(ROOT.glob("tests/styles/*.py"))]
KNOWN_PYTHON = (
    sys.version_info < (3, 16)
    and sys.version_info.releaselevel == "final"
    and not sysconfig.get_config_var("Py_GIL_DISABLED")
)


@pytest.fixture(scope="module")
def snippet_files(tmp_path_factory):
    branches = [f"        if self.case == {case!r}: return self.{case}()\n" for case in CASES]
    source = f"{SNIPPETS}\n    def run_case(self):\n{''.join(branches)}"
    return {on: write(tmp_path_factory.mktemp(on) / "snippets.py", source) for on in "10"}


@pytest.fixture(params="10", ids=["internals", "public"])
def snippets(snippet_files, request, monkeypatch):
    monkeypatch.setenv("ADCOP_INTERNALS", request.param)
    return str(snippet_files[request.param])


def reads_internals(solver):
    return machine._idle[build_for(type(solver.make_agent())).library][0].reads_internals


@pytest.mark.parametrize("case", [case for case in CASES if case.startswith("case")])
def test_a_corner_of_python(snippets, case):
    result = assert_same_run(make_solver(snippets, case=case), PAIR)
    assert (result.status, result.detail) == ("infeasible", "")


@pytest.mark.parametrize("case", [case for case in CASES if case.startswith("error")])
def test_an_error_has_pythons_words_and_line(snippets, case):
    result = assert_same_run(make_solver(snippets, case=case), PAIR)
    assert result.status == "error"
    assert "(snippets.py, line " in result.detail or case == "error_no_handler"


@pytest.mark.parametrize("case", ["error_read_only_array", "error_entry_in_an_array"])
def test_an_error_names_its_agent_and_message(snippets, case):
    for observer in (None, id):
        fast, slow = (
            make_solver(snippets, case=case).solve(PAIR, compile=flag, observer=observer).traceback
            for flag in (True, False)
        )
        assert fast.startswith("Agent 0 was handling this from agent 1: Begin()\n")
        assert fast == slow


@pytest.mark.parametrize("file", sorted(ROOT.glob("tests/drafts/*.py")), ids=os.path.basename)
def test_first_drafts(file):
    made = make_solver(str(file))
    made = make_solver(str(file), rounds=8) if works_in_rounds(made) else made
    for agents in (5, 30):
        assert_same_run(made, random_adcop(agents, 3, 0.5), max_messages=3000)


def test_the_corners_are_really_compiled(snippets):
    build = build_for(type(make_solver(snippets, case="").make_agent()))
    left = {function.__name__ for function in build.translation.program.left_to_python}
    cases = {"case_late_binding", "case_nested_definitions", "case_syntax_left_to_python"}
    assert left == {"thunk", "evens", *cases}
    is_on = os.environ["ADCOP_INTERNALS"] == "1" and KNOWN_PYTHON
    assert reads_internals(make_solver(snippets, case="")) == is_on


@pytest.mark.parametrize("case", [case for case in CASES if case.startswith("endless")])
def test_an_endless_handler_can_be_stopped(snippets, case):
    solver = make_solver(snippets, case=case)
    solver.warn_if_uncompiled()
    result = solve_within(solver, PAIR, Limits(timeout=0.3))  # Time to reach the handler.
    assert (result.status, result.compiled, result.messages) == ("timeout", True, 2)


@pytest.mark.parametrize(
    "solver",
    [*map(str, STYLES), "sabb", "atwb", "asympt_fb", "pt_isabb_k2", "pt_isabb_plus_k2"],
    ids=os.path.basename,
)
def test_solvers_in_each_style(solver):
    made = make_solver(solver)

    @given(problems(max_agents=5), st.none() | st.integers(0, 99), st.none() | st.integers(0, 40))
    def agree(problem, delays, limit):
        assert_same_run(made, problem, delays=delays, max_messages=limit)

    agree()


@pytest.mark.parametrize("file", STYLES[1:], ids=os.path.basename)
def test_an_unknown_python_is_never_wrong(file, tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_INTERNALS", "0")
    made = make_solver(str(write(tmp_path / file.name, file.read_text())))
    assert not reads_internals(made)

    @given(problems(max_agents=5))
    def agree(problem):
        assert_same_run(made, problem)

    agree()


@pytest.mark.parametrize("solver", [*map(str, STYLES), "pt_sabb"], ids=os.path.basename)
def test_2000_agents_and_1000_values(solver):
    chain = Problem([2] * 2000, dict.fromkeys(pairwise(range(2000)), 1 - np.eye(2)))
    costs = np.random.RandomState(0).randint(1, 99, (2, 1000, 1000))
    wide = Problem([1000] * 2, {(0, 1): costs[0], (1, 0): costs[1]})
    for problem in (chain, wide):
        assert_same_run(make_solver(solver), problem, traced=False, max_messages=2500)
