"""The methods that a subclass overrides for the usual experiments."""

import pytest
from helpers import enumerated_optimum, problems
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Problem
from generators import random_adcop
from solvers.asympt_fb import AsymPTFBAgent
from solvers.atwb import ATWBAgent
from solvers.plugins.registry import AgentSolver, solver_from
from solvers.pt_isabb import PTISABBAgent
from solvers.pt_isabb_plus import PlusAgent, PTISABBPlus
from solvers.pt_mbb import PTMBB, MBBAgent, RisingAgent
from solvers.pt_sabb import PTSABBAgent
from solvers.sabb import SABBAgent

SEARCHES = [SABBAgent, ATWBAgent, AsymPTFBAgent, PTSABBAgent, PTISABBAgent]
PROBLEM = random_adcop(6, 3, 0.8)


def solved(base, problem=PROBLEM, delays=None, **methods):
    parameters = {"k": 2, "local": False} if base is PTISABBAgent else {}
    solver = AgentSolver(type("Variant", (base,), methods), parameters)
    return solver.solve(problem, compile=False, delays=delays)


@pytest.mark.parametrize("base", SEARCHES)
def test_the_last_value_first_is_the_same_search_on_a_mirrored_problem(base):
    mirrored = Problem(PROBLEM.sizes, {at: side[::-1, ::-1] for at, side in PROBLEM.sides.items()})
    backwards = solved(base, order_of_values=lambda self: range(self.domain_size)[::-1])
    forwards = solved(base, mirrored)
    assert (backwards.messages_by_kind, backwards.nclo) == (
        forwards.messages_by_kind,
        forwards.nclo,
    )
    assert backwards.messages != solved(base).messages


def shuffled(self):
    return self.random.sample(range(self.domain_size), self.domain_size)


@settings(max_examples=40)
@given(st.sampled_from(SEARCHES), problems(max_agents=5), st.none() | st.integers(0, 9))
def test_any_order_and_any_dropped_dimension_keep_the_optimum(base, problem, delays):
    drop = lambda self, ancestors, tables: self.random.choice(ancestors)  # noqa: E731
    result = solved(base, problem, delays, order_of_values=shuffled, dimension_to_drop=drop)
    assert (result.finished, result.cost) == (True, enumerated_optimum(problem))


@pytest.mark.parametrize("base", SEARCHES)
def test_an_order_that_leaves_a_value_out_is_refused(base):
    assert "each of the 3 values once" in solved(base, order_of_values=lambda _: [0, 1, 1]).detail


def least_ahead(self, value):
    later = [other for other in self.neighbours if other > self.id]
    return sum(min(self.costs.entry(n, value, w) for w in range(self.neighbours[n])) for n in later)


@pytest.mark.parametrize(
    ("base", "method", "function", "is_better"),
    [
        (SABBAgent, "bound_ahead", least_ahead, True),
        (ATWBAgent, "bound_to_report", lambda self, assignment: 0, False),
        (AsymPTFBAgent, "bound_to_report", lambda self, totals: 0, False),
        (PTISABBAgent, "initial_bounds", lambda self, branch: branch.bound.fill(0), False),
    ],
)
def test_a_better_bound_saves_messages_and_keeps_the_optimum(base, method, function, is_better):
    variant, usual = solved(base, **{method: function}), solved(base)
    assert variant.cost == usual.cost
    assert variant.messages < usual.messages if is_better else variant.messages > usual.messages


def test_the_dimension_that_is_chosen_is_the_one_dropped():
    class Nearest(PTISABBAgent):
        def dimension_to_drop(self, ancestors, tables):
            return ancestors[-1]

    seen = []
    solver = AgentSolver(Nearest, {"k": 2, "local": False})
    solver.solve(random_adcop(4, 2, 1), observer=seen.append, compile=False)
    assert (seen[0].sender, sorted(seen[0].fields["table"].scope)) == (3, [0, 3])


LATER = [(PlusAgent, PTISABBPlus(k=2)), (MBBAgent, PTMBB(k=2)), (RisingAgent, PTMBB())]


def varied(chosen, problem=PROBLEM, delays=None, error=0, **methods):
    kind = type("Variant", (chosen[0],), methods)
    solver = solver_from(kind, "variant", {"options": chosen[1], "error": error})
    return solver.solve(problem, compile=False, delays=delays)


def any_grouping(self, scopes):
    places = [self.random.randrange(3) for _ in scopes]
    return [[at for at in range(len(scopes)) if places[at] == group] for group in range(3)]


def halved_bounds(self, branch_or_child, bounds=None):
    if bounds is None:
        PlusAgent.initial_bounds(self, branch_or_child)
        bounds = branch_or_child.bound
    for value in range(self.domain_size):
        if bounds[value] < INFINITY:
            bounds[value] //= 2


LATER_HOOKS = {
    "order_of_values": shuffled,
    "dimension_to_drop": lambda self, ancestors, tables: ancestors[-1],
    "grouping": any_grouping,
    "initial_bounds": halved_bounds,
}


@settings(max_examples=100)
@given(st.sampled_from(LATER), problems(), st.none() | st.integers(0, 9), st.sampled_from([0, 1]))
def test_the_hooks_of_plus_and_pt_mbb_keep_their_promise(chosen, problem, delays, error):
    result = varied(chosen, problem, delays, error, **LATER_HOOKS)
    optimum = enumerated_optimum(problem)
    assert result.finished, result.detail
    if optimum is None:
        assert result.cost is None
    else:
        assert optimum <= result.cost <= (1 + error) * optimum


@pytest.mark.parametrize("error", [0, 0.05])
@pytest.mark.parametrize(
    ("chosen", "hook"),
    [(chosen, hook) for chosen in LATER for hook in LATER_HOOKS if hasattr(chosen[0], hook)],
)
def test_each_hook_of_plus_and_pt_mbb_takes_effect(chosen, hook, error):
    result = varied(chosen, error=error, **{hook: LATER_HOOKS[hook]})
    assert result.finished, result.detail
    assert result.nclo != varied(chosen, error=error).nclo


@pytest.mark.parametrize("chosen", LATER)
def test_of_equal_values_the_first_in_the_order_is_taken(chosen):
    flat = Problem([3, 3], {(0, 1): [[1] * 3] * 3})
    result = varied(chosen, flat, order_of_values=lambda _: [1, 2, 0])
    assert list(result.assignment.values()) == [1, 1]


def test_a_grouping_that_counts_a_table_twice_is_refused():
    twice = lambda self, scopes: [[0], range(len(scopes))]  # noqa: E731
    assert "in one group" in varied(LATER[1], grouping=twice).detail
