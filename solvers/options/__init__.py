"""Options that a solver can be given without knowing of them, and the wrapper that applies them.

A constructor that has a parameter of an option's name is given that parameter instead.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, TypeGuard

from adcop import Agent, AsyncAgent, InputError, RoundAgent, Solver, TreeSolver
from adcop._released.rounds import made_with_rounds
from adcop.errors import require_switch
from adcop.knowledge import Knows, knows_of
from adcop.model.tree_heuristics import require_tree
from adcop.rounds import require_rounds
from solvers.options.keeping_best import KeepingBest
from solvers.options.sharing import Sharing

# The agent class that each switch puts in front of the solver's own. The later goes outside.
LAYERS: dict[str, type[RoundAgent]] = {"shared": Sharing, "anytime": KeepingBest}
OF_ROUNDS = ("rounds", *LAYERS)  # Any solver in rounds takes these.


@dataclass(frozen=True)
class Options:
    """None leaves an option as the solver has it."""

    rounds: int | None = None
    shared: bool | None = None
    anytime: bool | None = None
    tree: str | None = None

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "Options":
        """Refuse a wrong value, and so None too."""
        checks: dict[str, Any] = {name: partial(require_switch, name) for name in LAYERS}
        checks |= {"rounds": require_rounds, "tree": require_tree}
        return cls(**{name: checks[name](value) for name, value in given.items()})

    @classmethod
    def in_effect(cls, solver: Solver) -> "Options":
        """Return what a solver runs with, however it came by it. What cannot apply is None."""
        tree = solver.tree if isinstance(solver, TreeSolver) else None
        if _is_async_search(agent := solver.make_agent()):
            return cls(agent.rounds, _has("shared", agent), tree=tree)
        if not has_rounds(agent):
            return cls(tree=tree)
        return cls(agent.rounds, _has("shared", agent), _has("anytime", agent), tree)

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def agent_from(self, make_agent: Callable[[], Agent]) -> Agent:
        agent = make_agent() if self.rounds is None else made_with_rounds(make_agent, self.rounds)
        for name in LAYERS:
            wanted = getattr(self, name)
            if wanted is False and _has(name, agent):
                raise InputError(f"{name}=false cannot apply to a solver that was made with it")
            if wanted and not takes_option(name, agent):
                raise InputError(f"{name}=true is for a solver that works in rounds")
            if wanted and not _has(name, agent):
                _wrap(agent, _layered(name, type(agent)))  # type: ignore[arg-type]
        return agent


def has_rounds(agent: Agent) -> TypeGuard[RoundAgent]:
    return isinstance(agent, RoundAgent) and not (agent.closing_phases and not agent.phases)


def _is_async_search(agent: Agent) -> TypeGuard[AsyncAgent]:
    return isinstance(agent, AsyncAgent) and agent.complete is False


def takes_option(name: str, agent: Agent) -> bool:
    """An asynchronous search has cycles for its `rounds`, but no best round to keep."""
    return has_rounds(agent) or (_is_async_search(agent) and name != "anytime")


def _has(switch: str, agent: Agent) -> bool:
    """An agent shares if it has declared so, or has a copy of `Sharing`'s handler."""
    if switch == "shared":
        return knows_of(agent) == Knows.WHOLE_CONSTRAINTS or hasattr(agent, "on_shared_side")
    return isinstance(agent, LAYERS[switch])


def configured(solver: Solver, options: Options) -> Solver:
    """Return a copy of a solver that has these options."""
    solver = copy.copy(solver)
    if options.tree is not None:
        object.__setattr__(solver, "tree", options.tree)
    if (of_agents := replace(options, tree=None)).given:
        of_agents.agent_from(solver.make_agent)  # For its refusals.
        _put_on(solver, of_agents)
    return solver


class Configured(Solver):
    """Stands in front of a solver's own class, and gives its options to each agent."""

    _configured_with = Options()

    def make_agent(self) -> Agent:
        own: Any = super()
        make_agent = vars(self).get("_unconfigured_make_agent", own.make_agent)
        return self._configured_with.agent_from(make_agent)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """Pickle the solver's own class, since no other process could import this one."""
        reduced: Any = super().__reduce_ex__(protocol)
        own = type(self).__bases__[-1]
        call = [own if part is type(self) else part for part in (reduced[0], *reduced[1])]
        return _unpickled, (self._configured_with, *call), *reduced[2:]


def _put_on(solver: Any, options: Options) -> Any:
    if not isinstance(solver, Configured):
        _wrap(solver, _configured_class(solver.__class__))
    state = vars(solver)  # It may be frozen.
    if "make_agent" in state:  # That would hide the wrapper's.
        state["_unconfigured_make_agent"] = state.pop("make_agent")
    state["_configured_with"] = replace(solver._configured_with, **options.given)
    return solver


def _unpickled(options: Options, make: Callable[..., Solver], *arguments: Any) -> Any:
    return _put_on(make(*arguments), options)


def _wrap(item: object, wrapper: type) -> None:
    """A wrapper is a subclass, so that the object's own methods call the wrapper's too."""
    object.__setattr__(item, "__class__", wrapper)


@cache
def _configured_class(kind: type) -> type:
    return type(kind.__name__, (Configured, kind), {"__module__": kind.__module__})


@cache
def _layered(name: str, kind: Any) -> type:
    layer = LAYERS[name]
    if layer is Sharing and knows_of(kind) == Knows.WITH_ANCESTORS:
        raise InputError(f"shared=true cannot apply to {kind.__name__}, whose sides go one way")
    if issubclass(kind, AsyncAgent):  # The simulator sends its sides.
        declared = {"knows": Knows.WHOLE_CONSTRAINTS, "__module__": kind.__module__}
        return type(layer.__name__ + kind.__name__, (kind,), declared)
    if layer.closing_phases and kind.closing_phases:
        raise InputError(f"{name}=true needs the closing rounds, and {kind.__name__} has its own")
    members = {
        "phases": (*layer.phases, *kind.phases),
        "closing_phases": (*layer.closing_phases, *kind.closing_phases),
        "_phases_alongside": (*layer._phases_alongside, *kind._phases_alongside),
        "__module__": kind.__module__,
    }
    return type(layer.__name__ + kind.__name__, (layer, kind), members)
