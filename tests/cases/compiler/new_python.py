"""Two faults that show on Python 3.14, once the version guard is lifted."""

from typing import TYPE_CHECKING, NamedTuple

from adcop import RoundAgent

if TYPE_CHECKING:
    from collections.abc import Sequence


class Key(NamedTuple):
    a: int
    b: int


class CachedHash(RoundAgent):
    """A tuple now caches its hash. One that the runtime builds is not found in a dict."""

    phases = ("step",)

    def start(self) -> None:
        self.value = 0
        self.seen = {(1, 2): 1}

    def step(self) -> None:
        self.value = self.seen.get(Key(1, 2), 0)


class LazyAnnotation(RoundAgent):
    """Reading this annotation raises NameError, and the whole solver then runs as Python."""

    phases = ("step",)

    def start(self) -> None:
        self.value = 0

    def pick(self, values: Sequence[int]) -> int:
        return values[0]

    def step(self) -> None:
        self.value = self.pick([1])
