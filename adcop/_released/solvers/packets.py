"""Keep programs working that were written when the built-in solvers posted packets (63b3f8b).

`adapt` puts the old interface (`packet_agents.py`) under each subclass of a built-in agent that
expects it (`handler_style.py`).
"""

import sys
from functools import cached_property, partial
from types import FunctionType
from typing import Any

from adcop._released.solvers.handler_style import HandlerStyle
from adcop._released.solvers.packet_agents import OLD_AGENTS, OldAgent
from adcop.assignment import Assignment
from adcop.row import reals

_NOTHING = Assignment()


class Fields:
    """The fields that built-in agents and their branches no longer set."""

    parent_count = cached_property(lambda agent: len(agent.tree.parents))
    nothing = cached_property(lambda agent: _NOTHING)
    size = cached_property(lambda branch: len(branch.subtree))
    neighbour_count = cached_property(lambda branch: len(branch.neighbours))
    reports = cached_property(lambda branch: reals([0.0] * branch.size))


def adapt(subclass: type) -> None:
    agent = next(base for base in subclass.__mro__ if base in OLD_AGENTS)
    old = OLD_AGENTS[agent]
    style = HandlerStyle(subclass, agent, old)
    if not style.is_old():
        # The compiler keeps a field in C only if its class has no descriptor of that name.
        for name in style.stored & {*old.old_methods, "parent_count", "nothing"} - style.defined:
            setattr(subclass, name, None)
        return
    if not issubclass(subclass, old):
        bases = subclass.__bases__
        place = bases.index(agent) if agent in bases else len(bases)
        subclass.__bases__ = (*bases[:place], old, *bases[place + 1 :])
    for function, name, base in style.named_bases:
        _redirect(function, name, base, is_shared=function not in vars(subclass).values())


def _for_both_styles(base: type) -> type:
    """Return a stand-in for a built-in agent's class, whose methods suit the agent they get."""

    def call(name: str, agent: Any, /, *given: Any, **named: Any) -> Any:
        owner = OLD_AGENTS[base] if isinstance(agent, OldAgent) else base
        return getattr(owner, name)(agent, *given, **named)

    names = [name for name in dir(base) if name[:2] != "__" or name == "__init__"]
    members = {name: getattr(base, name, None) for name in names}
    members |= {
        name: staticmethod(partial(call, name)) for name in names if callable(members[name])
    }
    checks = {"__instancecheck__": lambda _, item: isinstance(item, base)}
    return type("Either", (type,), checks)(base.__name__, (), members)  # type: ignore[no-any-return]


def _redirect(function: FunctionType, name: str, base: type, is_shared: bool) -> None:
    """Let `SABBAgent.receive(self, packet)` find the old class, in this function alone."""
    alias = f"_{'either' if is_shared else 'old'}_{base.__name__}"
    target = _for_both_styles(base) if is_shared else OLD_AGENTS[base]
    function.__globals__[alias] = vars(sys.modules[base.__module__])[alias] = target
    names = tuple(alias if each == name else each for each in function.__code__.co_names)
    function.__code__ = function.__code__.replace(co_names=names)
