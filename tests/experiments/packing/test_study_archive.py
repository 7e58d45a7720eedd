"""What `unpack` accepts and refuses, and which rows a comparison or a sample takes."""

import gzip
import json
import stat
import struct
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import InputError
from experiments.packing import archive
from experiments.packing.comparison import CURVE, Finding, Place, compare
from experiments.packing.machine import without_paths
from experiments.packing.sampling import sample
from experiments.packing.summary import summary

MANIFEST = {
    **{"name": "s", "command": "", "versions": {}, "packages": {}, "directory": "files/study"},
    **{"search_path": [], "variables": {}, "withheld_variables": [], "notes": [], "folders": []},
    "sweeps": [{"name": "s", "sweep": "tree", "project": {}, "tallies": []}],
}
FILES = {"files/study/mine.py": b"MARGIN = 1\n", "results/s/runs.csv": b"a,b\n"}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.zip").write_bytes(archive.packed(MANIFEST, FILES))
    return tmp_path / "study.zip"


def refusal(study):
    with pytest.raises(InputError) as caught:
        archive.unpack(study, study.parent / "deep" / "fresh")
    written = {path for path in study.parent.rglob("*") if path.is_file()} - {study}
    assert all(path.is_relative_to(study.parent / "deep" / "fresh") for path in written)
    return str(caught.value)


def append(study, name, contents=b"", **options):
    with zipfile.ZipFile(study, "a") as file, warnings.catch_warnings(action="ignore"):
        file.writestr(name, contents, **options)


@pytest.mark.parametrize("name", ["../x", "files/../../x", "{}/x", "C:/x", "files\\..\\x", "a//b"])
def test_a_path_outside_the_folder_is_refused(study, name):
    append(study, name.format(study.parent))
    assert "outside the archive's folder" in refusal(study)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("files/study/mine.py", "two files called"),
        ("files/study/MINE.py", "two files called"),
        ("files/study/mine.py/x", "both a file and a folder"),
        ("files/study/extra.py", "does not list files/study/extra.py"),
        ("files/study/a\x1b", "cannot be a file's name"),
    ],
)
def test_a_stray_file_is_refused(study, name, words):
    append(study, name)
    assert words in refusal(study)


def test_a_link_is_refused(study):
    link = zipfile.ZipInfo("files/study/link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    append(study, link, b"mine.py")
    assert "is a link" in refusal(study)


def test_a_method_with_no_bound_on_memory_is_refused(study):
    append(study, "files/x", compress_type=zipfile.ZIP_BZIP2)
    assert "other than deflate" in refusal(study)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2, "sweeps": None}, "newer than this release's 1"),
        ({"format": "other"}, "not that of a study"),
        ({"sweeps": []}, "damaged at $.sweeps"),
        ({"name": "../s"}, "plain folder name"),
        ({"directory": "files/../.."}, "outside"),
        ({"search_path": ["files/../.."]}, "outside"),
        ({"folders": ["files/../../x"]}, "outside"),
        ({"files": {"again/results/s/store.sqlite": ""}}, "damaged at $.files"),
        ({"files": dict.fromkeys([*FILES, "files/lost"], "")}, "lacks files/lost"),
        ({"files": dict.fromkeys(FILES, "0")}, "files/study/mine.py has been changed"),
    ],
)
def test_a_wrong_manifest_is_refused(study, change, words):
    with zipfile.ZipFile(study) as file:
        manifest = json.loads(file.read("manifest.json"))
    with zipfile.ZipFile(study, "w") as file:
        for name, contents in (FILES | {"manifest.json": json.dumps(manifest | change)}).items():
            file.writestr(name, contents)
    assert words in refusal(study)


@pytest.mark.parametrize("name", ["files/zeros", "results/s/curves.csv.gz"])
def test_the_limit_is_on_unpacked_bytes(study, monkeypatch, name):
    files = {name: gzip.compress(bytes(2**21)) if name.endswith(".gz") else bytes(2**21)}
    study.write_bytes(archive.packed(MANIFEST, files))
    monkeypatch.setattr(archive, "MOST_BYTES", 2**20)
    assert study.stat().st_size < 2**20
    assert "too large" in refusal(study)
    with pytest.raises(InputError, match="too large"):
        archive.packed(MANIFEST, files)


