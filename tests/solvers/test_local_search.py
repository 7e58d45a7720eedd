"""Incomplete solvers: rounds, the record of the cost, and each rule worked by hand."""

import math
from collections import Counter
from functools import partial
from itertools import pairwise, product

import numpy as np
import pytest
from by_hand import PAIR, run_from
from helpers import assert_same_run, enumerated_optimum, problems, transits, untimed
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, InputError, Problem, RoundAgent
from adcop.formats import write_problem
from adcop.model.problem import VIOLATION
from adcop.model.units import Units
from adcop.privacy.audit import exposed_entries
from adcop.simulation.transit import LOST, Transit
from experiments import check, latex_table, paper_figure, plot, read_runs, run_sweep, summarise
from experiments.analysis.runs import faults, from_frame
from generators import random_adcop
from solvers import ACLS, DSA, GCAMGM, MCSMGM, MGM, MaxSum
from solvers.plugins.registry import AgentSolver, make_solver

NAMES = ["dsa", "mgm", "acls", "mcs_mgm", "gca_mgm", "mcs_mgm_copy", "max_sum", "max_sum_advp"]
NAMES += ["dsa_shared", "mgm2_shared", "dgls_shared", "max_sum_split_shared"]
OLD_ACLS = partial(ACLS, form="agent_zero")
SEEDS = st.integers(0, 99)


def test_dsa_by_hand():
    result, messages, _ = run_from([0, 0], DSA(1, p=1))
    assert (result.cost_curve, result.assignment) == ([9, 8], {"0": 1, "1": 1})
    assert (messages, result.nclo_curve) == ([("VALUE", 0, 0), ("VALUE", 1, 0)], [0, 2])
    assert run_from([0, 0], DSA(1, p=0))[0].cost_curve == [9, 9]
    level = Problem([2, 2], unary={0: [5, 5], 1: [5, 6]})  # No worse is enough, and worse is not.
    assert run_from([0, 0], DSA(1, p=1), level)[0].assignment == {"0": 1, "1": 0}


def test_mgm_by_hand():
    result, messages, _ = run_from([0, 0], MGM(2))
    assert messages[2:4] == [("GAIN", 0, 4), ("GAIN", 1, 1)]
    assert (result.cost_curve, result.cost, result.best_cost) == ([9, 10, 8], 8, 8)
    tied = Problem([2, 2], {(0, 1): np.eye(2), (1, 0): np.eye(2)})
    assert run_from([0, 0], MGM(1), tied)[0].assignment == {"0": 1, "1": 0}


def test_agent_zeros_acls_by_hand():
    # Agent 0: 2 + 8/4 is below 6. Agent 1: 2 + 9/4 is not below 3.
    result, messages, _ = run_from([0, 0], OLD_ACLS(1, p=1))
    proposals = [("PROPOSAL", 0, 1), ("PROPOSAL", 1, 1), ("IMPACT", 1, 8), ("IMPACT", 0, 9)]
    assert messages[2:] == [*proposals, ("VALUE", 0, 1)]
    assert (result.cost_curve, result.revealed_entries) == ([9, 10], 2)
    assert run_from([0, 0], OLD_ACLS(1, p=1, c=0.5))[0].cost_curve == [9, 9]


def test_acls_draws_by_its_rule():
    alone = Problem([4], unary={0: [9, 1, 3, 6]})
    drawn = Counter(run_from([0], OLD_ACLS(1, p=1), alone, seed)[0].cost for seed in range(1500))
    assert [drawn[cost] / 1500 for cost in (1, 3, 6)] == pytest.approx([0.45, 0.35, 0.2], abs=0.04)


