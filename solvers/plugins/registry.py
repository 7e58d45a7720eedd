"""From a name, or the path of a Python file, to a solver."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from adcop import Agent, InputError, RoundAgent, Solver, TreeSolver
from adcop.errors import require_switch, unknown
from adcop.extensions import load_registered, parameters_of, registered_names, require_parameters
from adcop.failures import describe
from adcop.plugins.files import code_of
from adcop.plugins.files import plugin_file as plugin_file
from adcop.rounds import imposed_rounds, require_rounds
from solvers.asym_dpop import AsymDPOP
from solvers.asympt_fb import AsymPTFB
from solvers.atwb import ATWB
from solvers.atwb_async import AsyncATWB
from solvers.dpop import ADPOP, DPOP
from solvers.local_search.acls import ACLS
from solvers.local_search.cocoa import CoCoA
from solvers.local_search.dgls import DGLSShared
from solvers.local_search.dsa import DSA
from solvers.local_search.extras import EXTRAS, has_rounds, with_extras
from solvers.local_search.max_sum import MaxSum
from solvers.local_search.max_sum_advp import MaxSumADVP
from solvers.local_search.max_sum_split import MaxSumSplitShared
from solvers.local_search.mcs_mgm import GCAMGM, MCSMGM
from solvers.local_search.mcs_mgm_copy import MCSMGMCopy
from solvers.local_search.mgm import MGM
from solvers.local_search.mgm2 import MGM2Shared
from solvers.plugins.files import load_class
from solvers.pt_isabb import PTISABB
from solvers.pt_isabb_handed import PTISABBHanded
from solvers.pt_isabb_plus import PTISABBPlus
from solvers.pt_mbb import PTMBB
from solvers.pt_sabb import PTSABB
from solvers.sabb import SABB

ENTRY_POINTS = "adcop.solvers"

PAPER_SOLVERS = (
    "sabb",
    "atwb",
    "asympt_fb",
    "pt_sabb",
    "pt_isabb_k2",
    "pt_isabb_k4",
    "pt_isabb_k6",
    "pt_isabb_kinf",
    "pt_isabb_local",
)

_PLAIN: dict[str, type[Solver]] = {
    "sabb": SABB,
    "atwb": ATWB,
    "asympt_fb": AsymPTFB,
    "pt_sabb": PTSABB,
    "dpop": DPOP,
    "asym_dpop": AsymDPOP,
    "dsa": DSA,
    "mgm": MGM,
    "acls": ACLS,
    "mcs_mgm": MCSMGM,
    "gca_mgm": GCAMGM,
    "max_sum": MaxSum,
}
# Users may have had solvers of these names before we had. Theirs come first.
_YIELDING: dict[str, tuple[type[Solver], dict[str, Any]]] = {
    "atwb_async": (AsyncATWB, {}),
    "mcs_mgm_copy": (MCSMGMCopy, {}),
    "max_sum_advp": (MaxSumADVP, {}),
    "cocoa": (CoCoA, {}),
    "dsa_shared": (DSA, {"shared": True}),
    "mgm_shared": (MGM, {"shared": True}),
    "mgm2_shared": (MGM2Shared, {}),
    "dgls_shared": (DGLSShared, {}),
    "max_sum_split_shared": (MaxSumSplitShared, {}),
}
ORDERED = "asympt_fb_ordered"
# These names may end in _k<N> or _kinf.
_WITH_K: dict[str, tuple[type[Solver], dict[str, Any]]] = {
    "pt_isabb": (PTISABB, {}),
    "pt_isabb_plus": (PTISABBPlus, {}),
    "pt_isabb_local": (PTISABB, {"elimination": "local"}),
    "adpop": (ADPOP, {}),
    "pt_mbb": (PTMBB, {}),
    "pt_isabb_handed": (PTISABBHanded, {}),
}
_YIELDING_WITH_K = ("pt_mbb", "pt_isabb_handed")


@dataclass(frozen=True)
class AgentSolver(TreeSolver):
    """The solver for a plug-in that is only an agent class."""

    agent_class: Callable[..., Agent]
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.agent_class.__name__

    def make_agent(self) -> Agent:
        return self.agent_class(**self.parameters)


def built_in(name: str) -> tuple[type[Solver], dict[str, Any]] | None:
    """Return the class and parameters that a built-in name stands for."""
    if name in _PLAIN:
        return _PLAIN[name], {}
    if name == ORDERED:
        return AsymPTFB, {"ordered": True}
    if _yields(name) and name in _registered():
        return None
    if name in _YIELDING:
        return _YIELDING[name]
    if name in _WITH_K:
        return _WITH_K[name]
    match = re.fullmatch(r"(\w+)_k(inf|-?[0-9]{1,9})", name)
    if match and match[1] in _WITH_K:
        kind, parameters = _WITH_K[match[1]]
        return kind, parameters | {"k": math.inf if match[2] == "inf" else int(match[2])}
    return None


def _yields(name: str) -> bool:
    return name in _YIELDING or name.startswith(_YIELDING_WITH_K)


@cache
def _registered() -> list[str]:
    return registered_names(ENTRY_POINTS)


def is_reserved(name: str) -> bool:
    """Whether a user's file or variant must not be called so."""
    return not _yields(name) and built_in(name) is not None


