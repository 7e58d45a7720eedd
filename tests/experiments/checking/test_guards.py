"""What `check` does about counts that would be too low."""

import re

import pytest
from helpers import EXAMPLE, REFERENCE, ROOT, write

from adcop import InputError
from adcop.formats import read_problem
from adcop.twins.policy import twinning
from experiments import check
from solvers.plugins.registry import make_solver

CASES = ROOT / "tests" / "cases"
PROBLEM = read_problem(REFERENCE / "agents_08.xml")


@pytest.fixture
def checked(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("experiments.checking.check_solver.SHRINK_SECONDS", 0)

    def run(solver):
        code = check.main([str(solver), "--no-compile", "--problems", "8", "--out", str(tmp_path)])
        return code, capsys.readouterr().out

    return run


def test_taking_a_minimum_hides_nothing():
    control, other = (
        make_solver(str(CASES / name)).solve(PROBLEM, compile=False)
        for name in ("rows.py", "rows_after_min.py")
    )
    assert (control.privacy_loss, control.messages) == (other.privacy_loss, other.messages)
    assert other.privacy_loss > 0.4


@pytest.mark.parametrize("compiled", [True, False])
def test_sending_another_agents_entry_is_an_error(compiled):
    with twinning(False):
        result = make_solver(str(CASES / "rows_shared_entries.py")).solve(PROBLEM, compile=compiled)
    assert (result.status, result.compiled) == ("error", compiled)
    assert "an entry that another agent read" in result.detail


def test_an_honest_solver_is_shown_its_exposure_and_no_warning(checked):
    code, report = checked(CASES / "rows_after_min.py")
    assert (code, "WARNING" in report) == (0, False)
    counted, audited = map(float, re.findall(r"0\.\d\d", report))
    assert counted < audited


def test_kept_entries_get_a_warning_with_numbers(checked):
    code, report = checked(CASES / "rows_cached.py")
    [uses] = re.findall(r"WARNING: its agents made ([\d,]+) uncharged uses of kept entries", report)
    assert (code, int(uses.replace(",", "")) > 200) == (0, True)


def test_a_joined_copy_gets_a_warning(checked, tmp_path):
    copies = "self.own = {n: self.join([self.costs.table(n)]) for n in self.neighbours}"
    source = EXAMPLE.read_text().replace(
        "self.best = Assignment()", f"self.best = Assignment(); {copies}"
    )
    source = source.replace(
        "self.costs.entry(other, self.value, assignment[other])",
        "self.own[other].lookup(assignment)",
    )
    code, report = checked(write(tmp_path / "copying.py", source))
    assert (code, "uncharged uses of a joined copy" in report) == (0, True)


@pytest.mark.parametrize(
    ("head", "step", "named"),
    [
        ("SEEN = []", "SEEN.append(1)", "the module's variable SEEN"),
        ("import board", "board.latest = object()", "board.latest"),
        ("def note(seen={}): seen[len(seen)] = 1", "note()", "a default of note"),
        ("class Board: turns = 0", "Board.turns += 1", "Board.turns"),
        ("TABLE = {0: [1, 2]}", "TABLE[0][1]", None),
    ],
)
def test_state_outside_the_agents_fails_unless_it_is_only_read(
    checked, tmp_path, head, step, named
):
    write(tmp_path / "board.py", "latest = None")
    source = EXAMPLE.read_text().replace("self.value = -1", f"self.value = -1; {step}")
    code, report = checked(write(tmp_path / "sharing.py", f"{source}\n{head}\n"))
    assert (code, "shared state" in report and named in report) == (bool(named), bool(named))


def test_rows_shared_through_the_class_fail(checked):
    code, report = checked(CASES / "rows_shared.py")
    assert (code, "shows shared state" in report, "SharedTotals.rows" in report) == (1, True, True)


@pytest.mark.parametrize("solver", [EXAMPLE, CASES / "rows.py", "sabb"])
def test_a_parameter_that_is_not_taken_is_refused(solver):
    with pytest.raises(InputError, match=r"unknown parameter.*'margin'"):
        make_solver(str(solver), margin=2)


def test_a_guard_that_could_not_run_says_so(checked, tmp_path):
    source = EXAMPLE.read_text().replace(
        "self.best = Assignment()",
        "self.best = Assignment()\n"
        "        if 'experiments.checking.uncharged' in __import__('sys').modules:\n"
        "            __import__('os')._exit(1)",
    )
    _, report = checked(write(tmp_path / "shy.py", source))
    assert "WARNING: the test for uncharged uses did not run" in report
