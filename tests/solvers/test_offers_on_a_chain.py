"""SABB and both forms of ATWB keep their best solution so far when a limit stops them."""

import pytest
from helpers import enumerated_optimum, mixed_problems, transits
from hypothesis import given, settings

from generators import random_adcop
from solvers.plugins.registry import make_solver

NAMES = ["sabb", "atwb", "atwb_async"]


@pytest.mark.parametrize("name", NAMES)
def test_a_later_stop_keeps_a_solution_that_is_no_worse(name):
    solver, problem = make_solver(name), random_adcop(5, 3, 0.8)
    whole = solver.solve(problem, compile=False)
    costs = []
    for messages in range(1, whole.messages, whole.messages // 12):
        cut = solver.solve(problem, compile=False, max_messages=messages)
        assert (cut.finished, cut.cost) == (False, None)
        if costs or cut.best_cost is not None:
            assert problem.cost(problem.positions(cut.assignment)) == cut.best_cost
            costs.append(cut.best_cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] >= enumerated_optimum(problem)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=15)
@given(mixed_problems(max_agents=4), transits())
def test_a_stop_at_the_last_message_keeps_the_optimum(name, problem, transit):
    solver = make_solver(name)
    whole = solver.solve(problem, compile=False, **transit.options)
    most = max(whole.messages - 1, 1)
    cut = solver.solve(problem, compile=False, max_messages=most, **transit.options)
    assert (cut.cost if cut.finished else cut.best_cost) == whole.cost
