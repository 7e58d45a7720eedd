"""Count the steps that a file's functions take in loops and on collections, and stop them."""

from collections.abc import Iterator
from numbers import Number
from typing import Any

from adcop.errors import InputError

MAX_STEPS = 50_000_000
MAX_STEPS_AN_ENTRY = 1_000_000
MAX_NESTING = 50
MAX_GENERATORS = 5000  # For one entry. A longer chain of them could overflow the C stack.
LETTERS_A_STEP = 16
_VIEWS = map(type, [{}.keys(), {}.values(), {}.items()])
CONTAINERS: tuple[Any, ...] = (tuple, list, set, dict, *_VIEWS)


class TooMuchWork(InputError):
    pass


class Meter:
    """Making an item is a step, so this bounds memory too."""

    def __init__(self) -> None:
        self._spent = 0
        self.begin_entry()

    def begin_entry(self) -> None:
        self._generators = 0
        self._until = min(self._spent + MAX_STEPS_AN_ENTRY, MAX_STEPS)

    def spend(self, steps: int) -> None:
        self._spent += min(max(steps, 0), MAX_STEPS_AN_ENTRY + 1)
        if self._spent > self._until:
            if self._until == MAX_STEPS:
                raise TooMuchWork(f"the functions pass the limit of {MAX_STEPS:,} operations")
            raise TooMuchWork(f"it passes the limit of {MAX_STEPS_AN_ENTRY:,} steps for one entry")

    def weighed(self, item: Any, depth: int = 0) -> Any:
        """Pay for all that comparing or hashing an item may visit."""
        if isinstance(item, CONTAINERS):
            if depth > MAX_NESTING:
                raise InputError(
                    f"a list holds itself, or is nested past the limit of {MAX_NESTING} levels"
                )
            self.spend(len(item))
            for member in item.items() if isinstance(item, dict) else item:
                self.weighed(member, depth + 1)
        elif isinstance(item, str):
            self.spend(len(item) // LETTERS_A_STEP)
        elif isinstance(item, range):  # Slicing one multiplies its step.
            self.spend(item.step.bit_length() // 8)
        elif isinstance(item, int) and item.bit_length() > 60:  # Many of these can have one hash.
            self.spend(200)
        return item

    def each(self, items: Any) -> Iterator[Any]:
        """Iterate, at a step for each item."""
        if isinstance(items, set) and not _hashes_alike(self.weighed(items)):
            items = sorted(items, key=repr)
        self._generators += isinstance(items, Iterator)
        if self._generators > MAX_GENERATORS:
            raise InputError(f"it passes the limit of {MAX_GENERATORS:,} generators for one entry")
        return self._paid(iter(items))

    def _paid(self, items: Iterator[Any]) -> Iterator[Any]:
        for item in items:
            self.spend(1)
            yield item


def _hashes_alike(item: Any) -> bool:
    """Whether it does in every process. If not, a set's order would vary."""
    if isinstance(item, (set, tuple)):
        return all(map(_hashes_alike, item))
    return isinstance(item, Number)
