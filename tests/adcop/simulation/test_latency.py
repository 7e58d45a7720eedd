"""Simulated time and loss, against the reference figures, cases worked by hand, and the rules."""

import json
import math
from collections import defaultdict, namedtuple
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
import pytest
from helpers import REFERENCE, assert_same_run, enumerated_optimum, latencies, problems, untimed
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from adcop import Agent, InputError, Problem, RoundAgent
from adcop.compiler.translation import translate
from adcop.formats import read_problem
from adcop.simulation.transit import LOST, MODELS, Transit
from generators import random_adcop
from solvers import ADPOP, DSA, PTISABB, SABB
from solvers.plugins.registry import PAPER_SOLVERS, AgentSolver, make_solver

FIGURES = json.loads((REFERENCE / "latency.json").read_text())
COMPLETE = [*PAPER_SOLVERS, "atwb_async", "pt_isabb_plus_k2", "dpop", "asym_dpop"]
SEEDS = st.integers(0, 99)
TRIANGLE = Problem([1] * 3, {pair: [[1]] for pair in [(0, 1), (0, 2), (1, 2)]})


@pytest.mark.parametrize("file", FIGURES)
@pytest.mark.parametrize("name", ["sabb", "atwb", "pt_sabb"])
def test_the_reference_figures(file, name):
    for latency, figures in FIGURES[file][name].items():
        result = make_solver(name).solve(read_problem(REFERENCE / file), latency=int(latency))
        assert {field: getattr(result, field) for field in figures} == figures


class Note(NamedTuple):
    pass


class Relay(Agent):
    """Agent 0 tells 2, reads 5 entries, and tells 1. That reads 3, and tells 2."""

    def read(self, count):
        for _ in range(count):
            self.costs.entry((self.id + 1) % 3, 0, 0)

    def start(self):
        if self.id == 0:
            self.send(2, Note())
            self.read(5)
            self.send(1, Note())
            self.finish(3, {0: 0, 1: 0, 2: 0})

    def on_note(self, sender, note):
        self.read(3 if self.id == 1 else 20)
        if self.id == 1:
            self.send(2, Note())


@pytest.mark.parametrize(
    ("latency", "times", "end"),
    [
        # Agent 2 is busy with its first message until 30, so its second waits.
        (10, [(0, 10), (5, 15), (18, 28)], 50),
        (100, [(0, 100), (5, 105), (108, 208)], 228),
        (0, [(0, 0), (5, 5), (8, 8)], 40),
    ],
)
def test_a_case_by_hand(latency, times, end):
    seen, solver = [], AgentSolver(Relay)
    solver.solve(TRIANGLE, latency=latency, observer=seen.append)
    assert [(each.sent_at, each.arrives_at) for each in seen] == times
    result = assert_same_run(solver, TRIANGLE, latency=latency)
    assert (result.simulated_time, result.nclo) == (end, 40)


class TakingTurns(RoundAgent):
    phases = ("work",)

    def start(self):
        self.value = 0

    def work(self):
        if self.id == self.round % 3:
            self.costs.entry((self.id + 1) % 3, 0, 0)
            if self.round == 2:
                self.send(0, Note())

    def on_note(self, sender, note):
        pass


def test_a_barrier_makes_all_wait_for_the_last():
    solver = AgentSolver(TakingTurns, {"rounds": 3})
    # One read in each round, and one message. It carries the second read to the third reader.
    # The third round has no message, but waits as long as one would take.
    result = assert_same_run(solver, TRIANGLE, latency=7)
    assert (result.simulated_time, result.nclo) == (1 + (1 + 7) + 7, 2)
    lost = assert_same_run(solver, TRIANGLE, latency=7, loss=1)
    assert (lost.simulated_time, lost.nclo, lost.messages) == (1 + 1 + 7, 1, 1)


@settings(max_examples=40)
@given(problems(), latencies(), SEEDS)
def test_every_complete_solver_finds_the_optimum_and_no_sooner_than_its_nclos(problem, how, seed):
    optimum = enumerated_optimum(problem)
    for name in COMPLETE:
        result = make_solver(name).solve(problem, seed=seed, **how.options)
        assert (result.finished, result.cost) == (True, optimum), (name, result.detail)
        assert result.simulated_time >= result.nclo
        assert how.latency or result.simulated_time == result.nclo


class Numbered(NamedTuple):
    number: int


class Chatter(Agent):
    """Fails if a link reorders its messages. The hash of what it hears shows any other order."""

    complete = False

    def start(self):
        self.told, self.heard, self.hash = 0, {}, 0
        self.finish(0, {self.id: 0})
        for _ in range(4):
            self.tell()

    def tell(self):
        self.told += 1
        other = (self.id + self.random.randrange(1, self.agent_count)) % self.agent_count
        self.send(other, Numbered(self.told))

    def on_numbered(self, sender, message):
        assert message.number > self.heard.get(sender, 0)
        self.heard[sender] = message.number
        self.hash = (31 * self.hash + sender) % 10_007
        self.tally("hashes", self.hash)
        if self.told < 40:
            self.tell()


