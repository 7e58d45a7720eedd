"""A user's file is loaded again when anything that it has read has changed, and only then."""

import os
import sys
import zipfile

import pytest
from helpers import write

from adcop.plugins.files import keeping_active_plugin, latest_plugin, load_file
from adcop.plugins.inputs import UNTRACKED, VARIABLE, places_of
from adcop.plugins.recording import Recording, recording

START = "import importlib, os, runpy, sys\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"
BY_SPEC = """
from importlib.util import module_from_spec, spec_from_file_location
spec = spec_from_file_location("anything", "far/value.py")
spec.loader.exec_module(module := module_from_spec(spec))
P = module.P
"""
# Each way of getting P, with the file that holds it.
WAYS = {
    "sibling": ("from value import P", "algos/value.py"),
    "package from the working directory": ("from algos.value import P", "algos/value.py"),
    "module in the working directory": ("from value import P", "value.py"),
    "computed name": ("P = importlib.import_module('val' + 'ue').P", "algos/value.py"),
    "added folder": ("sys.path.insert(0, 'far')\nfrom value import P", "far/value.py"),
    "spec": (BY_SPEC, "far/value.py"),
    "runpy": ("P = runpy.run_path('far/value.py')['P']", "far/value.py"),
    "exec": ("exec((HERE / 'value.txt').read_text())", "algos/value.txt"),
    "descriptor": ("exec(os.read(os.open('value.txt', os.O_RDONLY), 99))", "value.txt"),
    "thread": (
        "import concurrent.futures as c, functools, numpy\n"
        "[P] = c.ThreadPoolExecutor().map(functools.partial(numpy.loadtxt, usecols=2), ['v.txt'])",
        "v.txt",
    ),
    "numpy": ("import numpy\nP = numpy.loadtxt('value.txt', usecols=2)", "value.txt"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    return tmp_path


def loaded(folder, source=None):
    if source:
        write(folder / "algos" / "mine.py", START + source)
    with keeping_active_plugin():
        return load_file(folder / "algos" / "mine.py", "solver")


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_is_seen_however_the_value_is_read(folder, way):
    source, file = WAYS[way]
    written = write(folder / file, "P = 1").stat()
    path, first = list(sys.path), loaded(folder, source)
    write(folder / "algos" / "unrelated.py", "P = 3")
    assert (first.P, loaded(folder) is first) == (1, True)
    # The same size and the same time, which cached bytecode would take for no change.
    os.utime(write(folder / file, "P = 2"), ns=(written.st_atime_ns, written.st_mtime_ns))
    assert (loaded(folder).P, sys.path, "value" in sys.modules) == (2, path, False)


@pytest.mark.parametrize(
    ("source", "file"),
    [
        ("try:\n    P = __import__('val' + 'ue').P\nexcept ImportError:\n    P = 1", "value.py"),
        ("P = 2 if (HERE / 'flag').exists() else 1", "algos/flag"),
        ("P = 1 + os.path.isfile('flag')", "flag"),
        ("import glob\nP = 1 + len(glob.glob('flag'))", "flag"),
        ("P = len(list(HERE.glob('*.py')))", "algos/other.py"),
        ("P = __import__('ol' + 'd').P", "algos/old.py"),  # It hides the one further on.
    ],
)
def test_a_new_file_is_seen(folder, source, file):
    write(folder / "old.py", "P = 1")
    assert loaded(folder, source).P == 1
    write(folder / file, "P = 2")
    sys.path_importer_cache.clear()
    assert loaded(folder).P == 2


def test_a_link_that_is_pointed_elsewhere(folder):
    for number in (1, 2):
        (folder / "current").unlink(missing_ok=True)
        (folder / "current").symlink_to(write(folder / f"{number}.txt", str(number)))
        assert number == loaded(folder, "P = int(Path('current').resolve().read_text())").P


def test_an_archive_and_a_variable_are_inputs(folder, monkeypatch):
    with zipfile.ZipFile("far.zip", "w") as archive:
        archive.writestr("value.py", "P = 1")
    source = "sys.path.append('far.zip')\nimport value\nP = os.getenv('MY_P', 'unset')"
    assert loaded(folder, source).P == "unset"
    assert f"file {folder / 'far.zip'}" in latest_plugin(folder / "algos/mine.py").record.inputs()
    monkeypatch.setenv("MY_P", "set")
    assert loaded(folder).P == "set"


@pytest.mark.parametrize(
    "read", ["os.environ.setdefault('MY_P', '1')", "os.path.expandvars('$MY_P')"]
)
def test_a_variable_that_is_read_in_another_way(folder, monkeypatch, read):
    assert loaded(folder, f"P = {read}").P != "2"
    monkeypatch.setenv("MY_P", "2")
    assert loaded(folder).P == "2"


def test_a_variable_is_still_seen_after_many_recordings():
    for _ in range(1200):  # Python 3.13 lost sight of it after 500.
        for _ in range(20):
            os.getenv("MY_P")
        with recording(record := Recording()):
            os.getenv("MY_P")
        assert places_of(record.inputs(), VARIABLE) == ["MY_P"]


def test_what_cannot_be_tracked_is_named_and_output_is_no_input(folder):
    source = """
import sqlite3, tempfile
with open("log.txt", "a") as log, open("cache.txt", "a+") as cache:
    print(cache.read(), file=log)
with tempfile.NamedTemporaryFile("w+", dir=".") as scratch:
    Path(scratch.name).read_text()
Path("default.txt").write_text("1")
Path("default.txt").read_text()
sqlite3.connect("costs.db").close()
os.system("true")
"""
    first = loaded(folder, source)
    inputs = latest_plugin(folder / "algos" / "mine.py").record.inputs()
    assert places_of(inputs, UNTRACKED) == [
        f"{folder / 'cache.txt'}, which it both reads and writes",
        f"{folder / 'default.txt'}, which it both reads and writes",
        "the database costs.db",
        "what is read by the programs that it starts",
    ]
    assert loaded(folder) is first
