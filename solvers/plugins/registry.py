"""From a name, or the path of a Python file, to a solver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import solvers
from adcop import Agent, InputError, Solver, TreeSolver
from adcop._released.rounds import ignores_rounds
from adcop.errors import unknown
from adcop.extensions import load_registered, parameters_of, registered_names, require_parameters
from adcop.extensions import plugin_file as plugin_file
from adcop.failures import describe
from adcop.plugins.files import code_of
from solvers.options import LAYERS, Options, configured, has_rounds
from solvers.plugins.files import load_class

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
    "sabb": solvers.SABB,
    "atwb": solvers.ATWB,
    "asympt_fb": solvers.AsymPTFB,
    "pt_sabb": solvers.PTSABB,
    "dpop": solvers.DPOP,
    "asym_dpop": solvers.AsymDPOP,
    "dsa": solvers.DSA,
    "mgm": solvers.MGM,
    "acls": solvers.ACLS,
    "mcs_mgm": solvers.MCSMGM,
    "gca_mgm": solvers.GCAMGM,
    "max_sum": solvers.MaxSum,
}
# Users may have had solvers of these names before we had. Theirs come first.
_YIELDING: dict[str, tuple[type[Solver], dict[str, Any]]] = {
    "atwb_async": (solvers.AsyncATWB, {}),
    "mcs_mgm_copy": (solvers.MCSMGMCopy, {}),
    "max_sum_advp": (solvers.MaxSumADVP, {}),
    "cocoa": (solvers.CoCoA, {}),
    "dsa_shared": (solvers.DSA, {"shared": True}),
    "mgm_shared": (solvers.MGM, {"shared": True}),
    "mgm2_shared": (solvers.MGM2Shared, {}),
    "dgls_shared": (solvers.DGLSShared, {}),
    "max_sum_split_shared": (solvers.MaxSumSplitShared, {}),
}
ORDERED = "asympt_fb_ordered"
# These names may end in _k<N> or _kinf.
_WITH_K: dict[str, tuple[type[Solver], dict[str, Any]]] = {
    "pt_isabb": (solvers.PTISABB, {}),
    "pt_isabb_plus": (solvers.PTISABBPlus, {}),
    "pt_isabb_local": (solvers.PTISABB, {"elimination": "local"}),
    "adpop": (solvers.ADPOP, {}),
    "pt_mbb": (solvers.PTMBB, {}),
    "pt_isabb_handed": (solvers.PTISABBHanded, {}),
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
        return solvers.AsymPTFB, {"ordered": True}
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
    return {*parameters_of(kind), *(["tree"] if issubclass(kind, Agent) else [])} - fixed.keys()


def make_solver(name: str, /, **parameters: Any) -> Solver:
    kind, fixed = find_class(name)
    if clash := sorted(fixed.keys() & parameters.keys()):
        raise InputError(f"the name {name} already sets {clash[0]}")
    return solver_from(kind, name, parameters | fixed)


def solver_from(kind: Any, name: str, parameters: Mapping[str, Any]) -> Solver:
    if not (isinstance(kind, type) and issubclass(kind, (Solver, Agent))):
        raise InputError(f"{name} is neither a Solver class nor an Agent class")
    try:
        with code_of(kind):
            solver, left = _constructed(kind, parameters)
            return configured(solver, Options.checked(left)) if left else solver
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        raise InputError(f"{name} cannot be made: {describe(error)}") from None


def _constructed(kind: Any, parameters: Mapping[str, Any]) -> tuple[Solver, dict[str, Any]]:
    """Return the solver, and the options that its constructor has not dealt with."""
    accepted = parameters_of(kind)
    left = {key: parameters[key] for key in LAYERS if key in parameters and key not in accepted}
    if "tree" in parameters and issubclass(kind, Agent):
        left["tree"] = parameters["tree"]
    own = {key: parameters[key] for key in parameters if key not in left}
    try:
        solver = _called(kind, own)
    except (InputError, TypeError):
        if "rounds" not in own or "rounds" in accepted:
            raise
        solver = _called(kind, {key: own[key] for key in own if key != "rounds"})
        if not works_in_rounds(solver):
            raise

    def rounds_for(rounds: int) -> int | None:
        return Options.in_effect(_called(kind, own | {"rounds": rounds})).rounds

    has_others = "rounds" in own and Options.in_effect(solver).rounds not in (None, own["rounds"])
    if has_others and ("rounds" not in accepted or ignores_rounds(rounds_for, own["rounds"])):
        left["rounds"] = own["rounds"]
    return solver, left


def _called(kind: Any, parameters: dict[str, Any]) -> Solver:
    is_agent = issubclass(kind, Agent)
    require_parameters("the agent" if is_agent else "the solver", parameters_of(kind), parameters)
    solver: Solver = AgentSolver(kind, parameters) if is_agent else kind(**parameters)
    solver.make_agent()  # For its refusals.
    return solver


def works_in_rounds(solver: Solver) -> bool:
    with code_of(solver):
        return has_rounds(solver.make_agent())
