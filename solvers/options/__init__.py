"""Options that a solver can be given without knowing of them, and the wrapper that applies them.

A constructor that has a parameter of an option's name is given that parameter instead.
"""

import copy
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, partial
from types import FunctionType, MemberDescriptorType
from typing import Any, TypeGuard

from adcop import Agent, AsyncAgent, Guarantee, InputError, RoundAgent, Solver, TreeSolver
from adcop._released.rounds import made_with_rounds
from adcop.errors import require_switch
from adcop.guarantee import guarantee_of
from adcop.knowledge import Knows, knows_of
from adcop.model.tree_heuristics import require_tree
from adcop.rounds import require_rounds
from solvers.options.keeping_best import KeepingBest
from solvers.options.sharing import Sharing

# The agent class that each switch puts in front of the solver's own. The later goes outside.
LAYERS: dict[str, type[RoundAgent]] = {"shared": Sharing, "anytime": KeepingBest}
OF_ROUNDS = ("rounds", *LAYERS)  # Any solver in rounds takes these.
OF_ERROR = ("error", "absolute_error")  # Any solver whose agent says `can_bound_error` takes these.
EXACT_HANDLERS = ("on_search", "on_backtrack")  # A search with an error calls neither.


@dataclass(frozen=True)
class Options:
    """None leaves an option as the solver has it."""

    rounds: int | None = None
    shared: bool | None = None
    anytime: bool | None = None
    tree: str | None = None
    error: float | None = None
    absolute_error: float | None = None

    def __repr__(self) -> str:
        """It is part of the keys of stored runs, so it leaves out an error that is not set."""
        shown = {name: getattr(self, name) for name in ("rounds", "shared", "anytime", "tree")}
        pairs = (f"{name}={value!r}" for name, value in (shown | self.errors).items())
        return f"Options({', '.join(pairs)})"

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "Options":
        """Refuse a wrong value, and so None too."""
        checks: dict[str, Any] = {name: partial(require_switch, name) for name in LAYERS}
        checks |= {"rounds": require_rounds, "tree": require_tree}
        checks |= {name: partial(_require_error, name) for name in OF_ERROR}
        return cls(**{name: checks[name](value) for name, value in given.items()})

    @classmethod
    def in_effect(cls, solver: Solver) -> "Options":
        """Return what a solver runs with, however it came by it. What cannot apply is None."""
        tree = solver.tree if isinstance(solver, TreeSolver) else None
        if _is_async_search(agent := solver.make_agent()):
            return cls(agent.rounds, _has("shared", agent), tree=tree)
        if not has_rounds(agent):
            return cls(tree=tree, **_errors_of(guarantee_of(agent)))
        return cls(agent.rounds, _has("shared", agent), _has("anytime", agent), tree)

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def errors(self) -> dict[str, Any]:
        return {name: value for name, value in self.given.items() if name in OF_ERROR}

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
        if errors := self.errors:
            _allow_error(agent, errors)
        return agent


def _require_error(name: str, given: Any) -> float:
    return float(getattr(Guarantee(**{name: given}), name))


def _errors_of(holder: object) -> dict[str, Any]:
    """Return those that are above zero."""
    return {name: float(getattr(holder, name)) for name in OF_ERROR if getattr(holder, name)}


def _allow_error(agent: Agent, errors: dict[str, Any]) -> None:
    if not takes_option("error", agent):
        raise InputError(
            f"{next(iter(errors))} is for a solver that can bound its error, such as pt_isabb or "
            f"pt_mbb; {type(agent).__name__} does not say `can_bound_error = True`"
        )
    before = guarantee_of(agent)
    if (guarantee := replace(before, **errors)) != before:
        object.__setattr__(agent, "guarantee", guarantee)
    layer = getattr(agent, "_error_layer", None)
    if guarantee and layer and not isinstance(agent, layer):
        _wrap(agent, _bounded(type(agent), layer))  # type: ignore[arg-type]


def has_rounds(agent: Agent) -> TypeGuard[RoundAgent]:
    return isinstance(agent, RoundAgent) and not (agent.closing_phases and not agent.phases)


def _is_async_search(agent: Agent) -> TypeGuard[AsyncAgent]:
    return isinstance(agent, AsyncAgent) and agent.complete is False


