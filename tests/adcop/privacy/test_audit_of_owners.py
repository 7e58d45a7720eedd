"""The audit on problems with public constraints, or owners."""

from typing import NamedTuple

import numpy as np
import pytest
from helpers import mixed_problems, transits
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, Problem
from adcop.privacy.audit import exposed_entries, require_auditable, without_ties
from solvers.plugins.registry import AgentSolver, make_solver

TABLE = np.array([[5, 1], [2, 7]])


class Told(NamedTuple):
    entries: list[float]
    route: tuple[int, ...]


class Relay(Agent):
    """Agent 0's entries with agent 1 go along a route. With `adds`, agent 1 adds its own."""

    def __init__(self, route, adds=False):
        self.route, self.adds = route, adds

    def start(self):
        if self.id == 0:
            self.on_told(0, Told([self.costs.entry(1, *at) for at in np.ndindex(2, 2)], self.route))
            self.finish(INFINITY)

    def on_told(self, sender, told):
        entries = told.entries
        if self.id == 1 and self.adds:
            own = [self.costs.entry(0, *at) for at in np.ndindex(2, 2)]
            entries = [first + second for first, second in zip(entries, own, strict=True)]
        if told.route:
            self.send(told.route[0], Told(entries, told.route[1:]))


@pytest.mark.parametrize(
    ("owners", "route", "adds", "exposed"),
    [
        ({}, (1,), False, 4),
        ({}, (1, 2), True, 8),
        ({"Ann": [0, 1]}, (1,), False, 0),
        ({"Ann": [0, 1]}, (2,), False, 4),
        ({"Ann": [0, 1]}, (1, 0, 1, 2), False, 4),
        ({"Ann": [0, 1]}, (1, 2), True, 4),  # Four sums of two entries each.
        ({"Ann": [0, 2]}, (2,), False, 0),
    ],
)
def test_only_what_leaves_an_owner_is_exposed(owners, route, adds, exposed):
    problem = Problem([2, 2, 2], {(0, 1): TABLE, (1, 0): TABLE}, owners=owners)
    solver = AgentSolver(Relay, {"route": route, "adds": adds})
    assert [exposed_entries(solver, problem, alone=flag) for flag in (True, False)] == [exposed] * 2


def test_exposure_is_a_share_of_the_private_entries():
    public = {(0, 1): TABLE, (1, 2): TABLE}
    solver = AgentSolver(Relay, {"route": (1,)})
    mixed = Problem([2, 2, 2], {(0, 1): TABLE}, constraints=public)
    elsewhere = Problem([2, 2, 2], {(0, 2): TABLE}, constraints=public)
    symmetric = Problem([2, 2, 2], constraints=public)
    require_auditable(solver, symmetric)
    results = [solver.solve(p, compile=False, audit=True) for p in (mixed, elsewhere, symmetric)]
    assert [(r.exposed_entries, r.privacy_exposure) for r in results] == [(4, 0.5), (0, 0), (0, 0)]


def test_sides_that_the_simulator_sends_are_exposed_but_within_an_owner():
    sides = {(0, 1): TABLE, (1, 2): TABLE}
    problem = Problem([2, 2, 2], sides, constraints={(0, 2): TABLE}, owners={"Ann": [0, 1]})
    result = make_solver("dsa", rounds=2, shared=True).solve(problem, compile=False, audit=True)
    assert (result.revealed_entries, result.exposed_entries) == (8, 8)


def is_small(problem):
    tables = [*problem.unary, *problem.private_sides.values(), *problem.constraints.values()]
    return all((table[table < INFINITY] < 1000).all() for table in tables)


@settings(max_examples=25)
@given(mixed_problems(max_agents=4))
def test_noise_keeps_who_knows_what(problem):
    assume(is_small(problem))
    noisy, _ = without_ties(problem)
    assert noisy.owner_of == problem.owner_of
    assert noisy.private_sides.keys() == problem.private_sides.keys()
    assert noisy.constraints.keys() == problem.constraints.keys()
    for table in noisy.constraints.values():
        assert len(set(table[table < INFINITY])) == np.isfinite(table).sum()


@settings(max_examples=25)
@given(mixed_problems(max_agents=4), st.sampled_from(["sabb", "pt_isabb_k2", "dpop"]), transits())
def test_one_owner_alone_gives_the_rank_of_whole_runs(problem, name, transit):
    assume(is_small(problem))
    alone, whole = (
        exposed_entries(make_solver(name), problem, transit, alone=flag) for flag in (True, False)
    )
    assert alone == whole <= problem.entry_count
