"""Set `rounds` for agents whose constructors do not take them, or do not hand them on.

Such an agent may already read `self.rounds` in its `__init__`, and only its solver calls that.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, Self, TypeVar

Made = TypeVar("Made")
_given: ContextVar[int | None] = ContextVar("given_rounds", default=None)


class EarlyRounds:
    """A base of RoundAgent: a class that has `__new__` shows that signature and not its own."""

    __slots__ = ()

    def __new__(cls, *_: Any, **__: Any) -> Self:
        agent = super().__new__(cls)
        if (rounds := _given.get()) is not None:
            object.__setattr__(agent, "rounds", rounds)
        return agent

    def _has_given_rounds(self) -> bool:
        return _given.get() is not None


def made_with_rounds(make_agent: Callable[[], Made], rounds: int) -> Made:
    token = _given.set(rounds)
    try:
        object.__setattr__(agent := make_agent(), "rounds", rounds)
    finally:
        _given.reset(token)
    return agent


def ignores_rounds(rounds_for: Callable[[int], object], rounds: int) -> bool:
    """Tell a constructor that drops the number from one that works another out from it."""
    with suppress(Exception):
        return rounds_for(rounds) == rounds_for(2 * rounds + 2)
    return False
