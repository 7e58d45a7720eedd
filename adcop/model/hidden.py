"""A constraint over three or more variables, as one more agent: the hidden-variable encoding.

That agent's values are the tuples of finite cost, and its unary costs are theirs. It forbids each
variable of the scope to differ from the tuple.
"""

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Allowed(NamedTuple):
    """The tuples of finite cost, as rows of value positions, and their costs."""

    tuples: NDArray[Any]
    costs: NDArray[np.float64]
    place: int = 0  # Among a file's such constraints, private or public. It orders their agents.

    @classmethod
    def of(cls, table: NDArray[np.float64]) -> "Allowed":
        return cls(np.argwhere(table < np.inf), table[table < np.inf])


class Hidden:
    def __init__(self, scope: Sequence[int], allowed: Allowed) -> None:
        self.scope = tuple(scope)
        if not len(allowed.costs):  # An agent needs a value, so it gets a forbidden one.
            allowed = Allowed(np.zeros((1, len(scope)), int), np.array([np.inf]))
        self.tuples, self.costs = allowed.tuples, allowed.costs

    def side(self, axis: int, size: int) -> NDArray[np.float64]:
        return np.where(self.tuples[:, axis, None] == np.arange(size), 0, np.inf)

    def value_for(self, values: Sequence[int]) -> int:
        """Return the tuple that the variables have. If that is forbidden, any other will be too."""
        wanted = [values[agent] for agent in self.scope]
        return int((self.tuples == wanted).all(axis=1).argmax())


def hidden_name(number: int, taken: Container[str]) -> str:
    name = f"hidden_{number}"
    while name in taken:
        name += "_"
    return name


def encoding_note(count: int) -> str:
    return (
        f"each constraint over three or more variables ({count:,} here) becomes one more agent, "
        "so the counts are those of the encoded problem"
    )
