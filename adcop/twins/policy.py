"""Which runs have a twin, and what follows from the outcome."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from adcop.compiler.api import withdraw
from adcop.compiler.machine import Build
from adcop.simulation.run import Simulation
from adcop.twins.comparison import Comparison, compared
from adcop.twins.outcome import Outcome
from adcop.twins.trust import distrust, mark_of


@dataclass
class Twinning:
    wanted: bool
    afterwards: Callable[[], object]
    comparisons: list[Comparison] = field(default_factory=list)


_twinning: ContextVar[Twinning | None] = ContextVar("twinning", default=None)
_checked: WeakKeyDictionary[Build, set[object]] = WeakKeyDictionary()


@contextmanager
def twinning(wanted: bool, afterwards: Callable[[], object] = tuple) -> Iterator[list[Comparison]]:
    """Give the first compiled run of this block a twin, or give none of them one.

    Outside such a block, a build's runs have one until one with that kind of transit has agreed.
    """
    token = _twinning.set(block := Twinning(wanted, afterwards))
    try:
        yield block.comparisons
    finally:
        _twinning.reset(token)


def vetted(run: Simulation, build: Build) -> bool:
    """Whether a run that is about to start may be made by this build."""
    block, kind = _twinning.get(), run.setup.transit.kind
    if not (
        block.wanted and not block.comparisons if block else kind not in _checked.get(build, ())
    ):
        return True
    comparison = compared(run, build)
    if block:
        block.comparisons.append(comparison)
        block.afterwards()
    if comparison.outcome == Outcome.AGREED:
        _checked.setdefault(build, set()).add(kind)
    elif comparison.outcome == Outcome.UNCHECKED:
        run.notice = comparison.message
    else:
        logging.getLogger("adcop").warning(comparison.message)
        withdraw(build.translation.program.agent_class)
    if comparison.outcome == Outcome.DIFFERED:
        distrust(mark_of(build))
    return comparison.outcome == Outcome.AGREED
