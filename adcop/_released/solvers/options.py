"""The options of local searches, for subclasses that do not call `with_options`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any
from weakref import WeakSet

from adcop._released.forwarding import is_built_in
from adcop.agent import Agent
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
    if not is_built_in(own.__globals__.get("__name__", "")):

        @wraps(own)
        def make_agent(self: Any) -> Agent:
            return self._options_of_fields().agent_from(lambda: own(self))  # type: ignore[no-any-return]

        _WRAPPERS.add(make_agent)
        subclass.make_agent = make_agent