@settings(max_examples=25)
@given(st.sampled_from([2, 5, 60]), latencies(), st.sampled_from([0, 0.2]), SEEDS)
def test_no_link_reorders_its_messages(agents, how, loss, seed):
    solver, problem, seen = AgentSolver(Chatter), Problem([1] * agents), []
    options = {"seed": seed, "loss": loss, **how.options}
    result = assert_same_run(solver, problem, traced=False, **options)
    assert result.status == "approximate", result.detail
    assert untimed(solver.solve(problem, observer=seen.append, **options)) == untimed(result)
    arrived, on_link = [each for each in seen if not each.lost], defaultdict(list)
    assert len(seen) == result.messages
    assert all(a.arrives_at <= b.arrives_at for a, b in pairwise(arrived))
    for each in arrived:
        assert each.nclo <= each.sent_at <= each.arrives_at <= result.simulated_time
        on_link[each.sender, each.recipient].append(each.fields["number"])
    assert all(numbers == sorted(numbers) for numbers in on_link.values())


@settings(max_examples=25)
@given(problems(), latencies(), SEEDS, st.none() | st.integers(0, 60))
def test_the_same_seed_gives_the_same_run_compiled_or_not(problem, how, seed, limit):
    for name in ("atwb_async", "pt_isabb_k2"):
        assert_same_run(make_solver(name), problem, seed=seed, max_messages=limit, **how.options)


@pytest.mark.parametrize("model", MODELS)
def test_a_long_run_is_the_same_compiled_and_differs_by_its_seed(model):
    problem, options = random_adcop(7, 4, 1), {"latency": 20, "latency_model": model}
    result = assert_same_run(PTISABB(k=2), problem, traced=False, **options)
    other = PTISABB(k=2).solve(problem, seed=1, **options)
    assert result.messages > 10_000
    assert (other.simulated_time == result.simulated_time) == (model == "constant")


class Posting(Chatter):
    """The compiler cannot see this kind of message, so it travels as a packet."""

    def start(self):
        self.kind = namedtuple("Numbered", "number", module=__name__)
        super().start()

    def tell(self):
        self.told += 1
        other = (self.id + self.random.randrange(1, 3)) % 3
        for _ in range(self.id + 1):
            self.costs.entry(other, 0, 0)
        self.send(other, self.kind(self.told))

    def finish(self, cost, assignment):
        super().finish(1, assignment)


@pytest.mark.parametrize("limit", [None, 30])
def test_packets_keep_time_and_are_counted_if_lost_or_left_under_way(limit):
    assert [kind.type for kind in translate(Posting).program.kinds] in ([], [Numbered])
    options = {"latency": 9, "latency_model": "uniform", "loss": 0.1, "max_messages": limit}
    result = assert_same_run(AgentSolver(Posting), TRIANGLE, **options)
    assert result.status == ("message_limit" if limit else "approximate")
    assert result.traffic_bytes == 4 * result.messages >= 120


def drawn(**how):
    return np.concatenate(list(islice(Transit(**how).draws(0), 50)))


@pytest.mark.parametrize("mean", [1, 7, 1000, 10**9])
def test_draws_follow_their_models(mean):
    laws = {
        "uniform": stats.randint(0, 2 * mean + 1),
        "poisson": stats.poisson(mean),
        "exponential": stats.geom(1 / (mean + 1), loc=-1),
    }
    assert set(drawn(latency=mean)) == {mean}
    for model, law in laws.items():
        draws = drawn(latency=mean, latency_model=model)
        assert abs(draws.mean() - mean) < 4 * law.std() / math.sqrt(len(draws))
        for point in np.quantile(draws, [0, 0.01, 0.2, 0.5, 0.8, 0.99], method="lower"):
            assert (draws <= point).mean() == pytest.approx(law.cdf(point), abs=0.004)


def test_loss_takes_its_share_and_changes_no_delay():
    whole, lossy = (drawn(latency=9, latency_model="uniform", loss=loss) for loss in (0, 0.3))
    assert (lossy == LOST).mean() == pytest.approx(0.3, abs=0.004)
    assert (whole == lossy)[lossy != LOST].all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"latency": -1}, "latency must be a whole number of at least 0"),
        ({"latency": 2.5}, "latency must be a whole number"),
        ({"latency": math.nan}, "latency must be a whole number"),
        ({"latency": 1e30}, "latency must be at most"),
        ({"latency": 1, "latency_model": "normal"}, "unknown latency_model"),
        ({"latency_model": "poisson"}, "needs a latency"),
        ({"loss": 1.1}, "loss must be a number from 0 to 1"),
        ({"loss": -0.1}, "loss must be a number from 0 to 1"),
        ({"loss": 0.1}, "sabb is complete"),
        ({"latency": 0, "delays": 0}, "delays cannot be set together with latency"),
    ],
)
def test_a_bad_setting_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        SABB().solve(TRIANGLE, **options)


def test_without_a_latency_there_is_no_time():
    assert SABB().solve(TRIANGLE, loss=0).simulated_time is None
    assert DSA(3).solve(TRIANGLE, loss=0.5, delays=1, compile=False).simulated_time is None


def test_a_solver_that_waits_for_a_lost_message_is_told_so():
    assert "a message that was lost" in ADPOP(2).solve(TRIANGLE, loss=1, compile=False).detail