def built_in_names() -> list[str]:
    return [*_PLAIN, *filter(built_in, [*_WITH_K, *_YIELDING])]


def find_class(name: str) -> tuple[Any, dict[str, Any]]:
    if found := built_in(name):
        return found
    if file := plugin_file(name):
        return load_class(*file), {}
    if name in registered_names(ENTRY_POINTS):
        return load_registered(ENTRY_POINTS, name), {}
    patterns = [f"{family}_k<N>" for family in _WITH_K]
    choices = [
        *dict.fromkeys([*PAPER_SOLVERS, *_PLAIN, *_YIELDING, ORDERED, *_WITH_K]),
        *patterns,
        *registered_names(ENTRY_POINTS),
        "a path ending in .py",
    ]
    raise unknown("solver", name, choices)


def free_parameters(kind: Any, fixed: Mapping[str, Any]) -> set[str]:
    """Return the parameters that a class takes, and its name does not set."""
    return {*parameters_of(kind), *["tree"] * issubclass(kind, Agent)} - fixed.keys()


def make_solver(name: str, /, **parameters: Any) -> Solver:
    kind, fixed = find_class(name)
    if clash := sorted(fixed.keys() & parameters.keys()):
        raise InputError(f"the name {name} already sets {clash[0]}")
    return solver_from(kind, name, parameters | fixed)


def solver_from(kind: Any, name: str, parameters: Mapping[str, Any]) -> Solver:
    if not (isinstance(kind, type) and issubclass(kind, (Solver, Agent))):
        raise InputError(f"{name} is neither a Solver class nor an Agent class")
    try:
        extras = [key for key in EXTRAS if key in parameters and key not in parameters_of(kind)]
        own = {key: parameters[key] for key in parameters if key not in extras}
        with code_of(kind):
            solver = _made_with_rounds(kind, own) if "rounds" in own else _made(kind, own)
            return equipped(solver, {key: parameters[key] for key in extras})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        raise InputError(f"{name} cannot be made: {describe(error)}") from None


def equipped(solver: Solver, extras: Mapping[str, Any]) -> Solver:
    """Give `shared` and `anytime` to a solver whose constructor knows nothing of them."""
    if wanted := [key for key in extras if require_switch(key, extras[key])]:
        vars(solver)["make_agent"] = partial(with_extras, solver.make_agent, *wanted)
        solver.make_agent()
    for key in extras.keys() - wanted:
        if isinstance(solver.make_agent(), EXTRAS[key]):
            raise InputError(f"{key}=false cannot apply to a solver that was made with it")
    return solver


def _made(kind: Any, parameters: dict[str, Any]) -> Solver:
    if issubclass(kind, Agent):
        tree = parameters.pop("tree", "paper")
        require_parameters("the agent", parameters_of(kind), parameters)
        solver: Solver = AgentSolver(kind, parameters, tree=tree)
    else:
        require_parameters("the solver", parameters_of(kind), parameters)
        solver = kind(**parameters)
    solver.make_agent()
    return solver


def _made_with_rounds(kind: Any, parameters: Mapping[str, Any]) -> Solver:
    """Its constructor may not take `rounds`, or may not hand it on."""
    try:
        solver = _made(kind, dict(parameters))
    except (InputError, TypeError):
        if "rounds" in parameters_of(kind):
            raise
        solver = _made(kind, {key: parameters[key] for key in parameters if key != "rounds"})
        if not works_in_rounds(solver):
            raise
    else:
        # One that works out another number from it, as for two rounds a cycle, keeps that.
        if "rounds" in parameters_of(kind) and _heeds(kind, parameters):
            return solver
    return with_rounds(solver, parameters["rounds"])


def _heeds(kind: Any, parameters: Mapping[str, Any]) -> bool:
    def rounds_for(number: Any) -> object:
        return getattr(_made(kind, {**parameters, "rounds": number}).make_agent(), "rounds", None)

    with suppress(Exception):
        return rounds_for(parameters["rounds"]) != rounds_for(2 * parameters["rounds"] + 2)
    return True


def works_in_rounds(solver: Solver) -> bool:
    with code_of(solver):
        return has_rounds(solver.make_agent())


def with_rounds(solver: Solver, rounds: Any) -> Solver:
    agent = solver.make_agent()
    if isinstance(agent, RoundAgent) and agent.rounds != rounds:
        make_agent = partial(_agent_with_rounds, solver.make_agent, require_rounds(rounds))
        vars(solver)["make_agent"] = make_agent
    return solver


def _agent_with_rounds(make_agent: Callable[[], Agent], rounds: int) -> Agent:
    token = imposed_rounds.set(rounds)
    try:
        object.__setattr__(agent := make_agent(), "rounds", rounds)
    finally:
        imposed_rounds.reset(token)
    return agent
