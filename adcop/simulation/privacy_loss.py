"""Count the private entries that a run has revealed."""

from collections.abc import Sequence

import numpy as np

from adcop.agent import Agent
from adcop.model.problem import Problem


def revealed_entries(problem: Problem, agents: Sequence[Agent]) -> int:
    """An entry of a pair that has only a public constraint was never secret."""
    count = 0
    for agent in agents:
        marks = np.asarray(agent.costs._revealed)
        count += int(np.count_nonzero(marks))
        for other in agent.costs._view.public_only:
            count -= int(np.count_nonzero(agent.costs._side(marks, other)))
    return count
