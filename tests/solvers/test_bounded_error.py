"""Answers within a guarantee, and solutions that are offered on the way."""

import pickle
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from helpers import (
    REFERENCE,
    assert_same_run,
    enumerated_optimum,
    mixed_problems,
    transits,
    untimed,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, Guarantee, InputError, Problem
from adcop.building.host import compilation
from adcop.formats import read_problem
from experiments.planning.loaded_solver import load_solver
from generators import random_adcop
from solvers.dpop import DPOP
from solvers.options import Options, configured
from solvers.plugins.registry import make_solver, solver_from
from solvers.pt_isabb import PTISABB, PTISABBAgent
from solvers.pt_isabb_plus import PlusAgent, PTISABBPlus
from solvers.pt_mbb import PTMBB, MBBAgent
from solvers.pt_sabb import PTSABBAgent
from solvers.tree_search import TreeSearchAgent

NAMES = [
    *("pt_sabb", "pt_isabb_k2", "pt_isabb_local_k3", "pt_isabb_handed_k2", "pt_isabb_plus_k2"),
    *("pt_mbb_k2", "pt_mbb"),
]
SWITCHED = [
    *((name, {}) for name in NAMES),
    ("pt_isabb_plus_k2", {"best_first": False, "minima": False, "remember": False}),
    ("pt_isabb_plus_k2", {"cache_entries": 12}),
    ("pt_mbb_k2", {"lazy": False, "matching": False}),
    ("pt_mbb_k2", {"cache_entries": 6}),
]
ERRORS = st.tuples(st.sampled_from([0, 0.05, 0.2, 1, 7]), st.sampled_from([0, 1, 5, 40.5])).filter(
    any
)
PROBLEM = random_adcop(7, 3, 0.5)


def assert_within(result, optimum, error, absolute):
    if optimum is None:
        assert result.status == "infeasible", result.detail
        return
    assert result.status == "approximate", result.detail
    assert result.lower_bound <= optimum <= result.cost
    assert result.cost <= (1 + Fraction(str(error))) * int(result.lower_bound) + Fraction(absolute)


@settings(max_examples=200)
@given(st.sampled_from(SWITCHED), mixed_problems(max_agents=7), transits(), ERRORS)
def test_each_answer_is_within_its_guarantee(chosen, problem, transit, errors):
    solver = make_solver(chosen[0], **chosen[1], error=errors[0], absolute_error=errors[1])
    result = solver.solve(problem, compile=False, **vars(transit))
    assert_within(result, enumerated_optimum(problem), *errors)


def sparse_problem(seed):
    """Its trees branch, its subtrees are cached, and it may have several components."""
    random = Random(seed)
    palette = random.choice([range(100), [*range(25), INFINITY], [0, 0, 1, 3, 50]])
    edges = random.sample(list(combinations(range(12), 2)), random.randint(9, 18))
    sides = {
        pair: [random.choices(palette, k=3) for _ in range(3)]
        for edge in edges
        for pair in (edge, edge[::-1])
    }
    return Problem([3] * 12, sides)


@settings(max_examples=60)
@given(st.sampled_from(SWITCHED), st.integers(0, 10**6), transits(), ERRORS)
def test_so_it_is_where_caches_are_used(chosen, seed, transit, errors):
    problem = sparse_problem(seed)
    solver = make_solver(chosen[0], **chosen[1], error=errors[0], absolute_error=errors[1])
    result = solver.solve(problem, compile=False, **vars(transit))
    assert_within(result, DPOP().solve(problem, compile=False).cost, *errors)


@pytest.mark.parametrize("name", NAMES)
def test_an_error_of_zero_changes_nothing(name):
    plain, zero = make_solver(name), make_solver(name, error=0.0, absolute_error=0)
    assert (zero, vars(zero), zero.name) == (plain, vars(plain), name)
    assert not {"error", "absolute_error"} & vars(zero).keys()
    assert type(zero.make_agent()) is type(plain.make_agent())
    assert untimed(zero.solve(PROBLEM, compile=False)) == untimed(
        plain.solve(PROBLEM, compile=False)
    )


def test_options_without_an_error_keep_the_text_that_stored_keys_have():
    assert repr(Options(3, True)) == "Options(rounds=3, shared=True, anytime=None, tree=None)"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pt_sabb", "pt_isabb_k2", "pt_isabb_plus_k2", "pt_mbb_k2"])
def test_a_fifth_saves_a_quarter_of_the_messages(name):
    problems = [read_problem(file) for file in sorted(REFERENCE.glob("*.xml"))]
    exact, bounded = (
        sum(make_solver(name, error=error).solve(problem).messages for problem in problems)
        for error in (0, 0.2)
    )
    assert bounded <= 0.75 * exact


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pt_isabb_k2", "pt_isabb_plus_k2", "pt_mbb"])
def test_compiled_equals_python(name):
    solver = make_solver(name, error=0.1, absolute_error=7)
    for seed in range(6):
        assert assert_same_run(solver, sparse_problem(seed), delays=seed).finished


def test_the_name_shows_the_error_and_a_copy_keeps_it():
    solver = PTISABB(k=2, error=0.2, absolute_error=5)
    assert solver.name == "pt_isabb_k2_e0.2_a5"
    for copy in (pickle.loads(pickle.dumps(solver)), replace(solver, k=2)):
        assert (copy, copy.make_agent().guarantee) == (solver, Guarantee(0.2, 5))
    exact = replace(solver, error=0, absolute_error=0)
    assert (exact.name, type(exact.make_agent())) == ("pt_isabb_k2", PTISABBAgent)


def test_each_error_has_its_own_key():
    given = [{}, {"error": 0}, {"error": 1}, {"error": 1.0}, {"absolute_error": 1}]
    with compilation(False):
        keys = [load_solver("pt_sabb", each).identity for each in given]
    assert [keys.index(key) for key in keys] == [0, 0, 2, 2, 4]


class Backwards(PTISABBAgent):
    def __init__(self, k=2):
        super().__init__(k, local=False)

    def order_of_values(self):
        self.tally("orders")
        return range(self.domain_size)[::-1]

    def keep_best(self, value):
        self.tally("records")
        super().keep_best(value)


@dataclass(frozen=True)
class BackwardsSolver(PTISABB):
    def make_agent(self):
        return Backwards()


@dataclass(frozen=True)
class Forgetful(BackwardsSolver):
    def __post_init__(self):
        pass


class PassingOn(Backwards):
    def __init__(self, **parameters):
        super().__init__(**parameters)


@pytest.mark.parametrize("kind", [Backwards, BackwardsSolver, Forgetful, PassingOn])
def test_a_subclass_gets_the_option_and_keeps_its_overrides(kind):
    result = solver_from(kind, "mine", {"error": 0.3}).solve(PROBLEM, compile=False)
    assert_within(result, enumerated_optimum(PROBLEM), 0.3, 0)
    assert result.solver.endswith("_e0.3")
    assert result.tallies.keys() == {"orders", "records"}


@pytest.mark.parametrize(("base", "options"), [(PlusAgent, PTISABBPlus), (MBBAgent, PTMBB)])
def test_an_agent_may_be_given_its_error_in_its_options(base, options):
    class Mine(base):
        def __init__(self, error=0):
            super().__init__(options(k=2, error=error))

    assert solver_from(Mine, "mine", {"error": 0.3}).make_agent().guarantee == Guarantee(0.3)


def test_a_subclass_may_state_its_guarantee():
    kind = type("Near", (PTSABBAgent,), {"guarantee": Guarantee(0.5)})
    result = solver_from(kind, "near", {}).solve(PROBLEM, compile=False)
    assert_within(result, enumerated_optimum(PROBLEM), 0.5, 0)


def test_a_field_of_that_name_that_a_subclass_declares_is_its_own():
    @dataclass(frozen=True)
    class Own(PTISABB):
        error: str = "squared"

    result = solver_from(Own, "own", {"error": "linear"}).solve(PROBLEM, compile=False)
    assert result.status == "optimal"


def test_any_agent_that_can_bound_its_error_is_told_it():
    kind = type("Able", (Agent,), {"can_bound_error": True})
    solver = configured(solver_from(kind, "able", {"error": 1}), Options(absolute_error=2))
    assert solver.make_agent().guarantee == Guarantee(1, 2)


@pytest.mark.parametrize("name", ["sabb", "dpop", "dsa"])
def test_other_solvers_refuse_it(name):
    with pytest.raises(InputError, match="can_bound_error"):
        make_solver(name, error=0.2)


@pytest.mark.parametrize("wrong", [-0.1, INFINITY, float("nan"), "0.2", None, True])
@pytest.mark.parametrize("kind", [PTMBB, Backwards])
def test_a_wrong_error_is_refused(kind, wrong):
    with pytest.raises(InputError, match="absolute_error must be a finite number"):
        solver_from(kind, "mine", {"absolute_error": wrong})


@pytest.mark.parametrize("error", [0, 0.02])
@pytest.mark.parametrize("name", NAMES)
def test_a_run_that_is_cut_later_has_a_solution_that_is_no_worse(name, error):
    problem, solver = random_adcop(7, 3, 0.8), make_solver(name, error=error)
    whole = solver.solve(problem, compile=False)
    limits = [whole.messages * tenth // 10 for tenth in range(1, 10)] + [whole.messages - 8]
    runs = [solver.solve(problem, compile=False, max_messages=most) for most in sorted(limits)]
    assert {run.status for run in runs} == {"message_limit"}
    costs = [INFINITY if run.best_cost is None else run.best_cost for run in runs]
    assert costs == sorted(costs, reverse=True)
    assert whole.cost <= costs[-1] < INFINITY


def test_a_restart_at_a_higher_k_loses_no_solution():
    problem, solver = random_adcop(9, 4, 0.9), PTMBB()
    whole = solver.solve(problem, compile=False)
    assert whole.gauges["final_k"] > 2
    limits = range(20, whole.messages, whole.messages // 25)
    runs = [solver.solve(problem, compile=False, max_messages=most) for most in limits]
    costs = [INFINITY if run.best_cost is None else run.best_cost for run in runs]
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("error", [0, 0.1])
@pytest.mark.parametrize("name", NAMES)
def test_the_answer_has_been_offered_even_if_it_comes_from_a_cache(name, error, monkeypatch):
    solver = make_solver(name, error=error)
    for seed in range(6):
        problem, offered = random_adcop(9, 3, 0.3, seed=seed), []
        monkeypatch.setattr(TreeSearchAgent, "offer_solution", offered.append)
        result = solver.solve(problem, compile=False)
        assert result.cost in [problem.cost([offer[a] for a in range(9)]) for offer in offered]


@pytest.mark.parametrize("own", [0.5, lambda self: 1])
def test_a_class_attribute_of_that_name_is_the_subclasss_own(own):
    solver = solver_from(type("Own", (PTISABB,), {"error": own}), "own", {})
    assert solver.solve(PROBLEM, compile=False).status == "optimal"


def test_a_subclasss_own_field_takes_no_other_fields_place():
    @dataclass(frozen=True)
    class Own(PTISABB):
        error: float = 0.1
        margin: int = 0

    assert (Own(3).k, Own(3).error, Own(3, error=2).error) == (3, 0.1, 2)
    with pytest.raises(TypeError, match="positional"):
        Own(3, "local", 0.2)


@pytest.mark.parametrize(
    ("base", "options", "method"),
    [
        (MBBAgent, [PTMBB(k=2)], "advance"),
        (MBBAgent, [PTMBB(k=2)], "on_backtrack"),
        (PlusAgent, [PTISABBPlus()], "backtrack"),
        (PTSABBAgent, [], "on_search"),
    ],
)
def test_an_override_that_cannot_work_with_an_error_is_refused(base, options, method):
    class Mine(base):
        def __init__(self):
            super().__init__(*options)

    kind = type("Copy", (Mine,), {method: getattr(base, method)})
    assert solver_from(kind, "copy", {}).solve(PROBLEM, compile=False).status == "optimal"
    with pytest.raises(InputError, match=f"Copy.{method}"):
        solver_from(kind, "copy", {"error": 0.2})


def test_a_subclass_keeps_an_attribute_or_a_property_called_error():
    class Early(PTISABB):
        def __init__(self, error):
            self.error = error
            super().__init__(k=3)

    class Derived(PTISABB):
        @property
        def error(self):
            return 1 / self.k

    for solver in (Early(0.5), Derived(k=2)):
        assert (solver.error, solver.solve(random_adcop(4, 2, 1), compile=False).status) == (
            0.5,
            "optimal",
        )
