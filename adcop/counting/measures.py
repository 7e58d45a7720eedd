"""An algorithm's own measures: tallies, which add up, and gauges, which keep the highest."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import lru_cache
from numbers import Integral
from typing import Any

from adcop.errors import ProtocolError
from adcop.result import SENT, Result

# What results, their tables and their figures call things of their own.
_OURS = {field.name for field in fields(Result)} | {
    *("finished", "as_dict", "file", "sweep", "point", "instance", "parameter", "generator"),
    *("options", "zero_entries", "source", "rounds", "objective", "referee", "referee_cost"),
    *("tolerance", "gap", "runs", "solved", "statistic", "traffic", "part", "varied"),
    *("cost_by_round", "best_cost_by_round", "cost_by_nclo", "best_cost_by_nclo"),
    *(
        "cost_by_time",
        "best_cost_by_time",
        "cost_by_privacy",
        "options_in_effect",
        "private_entry_count",
    ),
}
MOST_MEASURES = 200


class Measures:
    """One agent's. They are put together only when the run is over."""

    def __init__(self) -> None:
        self.tallies: dict[str, float] = {}
        self.gauges: dict[str, float] = {}
        self.offer: tuple[Any, float | None] | None = None  # Its best solution so far.
        self.kept_offers: tuple[tuple[Any, float | None], ...] = ()

    def keep_offer(self) -> None:
        """For a search that starts again, and whose next offer may be worse than its last."""
        if self.offer:
            self.kept_offers += (self.offer,)
            self.offer = None

    def checked(self, name: Any, number: Any) -> float:
        """Return the number as a plain one."""
        if not isinstance(name, str) or (cause := _refusal(name)):
            cause = cause if isinstance(name, str) else "it is not text"
            raise ProtocolError(f"a measure cannot be called {name!r}: {cause}")
        if len(self.tallies) + len(self.gauges) > MOST_MEASURES:
            raise _too_many()
        plain = number.item() if hasattr(number, "dtype") and not number.shape else number
        if isinstance(plain, Integral):
            return int(plain)
        if not isinstance(plain, float) or not math.isfinite(plain.real):
            raise ProtocolError(f"the measure {name} needs a finite number, not {number!r}")
        return plain.real  # That of a followed entry, which this does not reveal.


def _too_many() -> ProtocolError:
    return ProtocolError(f"a run may have up to {MOST_MEASURES} tallies and gauges")


@lru_cache(maxsize=1024)
def _refusal(name: str) -> str:
    if not name.isidentifier() or name.startswith("_") or len(name) > 60:
        return "use a name such as nogoods_learnt, of up to 60 letters, digits and underscores"
    lower = name.lower()
    stems = {lower.removesuffix(end) for end in ("_low", "_high", "_ratio")}
    return "results have that name already" if stems & _OURS or lower.startswith(SENT) else ""


def combined(everyones: Iterable[Measures]) -> dict[str, dict[str, float]]:
    """Return a result's `tallies` and `gauges`, not yet checked by `overflowed`."""
    tallies: dict[str, float] = {}
    gauges: dict[str, float] = {}
    for own in everyones:
        for name, number in own.tallies.items():
            try:
                tallies[name] = tallies.get(name, 0) + number
            except OverflowError:  # A float, and a whole number too large to become one.
                tallies[name] = math.inf
        for name, number in own.gauges.items():
            gauges[name] = max(gauges.get(name, number), number)
    return {"tallies": dict(sorted(tallies.items())), "gauges": dict(sorted(gauges.items()))}


def overflowed(tallies: Mapping[str, float]) -> list[str]:
    """Name the sums that are no longer finite. A whole number is exact at any size."""
    return [name for name, n in tallies.items() if isinstance(n, float) and not math.isfinite(n)]


def overflow_of(names: Iterable[str]) -> str:
    return (
        f"the measure {', '.join(names)} overflowed: its size passed the limit of "
        f"{sys.float_info.max:.2g}; record it in a larger unit, or record its logarithm"
    )


def require_distinct(tallies: Iterable[str], gauges: Iterable[str]) -> None:
    """Each becomes a column, and a file whose name some systems take in any case."""
    seen: set[str] = set()
    for name in [*tallies, *gauges]:
        if name.lower() in seen:
            raise ProtocolError(
                f"two measures are called {name}; a name is for one tally or one gauge, "
                "whatever its capitals"
            )
        seen.add(name.lower())
    if len(seen) > MOST_MEASURES:
        raise _too_many()
