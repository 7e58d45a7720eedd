"""What a solver's author adds: measures, sides as arrays, rounds, and errors to debug."""

from collections import deque
from dataclasses import dataclass
from operator import iadd
from typing import NamedTuple

import numpy as np
import pytest
from helpers import REFERENCE, ROOT, assert_same_run, command, launch, untimed, write

from adcop import INFINITY, Agent, InputError, Problem, RoundAgent, Solver
from adcop.counting.measures import Measures
from adcop.errors import ProtocolError
from adcop.formats import read_problem
from experiments import check
from experiments.analysis.runs import COLUMNS
from experiments.checking.shrink import shrink
from generators import random_adcop
from solvers.plugins.registry import AgentSolver, make_solver, solver_from
from solvers.sabb import SABBAgent

GDBA = ROOT / "tests" / "drafts" / "gdba.py"
PAIR = Problem([2, 3], {(0, 1): [[1, 2, 3], [4, 5, 6]], (1, 0): np.ones((3, 2))})


class Counting(SABBAgent):
    def on_cpa_back(self, sender, back):
        self.tally("returns")
        self.tally("Halves", 0.5)
        self.gauge("longest", len(back.assignment))
        super().on_cpa_back(sender, back)


def test_measures_are_fields_and_cost_nothing():
    problem = read_problem(REFERENCE / "agents_08.xml")
    result, plain = (
        assert_same_run(AgentSolver(Counting), problem),
        make_solver("sabb").solve(problem),
    )
    assert (result.returns, result.Halves) == (plain.sent_cpa_back, plain.sent_cpa_back / 2)
    assert (result.longest, result.as_dict()["longest"], result.nclo) == (8, 8, plain.nclo)
    assert not hasattr(plain, "returns")


def running(action, problem=PAIR, **options):
    class Acting(Agent):
        def start(self):
            if self.id == 0:
                action(self)
                self.finish(INFINITY)

    return AgentSolver(Acting).solve(problem, compile=False, **options)


@pytest.mark.parametrize(
    "name", [*COLUMNS, "NCLO", "sent_cpa", "nclo_low", "finished", "gap", "a b", "", "_x", 3]
)
def test_a_name_that_would_clash_is_refused(name):
    with pytest.raises(ProtocolError, match="a measure cannot be called"):
        Measures().checked(name, 1)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda agent: agent.gauge("bound", INFINITY), "finite number"),
        (lambda agent: agent.tally("steps", "one"), "finite number"),
        (lambda agent: (agent.tally("steps"), agent.gauge("Steps", 1)), "two measures"),
        (lambda agent: [agent.tally(f"n{at}") for at in range(10**9)], "up to 200"),
    ],
)
def test_a_measure_that_cannot_be_a_column_ends_its_run(action, cause):
    result = running(action)
    assert (result.status, cause in result.detail) == ("error", True)


@pytest.mark.parametrize("stop", [{}, {"max_messages": 3}])
@pytest.mark.parametrize(
    "added",
    [
        [[1e308, 1e308], []],
        [[-1e308], [-1e308]],
        [[1e308, 1e308], [-1e308, -1e308]],
        [[10**400], [0.5]],
    ],
)
def test_a_tally_that_overflows_is_an_error_and_the_others_are_kept(added, stop):
    class Adding(SABBAgent):
        def start(self):
            self.tally("starts")
            for number in added[self.id]:
                self.tally("weight", number)
            super().start()

    result = AgentSolver(Adding).solve(PAIR, compile=False, **stop)
    assert (result.status, result.cost, result.tallies) == ("error", None, {"starts": 2})
    assert "weight overflowed" in result.detail


def test_a_whole_tally_is_exact_at_any_size_and_a_float_may_be_the_largest():
    result = running(lambda agent: [agent.tally("space", 10**400), agent.tally("space")])
    assert result.space == 10**400 + 1
    assert running(lambda agent: agent.tally("weight", 1.7e308)).weight == 1.7e308


