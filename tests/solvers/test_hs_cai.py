"""HS-CAI: its counts, its bounds with and without a context, and its answers."""

import json
import math
from itertools import product

import numpy as np
import pytest
from helpers import (
    REFERENCE,
    assert_same_run,
    enumerated_optimum,
    mixed_problems,
    problems,
    transits,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, InputError, Problem, Status
from adcop.formats import read_problem
from adcop.model.tree_heuristics import TREES
from generators import random_adcop
from solvers import DPOP, HSCAI
from solvers.hs_cai import HSCAIAgent
from solvers.plugins.registry import AgentSolver, make_solver

RIVALS = json.loads((REFERENCE / "rivals.json").read_text())
KS = st.sampled_from([1, 2, 3, math.inf])
RHOS = st.sampled_from([0, 0.1, 0.25])


def summed(problem):
    tables = {(a, b): problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges}
    return Problem(problem.sizes, {}, constraints=tables)


def least_costs(problem, agents):
    """For each assignment of all others, the least sum of the costs that involve these agents."""
    values = np.indices(problem.sizes)
    total = sum(problem.unary[agent][values[agent]] for agent in agents)
    for (a, b), side in problem.sides.items():
        if a in agents or b in agents:
            total = total + side[values[a], values[b]]
    return total.min(axis=agents, keepdims=True)


def overestimates(solver, problem, **options):
    """Count the entries of all tables sent that exceed the true cost of the sender's subtree."""
    tree, sent, count = solver.pseudo_tree(problem), [], 0

    def note(seen):
        if seen.kind in ("UTIL", "CONTEXT_UTIL"):
            sent.append((seen.sender, dict(seen.fields.get("context", {})), seen.fields["table"]))

    solver.solve(problem, observer=note, compile=False, **options)
    for agent, context, table in sent:
        truth = least_costs(problem, (agent, *tree[agent].descendants))
        free = [other for other in tree[agent].separator if other not in context]
        for values in product(*(range(problem.sizes[other]) for other in free)):
            above = context | dict(zip(free, values, strict=True))
            count += (
                table.lookup(above) > truth[tuple(above.get(a, 0) for a in range(len(problem)))]
            )
    return count


class Unrepaired(HSCAIAgent):
    """As the Java does, it builds on a child's latest table, whatever context that was for."""

    def table_to_build_on(self, branch, context):
        return branch.util if branch.is_idle else branch.held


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


@given(problems(max_agents=8), KS, RHOS, transits())
def test_every_table_is_a_lower_bound(problem, k, rho, transit):
    assert overestimates(HSCAI(k, rho), problem, **transit.options) == 0


@pytest.mark.parametrize("delays", [1, 3])
def test_building_on_the_table_of_another_context_gives_no_lower_bound(delays):
    problem = random_adcop(10, 2, 0.4, index=2)
    assert overestimates(AgentSolver(Unrepaired, {"k": 2, "rho": 0}), problem, delays=delays) > 0
    assert overestimates(HSCAI(2, 0), problem, delays=delays) == 0


@pytest.mark.parametrize("index", range(6))
@pytest.mark.parametrize("options", [{}, {"delays": 1}, {"latency": 50}])
def test_contexts_keep_the_optimum_of_larger_problems(index, options):
    problem = random_adcop(15, 3, 0.3, index=index)
    optimum = DPOP().solve(problem, compile=False).cost
    for solver in (HSCAI(1, 0.1), HSCAI(2), HSCAI(3, 0)):
        result = solver.solve(problem, **options)
        assert (result.status, result.cost) == (Status.OPTIMAL, optimum), result.detail
        assert result.messages_by_kind["CONTEXT_UTIL"] > 0


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 2]), RHOS, transits())
def test_contexts_with_forbidden_and_huge_costs(index, k, rho, transit):
    base = random_adcop(11, 3, 0.4, index=index)
    sides = {pair: np.where(side > 96, INFINITY, side * 10**9) for pair, side in base.sides.items()}
    problem = Problem(base.sizes, sides, {agent: [0, 10**10, agent] for agent in range(11)})
    result = HSCAI(k, rho).solve(problem, **transit.options)
    assert (result.finished, result.cost) == (True, DPOP().solve(problem, compile=False).cost)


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
