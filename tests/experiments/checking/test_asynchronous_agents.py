"""`check`, `solve`, traces and drawings for agents without rounds."""

import json
import shlex

import pytest
from helpers import ROOT, write

from adcop.formats import write_problem
from experiments import check, solve
from generators import random_adcop

RESTLESS = f"{ROOT / 'tests' / 'cases' / 'restless.py'}:Restless"
TICKING = """
    from adcop import AsyncAgent
    SEEN = []
    class Ticking(AsyncAgent):
        rounds = 30
        def start(self):
            self.value = self.ticks = 0
            self.kept = [self.costs.entry(other, 0, 0) for other in self.neighbours]
            self.wake_after(10)
        def wake(self):
            self.ticks += 1
            {}
            self.wake_after(10)
"""


@pytest.fixture
def checked(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("experiments.checking.check_solver.SHRINK_SECONDS", 0.5)

    def run(solver, *options):
        given = [solver, "--no-compile", "--problems", 6, "--out", tmp_path, *options]
        return check.main(list(map(str, given))), capsys.readouterr().out

    return run


@pytest.fixture
def solved(tmp_path, capsys):
    write_problem(random_adcop(4, 3, 0.9), file := tmp_path / "problem.xml")

    def run(solver, *options):
        solve.main(list(map(str, [file, "--solver", solver, "--no-compile", *options])))
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    "given",
    [
        ("dsa_async", "--param", "rounds=20"),
        ("dsa_async", "--param", "rounds=20", "--latency", 50, "--loss", 0.9),
        ("lamdls",),
        (RESTLESS,),
    ],
)
def test_a_sound_search_passes_with_no_max_time_given(checked, given):
    code, report = checked(*given)
    assert (code, "WARNING" in report, "unknown (" in report) == (0, False, False)
    assert "a max_time that was chosen" in report


def test_a_fault_that_needs_latency_is_shrunk_and_replayed(checked, tmp_path, capsys):
    file = write(tmp_path / "late.py", TICKING.format("self.value = 9 * (self.ticks == 31)"))
    code, report = checked(file)
    assert (code, "unknown value 9" in report, "agents: 1," in report) == (1, True, True)
    words = shlex.split(report.split("Replay it:\n")[1].splitlines()[0])
    assert "--max-time" in words
    assert check.main(words[words.index(str(file)) :]) == 1
    assert "unknown value 9" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("SEEN.append(1)", 1, "the module's variable SEEN"),
        ("self.sum = sum(cost + 1 for cost in self.kept)", 0, "uncharged uses of kept entries"),
        ("self.value = __import__('os').urandom(1)[0] % self.domain_size", 1, "counts that differ"),
    ],
)
def test_what_a_timer_does_is_examined(checked, tmp_path, line, code, said):
    found, report = checked(write(tmp_path / "ticking.py", TICKING.format(line)))
    assert (found, said in report) == (code, True)


def test_a_complete_solver_that_max_time_stops_is_not_said_to_have_an_error(checked):
    code, report = checked("sabb", "--latency", 100, "--max-time", 5)
    assert (code, "shows no answer by max_time" in report) == (1, True)


def test_only_rounds_are_called_rounds(solved):
    assert "  rounds        7\n" in solved("dsa", "--param", "rounds=7")
    in_cycles = solved("dsa_async", "--param", "rounds=7")
    assert ("  cycles        7\n" in in_cycles, "rounds " in in_cycles) == (True, False)
    timed = solved("dsa_async", "--latency", 10, "--max-time", 300)
    assert ("  sim. time     300 NCLOs\n" in timed, "rounds " in timed) == (True, False)


def test_a_trace_says_in_which_cycles_a_message_was_sent_and_handled(solved, tmp_path):
    trace, picture = tmp_path / "trace.jsonl", tmp_path / "run.svg"
    solved("dsa_async", "--param", "rounds=4", "--loss", 0.2, "--trace", trace, "--draw", picture)
    lines = [json.loads(line) for line in trace.read_text().splitlines()]
    values = [line for line in lines if line["kind"] != "PRIVATE_SIDE"]
    assert not any("sent_in_cycle" in line for line in lines if line not in values)
    fates = {
        (each["sent_in_cycle"], each["arrives_in_cycle"], each["delivered"]) for each in values
    }
    lost = {fate for fate in fates if fate[1] is None}
    assert fates - lost == {(1, 2, True), (2, 3, True), (3, 4, True), (4, 5, False)}
    assert len(lost) > 1
    assert {fate[0] for fate in lost} <= {1, 2, 3, 4}
    assert "cycle 3" in picture.read_text()


PATIENT = """
    from solvers.sabb import SABBAgent
    from adcop import AsyncAgent
    class Patient(SABBAgent, AsyncAgent):
        complete = True
        def start(self):
            super().start()
            self.wake_after(7)
        def wake(self):
            {}
"""


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [("pass", 0, "equals brute force"), ("self.wake_after(0)", 1, "a run that never ends")],
)
def test_a_complete_search_gets_no_max_time(checked, tmp_path, line, code, said):
    found, report = checked(write(tmp_path / "patient.py", PATIENT.format(line)), "--timeout", 1)
    assert (found, said in report, "max_time" in report) == (code, True, False)
