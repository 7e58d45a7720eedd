"""Public constraints, and what a solver declares that its agents know."""

import pickle
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from helpers import assert_same_run, enumerated_optimum, mixed_problems, transits, untimed
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import Agent, Assignment, InputError, Knows, Problem, RoundAgent, Solver
from adcop.privacy.audit import exposed_entries
from experiments.planning.loaded_solver import load_solver
from generators import random_adcop
from solvers import DPOP, DSA, MaxSum
from solvers.dpop import DPOPAgent, Side
from solvers.local_search import PrivateSearch
from solvers.local_search.dsa import DSAAgent
from solvers.local_search.max_sum import FactorGraphAgent
from solvers.options.sharing import Sharing
from solvers.plugins.registry import AgentSolver, make_solver, solver_from

COMPLETE = "sabb atwb atwb_async asympt_fb pt_sabb pt_isabb_k2 pt_isabb_local pt_isabb_plus_k2"
COMPLETE += " dpop asym_dpop pt_mbb pt_mbb_k2 pt_isabb_handed_k2 pt_fb"
COMPLETE += " hs_cai_k2"
ADCOP = random_adcop(8, 3, 0.5)
TABLES = {pair: 2 * ADCOP.sides[pair] for pair in ADCOP.edges}
UNARY = {agent: [agent, 40, 20] for agent in range(8)}
SYMMETRIC = Problem(ADCOP.sizes, unary=UNARY, constraints=TABLES)
# Agent 0 is the root. Its private side is 1, the other's 10, and the public table 100.
PAIR = Problem([1, 1], {(0, 1): [[1]], (1, 0): [[10]]}, constraints={(1, 0): [[100]]})


def solved(solver, problem=SYMMETRIC, **options):
    result = solver.solve(problem, compile=False, **options)
    assert result.finished, result.detail
    return result


def test_a_public_table_counts_once_and_shows_as_its_first_variables_side():
    assert (PAIR.cost([0, 0]), PAIR.sides[0, 1], PAIR.sides[1, 0]) == (111, 1, 110)
    assert (PAIR.private_sides[1, 0], PAIR.entry_count, SYMMETRIC.entry_count) == (10, 2, 0)
    assert SYMMETRIC.digest() != Problem(ADCOP.sizes, TABLES, UNARY).digest()


def test_a_graphs_costs_can_be_public():
    graph = nx.Graph([("a", "b", {"costs": [[1, 2], [3, 4]]})])
    assert Problem.from_graph(graph, 2, public=True).constraints[0, 1].tolist() == [[1, 2], [3, 4]]


def test_a_problem_that_an_earlier_release_pickled_has_only_private_constraints():
    old = random_adcop(3, 2, 1)
    del old.constraints, old.owners
    assert pickle.loads(pickle.dumps(old)).digest() == random_adcop(3, 2, 1).digest()


@pytest.mark.parametrize(
    ("given_", "cause"),
    [
        ({"constraints": {"a": [1]}}, "a key of constraints is a tuple"),
        ({"constraints": {("a", "z"): [[1]]}}, "'z', which is not a variable"),
        ({"constraints": {("a", "b"): [[1, 2]]}}, "have shape"),
        ({"owners": {"Ann": "ab"}}, "needs a list of variables"),
        ({"owners": {"Ann": ["a", "z"]}}, "'z', which is not a variable"),
        ({"owners": {"Ann": ["a"], "Bob": ["a", "b"]}}, "a has two owners"),
    ],
)
def test_bad_constraints_and_owners_are_refused(given_, cause):
    with pytest.raises(InputError, match=cause):
        Problem({"a": 1, "b": 1}, **given_)


class Reading(RoundAgent):
    phases = ("rest",)
    rounds = 1

    def start(self):
        self.value = 0
        self.tally(f"seen_by_{self.id}", self.costs.total({1 - self.id: 0}, 0))

    def rest(self):
        pass


