"""What befalls messages on their way: a shuffled order, a delay in NCLOs, or loss."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from math import isqrt, log1p
from typing import Any

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from adcop.errors import InputError, require_integer, require_share, unknown

MOST_LATENCY = 10**9
MOST_TIME = 10**18
LOST = -1  # In the place of a delay.
BLOCK = 4096

Draws = NDArray[np.int64]
Sampler = Callable[[RandomState], NDArray[Any]]


def _constant(mean: int) -> Sampler:
    return lambda _: np.full(BLOCK, mean)


def _uniform(mean: int) -> Sampler:
    return lambda random: random.randint(0, 2 * mean + 1, BLOCK, np.int64)


def _exponential(mean: int) -> Sampler:
    """At the rate for which the draws have this mean once they are rounded down."""
    return lambda random: random.standard_exponential(BLOCK) / log1p(1 / mean)


def _poisson(mean: int) -> Sampler:
    """From a table, since NumPy's own takes twice as long as a compiled message."""
    reach = 10 * isqrt(mean) + 20
    values = np.arange(max(mean - reach, 0), mean + reach)
    logs = np.cumsum(np.log(mean / values.clip(1)))
    ends = np.cumsum(np.exp(logs - logs.max()))
    ends /= ends[-1]
    guide = ends.searchsorted(np.arange(BLOCK) / BLOCK, "right")

    def draw(random: RandomState) -> NDArray[Any]:
        chances = random.random_sample(BLOCK)
        places = guide[(chances * BLOCK).astype(np.intp)]
        further = np.flatnonzero(ends[places] <= chances)
        places[further] = ends.searchsorted(chances[further], "right")
        return values[places]

    return draw


MODELS = {
    "constant": _constant,
    "uniform": _uniform,
    "poisson": _poisson,
    "exponential": _exponential,
}


@dataclass(frozen=True)
class Transit:
    """These are keywords of `Solver.solve`. With none, messages arrive in the order sent."""

    delays: int | None = None
    latency: int | None = None
    latency_model: str = "constant"
    loss: float = 0.0
    max_time: int | None = None  # Unlike the other limits, it decides a search's answer.

    def __post_init__(self) -> None:
        settle = partial(object.__setattr__, self)
        if self.delays is not None:
            settle("delays", require_integer("delays (a seed)", self.delays, 0))
        for name, least, most in (("latency", 0, MOST_LATENCY), ("max_time", 1, MOST_TIME)):
            if (given := getattr(self, name)) is not None:
                is_whole = isinstance(given, float) and given.is_integer()
                settle(name, require_integer(name, int(given) if is_whole else given, least, most))
        if self.latency is None and self.max_time is not None:
            raise InputError(
                "max_time needs a latency, since only then does a run have a simulated time; "
                "with latency=0, messages take no time"
            )
        settle("loss", require_share("loss", self.loss))
        if not isinstance(self.latency_model, str) or self.latency_model not in MODELS:
            raise unknown("latency_model", self.latency_model, MODELS)
        if self.latency is None and self.latency_model != "constant":
            raise InputError(f"latency_model={self.latency_model} needs a latency, the mean delay")
        if self.delays is not None and self.latency is not None:
            raise InputError(
                "delays cannot be set together with latency, since each decides the order of "
                "delivery; for a random order in simulated time, use latency_model=exponential"
            )

    @classmethod
    def of(cls, **given: Any) -> "Transit":
        """Leave out what is None."""
        return cls(**{name: value for name, value in given.items() if value is not None})

    @property
    def options(self) -> dict[str, Any]:
        """Those that are set."""
        usual = asdict(IN_ORDER)
        return {name: value for name, value in asdict(self).items() if value != usual[name]}

    @property
    def key(self) -> str:
        """What it adds to a run's key. Without latency and loss, that is as it was released."""
        return str(self.options if self.options.keys() - {"delays"} else self.delays)

    @property
    def kind(self) -> tuple[object, ...]:
        """Runs of different kinds go through different parts of a build."""
        return self.latency is None, self.latency_model == "constant", self.loss > 0

    @property
    def is_random(self) -> bool:
        has_random_latency = bool(self.latency) and self.latency_model != "constant"
        return has_random_latency or self.loss > 0 or self.delays is not None

    def draws(self, seed: int) -> Iterator[Draws]:
        """Yield each message's delay, or LOST, in the order of sending and a block at a time."""
        # Apart, so that loss changes no delay. NumPy never changes what a RandomState gives.
        of_delays, of_losses = (
            RandomState(np.random.SeedSequence([stream, seed]).generate_state(4))
            for stream in (1, 2)
        )
        sample = MODELS[self.latency_model](self.latency) if self.latency else _constant(0)
        while True:
            block = sample(of_delays).astype(np.int64, copy=False)
            if self.loss:
                block[of_losses.random_sample(BLOCK) < self.loss] = LOST
            yield block


IN_ORDER = Transit()
