"""The specialised members cost nothing until they are used, and follow changes to the costs."""

import tracemalloc

import numpy as np
import pytest
from helpers import write

from adcop import INFINITY, Assignment, Problem
from adcop.counting.own_costs import OwnCosts
from solvers.plugins.registry import make_solver

FORBIDDEN = 2**53
# With 900, the neighbours lie so far apart that they are found by their rank.
each_spacing = pytest.mark.parametrize("far", [2, 900])


def small_costs(far):
    sides = {1: np.array([[10.0, 20], [30, INFINITY]]), far: np.array([[1.0, 2, 3], [4, 5, 6]])}
    return OwnCosts(0, 1000, np.array([100.0, 200]), sides)


def bytes_kept_by(action):
    tracemalloc.start()
    try:
        kept = action()  # noqa: F841 (alive until it has been measured)
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_caches_are_allocated_on_first_use_alone():
    size, degree = 5000, 20
    entries = size * degree
    unary, sides = np.zeros(size), {other: np.ones((size, 1)) for other in range(1, degree + 1)}

    def changed():
        costs = OwnCosts(0, degree + 1, unary, sides)
        costs.fold(1, 0, 0, 5)
        costs.hand_over(2, 0, 0)
        costs.shift_to_unary(3)
        return costs

    # An entry takes 8 bytes, and 1 for whether it is revealed. The smaller cache would add 4.
    assert 9 * entries < bytes_kept_by(changed) < 11 * entries
    costs, context = changed(), Assignment({1: 0})
    for call, least in [
        (lambda: costs.kept_total(context, 0, 9), 4 * entries),
        (lambda: costs.given_total(context, 0), 8 * entries),
    ]:
        assert bytes_kept_by(call) >= least
        assert bytes_kept_by(call) < entries


@each_spacing
@pytest.mark.parametrize("is_read_before", [False, True])
def test_a_given_total_ignores_every_change(far, is_read_before):
    costs = small_costs(far)
    if is_read_before:
        assert costs.given_total({1: 0, far: 2}, 0) == 113
    costs.fold(1, 0, 0, 7)
    costs.hand_over(far, 0, 2)
    costs.shift_to_unary(1)
    assert costs.total({1: 0, far: 2}, 0) == 117
    for _ in range(2):
        assert costs.given_total({1: 0, far: 2}, 0) == 113
        assert costs.given_total({1: 1}, 1) == 200 + FORBIDDEN
        costs.soften()


@each_spacing
def test_a_kept_total_follows_every_change_and_pays_once(far):
    costs, context = small_costs(far), Assignment({1: 1, far: 2})

    def totals():
        before = costs.nclo()
        return [costs.kept_total(context, v, INFINITY) for v in (0, 1)], costs.nclo() - before

    assert totals() == ([123, INFINITY], 3)  # Reading stops at the forbidden entry.
    costs.fold(1, 0, 1, 7)
    costs.hand_over(far, 0, 2)
    assert totals() == ([127, INFINITY], 0)
    costs.soften()
    assert totals() == ([127, 206 + FORBIDDEN], 1)
    with pytest.raises(IndexError, match=f"agent {far} has no value 3"):
        costs.kept_total(Assignment({far: 3}), 0, INFINITY)


TYPED = """
from adcop import Agent, Assignment
from adcop.vector import Vector

class Typed(Agent):
    complete = False

    def start(self):
        if self.id == 0:
            self.own = self.costs
            self.own.shift_to_unary(1)
            self.gauge("kept", self.own.kept_total(Assignment({1: 1}), 1, 99))
            self.gauge("given", self.own.given_total({1: 0}, 1))
            self.least = self.own.least_for_theirs(1, Vector([0, 0]), 1.0)
            self.gauge("damped", self.least.damped(Vector([1, 8]), 0.5)[1])
            self.gauge("groups", len(self.match([[self.own.table(1)]], 0)))
            self.finish(1, {0: 0})
        else:
            self.finish(0, {1: 0})
"""
HEADER = """
from adcop.agent cimport Agent
from adcop.own_costs cimport OwnCosts
from adcop.vector cimport Vector

cdef class Typed(Agent):
    cdef OwnCosts own
    cdef Vector least
"""


@pytest.mark.slow
def test_a_plug_in_with_a_pxd_reaches_them_by_the_released_names(tmp_path):
    write(tmp_path / "typed.pxd", HEADER)
    solver = make_solver(str(write(tmp_path / "typed.py", TYPED)))
    result = solver.solve(Problem([2, 2], {(0, 1): [[1, 2], [3, 7]]}))
    assert result.compiled, result.detail
    assert (result.kept, result.given, result.damped, result.groups) == (7, 3, 4, 1)
