"""What a run gives back."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from adcop.model.problem import Value

# Raise this with any change to the simulator that changes a count. It is in published runs' keys.
COUNTING_RULES = 1


class Status(StrEnum):
    """How a run ended. Each member equals its name in lower case, such as `"optimal"`.

    - `OPTIMAL`: a complete solver found the optimum.
    - `INFEASIBLE`: a complete solver proved that every assignment is forbidden.
    - `APPROXIMATE`: an incomplete solver finished.
    - `TIMEOUT`, `MESSAGE_LIMIT`, `NCLO_LIMIT`, `TIME_LIMIT`, `MEMORY_LIMIT`: a limit stopped the
      run. `TIME_LIMIT` is for `max_time`, which is in simulated time.
    - `ERROR`: the algorithm raised an exception, broke a rule, or misreported its cost.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"
    MESSAGE_LIMIT = "message_limit"
    MEMORY_LIMIT = "memory_limit"
    ERROR = "error"
    APPROXIMATE = "approximate"
    NCLO_LIMIT = "nclo_limit"
    TIME_LIMIT = "time_limit"


PROVED = (Status.OPTIMAL, Status.INFEASIBLE)
FINISHED = (*PROVED, Status.APPROXIMATE)
SENT = "sent_"  # Before a kind of message, it names that kind's count.
HUNG = "a handler"  # How the detail of a hung run begins.
NOT_AUDITED = "not audited: "  # How the detail begins if the audit could not be made.
_ALL_MESSAGES = -1  # A result that was stored without a count between owners had no owners.


def has_failed(status: str, detail: str) -> bool:
    """Tell a fault from an honest timeout."""
    return status == Status.ERROR or (status == Status.TIMEOUT and detail.startswith(HUNG))


class Report(NamedTuple):
    """What an agent gave to `finish`."""

    cost: float
    assignment: dict[int, int]
    lower_bound: float | None


class Traffic(NamedTuple):
    """The messages of a run by their kind, and how many numbers they carried."""

    by_kind: Counter[str]
    numbers: int


@dataclass(frozen=True)
class Result:
    """The answer and the measurements of one run. These are the fields that most uses need:

    - `status`: how the run ended, as a `Status`. `detail` says why it stopped or failed.
    - `assignment`: a dict from each variable's name to its value, or None if there is no answer.
    - `cost`: that assignment's cost, or None if there is none or it is forbidden.
    - `messages`, `nclo`, `traffic_bytes`: the counts, up to where the run ended or was stopped.
    - `privacy_loss`: the share of private entries revealed, or None if NumPy read any of them.
    - `privacy_exposure`: the share that the audit found given away, or None without an audit.
    - `simulated_time`: when the last agent was done, in NCLOs, or None without a latency.

    Each tally and gauge is an attribute too, as is the count of each kind of message, such as
    `sent_cost_req`. The manual's reference on results defines every field.
    """

    solver: str
    status: Status
    cost: int | float | None = None
    messages: int = 0
    nclo: int = 0
    nclo_inference: int = 0
    nclo_search: int = 0
    util_entries: int = 0
    traffic_bytes: int = 0
    privacy_loss: float | None = 0.0
    revealed_entries: int | None = 0
    induced_width: int = 0
    largest_table_mb: float = 0.0
    seconds: float = 0.0
    seconds_inference: float = 0.0
    compiled: bool = False
    detail: str = ""
    assignment: dict[str, Value] | None = None
    messages_by_kind: dict[str, int] = field(default_factory=dict)
    nclo_paper: int | None = 0
    exposed_entries: int | None = None
    privacy_exposure: float | None = None
    largest_table: int | None = None
    lower_bound: int | float | None = None
    best_cost: int | float | None = None
    # For a solver that works in rounds: at the start, and after each.
    cost_curve: list[int | float | None] = field(default_factory=list, repr=False)
    nclo_curve: list[int] = field(default_factory=list, repr=False)
    tallies: dict[str, float] = field(default_factory=dict)
    gauges: dict[str, float] = field(default_factory=dict)
    traceback: str = field(default="", repr=False, compare=False)
    simulated_time: int | None = None
    knew_table_limit: bool = False  # If so, another max_table_mb may give another run.
    # Whether an agent used its `random`. It is None if the run left no record of that.
    drew_at_random: bool | None = field(default=None, repr=False, compare=False)
    messages_between_owners: int = _ALL_MESSAGES
    # Under a latency, the simulated time of each entry of the other two curves.
    time_curve: list[int] = field(default_factory=list, repr=False)
    # An asynchronous search's curves are samples. This has the time, the NCLOs and the cost when
    # all agents first had a value, and whenever the cost was lower than ever before.
    best_curve: list[list[Any]] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        if self.messages_between_owners == _ALL_MESSAGES:
            object.__setattr__(self, "messages_between_owners", self.messages)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"time_curve": [], "best_curve": []} | state)
        self.__post_init__()

    @property
    def finished(self) -> bool:
        """Whether the status is optimal, infeasible or approximate."""
        return self.status in FINISHED

    def as_dict(self) -> dict[str, Any]:
        """Return all fields as a dict, with a further key for each tally and gauge."""
        return asdict(self) | {"status": self.status.value} | self.tallies | self.gauges

    if not TYPE_CHECKING:  # So that a type checker still finds a misspelt field.

        def __getattr__(self, name: str) -> float:
            own = vars(self)
            # The simulator gives `cycles` as a gauge, since a user's measure may have that name.
            found = {"cycles": None} | own.get("tallies", {}) | own.get("gauges", {})
            found |= sent_columns(own.get("messages_by_kind", {}))
            if name not in found:
                raise AttributeError(f"the result has no field or measure {name!r}")
            return found[name]


def sent_columns(by_kind: Mapping[str, int]) -> Counter[str]:
    columns: Counter[str] = Counter()
    for kind, count in by_kind.items():
        columns[SENT + re.sub(r"\W", "_", kind.lower())] += count
    return columns
