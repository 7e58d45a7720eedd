"""The compiled scheduler indexes its arrays by an agent's `id`, and by values below its size."""

import pytest

from adcop import AsyncAgent, Problem
from solvers.plugins.registry import AgentSolver

PAIR = Problem([1, 1], {(0, 1): [[1]], (1, 0): [[1]]})


class WithItsOwnSize(AsyncAgent):
    domain_size = 10**9

    def start(self):
        self.value = self.domain_size - 1


class WithItsOwnId(AsyncAgent):
    id = 10**9

    def start(self):
        self.value = 0
        self.wake_after(1)

    def wake(self):
        pass


@pytest.mark.parametrize("latency", [None, 1])
@pytest.mark.parametrize(("kind", "name"), [(WithItsOwnSize, "domain_size"), (WithItsOwnId, "id")])
def test_a_class_may_not_hide_what_the_simulator_sets(kind, name, latency):
    result = AgentSolver(kind, {}).solve(PAIR, latency=latency, compile=False)
    assert result.status == "error"
    assert f"{kind.__name__} defines `{name}`" in result.detail
