import json
from dataclasses import asdict
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from helpers import REFERENCE, assert_same_run, enumerated_optimum, mixed_problems, transits
from hypothesis import given
from hypothesis import strategies as st

from adcop import INFINITY, AsyncAgent, InputError, Problem
from adcop.formats import read_problem
from adcop.model.tree_heuristics import TREES
from generators import random_adcop
from solvers import DPOP, BnBADOPTPlus, bnb_adopt_plus
from solvers.plugins.registry import make_solver, solver_from

RIVALS = json.loads((REFERENCE / "rivals.json").read_text())
EXPECTED = {file: case["bnb_adopt_plus"] for file, case in RIVALS.items()}
SMALL = [file for file, case in EXPECTED.items() if case["messages"] < 40_000]


def summed(problem):
    tables = {(a, b): problem.sides[a, b] + problem.sides[b, a].T for a, b in problem.edges}
    return Problem(problem.sizes, constraints=tables)


def reference(file):
    return summed(read_problem(REFERENCE / file))


def sparse_problem(seed):
    """A deep tree that branches, so that many contexts arrive from below."""
    random = Random(seed)
    agents, size = random.randint(7, 11), random.randint(2, 3)
    palette = random.choice([range(100), range(3), [*range(9), INFINITY], [0, 0, 1, INFINITY]])
    tables = {
        pair: [random.choices(palette, k=size) for _ in range(size)]
        for pair in combinations(range(agents), 2)
        if random.random() < 0.3
    }
    return Problem([size] * agents, constraints=tables)


