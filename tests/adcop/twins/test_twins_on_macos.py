"""On macOS a fork can crash in Apple's libraries, so a twin starts a new process if it can."""

import os
import threading

import pytest

from adcop import Solver
from adcop.twins.policy import twinning
from generators import random_adcop
from solvers.plugins.registry import make_solver
from solvers.sabb import SABBAgent


@pytest.fixture
def forks(monkeypatch):
    """Be a Mac, and list the forks that are made."""
    made, fork = [], os.fork
    monkeypatch.setattr("adcop.system.IS_FORK_SAFE", False)
    monkeypatch.setattr(os, "fork", lambda: made.append(1) or fork())
    return made


def outcome_of(solver):
    with twinning(True) as comparisons:
        result = solver.solve(random_adcop(4, 2, 1))
    return result.compiled, [comparison.outcome for comparison in comparisons]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sabb", {}),
        pytest.param("dsa", {"shared": True, "anytime": True}, marks=pytest.mark.slow),
        pytest.param("pt_sabb", {"error": 0.5}, marks=pytest.mark.slow),
    ],
)
def test_a_solver_is_checked_without_a_fork(forks, name, options):
    assert (outcome_of(make_solver(name, **options)), forks) == ((True, ["agreed"]), [])


def test_a_solver_that_cannot_be_pickled_is_checked_in_forks(forks):
    class Guarded(Solver):
        def __init__(self):
            self.lock = threading.Lock()

        def make_agent(self):
            return SABBAgent()

    assert (outcome_of(Guarded()), forks) == ((True, ["agreed"]), [1, 1])
