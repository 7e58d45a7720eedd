import math
from itertools import pairwise, product

import numpy as np
import pytest
from helpers import enumerated_optimum, problems
from hypothesis import given
from hypothesis import strategies as st

from adcop import Assignment, Problem, PseudoTree, inference
from adcop.model.brute_force import brute_force
from adcop.model.tree_heuristics import TREES
from generators import max_dcsp, random_adcop
from solvers import PTISABB, PTSABB, AsymPTFB, PTISABBPlus
from solvers.plugins.registry import PAPER_SOLVERS, make_solver
from solvers.pt_isabb_plus import SWITCHES

NAMES = [
    *PAPER_SOLVERS,
    "pt_isabb_k3",
    "pt_isabb_local_k2",
    "pt_isabb_plus_k2",
    "pt_isabb_plus_kinf",
    "pt_mbb_k3",
    "hs_cai_k2",
    "pt_isabb_handed_k2",
]
ORDERS = st.none() | st.integers(0, 1000)


def assert_optimal(result, problem, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal"), result.detail
    assert result.cost == optimum
    if optimum is not None:
        assert type(result.cost) is int
        assert problem.cost(problem.positions(result.assignment)) == optimum


@given(problems(), ORDERS)
def test_every_solver_equals_brute_force(problem, delays):
    optimum = enumerated_optimum(problem)
    assert brute_force(problem) == optimum
    for name in [*NAMES, "atwb_async"]:
        assert_optimal(make_solver(name).solve(problem, delays=delays), problem, optimum)


@given(problems(), ORDERS, st.sampled_from(list(TREES)), st.sampled_from([0, 3, 1000]))
def test_every_switch_and_tree_keeps_the_optimum(problem, delays, tree, room):
    optimum = enumerated_optimum(problem)
    solvers = [
        AsymPTFB(tree=tree),
        AsymPTFB(tree=tree, ordered=True),
        PTSABB(tree=tree),
        PTISABB(2, tree=tree),
    ]
    for switches in product([False, True], repeat=len(SWITCHES)):
        solvers.append(PTISABBPlus(3, *switches, cache_entries=room, tree=tree))
    for solver in solvers:
        assert_optimal(solver.solve(problem, delays=delays), problem, optimum)


@pytest.mark.parametrize("index", range(12))
def test_deep_branching_trees_under_delays(index):
    problem = (
        random_adcop(11, 3, 0.27, index=index)
        if index % 2
        else max_dcsp(11, 3, 0.3, 0.5, index=index)
    )
    optimum = brute_force(problem)
    for name, delays in product(
        ["asympt_fb", "asympt_fb_ordered", "pt_isabb_k2", "pt_isabb_plus_k2"], range(3)
    ):
        assert_optimal(make_solver(name).solve(problem, delays=delays), problem, optimum)


@pytest.mark.parametrize(("name", "first"), [("asympt_fb", 0), ("asympt_fb_ordered", 2)])
def test_forward_bounding_can_try_the_least_local_cost_first(name, first):
    problem, asked = Problem([1, 3], {(1, 0): [[5], [9], [1]]}), []
    result = make_solver(name).solve(problem, observer=asked.append)
    values = [
        seen.fields["value"] for seen in asked if (seen.sender, seen.kind) == (1, "LB_REQUEST")
    ]
    assert (result.solver, result.cost, values[0]) == (name, 1, first)


def initial_bounds(problem, solver):
    """Yield each child, an assignment of its separator, and the parent's bound for it."""
    agents = []

    class Watched(PTISABB):
        def make_agent(self):
            agents.append(solver.make_agent())
            return agents[-1]

    assert Watched().solve(problem).finished
    tree = PseudoTree(problem.neighbours)
    for agent in agents:
        for child, table in agent.child_util.items():
            separator = tree[child].separator
            for values in product(*(range(problem.sizes[other]) for other in separator)):
                context = dict(zip(separator, values, strict=True))
                yield [child, *tree[child].descendants], context, table.lookup(Assignment(context))


@given(
    problems(max_agents=5),
    st.sampled_from([2, 3, math.inf]),
    st.sampled_from(["local", "non_local"]),
)
def test_lemma_4_2_no_bound_exceeds_the_subtrees_optimum(problem, k, elimination):
    for subtree, context, bound in initial_bounds(problem, PTISABB(k, elimination)):
        for values in product(*(range(problem.sizes[agent]) for agent in subtree)):
            at = context | dict(zip(subtree, values, strict=True))
            cost = sum(problem.unary[agent][at[agent]] for agent in subtree)
            cost += sum(
                side[at[a], at[b]]
                for (a, b), side in problem.sides.items()
                if {a, b} & set(subtree)
            )
            assert bound <= cost


@given(problems(max_agents=5))
def test_property_4_1_no_bound_is_below_forward_bounding(problem):
    for subtree, context, bound in initial_bounds(problem, PTISABB()):
        reports = [
            problem.unary[agent]
            + sum(
                problem.sides[agent, j][:, context[j]]
                for j in problem.neighbours[agent]
                if j in context
            )
            for agent in subtree
        ]
        assert bound >= sum(report.min() for report in reports)


@given(problems(connected=True), st.sampled_from(NAMES[4:]))
def test_inference_sends_one_message_for_each_tree_edge(problem, name):
    assert make_solver(name).solve(problem).messages_by_kind.get("UTIL", 0) == len(problem) - 1


@given(problems(), st.sampled_from([1, 2, 7]))
def test_joining_in_blocks_gives_the_same_bounds(problem, block):
    whole = list(initial_bounds(problem, PTISABB(3)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inference, "BLOCK", block)
        assert list(initial_bounds(problem, PTISABB(3))) == whole


@pytest.mark.parametrize("largest", [2**15, 2**16 - 1, 2**23, 2**24 + 1, 2**50 + 1])
def test_narrow_tables_stay_exact_at_their_edges(largest):
    side = [[largest, largest - 1], [largest - 2, largest]]
    problem = Problem([2, 2, 2], {(a, b): side for a in range(3) for b in range(3) if a != b})
    for name in NAMES:
        assert_optimal(make_solver(name).solve(problem), problem, enumerated_optimum(problem))


@pytest.mark.parametrize("name", [name for name in NAMES if name != "atwb"])
@pytest.mark.slow
def test_a_chain_of_2000_agents(name):
    problem = Problem([2] * 2000, dict.fromkeys(pairwise(range(2000)), 1 - np.eye(2)))
    assert_optimal(make_solver(name).solve(problem, timeout=100), problem, 0)


@given(problems(), st.sampled_from(list(TREES)))
def test_every_edge_joins_an_agent_to_an_ancestor(problem, heuristic):
    tree = TREES[heuristic](problem.neighbours)
    assert sorted(tree.order) == list(range(len(problem)))
    for a, b in problem.edges:
        assert a in tree[b].descendants or b in tree[a].descendants
    for agent in tree.order:
        below = {agent, *tree[agent].descendants}
        assert set(tree[agent].separator) == {b for a, b in problem.sides if a in below} - below


def test_the_papers_tree_by_hand():
    # 2 has the most neighbours, so it is visited before 1. Agent 5 stands alone.
    tree = PseudoTree([(1, 2), (0, 2), (0, 1, 3, 4), (2,), (2,), ()])
    assert (tree.roots, tree.order) == ([0, 5], [0, 2, 1, 3, 4, 5])
    assert (tree[2].children, tree[1].parents, tree[0].pseudo_children) == ((1, 3, 4), (0, 2), (1,))
    assert (tree.induced_width, tree.height) == (2, 2)


def test_heuristics_by_hand():
    path = [(1,), (0, 2), (1, 3), (2, 4), (3,)]
    assert [TREES[name](path).roots for name in ("paper", "max_degree", "least_height")] == [
        [0],
        [1],
        [2],
    ]
