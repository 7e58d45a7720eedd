"""A limit that a search has stopped approaching must not leave it running for ever."""

import pytest

from adcop import AsyncAgent, Problem
from solvers.plugins.registry import AgentSolver

PAIR = Problem([1, 1], {(0, 1): [[1]], (1, 0): [[1]]})


class Ticking(AsyncAgent):
    def __init__(self, reads):
        self.reads = reads

    def start(self):
        self.value = 0
        self.wake()

    def wake(self):
        if self.reads:
            self.costs.entry(1 - self.id, 0, 0)
        self.wake_after(1)


def solved(reads, **limit):
    solver = AgentSolver(Ticking, {"reads": reads})
    return solver.solve(PAIR, latency=1, compile=False, timeout=60, **limit)


@pytest.mark.parametrize(("reads", "limit"), [(True, "max_messages"), (False, "max_nclo")])
def test_a_limit_that_is_never_reached_is_no_end(reads, limit):
    result = solved(reads, **{limit: 10})
    assert (result.status, "set max_time" in result.detail) == ("error", True)


def test_a_limit_that_is_far_off_is_reached():
    result = solved(True, max_nclo=20_000)
    assert (result.status, result.nclo) == ("nclo_limit", 20_000)
