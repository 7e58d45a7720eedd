"""Machines that share a cache, and differ, leave each other's libraries alone."""

import errno
import os
import platform
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import wait_until, write

from adcop.building import cache, loading, processor, toolchain
from adcop.building.toolchain import LIBRARY, BuildFailed

NAME = f"solver_{cache.digest('tiny')}"
GOOD = '__attribute__((visibility("default"))) int PyInit_tiny(void) { return 0; }'
NEEDS_MORE = "int newer_libc(void);" + GOOD.replace("return 0", "return newer_libc()")
ENDS_ITS_LOADER = "void _exit(int); __attribute__((constructor)) void f(void) { _exit(9); }" + GOOD
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="its flags are x86's")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ADCOP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(params=["links", "no links"])
def any_disk(request, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no hard links")

    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)


def maker(source, calls=None):
    def make(file):
        if calls is not None:
            calls.append(file)
        toolchain.compile_c([write(file.with_name("tiny.c"), source)], file, [])

    return make


def text(words, name=NAME):
    return cache.product(name, ".so", lambda file: file.write_text(words))


def identities(folder):
    return {file.name: file.stat().st_ino for file in folder.iterdir()}


def test_a_build_that_is_sent_again_is_not_replaced(folder, any_disk):
    file = text("built")
    before = identities(folder)
    cache.store(file.name, b"built")
    assert identities(folder) == before


def test_workers_that_are_sent_a_build_at_once_replace_nothing(folder, any_disk, monkeypatch):
    name = text("built").name
    shutil.rmtree(folder)
    with monkeypatch.context() as late:
        late.setattr(cache, "matching", lambda _: [])  # NFS shows new files only after a while.
        cache.store(name, b"built")
        first = identities(folder)
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(cache.store, [name] * 4, [b"built"] * 4))
    assert first.items() <= identities(folder).items()
    assert text("again").read_text() == "built"


def test_a_build_that_is_sent_serves_in_the_place_of_a_damaged_one(any_disk):
    (file := text("built")).write_text("bui")
    cache.store(file.name, b"built")
    assert text("again").read_text() == "built"


@pytest.mark.parametrize("fault", ["error", "short", "noise"])
def test_a_bad_read_is_not_taken_for_damage(fault, folder, monkeypatch):
    file, read = text("built"), Path.read_bytes
    before = identities(folder)

    def read_badly(path):
        if path == file and fault == "error":
            raise OSError(errno.ESTALE, "Stale file handle")
        return {"short": b"bu", "noise": os.urandom(5)}[fault] if path == file else read(path)

    monkeypatch.setattr(Path, "read_bytes", read_badly)
    assert text("built").read_text() == "built"
    assert before.items() <= identities(folder).items()


def test_what_is_in_use_is_not_pruned(folder, monkeypatch):
    monkeypatch.setattr(cache, "KEPT_BUILDS", 0)
    files = [text("built", f"solver_{cache.digest(days)}") for days in (0, 29, 31)]
    scratch = [write(folder / f"adcop-scratch-{days}" / ".nfs01", "").parent for days in (29, 31)]
    for path, days in zip(files + scratch, (0, 29, 31, 29, 31), strict=True):
        os.utime(path, (time.time() - days * 86_400,) * 2)
    text("new")
    assert [path.exists() for path in files + scratch] == [True, True, False, True, False]


def test_a_process_keeps_marking_its_builds_as_used(monkeypatch):
    monkeypatch.setattr(cache, "_in_use", set())
    monkeypatch.setattr(cache, "RENEWAL_SECONDS", 0.01)
    cache._start_renewing.cache_clear()
    os.utime(file := text("built"), (0, 0))
    wait_until(lambda: file.stat().st_mtime, 20)
    assert file.stat().st_mtime > time.time() - 3600


@pytest.mark.parametrize("theirs", [NEEDS_MORE, "int no_entry_point;"])
def test_a_library_that_does_not_load_here_stays_for_those_who_can(theirs, folder, monkeypatch):
    foreign = cache.product(NAME, LIBRARY, maker(theirs))
    before = identities(folder)
    with monkeypatch.context() as bare:
        bare.setenv("CC", "false")
        with pytest.raises(BuildFailed, match=r"loaded here \(.*symbol.*and the C compiler failed"):
            loading.library(NAME, "tiny", maker(GOOD))
    ours = loading.library(NAME, "tiny", maker(GOOD))
    assert (ours != foreign, loading.find(NAME, "tiny")) == (True, ours)
    assert before.items() < identities(folder).items()


@pytest.mark.parametrize(("source", "cause"), [(NEEDS_MORE, "newer_libc"), (ENDS_ITS_LOADER, "9")])
def test_a_new_library_that_does_not_load_is_made_once(source, cause, folder, monkeypatch):
    calls = []

    def attempts():
        with pytest.raises(BuildFailed, match=rf"cannot be loaded \(.*{cause}\); set CC"):
            loading.library(NAME, "tiny", maker(source, calls))
        return len(calls)

    assert (attempts(), attempts(), list(folder.glob(f"*{LIBRARY}"))) == (1, 1, [])
    loading.forget_failures()
    assert attempts() == 2
    monkeypatch.setenv("CC", f"{os.environ['QUICK_CC']} -DANOTHER")
    assert attempts() == 3
    monkeypatch.setattr(platform, "node", lambda: "another")
    assert (attempts(), attempts()) == (4, 4)


@on_x86
@pytest.mark.parametrize(
    ("flag", "is_portable"), [("", True), ("-march=native", False), ("-mavx", False)]
)
def test_a_build_for_one_processor_is_not_given_to_another(
    flag, is_portable, tmp_path, monkeypatch
):
    script = f'#!/bin/sh\nexec {os.environ["QUICK_CC"]} -march=x86-64 {flag} "$@"\n'
    write(tmp_path / "cc", script).chmod(0o755)
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    first = loading.library(NAME, "tiny", maker(GOOD))
    with monkeypatch.context() as other:
        other.setattr(processor, "_this_kind", lambda: "other")
        assert loading.find(NAME, "tiny") == (first if is_portable else None)
        assert (loading.library(NAME, "tiny", maker(GOOD)) == first) == is_portable
    assert loading.find(NAME, "tiny") == first


@on_x86
def test_a_build_that_would_crash_on_this_processor_is_not_made(monkeypatch):
    monkeypatch.setattr(processor, "processor_features", lambda: ["sse2", "avx"])
    monkeypatch.setenv("CC", f"{os.environ['QUICK_CC']} -mavx2")
    with pytest.raises(BuildFailed, match="this processor lacks AVX2"):
        loading.library(NAME, "tiny", maker(GOOD))


@pytest.mark.parametrize("has_locks", [True, False])
def test_zig_keeps_its_own_files_off_a_disk_without_locks(has_locks, folder, monkeypatch):
    monkeypatch.setenv(cache.SPARE_VARIABLE, "")
    monkeypatch.setattr(toolchain, "try_lock", lambda _: has_locks)
    script = 'echo "$ZIG_GLOBAL_CACHE_DIR"; echo "$ZIG_LOCAL_CACHE_DIR"; exit 1'
    with cache.scratch_folder() as scratch, pytest.raises(BuildFailed) as failure:
        toolchain.run_tool("it", ["sh", "-c", script], scratch)
    places = map(Path, failure.value.log.splitlines())
    assert [place.is_relative_to(folder) for place in places] == [has_locks] * 2
