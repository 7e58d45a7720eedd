"""A Python that was built without the headers of bzip2 and LZMA, as pyenv's often are."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT, write

SCRIPT = """
import experiments
from experiments import generate, run, solve
few = ["+sweep=density", "sweep.points=[0.25]", "instances=1", "solvers=[sabb]", "workers=1"]
assert run.main([*few, "published=true"]) == 0
assert set(experiments.read_runs("density").source) == {"published"}
assert run.main([*few, "generator.agents=4", "sweep.points=[1]", "name=new"]) == 0
assert generate.main(few) == 0
assert solve.main(["instances/density/density_0.25_000.xml", "--solver", "pt_sabb"]) == 0

from generators import Recipe
assert len(Recipe(graph="grid", agents=4, domain=2).instance(0, 0).private_sides) == 2 * 4
try:
    import bz2
except ImportError:
    print("Still no bz2.")
"""


@pytest.mark.slow
def test_all_that_reads_no_such_file_works(tmp_path):
    for name in ("_bz2", "_lzma"):
        write(tmp_path / f"site/{name}.py", f"raise ModuleNotFoundError(name={name!r})")
    path = os.pathsep.join([str(tmp_path / "site"), str(ROOT)])
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.endswith("Still no bz2.\n")
