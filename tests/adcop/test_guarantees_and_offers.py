"""What the simulator makes of a guarantee, of offered solutions, and of a fixed table."""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adcop import INFINITY, Agent, Guarantee, InputError, Problem, PseudoTree
from adcop.model.units import Units
from solvers.plugins.registry import AgentSolver

# Two components: agents 0 and 1, and agent 2 alone.
SPLIT = Problem([2, 2, 2], {(0, 1): [[10, 12], [13, INFINITY]]}, {2: [5, 0]})


class Ping(NamedTuple):
    pass


def run(problem=SPLIT, guarantee=None, **options):
    """`start` is what agent 0 does, and the other keywords are for `solve`."""
    start = options.pop("start")

    class Scripted(Agent):
        def start(self):
            if self.id == 0:
                start(self)

    Scripted.guarantee = guarantee
    return AgentSolver(Scripted).solve(problem, compile=False, **options)


def finishing(bound):
    return lambda agent: agent.finish(12, {0: 0, 1: 1, 2: 1}, lower_bound=bound)


@pytest.mark.parametrize(
    ("guarantee", "bound", "is_kept"),
    [
        (Guarantee(0.2), 10, True),
        (Guarantee(0.19), 10, False),
        (Guarantee(0.2), None, False),
        (Guarantee(absolute_error=2), 10, True),
        (Guarantee(absolute_error=1.9), 10, False),
        (Guarantee(0.1, 1), 10, True),
    ],
)
def test_the_bound_must_prove_the_guarantee(guarantee, bound, is_kept):
    result = run(guarantee=guarantee, start=finishing(bound))
    assert (result.status, result.lower_bound) == (
        ("approximate", 10) if is_kept else ("error", None)
    )


def test_an_absolute_error_is_in_the_problems_own_units():
    tenths = Problem(SPLIT.sizes, SPLIT.sides, dict(enumerate(SPLIT.unary)), Units(10, -30))
    result = run(tenths, Guarantee(absolute_error=0.2), start=finishing(10))
    assert (result.cost, result.lower_bound) == (-1.8, -2)
    assert run(tenths, Guarantee(absolute_error=0.19), start=finishing(10)).status == "error"


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"units": Units(offset=-1)}, "negative costs"),
        ({"units": Units(maximise=True)}, "maximises"),
        ({"top": 11}, "`top`"),
    ],
)
def test_a_guarantee_that_would_mean_nothing_is_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        run(Problem(SPLIT.sizes, SPLIT.sides, **keywords), Guarantee(0.1), start=finishing(0))


@given(st.integers(0, 300), st.integers(0, 2**52), st.integers(0, 2**52))
def test_the_least_bound_is_exact(percent, cost, slack):
    factor = 1 + Fraction(percent, 100)
    bound = int(Guarantee(percent / 100).bound_for(float(cost), slack))
    assert cost <= factor * bound + slack
    assert bound == 0 or cost > factor * (bound - 1) + slack


def offering(*offers):
    def start(agent):
        for offer in offers:
            agent.offer_solution(*offer)
        agent.send(1, Ping())

    return run(start=start, max_messages=0)


def test_a_stopped_run_keeps_its_last_offer_and_is_not_optimal():
    result = offering(({0: 1, 1: 0, 2: 0}, 18), ({0: 0, 1: 1, 2: 0},))
    assert (result.status, result.cost, result.best_cost) == ("message_limit", None, 17)
    assert result.assignment == {"0": 0, "1": 1, "2": 0}


@pytest.mark.parametrize("offer", [({0: 0, 1: 0},), ({0: 1, 1: 1, 2: 0},)])
def test_no_solution_is_made_of_a_part_or_of_a_forbidden_offer(offer):
    result = offering(offer)
    assert (result.status, result.best_cost, result.assignment) == ("message_limit", None, None)


@pytest.mark.parametrize(
    ("offer", "cause"),
    [
        (({0: 0, 1: 0, 2: 0}, 14), "costs 15, but the solver offered it for 14"),
        (({0: 0, 2: 0},), "without agent 1"),
        (({0: 0, 1: 2, 2: 0},), "unknown value 2"),
    ],
)
def test_an_offer_is_verified(offer, cause):
    result = offering(offer)
    assert (result.status, cause in result.detail) == ("error", True)


def test_the_trunk_ends_at_the_first_fork():
    tree = PseudoTree([[1], [0, 2, 3], [1], [1], []])
    assert [tree[agent].on_trunk for agent in range(5)] == [True, True, False, False, True]
    assert (tree[0].size, tree[0].size_of(1)) == (4, 3)


def test_a_fixed_table_has_the_same_entries_and_a_cheaper_join():
    sides = {(0, 1): [[1, 2, 3], [4, 5, 6]], (0, 2): [[10, 20], [30, 40]]}

    def start(agent):
        whole = agent.join([agent.costs.table(1), agent.costs.table(2)])
        for first, second, third in product(range(2), range(3), range(2)):
            entry = sides[0, 1][first][second] + sides[0, 2][first][third]
            assert whole.fixed({1: second, 7: 0}).lookup({0: first, 2: third}) == entry
            assert whole.fixed({0: first, 1: second, 2: third}).lookup({}) == entry
        before = agent.costs.nclo()
        assert agent.join([agent.costs.table(1).fixed({1: 2})], 0).lookup({}) == 3
        agent.tally("paid", agent.costs.nclo() - before)
        agent.send(1, Row(agent.costs.table(1).fixed({1: 0})))

    class Row(NamedTuple):
        table: object

    result = run(Problem([2, 3, 2], sides), start=start)
    assert (result.paid, "join a side that you have fixed" in result.detail) == (2, True)


def test_a_guarantee_that_comes_too_late_does_not_pass_for_an_optimum():
    def start(agent):
        agent.guarantee = Guarantee(0.2)
        finishing(10)(agent)

    result = run(start=start)
    assert result.status == "error"
    assert "before `start`" in result.detail


def test_a_guarantee_in_the_solvers_class_is_refused():
    misplaced = type("Misplaced", (AgentSolver,), {"guarantee": Guarantee(0.2)})
    with pytest.raises(InputError, match="belongs in its agent's class"):
        misplaced(Agent).solve(SPLIT, compile=False)


@pytest.mark.parametrize(("bound", "status"), [(10, "error"), (INFINITY, "infeasible")])
def test_a_finite_bound_does_not_prove_infeasibility(bound, status):
    def start(agent):
        agent.finish(INFINITY, {}, lower_bound=bound)

    assert run(guarantee=Guarantee(0.2), start=start).status == status
