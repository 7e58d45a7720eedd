"""One agent's private costs. Every read is counted here, and so is every disclosure."""

from collections.abc import Mapping
from itertools import count
from operator import index as as_integer
from typing import Any

import cython
import numpy as np

from adcop.assignment import Assignment, as_assignment
from adcop.counting.disclosure import Private
from adcop.counting.side import Side
from adcop.errors import ProtocolError
from adcop.knowledge import Knows
from adcop.model.problem import INFINITY, MAX_ENTRIES, VIOLATION, Costs, largest_finite
from adcop.row import PADDING, Row, integers
from adcop.table import Table, share_of

_SERIALS = count(0, 2 * MAX_ENTRIES)
_NOBODY = Assignment()
DENSE_SPAN = 128
MANY_AGENTS = 1000


def flattened(unary: Costs, sides: Mapping[int, Costs]) -> Costs:
    """A zero, the unary row, and then a row over my values for each value of each neighbour."""
    rows = [side.T.ravel() for side in sides.values()]
    return np.concatenate([[0], unary, *rows, np.zeros(PADDING)])


class CountedCosts:
    """The agent's unary costs, which are free to read, and its own side of each constraint.

    An agent that is no neighbour has a side of zeros, which is free too.
    """

    def __init__(self, owner: int, agents: int, unary: Costs, sides: Mapping[int, Costs]) -> None:
        self._clock = 0
        self._rebate = 0  # How far the counter for nclo_paper is behind this one.
        self._followed = True
        self._has_unfollowed = False  # Whether entries have been read into an array.
        self._has_divided = False  # Whether costs have been cut into whole shares.
        self._view: Any = None  # The simulator sets it.
        self._owner = owner
        self._agents = agents
        self._size = len(unary)
        flat = flattened(unary, sides)
        self._entries: Any = flat.data
        self._forbidden = INFINITY
        self._revealed = bytearray(len(flat))
        self._serial = next(_SERIALS)  # Added to an entry's place, it numbers the entry.

        self._degree = len(sides)
        self._neighbours = integers(sides)
        self._kept_values = integers([0] * self._degree)
        self._picked: Any = np.zeros(self._degree, np.intp).data
        # These are indexed by a neighbour's slot. That is its distance from the first neighbour,
        # unless they lie so far apart that it must be its rank, which takes a search.
        self._first = min(sides, default=0)
        span = max(sides, default=-1) + 1 - self._first
        self._sparse = span > DENSE_SPAN + 4 * self._degree
        self._span = self._degree if self._sparse else span
        self._starts = integers([0] * self._span)
        self._sizes = integers([0] * self._span)
        start = 1 + self._size
        for rank, (neighbour, side) in enumerate(sides.items()):
            slot = rank if self._sparse else neighbour - self._first
            self._starts[slot] = start
            self._sizes[slot] = side.shape[1]
            start += side.size

        self._sums = Row(self._size)
        self._sum_for(Assignment())

    def entry(self, neighbour: int, value: int, their_value: int) -> float:
        """Return one entry of the side with `neighbour`, for 1 NCLO.

        The entry counts as revealed if it is sent, alone or added to numbers that are no entries.
        With an agent that is no neighbour, it is zero and free.
        """
        if not self._followed:
            raise ProtocolError("packets hide where a cost came from: read it with disclose()")
        index = self._index(neighbour, value, their_value)
        if index < 0:
            raise self._bad_entry(neighbour, value, their_value)
        if not index:
            return 0.0
        self._clock += 1
        cost = Private(self._entries[index])
        cost.entry = self._serial + index
        return cost

    def disclose(self, neighbour: int, value: int, their_value: int) -> float:
        """Return one entry as a plain float, for 1 NCLO. It counts as revealed at once."""
        return self._disclose(neighbour, value, their_value)

    def fold(self, neighbour: int, value: int, their_value: int, cost: float) -> None:
        """Add `cost` to one of the agent's entries, for 1 NCLO. Later reads include it."""
        index = self._index(neighbour, value, their_value)
        if index <= 0:
            raise self._bad_entry(neighbour, value, their_value)
        is_whole = cost % 1 == 0 or (cost % 0.5 == 0 and self._has_halves())
        if not (cost >= 0 and is_whole) and cost != INFINITY:
            raise ValueError(f"a cost is a whole number from 0 up, or infinity, not {cost}")
        self._clock += 1
        self._entries[index] += cost
        self._sum_for(_NOBODY)

    def fold_side(self, neighbour: int, table: Table) -> None:
        """Add a neighbour's `table` to the agent's own side with it, for 1 NCLO an entry."""
        if not isinstance(table, Table) or table.scope != (self._owner, neighbour):
            raise ValueError(f"agent {neighbour}'s side with agent {self._owner} is needed")
        side = self._side(np.asarray(self._entries), neighbour)
        added = table._array.T if table._unknown is None else table._unknown
        side += np.minimum(added, self._forbidden, dtype=float)
        self._clock += side.size
        self._sum_for(_NOBODY)

    def soften(self) -> None:
        """Make each forbidden cost 2⁵³, so that fewer violations cost less. It is free."""
        self._forbidden = VIOLATION
        entries = np.asarray(self._entries)
        entries[entries == INFINITY] = VIOLATION
        self._sum_for(_NOBODY)

    def hand_over(self, neighbour: int, value: int, their_value: int) -> float:
        """Return one entry as `disclose` does, and zero it. The neighbour is to `fold` it."""
        index = self._index(neighbour, value, their_value)
        if index <= 0:
            raise self._bad_entry(neighbour, value, their_value)
        cost = self._disclose(neighbour, value, their_value)
        self._entries[index] = 0.0
        self._sum_for(_NOBODY)
        return cost

    def total(self, assignment: Mapping[int, int] | Assignment, value: int) -> float:
        """Return the unary cost of `value` plus its entry with each assigned neighbour.

        It costs 1 NCLO for each of those neighbours.
        """
        return self._total(assignment, value)

    def least_total(self, assignment: Mapping[int, int] | Assignment) -> float:
        """Return the least `total` of any value, for 1 NCLO per value and assigned neighbour."""
        self._sum_for(assignment)
        self._clock += self._summed_rows * self._size
        return self._sums.minimum()

    def kept_totals(self, assignment: Assignment, into: Row) -> None:
        """Fill the Row `into` with the `total` of each value. It needs an Assignment, not a dict.

        Entries are kept between calls. It costs 1 NCLO a value for each assigned neighbour whose
        value is new, or has changed since this method last saw it.
        """
        self._require_row(into)
        self._sum_assigned(assignment, into)
        changed = 0
        for at in range(self._degree):
            neighbour = self._neighbours[at]
            if neighbour >= assignment._span:
                break
            cell = assignment._cells[neighbour]
            if cell:
                changed += cell != self._kept_values[at]
                self._kept_values[at] = cell
        self._clock += changed * self._size

    def add_row(self, neighbour: int, their_value: int, base: Row, into: Row) -> None:
        """Fill the Row `into` with the Row `base` plus each value's entry with `their_value`.

        It costs 1 NCLO a value. The two rows may be the same one.
        """
        self._require_row(base)
        self._require_row(into)
        start = self._index(neighbour, 0, their_value)
        if start <= 0:
            raise self._bad_entry(neighbour, 0, their_value)
        self._clock += self._size
        if cython.compiled:
            self._add_in_blocks(start, base, into)  # type: ignore[attr-defined]
        else:
            for value in range(self._size):
                into.at[value] = base.at[value] + self._entries[start + value]

    def _start_of(self, neighbour: int) -> int:
        start = self._index(neighbour, 0, 0)
        if start <= 0:
            raise self._bad_entry(neighbour, 0, 0)
        return start

    def unary_row(self) -> Row:
        """Return the unary costs as a new `Row`. It is free."""
        row = Row(self._size)
        self._sum_assigned(_NOBODY, row)
        return row

    def unary_table(self, part: int = 0, parts: int = 1) -> Table:
        """Return the unary costs as a `Table`. It is free.

        With `parts`, each cost is cut into that many whole shares, and `part` picks one, from 0.
        """
        costs = share_of(self.unary_array(), part, parts)
        self._has_divided |= parts > 1
        forbids = bool(np.isinf(costs).any())
        return Table((self._owner,), costs, largest_finite(costs), forbids, unary=True)

    def table(self, neighbour: int) -> Table:
        """Return the side with `neighbour` as a `Table`. The `join` that reads it pays for it."""
        costs = self._side(np.asarray(self._entries), neighbour).copy()
        forbids = bool(np.isinf(costs).any())
        sides = frozenset([(self._owner, neighbour)])
        scope = (neighbour, self._owner)
        # Only the widest type of table holds halves.
        ceiling = max(largest_finite(costs), 2**25 if self._has_halves() else 0)
        table = Table(scope, costs, ceiling, forbids, sides, bare=True)
        table._unknown = self._view and self._view.unknown_to.get(neighbour)
        return table

    def is_public(self, neighbour: int) -> bool:
        """Return whether the agent has a public constraint with `neighbour`, and no private one."""
        return neighbour in self._view.public_only

    def has_side(self, owner: int, other: int) -> bool:
        """Return whether `owner` has a side with `other`, under `Knows.OWN_SIDES`.

        One of the two is this agent. A public constraint is a side of its first variable only.
        """
        return (owner, other) not in self._view.sideless

    def side_recipients(self) -> list[int]:
        """List the neighbours that need this agent's private side, given its class's `knows`."""
        return self._view.partners(as_sender=True)  # type: ignore[no-any-return]

    def side_senders(self) -> list[int]:
        """List the neighbours whose private side this agent needs, given its class's `knows`."""
        return self._view.partners(as_sender=False)  # type: ignore[no-any-return]

    def _has_halves(self) -> bool:
        view = self._view
        return bool(view and view.knows == Knows.HALF_OF_PUBLIC and view.sides is not view.stated)

    def side(self, neighbour: int) -> Side:
        """Return the side with `neighbour` for NumPy, indexed as `[value, their_value]`.

        Taking a row or a column is free. Computing with it costs 1 NCLO an entry, each time, and
        leaves the run's privacy loss unknown.
        """
        return Side(self._side(np.asarray(self._entries), neighbour).T, self._read_array)

    def unary_array(self) -> Costs:
        """Return the unary costs as a new NumPy array. It is free."""
        return np.asarray(self._entries)[1 : 1 + self._size].copy()

    def nclo(self) -> int:
        """Return the agent's NCLO counter. Each message raises it to at least its sender's."""
        return self._clock

    def _read_array(self, entries: Costs) -> Costs:
        self._clock += entries.size
        self._has_unfollowed = True
        return entries.copy()

    def _catch_up(self, clock: int, rebate: int) -> None:
        """Raise both counters to those that a message carries."""
        paper_clock = max(self._clock - self._rebate, clock - rebate)
        self._clock = max(self._clock, clock)
        self._rebate = self._clock - paper_clock

    def _side(self, flat: Any, neighbour: int) -> Any:
        """Return the part of a flat array for one neighbour, indexed by its value and then mine."""
        start = self._start_of(neighbour)
        rows = self._sizes[self._slot(neighbour)]
        return flat[start : start + rows * self._size].reshape(rows, self._size)

    def _slot(self, neighbour: int) -> int:
        """Return -1 for an agent that is no neighbour."""
        if not self._sparse:
            slot = neighbour - self._first
            return slot if 0 <= slot < self._span and self._starts[slot] else -1
        slot, end = 0, self._degree
        while end - slot > 1:
            middle = (slot + end) >> 1
            if self._neighbours[middle] <= neighbour:
                slot = middle
            else:
                end = middle
        return slot if self._neighbours[slot] == neighbour else -1

    def _index(self, neighbour: int, value: int, their_value: int) -> int:
        """Return an entry's place in the flat array, 0 for a stranger's, or -1 if out of range."""
        if not 0 <= value < self._size:
            return -1
        slot = self._slot(neighbour)
        if slot < 0:
            return 0 if 0 <= neighbour < self._agents else -1
        if not 0 <= their_value < self._sizes[slot]:
            return -1
        return self._starts[slot] + their_value * self._size + value

    def _disclose(self, neighbour: int, value: int, their_value: int) -> float:
        index = self._index(neighbour, value, their_value)
        if index < 0:
            raise self._bad_entry(neighbour, value, their_value)
        self._clock += index > 0
        self._revealed[index] = index > 0
        return float(self._entries[index])

    def _total(self, assignment: Any, value: int) -> float:
        if not 0 <= value < self._size:
            raise self._bad_entry(self._owner, value, 0)
        if assignment is not self._summed_for:
            self._sum_for(assignment)
        self._clock += self._summed_rows
        return self._sums.at[value]

    def _sum_for(self, given: Any) -> None:
        """Sum the rows for all my values at once. Each read is still charged in full."""
        is_assignment = type(given) is Assignment
        if not is_assignment and self._agents > MANY_AGENTS and isinstance(given, Mapping):
            self._sum_mapped(given)
        else:
            assignment = given if is_assignment else as_assignment(given)
            self._summed_rows = self._sum_assigned(assignment, self._sums)
            self._summed_for = assignment

    @cython.locals(at=cython.long, start=cython.long, value=cython.long)  # type: ignore[untyped-decorator]
    def _sum_mapped(self, given: Any) -> None:
        """Do without an Assignment, whose size grows with its last agent's position."""
        for agent, theirs in given.items():
            if as_integer(agent) < 0 or not 0 <= as_integer(theirs) < 65535:
                Assignment({agent: theirs})  # It says what is wrong.
        self._sum_for(_NOBODY)  # No caller has that, so none is given these sums again.
        for at in range(self._degree):
            if (neighbour := self._neighbours[at]) in given:
                start = self._index(neighbour, 0, given[neighbour])
                if start < 0:
                    raise self._bad_entry(neighbour, 0, given[neighbour])
                for value in range(self._size):
                    self._sums.at[value] += self._entries[start + value]
                self._summed_rows += 1

    def _sum_assigned(self, assignment: Assignment, into: Row) -> int:
        """Add each assigned neighbour's row to the unary row, and return how many there are."""
        if assignment is None:
            raise self._bad_type("an Assignment")
        rows = 0
        for at in range(self._degree):
            neighbour = self._neighbours[at]
            if neighbour >= assignment._span:
                break
            their_value = assignment._cells[neighbour] - 1
            if their_value >= 0:
                slot = at if self._sparse else neighbour - self._first
                if their_value >= self._sizes[slot]:
                    raise self._bad_entry(neighbour, 0, their_value)
                self._picked[rows] = self._starts[slot] + their_value * self._size
                rows += 1
        if cython.compiled:
            self._sum_in_blocks(rows, into)  # type: ignore[attr-defined]
        else:
            for value in range(self._size):
                into.at[value] = self._entries[1 + value]
                for at in range(rows):  # In this order, since a sum past 2**53 is rounded.
                    into.at[value] += self._entries[self._picked[at] + value]
        return rows

    def _require_row(self, row: Row) -> None:
        if row is None or row.size != self._size:
            raise self._bad_type("a Row with an entry for each of the agent's values")

    # Errors are made out of line, which keeps the compiled readers small.

    def _bad_entry(self, neighbour: int, value: int, their_value: int) -> Exception:
        if not 0 <= value < self._size:
            return IndexError(f"agent {self._owner} has no value {value}")
        if neighbour not in list(self._neighbours):
            return IndexError(f"agent {neighbour} is not a neighbour of agent {self._owner}")
        return IndexError(f"agent {neighbour} has no value {their_value}")

    def _bad_type(self, needed: str) -> Exception:
        return TypeError(f"{needed} is needed")
