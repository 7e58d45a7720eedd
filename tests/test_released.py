"""Plug-ins written for release 63b3f8b. `released/` has that release's solvers, unchanged."""

import shutil
from importlib import import_module

import pytest
from helpers import EXAMPLE, REFERENCE, ROOT, write
from test_compiler import untimed

from adcop import packet_kind
from adcop.formats import read_problem
from solvers import PTISABB, AsymPTFB
from solvers.asympt_fb import AsymPTFBAgent
from solvers.pt_isabb import PTISABBAgent
from solvers.registry import AgentSolver, make_solver

RELEASED = ROOT / "tests" / "released"
FILES = ["small_density_060.xml", "small_tightness_80.xml", "agents_10.xml"]
PROBLEMS = [read_problem(REFERENCE / file) for file in FILES]
PARAMETERS = {"pt_isabb": {"k": 3}, "pt_isabb_plus": {"k": 3}}


def assert_same_counts(solver, built_in, compiled):
    for problem in PROBLEMS:
        for delays in (None, 1):
            theirs, ours = (each.solve(problem, delays=delays) for each in (solver, built_in))
            assert theirs.compiled == compiled
            assert vars(untimed(theirs)) == vars(untimed(ours)) | {"solver": theirs.solver}


@pytest.mark.parametrize("name", [file.stem for file in sorted(RELEASED.glob("*.py"))])
def test_a_released_solver_as_python_has_the_counts_of_todays(name, tmp_path):
    copy = shutil.copy(RELEASED / f"{name}.py", tmp_path / "mine.py")
    parameters = PARAMETERS.get(name, {})
    # PT-ISABB's own file sends no packets, so it needs no .pxd.
    solver, built_in = make_solver(str(copy), **parameters), make_solver(name, **parameters)
    assert_same_counts(solver, built_in, compiled=name == "pt_isabb")


@pytest.mark.parametrize("name", ["sabb", "pt_isabb", "pt_isabb_plus"])
def test_a_released_solver_with_its_pxd_is_still_compiled(name, tmp_path):
    for suffix in (".pxd", ".py"):
        copy = shutil.copy(RELEASED / f"{name}{suffix}", tmp_path / f"mine{suffix}")
    parameters = PARAMETERS.get(name, {})
    assert_same_counts(make_solver(str(copy), **parameters), make_solver(name, **parameters), True)


def test_the_tutorials_pxd_and_a_c_double_that_would_hide_an_entry(tmp_path):
    header = (RELEASED / "two_phase_sbb.pxd").read_text()
    write(tmp_path / "typed.pxd", header)
    write(tmp_path / "hiding.pxd", header.replace("cdef object", "cdef double"))
    typed, hiding = (
        make_solver(str(shutil.copy(EXAMPLE, tmp_path / name)))
        for name in ("typed.py", "hiding.py")
    )
    assert_same_counts(typed, make_solver(str(EXAMPLE)), compiled=True)
    result = hiding.solve(read_problem(REFERENCE / "agents_08.xml"))
    assert (result.compiled, result.status) == (True, "error")
    assert "privacy count" in result.detail


class Overriding(PTISABBAgent):
    def __init__(self):
        super().__init__(3, local=False)

    def on_cpa(self, assignment, upper_bound):
        super().on_cpa(assignment, upper_bound)

    def initial_bounds(self, branch):
        for value in range(self.domain_size):
            at = self.context.extended(self.id, value)
            branch.bound.at[value] = self.child_util[branch.child].lookup(at)


def test_a_subclass_may_override_what_it_could():
    assert_same_counts(AgentSolver(Overriding), PTISABB(3), compiled=True)


def test_a_subclass_still_sees_packets():
    bounds = []

    class Watching(AsymPTFBAgent):
        def receive(self, packet):
            if packet.kind == packet_kind("CPA"):
                bounds.append((packet.upper_bound, packet.listed(0)))
            super().receive(packet)

    assert AgentSolver(Watching).solve(PROBLEMS[0]).messages_by_kind["CPA"] == len(bounds)
    assert_same_counts(AgentSolver(Watching), AsymPTFB(), compiled=False)


@pytest.mark.parametrize(
    ("module", "name"),
    [("runs", "read_runs"), ("store", "open_store"), ("claims", "judge"), ("entrant", "enter")],
)
def test_a_module_that_has_moved_keeps_its_name(module, name):
    function = getattr(import_module(f"experiments.{module}"), name)
    assert function is getattr(import_module(function.__module__), name)
