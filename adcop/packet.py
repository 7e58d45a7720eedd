"""The form in which messages travel, which a solver can also fill in directly, for speed."""

import math
from typing import Any

import cython

from adcop.assignment import Assignment
from adcop.errors import ProtocolError
from adcop.row import reals

MAX_KINDS = 4096
KIND_NAMES: list[str] = []


def packet_kind(name: str) -> int:
    """Return the number that stands for a kind of message, the same for the same name."""
    if name not in KIND_NAMES:
        if len(KIND_NAMES) == MAX_KINDS:
            raise ProtocolError(f"there are more than {MAX_KINDS} kinds of message")
        KIND_NAMES.append(name)
    return KIND_NAMES.index(name)


@cython.no_gc
@cython.cclass
class Packet:
    """A message from `Agent.post`. Only the fields that the sender sets count as traffic.

    `value` is one of the sender's values and `your_value` one of the recipient's.
    """

    kind: int
    sender: int
    value: int
    your_value: int
    cost: float
    upper_bound: float
    assignment: Assignment
    _recipient: int
    _clock: int
    _body: Any  # An ordinary message, if the packet comes from `Agent.send`.
    _extra: int  # How many numbers the body or the list holds.

    def __init__(self) -> None:
        self.assignment = self._body = None  # type: ignore[assignment]
        self._room = 0

    def append(self, cost: float) -> None:
        """Add a cost to the packet's list."""
        if self._extra == self._room:
            longer = reals([0.0] * (2 * self._room + 8))
            for position in range(self._extra):
                longer[position] = self._list[position]
            self._list: Any = longer
            self._room = len(longer)
        self._list[self._extra] = cost
        self._extra += 1

    def listed(self, position: int) -> float:
        if not 0 <= position < self._extra:
            raise IndexError(f"the packet's list has no position {position}")
        return float(self._list[position])

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.assignment is not None:
            fields["assignment"] = self.assignment
        for name in ("value", "your_value"):
            if getattr(self, name) != -1:
                fields[name] = getattr(self, name)
        for name in ("cost", "upper_bound"):
            if not math.isnan(getattr(self, name)):
                fields[name] = getattr(self, name)
        if self._extra:
            fields["list"] = [self.listed(position) for position in range(self._extra)]
        return fields
