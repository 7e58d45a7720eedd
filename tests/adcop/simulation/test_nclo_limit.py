"""Once a counter has reached `max_nclo`, no message is sent or delivered, and no step begins."""

import json
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest
from helpers import ROOT, assert_same_run, problems, untimed
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, InputError, Problem, RoundAgent
from adcop.formats import write_problem
from adcop.twins.policy import twinning
from experiments import solve
from generators import random_adcop
from solvers import PTISABB, SABB
from solvers.plugins.registry import AgentSolver, make_solver

PAIR = Problem([2, 2], {(0, 1): [[1, 2], [3, 4]], (1, 0): [[0, 5], [6, 0]]})
SMALL = random_adcop(6, 3, 0.8)
TRANSITS = [{}, {"delays": 3}, {"latency": 7}, {"latency": 20, "latency_model": "exponential"}]
LOSSY = [{"loss": 0.3}, {"loss": 0.2, "latency": 5, "latency_model": "uniform"}]


class Ball(NamedTuple):
    hits: int


class Player(Agent):
    """Reads 3 entries, hits the ball back, and reads 1 more. There are 3 hits in all."""

    def start(self):
        if self.id == 0:
            self.finish(INFINITY)
            self.send(1, Ball(1))

    def on_ball(self, sender, ball):
        for _ in range(3):
            self.costs.entry(sender, 0, 0)
        if ball.hits < 3:
            self.send(sender, Ball(ball.hits + 1))
        self.costs.entry(sender, 0, 0)


@pytest.mark.parametrize("transit", TRANSITS, ids=str)
@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ([1, 2, 3], ("nclo_limit", 1, 3)),  # The answer is not sent.
        ([4], ("nclo_limit", 2, 4)),  # It is sent, but not delivered.
        ([5, 6], ("nclo_limit", 2, 6)),
        ([7], ("nclo_limit", 3, 7)),
        ([8, 10, 11, 10**30], ("infeasible", 3, 10)),  # No message is left to stop at.
    ],
)
def test_a_rally_worked_by_hand(limits, expected, transit):
    for limit in limits:
        result = assert_same_run(AgentSolver(Player), PAIR, max_nclo=limit, **transit)
        assert (result.status, result.messages, result.nclo) == expected


class Silent(RoundAgent):
    phases = ("think",)

    def start(self):
        self.value = 0

    def think(self):
        self.costs.total({1 - self.id: 0}, 0)
        self.tally("thoughts")


def test_a_search_that_sends_nothing_stops_too():
    result = assert_same_run(AgentSolver(Silent), PAIR, max_nclo=4)
    assert (result.status, result.nclo, result.thoughts) == ("nclo_limit", 4, 7)
    assert (result.nclo_curve, result.cost, result.best_cost) == ([0, 1, 2, 3], None, 1)


def traced(solver, problem, **options):
    seen = []
    result = solver.solve(problem, observer=seen.append, compile=False, **options)
    return result, seen


def envelopes(deliveries):
    return [(each.kind, each.sender, each.recipient, each.nclo) for each in deliveries]


def assert_is_a_beginning(solver, problem, share, transit, compiled=True):
    whole, trace = traced(solver, problem, **transit)
    limit = max(1, round(share * whole.nclo))
    cut, shown = traced(solver, problem, max_nclo=limit, **transit)
    if compiled:
        assert_same_run(solver, problem, max_nclo=limit, **transit)
    assert untimed(solver.solve(problem, max_nclo=limit, **transit)) == untimed(cut)
    if cut.status != "nclo_limit":
        assert untimed(cut) == untimed(whole)
    else:
        assert limit <= cut.nclo <= whole.nclo
    delivered = [[each for each in seen if each.delivered] for seen in (shown, trace)]
    assert envelopes(delivered[0]) == envelopes(delivered[1])[: len(delivered[0])]
    assert (len(shown), [each for each in shown if each.nclo >= limit]) == (cut.messages, [])


@pytest.mark.parametrize("name", ["sabb", "atwb", "asympt_fb", "pt_isabb_k2", "dsa"])
def test_a_stopped_run_is_the_beginning_of_the_whole_run(name):
    solver = make_solver(name, rounds=4) if name == "dsa" else make_solver(name)
    transits = TRANSITS + LOSSY if name == "dsa" else TRANSITS

    @settings(max_examples=25)
    @given(problems(max_agents=4), st.floats(0, 1.2), st.sampled_from(transits))
    def holds(problem, share, transit):
        assert_is_a_beginning(solver, problem, share, transit)

    holds()


@pytest.mark.parametrize("pxd", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_packets_stop_where_messages_do(pxd, tmp_path):
    for suffix in (".pxd", ".py") if pxd else (".py",):
        copy = shutil.copy(ROOT / "tests/released" / f"sabb{suffix}", tmp_path / f"mine{suffix}")
    solver = make_solver(str(copy))
    for limit in range(1, 200, 7):
        theirs, ours = (each.solve(SMALL, max_nclo=limit) for each in (solver, SABB()))
        assert (theirs.status, theirs.compiled) == ("nclo_limit", pxd)
        own = {"solver": theirs.solver, "best_cost": None, "assignment": None}  # It offers none.
        assert vars(untimed(theirs)) == vars(untimed(ours)) | own
    assert_is_a_beginning(solver, SMALL, 0.3, {"latency": 5}, compiled=False)


def test_a_join_is_finished_but_its_table_is_not_sent():
    _, trace = traced(PTISABB(), SMALL)
    first = next(at for at, each in enumerate(trace) if each.kind == "UTIL")
    result = assert_same_run(PTISABB(), SMALL, max_nclo=1)
    assert (result.messages, result.nclo, result.nclo_search) == (first, trace[first].nclo, 0)


def test_a_twin_agrees_and_a_stopped_run_is_not_audited():
    with twinning(True) as verdicts:
        result = SABB().solve(random_adcop(3, 2, 1), max_nclo=5, audit=True)
    assert [verdict.outcome for verdict in verdicts] == ["agreed"]
    assert (result.status, result.compiled, result.privacy_exposure) == ("nclo_limit", True, None)


def test_the_command_stops_at_the_same_place_in_pure_python(tmp_path, capsys):
    write_problem(SMALL, tmp_path / "small.xml")
    words = [str(tmp_path / "small.xml"), "--solver", "sabb", "--max-nclo", "300", "--json"]
    assert solve.main(words) == 0
    command = [sys.executable, "-m", "experiments.solve", *words]
    pure = subprocess.check_output(command, env=os.environ | {"ADCOP_PURE_PYTHON": "1"})
    fast, slow = json.loads(capsys.readouterr().out), json.loads(pure)
    assert (fast["status"], fast["detail"]) == ("nclo_limit", "reached the limit of 300 NCLOs")
    assert {name for name in fast if fast[name] != slow[name]} == {"seconds", "compiled"}


@pytest.mark.parametrize("limit", [0, -1, 2.5, True, "9"])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(InputError, match="max_nclo must be a whole number of at least 1"):
        SABB().solve(PAIR, max_nclo=limit)
