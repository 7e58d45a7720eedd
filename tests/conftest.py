import os
import shlex
import tempfile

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


def pytest_configure(config):
    """Share one cache of builds among the workers, and leave the user's alone."""
    if "ADCOP_CACHE" not in os.environ:
        scratch = tempfile.TemporaryDirectory()
        os.environ["ADCOP_CACHE"] = scratch.name
        config.add_cleanup(scratch.cleanup)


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
    """The compiler's own tests keep the users' flags, since optimising can bring out a fault."""
    if request.path.name not in ("test_compiler.py", "test_random_solvers.py"):
        monkeypatch.setenv("CC", quick_compiler)


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Run a tiny sweep in this process, with real workers but without drawing."""
    from helpers import TINY, Outcome

    from experiments import run
    from experiments.presentation import publish

    monkeypatch.setattr(publish, "draw_all", lambda *_: [])
    monkeypatch.chdir(tmp_path)

    def start(*overrides, name="tiny"):
        code = run.main([*TINY, f"name={name}", *overrides])
        return Outcome(code, *capsys.readouterr(), tmp_path / "results" / name)

    return start