@pytest.mark.parametrize(
    ("solver", "rise", "handed"),
    [(MCSMGM, 5, True), (MCSMGM, 4, False), (GCAMGM, 1, True), (GCAMGM, 0, False)],
)
def test_a_transfer_by_hand(solver, rise, handed):
    sides = PAIR.sides | {(1, 0): [[3, 3 + rise], [2, 7]]}
    result, messages, _ = run_from([0, 0], solver(2), Problem([2, 2], sides))
    assert (("TRANSFER", 1, 0, 3 + rise) in messages, result.revealed_entries) == (handed, handed)
    # With the entry, agent 0 pays 2 + 3 + rise, and would pay 6 if it went back.
    assert messages[-2] == ("GAIN", 0, max(rise - 1, 0) if handed else 0)


def test_max_sum_by_hand():
    result, messages, _ = run_from([0, 0], MaxSum(2, noise=0))
    assert messages[:2] == [("TO_FUNCTION", 0, [0, 0]), ("TO_FUNCTION", 1, [0, 0])]
    assert messages[2:4] == [("TO_VARIABLE", 1, [2, 7]), ("TO_VARIABLE", 0, [2, 1])]
    # Agent 0 believes [6, 1] + [2, 7], and agent 1 [3, 2] + [2, 1]. A tenth of each shift is sent.
    assert [costs for *_, costs in messages[4:6]] == [
        pytest.approx([0.5, 0]),
        pytest.approx([0.1, 0]),
    ]
    assert result.assignment["1"] == 1


@given(st.integers(0, 999))
def test_max_sum_is_exact_on_a_tree_with_one_side_to_each_edge(seed):
    random = np.random.RandomState(seed)
    sides = {(at, random.randint(at)): random.randint(10**6, size=(3, 3)) for at in range(1, 6)}
    tree = Problem([3] * 6, sides, {0: random.randint(10**6, size=3)})
    # The other side is zero, so its node says the same of every value.
    assert MaxSum(8, damping=0).solve(tree).cost == enumerated_optimum(tree)


@given(problems(), SEEDS)
def test_mgm_never_raises_the_cost_if_the_sides_are_equal(problem, seed):
    sides = {(a, b): problem.sides[a, b] for a, b in problem.edges}
    equal = Problem(problem.sizes, sides | {(b, a): side.T for (a, b), side in sides.items()})
    curve = [
        math.inf if cost is None else cost for cost in MGM(8).solve(equal, seed=seed).cost_curve
    ]
    assert all(after <= before for before, after in pairwise(curve))


@given(problems(max_agents=5), st.sampled_from([MCSMGM, GCAMGM]))
def test_transfers_change_no_total(problem, solver):
    agents = run_from([0] * len(problem), solver(10), problem)[2]
    for values in product(*map(range, problem.sizes)):
        everyone = dict(enumerate(values))
        total = sum(a.costs.total(everyone, values[a.id]) for a in agents)
        assert (total if total < VIOLATION else INFINITY) == problem.cost(values)


@pytest.mark.parametrize("name", NAMES)
def test_the_same_seed_gives_the_same_sound_run(name):
    @settings(max_examples=40)
    @given(problems(max_agents=5), SEEDS, st.booleans())
    def agree(problem, seed, zero):
        key = {"acls": "c", "max_sum": "damping"}.get(name)
        solver = make_solver(name, rounds=6, **({key: 0} if key and zero else {}))
        result, seen = assert_same_run(solver, problem, seed=seed), []
        delayed = solver.solve(problem, seed=seed, delays=seed, observer=seen.append)
        assert (result.status, delayed.cost_curve) == ("approximate", result.cost_curve)
        assert "nan" not in repr(seen)
        cost = problem.cost(problem.positions(result.assignment))
        assert result.cost == result.cost_curve[-1] == (None if cost == INFINITY else cost)
        assert result.best_cost is None or result.best_cost >= enumerated_optimum(problem)

    agree()
    solver, problem = make_solver(name, rounds=3), random_adcop(9, 4, 0.5)
    assert untimed(solver.solve(problem, seed=1)) != untimed(solver.solve(problem, seed=2))


