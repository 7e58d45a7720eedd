"""Checkouts, working directories and installations as people have them."""

import subprocess
import sys
import zipfile
from importlib import import_module

import pytest
from helpers import EXAMPLE, ROOT, command, copy_project, untimed, write

from adcop import Limits, Problem
from adcop._released.table import OLD_NAMES
from solvers.plugins.registry import make_solver

PACKAGES = ["adcop", "solvers", "generators", "experiments"]
SMALL = ["+sweep=agents", "sweep.points=[8]", "instances=1"]


def test_line_ends_change_no_key_and_no_build(tmp_path):
    for file in copy_project(tmp_path).rglob("*.*"):
        if file.is_file() and file.suffix not in (".gz", ".pyc"):
            file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    done = command("run", *SMALL, "published=true", cwd=tmp_path, env={"CC": "false"})
    assert (done.code, "9 published" in done.err, "ompil" in done.err) == (0, True, False)


def test_empty_folders_hide_nothing(tmp_path):
    for name in [*PACKAGES, "conf"]:
        (tmp_path / name).mkdir()
    assert command("generate", *SMALL, cwd=tmp_path, env={"PYTHONPATH": ""}).code == 0


@pytest.mark.parametrize("file", ["adcop/__init__.py", "solvers/__init__.py", "generators.py"])
def test_another_package_of_the_same_name_gets_one_line(tmp_path, file):
    write(tmp_path / file, "")
    done = command("generate", *SMALL, cwd=tmp_path)
    assert (done.code, done.err.count("\n"), f"{tmp_path / file} hides" in done.err) == (1, 1, True)


# `uncharged` can be imported only where the simulator runs as Python.
@pytest.mark.parametrize("old", [n for n in OLD_NAMES if ":" not in n and "uncharged" not in n])
def test_a_moved_module_keeps_its_name(old):
    assert import_module(old) is import_module(import_module(old).__name__)


def test_names_that_left_their_module_are_still_found():
    from adcop.builds import is_compiled
    from adcop.host import CACHE_VARIABLE
    from adcop.moved import forward_names
    from adcop.simulator import describe, simulate

    from adcop.agent import Network, Ring
    from adcop.rounds import Curve

    assert (type(Network(None).ring), Curve.__name__) == (Ring, "Curve")
    assert forward_names(__name__, {"Old": "adcop.row:Row"})("Old").__name__ == "Row"
    assert describe(KeyError(1)) == "KeyError: 1"
    assert (is_compiled(Ring), CACHE_VARIABLE) == (True, "ADCOP_CACHE")
    solver, problem = make_solver("sabb"), Problem([2])
    assert simulate("", solver.make_agent, problem, solver.pseudo_tree(problem), Limits()).compiled


@pytest.mark.slow
def test_an_old_cimport_still_compiles(tmp_path):
    header = (ROOT / "tests/released/two_phase_sbb.pxd").read_text()
    old = "from adcop.own_costs cimport OwnCosts\nfrom adcop.disclosure cimport Private\n"
    write(tmp_path / "mine.pxd", old + header + "    cdef OwnCosts kept\n")
    mine = make_solver(str(write(tmp_path / "mine.py", EXAMPLE.read_text())))
    problem = Problem([2, 2], {(0, 1): [[1, 2], [3, 4]], (1, 0): [[0, 5], [6, 0]]})
    result = mine.solve(problem)
    assert result.compiled
    assert untimed(result) == untimed(make_solver(str(EXAMPLE)).solve(problem, compile=False))


@pytest.mark.slow
def test_the_wheel_is_pure_and_has_all_that_builds_need(tmp_path):
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT]
    subprocess.run(build, check=True)
    [wheel] = tmp_path.glob("*-py3-none-any.whl")
    sources = [file for name in [*PACKAGES, "conf"] for file in (ROOT / name).rglob("*.*")]
    wanted = {file.relative_to(ROOT).as_posix() for file in sources if file.suffix != ".pyc"}
    assert wanted - set(zipfile.ZipFile(wheel).namelist()) == set()
