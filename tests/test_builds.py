import json
import subprocess
import sys

import pytest
from helpers import REFERENCE, command, copy_project

from adcop import Problem
from solvers.pt_sabb import PTSABBAgent
from solvers.registry import AgentSolver

SOLVERS = ["sabb", "atwb", "pt_sabb", "pt_isabb_k2"]


def compiled_in(project):
    names = [word for name in SOLVERS for word in ("--solver", name)]
    done = command("solve", REFERENCE / "agents_08.xml", *names, "--json", cwd=project)
    results = [json.loads(line) for line in done.out.splitlines()]
    assert [result["cost"] for result in results] == [274] * len(SOLVERS)
    return [result["solver"] for result in results if result["compiled"]], done.err


@pytest.mark.parametrize(
    ("edited", "still_compiled"),
    [
        ("solvers/sabb.py", ["atwb", "pt_sabb", "pt_isabb_k2"]),
        ("solvers/pt_sabb.pxd", ["sabb", "atwb"]),
        ("adcop/own_costs.py", []),
    ],
)
def test_an_edit_never_runs_the_stale_build(tmp_path, edited, still_compiled):
    with (copy_project(tmp_path) / edited).open("a") as file:
        file.write("# edited\n")
    compiled, notice = compiled_in(tmp_path)
    assert compiled == still_compiled
    assert notice.count("\n") == 1
    assert "has changed" in notice
    assert "pip install -e ." in notice


def test_without_a_c_compiler_the_build_succeeds_and_the_solvers_say_so(tmp_path):
    for build in copy_project(tmp_path).rglob("*.so"):
        build.unlink()
    # Without a compiler on the PATH.
    build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    subprocess.run(build, cwd=tmp_path, env={"PATH": ""}, check=True, capture_output=True)
    compiled, notice = compiled_in(tmp_path)
    assert compiled == []
    assert "has not been compiled" in notice


def test_an_override_that_compiled_code_would_skip_is_refused():
    class Mine(PTSABBAgent):
        def advance(self, branch, first):
            raise NotImplementedError

    assert "overrides advance" in AgentSolver(Mine).solve(Problem([2])).detail
