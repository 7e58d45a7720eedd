"""GDBA, DGLS and MGM-2: rounds worked by hand, and the theorems of "GDBA Revisited"."""

import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from by_hand import run_from
from helpers import assert_same_run, mixed_problems, problems, transits
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import InputError, Problem, Row
from generators import random_adcop
from solvers import DGLS, GDBA, MGM2, DGLSShared, MGM2Shared
from solvers.local_search.dgls import DGLSAgent, SymmetricDGLSAgent
from solvers.local_search.mgm import MGMAgent
from solvers.plugins.registry import AgentSolver, make_solver

NAMES = ["gdba", "dgls", "mgm2"]
SEEDS = st.integers(0, 99)
MANNERS = st.sampled_from(["multiplicative", "additive"])
SCOPES = st.sampled_from(["table", "entry", "own_value", "neighbour_value"])
EVAPORATIONS = st.sampled_from([0, 0.5, 0.9]) | st.floats(0, 0.99)
# From (0, 0), neither agent gains by moving alone.
STUCK = Problem([2, 3], constraints={(0, 1): [[4, 7, 9], [6, 1, 10]]})


@st.composite
def symmetric_problems(draw, greatest=20):
    sizes = draw(st.lists(st.integers(1, 4), min_size=2, max_size=6))
    numbers = np.random.default_rng(draw(SEEDS))
    tables = {
        (a, b): numbers.integers(0, greatest + 1, (sizes[a], sizes[b]))
        for a, b in combinations(range(len(sizes)), 2)
        if numbers.random() < 0.7
    }
    return Problem(sizes, constraints=tables)


def penalties(agent, neighbour):
    """Indexed by the agent's value, and then by the neighbour's."""
    return np.array([list(row) for row in agent.constraints[neighbour].penalties]).T


def sent(solver, problem, **options):
    seen = []
    result = solver.solve(problem, observer=seen.append, compile=False, **options)
    assert result.status == "approximate", result.detail
    return [(each.kind, each.sender, each.fields) for each in seen if each.kind != "SHARED_SIDE"]


@pytest.mark.parametrize(
    ("scope", "first", "second"),
    [
        ("table", [[1, 1, 1], [1, 1, 1]], [[1, 1, 1], [1, 1, 1]]),
        ("entry", [[1, 0, 0], [0, 0, 0]], [[1, 0, 0], [0, 0, 0]]),
        ("own_value", [[1, 1, 1], [0, 0, 0]], [[1, 0, 0], [1, 0, 0]]),
        ("neighbour_value", [[1, 0, 0], [1, 0, 0]], [[1, 1, 1], [0, 0, 0]]),
    ],
)
def test_the_scopes_by_hand(scope, first, second):
    """`first` and `second` are the scope as each agent sees it, laid out like STUCK's table."""
    _, _, agents = run_from([0, 0], GDBA(1, scope=scope), STUCK)
    assert penalties(agents[0], 1).tolist() == first
    assert penalties(agents[1], 0).T.tolist() == second

    # In DGLS, an agent flags with chance (4 - 1) / (10 - 1), and both ends raise that scope.
    both, neither = np.maximum(first, second).tolist(), [[0] * 3] * 2
    cases = {(0.3, 0.4): first, (0.4, 0.3): second, (0.3, 0.3): both, (0.4, 0.4): neither}
    for chances, raised in cases.items():
        _, _, agents = run_from([0, 0], DGLS(1, scope=scope), STUCK, chances=chances)
        assert penalties(agents[0], 1).tolist() == penalties(agents[1], 0).T.tolist() == raised


@pytest.mark.parametrize(
    ("violation", "raised"),
    [("above_least", [0, 0, 1, 1]), ("above_zero", [0, 1, 1, 1]), ("greatest", [0, 0, 0, 1])],
)
def test_the_violations_by_hand(violation, raised):
    # Unary costs hold agent 0 at its first value. That costs zero, the least, more, and the most.
    tables = [[0, 5, 9], [2, 5, 9], [5, 2, 9], [9, 2, 5]]
    constraints = {(0, 1 + at): np.transpose([table]) for at, table in enumerate(tables)}
    problem = Problem([3, 1, 1, 1, 1], unary={0: [0, 99, 99]}, constraints=constraints)
    _, _, agents = run_from([0] * 5, GDBA(1, violation=violation), problem)
    assert [penalties(agents[0], other)[0, 0] for other in range(1, 5)] == raised


@pytest.mark.parametrize(
    ("manner", "gains", "curve"),
    [
        # The entry 4 becomes 8, against 6 for agent 0 and 7 for agent 1.
        ("multiplicative", [0, 0, 2, 1, 0, 5, 0, 0], [4, 4, 6, 1, 1]),
        # It becomes 5, 6 and then 7.
        ("additive", [0, 0, 0, 0, 0, 0, 1, 0], [4, 4, 4, 4, 6]),
    ],
)
def test_the_manners_by_hand(manner, gains, curve):
    for solver in (GDBA(4, manner, scope="entry"), DGLS(4, 1, manner, "entry")):
        result, messages, _ = run_from([0, 0], solver, STUCK, chances=[0.1, 0.1])
        assert [rest[1] for kind, *rest in messages if kind == "GAIN"] == gains
        assert result.cost_curve == curve