def test_a_false_size_does_not_pass_the_limit(study, monkeypatch):
    data = archive.packed(MANIFEST, {"files/zeros": bytes(2**21)})
    study.write_bytes(data.replace(struct.pack("<I", 2**21), struct.pack("<I", 10)))
    monkeypatch.setattr(archive, "MOST_BYTES", 2**20)
    assert "damaged" in refusal(study)
    assert (study.parent / "deep/fresh/files/zeros").stat().st_size <= 10


@pytest.mark.parametrize(("limit", "value"), [("MOST_FILES", 2), ("MOST_INDEX_BYTES", 100)])
def test_too_many_files_are_refused(study, monkeypatch, limit, value):
    monkeypatch.setattr(archive, limit, value)
    assert "too large" in refusal(study)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**4), st.integers(1, 255), st.booleans())
def test_damage_is_refused_or_changes_no_file(at, bits, is_cut):
    data = bytearray(archive.packed(MANIFEST, FILES))
    data[(at := at % len(data))] ^= bits
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "study.zip")).write_bytes(data[:at] if is_cut else data)
        try:
            archive.unpack(study, Path(folder, "fresh"))
        except InputError:
            return
        assert {name: Path(folder, "fresh", name).read_bytes() for name in FILES} == FILES


ROW = {"status": "optimal", "cost": "7", "nclo": "30", "seconds": "1", "detail": "", CURVE: ""}
CUT = {"status": "error", "detail": "the run's memory passed max_memory_mb=9"}
FAILED = {"status": "error", "detail": "KeyError"}
UNAUDITED = {"exposed_entries": "", "detail": "not audited: passed the timeout of 1 s"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({}, {"seconds": "2", "compiled": "False"}, "agree"),
        ({"sent_ok": "0", "mine": "0"}, {}, "agree"),
        ({"sent_ok": "1"}, {}, "differ"),
        ({"gauge": "0"}, {}, "differ"),
        ({}, {"mine": "3"}, "differ"),
        ({"cost": str(10**17)}, {"cost": str(10**17 + 1)}, "differ"),
        ({CURVE: "a"}, {CURVE: "b"}, "differ"),
        ({}, {CURVE: "b"}, "differ"),
        ({}, {"status": "timeout", "nclo": "3"}, "incomparable"),
        ({}, CUT, "incomparable"),
        (FAILED, FAILED, "incomparable"),
        ({}, FAILED, "differ"),
        (FAILED, {}, "differ"),
        ({}, {"status": "memory_limit"}, "differ"),
        ({"exposed_entries": "4"}, UNAUDITED, "agree"),
        ({"exposed_entries": "4"}, UNAUDITED | {"nclo": "31"}, "differ"),
        ({"referee": "optimal"}, {"referee": "timeout"}, "agree"),
        ({"referee": "optimal"}, {"referee": "infeasible"}, "differ"),
    ],
)
def test_which_rows_agree(old, new, expected):
    assert compare(ROW | old, ROW | new, ["mine"]).agreement == expected


@given(st.lists(st.sampled_from(["agree", "differ", "incomparable"]), max_size=4))
def test_success_needs_an_agreement_and_no_difference(kinds):
    findings = {("s", Place("s", "1", str(n), "a", 0)): Finding(k) for n, k in enumerate(kinds)}
    assert summary(findings, 9, "")[1] == ("agree" in kinds and "differ" not in kinds)


@settings(derandomize=True)
@given(st.integers(1, 40), st.integers(0, 99))
def test_a_sample_has_its_size_and_is_even(size, seed):
    rows = [("s", Place("s", p, i, s, 0)) for s in "abc" for p in "12" for i in "01234"]
    chosen = sample(rows, size, seed)
    assert len(chosen) == min(size, 30) and chosen == sample(rows, size, seed)
    counts = Counter((place.solver, place.point) for _, place in chosen)
    each = [counts[solver, point] for solver in "abc" for point in "12"]
    assert max(each) - min(each) <= 1


def test_a_message_loses_its_paths_and_keeps_its_fractions():
    text = "no '/srv/my lab/a.txt' in ~/b/c.py:3, C:\\d\\e.py or 3/4"
    assert (
        without_paths(text, [Path("/srv/my lab")])
        == "no '.../a.txt' in .../c.py:3, .../e.py or 3/4"
    )