@pytest.mark.parametrize("name", ["acls", "gca_mgm", "max_sum", "mgm_shared", "mcs_mgm_copy"])
def test_the_audit_replays_rounds(name):
    solver, problem = make_solver(name, rounds=3), random_adcop(3, 2, 1)
    assert (
        exposed_entries(solver, problem, seed=1)
        == exposed_entries(solver, problem, alone=False, seed=1)
        > 0
    )


class Counting(RoundAgent):
    phases = ("count",)

    def start(self):
        self.value = 0

    def count(self):
        self.value = self.round


def test_the_record_is_free_and_in_the_problems_units():
    problem = Problem([4], unary={0: [5, INFINITY, 1, 3]}, units=Units(2, 1, maximise=True))
    result = AgentSolver(Counting, {"rounds": 3}).solve(problem, compile=False)
    assert (result.cost_curve, result.cost, result.best_cost) == ([-3, None, -1, -2], -2, -1)
    assert (result.nclo, result.messages) == (0, 0)
    wrong = AgentSolver(Counting, {"rounds": 4}).solve(problem, compile=False)
    assert (wrong.status, "unknown value 4 after round 4" in wrong.detail) == ("error", True)
    with pytest.raises(InputError, match="at most 1,000,000"):
        DSA(10**9)


@pytest.mark.parametrize(
    ("report", "status", "detail"),
    [
        ((5, {0: 0}), "approximate", ""),
        ((5, {0: 0}, 2), "approximate", ""),
        ((5, {0: 0}, 6), "error", "lower bound"),
        ((4, {0: 0}), "error", "the assignment costs 5"),
        ((INFINITY, {0: 1}), "approximate", "forbidden"),
        ((INFINITY,), "approximate", "no assignment"),
    ],
)
def test_an_incomplete_solvers_report_is_verified(report, status, detail):
    class Guessing(Agent):
        complete = False

        def start(self):
            self.finish(*report)

    result = AgentSolver(Guessing).solve(Problem([3], unary={0: [5, INFINITY, 2]}), compile=False)
    assert (result.status, detail in result.detail) == (status, True)


def test_an_agent_may_have_its_own_random_and_complete():
    class Older(Agent):
        def start(self):
            self.random, self.complete = 0, False
            self.finish(self.random, {self.id: self.random})

    assert assert_same_run(AgentSolver(Older), Problem([1])).status == "optimal"


@pytest.mark.slow
def test_check_reports_the_gap(capsys):
    assert check.main(["gca_mgm", "--param", "rounds=20", "--problems", "42"]) == 0
    assert "Gap: it finds the optimum of" in capsys.readouterr().out


def test_a_mixed_sweep(sweep):
    done = sweep("solvers=[dpop,dsa,adpop_k1]", "rounds=7")
    runs = read_runs(done.folder)
    optimum, dsa = (runs[runs.solver == name].reset_index() for name in ("dpop", "dsa"))
    assert (done.code, set(dsa.status), set(dsa.rounds)) == (0, {"approximate"}, {7})
    assert dsa.gap.equals(1.0 * (dsa.cost - optimum.cost))
    alone = DSA(7).solve(random_adcop(5, 3, 1, index=2), seed=2)
    assert dsa.cost_curve.iloc[-1].tolist() == alone.cost_curve
    assert summarise(dsa).gap.tolist() == dsa.groupby("point").gap.mean().tolist()
    assert "dsa,dpop,cost" in (done.folder / "comparison.csv").read_text()

    curves = np.stack(dsa[dsa.point == 0.5].cost_curve)
    best = np.minimum.accumulate(curves, axis=1)
    for name, samples in (("cost_by_round", curves), ("best_cost_by_round", best)):
        mean, level = plot(runs, f"{name}@0.5").lines
        assert mean.get_ydata() == pytest.approx(samples.mean(axis=0))
        assert level.get_ydata()[0] == optimum[optimum.point == 0.5].cost.mean()
    ends = plot(runs, "cost_by_nclo@0.5").lines[0].get_ydata()[[0, -1]]
    assert ends == pytest.approx(curves.mean(axis=0)[[0, -1]])

    for solver, column, change in [
        ("dsa", "cost", -1),
        ("dsa", "best_cost", -1),
        ("adpop_k1", "lower_bound", 1),
    ]:
        wrong = runs.copy()
        wrong.loc[runs.index[runs.solver == solver][0], column] = optimum.cost[0] + change
        [fault] = faults(from_frame(wrong))
        assert "BEATS A PROVED OPTIMUM" in fault


