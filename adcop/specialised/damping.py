"""Max-sum's damping, on the bare cells of vectors, for `Vector.damped`."""

import math
from typing import Any

_INFINITY = math.inf


def damp(old: Any, new: Any, least: float, share: float, size: int, into: Any) -> None:
    for at in range(size):
        # Neither infinity less infinity nor zero times infinity is a number.
        cost = new[at] - least if least < _INFINITY else 0.0
        into[at] = share * old[at] + (1 - share) * cost if share else cost
