"""Counts worked out by hand. docs/concepts/counting.md walks through the triangle."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from adcop import INFINITY, Agent, Assignment, Problem, packet_kind
from generators import random_adcop
from solvers import ATWB, PTISABB, SABB
from solvers.plugins.registry import AgentSolver

TRIANGLE = Problem([2] * 3, {(a, b): np.ones((2, 2)) for a in range(3) for b in range(3) if a != b})
PAIR = Problem([2, 2], {(0, 1): [[1, 2], [3, 4]], (1, 0): [[0, 5], [6, 0]]})
NOTE = packet_kind("NOTE")


@pytest.mark.parametrize(
    ("solver", "nclo", "entries"),
    [
        (PTISABB(), 2 * 8 + 2 * 8 + 2 * 4 + 2 * 4, 8 + 4),
        (PTISABB(2), 1 * 4 + 2 * 4 + 2 * 4 + 2 * 4 + 2 * 4, 4 + 4),
        (PTISABB(elimination="local"), 2 * 8 + 2 * 4, 4 + 2),
    ],
)
def test_inference_on_the_triangle(solver, nclo, entries):
    result = solver.solve(TRIANGLE)
    assert (result.nclo_inference, result.util_entries) == (nclo, entries)
    assert result.nclo == nclo + result.nclo_search


@pytest.mark.parametrize(
    ("solver", "minimised"),
    [
        (PTISABB(), 8 + 4),
        (PTISABB(2), 4 + 4 + 4),
        (PTISABB(elimination="local"), 8 + 4),
        (SABB(), 0),
    ],
)
@pytest.mark.parametrize("compiled", [True, False])
def test_the_authors_rule_charges_for_minimising_alone(solver, minimised, compiled):
    result = solver.solve(TRIANGLE, compile=compiled)
    assert result.nclo_paper == minimised + result.nclo_search


def test_the_authors_rule_on_a_complete_graph():
    result = PTISABB().solve(random_adcop(5, 3, 1))
    assert result.nclo_paper - result.nclo_search == 3**2 + 3**3 + 3**4 + 3**5


@pytest.mark.parametrize("compiled", [True, False])
def test_each_counter_has_its_own_longest_path(compiled):
    result = AgentSolver(TwoPaths).solve(PAIR, compile=compiled)
    assert (result.compiled, result.nclo, result.nclo_paper) == (compiled, 12 + 1, 5 + 1)


def test_traffic_on_the_triangle():
    result = PTISABB().solve(TRIANGLE)
    kinds = {"UTIL": 2, "CPA": 6, "COST_REQ": 20, "COST": 20, "BACKTRACK": 6, "TERMINATE": 2}
    assert result.messages_by_kind == kinds
    util, cpa, costs, backtrack = (8 + 3) + (4 + 2), 2 * 3 + 4 * 5, 40 * 2, 3 + 5 + 4 * 1
    assert result.traffic_bytes == 4 * (util + cpa + costs + backtrack) == 540


def test_traffic_of_the_chain_solvers():
    single = Problem([1, 1], {(0, 1): [[1]], (1, 0): [[2]]})
    # CPA of one value, then CPA_BACK, NEW_SOLUTION and CPA of two; each has a cost too.
    assert SABB().solve(single).traffic_bytes == 4 * (3 + 5 + 5 + 5)
    # BOUND_REQ, BOUND, CPA, BOUND_REQ, BOUND, NEW_SOLUTION.
    assert ATWB().solve(single).traffic_bytes == 4 * (2 + 1 + 3 + 4 + 1 + 5)


def test_unary_costs_are_free():
    with_unary = Problem([2] * 3, TRIANGLE.sides, dict.fromkeys(range(3), (0, 0)) | {2: (7, 7)})
    plain, result = PTISABB().solve(TRIANGLE), PTISABB().solve(with_unary)
    assert (result.cost, result.nclo) == (plain.cost + 7, plain.nclo)


def test_zeros_in_a_util_reveal_the_childs_entries():
    assert PTISABB().solve(PAIR, max_messages=1).revealed_entries == 2
    assert PTISABB(elimination="local").solve(PAIR, max_messages=1).revealed_entries == 0


class Note(NamedTuple):
    content: object


class TwoPaths(Agent):
    """Agent 0 only adds tables, for 12 NCLOs or none. Agent 1 reads 5 entries, then one more."""

    def start(self):
        if self.id == 0:
            self.join([self.costs.table(1)] * 3)
            self.send(1, Note(None))
        for _ in range(5 * self.id):
            self.costs.entry(0, 0, 0)

    def on_note(self, sender, note):
        self.costs.entry(0, 0, 0)
        self.finish(INFINITY)


def run(first, problem=PAIR, **methods):
    """Agent 0 does `first`, and gives up. Agent 1 keeps what it is sent."""
    received = []

    def start(self):
        if self.id == 0:
            first(self)
            self.finish(INFINITY)

    methods.setdefault("on_note", lambda self, sender, note: received.append(note.content))
    solver = AgentSolver(type("Probe", (Agent,), {"start": start, **methods}))
    return solver.solve(problem, compile=False), received


@dataclass
class Box:
    cost: float
    items: list


@pytest.mark.parametrize(
    ("content", "numbers"),
    [
        (None, 0),
        (math.inf, 1),
        (np.int64(3), 1),
        ({0: 1, 1: 0}, 4),
        (Assignment({0: 1, 1: 0}), 4),
        ([(1, 2), {3}], 3),
        (Box(1, [2, 3]), 3),
        (np.zeros((2, 3)), 8),
        ("seven b", 2),
    ],
)
def test_traffic_of_ordinary_messages(content, numbers):
    result, _ = run(lambda agent: agent.send(1, Note(content)))
    assert (result.messages_by_kind, result.traffic_bytes) == ({"NOTE": 1}, 4 * numbers)


@pytest.mark.parametrize(
    ("compute", "nclo", "revealed"),
    [
        (lambda costs: costs.entry(1, 0, 1), 1, 1),
        (lambda costs: 10 + costs.entry(1, 0, 1) - 2, 1, 1),
        (lambda costs: np.float64(3) + costs.entry(1, 0, 1), 1, 1),
        (lambda costs: 2 * costs.entry(1, 0, 1), 1, 1),
        (lambda costs: [costs.entry(1, value, 0) for value in (0, 1)], 2, 2),
        (lambda costs: sum(costs.entry(1, value, 0) for value in (0, 1)), 2, 0),
        (lambda costs: min(costs.entry(1, value, 0) for value in (0, 1)), 2, 1),
        (lambda costs: costs.entry(1, 0, 1) > 0, 1, 0),
        (lambda costs: costs.disclose(1, 0, 1), 1, 1),
        (lambda costs: costs.total(Assignment({1: 0}), 1), 1, 0),
        (lambda costs: costs.least_total(Assignment({1: 0})), 2, 0),
        (lambda costs: costs.table(1), 0, 4),
    ],
)
def test_the_simulator_sees_what_is_read_and_revealed(compute, nclo, revealed):
    result, _ = run(lambda agent: agent.send(1, Note(compute(agent.costs))))
    assert (result.status, result.nclo, result.revealed_entries) == ("infeasible", nclo, revealed)


def test_a_folded_cost_is_paid_for_and_read_back():
    def first(agent):
        context = Assignment({1: 1})
        before = agent.costs.total(context, 0)
        agent.costs.fold(1, 0, 1, 40)
        agent.send(1, Note((before, agent.costs.total(context, 0))))

    result, received = run(first)
    assert (received, result.nclo, PAIR.sides[0, 1][0, 1]) == ([(2, 42)], 3, 2)


def test_changing_a_sent_message_cannot_reach_the_receiver():
    def first(agent):
        content = {"box": Box(1, [2]), "array": np.zeros(1)}
        agent.send(1, Note(content))
        content["box"].items.append(3)
        content["array"][0] = 9
        content.clear()

    _, [content] = run(first)
    assert (content["box"], content["array"][0]) == (Box(1, [2]), 0)


def test_packets_that_a_handler_keeps_are_never_reused():
    kept = []

    def first(agent):
        agent.post(1, NOTE).value = 0

    def receive(self, packet):
        kept.append(packet)
        if packet.value < 200:
            self.post(packet.sender, NOTE).value = packet.value + 1

    run(first, receive=receive)
    assert [packet.value for packet in kept] == list(range(201))


def test_the_queue_grows_and_keeps_its_order():
    _, received = run(lambda agent: [agent.send(1, Note(number)) for number in range(1000)])
    assert received == list(range(1000))


def keep_posted_packet(agent):
    agent.kept = agent.post(1, NOTE)


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (lambda agent: agent.send(0, Note(1)), "cannot send to agent 0"),
        (lambda agent: agent.send(-1, Note(1)), "cannot send to agent -1"),
        (lambda agent: agent.send(1, "text"), "named tuple or a dataclass"),
        (lambda agent: agent.send(1, Note(agent.costs)), "cannot carry"),
        (lambda agent: agent.send(1, Note(agent)), "cannot carry"),
        (lambda agent: agent.send(1, Box(1, [])), "on_box"),
        (lambda agent: agent.post(1, 4000), "packet_kind"),
        (lambda agent: agent.post(1, NOTE) and None, "no receive method"),
        (keep_posted_packet, "kept a packet"),
        (lambda agent: agent.costs.entry(1, 2, 0), "no value 2"),
        (lambda agent: agent.costs.entry(1, 0, -1), "no value -1"),
        (lambda agent: int(agent.costs.entry(1, 0, 0)), "privacy count"),
        (lambda agent: agent.costs.entry(7, 0, 0), "agent 7"),
        (lambda agent: agent.costs.total(Assignment({1: 5}), 0), "no value 5"),
        (lambda agent: agent.costs.total(None, 0), "Assignment"),
        (lambda agent: Assignment().merged(None), "Assignment"),
        (lambda agent: agent.costs.table(1).lookup(Assignment({0: 0, 1: 0})), "join it first"),
        (lambda agent: agent.finish(0, {0: 0, 1: 0}), "finish twice"),
    ],
)
def test_misuse_is_an_error_that_names_its_cause(first, cause):
    result, _ = run(first)
    assert result.status == "error"
    assert cause in result.detail


def test_a_dict_serves_as_an_assignment():
    def first(agent):
        table = agent.join([agent.costs.table(1)])
        agent.send(1, Note((agent.costs.total({1: 1}, 1), table.lookup({0: 1, 1: 0}))))

    assert run(first)[1] == [(4, 3)]


def test_no_public_attribute_leads_to_other_agents_costs():
    found = []

    def explore(item, depth):
        found.append(type(item).__name__)
        for name in dir(item) if depth else ():
            if not name.startswith("_") and not callable(value := getattr(item, name)):
                explore(value, depth - 1)

    run(lambda agent: explore(agent, 3))
    assert found.count("OwnCosts") == 1
    assert not {"Problem", "Network", "Ring", "ndarray"} & set(found)


@pytest.mark.parametrize("agent", [3, 23, 24, 500])
def test_assignments_on_both_sides_of_the_inline_size(agent):
    base = Assignment({0: 1}).extended(agent, 7)
    assert base.extended(1, 0).extended(agent, 2) == {0: 1, 1: 0, agent: 2}
    assert (base, len(base), hash(base)) == ({0: 1, agent: 7}, 2, hash(Assignment(dict(base))))
    assert Assignment({2: 2}).merged(base) == {0: 1, 2: 2, agent: 7}
