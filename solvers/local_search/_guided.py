"""What GDBA and DGLS share: MGM on costs that are raised by penalties.

Each agent keeps a penalty for each entry of each of its constraints. The two searches differ in
which constraints they penalise when they are stuck, and in whether penalties last.
"""

from collections.abc import Collection

from adcop import INFINITY, Row
from adcop.errors import unknown
from solvers.local_search.mgm import Gain, MGMAgent

MANNERS = ("multiplicative", "additive")
SCOPES = ("table", "entry", "own_value", "neighbour_value")


def require_choice(name: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise unknown(name, given, choices)


class Constraint:
    """What an agent keeps about its constraint with one neighbour.

    On a large graph, most of a round goes on fetching penalties from memory. So they are kept in
    one long row, `_block`, in which those for the neighbour's value v begin at `v * _stride`. That
    is made when the first is raised. They move to `_rows`, one for each v, if `penalties` is used.

    Halving rounds nothing, so it can be put off: the block holds each penalty times `_unit`.
    """

    __slots__ = (
        *("_has_block", "_has_rows", "_block", "_stride", "_unit", "flagged_here", "flagged_there"),
        "__dict__",
    )
    _block: Row
    _rows: list[Row]

    def __init__(self, size: int, their_size: int) -> None:
        self._size, self._their_size = size, their_size
        self._has_block = self._has_rows = False
        self._stride, self._unit = 0, 1.0
        self.least = self.greatest = 0.0
        self.flagged_here = self.flagged_there = False

    @property
    def penalties(self) -> list[Row]:
        """Indexed by the neighbour's value, and then by the agent's own. They may be changed."""
        if not self._has_rows:
            rows = [Row(self._size) for _ in range(self._their_size)]
            factors = Row(self._size, 1.0 / self._unit)
            for theirs, row in enumerate(rows if self._has_block else ()):
                row.add_product(factors, self._block, theirs * self._stride, 0.0)
            self.penalties = rows
        return self._rows

    @penalties.setter
    def penalties(self, rows: list[Row]) -> None:
        self._rows, self._has_rows, self._has_block = rows, True, False
        self._stride, self._unit = 0, 1.0

    def _scale(self, factor: float) -> None:
        """Multiply all penalties by a factor. Afterwards the unit is 1, as raising them needs."""
        if self._has_block:
            self._block.scale(factor / self._unit)
            self._unit = 1.0
        elif self._has_rows:
            for row in self._rows:
                row.scale(factor)

    def _raise_table(self, ones: Row) -> None:
        if self._has_rows:
            for row in self._rows:
                row.add(ones)
            return
        if not self._has_block:  # If only whole tables are raised, one row stands for all.
            self._block, self._has_block = Row(self._size), True
        self._block.add(ones)

    def _raise_entry(self, value: int, theirs: int) -> None:
        if self._has_rows:
            self._rows[theirs][value] += 1.0
            return
        if not self._has_block:
            self._block, self._has_block = Row(self._size * self._their_size), True
            self._stride = self._size
        self._block[theirs * self._stride + value] += 1.0


class GuidedAgent(MGMAgent):
    def __init__(self, rounds: int, manner: str, scope: str) -> None:
        super().__init__(rounds)
        self._multiplies = manner == "multiplicative"
        self._on_table = scope == "table"
        self._on_own_value = scope == "own_value"
        self._on_neighbour_value = scope == "neighbour_value"

    def start(self) -> None:
        super().start()
        self.constraints: dict[int, Constraint] = {
            neighbour: Constraint(self.domain_size, size)
            for neighbour, size in self.neighbours.items()
        }
        self.row = Row(self.domain_size)
        self._zeros, self._ones = Row(self.domain_size), Row(self.domain_size, 1.0)
        self.anyone_gains = False

    def row_with(self, neighbour: int, theirs: int) -> Row:
        self.costs.add_row(neighbour, theirs, self._zeros, self.row)
        return self.row

    def _find_range(self, neighbour: int) -> None:
        """Read a whole constraint, for its least and greatest costs."""
        least, greatest = INFINITY, 0.0
        for theirs in range(self.neighbours[neighbour]):
            row = self.row_with(neighbour, theirs)
            for value in range(self.domain_size):
                least, greatest = min(least, row[value]), max(greatest, row[value])
        constraint = self.constraints[neighbour]
        constraint.least, constraint.greatest = least, greatest

    def local_costs(self) -> Row:
        local = self.local
        local.fill(0)
        local.add(self.unary)
        # In the neighbours' order and not that of arrival, since fractions are rounded.
        for neighbour, constraint in self.constraints.items():
            theirs = self.view.get(neighbour, -1)
            if theirs < 0:
                continue
            row = self.row_with(neighbour, theirs)
            if not (constraint._has_block or constraint._has_rows):
                local.add(row)
                continue
            penalties = constraint._block if constraint._has_block else constraint._rows[theirs]
            start, unit = theirs * constraint._stride, constraint._unit
            if self._multiplies:
                if unit != 1.0:
                    row.scale(1.0 / unit)
                local.add_product(row, penalties, start, unit)  # Cost * (penalty + 1).
            else:
                if not self._on_table:  # That would change no gain, except by rounding it.
                    row.add_product(self._ones, penalties, start, 0.0)
                local.add(row)
        return local

    def on_gain(self, neighbour: int, offer: Gain) -> None:
        if offer.gain > 0:
            self.anyone_gains = True
        super().on_gain(neighbour, offer)

    def _is_stuck(self) -> bool:
        """Whether neither this agent nor a neighbour can gain. To be asked once in each round."""
        is_stuck = self.gain == 0 and not self.anyone_gains
        self.anyone_gains = False
        return is_stuck

    def _raise_penalties(self, neighbour: int, for_me: bool, for_neighbour: bool) -> None:
        """Add 1, once, to each entry that is in the scope as either of those ends sees it."""
        constraint = self.constraints[neighbour]
        if self._on_table:
            constraint._raise_table(self._ones)
            return
        own, other = self._on_own_value, self._on_neighbour_value
        with_mine = (for_me and own) or (for_neighbour and other)
        with_theirs = (for_me and other) or (for_neighbour and own)
        present = self.view.get(neighbour, -1)  # A flag may arrive though every value was lost.
        for theirs in range(self.neighbours[neighbour]):
            if with_theirs and theirs == present:
                for value in range(self.domain_size):
                    constraint._raise_entry(value, theirs)
            elif with_mine or theirs == present:
                constraint._raise_entry(self.value, theirs)
