"""What to try on a file that a complete solver could not finish."""

import math

from adcop import Limits, Problem, PseudoTree, Result, Status
from adcop.limits import IN_SET_UP, MEGABYTE
from adcop.result import has_failed

# PT-MBB makes about one table for each constraint. These take seconds, and under a gigabyte.
MOST_ENTRIES_A_JOIN = 10**7
MOST_ENTRIES = 5 * 10**8
LOCAL_SEARCH = "dgls_shared, with its parameter anytime=true"


def advice_for(problem: Problem, result: Result, tried: str, limits: Limits) -> str:
    """Return nothing unless the run was too hard. `tried` is the solver's own name."""
    is_too_hard = result.status in (Status.TIMEOUT, Status.MEMORY_LIMIT)
    if not is_too_hard or has_failed(result.status, result.detail):
        return ""
    if result.detail.endswith(IN_SET_UP):  # Another search would take as long to set up.
        return ""
    width = result.induced_width or PseudoTree(problem.neighbours).induced_width
    likelier = _likelier(problem, width, limits)
    if tried == likelier:
        return (
            f"the induced width is {width}, and no complete solver here is likelier to finish; "
            f"allow more, or take an answer without proof from {LOCAL_SEARCH}"
        )
    return f"the induced width is {width}; {likelier} is likelier to finish"


def _likelier(problem: Problem, width: int, limits: Limits) -> str:
    room = min(MOST_ENTRIES_A_JOIN, MOST_ENTRIES / (len(problem.edges) + 1))
    room = min(room, limits.max_table_mb * MEGABYTE / 8)
    sizes = sorted(problem.sizes, reverse=True)[: min(width + 1, 30)]
    k = sum(math.prod(sizes[:count]) <= room for count in range(1, len(sizes) + 1))
    return f"pt_mbb_k{max(k, 2)}" if k > 2 or k > width else "pt_mbb"
