"""Count the private entries that a run has revealed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adcop.agent import Agent
from adcop.model.problem import Problem


def revealed_entries(problem: Problem, agents: Sequence[Agent]) -> int:
    """Leave out what an owner tells itself, and the pairs that have only a public constraint."""
    count = 0
    for agent in agents:
        marks = np.asarray(
            _told_to_others(problem, agent) if problem.owners else agent.costs._revealed
        )
        count += int(np.count_nonzero(marks))
        for other in agent.costs._view.public_only:
            count -= int(np.count_nonzero(agent.costs._side(marks, other)))
    return count


def _told_to_others(problem: Problem, agent: Agent) -> NDArray[np.uint8]:
    """An entry that was revealed at once is taken as told to its constraint's other end."""
    at_once = np.array(agent.costs._revealed)
    for other in problem.neighbours[agent.id]:
        if problem.owner_of[other] == problem.owner_of[agent.id]:
            agent.costs._side(at_once, other)[...] = 0
    return np.asarray(at_once | np.asarray(agent._sealer.told))
