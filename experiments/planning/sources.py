"""Make each problem when it is needed, so that a sweep's memory does not grow with its tables."""

import math
from collections.abc import Callable
from typing import NamedTuple

from adcop import InputError, Problem

SHELF_BYTES = 64 * 2**20
BYTES_A_TABLE = 300


class Facts(NamedTuple):
    """All that a sweep needs of a problem, but for solving it."""

    digest: str
    size: float  # A rough measure of work, to order runs of which none has been timed.
    entries: int  # Private ones only.
    zero_entries: int  # Of those.
    maximise: bool
    tolerance: float
    has_hidden_agents: bool


class Shelf:
    """Has room for the first problems of a sweep, which saves making small ones many times."""

    def __init__(self) -> None:
        self._room = SHELF_BYTES

    def has_room_for(self, problem: Problem) -> bool:
        groups = problem.sides, problem.private_sides, problem.constraints
        # One table may be in several of the groups.
        tables = {id(table): table for group in groups for table in group.values()}
        size = sum(table.nbytes + BYTES_A_TABLE for table in [*problem.unary, *tables.values()])
        if fits := size <= self._room:
            self._room -= size
        return fits


class Source:
    __slots__ = ("_facts", "_kept", "_make", "_shelf")

    def __init__(self, make: Callable[[], Problem], shelf: Shelf) -> None:
        self._make, self._shelf = make, shelf
        self._facts: Facts | None = None
        self._kept: Problem | None = None

    @property
    def facts(self) -> Facts:
        return self._facts or self.take(self._make())

    def take(self, problem: Problem) -> Facts:
        """Learn the facts from the problem, as it was first made."""
        self._kept = problem if self._shelf.has_room_for(problem) else None
        self._facts = Facts(
            problem.digest(),
            sum(map(math.log, problem.sizes)) + math.log1p(len(problem.sides)),
            problem.entry_count,
            sum(int((side == 0).sum()) for side in problem.private_sides.values()),
            problem.units.maximise,
            problem.tolerance,
            bool(problem.hidden),
        )
        return self._facts

    def problem(self) -> Problem:
        if self._kept is not None:
            return self._kept
        problem = self._make()
        if self._facts and problem.digest() != self._facts.digest:
            raise InputError(
                "an instance is not what it was when the sweep began: a file has been changed, or "
                "a generator draws from something other than the `random` that it is given"
            )
        return problem
