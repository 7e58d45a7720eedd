"""A timeout in set-up says so, whatever finds it, and a large run is not swept for garbage."""

import gc
import math
import time
import tracemalloc
import weakref
from typing import NamedTuple

import numpy as np
import pytest

from adcop import Agent, Assignment, Knows, Limits, Problem, Solver, limits
from adcop.building.host import compilation
from adcop.compiler.machine import CompiledNetwork
from adcop.counting.own_costs import OwnCosts
from adcop.model import depth_first
from adcop.result import has_failed
from adcop.twins import comparison
from adcop.twins.policy import twinning
from experiments.execution import worker
from experiments.planning.advice import advice_for
from solvers import SABB
from solvers.plugins.registry import AgentSolver, make_solver

IN_SET_UP = ("timeout", "passed the timeout of 1 s in set-up")


def chain(agents):
    return Problem([1] * agents, {(at, at + 1): [[1]] for at in range(agents - 1)})


@pytest.fixture
def clock(monkeypatch):
    """The simulator's clock, which stands still until a test moves it."""
    now = [0.0]
    monkeypatch.setattr(limits, "awake_seconds", lambda: now[0])
    return now


def after_each(monkeypatch, owner, name, action):
    original, calls = getattr(owner, name), []

    def noted(*arguments):
        calls.append(original(*arguments))
        action()
        return calls[-1]

    monkeypatch.setattr(owner, name, noted)
    return calls


class Ping(NamedTuple):
    pass


class ReadsLate(Agent):
    def start(self):
        if self.id == 0:
            self.send(1, Ping())

    def on_ping(self, sender, message):
        self.tally("width", len(self.tree.separator) + len(self.tree.separator_of(2)))
        self.finish(self.agent_count - 1, dict.fromkeys(range(self.agent_count), 0))


def test_the_search_for_a_tree_stops_at_the_timeout(clock, monkeypatch):
    trees = after_each(monkeypatch, depth_first.Walk, "__init__", lambda: clock.insert(0, 2.0))
    problem, solver = chain(600), make_solver("dpop", tree="least_height")
    result = solver.solve(problem, timeout=1, compile=False)
    assert (result.status, result.detail, result.seconds, len(trees)) == (*IN_SET_UP, 2, 1)
    assert advice_for(problem, result, "dpop", Limits(1)) == ""


def test_the_time_for_the_tree_and_for_the_agents_is_added_up(clock):
    class Slow(SABB):
        def pseudo_tree(self, problem):
            clock[0] += 0.75
            return super().pseudo_tree(problem)

        def make_agent(self):
            clock[0] += 0.125
            return super().make_agent()

    result = Slow().solve(chain(5), timeout=1, compile=False)
    assert (result.status, result.detail, result.induced_width) == (*IN_SET_UP, 1)


@pytest.mark.parametrize(("to_start", "ending"), [(0.4, " in set-up"), (0.3, "")])
def test_set_up_ends_when_all_agents_have_started(clock, to_start, ending):
    class Slow(Agent):
        def start(self):
            clock[0] += to_start
            self.send((self.id + 1) % 3, Ping())

        def on_ping(self, sender, message):
            clock[0] += 1

    result = AgentSolver(Slow).solve(chain(3), timeout=1, compile=False)
    assert result.detail == f"passed the timeout of 1 s{ending}"


def test_the_exchange_of_sides_is_set_up(clock):
    class Whole(Agent):
        knows = Knows.WHOLE_CONSTRAINTS

    watched = {"observer": lambda _: clock.insert(0, 2.0), "compile": False}
    result = AgentSolver(Whole).solve(chain(3), timeout=1, **watched)
    assert (result.status, result.detail) == IN_SET_UP


def test_separators_that_a_handler_asks_for_stop_at_the_timeout(clock, monkeypatch):
    problem, solver = chain(600), AgentSolver(ReadsLate)
    assert solver.solve(problem, compile=False).width == 2
    after_each(monkeypatch, depth_first.Walk, "_merged", lambda: clock.insert(0, 2.0))
    result = solver.solve(problem, timeout=1, compile=False)
    assert (result.status, result.detail, result.messages) == (*IN_SET_UP, 1)
    assert result.induced_width == 1


def test_the_alarm_does_not_blame_a_handler_for_the_separators(monkeypatch):
    monkeypatch.setattr(worker, "alarm_after", lambda timeout: 0.3)
    after_each(monkeypatch, depth_first.Walk, "_merged", lambda: time.sleep(100))
    with compilation(False):
        result = worker.solve_within(AgentSolver(ReadsLate), chain(3), Limits(1))
    assert (result.status, result.detail) == IN_SET_UP
    assert not has_failed(result.status, result.detail)


