"""Keep programs working that were written when the built-in solvers posted packets (63b3f8b).

The solvers' own files know nothing of this. `restore` gives their modules and classes the old names
back, and puts the old interface (`agents.py`) under each subclass that expects it (`style.py`).

What is added to a class is a partial or a cached property, which the compiler does not look into.
"""

import sys
from functools import cached_property, partial, partialmethod
from types import FunctionType
from typing import Any

from adcop import Assignment, Packet, Row, packet_kind
from adcop.row import integers, reals
from solvers import asympt_fb, atwb, pt_isabb_plus, pt_sabb, sabb
from solvers.released.agents import OLD_AGENTS, OldAgent
from solvers.released.style import Style

_KINDS = {
    sabb: "CPA CPA_BACK NEW_SOLUTION BACKTRACK TERMINATE",
    atwb: "CPA BOUND_REQ BOUND NEW_SOLUTION BACKTRACK TERMINATE",
    pt_sabb: "CPA COST_REQ COST BACKTRACK TERMINATE",
    asympt_fb: "CPA LB_REQUEST LB_REPORT UB REDUCE_UB BACKTRACK TERMINATE",
    pt_isabb_plus: "CPA COST_REQ COST BACKTRACK TERMINATE",
}
_NOTHING = Assignment()
_ATTRIBUTES: dict[type, dict[str, Any]] = {
    pt_sabb.PTSABBAgent: {
        "parent_count": lambda agent: len(agent.tree.parents),
        "nothing": lambda agent: _NOTHING,
    },
    asympt_fb.AsymPTFBAgent: {"parent_count": lambda agent: len(agent.tree.parents)},
    asympt_fb.Branch: {
        "size": lambda branch: len(branch.subtree),
        "neighbour_count": lambda branch: len(branch.neighbours),
        "reports": lambda branch: reals([0.0] * branch.size),
    },
}
_ATTRIBUTES[pt_isabb_plus.PlusAgent] = _ATTRIBUTES[pt_sabb.PTSABBAgent]


def restore() -> None:
    for module, kinds in _KINDS.items():
        vars(module).update({kind: packet_kind(kind) for kind in kinds.split()})
        vars(module).update(packet_kind=packet_kind, Packet=Packet)
    for module in (pt_sabb, asympt_fb, pt_isabb_plus):
        vars(module).update(integers=integers)
    vars(asympt_fb).update(reals=reals)
    level: Any = asympt_fb.Level
    level.__new__ = staticmethod(partial(_new_level))

    for owner, attributes in _ATTRIBUTES.items():
        for name, compute in attributes.items():
            setattr(owner, name, attribute := cached_property(compute))
            attribute.__set_name__(owner, name)
    for agent, old in OLD_AGENTS.items():
        for name in old.old_methods:
            setattr(agent, name, partialmethod(getattr(old, name)))
        agent.__init_subclass__ = classmethod(partial(_adapt, agent))


def _new_level(kind: Any, above: Row, row: Row | None = None) -> Any:
    return tuple.__new__(kind, (above, Row(above.size) if row is None else row))


def _adapt(agent: Any, subclass: type, **options: Any) -> None:
    super(agent, subclass).__init_subclass__(**options)
    if agent is not next(base for base in subclass.__mro__ if base in OLD_AGENTS):
        return
    old = OLD_AGENTS[agent]
    style = Style(subclass, agent, old)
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
