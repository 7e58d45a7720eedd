"""In one process too, what a solver's file changes holds for that solver alone."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT, write

from adcop import Problem
from adcop.formats import write_problem
from adcop.model.tree_heuristics import TREES
from experiments import solve
from generators import Recipe
from solvers import PTISABB
from solvers.plugins.registry import make_solver

PATCH = ROOT / "tests" / "cases" / "conclusions" / "patch.py"
PROBLEM = Recipe(agents=7, domain=3, density=0.5).instance(0, 0)
PLAIN, PATCHED = 757, 818
READER = """
from solvers.sabb import SABBAgent
class Reader(SABBAgent):
    def start(self):
        import helper
        self.gauge("seen", helper.P)
        super().start()
"""


def nclo(solver):
    return solver.solve(PROBLEM, compile=False).nclo


def test_a_patch_holds_only_while_its_own_solver_runs():
    patched = make_solver(str(PATCH))
    assert [nclo(PTISABB(2)), nclo(patched), nclo(PTISABB(2))] == [PLAIN, PATCHED, PLAIN]


def test_a_file_that_loads_another_gets_that_files_patch(tmp_path):
    source = f"""
        from solvers.plugins.registry import find_class
        class Outer(find_class({str(PATCH)!r})[0]): ...
    """
    outer = make_solver(str(write(tmp_path / "outer.py", source)))
    assert [nclo(outer), nclo(PTISABB(2))] == [PATCHED, PLAIN]


@pytest.mark.parametrize(
    "change",
    [
        "TREES['paper'] = TREES['least_height']",
        "PTISABBAgent.dimension_to_drop.__code__ = (lambda self, above, _: above[-1]).__code__",
    ],
)
def test_a_change_in_place_is_undone_too(tmp_path, change):
    source = f"""
        import os
        from adcop.model.tree_heuristics import TREES
        from solvers.pt_isabb import PTISABB, PTISABBAgent
        {change}
        os.environ["SET_BY_A_SOLVER"] = "1"
        class Mine(PTISABB): ...
    """
    before = dict(TREES)
    mine = make_solver(str(write(tmp_path / "mine.py", source)), k=2)
    assert (nclo(mine) != PLAIN, nclo(PTISABB(2))) == (True, PLAIN)
    assert (before, os.environ.get("SET_BY_A_SOLVER")) == (TREES, None)


def test_each_solver_imports_its_own_helper_during_a_run(tmp_path):
    for number in (1, 2):
        write(tmp_path / str(number) / "helper.py", f"P = {number}")
    solvers = [make_solver(str(write(tmp_path / folder / "mine.py", READER))) for folder in "12"]
    assert [each.solve(PROBLEM, compile=False).seen for each in solvers * 2] == [1, 2, 1, 2]


def test_the_command_solve_keeps_its_solvers_apart(tmp_path, capsys):
    source = """
        from solvers.pt_isabb import PTISABB, PTISABBAgent
        class WhenMade(PTISABB):
            def make_agent(self):
                PTISABBAgent.dimension_to_drop = lambda self, above, _: above[-1]
                return PTISABBAgent(2, False)
    """
    names = [PATCH, "pt_isabb_k2", write(tmp_path / "made.py", source), "pt_isabb_k2"]
    assert [nclo(make_solver(str(name))) for name in names] == [PATCHED, PLAIN, PATCHED, PLAIN]
    write_problem(PROBLEM, tmp_path / "p.xml")
    flags = [f"--solver={name}" for name in names]
    assert solve.main([str(tmp_path / "p.xml"), *flags, "--json", "--no-compile"]) == 0
    counts = [json.loads(line)["nclo"] for line in capsys.readouterr().out.splitlines()]
    assert counts == [PATCHED, PLAIN, PATCHED, PLAIN]


def test_a_subclass_has_its_parents_patch_and_threads_leave_none_behind(tmp_path):
    class Subclass(type(make_solver(str(PATCH)))): ...

    copy = make_solver(str(write(tmp_path / "copy.py", PATCH.read_text())))
    with ThreadPoolExecutor(2) as threads:
        assert set(threads.map(nclo, [Subclass(), copy] * 8)) == {PATCHED}
    assert nclo(PTISABB(2)) == PLAIN


def test_the_command_audits_the_patched_solver(tmp_path, capsys):
    source = PATCH.read_text() + "PTISABBAgent.start = lambda self: self.finish(float('inf'))"
    write_problem(Problem([2, 2], {(0, 1): [[0, 1], [2, 3]]}), tmp_path / "p.xml")
    flags = ["--solver", str(write(tmp_path / "mute.py", source)), "--json", "--no-compile"]
    assert solve.main([str(tmp_path / "p.xml"), *flags, "--audit"]) == 0
    assert json.loads(capsys.readouterr().out)["exposed_entries"] == 0
