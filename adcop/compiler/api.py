"""From an agent class to its build, or else to the one line that says why it runs as Python."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from adcop.agent import Agent
from adcop.building.host import may_compile
from adcop.building.progress import side_by_side
from adcop.building.simulator import why_uncompiled
from adcop.building.toolchain import BuildFailed
from adcop.compiler.libraries import library_for, needs_compiling
from adcop.compiler.machine import Build
from adcop.compiler.sources import StaysPython
from adcop.compiler.translation import Translation, translate
from adcop.errors import say_once
from adcop.simulation.run import is_compiled

_builds: dict[type, Build | None] = {}


def build_for(agent_class: type[Agent]) -> Build | None:
    return build_all([agent_class])[agent_class]


def build_all(classes: Iterable[type[Agent]]) -> dict[type, Build | None]:
    """Compile classes on their first use. One that its own .pxd has compiled needs no build."""
    wanted = dict.fromkeys(classes)
    if not may_compile.get():
        return {**wanted}
    if reason := why_uncompiled():
        say_once(f"Running solvers uncompiled, up to 100 times slower: {reason}.")
        return {**wanted}
    translations = {}
    for kind in wanted:
        known = _builds.get(kind)
        is_stale = known and not known.translation.is_current()
        if not is_compiled(kind) and (kind not in _builds or is_stale):
            with _or_else_python(kind):
                translations[kind] = translate(kind)
    new = {kind: made for kind, made in translations.items() if needs_compiling(made.name)}
    jobs = {}
    if new:
        names = ", ".join(kind.__name__ for kind in new)
        logging.getLogger("adcop").warning(f"Compiling {names}, new or changed since last time.")
        largest_first = sorted(new, key=lambda kind: -len(new[kind].text))
        making = [partial(library_for, new[kind].name, new[kind].text) for kind in largest_first]
        jobs = dict(zip(largest_first, side_by_side("Compiling", making), strict=True))
    for kind, translation in translations.items():
        with _or_else_python(kind):
            if kind in jobs:
                jobs[kind].result()  # Its failure is raised here.
            _builds[kind] = loaded(translation)
    return {kind: _builds.get(kind) for kind in wanted}


@contextmanager
def _or_else_python(agent_class: type) -> Iterator[None]:
    try:
        yield
    except (StaysPython, BuildFailed) as reason:
        give_up_on(agent_class, str(reason))
    except Exception as error:  # A fault of the compiler's must not cost the user a result.
        give_up_on(agent_class, f"the compiler failed with {type(error).__name__}: {error}")


def loaded(translation: Translation) -> Build:
    return Build(translation, library_for(translation.name, translation.text))


def withdraw(agent_class: type) -> None:
    _builds[agent_class] = None


def give_up_on(agent_class: type, reason: str) -> None:
    withdraw(agent_class)
    say_uncompiled(agent_class, reason)


def say_uncompiled(agent_class: type, reason: str) -> None:
    say_once(f"Running {agent_class.__name__} uncompiled, which is far slower: {reason}.")
