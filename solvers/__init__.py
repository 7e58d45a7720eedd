"""The built-in algorithms. `PTISABB(k=4).solve(problem)` returns a result, as each of them does."""

from adcop.moved import forward_imports, forward_names, in_rooms
from solvers.asym_dpop import AsymDPOP
from solvers.asympt_fb import AsymPTFB
from solvers.atwb import ATWB
from solvers.atwb_async import AsyncATWB
from solvers.dpop import ADPOP, DPOP
from solvers.local_search.acls import ACLS
from solvers.local_search.cocoa import CoCoA
from solvers.local_search.dgls import DGLSShared
from solvers.local_search.dsa import DSA
from solvers.local_search.max_sum import MaxSum
from solvers.local_search.max_sum_advp import MaxSumADVP
from solvers.local_search.max_sum_split import MaxSumSplitShared
from solvers.local_search.mcs_mgm import GCAMGM, MCSMGM
from solvers.local_search.mcs_mgm_copy import MCSMGMCopy
from solvers.local_search.mgm import MGM
from solvers.local_search.mgm2 import MGM2Shared
from solvers.pt_isabb import PTISABB
from solvers.pt_isabb_handed import PTISABBHanded
from solvers.pt_isabb_plus import PTISABBPlus
from solvers.pt_mbb import PTMBB
from solvers.pt_sabb import PTSABB
from solvers.released import restore
from solvers.sabb import SABB

__all__ = [
    "ACLS",
    "ADPOP",
    "ATWB",
    "DPOP",
    "DSA",
    "GCAMGM",
    "MCSMGM",
    "MGM",
    "PTISABB",
    "PTMBB",
    "PTSABB",
    "SABB",
    "AsymDPOP",
    "AsymPTFB",
    "AsyncATWB",
    "CoCoA",
    "DGLSShared",
    "MCSMGMCopy",
    "MGM2Shared",
    "MaxSum",
    "MaxSumADVP",
    "MaxSumSplitShared",
    "PTISABBHanded",
    "PTISABBPlus",
]

_MOVED = in_rooms(__name__, {"local_search": "acls dsa max_sum mcs_mgm mgm"})
forward_imports(
    {
        "solvers.registry": "solvers.plugins.registry",
        "solvers.referee": "experiments.planning.referee",
        "solvers.plugins.imports": "adcop.plugins.imports",
        "solvers.imports": "adcop.plugins.imports",
        "solvers.plugin_builds": "solvers.plugins.builds",
        "solvers.plugin_files": "solvers.plugins.files",
        **_MOVED,
    }
)
__getattr__ = forward_names(__name__, {old.removeprefix("solvers."): _MOVED[old] for old in _MOVED})
restore()
