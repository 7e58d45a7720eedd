"""The stronger local searches, sharing, the best round, and hard constraints."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from by_hand import PAIR, run_from
from helpers import assert_same_run, problems, transits, untimed, write
from hypothesis import given, settings
from hypothesis import strategies as st
from solvers.acls import ACLSAgent
from solvers.dsa import DSAAgent
from solvers.max_sum import MaxSumAgent

from adcop import INFINITY, InputError, Problem, Vector
from adcop.model.breadth_first import breadth_first_tree
from experiments import paper_figure, plot, read_runs
from generators import Recipe, max_dcsp, random_adcop
from solvers import (
    ACLS,
    DSA,
    MCSMGM,
    MGM,
    CoCoA,
    DGLSShared,
    MaxSum,
    MaxSumADVP,
    MaxSumSplitShared,
    MCSMGMCopy,
    MGM2Shared,
)
from solvers.plugins.registry import AgentSolver, make_solver

SEEDS = st.integers(0, 99)
# Summed, PAIR is [[9, 11], [10, 8]]: from (0, 0), only a move of both gains anything.


def of_kind(kind, messages):
    return [tuple(rest) for name, *rest in messages if name == kind]


def test_acls_by_hand():
    # Agent 0 gains 4, which is more than half of 5. Agent 1 gains 1, which is less than half of 3.
    result, messages, _ = run_from([0, 0], ACLS(1, p=1))
    assert of_kind("IMPACT", messages) == [(1, 5), (0, 3)]
    assert (result.cost_curve, result.assignment) == ([9, 10], {"0": 1, "1": 0})
    assert run_from([0, 0], ACLS(1, p=1, c=0.8))[0].cost_curve == [9, 9]


@given(problems(), SEEDS, st.integers(1, 1000))
def test_a_constant_added_to_every_entry_changes_no_move_of_acls(problem, seed, constant):
    def moves(added):
        sides = {pair: np.minimum(side, 500) + added for pair, side in problem.sides.items()}
        seen = []
        ACLS(8).solve(Problem(problem.sizes, sides), seed=seed, observer=seen.append)
        return [(each.kind, each.sender, each.fields) for each in seen]

    assert moves(0) == moves(constant)


def test_copying_by_hand():
    # Both learn that (0, 0) costs 9. Agent 0 leaves for what seems to cost 2, but costs 10.
    result, messages, _ = run_from([0, 0], MCSMGMCopy(2))
    assert of_kind("ENTRY", messages) == [(0, 0, 0, 6), (1, 0, 0, 3), (0, 1, 0, 2), (1, 0, 1, 8)]
    assert of_kind("GAIN", messages) == [(0, 7), (1, 7), (0, 1), (1, 3)]
    assert (result.cost_curve, result.revealed_entries) == ([9, 10, 8], 4)


def test_sharing_by_hand():
    result, messages, _ = run_from([0, 0], MGM(1, shared=True))
    assert of_kind("GAIN", messages) == [(0, 0), (1, 0)]
    assert (result.solver, result.privacy_loss, result.sent_shared_side) == ("mgm_shared", 1, 2)
    # Four entries are folded in, and two read. A table is its entries and its scope.
    assert (result.nclo, result.traffic_bytes) == (6, 4 * (2 * 6 + 2 + 2))


def test_mgm2_by_hand():
    result, messages, _ = run_from([0, 0], MGM2Shared(1), chances=[0.1, 0.9])
    assert (of_kind("OFFER", messages), of_kind("ACCEPT", messages)) == (
        [(0, [[1, 1, 1]])],
        [(1, 1, 1)],
    )
    assert (of_kind("GO", messages), result.cost_curve) == ([(0,), (1,)], [9, 8])
    assert run_from([0, 0], MGM2Shared(1), chances=[0.1, 0.1])[0].cost_curve == [9, 9]


def test_dgls_by_hand():
    # Stuck at 9, between 8 and 11, each flags with chance 1/3. Only agent 0 draws so low.
    result, messages, agents = run_from([0, 0], DGLSShared(2), chances=[0.3, 0.4])
    assert of_kind("FLAG", messages) == [(0,)]
    # Agent 1's value 0 then costs it 18, and it moves to 11. Then the penalties are halved.
    assert (of_kind("GAIN", messages)[2:], result.cost_curve) == ([(0, 0), (1, 7)], [9, 9, 11])
    assert [list(row) for row in agents[0].constraints[1].penalties] == [[0.5, 0.5], [0, 0]]
    assert [list(row) for row in agents[1].constraints[0].penalties] == [[0.5, 0], [0.5, 0]]


def test_advp_by_hand():
    result, messages, _ = run_from([0, 0], MaxSumADVP(3, turn=1, noise=0))
    assert messages[:2] == [("TO_FUNCTION", 0, [0, 0]), ("TO_VARIABLE", 0, [2, 1])]
    # Agent 1 has heard [2, 1] and [3, 2], and tells each node the other's, less its minimum.
    assert messages[2:4] == [("TO_FUNCTION", 1, [1, 0]), ("TO_VARIABLE", 1, [2, 7])]
    # Agent 0 believes [7, 1] + [2, 7], and so sends its value 1 and that value's row.
    assert messages[4:] == [("VALUE_TO_FUNCTION", 0, 1), ("TO_VARIABLE", 0, [2, 1])]
    assert result.cost == 8


def test_split_max_sum_by_hand():
    result, messages, _ = run_from([0, 0], MaxSumSplitShared(1, noise=0), chances=[0, 0])
    assert of_kind("YOUR_SHARE", messages) == [(0, 0.6)]
    told = dict(of_kind("TO_VARIABLE", messages))
    assert (told[0], told[1]) == (pytest.approx([3.6, 3.2]), pytest.approx([5.4, 4.8]))
    assert result.cost == 8


def test_cocoa_by_hand():
    result, messages, _ = run_from([1, 0], CoCoA())
    # Agent 0 adds its means, 7.5 and 1.5, to 2 and 7. Agent 1 then adds 8 and 7 to 2 and 1.
    assert of_kind("ANSWER", messages) == [(1, [2, 7]), (0, [2, 1])]
    assert of_kind("DONE", messages) == [(0, 1), (1, 1)]
    assert (result.cost, result.best_cost, result.cost_curve) == (8, 8, [])


@given(problems(max_agents=7), SEEDS, transits())
def test_in_cocoa_every_agent_chooses_once(problem, seed, transit):
    result = assert_same_run(CoCoA(), problem, seed=seed, **transit.options)
    assert result.messages_by_kind.get("DONE", 0) == 2 * len(problem.edges)


def test_cocoa_holds_on_ties_and_ends_under_loss():
    tied = max_dcsp(25, 4, 0.3, 0)
    result = assert_same_run(CoCoA(), tied, delays=3)
    assert (result.sent_hold > 0, result.sent_done) == (True, 2 * len(tied.edges))
    for loss in (0.5, 1):
        assert assert_same_run(CoCoA(), tied, loss=loss).sent_done == 2 * len(tied.edges)


def test_max_sum_without_noise_is_the_released_one_and_with_it_breaks_ties():
    problem, released = max_dcsp(30, 5, 0.2, 0.5), {"rounds": 60, "damping": 0.9}
    old = AgentSolver(MaxSumAgent, released).solve(problem, compile=False)
    assert vars(untimed(MaxSum(60, noise=0).solve(problem))) == vars(untimed(old)) | {
        "solver": "max_sum"
    }
    tied = max_dcsp(30, 10, 0.3, 0.5)
    assert MaxSum(200).solve(tied).best_cost < 0.7 * MaxSum(200, noise=0).solve(tied).best_cost


def test_on_costs_of_0_and_1_mcs_mgm_is_mgm():
    problem = max_dcsp(20, 4, 0.3, 0.5)
    assert MCSMGM(30).solve(problem).cost_curve == MGM(30).solve(problem).cost_curve


@settings(max_examples=150)
@given(problems(), SEEDS, st.sampled_from(["mgm_shared", "mgm2_shared"]))
def test_with_shared_sides_mgm_never_raises_the_cost(problem, seed, name):
    curve = make_solver(name, rounds=12).solve(problem, seed=seed).cost_curve
    assert all(b <= a for a, b in pairwise(math.inf if cost is None else cost for cost in curve))


@pytest.mark.parametrize("name", ["dsa", "gca_mgm", "mcs_mgm_copy", "max_sum", "dgls_shared"])
def test_anytime_answers_with_the_best_round(name):
    @settings(max_examples=40)
    @given(problems(max_agents=7), SEEDS, st.integers(0, 9), transits())
    def agree(problem, seed, rounds, transit):
        options = {"seed": seed, "compile": False, **transit.options}
        plain = make_solver(name, rounds=rounds).solve(problem, **options)
        kept = make_solver(name, rounds=rounds, anytime=True).solve(problem, **options)
        assert kept.cost == kept.best_cost == plain.best_cost, kept.detail
        assert kept.cost_curve[: rounds + 1] == plain.cost_curve
        height = breadth_first_tree(problem.neighbours)[0].height
        assert len(kept.cost_curve) == rounds + 1 + max(2 * height, 1)
        assert kept.messages_by_kind.get("SUBTREE_COST", 0) == (rounds + 1) * (len(problem) - 1)

    agree()


@pytest.mark.parametrize("loss", [0, 0.4])
def test_anytime_is_the_same_compiled(loss):
    solver = DSA(20, shared=True, anytime=True)
    result = assert_same_run(solver, random_adcop(12, 3, 0.3), loss=loss, latency=5)
    assert result.sent_got_side if loss else result.cost == result.best_cost


def test_the_breadth_first_tree_by_hand():
    levels = breadth_first_tree([[1, 2], [0, 2, 3], [0, 1], [1], [5], [4]])
    assert [level.parent for level in levels] == [None, 0, 0, 1, 0, 4]
    assert levels[0] == (None, (1, 2, 4), 0, 2)


GREEDY = """
    from typing import NamedTuple
    from adcop import RoundAgent
    class Value(NamedTuple):
        value: int
    class Greedy(RoundAgent):
        phases = ("announce", "decide")
        def start(self):
            self.value, self.view = 0, {}
        def announce(self):
            for neighbour in self.neighbours:
                self.send(neighbour, Value(self.value))
        def on_value(self, neighbour, message):
            self.view[neighbour] = message.value
        def decide(self):
            costs = [self.costs.total(self.view, value) for value in range(self.domain_size)]
            self.value = costs.index(min(costs))
    """


def test_a_users_own_search_can_share_and_keep_its_best(tmp_path):
    def solved(**extras):
        return make_solver(file, rounds=2, **extras).solve(PAIR, compile=False)

    file = str(write(tmp_path / "greedy.py", GREEDY))
    assert solved().cost_curve == [9, 8, 8]
    assert (solved(shared=True).cost_curve, solved(shared=True).privacy_loss) == ([9, 9, 9], 1)
    assert solved(anytime=True).cost_curve == [9, 8, 8, 8, 8]


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("sabb", {"anytime": True}, "works in rounds"),
        ("cocoa", {"shared": True}, "works in rounds"),
        ("dsa", {"anytime": "yes"}, "anytime must be true or false"),
        ("mgm2_shared", {"shared": False}, "needs shared sides"),
        ("max_sum", {"shared": True}, "count each constraint twice"),
        ("mcs_mgm_copy", {"shared": True}, "count each constraint twice"),
        ("acls", {"form": "usual"}, "unknown form"),
        ("max_sum", {"noise": -1}, "noise must be"),
    ],
)
def test_bad_parameters_are_refused(name, parameters, cause):
    with pytest.raises(InputError, match=cause):
        make_solver(name, **parameters)


def test_a_subclass_that_makes_the_released_acls_gets_its_parameters():
    class Mine(ACLS):
        def make_agent(self):
            return ACLSAgent(self.rounds, self.p, self.c)

    assert (Mine().p, Mine().c, Mine(c=0.1).c) == (0.78, 0.25, 0.1)


def test_no_make_agent_passes_the_extras_over():
    class Making:
        def make_agent(self):
            return DSAAgent(self.rounds, 1)

    class Mine(Making, DSA):
        pass

    assert Mine(1, shared=True).solve(PAIR, compile=False).privacy_loss == 1


def test_agents_that_miss_their_best_round_are_an_error():
    class Boasting(DSAAgent):
        ends_on_best = True

        def decide(self):
            self.value = [1, 1 - self.round % 2][self.id]  # 10, and then 8.

    statuses = [
        AgentSolver(Boasting, {"rounds": rounds, "p": 1}).solve(PAIR, compile=False).status
        for rounds in (2, 3)
    ]
    assert statuses == ["approximate", "error"]


def test_a_subclasss_own_field_is_not_taken_for_ours():
    @dataclass(frozen=True)
    class Mine(DSA):
        shared: float = 0.5

    assert Mine(1).solve(PAIR, compile=False).privacy_loss == 0


@pytest.mark.parametrize(
    "name", ["dsa", "mgm", "acls", "mcs_mgm_copy", "mgm2_shared", "max_sum", "cocoa", "dgls_shared"]
)
def test_fewer_violations_are_better_than_more(name):
    # Agent 0 violates three constraints with its first value, and one with any other.
    three, one = np.array([[INFINITY], [0], [0]]), np.full((3, 1), INFINITY)
    star = Problem([3, 1, 1, 1], {(0, 1): three, (0, 2): three, (0, 3): one})
    assert run_from([0] * 4, make_solver(name), star)[0].assignment["0"] != 0


@pytest.mark.parametrize("size", [3, 40])
def test_vectors(size):
    up, down = Vector(range(size)), Vector(range(size, 0, -1))
    assert (list(up + down), up[-1], down.minimum()) == ([size] * size, size - 1, 1)
    assert up.plus_all([up, down]) == up + up + down
    assert up.plus_all_but_each([up, down]) == [up + down, up + up]
    assert list(up.damped(down, 0.5)) == [(size - 1) / 2] * size
    assert list(up.damped(Vector([INFINITY] * size), 0)) == [0] * size
    for wrong in (
        lambda: up + Vector([1]),
        lambda: up.plus_all([up, Vector([1])]),
        lambda: Vector([]),
    ):
        with pytest.raises(ValueError, match="vector"):
            wrong()
    with pytest.raises(IndexError):
        up[size]


def test_semi_random_costs():
    recipe = Recipe(graph="scale_free", costs="semi_random", agents=60, attachments=4, domain=10)
    entries = np.array(list(recipe.instance(0, 0).sides.values()))
    assert (entries == 0).mean() == pytest.approx(0.35, abs=0.01)
    assert set(np.unique(entries)) == set(range(101))


def test_meetings():
    problem = Recipe(use="meetings").instance(0, 0)
    places = [name.split("_") for name in problem.names]
    assert (len({meeting for meeting, _ in places}), set(problem.sizes)) == (10, {20})
    assert all(
        level.parent in (None, *problem.neighbours[at])
        for at, level in enumerate(breadth_first_tree(problem.neighbours))
    )
    for (a, b), side in problem.sides.items():
        apart = set(side[~np.eye(20, dtype=bool)])
        if places[a][0] == places[b][0]:
            assert (apart, set(side.diagonal()) <= set(range(1, 11))) == ({10_000}, True)
        else:
            assert (places[a][1], apart, set(side.diagonal())) == (places[b][1], {0}, {5000})
    with pytest.raises(InputError, match="never came out connected"):
        Recipe(use="meetings", people=200, meetings=40, attendees=2).instance(0, 0)


def test_a_sweep_keeps_the_best_and_shows_private_and_shared_apart(sweep):
    done = sweep("solvers=[acls,dsa_shared,cocoa]", "anytime=true", "rounds=5", "compile=false")
    runs = read_runs(done.folder)
    assert runs.cost.equals(runs.best_cost)
    assert set(runs.options.fillna("")) == {"anytime=True rounds=5", ""}
    assert [line.get_label() for line in plot(runs, "cost/shared").lines] == ["DSA, shared"]
    figure = paper_figure(runs, "cost_by_round/private", "cost_by_round/shared", width="page")
    assert [axes.get_title("left") for axes in figure.axes] == [
        "(a) Private sides",
        "(b) Shared sides",
    ]


def test_a_sweeps_own_baseline_gives_way_and_a_users_does_not():
    from experiments.planning.arguments import load_sweeps
    from experiments.planning.solver_list import SolverList

    chosen = ["+sweep=anytime", "solvers=[acls,mgm]", "compile=false"]
    [settings] = load_sweeps("run", "", chosen)
    assert (SolverList(settings).labels, settings.baseline) == (["acls", "mgm"], None)
    with pytest.raises(InputError, match="unknown baseline 'dsa'"):
        SolverList(*load_sweeps("run", "", [*chosen, "baseline=dsa"]))
