"""One cache of builds, which damage, a killed builder and a read-only disk cannot spoil."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import EXAMPLE, REFERENCE, ROOT, TINY, command, own_cache, wait_until, write

from adcop import InputError
from adcop.building import cache
from adcop.building.progress import side_by_side
from experiments import build

SOLVE = "solve", REFERENCE / "agents_08.xml", "--solver"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def made(text):
    return cache.product("thing", ".txt", lambda file: file.write_text(text)).read_text()


@pytest.mark.parametrize("damage", ["", "fir", "firsT", "first\0"])
def test_a_damaged_file_is_made_again(folder, damage):
    assert (made("first"), made("second")) == ("first", "first")
    [file] = folder.iterdir()
    file.write_text(damage)
    assert (made("third"), len([*folder.iterdir()])) == ("third", 1)


def test_truncated_libraries_are_built_again(tmp_path):
    environment = own_cache(tmp_path / "cache", solvers=True)
    for file in [*tmp_path.glob("cache/solver_*"), *tmp_path.glob("cache/adcop_row_*")]:
        os.truncate(file, 5000)
    done = command(*SOLVE, "sabb", cwd=tmp_path, env=environment)
    assert (done.code, done.err.count("Compiling SABB"), "uncompiled" in done.err) == (0, 1, False)


def test_a_library_that_is_whole_but_cannot_be_loaded_is_built_again(tmp_path):
    environment = own_cache(tmp_path / "cache", solvers=True)
    files = list(tmp_path.glob("cache/adcop_row_*"))  # Those of earlier sources too.
    assert files
    for file in files:
        name, _, end = file.name.partition("-")
        sealed = file.with_name(f"{name}-{cache._seal(b'other')}{end[12:]}")
        file.rename(sealed).write_bytes(b"other")
    done = command(*SOLVE, "sabb", cwd=tmp_path, env=environment)
    assert (done.code, "uncompiled" in done.err) == (0, False)


def test_a_slow_builder_is_waited_for(folder, monkeypatch):
    monkeypatch.setattr(cache, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(cache, "SILENT_SECONDS", 1)
    calls = []

    def make(file):
        calls.append(file.write_text("slow"))
        time.sleep(2)

    with ThreadPoolExecutor(3) as threads:
        files = set(threads.map(lambda _: cache.product("thing", ".txt", make), range(3)))
    assert (len(files), len(calls)) == (1, 1)


def test_a_killed_builder_is_not(folder, monkeypatch):
    monkeypatch.setattr(cache, "SILENT_SECONDS", 0.5)
    program = (
        "import runpy, sys, time\n"
        "runpy.run_path(sys.argv[1])['product']('thing', '.txt', lambda _: time.sleep(99))"
    )
    unbuilt = os.environ | {"ADCOP_PURE_PYTHON": "1"}  # Or it would build the simulator first.
    builder = subprocess.Popen([sys.executable, "-c", program, cache.__file__], env=unbuilt)
    wait_until((folder / "thing.lock").exists)
    builder.kill()
    builder.wait()
    assert (made("mine"), (folder / "thing.lock").exists()) == ("mine", False)


@pytest.mark.slow
def test_two_sweeps_that_start_together_build_once(tmp_path, quick_compiler):
    script = f'#!/bin/sh\necho >> {tmp_path}/calls\nsleep 2\nexec {quick_compiler} "$@"\n'
    write(tmp_path / "cc", script).chmod(0o755)
    environment = {"CC": str(tmp_path / "cc")} | own_cache(tmp_path / "cache")

    def sweep(name):
        overrides = f"solvers=[{EXAMPLE}]", "instances=1", f"out={name}"
        return command("run", *TINY, *overrides, cwd=tmp_path, env=environment)

    with ThreadPoolExecutor(2) as threads:
        ends = [done.code for done in threads.map(sweep, "ab")]
    assert (ends, (tmp_path / "calls").read_text()) == ([0, 0], "\n")


def test_a_read_only_cache_is_used_as_it_is(folder, monkeypatch):
    made("kept")
    before = sorted(folder.iterdir())
    monkeypatch.setattr(os, "access", lambda *_: False)  # Root may write anywhere.
    monkeypatch.setenv(cache.SPARE_VARIABLE, "")
    new = cache.product("other", ".txt", lambda file: file.write_text("new"))
    assert (made("again"), new.read_text(), sorted(folder.iterdir())) == ("kept", "new", before)


def test_build_refuses_a_cache_that_it_cannot_write(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(write(tmp_path / "file", "")))
    monkeypatch.setenv(cache.SPARE_VARIABLE, "")
    with pytest.raises(InputError, match="cannot write to the cache"):
        build.main(["sabb"])


def test_a_compiler_that_is_not_there_is_named(tmp_path):
    done = command("build", EXAMPLE, cwd=tmp_path, env=own_cache(tmp_path / "c") | {"CC": "gcc-99"})
    assert (done.code, "gcc-99" in done.err) == (1, True)


def test_a_filled_cache_serves_without_a_compiler(tmp_path):
    environment = own_cache(tmp_path / "cache")
    assert command("build", EXAMPLE, cwd=tmp_path, env=environment).code == 0
    done = command(*SOLVE, EXAMPLE, cwd=tmp_path, env=environment | {"CC": "false"})
    assert (done.code, done.err) == (0, "")
    done = command("build", "sabb", cwd=tmp_path, env=environment | {"CC": "false"})
    assert (done.code, "not compiled: SABBAgent" in done.err) == (1, True)


def test_only_the_oldest_builds_are_pruned(folder, monkeypatch):
    monkeypatch.setattr(cache, "KEPT_BUILDS", 2)
    write(folder / "my_notes-1.txt", "")
    names = [f"solver_{cache.digest(number)}" for number in range(4)]
    for number, name in enumerate(names):
        os.utime(cache.product(name, ".so", lambda file: file.write_text("")), (number, number))
    kept = [bool(cache.find(name, ".so")) for name in names]
    assert (kept, (folder / "my_notes-1.txt").exists()) == ([False, True, True, True], True)


def test_a_builds_name_covers_cythons_version():
    program = (
        "import cython, sys; cython.__version__ = sys.argv[1]\n"
        "from adcop.compiler.translation import translate; from solvers.sabb import SABBAgent\n"
        "print(translate(SABBAgent).name)"
    )
    options = {"cwd": ROOT, "env": os.environ | {"ADCOP_PURE_PYTHON": "1"}}
    names = [subprocess.check_output([sys.executable, "-c", program, v], **options) for v in "112"]
    assert names[0] == names[1] != names[2]


def test_builds_show_their_progress(capsys):
    jobs = side_by_side("Adding", [lambda: 1, lambda: 1 / 0, lambda: 3])
    assert (jobs[2].result(), type(jobs[1].exception())) == (3, ZeroDivisionError)
    assert "3/3" in capsys.readouterr().err
