"""The built-in algorithms. `PTISABB(k=4).solve(problem)` returns a result, as each of them does."""

from solvers.asympt_fb import AsymPTFB
from solvers.atwb import ATWB
from solvers.pt_isabb import PTISABB
from solvers.pt_isabb_plus import PTISABBPlus
from solvers.pt_sabb import PTSABB
from solvers.sabb import SABB

__all__ = ["ATWB", "PTISABB", "PTSABB", "SABB", "AsymPTFB", "PTISABBPlus"]
