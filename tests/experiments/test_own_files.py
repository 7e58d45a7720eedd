"""Converting a folder, a file that is too hard, and names in two normal forms."""

import pandas as pd
import pytest
from helpers import ROOT, command, write

from adcop import Limits, Problem, PseudoTree, Result, Status
from adcop.formats import write_problem
from experiments import compare, generate, read_runs, run, solve, summarise
from experiments.planning.advice import advice_for
from generators import random_adcop

LAMPS = (ROOT / "tests" / "samples" / "lamps.yaml").read_text(encoding="utf-8")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def test_each_note_of_a_conversion_names_its_file(folder, capsys):
    for name in ("first", "second"):
        (folder / f"{name}.yaml").write_text(LAMPS, encoding="utf-8")
    (folder / "a_third.yaml").write_text(LAMPS.replace("2 * salon", "salon / 7"), encoding="utf-8")
    assert generate.main(["+sweep=files", "path=in", "format=frodo_public"]) == 1
    out, err = capsys.readouterr()
    notes = [line for line in err.splitlines() if line[:4] == "Note" and "AddableReal" in line]
    assert ["first.yaml" in note for note in notes] == [True, False]
    assert ("second.yaml" in notes[1], "Skipped" in err, "Wrote 2" in out) == (True, True, True)


def test_a_timeout_gives_the_width_and_a_solver_that_finishes(folder, capsys):
    problem = random_adcop(24, 3, 0.25)
    write_problem(problem, folder / "hard.xml")
    solve.main(["in/hard.xml", "--solver", "sabb", "--timeout", "0.05"])
    said = capsys.readouterr().out
    swept = command("run", "+sweep=files", "path=in", "solvers=[sabb]", "timeout=0.05", cwd=".")
    assert PseudoTree(problem.neighbours).induced_width == 11
    for text in (said, swept.err):
        assert "the induced width is 11; pt_mbb_k12 is likelier to finish" in text
    solve.main(["in/hard.xml", "--solver", "pt_mbb_k12", "--no-compile"])
    assert "optimal" in capsys.readouterr().out

    late = Result("mine", Status.TIMEOUT, detail="passed the timeout")
    assert "without proof" in advice_for(problem, late, "pt_mbb_k12", Limits())
    assert "pt_mbb_k4 is" in advice_for(problem, late, "sabb", Limits(max_table_mb=0.001))
    assert "pt_mbb is" in advice_for(random_adcop(4, 400, 1.0), late, "sabb", Limits())
    assert advice_for(problem, Result("mine", Status.MESSAGE_LIMIT), "sabb", Limits()) == ""


def test_two_normal_forms_are_one_name(folder):
    one, two = "caf\u00e9", "cafe\u0301"
    runs = pd.read_csv(ROOT / "results" / "privacy" / "runs.csv", dtype=str).fillna("")
    runs = runs[runs.solver.isin(["sabb", "atwb"]) & (runs.point == "1")]
    is_even = runs.instance.astype(int) % 2 == 0
    mixed = runs.assign(**{one: runs.nclo.where(is_even, ""), two: runs.nclo.mask(is_even, "")})
    mixed.loc[mixed.solver == "sabb", "solver"] = is_even.map({True: one, False: two})
    mixed.to_csv("runs.csv", index=False)
    read = read_runs("runs.csv")
    assert read.solver.value_counts().to_dict() == {one: 20, "atwb": 20}
    assert (read[one].tolist(), two in read) == (read.nclo.tolist(), False)
    assert set(compare(read, baseline=two).baseline) == {one}

    # Two solvers that a stored table tells apart by nothing else stay two.
    runs.assign(solver=runs.solver.map({"sabb": one, "atwb": two})).to_csv("runs.csv", index=False)
    assert len(summarise(read_runs("runs.csv"))) == 2


def test_two_files_that_stay_apart_keep_their_own_curves(folder):
    for name, cost in (("caf\u00e9", 3), ("cafe\u0301", 300)):
        write_problem(Problem([1, 1], {(0, 1): [[cost]]}), folder / f"{name}.xml")
    command("run", "+sweep=files", "path=in", "solvers=[dsa]", "rounds=2", "compile=false", cwd=".")
    runs = read_runs("files")
    assert [curve[-1] for curve in runs.cost_curve] == runs.cost.tolist()


@pytest.mark.parametrize(("scope", "is_said"), [("3 0 1 2", True), ("2 0 1", False)])
def test_a_sweep_says_that_its_counts_include_hidden_agents(tmp_path, monkeypatch, scope, is_said):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.presentation.report.draw_all", lambda *_: [])
    write(tmp_path / "in/a.wcsp", f"a 3 2 1 99\n2 2 2\n{scope} 1 1\n{'0 ' * int(scope[0])}5\n")
    assert run.main(["+sweep=files", "path=in", "solvers=[sabb]", "workers=1"]) == 0
    assert ("as one more agent" in (tmp_path / "plots/files/index.html").read_text()) == is_said
