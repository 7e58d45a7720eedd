"""From an agent class to its build, or else to the one line that says why it runs as Python."""

from adcop.agent import Agent
from adcop.building.builds import simulator_notice
from adcop.building.host import may_compile
from adcop.compiler.cache import library_for
from adcop.compiler.machine import Build
from adcop.compiler.sources import StaysPython
from adcop.compiler.translation import Translation, translate
from adcop.errors import say_once
from adcop.simulation.run import is_compiled

_builds: dict[type, Build | None] = {}


def build_for(agent_class: type[Agent]) -> Build | None:
    """Compile a class on its first use. One that its own .pxd has compiled needs no build."""
    if not may_compile.get():
        return None
    if notice := simulator_notice():
        say_once(notice)
        return None
    known = _builds.get(agent_class)
    if agent_class not in _builds or (known and not known.translation.is_current()):
        _builds[agent_class] = None if is_compiled(agent_class) else _build(agent_class)
    return _builds[agent_class]


def _build(agent_class: type[Agent]) -> Build | None:
    try:
        return loaded(translate(agent_class))
    except StaysPython as reason:
        give_up_on(agent_class, str(reason))
    except Exception as error:  # A fault of the compiler's must not cost the user a result.
        give_up_on(agent_class, f"the compiler failed with {type(error).__name__}: {error}")
    return None


def loaded(translation: Translation) -> Build:
    try:
        return Build(translation, library_for(translation))
    except ImportError:  # It may have been made on a machine with other libraries.
        return Build(translation, library_for(translation, afresh=True))


def withdraw(agent_class: type) -> None:
    _builds[agent_class] = None


def give_up_on(agent_class: type, reason: str) -> None:
    withdraw(agent_class)
    say_uncompiled(agent_class, reason)


def say_uncompiled(agent_class: type, reason: str) -> None:
    say_once(f"Running {agent_class.__name__} uncompiled, which is far slower: {reason}.")
