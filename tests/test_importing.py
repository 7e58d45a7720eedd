"""Importing builds nothing and loads no old interface. Nor do the commands that only read."""

import shutil
import subprocess
import sys
from pkgutil import resolve_name

import pytest
from helpers import ROOT, write

from adcop._released.table import OLD_NAMES

COMMANDS = ["run", "generate", "check", "solve", "build", "table", "figure", "report", "list"]
COMMANDS += ["pack", "reproduce"]
LOADED = "\nimport sys; print('LOADED', *sys.modules)"


def modules_after(script, cwd):
    done = subprocess.run(
        [sys.executable, "-c", script + LOADED], cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.rpartition("LOADED")[2].split())


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    yield
    assert not (tmp_path / "cache").exists()


def test_importing_the_packages_loads_next_to_nothing(tmp_path, empty_cache):
    script = """
import sys
finders = len(sys.meta_path)
import adcop, experiments, solvers
assert len(sys.meta_path) == finders + 1
assert "SABB" in dir(solvers)
"""
    loaded = modules_after(script, tmp_path)
    assert loaded & {"numpy", "cython", "adcop.agent", "solvers.sabb"} == set()


def test_help_waits_for_no_build_and_no_drawing_library(tmp_path, empty_cache):
    script = f"""
from contextlib import suppress
from importlib import import_module
for name in {COMMANDS}:
    with suppress(SystemExit):
        import_module("experiments." + name).main(["--help"])
        assert False
"""
    loaded = modules_after(script, tmp_path)
    assert loaded & {"adcop.building.simulator", "pandas", "matplotlib", "scipy"} == set()


def test_stored_runs_are_shown_without_a_build(tmp_path, empty_cache):
    shutil.copytree(ROOT / "tests/tables/25971d1", tmp_path / "results/old")
    script = """
from experiments import figure, read_runs, report, table
from experiments.presentation import report as writing
assert len(read_runs("old")) > 0
assert table.main(["old", "nclo", "--to", "a.md"]) == 0
assert figure.main(["old", "nclo", "--to", "a.png"]) == 0
writing.draw_all = lambda *_: []
assert report.main(["old"]) == 0
"""
    assert "adcop.building.simulator" not in modules_after(script, tmp_path)


def test_the_built_in_solvers_load_no_old_interface(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    script = """
from generators import random_adcop
from solvers.plugins.registry import built_in_names, make_solver
for name in built_in_names():
    assert make_solver(name).solve(random_adcop(3, 2, 1), compile=False).finished
assert make_solver("dsa", anytime=True).solve(random_adcop(3, 2, 1), compile=False).finished
"""
    old = {name for name in modules_after(script, tmp_path) if name.startswith("adcop._released.")}
    assert old == {f"adcop._released.{name}" for name in ("table", "forwarding", "rounds")}


def test_a_package_still_has_the_modules_that_importing_it_once_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    script = """
import adcop, solvers
assert adcop.model.problem.Problem is adcop.problem.Problem is adcop.Problem
assert solvers.local_search.dsa.DSA is solvers.dsa.DSA is solvers.DSA
assert not hasattr(solvers, "nothing") and not hasattr(adcop.model, "no.thing")
from solvers.sabb import *
assert CPA != BACKTRACK and SABB is solvers.SABB
"""
    assert "adcop._released.solvers.packet_agents" in modules_after(script, tmp_path)


def test_a_users_own_package_called_solvers_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write(tmp_path / "solvers/__init__.py", "")
    write(tmp_path / "solvers/dsa.py", "MINE = 1")
    write(tmp_path / "solvers/sabb.py", "MINE = 2")
    script = "import adcop; from solvers import dsa, sabb; assert (dsa.MINE, sabb.MINE) == (1, 2)"
    assert "solvers.local_search" not in modules_after(script, tmp_path)


@pytest.mark.parametrize("old", [name for name in OLD_NAMES if ":" in name])
def test_each_old_name_leads_to_its_home(old):
    found, home = resolve_name(old), resolve_name(OLD_NAMES[old])
    assert callable(found) and callable(home) if old.endswith("__") else found is home