@pytest.mark.parametrize(
    ("use", "expected", "nclo"),
    [
        (lambda side: side[1, 2], 6, 1),
        (lambda side: side[1][2], 6, 1),
        (lambda side: side[:, 1] * 2, [4, 10], 2),
        (lambda side: np.ones(2) + side.T[0], [2, 5], 2),
        (lambda side: side[0] + side[0], [2, 4, 6], 6),
        (lambda side: side.min(axis=1), [1, 4], 6),
        (lambda side: np.argmin(side[1, 1:]), 0, 2),
        (lambda side: np.stack([side[:, 0], side[:, 2]]), [[1, 4], [3, 6]], 4),
        (lambda side: side[[0, 1], [2, 0]].sum(), 7, 2),
        (lambda side: sum(side[0]), 6, 3),
        (lambda side: side.item(1, 2) + np.take(side, 1, axis=1), [8, 11], 3),
        (lambda side: np.diag(side) + np.transpose(side)[2], [4, 11], 4),
        (lambda side: np.stack(deque([side[0, :1], side[1, :1]])), [[1], [4]], 2),
        (lambda side: np.array(side[1]), [4, 5, 6], 3),
        (lambda side: iadd(side[:, 0], 1) + side[:, 0], [3, 9], 4),
        (lambda side: [*side.shape, len(side), np.zeros_like(side).size], [2, 3, 2, 6], 0),
    ],
)
def test_a_side_charges_for_each_entry_used(use, expected, nclo):
    seen = []
    result = running(lambda agent: seen.append(use(agent.costs.side(1))))
    assert (np.asarray(seen[0]).tolist(), result.nclo) == (expected, nclo)
    assert (result.privacy_loss, result.revealed_entries) == ((None, None) if nclo else (0, 0))


def in_arrays(folder, table="self.costs.side(n)"):
    """GDBA, with its sums by NumPy."""
    source = GDBA.read_text()
    start, end = (
        source.index("        unary = self.costs"),
        source.index("        self.candidate ="),
    )
    sums = """        cost = self.costs.unary_array()
        for n, w in self.view.items():
            cost = cost + self.sides[n][:, w] * (self.modifier[n][:, w] + 1)
        cost = cost.tolist()
"""
    made = f"        self.sides = {{n: {table} for n in self.neighbours}}\n        self.view,"
    source = (source[:start] + sums + source[end:]).replace("        self.view,", made)
    return str(write(folder / "arrays.py", source))


def test_arrays_cost_what_lists_do_and_the_audit_gives_their_exposure(tmp_path):
    problem = random_adcop(5, 3, 0.8)
    lists, arrays = (
        make_solver(file, rounds=10).solve(problem, audit=True, compile=False)
        for file in (str(GDBA), in_arrays(tmp_path))
    )
    assert (lists.privacy_loss, lists.exposed_entries > 0) == (0, True)
    unknown = {"privacy_loss": None, "revealed_entries": None}
    assert vars(untimed(arrays)) == vars(untimed(lists)) | unknown


@pytest.mark.parametrize("table", ["self.costs.side(n)", "np.array(self.costs.side(n))"])
def test_the_check_warns_of_a_kept_copy(tmp_path, capsys, table):
    file = in_arrays(tmp_path, table)
    assert check.main([file, "--param", "rounds=5", "--problems", "2", "--no-compile"]) == 0
    report = capsys.readouterr().out
    assert ("loss unknown" in report, "side in `sides`" in report) == (True, "np.array" in table)


def test_an_entry_in_an_array_is_refused_with_advice_and_the_users_line():
    result = running(lambda agent: np.full(2, 0.0).__setitem__(0, agent.costs.entry(1, 0, 0)))
    assert ("costs.side(neighbour)" in result.traceback, "authoring.py" in result.detail) == (
        True,
        True,
    )


class Still(RoundAgent):
    phases = ("wait",)
    value = 0

    def __init__(self, unused=0):
        pass

    def wait(self):
        pass


