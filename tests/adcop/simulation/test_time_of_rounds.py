"""What a round costs in simulated time, and where `max_time` ends a search in rounds."""

from typing import NamedTuple

import pytest
from helpers import assert_same_run, latencies, problems
from hypothesis import given
from hypothesis import strategies as st

from adcop import Problem, RoundAgent
from generators import random_adcop
from solvers import DSA, MGM
from solvers.plugins.registry import solver_from

PAIR = Problem([2, 2], constraints={(0, 1): [[4, 3], [2, 1]]})


class Value(NamedTuple):
    value: int


class Sparing(RoundAgent):
    """It speaks only in round 2, reads one entry in each round, and takes value 1 in round 3."""

    phases = ("speak", "decide")

    def start(self):
        self.value = 0

    def speak(self):
        if self.round == 2:
            self.send(1 - self.id, Value(0))

    def on_value(self, sender, message): ...

    def decide(self):
        self.costs.entry(1 - self.id, 0, 0)
        self.value = int(self.round >= 3)


class Greedy(RoundAgent):
    phases = ("announce", "decide")

    def __init__(self, quiet):
        self.quiet, self.told, self.view = quiet, -1, {}

    def start(self):
        self.value = self.random.randrange(self.domain_size)

    def announce(self):
        if self.value != self.told or not self.quiet:
            self.told = self.value
            for neighbour in self.neighbours:
                self.send(neighbour, Value(self.value))

    def on_value(self, neighbour, message):
        self.view[neighbour] = message.value

    def decide(self):
        if self.random.random() < 0.5:
            costs = [self.costs.total(self.view, value) for value in range(self.domain_size)]
            self.value = costs.index(min(costs))


def test_a_phase_waits_in_every_round_after_its_first_message():
    result = solver_from(Sparing, "s", {"rounds": 4}).solve(PAIR, latency=100, compile=False)
    assert (result.time_curve, result.cost_curve) == ([0, 1, 102, 203, 304], [4, 4, 4, 1, 1])


@pytest.mark.parametrize(("max_time", "rounds", "cost"), [(101, 1, 4), (202, 2, 4), (203, 3, 1)])
def test_the_answer_is_that_of_the_last_round_to_end_in_time(max_time, rounds, cost):
    solver = solver_from(Sparing, "s", {})
    result = solver.solve(PAIR, latency=100, max_time=max_time, compile=False)
    assert (result.status, result.cost, result.simulated_time) == ("approximate", cost, max_time)
    assert len(result.cost_curve) == len(result.time_curve) == rounds + 1


def test_silence_saves_messages_and_no_time():
    quiet, loud = (
        solver_from(Greedy, "g", {"quiet": flag, "shared": True, "rounds": 200}).solve(
            random_adcop(12, 4, 0.3), latency=1000, compile=False
        )
        for flag in (True, False)
    )
    assert quiet.messages < loud.messages / 10
    assert quiet.simulated_time == loud.simulated_time > 200 * 1000


def test_anytime_waits_only_in_its_closing_rounds():
    problem = random_adcop(12, 4, 0.3)
    plain, kept = (
        DSA(rounds=100, anytime=flag).solve(problem, latency=1000, compile=False)
        for flag in (False, True)
    )
    closing = len(kept.time_curve) - 101
    assert plain.simulated_time <= kept.time_curve[100] <= plain.simulated_time + kept.nclo
    assert 2000 * closing <= kept.simulated_time - kept.time_curve[100] <= 2100 * closing
    cut = DSA(rounds=100, anytime=True).solve(problem, latency=1000, max_time=9000, compile=False)
    assert (cut.cost, "best values" in cut.detail) == (cut.cost_curve[-1], True)


@given(problems(), latencies(), st.integers(1, 3000))
def test_max_time_gives_the_start_of_a_longer_run(problem, transit, max_time):
    whole = MGM(rounds=20).solve(problem, compile=False, **transit.options)
    cut = MGM(rounds=20).solve(problem, compile=False, max_time=max_time, **transit.options)
    rounds = sum(time <= max_time for time in whole.time_curve)
    assert (cut.time_curve, cut.cost_curve) == (
        whole.time_curve[:rounds],
        whole.cost_curve[:rounds],
    )
    assert (cut.cost, cut.simulated_time) == (
        whole.cost_curve[rounds - 1],
        min(max_time, whole.simulated_time),
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["constant", "exponential"])
def test_a_build_keeps_the_same_time(model):
    solver, problem = DSA(rounds=30, anytime=True, shared=True), random_adcop(8, 3, 0.5)
    for max_time in (None, 1234):
        options = {"latency": 50, "latency_model": model, "max_time": max_time}
        assert assert_same_run(solver, problem, loss=0.1, **options).finished
