"""PT-FB against its Java counterpart and brute force, and what it and AsymPT-FB offer."""

import json
import random

import pytest
from helpers import REFERENCE, assert_same_run, enumerated_optimum, mixed_problems, transits
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Problem
from adcop.formats import read_problem
from generators import random_adcop
from solvers import DPOP, PTFB, AsymPTFB

EXPECTED = json.loads((REFERENCE / "rivals.json").read_text())
PALETTES = [range(100), range(3), [*range(9), INFINITY], [0, 1, 2, INFINITY], [0, 1, 10**13]]


def summed(problem):
    tables = {(a, b): problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges}
    return Problem(problem.sizes, constraints=tables)


def bushy(seed, agents=14):
    """A random tree with some edges to ancestors, so that dividers lie below dividers."""
    draw = random.Random(seed)
    palette, above, tables = draw.choice(PALETTES), [[]], {}
    for agent in range(1, agents):
        parent = draw.randrange(draw.choice([min(agent, 3), agent]))
        for other in [parent, *(other for other in above[parent] if draw.random() < 0.4)]:
            tables[other, agent] = [draw.choices(palette, k=3) for _ in range(3)]
        above.append([*above[parent], parent])
    unary = {agent: draw.choices(palette, k=3) for agent in range(0, agents, 3)}
    return Problem([3] * agents, unary=unary, constraints=tables)


def assert_optimal(result, optimum):
    status = "infeasible" if optimum is None else "optimal"
    assert (result.status, result.cost) == (status, optimum), result.detail


@pytest.mark.parametrize("file", EXPECTED)
def test_the_counts_are_those_of_the_java_agent(file):
    expected = EXPECTED[file]["pt_fb"]
    result = PTFB().solve(summed(read_problem(REFERENCE / file)))
    assert (result.cost, result.nclo_paper) == (expected["cost"], expected["nclo_paper"])
    assert 0.98 <= result.messages / expected["messages"] <= 1
    # The Java agent's stand-ins for infinity cause a few more of these two.
    for kind in (result.messages_by_kind.keys() | expected["sent"].keys()) - {"UB", "REDUCE_UB"}:
        assert result.messages_by_kind[kind] == expected["sent"][kind], kind


@given(mixed_problems(), transits(), st.sampled_from(["paper", "least_height"]))
def test_it_equals_brute_force(problem, transit, tree):
    result = PTFB(tree=tree).solve(problem, compile=False, **transit.options)
    assert_optimal(result, enumerated_optimum(problem))


@settings(max_examples=60)
@given(st.integers(0, 10**6), transits())
def test_it_equals_dpop_on_trees_with_many_dividers(seed, transit):
    problem = bushy(seed)
    result = PTFB().solve(problem, compile=False, **transit.options)
    assert_optimal(result, DPOP().solve(problem, compile=False).cost)


def test_private_sides_are_sent_and_then_searched_as_their_sum():
    private = random_adcop(8, 3, 0.4)
    first, second = (PTFB().solve(each, compile=False) for each in (private, summed(private)))
    assert first.messages_by_kind == second.messages_by_kind | {"PRIVATE_SIDE": len(private.edges)}
    assert (first.cost, first.privacy_loss, second.privacy_loss) == (second.cost, 0.5, 0)


@pytest.mark.parametrize("solver", [PTFB(), AsymPTFB(), AsymPTFB(ordered=True)], ids=repr)
@pytest.mark.parametrize("density", [0.3, 1])
def test_a_run_that_is_cut_keeps_its_best_solution(solver, density):
    problem = random_adcop(7, 3, density)
    whole, costs = solver.solve(problem, compile=False), []
    for tenths in range(1, 10):
        cut = solver.solve(problem, compile=False, max_messages=whole.messages * tenths // 10)
        assert (cut.finished, cut.cost) == (False, None)
        if costs or cut.best_cost is not None:
            assert problem.cost(problem.positions(cut.assignment)) == cut.best_cost
            costs.append(cut.best_cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] >= enumerated_optimum(problem)


@pytest.mark.slow
@settings(max_examples=40)
@given(mixed_problems() | st.integers(0, 999).map(bushy), transits())
def test_compiled_runs_are_the_same(problem, transit):
    assert assert_same_run(PTFB(), problem, **transit.options).finished