class Forgetful(Still):
    def __init__(self, rounds=1000):
        pass


class Swallowing(Still):
    def __init__(self, **options):
        pass


@dataclass(frozen=True)
class Wrapping(Solver):
    def make_agent(self):
        return Still()


@pytest.mark.parametrize("kind", [Still, Forgetful, Swallowing, Wrapping])
def test_rounds_reach_every_solver_in_rounds(kind):
    result = solver_from(kind, "mine", {"rounds": 7}).solve(PAIR, compile=False)
    assert len(result.cost_curve) == 8


@pytest.mark.parametrize("calls_super", [False, True])
def test_a_schedule_that_is_made_of_the_rounds_has_the_right_ones(calls_super):
    class Cooling(Still):
        def __init__(self):
            if calls_super:
                RoundAgent.__init__(self)
            self.step = 1 / self.rounds

    assert (solver_from(Cooling, "", {"rounds": 4}).make_agent().step, Cooling().step) == (
        0.25,
        1e-3,
    )


def test_rounds_are_refused_by_any_other():
    with pytest.raises(InputError, match="unknown parameter of the solver 'rounds'"):
        make_solver("sabb", rounds=7)


class Hop(NamedTuple):
    left: int
    path: list


class Failing(Agent):
    def start(self):
        if self.id == 0:
            self.send(1, Hop(1000, [1.5]))

    def on_hop(self, sender, hop):
        if hop.left == 0:
            for _ in range(300):  # So the queue is moved, with this letter in it.
                self.send(sender, Hop(5, []))
            np.linalg.inv(np.zeros((2, 2)))
        self.send(sender, Hop(hop.left - 1, hop.path))


@pytest.mark.parametrize("compiled", [True, False])
def test_an_error_in_a_library_shows_the_users_line_agent_and_message(compiled):
    result = AgentSolver(Failing).solve(PAIR, compile=compiled)
    assert (result.compiled, result.status) == (compiled, "error")
    assert result.detail.startswith("LinAlgError: Singular matrix (test_authoring.py, line")
    step, _, first, source, *_ = result.traceback.splitlines()
    assert step == "Agent 1 was handling this from agent 0: Hop(left=0, path=[1.5])"
    assert (first.endswith("in on_hop"), source.strip()[:13]) == (True, "np.linalg.inv")


class FailingLate(Still):
    def wait(self):
        self.value = 0 // (self.id + self.round - 4)


@pytest.mark.parametrize("compiled", [True, False])
def test_an_error_in_a_phase_names_its_round(compiled):
    result = AgentSolver(FailingLate).solve(PAIR, compile=compiled)
    assert result.traceback.startswith("Agent 1 was in `wait`, in round 3\n")


@pytest.mark.slow
def test_a_breakpoint_works_under_solve_and_check_says_how(tmp_path):
    source = """
        from adcop import INFINITY, Agent
        class Stopping(Agent):
            def start(self):
                if self.id == 0:
                    breakpoint()
                    self.finish(INFINITY)
    """
    write(tmp_path / "mine.py", source)
    arguments = REFERENCE / "agents_08.xml", "--solver", "mine.py"
    process = launch("experiments.solve", *arguments, cwd=tmp_path, stdin=-1)
    out, _ = process.communicate("p self.agent_count * 111\nc\n")
    assert ("888" in out, "infeasible" in out) == (True, True)
    done = command("check", "mine.py", cwd=tmp_path)
    assert "to use it, run `adcop solve" in done.out


def test_shrinking_makes_costs_small():
    def fails(problem):
        sides = [problem.sides.get(pair) for pair in ((0, 1), (1, 0))]
        return sides[0] is not None and 0 < sides[0].max() < sides[1].max()

    huge = Problem([2, 2], {(0, 1): [[5e11, 7], [9, 6e11]], (1, 0): [[3, 7e11], [8, 1e9]]})
    assert [side.sum() for side in shrink(huge, fails, 20).sides.values()] == [1, 2]
