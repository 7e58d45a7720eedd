"""Let a run's timeout reach the work that sets the run up, wherever that work is asked for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Item = TypeVar("Item")
STEPS_A_CHECK = 256


class Timed(Protocol):
    is_in_set_up: bool

    def check_time(self) -> None: ...


_budget: ContextVar[Timed | None] = ContextVar("budget", default=None)
_listener: ContextVar[Callable[[bool], None] | None] = ContextVar("listener", default=None)


@contextmanager
def _holding(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def timed_by(budget: Timed) -> AbstractContextManager[None]:
    """Have any set-up in this block stop at that budget's timeout."""
    return _holding(_budget, budget)


@contextmanager
def setting_up() -> Iterator[None]:
    """Mark a block as set-up, even if a handler has asked for it."""
    if (budget := _budget.get()) is None:
        yield
        return
    before, budget.is_in_set_up = budget.is_in_set_up, True
    try:
        yield
    finally:
        budget.is_in_set_up = before


def is_in_set_up() -> bool:
    budget = _budget.get()
    return budget is not None and budget.is_in_set_up


def check_time() -> None:
    """Outside a run, there is no timeout."""
    if budget := _budget.get():
        budget.check_time()


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, and check the time now and then. A short loop is never stopped."""
    for count, item in enumerate(items, 1):
        if not count % STEPS_A_CHECK:
            check_time()
        yield item


def announced_to(listener: Callable[[bool], None]) -> AbstractContextManager[None]:
    """In this block, tell a listener when a run's set-up begins (true) and ends (false)."""
    return _holding(_listener, listener)


def announce(has_begun: bool) -> None:
    if listener := _listener.get():
        listener(has_begun)


@contextmanager
def announced() -> Iterator[None]:
    """A set-up begins with this block. It ends with it, unless its end is announced sooner."""
    announce(True)
    try:
        yield
    finally:
        announce(False)
