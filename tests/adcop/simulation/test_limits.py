import signal
import time
import tracemalloc
from itertools import product

import numpy as np
import psutil
import pytest
from helpers import REFERENCE, launch, wait_until

from adcop import INFINITY, InputError, Limits, Problem
from adcop.formats import read_problem, write_problem
from experiments.execution.worker import solve_within
from generators import random_adcop
from solvers import ATWB, PTISABB, SABB
from solvers.plugins.registry import make_solver

SMALL = read_problem(REFERENCE / "agents_08.xml")
ENDLESS = random_adcop(30, 5, 0.5)


@pytest.mark.parametrize("delays", [None, 1])
def test_the_message_limit_is_exact(delays):
    needed = SABB().solve(SMALL, delays=delays).messages
    assert SABB().solve(SMALL, max_messages=needed, delays=delays).status == "optimal"
    stopped = SABB().solve(SMALL, max_messages=needed - 1, delays=delays)
    assert (stopped.status, stopped.messages, stopped.cost) == ("message_limit", needed - 1, None)
    assert sum(stopped.messages_by_kind.values()) == needed - 1


def test_a_timeout_keeps_the_counts_so_far():
    result = ATWB().solve(ENDLESS, timeout=0.2)
    assert (result.status, result.cost) == ("timeout", None)
    assert ENDLESS.cost(result.assignment) == result.best_cost
    assert min(result.messages, result.nclo, result.traffic_bytes) > 0


def test_a_timeout_reaches_into_inference():
    result = PTISABB().solve(random_adcop(9, 9, 1), timeout=0.01)
    assert (result.status, result.messages) == ("timeout", 0)


def test_a_large_table_is_refused_before_it_is_allocated():
    tracemalloc.start()
    result = PTISABB().solve(read_problem(REFERENCE / "density_100.xml"), max_table_mb=8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, "smaller k" in result.detail) == ("memory_limit", True)
    assert peak < 8 * 2**20
    assert PTISABB().solve(ENDLESS).status == "memory_limit"


def test_more_dimensions_than_numpy_has():
    crowd = Problem([1] * 70, {(a, b): [[1]] for a in range(70) for b in range(a)})
    assert PTISABB().solve(crowd).status == "memory_limit"
    assert PTISABB(4).solve(crowd).cost == 70 * 69 // 2


def test_ctrl_c_stops_a_compiled_run(tmp_path):
    write_problem(SMALL, tmp_path / "small.xml")
    write_problem(ENDLESS, tmp_path / "endless.xml")
    process = launch(
        "experiments.solve", "small.xml", "endless.xml", "--solver", "sabb", "--json", cwd=tmp_path
    )
    try:
        assert "small.xml" in process.stdout.readline()
        before = psutil.Process(process.pid).cpu_times().user
        wait_until(lambda: psutil.Process(process.pid).cpu_times().user > before + 0.2)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "Stopped.\n"
        assert process.returncode == 130
    finally:
        process.kill()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "1 to 100,000 variables"),
        (([0],), "0 values"),
        (([10**12],), "50,000"),
        (([50_000] * 100_000,), "entries"),
        (([9000, 9000], {(0, 1): None}), "entries"),
        (({"a": [1, 1]},), "twice"),
        (([2], {(0, 0): np.eye(2)}), "itself"),
        (([2], {(0, 1): np.eye(2)}), "not a variable"),
        (([2, 3], {(0, 1): np.eye(2)}), "shape"),
        (([1], None, {0: [-1]}), "from 0 up"),
        (([1], None, {0: [-INFINITY]}), "from 0 up"),
        (([1], None, {0: [0.5]}), "whole"),
        (([1], None, {0: [np.nan]}), "whole"),
        (([1], None, {0: [2**53 + 1]}), "exactly"),
        (([1, 1], None, {0: [2**52], 1: [2**52]}), "exactly"),
    ],
)
def test_bad_problems_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Problem(*arguments)


def test_far_apart_neighbours_give_the_counts_of_near_ones():
    near = random_adcop(6, 3, 0.7)
    spread = {(150 * a, 150 * b): side for (a, b), side in near.sides.items()}
    far = Problem([1 if at % 150 else 3 for at in range(751)], spread)
    for name, compiled in product(["pt_isabb_plus_k2", "asympt_fb", "dpop"], [True, False]):
        one, other = (make_solver(name).solve(each, compile=compiled) for each in (near, far))
        for count in ("cost", "messages", "nclo", "revealed_entries"):
            assert getattr(one, count) == getattr(other, count) > 0


class SlowToMake(SABB):
    def make_agent(self):
        time.sleep(0.1)
        return super().make_agent()


class SlowTree(SABB):
    def pseudo_tree(self, problem):
        time.sleep(100)


@pytest.mark.parametrize("solver", [SlowToMake(), SlowTree()])
def test_a_slow_set_up_is_an_ordinary_timeout(solver):
    result = solve_within(solver, Problem([1] * 1000), Limits(0.05))
    assert (result.status, result.detail) == ("timeout", "passed the timeout of 0.05 s in set-up")
