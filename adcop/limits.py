"""What a run may use, and how it is stopped when it asks for more."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from adcop.clock import awake_seconds
from adcop.errors import require_integer, require_positive
from adcop.result import Status

MEGABYTE = 2**20
IN_SET_UP = " in set-up"


@dataclass(frozen=True)
class Limits:
    """The limits on one run. `Solver.solve` takes each as a keyword, and describes them."""

    timeout: float | None = None
    max_messages: int | None = None
    max_table_mb: float = 2048
    max_nclo: int | None = None

    def __post_init__(self) -> None:
        if self.timeout is not None:
            require_positive("timeout", self.timeout)
        if self.max_messages is not None:
            require_integer("max_messages", self.max_messages, 0)
        require_positive("max_table_mb", self.max_table_mb)
        if self.max_nclo is not None:
            require_integer("max_nclo", self.max_nclo, 1)


class LimitReached(BaseException):
    """Ends a run. Not an Exception, so that a handler's `except Exception` lets it through."""

    def __init__(self, status: Status, detail: str) -> None:
        super().__init__(detail)
        self.status = status


def past_timeout(timeout: float, is_in_set_up: bool) -> str:
    """Return the detail of a run that has timed out, with no handler to blame."""
    detail = f"passed the timeout of {timeout:g} s"
    return detail + IN_SET_UP if is_in_set_up else detail


class Budget:
    """The time and table memory of one run, of which `spent` seconds have gone already."""

    def __init__(self, limits: Limits, spent: float = 0.0) -> None:
        self.limits = limits
        self.started = awake_seconds() - spent
        self.is_in_set_up = False
        self.largest_table_mb = 0.0
        self.largest_table = 0  # In entries. One that was refused counts, as the run needed it.
        self.is_table_limit_told = False

    def seconds(self) -> float:
        return awake_seconds() - self.started

    @contextmanager
    def paused(self) -> Iterator[None]:
        spent = self.seconds()
        yield
        self.started = awake_seconds() - spent

    def check_time(self) -> None:
        if self.limits.timeout is not None and self.seconds() > self.limits.timeout:
            raise LimitReached(Status.TIMEOUT, past_timeout(self.limits.timeout, self.is_in_set_up))

    def claim_table(self, entries: int, entry_bytes: int) -> None:
        self.largest_table = max(self.largest_table, min(entries, 10**18))
        size_in_bytes = entries * entry_bytes
        if size_in_bytes > self.limits.max_table_mb * MEGABYTE:
            megabytes = min(size_in_bytes, 10**300) / MEGABYTE
            raise LimitReached(
                Status.MEMORY_LIMIT,
                f"a table of {megabytes:.4g} MB would pass max_table_mb="
                f"{self.limits.max_table_mb:g}; raise it, or try a smaller k if there is one",
            )
        self.largest_table_mb = max(self.largest_table_mb, size_in_bytes / MEGABYTE)