def takes_option(name: str, agent: Agent) -> bool:
    """An asynchronous search has cycles for its `rounds`, but no best round to keep."""
    if name in OF_ERROR:
        return getattr(agent, "can_bound_error", False) is True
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
    for name, value in options.errors.items():
        if name in _error_fields(solver):
            object.__setattr__(solver, name, value)
    if (of_agents := replace(options, tree=None)).given:
        of_agents.agent_from(solver.make_agent)  # For its refusals.
        _put_on(solver, of_agents)
    return solver


def errors_asked_by(solver: Solver) -> dict[str, Any]:
    """Return the errors that a solver or its agent has been made with, and that need a layer."""
    agent = solver.make_agent()
    layer = getattr(agent, "_error_layer", None)
    if not layer or isinstance(agent, layer):
        return {}
    asked = _errors_of(guarantee_of(agent))
    for holder in (getattr(agent, "options", None), solver):
        asked |= {name: value for name, value in _error_fields(holder).items() if value}
    return asked


@dataclass(frozen=True)
class SolverWithError(TreeSolver):
    """Its answer costs at most (1 + `error`) times the optimum, plus `absolute_error`.

    The errors reach whatever agent a subclass makes, unless it declares such a field itself.
    """

    error: float = field(default=0, kw_only=True)
    absolute_error: float = field(default=0, kw_only=True)

    def __init_subclass__(cls, **keywords: Any) -> None:
        """A field that is declared again moves to the front, where it would take another's value.

        Such a field, and those after it, must therefore be given by name.
        """
        super().__init_subclass__(**keywords)
        if vars(cls).keys() & {"__init__", *OF_ERROR}:
            from adcop._released.own_errors import keep_own_attributes

            keep_own_attributes(cls, OF_ERROR)
        own = list(cls.__annotations__.items())
        at = next((at for at, (name, _) in enumerate(own) if name in OF_ERROR), None)
        if at is None or any("KW_ONLY" in str(kind) for _, kind in own[:at]):
            return
        if at or any(not each.kw_only and each.name not in OF_ERROR for each in fields(cls)):
            rest = {name: kind for name, kind in own[at:] if "KW_ONLY" not in str(kind)}
            cls.__annotations__ = dict(own[:at]) | {"_": KW_ONLY} | rest

    def __post_init__(self) -> None:
        super().__post_init__()
        asked = Options.checked(_error_fields(self)).errors
        for name, value in asked.items():
            vars(self)[name] = value
            if not value:  # The keys of stored runs are made from what an object holds.
                del vars(self)[name]
        if above_zero := {name: value for name, value in asked.items() if value}:
            _put_on(self, Options(**above_zero))


def _error_fields(solver: object) -> dict[str, Any]:
    """Return the fields that it has from `SolverWithError`, and has not declared again."""
    if not isinstance(solver, SolverWithError):
        return {}
    ours, its = SolverWithError.__dataclass_fields__, solver.__dataclass_fields__
    return {name: _held(solver, name) for name in OF_ERROR if its[name] is ours[name]}


def _held(solver: Solver, name: str) -> Any:
    """A class attribute or a method of that name is the subclass's own."""
    is_slot = isinstance(getattr(type(solver), name), MemberDescriptorType)
    return getattr(solver, name) if is_slot else vars(solver).get(name, 0)


class Configured(Solver):
    """Stands in front of a solver's own class, and gives its options to each agent."""

    _configured_with = Options()

    @property
    def name(self) -> str:
        name: str = vars(self)["name"] if "name" in vars(self) else super().name
        for key, value in self._configured_with.errors.items():
            if value:
                name += f"_{key[0]}{str(value).removesuffix('.0')}"
        return name

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name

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
def _bounded(kind: type, layer: type) -> type:
    """The layer goes behind a subclass, whose overrides then reach it through `super()`."""
    for own in (base for base in kind.__mro__ if base not in layer.__mro__):
        for name, member in vars(own).items():
            if name in EXACT_HANDLERS:
                raise InputError(
                    f"{own.__name__}.{name} would never be called, since a search with an error "
                    "has other messages"
                )
            is_replaced = name in vars(layer) and isinstance(member, FunctionType)
            if is_replaced and name[:2] != "__" and "super" not in member.__code__.co_names:
                raise InputError(
                    f"{own.__name__}.{name} must call super().{name}, which bounds the error"
                )
    bases = (layer,) if issubclass(layer, kind) else (kind, layer)
    return type(f"Bounded{kind.__name__}", bases, {"__module__": kind.__module__})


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
