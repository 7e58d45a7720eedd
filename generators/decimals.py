"""Find the decimal that was meant by a computed number, since its digits seed the instances."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np


def as_meant(value: Any) -> Any:
    """Turn 0.6000000000000001 into 0.6. Leave 1/3, short numbers and all else as they are."""
    if isinstance(value, (np.float16, np.float32)):
        value = np.float32(str(value))
        short = float(f"{value:.4g}")
        return short if math.isclose(short, value, rel_tol=2e-6) else float(str(value))
    if not isinstance(value, float) or value.is_integer():
        return value
    if not isinstance(value, np.floating) and float(f"{value:.15g}") == value:
        return value  # It may have been typed.
    short = float(f"{value:.9g}")
    return short if math.isclose(short, value, rel_tol=1e-13) else float(value)


def each_as_meant(values: Sequence[Any]) -> list[Any]:
    """Only its neighbours can tell that 5.551115123125783e-17 is what a range made of zero."""
    meant = list(map(as_meant, values))
    sizes = sorted((abs(v), at) for at, v in enumerate(meant) if isinstance(v, float))
    if len(sizes) > 1:
        (least, at), (next_least, _) = sizes[:2]
        share = 1e-5 if isinstance(values[at], np.float32) else 1e-12
        if least < share * next_least < math.inf and float(f"{least:.6g}") != least:
            meant[at] = 0.0
    return meant
