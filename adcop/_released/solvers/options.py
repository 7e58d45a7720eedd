"""The options of local searches, for subclasses that do not call `with_options`."""

import inspect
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
