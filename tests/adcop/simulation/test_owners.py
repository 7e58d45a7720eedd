"""What is counted where one owner has several variables."""

import json
import pickle
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pytest
from helpers import ROOT, mixed_problems, transits, untimed
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import Agent, Problem, Result, Status, Vector
from adcop.packet import packet_kind
from adcop.twins.policy import twinning
from experiments.execution.store import _decoded
from experiments.solving import readable
from generators import random_adcop
from solvers.plugins.registry import AgentSolver, make_solver

PLAIN = random_adcop(6, 4, 0.7)
OWNED = Problem(PLAIN.sizes, PLAIN.sides, owners={"Ann": [0, 1, 4], "Bob": [2, 5]})
OWNER = "AABCAB"
NOTE = packet_kind("NOTE")


def observed(solver, problem, owner, **options):
    seen = []
    result = solver.solve(problem, observer=seen.append, compile=False, **options)
    if len(seen) < result.messages and "latency" not in options:
        # An observer misses what a phase sent before a limit cut it short. An uncut run has that.
        solver.solve(problem, observer=(seen := []).append, compile=False)
        del seen[result.messages :]
    assert result.messages == len(seen)
    return sum(owner[each.sender] != owner[each.recipient] for each in seen)


@pytest.mark.parametrize("name", ["sabb", "dsa", "dpop"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"delays": 1},
        {"latency": 20, "latency_model": "exponential"},
        {"max_messages": 301},
        {"max_messages": 200, "latency": 5},
        {"max_nclo": 200},
    ],
    ids=str,
)
def test_the_count_is_an_observers(name, options):
    solver = make_solver(name, rounds=30) if name == "dsa" else make_solver(name)
    between = observed(solver, OWNED, OWNER, **options)
    with twinning(False):
        fast, slow = (solver.solve(OWNED, compile=flag, **options) for flag in (True, False))
    assert (fast.compiled, fast.messages_between_owners) == (True, between)
    assert untimed(fast) == untimed(slow)
    plain = solver.solve(PLAIN, compile=False, **options)
    assert 0 < between < plain.messages_between_owners == plain.messages == slow.messages


@pytest.mark.parametrize("compiled", [True, False])
def test_lost_messages_count(compiled):
    solver = make_solver("dsa", rounds=30)
    with twinning(False):
        result = solver.solve(OWNED, compile=compiled, loss=0.3)
    assert result.messages_between_owners == observed(solver, OWNED, OWNER, loss=0.3)


@settings(max_examples=25)
@given(mixed_problems(max_agents=4), st.sampled_from(["sabb", "pt_isabb_k2", "dpop"]), transits())
def test_owners_only_take_away(problem, name, transit):
    solver, options = make_solver(name), transit.options
    unary = dict(enumerate(problem.unary))
    result, plain, single = (
        solver.solve(
            Problem(problem.sizes, problem.private_sides, unary, **known), compile=False, **options
        )
        for owners in (problem.owners, {}, {"Ann": problem.names})
        for known in [{"constraints": problem.constraints, "owners": owners}]
    )
    assert result.messages_between_owners == observed(solver, problem, problem.owner_of, **options)
    assert result.revealed_entries <= plain.revealed_entries <= problem.entry_count
    assert (result.messages, result.nclo) == (plain.messages, plain.nclo)
    assert (single.messages_between_owners, single.privacy_loss) == (0, 0)


class Circling(Agent):
    """A packet goes round the agents in order, for 300 hops."""

    complete = False

    def start(self):
        self.finish(float("inf"), {self.id: 0})
        if self.id == 0:
            self.post(1, NOTE).value = 1

    def receive(self, packet):
        if packet.value < 300:
            self.post((self.id + 1) % self.agent_count, NOTE).value = packet.value + 1


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("options", [{}, {"latency": 3}])
def test_packets_count(compiled, options):
    with twinning(False):
        result = AgentSolver(Circling).solve(OWNED, compile=compiled, **options)
    # Of each six hops, only that from agent 0 to agent 1 is within one owner.
    assert (result.messages, result.messages_between_owners) == (300, 250)


