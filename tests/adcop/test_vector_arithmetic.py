"""Compiled code works on two costs at a time. Its results must be Python's, bit for bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adcop import INFINITY, Agent, Problem, Vector
from solvers.plugins.registry import AgentSolver

SIZES = st.integers(1, 35)
SEEDS = st.integers(0, 2**32)
QUICK = settings(max_examples=60, derandomize=True, deadline=None)


def drawn(random, *shape):
    """Few distinct costs, so that there are ties."""
    return random.choice([0, 0.1, 0.7, 3, 1e17, INFINITY], shape)


@QUICK
@given(SIZES, st.integers(0, 4), st.sampled_from([0, 0.3, 0.9]), SEEDS)
def test_damped_sums(size, count, share, seed):
    random = np.random.default_rng(seed)
    own, others, olds = drawn(random, size), drawn(random, count, size), drawn(random, count, size)
    expected = []
    for at, old in enumerate(olds):
        new = sum(others[:at], np.zeros(size)) + sum(others[:at:-1], own)
        new = new - new.min() if new.min() < INFINITY else np.zeros(size)
        expected.append(list(share * old + (1 - share) * new if share else new))
    sums = Vector(own).plus_all_but_each([*map(Vector, others)])
    found = [Vector(old).damped(new, share) for old, new in zip(olds, sums, strict=True)]
    assert list(map(list, found)) == expected


def test_damping_refuses_vectors_that_do_not_match():
    with pytest.raises(ValueError, match="differ in size"):
        Vector([1, 2]).damped(Vector([1]), 0.5)


@QUICK
@given(SIZES, SIZES, st.sampled_from([1.0, 0.3]), SEEDS)
def test_the_least_entries_of_a_side(size, their_size, share, seed):
    random = np.random.default_rng(seed)
    side = random.choice([0, 1, 2, 50, INFINITY], (size, their_size))
    mine, theirs, found = drawn(random, size), drawn(random, their_size), {}

    class Reading(Agent):
        complete = False

        def start(self):
            if self.id == 0:
                found["mine"] = list(self.costs.least_for_mine(1, Vector(theirs), share))
                found["theirs"] = list(self.costs.least_for_theirs(1, Vector(mine), share))
                found["revealed"] = np.flatnonzero(self.costs._revealed).tolist()

    AgentSolver(Reading).solve(Problem([size, their_size], {(0, 1): side}), compile=False)
    sums = side * share + mine[:, None]
    # The unary costs come first, after one spare place, and then a row for each of their values.
    firsts = 1 + size + size * np.arange(their_size) + sums.argmin(axis=0)
    assert found == {
        "mine": list((side * share + theirs).min(axis=1)),
        "theirs": list(sums.min(axis=0)),
        "revealed": list(firsts[sums.min(axis=0) < INFINITY]),
    }
