"""What can go wrong, by whose fault it is."""

import gc
import logging
from collections.abc import Callable, Iterable
from functools import cache
from numbers import Integral, Real
from operator import index
from typing import TypeVar

T = TypeVar("T")
RESERVE = 2**22  # Bytes that are set aside, to say that memory has run out.


class InputError(ValueError):
    """A problem, file, name or parameter that cannot be used. The message names the cause."""


class ProtocolError(RuntimeError):
    """An algorithm broke a rule of the simulator, as by sending a message to itself."""


class OutOfMemory(MemoryError):
    """Its message is for the user."""


def within_memory(work: Callable[[], T], message: str) -> T:
    """If memory runs out, release all that the work has built, and only then raise OutOfMemory."""
    reserve = bytes(RESERVE)
    try:
        return work()
    except MemoryError as error:
        # Nothing may be allocated here: the error's traceback holds every frame of the work.
        del reserve
        if type(error) is OutOfMemory:
            raise
    gc.collect()
    raise OutOfMemory(message)


@cache
def say_once(notice: str) -> None:
    """Tell the user of something that is no error, in one line."""
    logging.getLogger("adcop").warning(" ".join(notice.split()))


def unknown(what: str, given: object, choices: Iterable[str]) -> InputError:
    return InputError(f"unknown {what} {given!r}; choose from: {', '.join(choices) or 'none'}")


def require_integer(name: str, given: object, least: int, most: int | None = None) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {given!r}")
    if most is not None and int(given) > most:
        raise InputError(f"{name} must be at most {most:,}, not {int(given):,}")
    return int(given)


def require_positive(name: str, given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not float(given) > 0:
        raise InputError(f"{name} must be a number above 0, not {given!r}")
    return float(given)


def require_share(name: str, given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {given!r}")
    return float(given)


def require_switch(name: str, given: object) -> bool:
    if not isinstance(given, bool):
        raise InputError(f"{name} must be true or false, not {given!r}")
    return given


def require_order(order: Iterable[int], size: int) -> list[int]:
    values = list(map(index, order))
    if sorted(values) != list(range(size)):
        raise ProtocolError(f"order_of_values must give each of the {size} values once: {values}")
    return values


def require_grouping(groups: Iterable[Iterable[int]], size: int) -> list[list[int]]:
    parts = [list(group) for group in groups]
    if sorted(at for part in parts for at in part) != list(range(size)):
        raise ProtocolError(
            f"grouping must put each position from 0 to {size - 1} in one group, but "
            f"returned {parts}"
        )
    return parts