@pytest.mark.parametrize(
    ("knows", "seen", "messages", "loss"),
    [
        (Knows.OWN_SIDES, (1, 110), 0, 0),
        (None, (101, 110), 0, 0),
        (Knows.HALF_OF_PUBLIC, (51, 60), 0, 0),
        (Knows.WITH_ANCESTORS, (1, 111), 1, 0.5),
        (Knows.WHOLE_CONSTRAINTS, (111, 111), 2, 1),
    ],
)
def test_what_each_declaration_shows_in_start_and_what_it_costs(knows, seen, messages, loss):
    solver = AgentSolver(type("Mine", (Reading,), {"knows": knows}))
    result = assert_same_run(solver, PAIR) if messages == 2 else solved(solver, PAIR)
    assert (result.seen_by_0, result.seen_by_1) == seen
    assert (result.messages, result.privacy_loss, result.cost) == (messages, loss, 111)
    assert result.nclo == 1 + bool(messages)  # One read, and one entry added.


class Whole(DSAAgent):
    knows = Knows.WHOLE_CONSTRAINTS


def test_the_declaration_costs_what_shared_does():
    declared = solved(AgentSolver(Whole, {"rounds": 5, "p": 0.7}), ADCOP)
    shared = solved(DSA(5, shared=True), ADCOP)
    fields = "cost_curve", "messages", "nclo", "traffic_bytes", "privacy_loss"
    assert [getattr(declared, name) for name in fields] == [
        getattr(shared, name) for name in fields
    ]


def test_a_lost_side_is_sent_again_and_counted():
    solver = AgentSolver(type("Mine", (Reading,), {"knows": Knows.WHOLE_CONSTRAINTS}))
    results = [solved(solver, PAIR, loss=0.7, seed=seed) for seed in range(5)]
    assert {(each.seen_by_0, each.seen_by_1) for each in results} == {(111, 111)}
    assert max(each.messages for each in results) > 2
    assert solved(solver, PAIR, loss=1).seen_by_0 == 101


def test_the_audit_sees_the_sides_that_the_simulator_sends():
    solver, problem = AgentSolver(Whole, {"rounds": 1, "p": 0.7}), random_adcop(3, 2, 1)
    counts = [exposed_entries(solver, problem, alone=alone) for alone in (True, False)]
    assert counts == [problem.entry_count] * 2


def test_a_wrong_declaration_is_refused():
    class OnTheSolver(Solver):
        knows = Knows.PUBLIC

        def make_agent(self):
            return Reading()

    with pytest.raises(InputError, match="belongs in its agent's class"):
        OnTheSolver().solve(PAIR)
    misspelt = AgentSolver(type("Mine", (Reading,), {"knows": "whole"})).solve(PAIR, compile=False)
    assert (misspelt.status, "Knows.WHOLE_CONSTRAINTS" in misspelt.detail) == ("error", True)
    with pytest.raises(InputError, match="shared=false cannot apply"):
        solver_from(Whole, "whole", {"rounds": 1, "p": 1, "shared": False})


def test_an_attribute_of_the_users_own_called_knows_declares_nothing():
    kind = type("Mine", (Reading,), {"knows": Knows.OWN_SIDES})
    child = type("Child", (kind,), {"knows": lambda self, fact: True})
    assert solved(AgentSolver(child), PAIR).seen_by_0 == 1


@pytest.mark.parametrize("name", COMPLETE.split())
@settings(max_examples=20)
@given(mixed_problems(max_agents=5), transits())
def test_complete_solvers_find_the_optimum_of_mixed_problems(name, problem, transit):
    result = solved(make_solver(name), problem, **transit.options)
    assert result.cost == enumerated_optimum(problem)


class Search(NamedTuple):
    context: Assignment


class Best(NamedTuple):
    cost: float
    values: Assignment


class Exhaustive(Agent):
    """A symmetric algorithm, which knows nothing of sides: each tries all its values in turn."""

    knows = Knows.WITH_ANCESTORS

    def start(self):
        if self.tree.parent is None:
            self.on_search(self.id, Search(Assignment()))

    def on_search(self, parent, search):
        self.context, self.value, self.best = search.context, -1, None
        self.try_next()

    def try_next(self):
        self.value += 1
        if self.value < self.domain_size:
            own = Assignment({self.id: self.value})
            self.sum, self.due = Best(self.costs.total(self.context, self.value), own), 1
            for child in self.tree.children:
                self.due += 1
                self.send(child, Search(self.context.merged(own)))
            self.on_best(self.id, Best(0, Assignment()))
        elif self.tree.parent is None:
            self.finish(*self.best)
        else:
            self.send(self.tree.parent, self.best)

    def on_best(self, child, best):
        self.sum = Best(self.sum.cost + best.cost, self.sum.values.merged(best.values))
        self.due -= 1
        if not self.due:
            self.best = min(filter(None, [self.best, self.sum]), key=lambda each: each.cost)
            self.try_next()