def test_figures_of_runs_that_never_find_an_allowed_assignment(tmp_path):
    write_problem(Problem([2, 2], {(0, 1): np.full((2, 2), INFINITY)}), tmp_path / "none.wcsp")
    keys = {"path": tmp_path, "out": tmp_path / ".out", "rounds": 3, "report": False}
    runs = run_sweep("files", solvers=["dsa", "dpop"], **keys)
    assert (runs.status.tolist(), runs.gap.tolist()) == (["approximate", "infeasible"], [0, 0])
    figure = paper_figure(runs, "cost", "cost_by_nclo", "best_cost_by_round", "cost_by_privacy")
    assert figure.rendered("pdf").startswith(b"%PDF")
    assert r"DSA & $\infty$" in latex_table(runs, "cost")


@pytest.mark.parametrize("name", NAMES)
def test_under_loss_each_gives_a_verified_cost(name):
    @settings(max_examples=25)
    @given(problems(max_agents=5), SEEDS, st.sampled_from([0.1, 0.6, 1]), transits())
    def agree(problem, seed, loss, transit):
        solver = make_solver(name, rounds=8)
        result = assert_same_run(solver, problem, seed=seed, loss=loss, **transit.options)
        assert result.status == "approximate", result.detail
        cost = problem.cost(problem.positions(result.assignment))
        assert result.cost == (None if cost == INFINITY else cost)

    agree()


def losing(monkeypatch, *numbers):
    """Have a run with a loss lose just these messages, counted from 0."""
    draws = np.where(np.isin(np.arange(999), numbers), LOST, 0)
    monkeypatch.setattr(Transit, "draws", lambda *_: iter([draws]))
    return {"loss": 0.5}


def test_mgm_goes_by_the_last_gain_that_it_heard(monkeypatch):
    # Agent 0's second gain, of 0, is lost. So agent 1 still gives way to its first, of 4.
    assert run_from([0, 0], MGM(2), **losing(monkeypatch, 6))[0].cost_curve == [9, 10, 10]
    # A neighbour that has never been heard holds no one back.
    assert run_from([0, 0], MGM(1), **losing(monkeypatch, 2))[0].cost_curve == [9, 8]


def test_dsa_goes_by_the_last_value_that_it_heard(monkeypatch):
    matching = Problem([2, 2], {(0, 1): [[0, 5], [5, 0]]}, {1: [1, 0]})
    assert run_from([0, 0], DSA(2, p=1), matching)[0].cost_curve == [1, 5, 0]
    lost = losing(monkeypatch, 3)
    assert run_from([0, 0], DSA(2, p=1), matching, **lost)[0].cost_curve == [1, 5, 5]


def test_max_sum_answers_from_what_it_last_heard(monkeypatch):
    messages = run_from([0, 0], MaxSum(2), **losing(monkeypatch, 4))[1]
    assert [sender for kind, sender, *_ in messages if kind == "TO_VARIABLE"] == [1, 0, 0, 1]


def test_a_class_may_state_its_rounds():
    class Brief(Counting):
        rounds = 2

    assert len(AgentSolver(Brief).solve(Problem([9]), compile=False).cost_curve) == 3
    assert AgentSolver(Brief, {"rounds": 4}).make_agent().rounds == 4
