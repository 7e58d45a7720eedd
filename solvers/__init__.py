"""The built-in algorithms. `PTISABB(k=4).solve(problem)` returns a result, as each of them does."""

from typing import TYPE_CHECKING

from adcop._importing import export_lazily

if TYPE_CHECKING:
    from solvers.asym_dpop import AsymDPOP as AsymDPOP
    from solvers.asympt_fb import AsymPTFB as AsymPTFB
    from solvers.atwb import ATWB as ATWB
    from solvers.atwb_async import AsyncATWB as AsyncATWB
    from solvers.bnb_adopt_plus import BnBADOPTPlus as BnBADOPTPlus
    from solvers.dpop import ADPOP as ADPOP
    from solvers.dpop import DPOP as DPOP
    from solvers.hs_cai import HSCAI as HSCAI
    from solvers.local_search.acls import ACLS as ACLS
    from solvers.local_search.cocoa import CoCoA as CoCoA
    from solvers.local_search.dgls import DGLS as DGLS
    from solvers.local_search.dgls import DGLSShared as DGLSShared
    from solvers.local_search.dsa import DSA as DSA
    from solvers.local_search.dsa_async import AsyncDSA as AsyncDSA
    from solvers.local_search.gdba import GDBA as GDBA
    from solvers.local_search.lamdls import LAMDLS as LAMDLS
    from solvers.local_search.max_sum import MaxSum as MaxSum
    from solvers.local_search.max_sum_advp import MaxSumADVP as MaxSumADVP
    from solvers.local_search.max_sum_split import MaxSumSplitShared as MaxSumSplitShared
    from solvers.local_search.mcs_mgm import GCAMGM as GCAMGM
    from solvers.local_search.mcs_mgm import MCSMGM as MCSMGM
    from solvers.local_search.mcs_mgm_copy import MCSMGMCopy as MCSMGMCopy
    from solvers.local_search.mgm import MGM as MGM
    from solvers.local_search.mgm2 import MGM2 as MGM2
    from solvers.local_search.mgm2 import MGM2Shared as MGM2Shared
    from solvers.pt_fb import PTFB as PTFB
    from solvers.pt_isabb import PTISABB as PTISABB
    from solvers.pt_isabb_handed import PTISABBHanded as PTISABBHanded
    from solvers.pt_isabb_plus import PTISABBPlus as PTISABBPlus
    from solvers.pt_mbb import PTMBB as PTMBB
    from solvers.pt_sabb import PTSABB as PTSABB
    from solvers.sabb import SABB as SABB

export_lazily(globals())