@given(mixed_problems(max_agents=4), transits())
def test_one_line_makes_a_symmetric_algorithm_solve_any_problem(problem, transit):
    result = solved(AgentSolver(Exhaustive), problem, **transit.options)
    assert result.cost == enumerated_optimum(problem)
    assert result.messages_by_kind.get("PRIVATE_SIDE", 0) == len(problem.private_sides) // 2


def test_dpop_sends_no_side_on_a_symmetric_problem():
    result = solved(DPOP())
    assert (result.messages, result.privacy_loss) == (2 * (len(SYMMETRIC) - 1), 0)


def test_a_subclass_that_sends_every_side_as_dpop_once_did_is_still_right():
    class Mine(DPOPAgent):
        def start(self):
            self.own, self.utils = [self.costs.unary_table()], []
            for neighbour in set(self.neighbours) - set(self.tree.parents):
                self.send(neighbour, Side(self.costs.table(neighbour)))
            self.go_on()

    assert solved(AgentSolver(Mine)).cost == solved(DPOP()).cost


def as_private(share):
    """SYMMETRIC, with so much of each table as a private side at its first end."""
    sides = {(a, b): share * table for (a, b), table in TABLES.items()}
    sides |= {(b, a): (1 - share) * table.T for (a, b), table in TABLES.items()}
    return Problem(ADCOP.sizes, sides, UNARY)


@pytest.mark.parametrize("name", ["dsa", "mgm", "dsa_shared", "mgm2_shared", "dgls_shared"])
def test_a_search_on_public_constraints_is_one_on_shared_sides_without_the_messages(name):
    public = solved(make_solver(name, rounds=15))
    shared = solved(make_solver(name.removesuffix("_shared") + "_shared", rounds=15), as_private(1))
    assert (public.cost_curve, public.privacy_loss) == (shared.cost_curve, 0)
    assert public.messages == shared.messages - 2 * len(TABLES)


@pytest.mark.parametrize("name", ["acls", "cocoa", "mcs_mgm", "gca_mgm", "mcs_mgm_copy"])
@given(seed=st.integers(0, 3))
def test_a_search_that_adds_costs_up_runs_as_on_two_equal_sides(name, seed):
    solver = make_solver(name) if name == "cocoa" else make_solver(name, rounds=15)
    public, halves = (solved(solver, each, seed=seed) for each in (SYMMETRIC, as_private(0.5)))
    assert untimed(public) == replace(untimed(halves), privacy_loss=0, revealed_entries=0)


def test_odd_costs_can_be_halved():
    odd = Problem(ADCOP.sizes, constraints={pair: TABLES[pair] + 1 for pair in TABLES})
    assert solved(make_solver("gca_mgm", rounds=15), odd).sent_transfer > 0


def usual_max_sum(problem, rounds, damping):
    """Return each round's values, by one function node for each table, with no simulator."""
    ends = [(pair, end) for pair in problem.constraints for end in (0, 1)]
    to_function = {key: np.zeros(3) for key in ends}
    to_variable = dict(to_function)

    def belief(agent, but=None):
        heard = (to_variable[p, e] for p, e in ends if p[e] == agent and p != but)
        return problem.unary[agent] + sum(heard)

    for _ in range(rounds):
        for pair, end in ends:
            new = belief(pair[end], but=pair)
            to_function[pair, end] = damping * to_function[pair, end] + (1 - damping) * (
                new - new.min()
            )
        for pair, table in problem.constraints.items():
            to_variable[pair, 0] = (table + to_function[pair, 1]).min(axis=1)
            to_variable[pair, 1] = (table.T + to_function[pair, 0]).min(axis=1)
        yield [int(belief(agent).argmin()) for agent in range(len(problem))]


def test_max_sum_on_public_constraints_is_the_usual_one():
    result = solved(MaxSum(12, 0.7, noise=0))
    assert result.cost_curve[1:] == [SYMMETRIC.cost(v) for v in usual_max_sum(SYMMETRIC, 12, 0.7)]
    assert result.messages == 12 * 2 * len(TABLES)