def test_an_agent_is_not_stuck_while_a_neighbour_gains():
    # At (0, 1), agent 0 has no other value, but agent 1 gains 3.
    problem = Problem([1, 2], constraints={(0, 1): [[4, 7]]})
    for solver in (GDBA(1), DGLS(1)):
        result, _, agents = run_from([0, 1], solver, problem, chances=[0, 0])
        assert result.cost_curve == [7, 4]
        assert not penalties(agents[0], 1).any()


def test_every_read_is_charged():
    # Agent 1 reads 6 entries for the range, and in each round a row of 3 and the present entry.
    assert run_from([0, 0], GDBA(2), STUCK)[0].nclo == 6 + 2 * (3 + 1)
    assert run_from([0, 0], GDBA(2, violation="above_zero"), STUCK)[0].nclo == 2 * (3 + 1)
    assert run_from([0, 0], DGLS(2), STUCK, chances=[0.9, 0.9])[0].nclo == 6 + 2 * (3 + 1)


def test_mgm2_makes_a_joint_move_by_hand():
    result, messages, _ = run_from([0, 0], MGM2(1), STUCK, chances=[0.1, 0.9])
    assert ("OFFER", 0, [[1, 1, 3]]) in messages
    assert result.cost_curve == [4, 1]


def penalties_by_round(problem, seed, **parameters):
    """For each round, each agent's penalties with each neighbour."""
    rounds = [{} for _ in range(20)]

    class Watched(SymmetricDGLSAgent):
        def move(self):
            for other in self.neighbours:
                rounds[self.round - 1][self.id, other] = penalties(self, other)
            super().move()

    solver = AgentSolver(Watched, {"rounds": len(rounds), **parameters})
    assert solver.solve(problem, seed=seed, compile=False).status == "approximate"
    return rounds


@settings(max_examples=40)
@given(symmetric_problems(), SEEDS, EVAPORATIONS, MANNERS, SCOPES)
def test_penalties_are_bounded(problem, seed, evaporation, manner, scope):
    for tables in penalties_by_round(
        problem, seed, evaporation=evaporation, manner=manner, scope=scope
    ):
        # The greatest penalty is a rounded sum, and so may be a few last places above the bound.
        bound = 1 / (1 - evaporation)
        assert all(table.max() <= bound + 4 * math.ulp(bound) for table in tables.values())


@settings(max_examples=40)
@given(symmetric_problems() | mixed_problems(), SEEDS, EVAPORATIONS, MANNERS, SCOPES)
def test_both_ends_hold_the_same_penalties(problem, seed, evaporation, manner, scope):
    for tables in penalties_by_round(
        problem, seed, evaporation=evaporation, manner=manner, scope=scope
    ):
        assert all(np.array_equal(tables[a, b], tables[b, a].T) for a, b in tables)


def with_own_draws_for_ties(kind):
    """DGLS also draws for its flags, which would shift the draws that it has in common with MGM."""

    class Apart(kind):
        def cheapest(self, costs, but=-1):
            chance, self.chance = self.chance, random.Random(f"{self.id} {self.round}").random
            best = super().cheapest(costs, but)
            self.chance = chance
            return best

    return Apart


@settings(max_examples=40)
@given(symmetric_problems(), SEEDS, EVAPORATIONS)
def test_additive_dgls_on_whole_tables_moves_as_mgm(problem, seed, evaporation):
    parameters = {"rounds": 20, "evaporation": evaporation, "manner": "additive", "scope": "table"}
    dgls = AgentSolver(with_own_draws_for_ties(SymmetricDGLSAgent), parameters)
    mgm = AgentSolver(with_own_draws_for_ties(MGMAgent), {"rounds": 20})
    but_flags = [each for each in sent(dgls, problem, seed=seed) if each[0] != "FLAG"]
    assert but_flags == sent(mgm, problem, seed=seed)


@settings(max_examples=40)
@given(symmetric_problems(greatest=1), SEEDS, EVAPORATIONS)
def test_on_costs_of_0_and_1_the_manners_agree_on_single_entries(problem, seed, evaporation):
    first, second = (DGLS(20, evaporation, way, "entry") for way in ("multiplicative", "additive"))
    assert sent(first, problem, seed=seed) == sent(second, problem, seed=seed)


