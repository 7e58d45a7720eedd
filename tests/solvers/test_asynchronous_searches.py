"""`dsa_async` and LAMDLS."""

import math
from itertools import pairwise
from statistics import fmean

import pytest
from helpers import assert_same_run, latencies, mixed_problems, transits
from hypothesis import given
from hypothesis import strategies as st

from adcop import InputError, RoundAgent
from generators import Recipe
from solvers import DSA, LAMDLS, AsyncDSA
from solvers.local_search import LocalSearchAgent
from solvers.local_search.lamdls import LAMDLSAgent

SYMMETRIC = Recipe(agents=50, domain=10, density=0.2, symmetric=True)


def long_enough(transit):
    return {**transit.options, "max_time": 500 * ((transit.latency or 0) + 20)}


def is_feasible(problem):
    return all(math.isfinite(t.max()) for t in [*problem.unary, *problem.sides.values()])


class Watched(LAMDLSAgent):
    def step(self):
        super().step()
        self.log.append((self.time, self.id, self.value))


@given(mixed_problems(), latencies(), st.integers(0, 5))
def test_the_cost_of_lamdls_never_rises(problem, transit, seed):
    steps = []

    class Logged(LAMDLS):
        def make_agent(self):
            agent = Watched(self.rounds)
            agent.log = steps
            return agent

    options = long_enough(transit) | {"seed": seed, "compile": False}
    result = Logged().solve(problem, **options | {"max_time": options["max_time"] // 10})
    costs = [math.inf if cost is None else cost for cost in result.cost_curve]
    assert (result.cost, costs) == (result.best_cost, sorted(costs, reverse=True))
    held = {}
    for _, agent, value in sorted(steps, key=lambda step: step[0]):  # Between the samples too.
        before, held = held, held | {agent: value}
        if len(before) == len(problem):
            first, second = ([each[a] for a in range(len(problem))] for each in (before, held))
            assert problem.cost(second) <= problem.cost(first)


@given(mixed_problems(), st.integers(0, 5))
def test_no_agent_can_improve_where_lamdls_settles(problem, seed):
    result = LAMDLS(rounds=300).solve(problem, seed=seed)
    values = problem.positions(result.assignment)
    for agent, size in enumerate(problem.sizes):
        for value in range(size) if result.cost is not None else ():
            assert problem.cost([*values[:agent], value, *values[agent + 1 :]]) >= result.cost
    assert result.cost is not None or not is_feasible(problem)


@given(mixed_problems(), latencies(), st.integers(0, 5))
def test_lamdls_settles_on_the_same_values_under_any_delays(problem, transit, seed):
    in_cycles = LAMDLS(rounds=300).solve(problem, seed=seed).assignment
    assert LAMDLS().solve(problem, seed=seed, **long_enough(transit)).assignment == in_cycles
    assert LAMDLS(rounds=2000).solve(problem, seed=seed, delays=seed).assignment == in_cycles


@given(mixed_problems(), transits(), st.integers(0, 5), st.sampled_from([0, 0.3]))
def test_a_seed_gives_one_run_compiled_or_not(problem, transit, seed, loss):
    options = transit.options | {"seed": seed}
    if transit.latency is not None:
        options["max_time"] = 12 * (transit.latency + 10)
    assert assert_same_run(LAMDLS(rounds=15), problem, **options).finished
    assert assert_same_run(AsyncDSA(rounds=15), problem, loss=loss, **options).finished


def test_in_cycles_dsa_async_is_dsa():
    problem = SYMMETRIC.instance(0, 0)
    in_rounds, in_cycles = DSA(rounds=40).solve(problem), AsyncDSA(rounds=41).solve(problem)
    assert (in_cycles.cost_curve, in_cycles.nclo) == (in_rounds.cost_curve, in_rounds.nclo)
    assert any(later < cost for cost, later in pairwise(in_cycles.cost_curve))


def test_lamdls_refuses_loss():
    with pytest.raises(InputError, match="lamdls needs every message"):
        LAMDLS().solve(SYMMETRIC.instance(0, 0), loss=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "latency", "means"),
    [
        (LAMDLS(), 100, [9046, 7047, 7043, 7043]),
        (LAMDLS(), 1000, [12030, 9502, 7418, 7043]),
        (AsyncDSA(), 100, [8841, 6769, 6757, 6757]),
        (AsyncDSA(), 1000, [11327, 10496, 8721, 6903]),
    ],
)
def test_mean_costs_are_near_those_of_an_independent_model(solver, latency, means):
    """The model's means are of 20 other instances, and have a standard error of up to 2.3%."""
    options = {"latency": latency, "latency_model": "uniform", "max_time": 100_000}
    results = [solver.solve(SYMMETRIC.instance(0, i), seed=i, **options) for i in range(60)]
    for time, mean in zip([2000, 10_000, 30_000, 100_000], means, strict=True):
        costs = [result.cost_curve[result.time_curve.index(time)] for result in results]
        is_still_falling_fast = isinstance(solver, AsyncDSA) and 8000 < mean < 9000
        assert fmean(costs) == pytest.approx(mean, rel=0.07 if is_still_falling_fast else 0.04)


def test_the_searches_in_rounds_still_come_before_a_users_mixin():
    class Mixin(RoundAgent):
        def announce(self): ...

    assert type("Mine", (LocalSearchAgent, Mixin), {}).announce is LocalSearchAgent.announce
