"""When a sweep draws its report, and that no report outlives its table."""

import gzip
import json
import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import ROOT, TINY, hooked_solver, write
from hypothesis import given
from hypothesis import strategies as st

from experiments import files, run_sweep
from experiments import report as report_command
from experiments.presentation import record, report

IN_ROUNDS = ("solvers=[dsa,mgm]", "rounds=3", "compile=false")


@pytest.fixture
def drawings(sweep, monkeypatch):
    """The statistic of each report that has been drawn. Each has one made-up figure."""
    drawn = []

    def draw_all(view, added):
        drawn.append(view.statistic)
        contents = {"png": b"png", "pdf": b"pdf", "embedded": "data:,", "caption": "A figure."}
        return [SimpleNamespace(sweep="density", name="made_up", ratio=False, boxed=(), **contents)]

    monkeypatch.setattr(report, "draw_all", draw_all)
    return drawn


def outputs(folder, name="tiny"):
    patterns = (f"plots/{name}/[!.]*", f"results/{name}/summary.*", f"results/{name}/tables/*")
    return {path: path.stat().st_mtime_ns for each in patterns for path in folder.glob(each)}


def closing(outcome):
    """What follows the tally, which tells how many runs were reused."""
    return outcome.code, outcome.out.split("\n", 1)[1]


@pytest.mark.parametrize("overrides", [(), IN_ROUNDS, ("max_messages=20",)])
def test_an_unchanged_table_is_not_drawn_again(sweep, drawings, tmp_path, overrides):
    first, written = sweep(*overrides), outputs(tmp_path)
    assert sweep(*overrides, "report=false").code == 0
    again = sweep(*overrides, "workers=2")
    assert (closing(again), len(drawings)) == (closing(first), 1)
    assert "Table 1" in again.out
    assert outputs(tmp_path) == written != {}
    assert report_command.main(["tiny"]) == 0
    assert (closing(sweep(*overrides))[0], len(drawings)) == (0, 2)


@pytest.mark.parametrize("override", ["instances=2", "statistic=median", "baseline=pt_isabb_k2"])
def test_another_table_or_choice_is_drawn(sweep, drawings, override):
    sweep(), sweep(override), sweep()
    assert len(drawings) == 3


def test_a_report_with_other_choices_does_not_pass_for_the_sweeps(sweep, drawings):
    sweep()
    report_command.main(["tiny", "statistic=median"])
    sweep()
    assert drawings == ["mean", "median", "mean"]


@pytest.mark.parametrize("name", ["runs.csv", "curves.csv.gz"])
def test_a_report_of_edited_runs_does_not_pass_for_the_sweeps(sweep, drawings, tmp_path, name):
    path = sweep(*IN_ROUNDS).folder / name
    original = path.read_bytes()
    if name == "runs.csv":
        path.write_bytes(b"".join(original.splitlines(keepends=True)[:-2]))
    else:
        path.write_bytes(gzip.compress(gzip.decompress(original).replace(b",0,0\n", b"1,0,0\n")))
    report_command.main(["tiny"])
    path.write_bytes(original)
    sweep(*IN_ROUNDS, "report=false")
    assert outputs(tmp_path) == {}


@pytest.mark.parametrize(
    "name",
    [
        "plots/tiny/made_up.pdf",
        "plots/tiny/.generated",
        "results/tiny/tables/density_nclo.tex",
    ],
)
def test_a_missing_or_altered_file_is_written_again(sweep, drawings, tmp_path, name):
    sweep()
    original = (path := tmp_path / name).read_bytes()
    for damage in (path.unlink, lambda: path.write_bytes(b"\xff" + original[1:])):
        damage()
        assert (sweep().code, path.read_bytes()) == (0, original)
    assert len(drawings) == 3


def test_an_altered_record_is_never_printed(sweep, drawings):
    first = sweep()
    path = first.folder / record.RECORD
    for text in (path.read_text().replace("SABB", "BASS"), "[]", json.dumps({"table": 1})):
        path.write_text(text)
        assert closing(sweep()) == closing(first)


def test_other_code_or_libraries_draw_again(sweep, drawings, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "_code_digest", record._code_digest.__wrapped__)
    monkeypatch.setattr(record, "_ROOT", tmp_path / "project")
    sweep()
    for count, name in enumerate(["analysis/intervals.py", "presentation/page.html.jinja"], 2):
        write(tmp_path / "project/experiments" / name, "changed")
        sweep()
        assert len(drawings) == count
    monkeypatch.setattr(record, "version", lambda name: "99" if name == "matplotlib" else None)
    sweep(), sweep()
    assert len(drawings) == 4