@settings(max_examples=30)
@given(symmetric_problems(), SEEDS, transits())
@pytest.mark.parametrize(("plain", "shared"), [(DGLS, DGLSShared), (MGM2, MGM2Shared)])
def test_on_public_constraints_sharing_changes_nothing(plain, shared, problem, seed, transit):
    options = {"seed": seed, "compile": False, **transit.options}
    first, second = (kind(12).solve(problem, **options) for kind in (plain, shared))
    assert first.cost_curve == second.cost_curve
    assert (first.nclo, first.messages_by_kind) == (second.nclo, second.messages_by_kind)
    assert "SHARED_SIDE" not in first.messages_by_kind


@pytest.mark.parametrize("name", NAMES)
def test_private_sides_are_sent_and_then_searched_as_their_sum(name):
    private = random_adcop(8, 3, 0.5)
    sums = {(a, b): private.sides[a, b] + private.sides[b, a].T for a, b in private.edges}
    public, solver = Problem(private.sizes, constraints=sums), make_solver(name, rounds=30)
    first, second = (solver.solve(problem, compile=False) for problem in (private, public))
    assert first.cost_curve == second.cost_curve
    assert first.messages - second.messages == 2 * len(private.edges)
    assert (first.solver, first.privacy_loss, second.privacy_loss) == (name, 1, 0)


@given(mixed_problems(), SEEDS)
def test_mgm2_never_raises_the_cost(problem, seed):
    curve = MGM2(8).solve(problem, seed=seed, compile=False).cost_curve
    assert all(b <= a for a, b in pairwise(math.inf if cost is None else cost for cost in curve))


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=20)
@given(mixed_problems(), SEEDS, transits())
def test_anytime_answers_with_the_best_round(name, problem, seed, transit):
    options = {"seed": seed, "compile": False, **transit.options}
    plain = make_solver(name, rounds=8).solve(problem, **options)
    kept = make_solver(name, rounds=8, anytime=True).solve(problem, **options)
    assert (kept.status, kept.cost) == ("approximate", plain.best_cost), kept.detail


@pytest.mark.slow
@settings(max_examples=60)
@given(problems() | mixed_problems(), MANNERS, SCOPES, transits(), st.sampled_from([0, 0.4]))
def test_compiled_runs_are_the_same_also_under_loss(problem, manner, scope, transit, loss):
    for solver in (GDBA(12, manner, scope=scope), DGLS(12, 0.9, manner, scope), MGM2(12)):
        result = assert_same_run(solver, problem, **transit.options | {"loss": loss})
        assert result.status == "approximate", result.detail


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("gdba", {"manner": "M"}, "unknown manner 'M'; choose from: multiplicative, additive"),
        ("gdba", {"violation": None}, "unknown violation None; choose from: above_least"),
        ("gdba", {"scope": ["table"]}, "unknown scope"),
        ("dgls", {"scope": "column"}, "choose from: table, entry, own_value, neighbour_value"),
        ("dgls", {"manner": 1}, "unknown manner 1"),
        ("dgls", {"evaporation": 2}, "evaporation must be a number from 0 to 1"),
        ("mgm2", {"p": -1}, "p must be a number from 0 to 1"),
    ],
)
def test_wrong_parameters_are_refused(name, parameters, message):
    with pytest.raises(InputError, match=message):
        make_solver(name, **parameters)


def test_the_operations_on_rows_that_penalties_need():
    row, costs, weights = Row(3, 4), Row(3, 2), Row(5)
    costs[2], weights[3] = 5, 0.5
    row.scale(0.25)
    row.add_product(costs, weights, 2, 1)
    assert list(row) == [3, 4, 6]
    with pytest.raises(ValueError, match="differ in size"):
        row.add_product(Row(2), weights, 0, 1)
    for start in (-1, 3):
        with pytest.raises(IndexError, match=f"no 3 entries from {start} on"):
            row.add_product(costs, weights, start, 1)


@settings(max_examples=40)
@given(symmetric_problems(), SEEDS, MANNERS, SCOPES, EVAPORATIONS, st.integers(1, 12))
def test_asking_for_the_penalties_changes_no_move(problem, seed, manner, scope, evaporation, when):
    class Asking(SymmetricDGLSAgent):
        def move(self):
            for constraint in self.constraints.values() if self.round == when else ():
                assert len(constraint.penalties[0]) == self.domain_size
            super().move()

    parameters = {"rounds": 20, "evaporation": evaporation, "manner": manner, "scope": scope}
    asking = AgentSolver(Asking, parameters)
    assert sent(asking, problem, seed=seed) == sent(DGLS(**parameters), problem, seed=seed)


def test_a_subclass_can_change_the_penalties():
    class Biased(DGLSAgent):
        def start(self):
            super().start()
            self.value = 0
            if self.id == 0:
                self.constraints[1].penalties[0][0] += 1
            else:
                self.constraints[0].penalties = [Row(3, 2), Row(3)]

        def find_gain(self):
            super().find_gain()
            seen.append(list(self.local))

    seen = []
    AgentSolver(Biased, {"rounds": 1, "evaporation": 0.5}).solve(STUCK, compile=False)
    assert seen == [[8, 6], [12, 21, 27]]
