"""What the asynchronous searches share with those in rounds."""

from collections.abc import Callable
from typing import Any

from adcop import AsyncAgent, Knows
from solvers.local_search import LocalSearchAgent

_in_rounds: Any = LocalSearchAgent


class AsyncSearchAgent(AsyncAgent):
    """It borrows these methods, since it cannot inherit them without the rounds."""

    knows = Knows.WHOLE_CONSTRAINTS
    view: dict[int, int]
    chance: Callable[[], float]

    start = _in_rounds.start
    announce = _in_rounds.announce
    on_value = _in_rounds.on_value
    local_costs = _in_rounds.local_costs
    cheapest = _in_rounds.cheapest
