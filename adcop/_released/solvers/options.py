"""What users' subclasses of the local searches may take for granted."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakSet

from adcop._released.table import UP_TO_DATE
from adcop.agent import Agent
from adcop.knowledge import Knows
from solvers.local_search import PrivateSearch, with_options
from solvers.options import LAYERS, Options
from solvers.options import has_rounds as has_rounds

EXTRAS = LAYERS
_WRAPPERS: WeakSet[object] = WeakSet()


def with_extras(make_agent: Callable[[], Agent], *names: str) -> Agent:
    return Options.checked({name: True for name in LAYERS if name in names}).agent_from(make_agent)


def apply_options_in(subclass: Any) -> None:
    own = inspect.getattr_static(subclass, "make_agent")
    if not inspect.isfunction(own) or own in _WRAPPERS:
        return
    if own.__globals__.get("__name__") not in (*UP_TO_DATE, "solvers.options"):

        @wraps(own)
        def make_agent(self: Any) -> Agent:
            agent = own(self)
            # It adds its neighbours' costs up, and so must not have a constraint at both ends.
            if isinstance(self, PrivateSearch) and not hasattr(agent, "knows"):
                agent.knows = Knows.OWN_SIDES
            return with_options(self, agent)

        _WRAPPERS.add(make_agent)
        subclass.make_agent = make_agent


def keep_all_nodes(subclass: type) -> None:
    """Max-sum once had two nodes for each neighbour, and code that looks one up may expect it."""
    codes = [each.__code__ for each in vars(subclass).values() if inspect.isfunction(each)]
    for code in codes:
        codes += filter(inspect.iscode, code.co_consts)
    names = {name for code in codes for name in code.co_names}
    if names & {"my_node", "their_node", "shares"} and "_has_all_nodes" not in vars(subclass):
        subclass._has_all_nodes = True  # type: ignore[attr-defined]


def send_every_side(subclass: type) -> None:
    """A handler for shared sides may set a neighbour up, and so must be called for each."""
    if "on_shared_side" in vars(subclass):
        subclass._sends_to_all = True  # type: ignore[attr-defined]
