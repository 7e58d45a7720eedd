import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--optimise", action="store_true", help="build plug-ins as users do")


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    """Give all workers one cache of builds, with the built-in solvers, and leave the user's alone.

    Those are kept between sessions. What the tests build is not, since it is not optimised.
    """
    # Started in the background, the tests would hand a deaf ear to Ctrl-C on to their commands.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(config, "workerinput"):
        return
    # Hundreds of processes import NumPy, and each would start threads that only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    kept = config.cache.mkdir("builds") if hasattr(config, "cache") else Path(scratch.name, "kept")
    os.environ["ADCOP_CACHE"] = str(kept)
    busiest = ["sabb", "atwb", "asympt_fb", "pt_sabb", "pt_isabb"]
    chosen = busiest if config.getoption("markexpr") == "not slow" else []  # Or else all.
    build = [sys.executable, "-m", "experiments.build", *chosen]
    subprocess.run(build, cwd=config.rootpath, check=True)
    os.environ["ADCOP_CACHE"] = shutil.copytree(kept, f"{scratch.name}/cache")


@pytest.fixture(scope="session")
def quick_compiler(tmp_path_factory):
    """A C compiler that neither optimises nor inlines, which saves nine tenths of the time."""
    from adcop.building.host import c_compiler

    flags = "-O0 -Dalways_inline=unused"
    script = tmp_path_factory.mktemp("compiler") / "cc"
    script.write_text(f'#!/bin/sh\nexec {shlex.join(c_compiler() or ["false"])} "$@" {flags}\n')
    script.chmod(0o755)
    return shlex.quote(str(script))


@pytest.fixture(autouse=True)
def compile_quickly(request, monkeypatch, quick_compiler):
    """Optimising can bring out a fault, so CI has the compiler's tests keep the users' flags."""
    if not request.config.getoption("optimise"):
        monkeypatch.setenv("CC", quick_compiler)


@pytest.fixture(autouse=True)
def no_twins(request):
    """A twin would mend a wrong build before a test saw it. Commands keep theirs."""
    from adcop.twins.policy import twinning

    with nullcontext() if request.path.name == "test_twins.py" else twinning(False):
        yield


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Run a tiny sweep in this process, with a real worker but without drawing."""
    from helpers import TINY, Outcome

    from experiments import run
    from experiments.presentation import report

    monkeypatch.setattr(report, "draw_all", lambda *_: [])
    # As under the command, no script has run that could have changed a solver.
    monkeypatch.setattr("experiments.planning.script_changes.has_a_script", lambda: False)
    monkeypatch.chdir(tmp_path)

    def start(*overrides, name="tiny"):
        code = run.main([*TINY, "workers=1", f"name={name}", *overrides])
        return Outcome(code, *capsys.readouterr(), tmp_path / "results" / name)

    return start
