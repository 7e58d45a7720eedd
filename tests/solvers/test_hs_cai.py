"""HS-CAI: its counts, its bounds with and without a context, and its answers."""

import json
import math
from itertools import product

import pytest
from helpers import REFERENCE, assert_same_run, enumerated_optimum, mixed_problems, transits
from hypothesis import given
from hypothesis import strategies as st

from adcop import INFINITY, InputError, Problem, Status
from adcop.formats import read_problem
from adcop.model.tree_heuristics import TREES
from generators import random_adcop
from solvers import DPOP, HSCAI
from solvers.plugins.registry import make_solver

RIVALS = json.loads((REFERENCE / "rivals.json").read_text())
KS = st.sampled_from([1, 2, 3, math.inf])
RHOS = st.sampled_from([0, 0.1, 0.25])


def summed(problem):
    tables = {(a, b): problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges}
    return Problem(problem.sizes, {}, constraints=tables)


def cost_of(problem, values, agents):
    """The costs that involve any of these agents."""
    pairs = [pair for pair in problem.sides if set(pair) & set(agents)]
    unary = sum(problem.unary[agent][values[agent]] for agent in agents)
    return unary + sum(problem.sides[a, b][values[a], values[b]] for a, b in pairs)


def assignments(problem, agents):
    for values in product(*(range(problem.sizes[agent]) for agent in agents)):
        yield dict(zip(agents, values, strict=True))


@pytest.mark.parametrize("file", RIVALS)
@pytest.mark.parametrize("name", ["hs_cai_k2", "hs_cai_k4"])
def test_the_counts_are_those_of_the_java(file, name):
    result = make_solver(name).solve(summed(read_problem(REFERENCE / file)))
    counts = {"cost": result.cost, "messages": result.messages, "nclo_paper": result.nclo_paper}
    assert counts | {"sent": result.messages_by_kind} == RIVALS[file][name]


def test_a_triangle_by_hand():
    tables = {(0, 1): [[0, 3], [3, 0]], (0, 2): [[0, 4], [4, 0]], (1, 2): [[5, 1], [1, 5]]}
    result = HSCAI(2).solve(Problem([2, 2, 2], {}, constraints=tables))
    # The leaf joins two tables over 8 entries, and its parent two over 4. The root's first value
    # is optimal. Its child reads a row and tries both values, so the leaf reads two and then one.
    assert (result.cost, result.nclo, result.nclo_paper) == (4, 16 + 8 + 8, 8 + 4 + 8)
    assert result.messages_by_kind == {"UTIL": 2, "CPA": 3, "BACKTRACK": 3, "TERMINATE": 2}


@given(mixed_problems(max_agents=7), KS, RHOS, st.sampled_from(list(TREES)), transits())
def test_it_finds_the_optimum(problem, k, rho, tree, transit):
    result = HSCAI(k, rho, tree=tree).solve(problem, **transit.options)
    assert (result.finished, result.cost) == (True, enumerated_optimum(problem)), result.detail


@pytest.mark.parametrize("index", range(6))
@pytest.mark.parametrize("options", [{}, {"delays": 1}, {"latency": 50}])
def test_contexts_keep_the_optimum_of_larger_problems(index, options):
    problem = random_adcop(15, 3, 0.3, index=index)
    optimum = DPOP().solve(problem, compile=False).cost
    for solver in (HSCAI(1, 0.1), HSCAI(2), HSCAI(3, 0)):
        result = solver.solve(problem, **options)
        assert (result.status, result.cost) == (Status.OPTIMAL, optimum), result.detail
        assert result.messages_by_kind["CONTEXT_UTIL"] > 0


def test_contexts_save_messages():
    problem = random_adcop(15, 3, 0.4)
    without = HSCAI(3, rho=1e9).solve(problem)
    assert "CONTEXT" not in without.messages_by_kind
    assert HSCAI(3).solve(problem).messages < without.messages


def test_a_private_problem_adds_only_the_sides():
    problem = random_adcop(10, 3, 0.5)
    private, public = HSCAI(2).solve(problem), HSCAI(2).solve(summed(problem))
    assert private.messages_by_kind["PRIVATE_SIDE"] == len(problem.edges)
    assert (private.cost, private.privacy_loss) == (public.cost, 0.5)


@pytest.mark.parametrize("options", [{}, {"delays": 2}, {"latency": 20}])
def test_compiled_equals_python(options):
    result = assert_same_run(HSCAI(2, 0.1), random_adcop(9, 3, 0.6), **options)
    assert result.messages_by_kind["CONTEXT_UTIL"] > 0


@pytest.mark.parametrize("density", [0.5, 1])
def test_a_cut_run_keeps_its_best_solution(density):
    problem = random_adcop(10, 3, density)
    whole = HSCAI(1).solve(problem)
    cuts = [HSCAI(1).solve(problem, max_messages=whole.messages * n // 10) for n in (2, 5, 9)]
    costs = [cut.best_cost for cut in cuts]
    assert costs == sorted(costs, reverse=True)
    assert whole.cost <= costs[-1] <= costs[0] < INFINITY
    assert [cut.cost for cut in cuts] == [None] * 3


@pytest.mark.parametrize(
    "bad", [{"k": 0}, {"k": 2.5}, *({"rho": rho} for rho in (-1, math.nan, math.inf, "1", True))]
)
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        HSCAI(**bad)