def assert_optimal(result, problem, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal"), result.detail
    assert result.cost == optimum
    if optimum is not None:
        assert problem.cost(problem.positions(result.assignment)) == optimum


@pytest.mark.parametrize("file", [file for file in SMALL if EXPECTED[file]["messages"] < 11_000])
def test_counts_are_exact_with_the_big_number_of_the_java(file, monkeypatch):
    monkeypatch.setattr(bnb_adopt_plus, "UNBOUNDED", 1e5)
    expected, seen = EXPECTED[file], []
    result = BnBADOPTPlus().solve(reference(file), compile=False, observer=seen.append)
    assert (result.cost, result.nclo_paper) == (expected["cost"], expected["nclo_paper"])
    assert result.messages_by_kind == expected["sent"]
    # The Java stops with its last agent. We also deliver the COST that this agent may still send.
    ended = max(each.arrives_in_cycle for each in seen if each.kind == "TERMINATE")
    assert ended == expected["cycles"] <= result.cycles <= ended + 1


@pytest.mark.parametrize("file", EXPECTED)
def test_counts_are_within_their_band(file):
    result, expected = make_solver("bnb_adopt_plus").solve(reference(file)), EXPECTED[file]
    assert (result.cost, result.compiled) == (expected["cost"], True)
    for metric in ("messages", "nclo_paper", "cycles"):
        assert 0.95 <= getattr(result, metric) / expected[metric] <= 1.1
    assert result.messages_by_kind.keys() == expected["sent"].keys()
    for kind, sent in expected["sent"].items():
        assert result.messages_by_kind[kind] == pytest.approx(sent, rel=0.05, abs=2)


@given(mixed_problems(), transits(), st.sampled_from(list(TREES)))
def test_it_equals_brute_force(problem, transit, tree):
    result = BnBADOPTPlus(tree=tree).solve(problem, **asdict(transit))
    assert_optimal(result, problem, enumerated_optimum(problem))


@given(st.integers(0, 10**6), transits())
def test_it_equals_dpop_on_larger_problems(seed, transit):
    problem = sparse_problem(seed)
    result = BnBADOPTPlus().solve(problem, **asdict(transit))
    assert_optimal(result, problem, DPOP().solve(problem).cost)


@pytest.mark.parametrize("seed", [11, 126])
def test_bounds_that_a_parent_has_dropped_are_sent_again(seed):
    """Otherwise these runs stall: after a missed change, and after an early infinite bound."""
    problem = sparse_problem(seed)
    result = BnBADOPTPlus().solve(problem, seed=seed, latency=3, latency_model="exponential")
    assert_optimal(result, problem, DPOP().solve(problem).cost)


@given(mixed_problems(), transits(), st.sampled_from([0, 0.2, 3]), st.sampled_from([0, 1, 2.5, 60]))
def test_a_bounded_answer_is_within_its_guarantee(problem, transit, error, absolute):
    optimum = enumerated_optimum(problem)
    result = BnBADOPTPlus(error=error, absolute_error=absolute).solve(problem, **asdict(transit))
    if optimum is None or not (error or absolute):
        assert_optimal(result, problem, optimum)
    else:
        assert result.status == "approximate", result.detail
        assert problem.cost(problem.positions(result.assignment)) == result.cost
        most = (1 + Fraction(str(error))) * optimum + Fraction(absolute)
        assert result.lower_bound <= optimum <= result.cost <= most


def test_an_error_of_a_fifth_saves_a_quarter_of_the_messages():
    exact, bounded = (
        sum(BnBADOPTPlus(error=error).solve(reference(file)).messages for file in SMALL)
        for error in (0, 0.2)
    )
    assert bounded <= 0.75 * exact


@pytest.mark.parametrize(("error", "status"), [(0, "optimal"), (0.2, "approximate")])
def test_a_subclass_of_the_agent_takes_an_error(error, status):
    class Mine(bnb_adopt_plus.BnBADOPTPlusAgent):
        pass

    problem = reference("small_density_060.xml")
    mine = solver_from(Mine, "mine", {"error": error}).solve(problem, compile=False)
    built_in = BnBADOPTPlus(error=error).solve(problem)
    assert (mine.status, mine.messages_by_kind) == (status, built_in.messages_by_kind)


def test_a_subclass_refuses_a_misspelt_error():
    class Mine(bnb_adopt_plus.BnBADOPTPlusAgent):
        pass

    with pytest.raises(InputError, match="eror"):
        solver_from(Mine, "mine", {"eror": 0.2})


def test_an_agent_with_no_constructor_does_not_swallow_its_error():
    class Bare(AsyncAgent):
        complete = can_bound_error = True

    assert solver_from(Bare, "bare", {"error": 0.2}).make_agent().guarantee.error == 0.2


@pytest.mark.parametrize("parameter", ["error", "absolute_error"])
def test_a_negative_error_is_refused(parameter):
    with pytest.raises(InputError, match=f"^{parameter} must be"):
        BnBADOPTPlus(**{parameter: -1})


@pytest.mark.parametrize("options", [{}, {"delays": 1}, {"latency": 9, "latency_model": "uniform"}])
def test_compiled_equals_python(options):
    for problem in (random_adcop(7, 3, 0.4), *map(sparse_problem, range(4))):
        for error in (0, 0.2):
            result = assert_same_run(BnBADOPTPlus(error=error), problem, **options)
            assert result.status != "error"


def test_private_sides_are_handed_down_and_change_no_decision():
    problem = random_adcop(7, 3, 0.4)
    private, public = BnBADOPTPlus().solve(problem), BnBADOPTPlus().solve(summed(problem))
    sides = {"PRIVATE_SIDE": len(problem.edges)}
    assert private.messages_by_kind == public.messages_by_kind | sides
    assert (private.privacy_loss, public.privacy_loss) == (0.5, 0)


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_messages": 2000}, "message_limit"), ({"latency": 1, "max_time": 5000}, "time_limit")],
)
def test_a_run_that_is_cut_keeps_its_best_solution(limit, status):
    problem = reference("density_055.xml")
    result = BnBADOPTPlus().solve(problem, **limit)
    assert (result.status, result.cost) == (status, None)
    assert problem.cost(problem.positions(result.assignment)) == result.best_cost
