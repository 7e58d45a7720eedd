"""The members of `self.costs` that serve one algorithm each. They allocate on first use."""

from collections.abc import Mapping
from typing import Any

import cython
import numpy as np

from adcop.assignment import Assignment
from adcop.counting.costs import CountedCosts, flattened
from adcop.model.problem import INFINITY, VIOLATION, Costs
from adcop.row import integers
from adcop.vector import Vector

_INFINITY, _VIOLATION = INFINITY, VIOLATION  # Compiled, these are C numbers.


class SpecialisedCosts(CountedCosts):
    def __init__(self, owner: int, agents: int, unary: Costs, sides: Mapping[int, Costs]) -> None:
        CountedCosts.__init__(self, owner, agents, unary, sides)
        self._kept_for: Any = None  # For each neighbour, its value when entries were kept, plus 1.
        self._is_kept: Any = None
        self._given: Any = None
        self._given_unary, self._given_sides = unary, sides

    # PT-MBB

    def kept_total(self, assignment: Assignment, value: int, limit: float) -> float:
        """Return `total` if it is below `limit`, or else a partial sum that has reached `limit`.

        It needs an Assignment, not a dict. It costs 1 NCLO for each entry that it reads, and keeps
        that entry until the neighbour's value changes.
        """
        if not 0 <= value < self._size:
            raise self._bad_entry(self._owner, value, 0)
        if assignment is None:
            raise self._bad_type("an Assignment")
        if self._kept_for is None:
            self._kept_for = integers([0] * self._degree)
            self._is_kept = integers([0] * (self._degree * self._size))
        total, unread = self._entries[1 + value], 0
        for at in range(self._degree):
            neighbour, first = self._neighbours[at], at * self._size
            if neighbour < assignment._span and (cell := assignment._cells[neighbour]):
                # As in `_index`, which could not be inlined from another module.
                slot = at if self._sparse else neighbour - self._first
                if cell > self._sizes[slot]:
                    raise self._bad_entry(neighbour, value, cell - 1)
                if self._kept_for[at] != cell:
                    self._kept_for[at] = cell
                    for mine in range(self._size):
                        self._is_kept[first + mine] = 0
                if self._is_kept[first + value]:
                    total += self._entries[self._starts[slot] + (cell - 1) * self._size + value]
                else:
                    self._picked[unread] = at
                    unread += 1
        for turn in range(unread):
            if total >= limit:
                break
            at = self._picked[turn]
            cell = self._kept_for[at]
            slot = at if self._sparse else self._neighbours[at] - self._first
            total += self._entries[self._starts[slot] + (cell - 1) * self._size + value]
            self._is_kept[at * self._size + value] = 1
            self._clock += 1
        return float(total)

    def shift_to_unary(self, neighbour: int) -> None:
        """Move each value's least entry of one side to its unary cost, for 2 NCLOs an entry."""
        entries = np.asarray(self._entries)
        side = self._side(entries, neighbour)
        least = side.min(axis=0)
        side[:, least == INFINITY] = 0
        side -= np.where(least == INFINITY, 0, least)
        entries[1 : 1 + self._size] += least
        self._clock += 2 * side.size
        self._sum_for(Assignment())

    # Max-sum

    def least_for_mine(self, neighbour: int, theirs: Vector, share: float) -> Vector:
        """Return a Vector with, for each value, the least `share * entry + theirs[their_value]`.

        `theirs` is a Vector over the neighbour's values. It costs 1 NCLO an entry of the side.
        """
        start = self._start_of(neighbour)
        if theirs is None or theirs.size != self._sizes[self._slot(neighbour)]:
            raise self._bad_type("a Vector with a cost for each of the neighbour's values")
        made = Vector.__new__(Vector)
        made._reserve(self._size)
        if cython.compiled:
            self._least_in_columns(start, theirs, share, made)  # type: ignore[attr-defined]
        else:
            for value in range(made.size):
                made._cells[value] = _INFINITY
                for at in range(theirs.size):
                    cost = self._entries[start + at * made.size + value] * share + theirs._cells[at]
                    made._cells[value] = min(made._cells[value], cost)
        self._clock += theirs.size * self._size
        return made

    def least_for_theirs(self, neighbour: int, mine: Vector, share: float) -> Vector:
        """Return a Vector with, for each `their_value`, the least `share * entry + mine[value]`.

        `mine` is a Vector over the agent's values. It costs 1 NCLO an entry of the side, and each
        entry that gives a minimum counts as revealed.
        """
        start = self._start_of(neighbour)
        if mine is None or mine.size != self._size:
            raise self._bad_type("a Vector with a cost for each of the agent's values")
        made = Vector.__new__(Vector)
        made._reserve(self._sizes[self._slot(neighbour)])
        if cython.compiled:
            self._least_in_rows(start, mine, share, made)  # type: ignore[attr-defined]
        else:
            for at in range(made.size):
                least, chosen = _INFINITY, 0
                for value in range(mine.size):
                    cost = self._entries[start + value] * share + mine._cells[value]
                    if cost < least:
                        least, chosen = cost, start + value
                made._cells[at] = least
                self._revealed[chosen] = chosen > 0
                start += mine.size
        self._clock += made.size * self._size
        return made

    # anytime

    def given_total(self, assignment: Mapping[int, int] | Assignment, value: int) -> float:
        """Return `total` by the problem's own costs, before any folding, shifting or handing over.

        A forbidden cost counts as 2⁵³. It costs 1 NCLO for each assigned neighbour.
        """
        if not 0 <= value < self._size:
            raise self._bad_entry(self._owner, value, 0)
        if self._given is None:
            # Not those that it reads, which may have a public constraint at both ends.
            sides = self._view.stated if self._view else self._given_sides
            self._given = flattened(self._given_unary, sides).data
        total = min(self._given[1 + value], _VIOLATION)
        for neighbour, their_value in assignment.items():
            index = self._index(neighbour, value, their_value)
            if index < 0:
                raise self._bad_entry(neighbour, value, their_value)
            self._clock += index > 0
            total += min(self._given[index], _VIOLATION)
        return float(total)
