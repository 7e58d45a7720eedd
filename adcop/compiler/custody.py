"""Move agents' attributes into a build, but only while no other code can reach those agents.

While the build holds an agent's attributes, the agent's class is a subclass, called the stand-in.
Before the agent can escape to other code (escapes.py), it gets its class and its attributes back.
Compiled code then reads and writes them as Python does, which is slower. The build takes them
again once nothing else refers to the agent.
"""

import sys
from collections.abc import Sequence
from functools import partial
from typing import Any
from weakref import getweakrefcount

from adcop.agent import Agent
from adcop.compiler.program import Program
from adcop.compiler.survey import MISSING, class_attribute

_NAMING = ("__module__", "__qualname__", "__doc__")
LONGEST_WAIT = 256  # Entries into compiled code, between two attempts to take one agent again.


def stand_in_for(program: Program, module: Any) -> type[Agent]:
    """Return a subclass through which Python code sees the attributes that the build holds."""
    original = program.agent_class

    def own_dict(agent: Agent) -> dict[str, Any]:
        module.give_back(agent.id)
        return vars(agent)

    members = {
        name: module.Field(field, partial(_absent, original, name))
        for name, field in program.fields.items()
    }
    members |= {name: getattr(original, name) for name in _NAMING}
    members |= {"__slots__": (), "__dict__": property(own_dict)}
    return type(original.__name__, (_Unannounced, original), members)


class _Unannounced:
    __slots__ = ()

    def __init_subclass__(cls) -> None:
        """The solver's own hook must not hear of the stand-in."""


def _absent(original: type, name: str, agent: Agent | None, deleting: bool = False) -> Any:
    inherited = class_attribute(original, name)
    if inherited is MISSING or deleting:
        raise AttributeError(f"{original.__name__!r} object has no attribute {name!r}")
    return inherited


class _Unshared:
    pass


def _references(items: Sequence[Any], position: int) -> tuple[int, int, int]:
    """Count the references to an object and to its `__dict__`."""
    item = items[position]
    return (sys.getrefcount(item), getweakrefcount(item), sys.getrefcount(vars(item)))


def unshared(agents: Sequence[Agent]) -> list[int]:
    """Return the positions of the agents to which nothing but this list refers."""
    alone = _references([_Unshared()], 0)
    return [at for at in range(len(agents)) if _references(agents, at) == alone]


class Custody:
    """Only the agents at `positions` are ever taken. What refers to them now is the simulator."""

    def __init__(self, module: Any, agents: Sequence[Agent], positions: Sequence[int]) -> None:
        self._module, self._agents = module, agents
        self._usual = {at: _references(agents, at) for at in positions}
        self._patience = dict.fromkeys(positions, 0)
        self._due: dict[int, list[int]] = {}
        self._entries = 0
        for at in positions:
            module.take_fields(at)

    def take_again(self, given_back: list[int]) -> bool:
        """Call this between agents' steps, for as long as it returns true or any is given back."""
        self._entries += 1
        while given_back:
            self._try_later(given_back.pop())
        for at in self._due.pop(self._entries, ()):
            if _references(self._agents, at) == self._usual[at]:
                self._module.take_fields(at)
            else:
                self._try_later(at)
        return bool(self._due)

    def _try_later(self, position: int) -> None:
        """Wait longer each time, so that an agent which keeps escaping is mostly left alone."""
        wait = self._patience[position]
        self._patience[position] = min(4 * wait + 1, LONGEST_WAIT)
        self._due.setdefault(self._entries + wait, []).append(position)
