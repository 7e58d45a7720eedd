"""A build that cannot be loaded means Python and one line, in every command."""

import json
import os
import shutil
from types import SimpleNamespace

import pytest
from helpers import EXAMPLE, REFERENCE, ROOT, TINY, command, own_cache, untimed_rows, write

from adcop.building import simulator
from adcop.compiler import machine
from adcop.formats import read_problem
from solvers import SABB

SMALL = REFERENCE / "agents_08.xml"
# Its libraries say that they are for SPARC, in the field `e_machine` of their header.
FOREIGN = """#!/bin/sh
echo >> {calls}
for last; do :; done
echo 'int x;' | {compiler} -shared -xc - -o "$last"
printf '\\053' | dd of="$last" bs=1 seek=18 conv=notrunc 2>/dev/null
"""


@pytest.fixture
def foreign(tmp_path, quick_compiler):
    script = FOREIGN.format(calls=write(tmp_path / "calls", ""), compiler=quick_compiler)
    write(tmp_path / "cc", script).chmod(0o755)
    return {"CC": str(tmp_path / "cc")}


def solved_as_python(solver, folder, environment):
    done = command("solve", SMALL, "--solver", solver, "--json", cwd=folder, env=environment)
    result = json.loads(done.out)
    assert (done.code, result["cost"], result["compiled"]) == (0, 274, False)
    assert "Traceback" not in done.err
    return done.err.splitlines()


@pytest.mark.slow
def test_the_simulator_is_not_compiled_by_a_compiler_for_another_machine(tmp_path, foreign):
    environment = foreign | {"ADCOP_CACHE": str(tmp_path / "cache")}
    [line] = solved_as_python("sabb", tmp_path, environment)
    assert ("another architecture" in line, "set CC" in line) == (True, True)
    assert ((tmp_path / "calls").read_text(), list(tmp_path.glob("cache/*"))) == ("\n", [])


@pytest.mark.slow
def test_a_solver_is_compiled_in_vain_once_and_again_only_on_request(tmp_path, foreign):
    environment = foreign | own_cache(tmp_path / "cache")
    _, line = solved_as_python(EXAMPLE, tmp_path, environment)
    assert "another architecture" in line
    assert solved_as_python(EXAMPLE, tmp_path, environment) == [line]
    assert (tmp_path / "calls").read_text() == "\n"
    done = command("build", EXAMPLE, cwd=tmp_path, env=environment)
    assert (done.code, line in done.err, (tmp_path / "calls").read_text()) == (1, True, "\n\n")


@pytest.mark.slow
def test_a_file_with_a_pxd_runs_as_python_too(tmp_path, foreign):
    source = """
        from adcop import Agent
        class Alone(Agent):
            def start(self):
                self.finish(0, {self.id: 0})
    """
    write(tmp_path / "alone.py", source)
    write(tmp_path / "alone.pxd", "")
    done = command("build", "alone.py", cwd=tmp_path, env=foreign | own_cache(tmp_path / "cache"))
    assert (done.code, "Traceback" in done.err) == (1, False)
    assert "Running alone.py uncompiled, as what the C compiler makes cannot be loaded" in done.err


def test_nothing_is_compiled_into_a_noexec_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(tmp_path))
    monkeypatch.setenv("CC", "false")
    monkeypatch.setattr(os, "statvfs", lambda _: SimpleNamespace(f_flag=os.ST_NOEXEC))
    assert "mounted noexec; set ADCOP_CACHE" in simulator._libraries.__wrapped__()


@pytest.mark.parametrize("copy", [os.stat, lambda path: path], ids=["no copy", "no load"])
def test_a_run_whose_copy_of_the_library_fails_is_made_as_python(copy, monkeypatch):
    problem = read_problem(SMALL)
    assert SABB().solve(problem).compiled
    monkeypatch.setattr(machine, "_idle", {library: [] for library in machine._idle})
    monkeypatch.setattr(shutil, "copy", lambda _, folder: copy(folder / "absent.so"))
    result = SABB().solve(problem)
    assert (result.cost, result.compiled) == (274, False)


@pytest.mark.slow
@pytest.mark.cold
def test_the_driver_says_once_why_its_workers_run_python(tmp_path):
    elsewhere = f"""
        import os
        if os.environ.get("ADCOP_CHILD_PROCESS"):
            os.environ.update(ADCOP_CACHE={str(tmp_path / "empty")!r}, CC="false")
    """
    write(tmp_path / "site" / "sitecustomize.py", elsewhere)
    environment = {"PYTHONPATH": os.pathsep.join(map(str, [tmp_path / "site", ROOT]))}
    done = command("run", *TINY, "solvers=[sabb]", "force=true", cwd=tmp_path, env=environment)
    rows = untimed_rows(tmp_path / "results" / "density")
    assert (done.code, {row["compiled"] for row in rows}) == (0, {"False"})
    assert done.err.count("On a worker: Running solvers uncompiled") == 1