class Told(NamedTuple):
    content: Any


WAYS = {"entry": 1, "listed": 2, "table": 4, "disclose": 1, "hand_over": 1, "least": 2}


class Teller(Agent):
    """Agent 0 tells one agent something of its side with another."""

    complete = False

    def __init__(self, way, about, to):
        self.way, self.about, self.to = way, about, to

    def start(self):
        self.finish(float("inf"), {self.id: 0})
        if self.id != 0:
            return
        if self.way == "entry":
            self.send(self.to, Told(self.costs.entry(self.about, 0, 1) + 3))
        elif self.way == "listed":
            self.send(self.to, Told([self.costs.entry(self.about, at, 1) for at in range(2)]))
        elif self.way == "table":
            self.send(self.to, Told(self.costs.table(self.about)))
        elif self.way == "disclose":
            self.send(self.to, Told(self.costs.disclose(self.about, 0, 1)))
        elif self.way == "hand_over":
            self.send(self.to, Told(self.costs.hand_over(self.about, 0, 1)))
        elif self.way == "least":
            self.send(self.to, Told(self.costs.least_for_theirs(self.about, Vector([0, 0]), 1)))
        else:
            self.send(self.to, Told(self.costs.entry(self.about, 0, 1)))
            self.costs.disclose(self.about, 0, 1)

    def on_told(self, sender, told):
        pass


def revealed(compiled, **parameters):
    """Agents 0 and 1 have one owner."""
    sides = {(0, other): np.arange(1, 5).reshape(2, 2) for other in (1, 2)}
    problem = Problem([2, 2, 2], sides, owners={"Ann": [0, 1]})
    with twinning(False):
        result = AgentSolver(Teller, parameters).solve(problem, compile=compiled)
    assert (result.compiled, result.messages) == (compiled, 1)
    assert result.privacy_loss == result.revealed_entries / 16
    return result.revealed_entries


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("way", WAYS)
def test_an_owner_reveals_nothing_to_itself(way, compiled):
    for about in (1, 2):
        for to in (1, 2):
            hearer = to if way in ("entry", "listed", "table") else about
            count = WAYS[way] if hearer == 2 else 0
            assert revealed(compiled, way=way, about=about, to=to) == count


@pytest.mark.parametrize("compiled", [True, False])
def test_an_entry_that_is_revealed_in_both_ways_counts_once(compiled):
    cases = [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert [revealed(compiled, way="both", about=a, to=b) for a, b in cases] == [0, 1, 1, 1]


@pytest.mark.parametrize("compiled", [True, False])
def test_sending_another_agents_entry_is_still_an_error(compiled):
    solver = make_solver(str(ROOT / "tests" / "cases" / "rows_shared_entries.py"))
    with twinning(False):
        result = solver.solve(OWNED, compile=compiled)
    assert "an entry that another agent read" in result.detail


def test_a_result_that_was_stored_without_the_count_has_all_its_messages():
    result = Result("sabb", Status.OPTIMAL, messages=9, messages_between_owners=0)
    fields = asdict(result)
    assert _decoded(json.dumps({"result": fields, "limits": {}})).result == result
    del fields["messages_between_owners"], vars(result)["messages_between_owners"]
    stored = _decoded(json.dumps({"result": fields, "limits": {}})).result
    assert stored.messages_between_owners == 9
    assert pickle.loads(pickle.dumps(result)) == stored


def test_solve_prints_the_count_only_where_it_differs():
    same, other = (
        readable("f", Result("sabb", Status.OPTIMAL, messages=9, messages_between_owners=count))
        for count in (9, 4)
    )
    assert ("owners" in same, "  across owners 4 messages\n" in other) == (False, True)
