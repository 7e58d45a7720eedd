"""DPOP, ADPOP and AsymDPOP, and the referee."""

import json
import math
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from helpers import REFERENCE, ROOT, enumerated_optimum, needs_toulbar2, problems, write
from hypothesis import given
from hypothesis import strategies as st
from test_correctness import ORDERS, assert_optimal

from adcop import InputError, Problem, PseudoTree
from experiments import solve
from experiments.execution.supervisor import Supervisor
from experiments.execution.worker import Job
from experiments.planning.loaded_solver import load_referee
from generators import random_adcop
from generators.odd_shapes import odd_problem
from solvers import ADPOP, DPOP, AsymDPOP

ODD = [odd_problem(0, index)[1] for index in range(210)]
# It calls the first assignment that it completes the optimum.
HASTY = """
    from adcop import Agent
    class Hasty(Agent):
        def start(self):
            zeros = dict.fromkeys(self.neighbours, 0)
            self.finish(self.costs.total(zeros, 0), {self.id: 0})
"""


def assert_exact(problem, delays):
    optimum, links = (
        enumerated_optimum(problem),
        len(problem) - len(PseudoTree(problem.neighbours).roots),
    )
    dpop, asymmetric = (solver.solve(problem, delays=delays) for solver in (DPOP(), AsymDPOP()))
    for result in (dpop, asymmetric):
        assert_optimal(result, problem, optimum)
    assert (dpop.messages, asymmetric.messages) == (len(problem.edges) + 2 * links, 2 * links)
    assert dpop.revealed_entries == problem.entry_count // 2


def test_every_odd_shape():
    for index, problem in enumerate(ODD):
        assert_exact(problem, index if index % 2 else None)


@given(problems(), ORDERS)
def test_inference_equals_brute_force(problem, delays):
    assert_exact(problem, delays)


@given(problems(), ORDERS, st.sampled_from([1, 2, 3, math.inf]))
def test_adpops_bounds_enclose_the_optimum(problem, delays, k):
    optimum, seen = enumerated_optimum(problem), []
    result = ADPOP(k).solve(problem, delays=delays, observer=seen.append)
    assert all(len(each.fields["table"].scope) <= k for each in seen if each.kind == "UTIL")
    assert result.status == "approximate" or (result.status, optimum) == ("infeasible", None)
    if optimum is not None:
        assert result.lower_bound <= optimum <= (math.inf if result.cost is None else result.cost)
        assert k < result.induced_width or result.lower_bound == result.cost


def test_asym_dpop_hands_no_side_over():
    result = AsymDPOP().solve(random_adcop(7, 3, 0.6))
    assert (set(result.messages_by_kind), result.revealed_entries) == ({"UTIL", "VALUE"}, 0)


def test_the_largest_table_by_hand():
    complete = random_adcop(5, 3, 1)
    sizes = [solver.solve(complete).largest_table for solver in (ADPOP(2), DPOP(), AsymDPOP())]
    assert sizes == [3**2, 3**4, 3**5]
    refused = DPOP().solve(random_adcop(12, 10, 1))
    assert (refused.status, refused.largest_table) == ("memory_limit", 10**11)


def refereed(problems, seconds):
    referee, limits = load_referee(seconds)
    with closing(Supervisor()) as worker:
        return [worker.run(Job(referee, problem, limits), 2048) for problem in problems]


@needs_toulbar2
def test_the_referee_equals_brute_force():
    large = Problem([2, 2], {(0, 1): 2**52 + np.array([[3, 2], [1, 2]])})
    for problem, result in zip([*ODD, large], refereed([*ODD, large], 60), strict=True):
        assert_optimal(result, problem, enumerated_optimum(problem))


@needs_toulbar2
def test_the_referee_knows_that_it_was_stopped_whatever_the_clock_says():
    script = """
import time
from experiments.planning.referee import Referee
from generators import random_adcop
time.process_time = lambda: 0.0
print(Referee(1).solve(random_adcop(60, 10, 0.3)).status)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split() == [b"timeout"]


@needs_toulbar2
def test_the_referees_best_so_far_is_no_proof():
    hard, easy = refereed([random_adcop(60, 10, 0.3), ODD[9]], 1)
    assert (hard.status, hard.cost, easy.finished) == ("timeout", None, True)


@needs_toulbar2
def test_solve_verify(tmp_path, capsys, monkeypatch):
    file = str(REFERENCE / "agents_08.xml")
    assert solve.main([file, "--solver", "dpop", "--verify", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["referee_cost"] == 274
    hasty = str(write(tmp_path / "hasty.py", HASTY))
    assert solve.main([file, "--solver", hasty, "--verify", "--no-compile"]) == 1
    assert "proves the optimum 274, but the solver says" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "pytoulbar2", None)
    with pytest.raises(InputError, match=r"\[verify\]"):
        solve.main([file, "--verify"])


@needs_toulbar2
def test_a_lone_solvers_optimum_is_unconfirmed_until_the_referee_is_asked(sweep, tmp_path):
    write(tmp_path / "hasty.py", HASTY)
    alone = sweep("solvers=[hasty.py]", "compile=false")
    assert (alone.code, "optimum of 6 instances is unconfirmed" in alone.out) == (0, True)
    judged = sweep("solvers=[hasty.py]", "compile=false", "verify=true")
    assert (judged.code, "COSTS DIFFER" in judged.err, "unconfirmed" in judged.out) == (
        1,
        True,
        False,
    )
    right = sweep("solvers=[dpop]", "verify=true")
    assert (right.code, "toulbar2 proved the optimum of 6" in right.out) == (0, True)
    assert all(row["cost"] == row["referee_cost"] != "" for row in right.rows)
    assert "unconfirmed" not in sweep().out
