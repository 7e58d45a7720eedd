"""From a name, or the path of a Python file, to a solver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from adcop import Agent, InputError, Solver, TreeSolver
from adcop._released.rounds import ignores_rounds
from adcop.errors import unknown
from adcop.extensions import load_registered, parameters_of, registered_names, require_parameters
from adcop.extensions import plugin_file as plugin_file
from adcop.failures import describe
from adcop.plugins.files import code_of
from solvers.asym_dpop import AsymDPOP
from solvers.asympt_fb import AsymPTFB
from solvers.atwb import ATWB
from solvers.atwb_async import AsyncATWB
from solvers.bnb_adopt_plus import BnBADOPTPlus
from solvers.dpop import ADPOP, DPOP
from solvers.hs_cai import HSCAI
from solvers.local_search.acls import ACLS
from solvers.local_search.cocoa import CoCoA
from solvers.local_search.dgls import DGLS, DGLSShared
from solvers.local_search.dsa import DSA
from solvers.local_search.dsa_async import AsyncDSA
from solvers.local_search.gdba import GDBA
from solvers.local_search.lamdls import LAMDLS
from solvers.local_search.max_sum import MaxSum
from solvers.local_search.max_sum_advp import MaxSumADVP
from solvers.local_search.max_sum_split import MaxSumSplitShared
from solvers.local_search.mcs_mgm import GCAMGM, MCSMGM
from solvers.local_search.mcs_mgm_copy import MCSMGMCopy
from solvers.local_search.mgm import MGM
from solvers.local_search.mgm2 import MGM2, MGM2Shared
from solvers.options import LAYERS, OF_ERROR, Options, configured, errors_asked_by, takes_option
from solvers.plugins.files import load_class
from solvers.pt_fb import PTFB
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


class _BuiltIn(NamedTuple):
    kind: type[Solver]
    parameters: Mapping[str, Any] = {}
    has_k: bool = False  # Whether the name may end in _k<N> or _kinf.
    is_reserved: bool = False  # If not, a user's solver of that name comes first: it may be older.


_BUILT_IN = {
    "sabb": _BuiltIn(SABB, is_reserved=True),
    "atwb": _BuiltIn(ATWB, is_reserved=True),
    "asympt_fb": _BuiltIn(AsymPTFB, is_reserved=True),
    "pt_sabb": _BuiltIn(PTSABB, is_reserved=True),
    "dpop": _BuiltIn(DPOP, is_reserved=True),
    "asym_dpop": _BuiltIn(AsymDPOP, is_reserved=True),
    "dsa": _BuiltIn(DSA, is_reserved=True),
    "mgm": _BuiltIn(MGM, is_reserved=True),
    "acls": _BuiltIn(ACLS, is_reserved=True),
    "mcs_mgm": _BuiltIn(MCSMGM, is_reserved=True),
    "gca_mgm": _BuiltIn(GCAMGM, is_reserved=True),
    "max_sum": _BuiltIn(MaxSum, is_reserved=True),
    "atwb_async": _BuiltIn(AsyncATWB),
    "pt_fb": _BuiltIn(PTFB),
    "bnb_adopt_plus": _BuiltIn(BnBADOPTPlus),
    "mcs_mgm_copy": _BuiltIn(MCSMGMCopy),
    "max_sum_advp": _BuiltIn(MaxSumADVP),
    "cocoa": _BuiltIn(CoCoA),
    "mgm2": _BuiltIn(MGM2),
    "gdba": _BuiltIn(GDBA),
    "dgls": _BuiltIn(DGLS),
    "dsa_async": _BuiltIn(AsyncDSA),
    "lamdls": _BuiltIn(LAMDLS),
    "dsa_shared": _BuiltIn(DSA, {"shared": True}),
    "mgm_shared": _BuiltIn(MGM, {"shared": True}),
    "mgm2_shared": _BuiltIn(MGM2Shared),
    "dgls_shared": _BuiltIn(DGLSShared),
    "max_sum_split_shared": _BuiltIn(MaxSumSplitShared),
    "asympt_fb_ordered": _BuiltIn(AsymPTFB, {"ordered": True}, is_reserved=True),
    "pt_isabb": _BuiltIn(PTISABB, has_k=True, is_reserved=True),
    "pt_isabb_plus": _BuiltIn(PTISABBPlus, has_k=True, is_reserved=True),
    "pt_isabb_local": _BuiltIn(PTISABB, {"elimination": "local"}, has_k=True, is_reserved=True),
    "adpop": _BuiltIn(ADPOP, has_k=True, is_reserved=True),
    "pt_mbb": _BuiltIn(PTMBB, has_k=True),
    "hs_cai": _BuiltIn(HSCAI, has_k=True),
    "pt_isabb_handed": _BuiltIn(PTISABBHanded, has_k=True),
}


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


def built_in(name: str) -> _BuiltIn | None:
    """Return the class and parameters that a built-in name stands for."""
    found = _BUILT_IN.get(name)
    match = re.fullmatch(r"(\w+)_k(inf|-?[0-9]{1,9})", name)
    if match and (family := _BUILT_IN.get(match[1])) and family.has_k:
        k = math.inf if match[2] == "inf" else int(match[2])
        found = family._replace(parameters={**family.parameters, "k": k})
    return found if found and (found.is_reserved or name not in _registered()) else None


@cache
def _registered() -> list[str]:
    return registered_names(ENTRY_POINTS)


def is_reserved(name: str) -> bool:
    """Whether a user's file or variant must not be called so."""
    return (found := built_in(name)) is not None and found.is_reserved


def built_in_names() -> list[str]:
    return list(filter(built_in, _BUILT_IN))


def find_class(name: str) -> tuple[Any, dict[str, Any]]:
    if found := built_in(name):
        return found.kind, dict(found.parameters)
    if file := plugin_file(name):
        return load_class(*file), {}
    if name in registered_names(ENTRY_POINTS):
        return load_registered(ENTRY_POINTS, name), {}
    choices = [
        *dict.fromkeys([*PAPER_SOLVERS, *_BUILT_IN]),
        *(f"{family}_k<N>" for family in _BUILT_IN if _BUILT_IN[family].has_k),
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
    for key in OF_ERROR:
        if key in own and key not in accepted and not _swallows(kind, own):
            left[key] = parameters[key]
    own = {key: own[key] for key in own if key not in left}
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
    return solver, errors_asked_by(solver) | left


def _swallows(kind: Any, parameters: dict[str, Any]) -> bool:
    """Whether a constructor takes parameters that it does not name, through `**`."""
    try:
        _called(kind, parameters)
    except (InputError, TypeError):
        return False
    return True


def _called(kind: Any, parameters: dict[str, Any]) -> Solver:
    is_agent = issubclass(kind, Agent)
    require_parameters("the agent" if is_agent else "the solver", parameters_of(kind), parameters)
    solver: Solver = AgentSolver(kind, parameters) if is_agent else kind(**parameters)
    solver.make_agent()  # For its refusals.
    return solver


def works_in_rounds(solver: Solver, option: str = "rounds") -> bool:
    """Whether a solver takes this option of searches in rounds. One in cycles takes some."""
    with code_of(solver):
        return takes_option(option, solver.make_agent())