def test_a_handler_that_hangs_after_it_has_read_its_separator_is_blamed(monkeypatch):
    class Hangs(ReadsLate):
        def on_ping(self, sender, message):
            while self.tree.separator:
                time.sleep(0.01)

    monkeypatch.setattr(worker, "alarm_after", lambda timeout: 0.3)
    with compilation(False):
        result = worker.solve_within(AgentSolver(Hangs), chain(3), Limits(1))
    assert result.detail == "a handler was still running after 1 s"


def test_a_local_search_makes_no_separator_and_no_garbage_is_collected_in_it(monkeypatch):
    made = after_each(monkeypatch, depth_first.Walk, "_merged", tuple)
    problem, usual, passes = chain(600), gc.get_threshold(), []

    def note():
        passes.append(sum(each["collections"] for each in gc.get_stats()))

    class Noted(Solver):
        def make_agent(self):
            note()
            return search.make_agent()

    search = make_solver("dsa", rounds=1)
    gc.collect()
    result = Noted().solve(problem, compile=False)
    assert (result.status, result.induced_width, made) == ("approximate", 1, [])
    assert (len(set(passes)), gc.get_threshold()) == (1, usual)


def test_a_large_run_leaves_no_tree_behind():
    trees = []

    class Noted(SABB):
        def pseudo_tree(self, problem):
            trees.append(weakref.ref(tree := super().pseudo_tree(problem)))
            return tree

    assert Noted().solve(chain(600), max_messages=1, compile=False).status == "message_limit"
    assert trees[0]() is None


def test_an_observed_run_of_many_agents_does_not_check_them_all_for_each_message(monkeypatch):
    checks, seen = after_each(monkeypatch, CompiledNetwork, "find_mistake", tuple), []
    SABB().solve(chain(1001), max_messages=50, observer=seen.append)
    assert (len(seen), checks) == (50, [])


def costs_among(agents):
    """Agent 0's, whose neighbours are agent 1 and the last."""
    sides = {1: np.array([[1.0, 2], [3, 4]]), agents - 1: np.array([[10.0, 20], [30, 40]])}
    return OwnCosts(0, agents, np.array([100.0, 200]), sides)


@pytest.mark.parametrize("agents", [5, 100_000])
def test_a_total_over_a_dict_takes_no_memory_for_other_agents(agents):
    costs, last = costs_among(agents), agents - 1
    tracemalloc.start()
    totals = [costs.total({last: 1, 2: 0, 1: np.int64(0)}, value) for value in (0, 1)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (totals, costs.nclo(), peak < 20_000) == ([121, 243], 4, True)
    assert (costs.least_total({last: 0}), costs.nclo()) == (110, 6)
    assert (costs.total(Assignment(), 1), costs.total({}, 0), costs.nclo()) == (200, 100, 6)
    for wrong, error in [({last: 2}, IndexError), ({2: -1}, ValueError), ({"a": 0}, TypeError)]:
        with pytest.raises(error):
            costs.total(wrong, 0)


@pytest.mark.parametrize(("timeout", "seconds"), [(None, 47.0), (math.inf, 47.0), (3, 9.5)])
def test_a_twin_is_given_time_to_start_a_large_problem(monkeypatch, timeout, seconds):
    allowed = []

    def lose(work, patience, *_):
        allowed.append(patience)
        raise comparison.Lost("was not started")

    monkeypatch.setattr(comparison, "SIZE_A_SECOND", 1)
    monkeypatch.setattr(comparison, "CUT_SHARE", 0.5)
    monkeypatch.setattr(comparison, "call_in_child", lose)
    with twinning(True):
        SABB().solve(chain(10), timeout=timeout)  # It has 18 sides.
    assert set(allowed) == {seconds}


def test_the_twin_of_a_large_problem_is_not_cut_as_soon_as_it_has_started(monkeypatch):
    played, call = [], comparison.call_in_child

    def noted(*arguments):
        played.append(call(*arguments))
        return played[-1]

    monkeypatch.setattr(comparison, "SIZE_A_SECOND", 1)
    monkeypatch.setattr(comparison, "CUT_SECONDS", 0.01)
    monkeypatch.setattr(comparison, "call_in_child", noted)
    with twinning(True):
        result = make_solver("dsa", rounds=300).solve(chain(50))
    assert [each.counts["messages"] for each in played] == [str(result.messages)] * 2