@pytest.mark.parametrize("name", ["max_sum", "max_sum_advp", "max_sum_split_shared"])
def test_each_max_sum_is_exact_on_a_public_chain(name):
    chain = Problem(
        [3] * 4,
        constraints={(a, a + 1): TABLES[pair] for a, pair in zip(range(3), TABLES, strict=False)},
    )
    turned = Problem([3] * 4, constraints={(b, a): t.T for (a, b), t in chain.constraints.items()})
    for problem in (chain, turned):
        assert solved(make_solver(name, rounds=120), problem).best_cost == enumerated_optimum(chain)


def test_a_max_sum_that_looks_nodes_up_still_finds_two_for_each_neighbour():
    class Mine(FactorGraphAgent):
        def start(self):
            super().start()
            self.tally(
                "nodes", len([self.my_node[n] + self.their_node[n] for n in self.neighbours])
            )

    solver = AgentSolver(Mine, {"rounds": 1, "damping": 0.5, "noise": 0})
    assert solved(solver).nodes == 2 * len(TABLES)


class Reporting(Reading):
    def rest(self):
        own = self.costs.total({1 - self.id: 0}, 0)
        self.finish(own + self.error, {self.id: 0}, lower_bound=own)


def test_a_search_may_report_its_own_costs_though_both_ends_count_a_public_one():
    def outcome(error, complete=False):
        kind = type("Mine", (Reporting,), {"error": error, "complete": complete})
        result = AgentSolver(kind).solve(PAIR, compile=False)
        return result.status, result.cost, result.lower_bound

    assert outcome(0) == ("approximate", 111, 106)  # Half of 101 + 110, rounded up.
    assert outcome(1)[0] == "error"
    assert outcome(0, complete=True) == ("optimal", 111, None)  # It sees only its own sides.


@given(mixed_problems(max_agents=4), st.booleans())
def test_sharing_and_keeping_the_best_count_a_public_constraint_once(problem, shared):
    result = solved(DSA(4, shared=shared, anytime=True), problem)
    assert result.cost == result.best_cost


def test_a_side_that_is_folded_in_does_not_bring_the_public_table_again():
    class Late(Reading):
        def rest(self):
            self.gauge(f"whole_for_{self.id}", self.costs.total({1 - self.id: 0}, 0))

    result = solved(solver_from(Late, "late", {"shared": True}), PAIR)
    assert (result.whole_for_0, result.whole_for_1) == (111, 111)


def test_a_bound_that_comes_with_a_forbidden_assignment_is_halved_too():
    class Stuck(Reading):
        def start(self):
            self.value = 0

        def rest(self):
            self.finish(self.costs.total({1 - self.id: 0}, 0), {self.id: 0}, lower_bound=6)

    problem = Problem([2, 2], constraints={(0, 1): [[np.inf, 6], [6, 6]]}, top=10)
    result = solved(AgentSolver(Stuck), problem)
    assert (result.status, result.lower_bound) == ("approximate", 6)


def test_a_users_handler_for_shared_sides_still_hears_from_every_neighbour():
    class Mine(Sharing, DSAAgent):
        phases = ("share_again", *DSAAgent.phases)

        def on_shared_side(self, neighbour, side):
            super().on_shared_side(neighbour, side)
            self.tally("heard")

    result = solved(AgentSolver(Mine, {"rounds": 5, "p": 0.7}))
    assert (result.heard, result.cost_curve) == (2 * len(TABLES), solved(DSA(5)).cost_curve)


def test_sharing_cannot_be_declared_away():
    kind = type("Mine", (Sharing, DSAAgent), {"knows": Knows.OWN_SIDES})
    result = AgentSolver(kind, {"rounds": 1, "p": 1}).solve(ADCOP, compile=False)
    assert (result.status, "cannot declare another" in result.detail) == ("error", True)


def test_a_private_search_that_declares_nothing_keeps_its_own_sides():
    class Copied(PrivateSearch):
        def make_agent(self):
            return Reading()

    assert solved(Copied(1), PAIR).seen_by_0 == 1


def test_words_in_a_docstring_give_max_sum_no_more_nodes():
    class Mine(FactorGraphAgent):
        def decide(self):
            """It shares nothing."""
            super().decide()

    solver = AgentSolver(Mine, {"rounds": 1, "damping": 0.5, "noise": 0})
    assert solved(solver).messages == 2 * len(TABLES)


def test_the_commands_refuse_a_misspelt_declaration_of_a_search():
    with pytest.raises(InputError, match=r"Mine\.knows is 'whole'"):
        load_solver(type("Mine", (Reading,), {"knows": "whole"}), {})