def test_the_digest_of_the_code_is_of_this_project():
    assert record._ROOT == ROOT


def test_no_report_outlives_its_table(sweep, drawings, tmp_path):
    sweep()
    own = [write(tmp_path / name, "x") for name in ("plots/tiny/my.pdf", "results/tiny/my.csv")]
    done = sweep("instances=2", "report=false")
    assert (len(done.rows), list(outputs(tmp_path)), own[1].exists()) == (8, own[:1], True)
    assert "earlier table, such as my.pdf" in done.err
    assert "index.html" not in done.out


def test_a_copied_page_does_not_outlive_its_table(sweep, drawings, tmp_path):
    sweep()
    for hidden in [*tmp_path.rglob(".generated"), *tmp_path.rglob(record.RECORD)]:
        hidden.unlink()
    done = sweep("instances=2", "report=false")
    assert not (tmp_path / "plots/tiny/index.html").exists()
    assert "such as made_up.pdf" in done.err
    assert "such as claims.csv" in done.err


def test_an_interrupted_report_leaves_nothing_stale(sweep, drawings, tmp_path, monkeypatch):
    def interrupted(path, content, write=files.write_atomically):
        if path.name == "index.html":
            raise KeyboardInterrupt
        write(path, content)

    sweep()
    with monkeypatch.context() as patch:
        patch.setattr(files, "write_atomically", interrupted)
        with pytest.raises(KeyboardInterrupt):
            sweep("instances=2")
    assert not (tmp_path / "plots/tiny/index.html").exists()
    sweep("instances=1", "report=false")
    assert outputs(tmp_path) == {}


def test_solvers_that_disagree_are_told_however_the_sweep_ends(sweep, drawings, tmp_path):
    source = (ROOT / "examples/two_phase_sbb.py").read_text()
    hasty = source.replace("if cost < self.upper_bound:", "if cost < self.upper_bound - 150:")
    write(tmp_path / "hasty.py", hasty)
    for key in ("report=false", "report=true", "report=true", "report=false"):
        done = sweep("solvers=[sabb,hasty.py]", "compile=false", key)
        assert (done.code, "COSTS DIFFER" in done.err) == (1, True)
    assert len(drawings) == 1


def test_a_failed_run_is_told_without_a_report(sweep, tmp_path):
    hooked_solver(tmp_path / "bad.py", "raise ValueError('on purpose')")
    done = sweep("solvers=[bad.py]", "compile=false", "report=false")
    assert (done.code, "FAILED: 6 faults" in done.err) == (1, True)


def test_a_multirun_follows_the_same_rules(sweep, drawings, tmp_path):
    assert sweep("-m", "seed=1,2", "report=false").code == 0
    joint = tmp_path / "results/tiny_by_seed/runs.csv"
    assert (len(joint.read_text().splitlines()), drawings) == (1 + 24, [])
    assert not (tmp_path / "plots").exists()
    sweep("-m", "seed=1,2"), sweep("-m", "seed=1,2")
    assert len(drawings) == 3
    sweep("-m", "seed=1,3", "report=false")
    assert (outputs(tmp_path, "tiny_by_seed"), bool(outputs(tmp_path, "tiny_seed=1"))) == ({}, True)


def test_a_sweeps_file_can_turn_the_report_off(drawings, tmp_path):
    text = "parameter: agents\npoints: [3]\ngenerator: {density: 1, domain: 2}\nreport: false\n"
    write(tmp_path / "conf/sweep/mine.yaml", text)
    keys = {"config_dir": "conf", "solvers": ["sabb"], "instances": 1, "workers": 1}
    assert (len(run_sweep("mine", **keys)), drawings) == (1, [])
    run_sweep("mine", report=True, **keys)
    assert drawings == ["mean"]


@pytest.mark.slow
def test_matplotlib_is_loaded_only_to_draw(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    script = "import sys; from experiments import run\n"
    script += "assert run.main(sys.argv[1:]) == 0; print('matplotlib' in sys.modules)"

    def loads(*overrides):
        command = [sys.executable, "-c", script, *TINY, "solvers=[sabb]", "workers=1", *overrides]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()[-1]

    assert [loads("report=false", "-m", "seed=1,2"), loads(), loads()] == ["False", "True", "False"]


@given(st.binary(), st.data())
def test_no_byte_can_move_between_a_table_and_its_curves_unseen(content, data):
    first, second = (data.draw(st.integers(0, len(content))) for _ in range(2))
    digests = {record.table_digest(content[:at], content[at:]) for at in (first, second)}
    assert len(digests) == len({first, second})
