"""A read-only table of costs over some agents' values."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adcop.assignment import Assignment, as_assignment
from adcop.errors import ProtocolError
from adcop.row import Row


def narrowest_type(ceiling: int, forbids: bool) -> "np.dtype[Any]":
    """Return the smallest type that holds whole numbers up to `ceiling`, and maybe infinity."""
    if ceiling < 2**16 and not forbids:
        return np.dtype(np.uint16)
    return np.dtype(np.float32 if ceiling <= 2**24 else np.float64)


def share_of(costs: NDArray[Any], part: int, parts: int) -> NDArray[Any]:
    """Return one of so many shares, which are whole, differ by 1 at most, and add up to `costs`."""
    if not 0 <= operator.index(part) < operator.index(parts):
        raise ValueError(f"there is no part {part} among {parts}, counted from 0")
    is_finite = np.isfinite(costs)
    whole, rest = np.divmod(np.where(is_finite, costs, 0), parts)
    return np.where(is_finite, whole + (part < rest), costs)


class Table:
    """A read-only table with a cost for each combination of some agents' values.

    `costs.table`, `costs.unary_table` and `Agent.join` make tables. `scope` is a tuple of the agent
    on each axis. A lookup costs no NCLO, so a side from `costs.table` must be joined before one.
    """

    def __init__(
        self,
        scope: tuple[int, ...],
        array: NDArray[Any],
        ceiling: int,
        forbids: bool,
        sides: frozenset[tuple[int, int]] = frozenset(),
        unary: bool = False,
        bare: bool = False,
    ) -> None:
        self.scope = scope
        self._ceiling = ceiling  # No finite entry is larger.
        self._forbids = forbids  # Whether an entry may be infinite.
        self._sides = sides  # The private sides in the sum, as (owner, neighbour).
        self._unary = unary
        self._bare = bare  # Whether it is one private side as it stands, with no join paid for.
        self._unknown: Any = None  # Of such a side, the part that its neighbour does not have.
        self._array = np.asarray(array, narrowest_type(ceiling, forbids), order="C")
        self._array.flags.writeable = False

        self._rank = len(scope)
        self._width = self._array.itemsize
        self._agents: Any = np.array(scope, np.intp)
        self._sizes: Any = np.array(self._array.shape, np.intp)
        self._strides: Any = np.array(self._array.strides, np.intp) // self._width
        flat: Any = self._array.reshape(-1).data
        if self._width == 2:
            self._shorts = flat
        elif self._width == 4:
            self._floats = flat
        else:
            self._doubles = flat

    @property
    def size(self) -> int:
        """The number of entries."""
        return int(self._array.size)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each agent in `scope`."""
        return tuple(self._array.shape)

    def lookup(self, assignment: Mapping[int, int] | Assignment) -> float:
        """Return the entry for a dict or Assignment that has a value for each agent in `scope`."""
        return self._at(self._index(as_assignment(assignment), -1))

    def lookup_row(self, assignment: Assignment, agent: int, into: Row) -> None:
        """Fill the Row `into` with the entry for each value of `agent`.

        The other agents in `scope` take their values from the Assignment.
        """
        if into is None:
            raise TypeError("into must be a Row")
        start = self._index(assignment, agent)
        step = 0
        for axis in range(self._rank):
            if self._agents[axis] == agent:
                if self._sizes[axis] != into.size:
                    raise ValueError(f"the row's size is not that of agent {agent}'s domain")
                step = self._strides[axis]
        for value in range(into.size):
            into.at[value] = self._at(start + value * step)

    def fixed(self, assignment: Mapping[int, int] | Assignment) -> "Table":
        """Return the table without the agents that have a value in `assignment`, at those values.

        It costs no NCLO. The `join` that reads the smaller table pays for that table alone.
        """
        values = {
            agent: operator.index(assignment[agent]) for agent in self.scope if agent in assignment
        }
        if not values:
            return self
        for agent, size in zip(self.scope, self.shape, strict=True):
            if not 0 <= values.get(agent, 0) < size:
                raise IndexError(f"agent {agent} has no value {values[agent]}")
        array = np.array(self._array[tuple([values.get(a, slice(None)) for a in self.scope])])
        scope = tuple([agent for agent in self.scope if agent not in values])
        sides = frozenset([side for side in self._sides if values.keys().isdisjoint(side)])
        return Table(scope, array, self._ceiling, self._forbids, sides, self._unary, self._bare)

    def _index(self, assignment: Assignment, skipped: int) -> int:
        if assignment is None:
            raise TypeError("an Assignment is needed")
        if self._bare:
            raise ProtocolError("read your own side through Agent.costs, or join it first")
        index = 0
        for axis in range(self._rank):
            if self._agents[axis] != skipped:
                value = assignment.value_of(self._agents[axis])
                if value >= self._sizes[axis]:
                    raise IndexError(f"agent {self._agents[axis]} has no value {value}")
                index += value * self._strides[axis]
        return index

    def _at(self, index: int) -> float:
        if self._width == 2:
            return float(self._shorts[index])
        if self._width == 4:
            return float(self._floats[index])
        return float(self._doubles[index])

    def __repr__(self) -> str:
        return f"<Table over agents {self.scope}: {self.size:,} entries>"
