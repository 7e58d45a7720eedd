"""What users' subclasses of the local searches may take for granted."""

import inspect
import marshal
import re
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakSet

from adcop._released.table import UP_TO_DATE
from adcop.agent import Agent
from solvers.local_search import with_options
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
            return with_options(self, own(self))

        _WRAPPERS.add(make_agent)
        subclass.make_agent = make_agent


def keep_all_nodes(subclass: type) -> None:
    """Max-sum once had two nodes for each neighbour, and code that looks one up may expect it."""
    codes = [each.__code__ for each in vars(subclass).values() if inspect.isfunction(each)]
    # Their bytes hold the names that they and their comprehensions use.
    names_one = re.search(rb"my_node|their_node|shares", marshal.dumps(codes))
    if names_one and "_has_all_nodes" not in vars(subclass):
        subclass._has_all_nodes = True  # type: ignore[attr-defined]
