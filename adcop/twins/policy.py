"""Which runs have a twin, and what follows from its verdict."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from adcop.compiler.api import withdraw
from adcop.compiler.machine import Build
from adcop.run import Run
from adcop.twins.comparison import Outcome, Verdict, compared
from adcop.twins.trust import distrust, mark_of

TRIES = 3  # At checking a build, if its runs cannot be cut short.


@dataclass
class Twinning:
    wanted: bool
    verdicts: list[Verdict] = field(default_factory=list)


_twinning: ContextVar[Twinning | None] = ContextVar("twinning", default=None)
_tries_left: WeakKeyDictionary[Build, int] = WeakKeyDictionary()


@contextmanager
def twinning(wanted: bool) -> Iterator[list[Verdict]]:
    """Give the first compiled run of this block a twin, or give none of them one.

    Outside such a block, each build's first run has one.
    """
    token = _twinning.set(block := Twinning(wanted))
    try:
        yield block.verdicts
    finally:
        _twinning.reset(token)


def vetted(run: Run, build: Build) -> bool:
    """Whether a run that is about to start may be made by this build."""
    block, tries = _twinning.get(), _tries_left.get(build, TRIES)
    if not (block.wanted and not block.verdicts if block else tries):
        return True
    verdict = compared(run, build)
    _tries_left[build] = max(tries - 1, 0) if verdict.outcome == Outcome.UNCHECKED else 0
    if block:
        block.verdicts.append(verdict)
    if verdict.message and (block or tries == TRIES or verdict.outcome != Outcome.UNCHECKED):
        logging.getLogger("adcop").warning(verdict.message)
    if verdict.outcome == Outcome.DIFFERED:
        distrust(mark_of(build))
    if verdict.outcome.bars_the_build:
        withdraw(build.translation.program.agent_class)
    return not verdict.outcome.bars_the_build
