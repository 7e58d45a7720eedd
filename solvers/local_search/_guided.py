"""What GDBA and DGLS share: MGM on costs that are raised by penalties.

Each agent keeps a penalty for each entry of each of its constraints. The two searches differ in
which constraints they penalise when they are stuck, and in whether penalties last.
"""

from collections.abc import Collection

from adcop import Row
from adcop.errors import unknown
from solvers.local_search.mgm import Gain, MGMAgent

MANNERS = ("multiplicative", "additive")
SCOPES = ("table", "entry", "own_value", "neighbour_value")


def require_choice(name: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise unknown(name, given, choices)


class Constraint:
    """What an agent keeps about its constraint with one neighbour."""

    def __init__(self, size: int, their_size: int) -> None:
        self._size, self._their_size = size, their_size
        self._penalties: list[Row] = []  # On a dense graph, many constraints never need any.
        self.least = self.greatest = 0.0
        self.flagged_here = self.flagged_there = False

    @property
    def penalties(self) -> list[Row]:
        """Indexed by the neighbour's value, and then by the agent's own."""
        if not self._penalties:
            self._penalties = [Row(self._size) for _ in range(self._their_size)]
        return self._penalties

    @penalties.setter
    def penalties(self, rows: list[Row]) -> None:
        self._penalties = rows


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
        costs: list[float] = []
        for theirs in range(self.neighbours[neighbour]):
            costs += self.row_with(neighbour, theirs)
        constraint = self.constraints[neighbour]
        constraint.least, constraint.greatest = min(costs), max(costs)

    def local_costs(self) -> Row:
        local = self.local
        local.fill(0)
        local.add(self.unary)
        # In the neighbours' order and not that of arrival, since fractions are rounded.
        for neighbour, constraint in self.constraints.items():
            theirs = self.view.get(neighbour, -1)
            if theirs < 0:
                continue
            row, penalties = self.row_with(neighbour, theirs), constraint._penalties
            if penalties and self._multiplies:
                local.add_product(row, penalties[theirs], 1.0)
                continue
            # What is added to a whole table changes no gain, except by rounding it.
            if penalties and not self._on_table:
                row.add(penalties[theirs])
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
        with_mine = (for_me and self._on_own_value) or (for_neighbour and self._on_neighbour_value)
        with_theirs = (for_me and self._on_neighbour_value) or (
            for_neighbour and self._on_own_value
        )
        present = self.view.get(neighbour, -1)
        for theirs, row in enumerate(self.constraints[neighbour].penalties):
            if self._on_table or (with_theirs and theirs == present):
                row.add(self._ones)
            elif with_mine or theirs == present:
                row[self.value] += 1
