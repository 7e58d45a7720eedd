import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import forks
import joblib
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


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Many tests wait for a process or a timeout, so one worker more than cores fills the gaps."""
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS", joblib.cpu_count() + 1))


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    # Started in the background, the tests would hand a deaf ear to Ctrl-C on to their commands.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(config, "workerinput"):
        return
    # Hundreds of processes import NumPy, and each would start threads that only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Each of them would also compile the project's modules to bytecode again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    os.environ["QUICK_CC"] = written_quick_compiler(config, Path(scratch.name, "cc"))
    os.environ["ADCOP_CACHE"] = str(filled_cache(config, Path(scratch.name)))
    # Optimising can bring out a fault, so CI has the compiler's tests keep the users' flags.
    if not config.getoption("optimise"):
        os.environ["CC"] = os.environ["QUICK_CC"]


def written_quick_compiler(config, script):
    """Return a C compiler that neither optimises nor inlines, which saves most of the time."""
    program = "from adcop.building.host import c_compiler; import shlex\n"
    program += "print(shlex.join(c_compiler() or ['false']))"
    options = {"cwd": config.rootpath, "env": os.environ | {"ADCOP_PURE_PYTHON": "1"}, "text": True}
    usual = subprocess.check_output([sys.executable, "-c", program], **options).strip()
    script.write_text(f'#!/bin/sh\nexec {usual} "$@" -O0 -Dalways_inline=unused\n')
    script.chmod(0o755)
    return shlex.quote(str(script))


def filled_cache(config, scratch):
    """Give all workers one cache of builds, with the built-in solvers, and leave the user's alone.

    Those are optimised, which pays for itself, and are kept between sessions. What the tests
    build is neither.
    """
    kept = config.cache.mkdir("builds") if hasattr(config, "cache") else scratch / "kept"
    busiest = ["sabb", "atwb", "asympt_fb", "pt_sabb", "pt_isabb"]
    chosen = busiest if config.getoption("markexpr") == "not slow" else []  # Or else all.
    build = [sys.executable, "-m", "experiments.build", *chosen]
    environment = os.environ | {"ADCOP_CACHE": str(kept)}
    subprocess.run(build, cwd=config.rootpath, env=environment, check=True)
    # Another session may be building there, and its locks and scratch folders come and go.
    passing = shutil.ignore_patterns("*.lock", "adcop-scratch-*")
    return shutil.copytree(kept, scratch / "cache", ignore=passing)


def pytest_collection_finish():
    """The garbage collector would otherwise walk through all the libraries again and again."""
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def fork_children(request):
    from adcop import system

    # A change to `adcop.system` itself would pass for a script's change to the simulator.
    forking = SimpleNamespace(**vars(system) | {"start_child": forks.start_child})
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("cold"):
            patch.setattr("experiments.execution.supervisor.system", forking)
            patch.setattr("experiments.planning.probe.system", forking)
        yield


@pytest.fixture(scope="session")
def quick_compiler():
    return os.environ["QUICK_CC"]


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
    for module in ("execution.later_inputs", "planning.script_changes"):
        monkeypatch.setattr(f"experiments.{module}.has_a_script", lambda: False)
    monkeypatch.chdir(tmp_path)

    def start(*overrides, name="tiny"):
        code = run.main([*TINY, "workers=1", f"name={name}", *overrides])
        return Outcome(code, *capsys.readouterr(), tmp_path / "results" / name)

    return start
