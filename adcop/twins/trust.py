"""Remember which builds have differed from Python, for all processes that share the cache."""

import hashlib
from contextlib import suppress
from functools import lru_cache
from types import CodeType

from adcop.agent import Agent
from adcop.building.cache import cache_folder, matching
from adcop.compiler.api import build_for, give_up_on
from adcop.compiler.machine import Build
from adcop.compiler.sources import nested_codes

_distrusted: set[str] = set()  # For a cache that cannot be written.


@lru_cache(maxsize=256)
def mark_of(build: Build) -> str:
    """Name a build together with the solver's code, since several solvers may share one library."""
    functions = build.translation.program.survey.functions
    parts = [
        (code.co_code, code.co_names, [c for c in code.co_consts if _has_one_spelling(c)])
        for function in functions
        for code in nested_codes(function.__code__)
    ]
    return hashlib.sha256(repr([build.translation.name, parts]).encode()).hexdigest()[:24]


def _has_one_spelling(constant: object) -> bool:
    return not isinstance(constant, (CodeType, frozenset))


def distrust(mark: str) -> None:
    _distrusted.add(mark)
    with suppress(OSError):
        (cache_folder() / f"{mark}.distrusted").touch()


def is_distrusted(mark: str) -> bool:
    return mark in _distrusted or bool(matching(f"{mark}.distrusted"))


def trusted_build(agent_class: type[Agent]) -> Build | None:
    build = build_for(agent_class)
    if build and is_distrusted(mark_of(build)):
        give_up_on(agent_class, "its build once differed from Python, which is our fault")
        return None
    return build
