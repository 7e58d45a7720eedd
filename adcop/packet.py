"""The form in which messages travel uncompiled, which a plug-in can also fill in directly."""

import math
import struct
from typing import Any

import cython

from adcop.assignment import Assignment
from adcop.errors import ProtocolError
from adcop.row import reals

MAX_KINDS = 4096
[UNSET] = struct.unpack("d", b"\xff" * 8)  # The NaN that fast_paths.h looks for.
KIND_NAMES: list[str] = []
_FIELDS = frozenset(["assignment", "value", "your_value", "cost", "upper_bound", "reports"])


def packet_kind(name: str) -> int:
    """Return the number that `Agent.post` takes for the kind of message called `name`."""
    if name not in KIND_NAMES:
        if len(KIND_NAMES) == MAX_KINDS:
            raise ProtocolError(f"there are more than {MAX_KINDS} kinds of message")
        KIND_NAMES.append(name)
    return KIND_NAMES.index(name)


@cython.no_gc
@cython.cclass
class Packet:
    """A message in the lower-level form that `Agent.post` sends and `Agent.receive` handles.

    The sender may set `assignment`, `cost`, `upper_bound`, its own `value` and the recipient's
    `your_value`. Only those that it sets count as traffic. The recipient also reads `kind` and
    `sender`.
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
    _rebate: int
    _body: Any  # An ordinary message, if the packet comes from `Agent.send`.
    _extra: int  # How many numbers the body or the list holds.

    def __init__(self) -> None:
        self.value = self.your_value = -1
        self.cost = self.upper_bound = UNSET
        self.assignment = self._body = None  # type: ignore[assignment]
        self._extra = self._room = 0

    def _load(
        self, kind: int, sender: int, recipient: int, clock: int, rebate: int, body: Any
    ) -> "Packet":
        self.kind = kind
        self.sender = sender
        self._recipient = recipient
        self._clock = clock
        self._rebate = rebate
        self._body = body
        return self

    def _show_body(self) -> bool:
        """Fill in the fields from a built-in solver's message, if it has only such as these."""
        kind = type(self._body)
        if not kind.__module__.startswith("solvers.") or not _FIELDS.issuperset(kind._fields):
            return False
        self._extra = 0
        self._fill(self._body._asdict())
        return True

    def _fill(self, fields: dict[str, Any]) -> None:
        for name, content in fields.items():
            if isinstance(content, list):
                for cost in content:
                    self.append(cost)
            else:
                setattr(self, name, content)

    def _as_message(self) -> Any:
        names = _FIELDS.intersection(self._body._fields) - {"reports"}
        return self._body._replace(**{name: getattr(self, name) for name in names})

    def append(self, cost: float) -> None:
        """Add a cost to the packet's list."""
        if self._extra == self._room:
            self._grow()
        self._list[self._extra] = cost
        self._extra += 1

    def listed(self, position: int) -> float:
        """Return the cost at `position` in the packet's list, counted from 0."""
        if not 0 <= position < min(self._extra, self._room):
            self._refuse(position)
        return float(self._list[position])

    def _grow(self) -> None:
        old = [self._list[position] for position in range(self._extra)]
        self._list: Any = reals(old + [0.0] * (self._room + 8))
        self._room = len(self._list)

    def _refuse(self, position: int) -> None:
        raise IndexError(f"the packet's list has no position {position}")

    def _numbers(self) -> int:
        """Count the numbers in the fields that are set. An unset cost is NaN."""
        numbers = self._extra + (self.value >= 0) + (self.your_value >= 0)
        numbers += (self.cost == self.cost) + (self.upper_bound == self.upper_bound)
        return numbers if self.assignment is None else numbers + 2 * self.assignment.size

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.assignment is not None:
            fields["assignment"] = self.assignment
        for name in ("value", "your_value"):
            if getattr(self, name) >= 0:
                fields[name] = getattr(self, name)
        for name in ("cost", "upper_bound"):
            if not math.isnan(getattr(self, name)):
                fields[name] = getattr(self, name)
        if self._extra:
            fields["list"] = [self.listed(position) for position in range(self._extra)]
        return fields
