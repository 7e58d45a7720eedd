"""The loops whose turns one operation takes must do what Python does, however odd the case."""

from typing import NamedTuple

import pytest
from helpers import untimed

from adcop import RoundAgent, Row
from adcop.compiler.translation import translate
from generators import random_adcop
from solvers.plugins.registry import AgentSolver


class Pair(NamedTuple):
    first: float
    second: float


class Looping(RoundAgent):
    """`case` names what is odd about round 2. All that the loops leave behind is tallied."""

    phases = ("prepare", "tell", "add_up")

    def __init__(self, case):
        super().__init__(4)
        self.case = case

    def start(self):
        self.value = 0

    def prepare(self):
        case = self.case if self.round == 2 else ""
        self.others: dict[int, int] = dict(self.neighbours)
        self.view: dict[int, int] = {n: (n + self.round) % size for n, size in self.others.items()}
        self.word = self.round + 0.5
        self.row = self.base = Row(self.domain_size, 0.1)
        for last in list(self.others)[-1:]:
            if case == "gap":
                del self.others[last], self.view[last]
                self.others[last] = self.view[last] = 0
            elif case == "entry":
                self.word = self.costs.entry(last, 0, 0)
            elif case == "bad value":
                self.view[last] = self.neighbours[last]
            elif case == "true":
                self.view[last] = True
        if case == "empty":
            self.others, self.view = {}, {}
        elif case == "list":
            self.others = list(self.others)
        elif case == "to itself":
            self.others[self.id] = 0
        elif case == "to nobody":
            self.others[self.agent_count] = 0
        elif case == "stranger":
            self.view[self.id] = 0
        elif case == "no word":
            del self.word
        elif case == "two rows":
            self.base = Row(self.domain_size, 7)
        elif case == "short row":
            self.row = self.base = Row(self.domain_size + 1)

    def tell(self):
        other, number = -1, self.id
        for other in self.others:
            self.send(other, Pair(second=self.word, first=number))
        self.tally("last_told", other)

    def on_pair(self, sender, pair):
        self.tally("heard", (pair.first + 1) * (self.id + 1) / pair.second)

    def add_up(self):
        other = value = -1
        for other, value in self.view.items():
            self.costs.add_row(other, value, self.base, self.row)
        self.tally("last_added", other * 100 + value)
        self.tally("sums", sum([cost * (at + 1) for at, cost in enumerate(self.row)]))


def run_both_ways(case, problem, **options):
    solver = AgentSolver(Looping, {"case": case})
    fast, slow = (solver.solve(problem, compile=flag, **options) for flag in (True, False))
    assert (fast.compiled, slow.compiled) == (True, False)
    assert (fast.status, fast.messages, fast.nclo) == (slow.status, slow.messages, slow.nclo)
    assert fast.detail == slow.detail
    assert fast.status == "error" or untimed(fast) == untimed(slow)
    return fast


def test_both_loops_have_their_operations():
    text = translate(Looping).text
    assert "send_to_each(" in text
    assert "add_each_row(" in text


@pytest.mark.parametrize("domain", range(1, 19))
def test_rows_of_any_size_are_added(domain):
    problem = random_adcop(12, domain, 0.6)
    result = run_both_ways("", problem)
    assert result.messages == 4 * 2 * len(problem.edges)


@pytest.mark.parametrize("case", ["gap", "entry", "true", "empty", "list", "two rows"])
def test_an_odd_turn_is_left_to_the_loop(case):
    assert run_both_ways(case, random_adcop(12, 5, 0.6)).status == "approximate"


@pytest.mark.parametrize(
    "case", ["to itself", "to nobody", "stranger", "bad value", "no word", "short row"]
)
def test_an_error_comes_in_the_same_turn(case):
    assert run_both_ways(case, random_adcop(12, 5, 0.6)).status == "error"


@pytest.mark.parametrize(
    "options", [{"max_messages": 101}, {"max_nclo": 70}, {"latency": 5}, {"loss": 0.3}]
)
def test_limits_and_latency_hold(options):
    assert run_both_ways("", random_adcop(12, 5, 0.6), **options).messages > 0


def test_agents_may_be_many_and_far_apart():
    assert run_both_ways("", random_adcop(300, 3, 0.05)).status == "approximate"
