"""The audit of agents that have turns, timers and a time, and of runs that max_time ends."""

from typing import NamedTuple

import pytest
from helpers import ROOT

from adcop import AsyncAgent, InputError, Problem, RoundAgent
from adcop.limits import Budget, Limits
from adcop.privacy.audit import exposed_entries
from adcop.privacy.replay import RecordedRun
from adcop.simulation.transit import Transit
from generators import random_adcop
from solvers.plugins.registry import AgentSolver, make_solver

SIDE = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
PAIR = Problem([3, 3], {(0, 1): SIDE, (1, 0): SIDE})
RESTLESS = f"{ROOT / 'tests' / 'cases' / 'restless.py'}:Restless"
TIMED = Transit(latency=9, latency_model="exponential", max_time=150)


class Told(NamedTuple):
    cost: float


class Telling:
    """Agent 1 tells agent 0 its entries one by one, so each message is one equation."""

    value = told = 0

    def tell(self):
        if self.id == 1 and self.told < 9:
            self.send(0, Told(self.costs.entry(0, *divmod(self.told, 3))))
            self.told += 1

    def on_told(self, sender, message):
        pass


class ByTimer(Telling, AsyncAgent):
    def __init__(self, rounds=1000, until=10**9):
        self.rounds, self.until = rounds, until

    def start(self):
        self.wake_after(99)

    def wake(self):  # At times 99, 199 and so on, since a read takes 1.
        if self.time < self.until:
            self.tell()
            self.wake_after(99)


class ByTurn(Telling, AsyncAgent):
    def start(self):
        self.after_messages()

    def after_messages(self):
        if self.id == 0:
            self.send(1, Told(0))
        elif self.time:
            self.tell()


class ByRound(Telling, RoundAgent):
    phases = ("tell",)
    rounds = 20

    def start(self):
        pass


class Hesitant(ByTimer):
    def start(self):
        self.wake_after(self.costs.disclose(1 - self.id, 0, 0))


def audited(agent, parameters=None, **options):
    solver = AgentSolver(agent, parameters or {})
    return solver.solve(PAIR, audit=True, compile=False, **options)


@pytest.mark.parametrize(
    ("agent", "parameters", "options", "told"),
    [
        (ByTimer, {}, {"latency": 5, "max_time": 450}, 4),
        (ByTimer, {}, {"latency": 5, "max_time": 5000}, 9),
        (ByTimer, {"until": 350}, {"latency": 5}, 3),
        (ByTimer, {"until": 350}, {}, 3),
        (ByTimer, {"rounds": 2}, {}, 1),
        (ByTurn, {}, {"latency": 100, "max_time": 550}, 3),
        (ByRound, {}, {"latency": 100, "max_time": 450}, 5),
        (ByRound, {}, {"latency": 100}, 9),
    ],
)
def test_only_what_is_told_before_the_end_is_exposed(agent, parameters, options, told):
    result = audited(agent, parameters, **options)
    assert (result.status, result.exposed_entries) == ("approximate", told)
    transit, solver = Transit(**options), AgentSolver(agent, parameters)
    assert exposed_entries(solver, PAIR, transit, alone=False) == told


@pytest.mark.parametrize(
    ("name", "parameters", "transit"),
    [
        *((RESTLESS, {"mode": "notes"}, each) for each in (Transit(), Transit(3), TIMED)),
        (RESTLESS, {}, Transit(latency=4, loss=0.3, max_time=100)),
        ("dsa_async", {}, TIMED),
        ("lamdls", {}, Transit(latency=7, max_time=200)),
        ("mgm", {"rounds": 50, "anytime": True}, TIMED),
    ],
)
@pytest.mark.parametrize("owners", [{}, {"Ann": [0, 1], "Bob": [2, 3]}])
def test_the_recording_is_the_run_and_a_replay_repeats_it(name, parameters, transit, owners):
    base, solver = random_adcop(4, 3, 0.9), make_solver(name, **parameters)
    problem = Problem(base.sizes, base.sides, owners=owners)
    recording = RecordedRun(solver, problem, transit, Budget(Limits()))
    result = solver.solve(problem, compile=False, **transit.options)
    assert recording.ring.sent == result.messages
    assert max(agent.costs._clock for agent in recording.agents) == result.nclo
    for owner, sent in recording.sent.items():
        again = recording.replay(owner, problem, alone=True)
        assert (again.shape, again.timers) == (sent.shape, sent.timers)
        assert again.numbers.tolist() == sent.numbers.tolist()


def test_a_timer_that_depends_on_a_cost_is_refused():
    result = audited(Hesitant, latency=5, max_time=450)
    assert result.privacy_exposure is None
    assert "a timer's delay depends on a private cost" in result.detail


def test_a_complete_run_that_max_time_stops_is_refused():
    with pytest.raises(InputError, match="reached max_time=3"):
        make_solver("sabb").solve(PAIR, audit=True, compile=False, latency=5, max_time=3)


def test_timers_that_never_end_are_refused():
    with pytest.raises(InputError, match="set max_time"):
        audited(ByTimer, latency=5)
